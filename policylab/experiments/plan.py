"""From a scenario to a checked list of cases. Bad input is refused here, before anything is solved."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from policylab.economy.case import Case, clean, default_policy, make_case
from policylab.errors import InputError
from policylab.experiments.exclusions import checked_exclusions, exclusion_notes, is_excluded
from policylab.experiments.grid import STANDARD_KEYS, Draws, Grid, Point, value_axis
from policylab.experiments.scenario_files import Document, plain, with_dotted_keys, with_model
from policylab.experiments.schema import MAX_CASES, Scenario, check_regime_names, listed_values
from policylab.experiments.subjects import Subject, is_script, load_subjects
from policylab.models.model import calibrate

MAX_TOTAL_DRAWS = 10**10
# Up to this many cases, each is checked at once. In a larger sweep a bad combination becomes a failed case.
CHECK_ALL = 2000
NO_PROCEDURE = "default"
_OWN_KEYS = ("title", "description", "exclude")


@dataclass(frozen=True)
class Plan:
    title: str
    scenario: Scenario
    subjects: tuple[Subject, ...]
    grid: Grid
    ranked_by: str | None  # the last axis, if its cases are rivals
    notes: tuple[str, ...]
    folder: Path = Path()  # what paths in the scenario are relative to

    def case(self, point: Point) -> Case:
        return make_case(self.subjects[point.model or 0].model, point.settings)

    def representative_points(self) -> Iterator[Point]:
        """Every case of a small run; of a large one, the first case moved along each axis in turn."""
        if len(self.grid) <= CHECK_ALL:
            return self.included(self.grid)
        first = self.grid.coordinates(
            next(index for index, point in enumerate(self.grid) if not is_excluded(self.scenario, point))
        )
        return self.included(
            self.grid.combine([*first[:place], axis[position], *first[place + 1 :]])
            for place, axis in enumerate(self.grid.axes)
            for position in {*range(0, len(axis), 1 + len(axis) // 200), len(axis) - 1}
        )

    def first_in_each_regime(self) -> Iterator[Point]:
        steps, parameters, regimes, *others = self.grid.axes
        for regime in regimes:
            yield from islice(
                self.included(replace(self.grid, axes=(steps, parameters, [regime], *others))), 1
            )

    def included(self, points: Iterable[Point]) -> Iterator[Point]:
        return (point for point in points if not is_excluded(self.scenario, point))


def make_plan(document: Document, overrides: Mapping[str, Any]) -> Plan:
    if "model" in overrides:
        document, overrides = with_model(document, overrides["model"]), dict(overrides)
        del overrides["model"]
    is_bare_model = document.tables.get("compare", {}) is None
    tables, notes = _overridden(document.tables, overrides)
    scenario = Scenario.read(tables)
    subjects, reading_notes = load_subjects(document, scenario)
    if is_bare_model and not is_script(scenario.model):
        scenario = _comparing_everything(scenario, subjects[0])
    scenario = checked_exclusions(_cleaned(scenario, subjects[0]), subjects[0].model)
    varied = scenario.varied
    for name in varied:
        if varied.count(name) > 1:
            raise InputError(f"{name} is both in [compare] and in [sample.ranges].")
        if any(name in regime for regime in scenario.regimes.values()):
            notes.append(f"{name} is varied, which replaces the values that the regimes give it.")

    grid, ranked_by = _make_grid(scenario, subjects)
    count = math.prod(len(axis) for axis in grid.axes)
    if count > MAX_CASES:
        raise InputError(f"The scenario has {count:,} cases; the limit is {MAX_CASES:,}.")
    if scenario.simulation and scenario.simulation.draws * count > MAX_TOTAL_DRAWS:
        raise InputError(f"The simulations add up to more than the limit of {MAX_TOTAL_DRAWS:,} draws.")
    notes += exclusion_notes(scenario, grid)
    title = scenario.title or (subjects[0].model.title if is_bare_model else document.name)
    return Plan(title, scenario, tuple(subjects), grid, ranked_by, (*notes, *reading_notes), document.folder)


def _overridden(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """A plain name takes its value in every case; a list of values is compared."""
    dotted = {name: value for name, value in overrides.items() if "." in name or name in _OWN_KEYS}
    changed = with_dotted_keys({key: value for key, value in tables.items() if value is not None}, dotted)
    Scenario.read(changed)  # so that the tables below have the right shapes
    notes = []
    for name, value in plain(overrides).items():
        if name in dotted:
            continue
        if [regime.pop(name) for regime in changed.get("regimes", {}).values() if name in regime]:
            notes.append(f"{name} is set for every regime, in place of the regimes' own values.")
        if changed.get("sample", {}).get("ranges", {}).pop(name, None) and not changed["sample"]["ranges"]:
            del changed["sample"]
        if isinstance(value, list | dict) and name != "meetings_per_year":
            changed.setdefault("compare", {})[name] = value
        elif name in changed.get("compare", {}):
            changed["compare"][name] = [value]
        else:
            changed.setdefault("parameters", {})[name] = value
    return changed, notes


def _comparing_everything(scenario: Scenario, subject: Subject) -> Scenario:
    """A model file on its own is run for each of its procedures, under commitment and discretion."""
    compare: dict[str, Any] = {}
    if "procedure" in subject.model.options:
        compare["procedure"] = list(subject.model.options["procedure"])
    if default_policy(calibrate(subject.model, {})) == "commitment":
        compare["policy"] = ["commitment", "discretion"]
    unset = {name: values for name, values in compare.items() if name not in scenario.parameters}
    return scenario.model_copy(update={"compare": unset | scenario.compare})


def _cleaned(scenario: Scenario, subject: Subject) -> Scenario:
    """Return the scenario with every name checked and every value in its standard form."""

    def cleaned(section: str, name: str, value: object) -> Any:
        try:
            return clean(subject.model, name, value)
        except InputError as error:
            is_unknown = scenario.term_structure and str(error).startswith("Unknown parameter")
            hint = f" If it is the pricer's, set term_structure.parameters.{name}." if is_unknown else ""
            raise InputError(f"In [{section}]: {error}{hint}") from None

    def table(section: str, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {name: cleaned(section, name, value) for name, value in settings.items()}

    for name, ends in scenario.sample.ranges.items() if scenario.sample else ():
        for end in ends:
            cleaned("sample.ranges", name, end)
    check_regime_names(scenario.regimes)
    compare = {
        name: [cleaned("compare", name, value) for value in listed_values(entry, f"compare.{name}")]
        for name, entry in scenario.compare.items()
    }
    regimes = {name: table(f"regimes.{name}", settings) for name, settings in scenario.regimes.items()}
    parameters = table("parameters", scenario.parameters)
    return scenario.model_copy(update={"parameters": parameters, "regimes": regimes, "compare": compare})


def _make_grid(scenario: Scenario, subjects: Sequence[Subject]) -> tuple[Grid, str | None]:
    def point(settings: Mapping[str, Any], model: int | None = None, **keys: Any) -> Point:
        shown = {name: settings[name] for name in STANDARD_KEYS if name in settings}
        return Point(shown | keys, settings, model)

    procedure = subjects[0].model.options.get("procedure", (NO_PROCEDURE,))[0]
    starts = [
        point(
            {"policy": subject.policy or default_policy(calibrate(subject.model, {})), "method": "exact"},
            model=index,
            procedure=procedure,
            step=index + 1,
        )
        for index, subject in enumerate(subjects)
    ]
    regimes = scenario.regimes or {"base": {}}
    axes: list[Sequence[Point]] = [starts, [point(scenario.parameters)]]
    axes.append([point(settings, regime=name) for name, settings in regimes.items()])
    if scenario.sample:
        axes.append(Draws(scenario.sample))
    compared = {name: value_axis(name, values) for name, values in scenario.compare.items()}
    ranked_by = next((name for name in ("procedure", "policy") if len(compared.get(name, ())) > 1), None)
    others = [name for name in compared if name not in STANDARD_KEYS]
    order = [*others, *(name for name in ("method", "policy", "procedure") if name in compared)]
    axes += [compared[name] for name in sorted(order, key=lambda name: name == ranked_by)]

    columns = [*STANDARD_KEYS, *["step"] * is_script(scenario.model), *others]
    columns += ["draw", *scenario.sample.ranges] if scenario.sample else []
    return Grid(tuple(axes), tuple(columns)), ranked_by
