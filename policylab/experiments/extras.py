"""A scenario's [frontier] and [determinacy] tables, checked against its model."""

from dataclasses import dataclass

import numpy as np

from policylab.checks import finite_number
from policylab.economy.case import Case
from policylab.economy.goals import goal_weights
from policylab.errors import InputError, unknown_name
from policylab.experiments.schema import MAX_MAP_STEPS, Frontier, listed_values

FRONTIER_POINTS = 21
FRONTIER_REACH = 100  # by default the weight runs this many times below and above the model's own


@dataclass(frozen=True)
class FrontierDesign:
    weight: str
    values: tuple[float, ...]
    x: str
    y: str


def frontier_design(section: Frontier, case: Case) -> FrontierDesign:
    """By default, trade the first two goals against each other through the second one's weight."""
    system = case.calibration.system
    goals = goal_weights(system)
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
            raise InputError(f"In [frontier]: name the parameter that weighs {y} in the loss, as weight.")
        (weight,) = on_y - on_x
    own = case.calibration.parameters.get(weight) or 1.0
    default = (own * np.geomspace(1 / FRONTIER_REACH, FRONTIER_REACH, FRONTIER_POINTS)).tolist()
    values = _checked_values(
        case, weight, default if section.values is None else section.values, "frontier.values"
    )
    return FrontierDesign(weight, values, x, y)


def determinacy_axes(section: dict[str, object], case: Case) -> dict[str, tuple[float, ...]]:
    if len(section) != 2:
        raise InputError(f"[determinacy] needs ranges for exactly two parameters, not {len(section)}.")
    return {
        name: _checked_values(case, name, entry, f"determinacy.{name}") for name, entry in section.items()
    }


def _checked_values(case: Case, parameter: str, entry: object, where: str) -> tuple[float, ...]:
    if parameter not in case.calibration.parameters:
        raise unknown_name("parameter", parameter, case.calibration.parameters)
    values = tuple(finite_number(where, value) for value in listed_values(entry, where, MAX_MAP_STEPS))
    for value in (min(values), max(values)):
        case.changed({parameter: value}).matrices()
    return values
