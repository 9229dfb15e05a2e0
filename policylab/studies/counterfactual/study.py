"""Each case's replay of the shocks that the actual case finds in the data."""

from collections.abc import Iterator

import numpy as np

from policylab.economy.case import Case
from policylab.economy.projection.simulation import bounded_limits
from policylab.economy.solved import Solved
from policylab.errors import InputError, PolicyLabError, unknown_name
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.studies.counterfactual.summary import findings, methods, summaries, terms
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.bounds import VariedTables, distinct_cases
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.shared.observed import observed_kind
from policylab.studies.study import BoundedStudy

SIDES = np.array(["no", "floor", "ceiling"], dtype=object)  # by FREE, FLOOR and CEILING
_NEEDS = "a [counterfactual] table in the scenario"


class Counterfactuals(BoundedStudy):
    tables = (
        TableSpec("counterfactual", "date variable actual value at_bound", _NEEDS, is_long=True),
        TableSpec("counterfactual_losses", "criterion actual loss periods_at_bound", _NEEDS),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms, methods = staticmethod(terms), staticmethod(methods)

    def __init__(self, plan: Plan[Case]) -> None:
        self._kind, self._notes = observed_kind(plan, "counterfactual"), list[str]()
        if self._kind is None:
            return
        from policylab.estimation.economy.history import require_filterable
        from policylab.estimation.economy.replay import replayed_periods

        request, scenario = self._kind.scenario.counterfactual, plan.scenario
        assert request
        self._periods, self._without = replayed_periods(request, self._kind.observations), request.without
        self._tables = VariedTables(plan)
        varied = [*scenario.varied, *(name for own in scenario.regimes.values() for name in own)]
        if levels := [name for name in varied if name.startswith("levels.")]:
            raise InputError(
                f"{levels[0]} cannot vary with [counterfactual]: every case has history's levels."
            )
        for case in distinct_cases(plan):
            require_filterable(case)
            if unknown := [
                name for name in request.without if name not in case.calibration.compiled.processes
            ]:
                raise unknown_name(
                    "shock in counterfactual.without", unknown[0], case.calibration.compiled.processes
                )
            if (frame := self._tables.frame(case)).has_bounds:
                bounded_limits(case, frame, self._notes)

    def offers(self, table: str) -> bool:
        return self._kind is not None

    def remarks(self) -> Remarks:
        return Remarks(notes=self._notes)

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        from policylab.estimation.economy.replay import replay
        from policylab.estimation.economy.valuation import actual_losses

        assert self._kind
        frame = self._tables.frame(solved.case)
        try:
            history = self._kind.actual_history(rows.keys)
            replayed = replay(
                history, solved, self._periods, frame.bounds if frame.has_bounds else {}, self._without
            )
        except PolicyLabError as error:
            rows.failures.append(f"In the counterfactual: {error}")
            return
        rows.notes += replayed.notes
        if "counterfactual" in self.wanted:
            dates = history.observations.dates()[self._periods.start : self._periods.stop]
            columns = tidy(
                {"date": dates, "variable": solved.variables}, actual=replayed.actual, value=replayed.values
            )
            rows.tables["counterfactual"] = columns | (
                {"at_bound": SIDES[replayed.at_bound].ravel()} if self._tables.has_bounds else {}
            )
        if "counterfactual_losses" in self.wanted:
            actual = actual_losses(history, solved.case, self._periods)
            rows.tables["counterfactual_losses"] = tidy(
                {"criterion": list(replayed.losses)},
                actual=[actual.get(name, np.nan) for name in replayed.losses],
                loss=list(replayed.losses.values()),
                periods_at_bound=np.full(len(replayed.losses), replayed.at_bound.any(axis=1).sum()),
            )

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield from whole_or_part(run, "counterfactual*", "counterfactual", run.main_variables(2))

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        if "counterfactual" not in run.scenario:
            return iter(())
        from policylab.studies.counterfactual.charts import charts

        return charts(run)
