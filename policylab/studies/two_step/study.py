"""Two regimes in the actual case's smoothed shock, and the [switching] scenario that they make."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from policylab.economy.case import Case
from policylab.errors import InputError, PolicyLabError
from policylab.kinds.variations import split_variations
from policylab.report.contents import Chart, Feature
from policylab.results.results import Results
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.observed import observed_kind, under
from policylab.studies.study import BoundedStudy
from policylab.studies.two_step.scenario_file import FILE, REGIMES, scenario_text
from policylab.studies.two_step.summary import findings, summaries

_NEEDS = "a [two_step] table in the scenario"


class TwoStep(BoundedStudy):
    tables = (
        TableSpec(
            "two_step",
            "in_regime std std_error persistence persistence_error staying staying_error mean_duration gain",
            _NEEDS,
        ),
        TableSpec("two_step_history", "date value chance_of_turmoil", _NEEDS),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)

    def __init__(self, plan: Plan[Case]) -> None:
        self._kind = kind = observed_kind(plan, "two_step")
        if kind is None:
            return
        from policylab.estimation.economy.two_step import FEWEST_DATES, shock_parameters

        assert kind.scenario.two_step
        self._shock = kind.scenario.two_step.shock
        self._names = shock_parameters(kind.checked_case(kind.actual.point), self._shock)
        if (count := len(kind.observations.values)) < FEWEST_DATES:
            raise InputError(
                f"Too few dates: [two_step] needs at least {FEWEST_DATES}, and the sample has {count}."
            )

    def offers(self, table: str) -> bool:
        return self._kind is not None

    def remarks(self) -> Remarks:
        if self._kind is None:
            return Remarks()
        settings: dict[str, Any] = split_variations(self._kind.actual.point.settings)[0]
        try:
            case = self._kind.actual_history(self._kind.actual.point.keys).solved.case
        except PolicyLabError:
            return Remarks()
        about = {
            "std": self._names[0],
            "persistence": self._names[1],
            "settings": settings | case.calibration.overrides,
        }
        return Remarks({"two_step": about})

    def before_solving(self, case: Case, rows: CaseRows) -> None:
        from policylab.estimation.economy.two_step import fit_regimes

        assert self._kind
        if not self._kind.actual.is_first(rows.keys):
            return
        try:
            history = self._kind.actual_history(rows.keys)
            shock = np.array([history.value(self._shock, period) or 0.0 for period in range(history.periods)])
            found = fit_regimes(shock, is_persistent=self._names[1] is not None)
        except PolicyLabError as error:
            rows.failures.append(f"In the two-step estimate: {error}")
            return
        with np.errstate(divide="ignore"):
            durations = 1 / (1 - found.staying)
        tables = {
            "two_step": tidy(
                {"in_regime": REGIMES},
                std=found.std,
                std_error=found.errors[0],
                persistence=found.persistence,
                persistence_error=found.errors[1],
                staying=found.staying,
                staying_error=found.errors[2],
                mean_duration=durations,
                gain=[found.gain] * 2,
            ),
            "two_step_history": tidy(
                {"date": history.observations.dates()[1:]},
                value=shock[1:],
                chance_of_turmoil=found.in_turmoil,
            ),
        }
        rows.tables |= {name: under(self._kind.actual_keys(rows.keys), tables[name]) for name in self.wanted}

    @staticmethod
    def files(results: Results) -> Mapping[str, str]:
        return {FILE: scenario_text(results)} if "two_step" in results else {}

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield Feature("two-step")

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        if "two_step_history" in run.results:
            from policylab.studies.two_step.charts import chart

            yield chart(run)
