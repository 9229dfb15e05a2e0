"""The filter's tables, for each case or, with [counterfactual], for the actual one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.errors import PolicyLabError
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Columns, Remarks, TableSpec, tidy
from policylab.studies.filtering.summary import INITIAL, findings, methods, shown_variables, summaries
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.shared.observed import observed_kind, under
from policylab.studies.study import BoundedStudy

if TYPE_CHECKING:
    from policylab.estimation.economy.history import History

_NEEDS = "a [data] table in the scenario"


class Filtering(BoundedStudy):
    tables = (
        TableSpec("likelihood", "log_likelihood observations", _NEEDS),
        TableSpec("observed", "date variable observed fitted forecast forecast_std", _NEEDS, is_long=True),
        TableSpec("smoothed", "date variable value std level innovation", _NEEDS, is_long=True),
        TableSpec("decomposition", "date variable shock contribution", _NEEDS, is_long=True),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    methods = staticmethod(methods)

    def __init__(self, plan: Plan[Case]) -> None:
        self._kind = observed_kind(plan)
        self._has_bounds = "bounds" in plan.sections

    def offers(self, table: str) -> bool:
        return self._kind is not None

    def remarks(self) -> Remarks:
        simulate = self._kind and self._kind.data.simulate
        note = "The filter knows no bounds: it reads a rate that is held at one as the work of shocks."
        return Remarks(
            notes=[note] * bool(self._kind and self._has_bounds),
            seeds={"data": simulate.seed} if simulate else {},
        )

    def before_solving(self, case: Case, rows: CaseRows) -> None:
        assert self._kind
        if self._kind.scenario.counterfactual and self._kind.actual.is_first(rows.keys):
            tables = self._tables(self._kind.actual_history(rows.keys), rows)
            rows.tables |= {
                name: under(self._kind.actual_keys(rows.keys), one) for name, one in tables.items()
            }

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        assert self._kind
        if not self._kind.scenario.counterfactual:
            try:
                rows.tables |= self._tables(self._kind.history(solved, rows.keys), rows)
            except PolicyLabError as error:
                rows.failures.append(f"In the filter: {error}")

    def _tables(self, history: "History", rows: CaseRows) -> dict[str, Columns]:
        if history.space.diffuse:
            rows.notes.append(
                "The data see a unit root, which starts diffuse. The likelihood is that of the other values, "
                "given the first ones that pin it down."
            )
        if history.unseen and {"smoothed", "decomposition"} & set(self.wanted):
            rows.notes.append(
                f"No series tells the level of {', '.join(history.unseen[:6])}, so only its changes mean "
                "anything."
            )
        return {name: _BUILDERS[name](history) for name in self.wanted}

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        if "data" in run.about:
            for chart, table in (("data-and-model*", "observed"), ("decomposition*", "decomposition")):
                yield from whole_or_part(run, chart, table, shown_variables(run, 2))

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        if "data" not in run.scenario:
            return iter(())
        from policylab.studies.filtering.charts import charts

        return charts(run)


def _likelihood(history: "History") -> Columns:
    return {"log_likelihood": [history.log_likelihood], "observations": [history.smoothed.counted]}


def _observed(history: "History") -> Columns:
    observations, smoothed = history.observations, history.smoothed
    stds = smoothed.forecast_stds[1:]
    return tidy(
        {"date": observations.dates(), "variable": observations.variables},
        observed=observations.values,
        fitted=history.fitted(),
        forecast=np.where(np.isfinite(stds), smoothed.forecasts[1:], np.nan),
        forecast_std=stds,
    )


def _smoothed(history: "History") -> Columns:
    blank = np.full(history.periods, np.nan)
    return tidy(
        {"date": history.observations.dates(), "variable": history.names},
        value=history.values[1:],
        std=history.stds[1:],
        level=history.values[1:] + history.level_offsets,
        innovation=np.column_stack([history.innovations.get(name, blank) for name in history.names]),
    )


def _decomposition(history: "History") -> Columns:
    """A shock's own level has rows only for itself and the start."""
    labels = {
        "date": history.observations.dates(),
        "variable": history.names,
        "shock": [*history.shocks, INITIAL],
    }
    columns = tidy(labels, contribution=history.contributions())
    is_shown = [
        [name in history.solved.variables or one in (name, INITIAL) for one in labels["shock"]]
        for name in history.names
    ]
    return {name: column[np.tile(np.ravel(is_shown), history.periods)] for name, column in columns.items()}


_BUILDERS = {
    "likelihood": _likelihood,
    "observed": _observed,
    "smoothed": _smoothed,
    "decomposition": _decomposition,
}
