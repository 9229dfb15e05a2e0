"""A scenario's [[exclude]] tables: combinations that are known not to work, and are left out."""

from collections.abc import Mapping
from typing import Any

from policylab.economy.case import clean
from policylab.errors import InputError, choose
from policylab.experiments.grid import Grid, Point
from policylab.experiments.results import describe_case
from policylab.experiments.schema import Scenario
from policylab.models.model import Model

REASON = "reason"


def checked_exclusions(scenario: Scenario, model: Model) -> Scenario:
    """Return the scenario with the values in each exclusion in their standard form."""

    def cleaned(name: str, value: Any) -> Any:
        if name == "regime":
            return choose("regime", value, scenario.regimes or ["base"])
        return str(value) if name == REASON else clean(model, name, value)

    if not scenario.exclude:
        return scenario
    try:
        exclude = [{name: cleaned(name, value) for name, value in one.items()} for one in scenario.exclude]
    except InputError as error:
        raise InputError(f"In [[exclude]]: {error}") from None
    if not all(map(_conditions, exclude)):
        raise InputError('Each [[exclude]] needs at least one setting, such as procedure = "3MR".')
    return scenario.model_copy(update={"exclude": exclude})


def is_excluded(scenario: Scenario, point: Point) -> bool:
    return any(_matches(one, point) for one in scenario.exclude or ())


def exclusion_notes(scenario: Scenario, grid: Grid) -> list[str]:
    """Say what is left out. An exclusion may match nothing, as it will after `--set`."""
    notes = [
        f"Left out: {describe_case(_conditions(one))}. {one.get(REASON, '')}".strip()
        for one in scenario.exclude or ()
        if any(_matches(one, point) for point in grid)
    ]
    if notes and all(is_excluded(scenario, point) for point in grid):
        raise InputError(f"[[exclude]] leaves no case to run; --set 'exclude=[]' lifts it. {' '.join(notes)}")
    return notes


def _conditions(exclusion: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in exclusion.items() if name != REASON}


def _matches(exclusion: Mapping[str, Any], point: Point) -> bool:
    values = {**point.keys, **point.settings}
    return all(values.get(name) == value for name, value in _conditions(exclusion).items())
