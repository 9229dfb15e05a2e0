"""Exact and simulated standard deviations, means and correlations."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.filters import Filter
from policylab.economy.solved import Solved, require_filterable
from policylab.errors import InputError, NoSolutionError
from policylab.kinds.economy import Economy
from policylab.kinds.subjects import Subject
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy, where_defined
from policylab.sections import Section
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.bounds import SimulationSection, VariedTables, simulated
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.study import EconomyStudy, without_shocks
from policylab.studies.volatility.summary import findings, summaries, terms

MAX_TOTAL_DRAWS = 10**10


class MomentsSection(Section):
    key = "moments"
    hp_filter: float | None = Field(default=None, ge=0, le=1e12)
    bandpass_filter: list[float] | None = None

    def filter(self) -> Filter | None:
        if (band := self.bandpass_filter) is None:
            return Filter(self.hp_filter) if self.hp_filter else None
        if self.hp_filter or len(band) != 2 or not 2 <= band[0] < band[1]:
            raise InputError(
                "[moments] takes either hp_filter, or a bandpass_filter such as [6, 32]: the "
                "shortest period, from 2, and the longest."
            )
        return Filter(band=(band[0], band[1]))


class Volatility(EconomyStudy):
    sections = (SimulationSection, MomentsSection)
    tables = (
        TableSpec(
            "volatility", "variable std simulated_std simulated_std_error std_of_survivors filtered_std"
        ),
        TableSpec("means", "variable mean simulated_mean simulated_mean_error"),
        TableSpec("correlations", "variable other correlation filtered_correlation", is_long=True),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms = staticmethod(terms)

    def __init__(self, plan: Plan[Case]) -> None:
        self._simulation, tables = plan.section(SimulationSection), VariedTables(plan)
        self._bounded = tables if self._simulation and tables.has_bounds else None
        if self._simulation and self._simulation.draws * len(plan.grid) > MAX_TOTAL_DRAWS:
            raise InputError(f"The simulations add up to more than the limit of {MAX_TOTAL_DRAWS:,} draws.")
        assert isinstance(plan.kind, Economy)
        self._economy, self._moments = plan.kind, plan.section(MomentsSection)
        self._filters = dict.fromkeys(filter(None, map(self._filter, plan.kind.subjects)))
        self.is_quick = not (self._simulation or self._filters)
        for case in plan.cases if self._moments and self._filters else ():
            require_filterable(case)

    def _filter(self, subject: Subject) -> Filter | None:
        return self._moments.filter() if self._moments else subject.filter

    def why_empty(self, plan: Plan[Case]) -> dict[str, str]:
        causes = without_shocks(plan, "correlations")
        one_of_each = {(case.calibration.system, case.follows_rule): case for case in plan.cases}
        if not self._bounded and all(
            case.matrices().problem.constant is None for case in one_of_each.values()
        ):
            causes["means"] = "the model has no constant and no target, so every mean is zero"
        return causes

    def remarks(self) -> Remarks:
        seeds = {"simulation": self._simulation.seed} if self._simulation else {}
        if not self._filters:
            return Remarks(seeds=seeds)
        named = " or ".join(map(str, self._filters))
        note = f"filtered_std and filtered_correlation are after {named}. Every other figure is unfiltered."
        return Remarks({"filter": named}, [note], seeds)

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        if not solved.has_moments:
            return
        names, filtered = solved.variables, self._filtered(solved, rows)
        if "volatility" in self.wanted:
            columns = rows.tables["volatility"] = tidy({"variable": names}, std=solved.std)
            if filtered:
                columns["filtered_std"] = filtered[0]
            if self._simulation and not self._bounded:
                std, error = solved.simulated_std(self._simulation.draws, self._simulation.seed)
                columns.update(simulated_std=std, simulated_std_error=error)
        if "means" in self.wanted and solved.has_means:
            rows.tables["means"] = where_defined(tidy({"variable": names}, mean=solved.means), "mean")
        if self._bounded and {"volatility", "means"} & set(self.wanted):
            self._add_simulation_with_bounds(solved, rows)
        if "correlations" in self.wanted:
            columns = tidy({"variable": names, "other": names}, correlation=solved.correlations())
            is_kept = ~np.isnan(columns["correlation"])
            if filtered:
                columns["filtered_correlation"] = filtered[1].ravel()
                is_kept |= ~np.isnan(columns["filtered_correlation"])
            rows.tables["correlations"] = {key: column[is_kept] for key, column in columns.items()}

    def _filtered(self, solved: Solved, rows: CaseRows) -> tuple[Array, Array] | None:
        """Standard deviations and correlations, which are missing in a step that asks for no filter."""
        if not self._filters or not {"volatility", "correlations"} & set(self.wanted):
            return None
        covariance = np.full((len(solved.variables),) * 2, np.nan)
        try:
            if kept := self._filter(self._economy.subject(rows.keys)):
                covariance = solved.filtered_covariance(kept)
        except InputError as error:
            rows.notes.append(str(error))
        except NoSolutionError as error:
            rows.failures.append(f"In the filtered moments: {error}")
        std = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
        varying = np.where(std > 1e-10 * std.max(), std, np.nan)
        return std, np.clip(covariance / np.outer(varying, varying), -1, 1)

    def _add_simulation_with_bounds(self, solved: Solved, rows: CaseRows) -> None:
        assert self._bounded and self._simulation
        result = simulated(solved, self._bounded.frame(solved.case), self._simulation, rows)
        unknown = np.full(len(solved.variables), np.nan)
        std, means = (result.std, result.means) if result and not result.lost else [(unknown, unknown)] * 2
        if "volatility" in self.wanted:
            survivors = result.std.value if result and result.lost else unknown
            rows.tables["volatility"].update(
                simulated_std=std[0], simulated_std_error=std[1], std_of_survivors=survivors
            )
        if "means" in self.wanted:
            columns = tidy(
                {"variable": solved.variables},
                mean=solved.means,
                simulated_mean=means[0],
                simulated_mean_error=means[1],
            )
            rows.tables["means"] = where_defined(columns, "mean")

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        for chart in ("volatility-against-*", "volatility", "volatility-ranges"):
            offers = whole_or_part(run, chart, "volatility", run.main_variables(2), is_spare=True)
            yield from (one._replace(is_rigid="against" not in chart) for one in offers)

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.volatility.charts import charts

        return charts(run)
