"""The tables of each estimate, which the scenario's kind has made before its cases are solved."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from policylab.economy.case import Case
from policylab.report.contents import Chart, Feature
from policylab.results.results import describe_case
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Columns, Remarks, TableSpec, tidy
from policylab.studies.estimates.summary import findings, methods, summaries
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.observed import observed_kind, under
from policylab.studies.study import BoundedStudy

if TYPE_CHECKING:
    from policylab.estimation.economy.estimate import Estimate

_NEEDS = "an [estimate] table in the scenario"


class Estimates(BoundedStudy):
    tables = (
        TableSpec(
            "estimates",
            "parameter prior prior_mean prior_std mode mean std lower upper moved r_hat effective_draws "
            "effective_tail_draws converged true",
            _NEEDS,
        ),
        TableSpec(
            "marginal_likelihood",
            "log_marginal_likelihood standard_error laplace log_posterior prior_solved draws acceptance "
            "converged observations",
            _NEEDS,
        ),
        TableSpec("posterior", needs=f"{_NEEDS}, with draws"),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    methods = staticmethod(methods)

    def __init__(self, plan: Plan[Case]) -> None:
        self._kind = observed_kind(plan, "estimate")
        self._request = self._kind and self._kind.scenario.estimate
        keys = [point.keys for point, _ in plan.checked]
        self._varied = [name for name in keys[0] if any(one[name] != keys[0][name] for one in keys)]

    def offers(self, table: str) -> bool:
        return bool(self._request and (table != "posterior" or self._request.draws))

    def remarks(self) -> Remarks:
        return Remarks(seeds={"estimate": self._request.seed} if self._request else {})

    def before_solving(self, case: Case, rows: CaseRows) -> None:
        assert self._kind
        is_shared = self._kind.scenario.counterfactual is not None
        if is_shared and not self._kind.actual.is_first(rows.keys):
            return
        found = self._kind.estimate_of(rows.keys)
        assert found
        for name in self.wanted:
            columns = self._columns(name, found)
            rows.tables[name] = under(self._kind.actual_keys(rows.keys), columns) if is_shared else columns
        where = "" if is_shared else describe_case({name: rows.keys[name] for name in self._varied})
        rows.notes += [f"{where}: {note}" if where else note for note in found.notes]

    def _columns(self, table: str, found: "Estimate") -> Columns:
        assert self._kind
        if table == "estimates":
            truth = self._kind.truth
            return found.parameters | ({"true": [truth[name] for name in found.mode]} if truth else {})
        if table == "marginal_likelihood":
            return {name: [value] for name, value in found.evidence.items()}
        assert found.draws is not None
        chains, each, _ = found.draws.shape
        values = dict(zip(found.mode, np.moveaxis(found.draws, 2, 0), strict=True))
        labels = {"chain": range(1, chains + 1), "draw": range(1, each + 1)}
        return tidy(labels, log_posterior=found.log_posteriors) | {
            name: one.ravel() for name, one in values.items()
        }

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield Feature("priors-and-posteriors*")

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        if "estimate" not in run.scenario:
            return iter(())
        from policylab.studies.estimates.charts import charts

        return charts(run)
