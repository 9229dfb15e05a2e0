"""Each case's losses, and its rank among its rivals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from policylab.economy.case import Case
from policylab.economy.goals import goal_weights
from policylab.economy.policies import solve_case
from policylab.economy.solved import Solved
from policylab.errors import PolicyLabError
from policylab.kinds.economy import Economy
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.studies.ranking.exact_method import exact_method
from policylab.studies.ranking.summary import findings, summaries, terms
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.bounds import VariedTables
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.shared.ranks import add_ranks
from policylab.studies.study import EconomyStudy


class Ranking(EconomyStudy):
    tables = (
        TableSpec("losses", "criterion loss ignores_bounds"),
        TableSpec("ranking", "criterion loss rank excess_percent complete ignores_bounds"),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms, methods = staticmethod(terms), staticmethod(exact_method)
    is_quick = True

    def __init__(self, plan: Plan[Case]) -> None:
        systems = {case.calibration.system for case in plan.cases}
        self._ranked_by, self._rivals = plan.grid.ranked_by, plan.grid.rivals
        self._criterion, self._ignores_bounds = None, VariedTables(plan).has_bounds
        self._is_sweep = len(plan.grid) > plan.kind.sweep
        self._has_exact = "exact" in plan.scenario.compare.get("method", ())
        self._defined = plan.kind.defined if isinstance(plan.kind, Economy) else []
        if self._ranked_by == "procedure" and all("yardstick" in one.objectives for one in systems):
            self._criterion = "yardstick"
        elif self._ranked_by == "policy" and all("loss" in one.objectives for one in systems):
            self._criterion = (
                "unconditional" if any(one.discount is None for one in systems) else "discounted"
            )

    def why_empty(self, plan: Plan[Case]) -> dict[str, str]:
        causes = {}
        if self._criterion is None:
            causes["ranking"] = (
                "it needs several procedures and a yardstick, "
                "or else several policies and a loss, in [compare]"
            )
        if not any(case.calibration.system.objectives for case in plan.cases):
            causes["losses"] = "the model has no loss"
        return causes

    def remarks(self) -> Remarks:
        is_unranked = self._ranked_by == "procedure" and not self._criterion
        notes = ["The procedures are not ranked: the model has no common yardstick."] * is_unranked
        return Remarks({"ranked_by": self._ranked_by if self._criterion else None}, notes)

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        if not solved.has_moments:
            return
        if "losses" in self.wanted:
            losses = solved.losses()
            rows.tables["losses"] = tidy({"criterion": list(losses)}, loss=list(losses.values()))
        if "ranking" in self.wanted and self._criterion:
            loss = solved.loss(self._criterion)
            if loss > -np.inf:
                rows.tables["ranking"] = tidy({"criterion": [self._criterion]}, loss=loss)
            else:
                rows.failures.append(
                    "It cannot be ranked: a negative weight falls on a variable with a unit root."
                )
        if not self._is_sweep:
            self._record(solved, rows)

    def _record(self, solved: Solved, rows: CaseRows) -> None:
        """What the report needs to say why a rival leads, and what the exact method would change."""
        if "ranking" in rows.tables:
            weights, value = goal_weights(solved.system, self._defined), solved.case.calibration.value
            rows.diagnostics["weights"] = {name: float(value(one)) for name, one in weights.items()}
        if solved.case.method != "exact" and not (self._has_exact or self.is_asked_for):
            criterion = self._criterion or "discounted"
            try:
                losses = (
                    solved.loss(criterion),
                    solve_case(replace(solved.case, method="exact")).loss(criterion),
                )
            except PolicyLabError:
                return
            if np.isfinite(losses).all():
                rows.diagnostics |= {"loss": float(losses[0]), "exact_loss": float(losses[1])}

    def among_rivals(self, rivals: Sequence[CaseRows]) -> None:
        add_ranks([one.tables["ranking"] for one in rivals if "ranking" in one.tables], self._rivals)
        for one in rivals if self._ignores_bounds else ():
            for columns in (one.tables[name] for name in self.wanted if name in one.tables):
                columns["ignores_bounds"] = np.full(len(columns["loss"]), True)

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield Feature("win-shares", is_rigid=True)
        yield from whole_or_part(run, "winners", "ranking")
        yield from whole_or_part(run, "loss-against-*", "ranking" if "ranking" in run.results else "losses")
        yield from (one._replace(is_rigid=True) for one in whole_or_part(run, "ranking", "ranking"))

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.ranking.charts import charts

        return charts(run)
