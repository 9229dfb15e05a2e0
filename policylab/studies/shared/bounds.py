"""A scenario's [bounds], [levels] and [simulation], which several studies read."""

from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

from pydantic import Field

from policylab.economy.case import Case
from policylab.economy.paths import MAX_DRAWS, MIN_DRAWS
from policylab.economy.projection.request import Frame
from policylab.economy.projection.simulation import Simulated, simulate_with_bounds
from policylab.economy.projection.stated import stated_table
from policylab.economy.solved import Solved
from policylab.errors import InputError, PolicyLabError
from policylab.running.overrides import with_dotted_keys
from policylab.running.plan import Plan
from policylab.running.work import CaseRows
from policylab.sections import FreeSection, Section, Seed, Whole


class SimulationSection(Section):
    key = "simulation"
    draws: Whole = Field(default=10_000, ge=MIN_DRAWS, le=MAX_DRAWS)
    seed: Seed = 0


class BoundsSection(FreeSection):
    key = "bounds"


class LevelsSection(FreeSection):
    key = "levels"


class VariedTables:
    """The scenario's tables as a case sees them, with what its regime or a comparison sets in them."""

    def __init__(self, plan: Plan[Case]) -> None:
        self._tables = {key: section.as_table() for key, section in plan.sections.items()}
        if (section := plan.sections.get("projection")) is not None:
            # Its defaults must not take the place of what a model's own path states.
            table = self._tables["projection"]
            self._tables["projection"] = {key: table[key] for key in table if key in section.model_fields_set}
        self.has_bounds = any(self.frame(case).has_bounds for case in distinct_cases(plan))
        if self.has_bounds and plan.cases[0].regimes:
            raise InputError("[switching] cannot be combined with [bounds].")

    def table(self, key: str, case: Case) -> dict[str, Any] | None:
        own = {name: value for name, value in case.variations.items() if name.startswith(f"{key}.")}
        return stated_table(key, case, with_dotted_keys({key: self._tables.get(key)}, own)[key])

    def frame(self, case: Case) -> Frame:
        return Frame.read(self.table("bounds", case), self.table("levels", case))


def distinct_cases(plan: Plan[Case]) -> Iterable[Case]:
    """One of each sort that checks of bounds and projections could tell apart, but for parameters."""
    sorts: dict[Any, Case] = {}
    for case in plan.cases:
        sorts.setdefault(
            (case.calibration.system, case.policy, case.method, case.meets, repr(case.variations)), case
        )
    return sorts.values()


# Two studies report on one simulation.
_SIMULATED: WeakKeyDictionary[Solved, Simulated | None] = WeakKeyDictionary()


def simulated(solved: Solved, frame: Frame, section: SimulationSection, rows: CaseRows) -> Simulated | None:
    """A case's simulation with bounds. Any failure, or lost draws, are reported once."""
    if solved not in _SIMULATED:
        _SIMULATED[solved] = None
        try:
            result = _SIMULATED[solved] = simulate_with_bounds(solved, frame, section.draws, section.seed)
        except PolicyLabError as error:
            rows.failures.append(f"In the simulation with bounds: {error}")
            return None
        if result.spirals:
            rows.notes.append(
                f"In the simulation with bounds ({rows.keys['procedure']}, {rows.keys['policy']}), some "
                "draws spiral far beyond the reach of a linear model. A few of them decide its figures."
            )
        if result.lost:
            rows.failures.append(
                f"In the simulation with bounds, no equilibrium was found in {result.lost:,} of "
                f"{result.draws:,} draws. Those are the worst ones, so it gives no volatilities, means or "
                "rank; "
                "std_of_survivors describes the rest."
            )
    return _SIMULATED[solved]
