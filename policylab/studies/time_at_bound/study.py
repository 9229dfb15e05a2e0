"""The time at the bounds, and the ranking by simulated losses. The volatility study has the moments."""

from collections.abc import Iterator, Sequence

import numpy as np

from policylab.economy.case import Case
from policylab.economy.projection.simulation import MAX_BOUNDED_DRAWS, bounded_limits
from policylab.economy.solved import Solved
from policylab.errors import InputError
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.bounds import (
    BoundsSection,
    LevelsSection,
    SimulationSection,
    VariedTables,
    distinct_cases,
    simulated,
)
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.shared.observed import observed_kind
from policylab.studies.shared.ranks import add_ranks
from policylab.studies.study import BoundedStudy
from policylab.studies.time_at_bound.summary import findings, methods, summaries, terms

MAX_TOTAL_DRAWS = 10**9
_NEEDS = "[bounds] and [simulation] in the scenario"


class TimeAtBound(BoundedStudy):
    sections = (BoundsSection, LevelsSection)
    tables = (
        TableSpec(
            "time_at_bound",
            "variable side bound share share_error mean_spell mean_spell_error longest_spell draws "
            "lost_draws",
            _NEEDS,
        ),
        TableSpec(
            "simulated_ranking", "criterion loss loss_error rank excess_percent complete excess_error", _NEEDS
        ),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms, methods = staticmethod(terms), staticmethod(methods)

    def __init__(self, plan: Plan[Case]) -> None:
        self._tables, self._simulation = VariedTables(plan), plan.section(SimulationSection)
        self._rivals, self._notes = plan.grid.rivals, []
        objectives = [case.calibration.system.objectives for case in plan.cases]
        wanted = ["yardstick"] if plan.grid.ranked_by == "procedure" else ["loss", "yardstick"]
        self._objective = next((name for name in wanted if all(name in one for one in objectives)), None)
        is_projected = any(
            self._tables.table("projection", case) is not None for case in distinct_cases(plan)
        )
        if not self._tables.has_bounds:
            if "levels" in plan.sections and not (is_projected or observed_kind(plan)):
                self._notes.append("[levels] has no effect: it is for [projection], [bounds] and [data].")
            return
        for case in distinct_cases(plan) if self._simulation or not is_projected else ():
            bounded_limits(case, self._tables.frame(case), self._notes)
        if self._simulation:
            draws = self._simulation.draws
            if draws > MAX_BOUNDED_DRAWS or draws * len(plan.grid) > MAX_TOTAL_DRAWS:
                raise InputError(
                    f"With bounds, simulation.draws is limited to {MAX_BOUNDED_DRAWS:,} for a case and "
                    f"{MAX_TOTAL_DRAWS:,} in all."
                )
        holds = ["the projection"] * is_projected + ["the simulated figures"] * bool(self._simulation)
        holds += ["the counterfactual"] * bool(observed_kind(plan, "counterfactual"))
        self._notes.append(
            f"The bounds hold in {' and '.join(holds)}. The exact tables ignore them: rules, responses, "
            "std, losses, ranking and the like."
            if holds
            else (
                "[bounds] has no effect without [projection] or [simulation]: the exact tables ignore "
                "the bounds."
            )
        )

    def offers(self, table: str) -> bool:
        return self._tables.has_bounds and self._simulation is not None

    def why_empty(self, plan: Plan[Case]) -> dict[str, str]:
        return {} if self._objective else {"simulated_ranking": "the cases have no common loss or yardstick"}

    def remarks(self) -> Remarks:
        return Remarks(
            {"has_bounds": True} if self._tables.has_bounds else {}, list(dict.fromkeys(self._notes))
        )

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        assert self._simulation
        if (result := simulated(solved, self._tables.frame(solved.case), self._simulation, rows)) is None:
            return
        spells, whole = result.spells, np.nan if result.lost else 1.0
        rows.tables["time_at_bound"] = {
            "variable": np.array([one.variable for one in spells], dtype=object),
            "side": np.array([one.side for one in spells], dtype=object),
            "bound": [one.bound for one in spells],
            "share": [whole * one.share.value for one in spells],
            "share_error": [whole * one.share.error for one in spells],
            "mean_spell": [whole * one.length.value for one in spells],
            "mean_spell_error": [whole * one.length.error for one in spells],
            "longest_spell": [whole * one.longest for one in spells],
            "draws": [result.draws] * len(spells),
            "lost_draws": [result.lost] * len(spells),
        }
        if self._objective and not result.lost:
            losses = result.losses[self._objective]
            criterion = "unconditional" if self._objective == "loss" else "yardstick"
            error = losses.std(ddof=1) / np.sqrt(len(losses))
            columns = tidy({"criterion": [criterion]}, loss=losses.mean(), loss_error=error)
            rows.tables["simulated_ranking"] = columns | {"by history": losses}

    def among_rivals(self, rivals: Sequence[CaseRows]) -> None:
        """Rivals meet the same shocks, so the gap between two is known far better than either's loss."""
        ranked = [one.tables["simulated_ranking"] for one in rivals if "simulated_ranking" in one.tables]
        histories = [columns.pop("by history") for columns in ranked]
        add_ranks(ranked, self._rivals)
        for columns, losses in zip(ranked, histories, strict=True):
            best = min(histories, key=np.mean)
            with np.errstate(all="ignore"):
                gaps = (losses - losses.mean() / best.mean() * best) / abs(best.mean())
            columns["excess_error"] = [100 * gaps.std(ddof=1) / np.sqrt(len(gaps))]

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield from whole_or_part(run, "time-at-bound", "time_at_bound")

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.time_at_bound.charts import charts

        return charts(run)
