"""Each regime's share and duration, and one simulated history. The other studies do the rest, by regime."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.economy.switching.histories import long_run_histories
from policylab.economy.switching.view import RegimeView
from policylab.report.contents import Chart, Feature
from policylab.results.results import Results
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.study import EconomyStudy
from policylab.studies.switching.summary import findings, methods, summaries


class Switching(EconomyStudy):
    tables = (
        TableSpec("regimes", "share mean_duration", "a [switching] table in the scenario"),
        TableSpec(
            "switching_history", "variable period value in_regime", "a history in [switching]", is_long=True
        ),
    )
    leads = True
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    methods = staticmethod(methods)

    def __init__(self, plan: Plan[Case]) -> None:
        self._section = getattr(plan.scenario, "switching", None)
        self._history = self._section and self._section.history
        regimes = [case.regimes for case in plan.cases if case.regimes and case.policy == "optimal-rule"]
        self._is_inert = self._section is not None and self._section.coefficients != "common" and not regimes

    def offers(self, table: str) -> bool:
        return bool(self._section if table == "regimes" else self._history)

    def remarks(self) -> Remarks:
        note = 'switching.coefficients has no effect: it is for policy = "optimal-rule".'
        return Remarks(
            notes=[note] * self._is_inert, seeds={"history": self._history.seed} if self._history else {}
        )

    def before_solving(self, case: Case, rows: CaseRows) -> None:
        assert case.regimes
        if "regimes" in self.wanted and case.regime is not None:
            chain = case.regimes.chain
            leaving = np.delete(chain.probabilities[case.regime], case.regime).sum()
            share = chain.shares[case.regime] if chain.is_ergodic else np.nan
            rows.tables["regimes"] = {"share": [share], "mean_duration": [1 / leaving if leaving else np.inf]}

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        assert isinstance(solved, RegimeView)
        if self._history and "switching_history" in self.wanted and solved.case.regime is None:
            economy, names, periods = solved.economy, solved.variables, self._history.periods
            drawn = [
                (regime[0], states[0])
                for regime, states in islice(long_run_histories(economy, 1, self._history.seed), periods)
            ]
            values = np.array(
                [economy.solution.outputs[regime, : len(names)] @ state for regime, state in drawn]
            )
            regimes = np.array(
                [economy.chain.names[regime] for regime, _ in drawn] * len(names), dtype=object
            )
            rows.tables["switching_history"] = tidy(
                {"variable": names, "period": range(periods)}, value=values.T, in_regime=regimes
            )

    @staticmethod
    def view(results: Results) -> Arrangement:
        run = EconomyStudy.view(results)
        return run.without("regime") if run.overall else run

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield from whole_or_part(run, "cost-against-*", "ranking")
        if run.overall:
            yield Feature("ranking", is_rigid=True)

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.switching.charts import charts

        return charts(run)
