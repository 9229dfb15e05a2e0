"""The rules of `--set`, which are the same for every kind of scenario."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from policylab.checks import plain
from policylab.errors import InputError
from policylab.running.scenario import Scenario

AnyScenario = TypeVar("AnyScenario", bound=Scenario)


class Vocabulary:
    """What the names of a scenario's settings mean. By default, each is a parameter."""

    def __init__(self, *lists: str) -> None:
        self._lists = lists

    def takes_list(self, name: str) -> bool:
        """Whether a list is one value of this setting, and not several to compare."""
        return name in self._lists

    def flat(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings under their plain names."""
        return dict(settings)

    def displaced(self, settings: Mapping[str, Any]) -> set[str]:
        """Other names that lose their meaning once these are set."""
        return set()

    def layered(self, scenario: Any, settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """The scenario's tables of fixed settings, with these on top."""
        return {"parameters": {**scenario.parameters, **settings}}


def with_settings(
    scenario: AnyScenario, settings: Mapping[str, Any], vocabulary: Vocabulary, file_keys: Iterable[str] = ()
) -> tuple[AnyScenario, list[str]]:
    """A name takes its value in every case, and a list of values is compared. Also return notes.

    `file_keys` are set already, and so no regime or comparison may set them again.
    """
    settings, compare, fixed = vocabulary.flat(plain(settings)), vocabulary.flat(scenario.compare), {}
    for name, value in settings.items():
        if isinstance(value, list | dict) and not vocabulary.takes_list(name):
            compare[name] = value
        elif name in compare:
            compare[name] = [value]
        else:
            fixed[name] = value
    regimes = {name: vocabulary.flat(own) for name, own in scenario.regimes.items()}
    varied = [*compare, *(name for own in regimes.values() for name in own)]
    displaced = vocabulary.displaced(fixed)
    displaced |= {name for name in varied for key in file_keys if f"{name}.".startswith(f"{key}.")}
    ranges = without(
        vocabulary.flat(scenario.sample.ranges if scenario.sample else {}), {*displaced, *settings}
    )
    notes = regime_notes(regimes, settings, "set")
    update = {
        **vocabulary.layered(scenario, fixed),
        "regimes": {name: without(own, {*displaced, *settings}) for name, own in regimes.items()},
        "compare": without(compare, displaced),
        "sample": scenario.sample.model_copy(update={"ranges": ranges})
        if scenario.sample and (ranges or scenario.sample.posterior)
        else None,
    }
    return scenario.model_copy(update=update), notes


def regime_notes(regimes: Mapping[str, Mapping[str, Any]], names: Iterable[str], how: str) -> list[str]:
    replaced = [name for name in names if any(name in own for own in regimes.values())]
    return [f"{name} is {how} in every regime, in place of their own values." for name in replaced]


def without(settings: Mapping[str, Any], names: set[str]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name not in names}


def with_dotted_keys(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of the tables with overrides such as `simulation.draws` put in place."""
    changed: dict[str, Any] = plain(tables)
    for dotted, value in overrides.items():
        *parents, last = dotted.split(".")
        table = changed
        for parent in parents:
            if table.get(parent) is None:
                table[parent] = {}
            table = table[parent]
            if not isinstance(table, dict):
                raise InputError(f"Cannot set {dotted}: {parent} is not a table.")
        table[last] = plain(value)
    return changed
