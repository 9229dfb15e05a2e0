"""Each common rule's loss in each model, beside the lowest that such a rule can reach there."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from policylab.economy.case import Case
from policylab.economy.optimal_rule import best_coefficients, determinacy
from policylab.economy.rules.family import FamilyCase
from policylab.economy.rules.landscape import determinate
from policylab.errors import NoSolutionError
from policylab.kinds.members import EVERY_MODEL, NO_MODEL
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, TableSpec, tidy
from policylab.studies.across_models.summary import findings, summaries, terms
from policylab.studies.shared.arrangement import Arrangement, percent_change
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.study import EconomyStudy


class AcrossModels(EconomyStudy):
    tables = (
        TableSpec(
            "across_models",
            "tuned_in outcome loss excess_percent",
            needs="[models], and a [rule] that some case follows",
        ),
    )
    leads = stands_alone = True
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms = staticmethod(terms)

    def __init__(self, plan: Plan[Case]) -> None:
        policies = {case.policy for case in plan.cases if isinstance(case, FamilyCase)}
        self._is_offered, self._optimises = bool(policies), "optimal-rule" in policies

    def offers(self, table: str) -> bool:
        return self._is_offered

    def before_solving(self, case: Case, rows: CaseRows) -> None:
        """That a rule has no solution in some model is a finding."""
        if not isinstance(case, FamilyCase):
            return
        members = {name: replace(one, policy="optimal-rule") for name, one in case.members().items()}
        own, lowest = members[case.name], np.nan
        rules: dict[str, Mapping[str, float]] = {}
        if case.policy == "rule":
            rules[NO_MODEL] = {}
        else:
            for name, tuned in ({EVERY_MODEL: case} if case.aim else members).items():
                with suppress(NoSolutionError):  # which is the failure of that case itself
                    rules[name] = best_coefficients(tuned)[0]
        if self._optimises:
            with suppress(NoSolutionError):
                lowest = _tried(own, best_coefficients(own)[0])[1]
        if rules:
            outcomes, losses = zip(*(_tried(own, rule) for rule in rules.values()), strict=True)
            rows.tables["across_models"] = tidy(
                {"tuned_in": list(rules)},
                outcome=np.array(outcomes, dtype=object),
                loss=losses,
                excess_percent=percent_change(losses, lowest),
            )

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield Feature("across-models*", is_rigid=True)
        yield from whole_or_part(run, "responses-across-models*", "irf", run.main_variables(2))

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.across_models.charts import charts

        return charts(run)


def _tried(case: Case, coefficients: Mapping[str, float]) -> tuple[str, float]:
    case = case.changed(coefficients)
    outcome = determinacy(case)
    has_loss = outcome == "unique" and "loss" in case.calibration.system.objectives
    return outcome, determinate(case).loss("unconditional") if has_loss else np.nan
