"""From a scenario to a checked grid of cases. Bad input is refused here, before anything is solved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from policylab.errors import InputError, choose
from policylab.results.results import describe_case
from policylab.running.documents import Document, with_model
from policylab.running.grid import Grid, Point, distinct, value_axis
from policylab.running.kind import AnyCase, Kind
from policylab.running.overrides import regime_notes, with_dotted_keys, with_settings, without
from policylab.running.scenario import Scenario, listed_values
from policylab.sections import Section

AnySection = TypeVar("AnySection", bound=Section)
REASON = "reason"
MOST_DESCRIBED = 1000  # values of one compared name


@dataclass(frozen=True)
class Plan(Generic[AnyCase]):
    kind: Kind[AnyCase, Any]
    sections: Mapping[str, Section]  # the studies' tables
    grid: Grid
    checked: Sequence[tuple[Point, AnyCase]]  # all the cases or, in a large sweep, some along each axis
    notes: tuple[str, ...]
    folder: Path  # what paths in the scenario are relative to

    @property
    def scenario(self) -> Scenario:
        return self.kind.scenario

    @property
    def cases(self) -> list[AnyCase]:
        return [case for _, case in self.checked]

    def section(self, section: type[AnySection]) -> AnySection | None:
        return cast(AnySection | None, self.sections.get(section.key))


def make_plan(
    document: Document,
    overrides: Mapping[str, Any],
    kind_type: type[Kind[AnyCase, Any]],
    known: Sequence[type[Section]],
) -> Plan[AnyCase]:
    """`known` are the tables that the studies of this kind read."""
    file_keys = {name: value for name, value in overrides.items() if kind_type.is_file_key(name)}
    settings = without(overrides, set(file_keys))
    if "model" in file_keys:
        document = with_model(document, file_keys.pop("model"))
    document = replace(document, tables=with_dotted_keys(document.tables, file_keys))
    scenario, sections = _read(document.tables, kind_type.schema, known)
    scenario, notes = with_settings(scenario, settings, kind_type.vocabulary(document, scenario), file_keys)
    kind = kind_type(document, scenario)
    kind.scenario = _cleaned(kind.scenario, kind)
    refuse_to_vary(kind.scenario, ("step", "draw"))
    grid = _make_grid(kind.scenario, kind)
    kind.settle(grid)
    notes += regime_notes(kind.scenario.regimes, kind.scenario.varied, "varied")
    if (notes or any(key.startswith("regimes.") for key in file_keys)) and (
        words := kind.scenario.descriptions
    ):
        # The regimes' own values have been replaced, so what was said of them may no longer hold.
        kept = without(words, set(kind.scenario.regimes))
        kind.scenario = kind.scenario.model_copy(update={"descriptions": kept or None})
    notes += [] if overrides else _description_notes(kind.scenario, grid)
    notes += [*_exclusion_notes(kind.scenario, grid), *kind.notes]
    return Plan(kind, sections, grid, _checked_cases(grid, kind), tuple(notes), document.folder)


def refuse_to_vary(scenario: Scenario, columns: Sequence[str]) -> None:
    for name in scenario.varied:
        if name in columns:
            raise InputError(
                f"A parameter called {name!r} cannot be varied: a table has a column of that name."
            )


def _read(
    tables: Mapping[str, Any], schema: type[Scenario], known: Sequence[type[Section]]
) -> tuple[Scenario, dict[str, Section]]:
    given: dict[str, Any] = {one.key: {} for one in known if one.is_implied}
    given |= {key: table for key, table in tables.items() if table is not None}
    keys = [one.key for one in known]
    scenario = schema.read(without(given, set(keys)), also=keys)
    return scenario, {one.key: one.read(given[one.key], one.key) for one in known if one.key in given}


def _cleaned(scenario: Scenario, kind: Kind[Any, Any]) -> Scenario:
    """Return the scenario with every name checked and every value in its standard form."""

    def cleaned(section: str, name: str, value: object) -> Any:
        try:
            if section == "[exclude]" and name in ("regime", REASON):
                return str(value) if name == REASON else choose(name, value, scenario.regimes or ["base"])
            return kind.clean(name, value)
        except InputError as error:
            if name == "description" and section.startswith("regimes."):
                hint = f'{section.removeprefix("regimes.")} = "..."'
                raise InputError(f"In [{section}]: describe it under [descriptions], as {hint}.") from None
            raise InputError(f"In [{section}]: {error}") from None

    def table(section: str, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {name: cleaned(section, name, value) for name, value in settings.items()}

    for name, ends in scenario.sample.ranges.items() if scenario.sample else ():
        if name in scenario.compare:
            raise InputError(f"{name} is both in [compare] and in [sample.ranges].")
        for end in ends:
            cleaned("sample.ranges", name, end)
    if any(not name.strip() or not name.isprintable() for name in scenario.regimes):
        raise InputError("A regime's name must be one line of visible text.")
    update = {
        "compare": {
            name: distinct([cleaned("compare", name, one) for one in listed_values(entry, f"compare.{name}")])
            for name, entry in scenario.compare.items()
        },
        "regimes": {name: table(f"regimes.{name}", own) for name, own in scenario.regimes.items()},
        "parameters": table("parameters", scenario.parameters),
        "exclude": scenario.exclude and [table("[exclude]", one) for one in scenario.exclude],
    }
    return scenario.model_copy(update=update)


def _make_grid(scenario: Scenario, kind: Kind[Any, Any]) -> Grid:
    compared = {name: value_axis(name, values) for name, values in scenario.compare.items()}
    order, ranked_by = kind.order(compared)
    draws: list[Sequence[Point]] = [kind.draws(scenario.sample)] if scenario.sample else []
    axes = (kind.starts(), *kind.axes(draws, [compared[name] for name in order], bool(ranked_by)))
    if (count := math.prod(map(len, axes))) > kind.max_cases:
        raise InputError(f"The scenario has {count:,} cases; the limit is {kind.max_cases:,}.")
    sampled = ["draw", *scenario.sample.ranges] if scenario.sample else []
    columns = tuple(dict.fromkeys([*kind.key_columns(), *compared, *sampled]))
    exclusions = tuple(without(one, {REASON}) for one in scenario.exclude or ())
    if not all(exclusions):
        raise InputError('Each [[exclude]] needs at least one setting, such as procedure = "3MR".')
    return Grid(axes, columns, ranked_by, exclusions, scenario.fixed)


def _exclusion_notes(scenario: Scenario, grid: Grid) -> list[str]:
    """Say what is left out. An exclusion may match nothing, as it will after `--set`."""
    notes = [
        f"Left out: {describe_case(exclusion)}. {written.get(REASON, '')}".strip()
        for exclusion, written in zip(grid.exclusions, scenario.exclude or (), strict=True)
        if any(grid.matches(exclusion, point) for point in grid)
    ]
    if notes and not any(map(grid.includes, grid)):
        raise InputError(f"[[exclude]] leaves no case to run; --set 'exclude=[]' lifts it. {' '.join(notes)}")
    return notes


def _description_notes(scenario: Scenario, grid: Grid) -> list[str]:
    if not scenario.descriptions:
        return []
    points = (point for axis in grid.axes for point in islice(axis, MOST_DESCRIBED))
    known = {str(value) for point in points for part in point for value in part.values()}
    known |= {part for name in known for part in name.split("/")} | {*scenario.regimes, *grid.key_columns}
    idle = [name for name in scenario.descriptions if name not in known]
    return [f"[descriptions] has {name!r}, but nothing in this run has that name." for name in idle]


def _checked_cases(grid: Grid, kind: Kind[AnyCase, Any]) -> list[tuple[Point, AnyCase]]:
    cases: list[tuple[Point, AnyCase]] = []
    for point in grid.representatives(kind.check_all):
        try:
            cases.append((point, kind.checked_case(point)))
        except InputError as error:
            if not cases:
                raise
            raise InputError(f"{error} (In the case {describe_case(point.keys)}.)") from None
    return cases
