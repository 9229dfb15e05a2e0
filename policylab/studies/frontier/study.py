"""Two volatilities as a weight in the loss varies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from policylab.checks import plain
from policylab.economy.case import Case
from policylab.economy.goals import goal_weights
from policylab.economy.policies import solve_case
from policylab.economy.solved import Solved
from policylab.economy.stacked import solve_together
from policylab.errors import InputError, NoSolutionError, unknown_name
from policylab.kinds.economy import Economy
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.sections import Section
from policylab.studies.frontier.summary import findings
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.study import EconomyStudy, parameter_values

FRONTIER_POINTS = 21
FRONTIER_REACH = 100  # by default the weight runs this many times below and above the model's own


@dataclass(frozen=True)
class Design:
    weight: str
    values: tuple[float, ...]
    x: str
    y: str


class FrontierSection(Section):
    key = "frontier"
    weight: str | None = None
    values: Any = None
    x: str | None = None
    y: str | None = None


class Frontier(EconomyStudy):
    sections = (FrontierSection,)
    tables = (TableSpec("frontier", "weight variable std", needs="a [frontier] table in the scenario"),)
    findings = staticmethod(findings)

    def __init__(self, plan: Plan[Case]) -> None:
        section = plan.section(FrontierSection)
        assert isinstance(plan.kind, Economy)
        self._design = design = _design(section, plan.cases[0], plan.kind.defined) if section else None
        if design:
            plan.kind.require_shared([design.x, design.y, design.weight], "frontier")

    def offers(self, table: str) -> bool:
        return self._design is not None

    def remarks(self) -> Remarks:
        return Remarks({"frontier": plain(vars(self._design)) if self._design else None})

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        assert self._design
        if not solved.has_moments:
            return
        name, goals, points = self._design.weight, (self._design.x, self._design.y), {}
        together = dict(solve_together(solved.case, [{name: weight} for weight in self._design.values]))
        for place, weight in enumerate(self._design.values):
            try:
                std = (together.get(place) or solve_case(solved.case.changed({name: weight}))).std
                points[weight] = [std[solved.variables.index(goal)] for goal in goals]
            except NoSolutionError as error:
                rows.failures.append(f"On the frontier at {name} = {weight:g}: {error}")
        rows.tables["frontier"] = tidy({"weight": list(points), "variable": goals}, std=list(points.values()))

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield from whole_or_part(run, "frontier", "frontier")

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.frontier.charts import charts

        return charts(run)


def _design(section: FrontierSection, case: Case, defined: Sequence[str]) -> Design:
    """By default, trade the first two goals against each other through the second one's weight."""
    system = case.calibration.system
    goals = goal_weights(system, defined)
    spare = [name for name in goals if name not in (section.x, section.y)]
    x = section.x or (spare.pop(0) if spare else None)
    y = section.y or (spare.pop(0) if spare else None)
    if x is None or y is None:
        raise InputError("In [frontier]: name the two variables to trade off, as x and y.")
    for name in (x, y):
        if name not in system.reported:
            raise unknown_name("frontier variable", name, system.reported)
    weight = section.weight
    if weight is None:
        on_x, on_y = (set(system.program.inputs(goals[name])) if name in goals else set() for name in (x, y))
        if len(on_y - on_x) != 1:
            raise InputError(
                f"In [frontier]: name the parameter that weighs {y} in the loss, as weight."
                + " If that weight is a plain number, make it a parameter first." * (not on_y - on_x)
            )
        (weight,) = on_y - on_x
    own = case.calibration.parameters.get(weight) or 1.0
    default = (own * np.geomspace(1 / FRONTIER_REACH, FRONTIER_REACH, FRONTIER_POINTS)).tolist()
    values = parameter_values(
        case, weight, default if section.values is None else section.values, "frontier.values"
    )
    return Design(weight, values, x, y)
