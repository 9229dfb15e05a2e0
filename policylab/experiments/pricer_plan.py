"""From a pricer's scenario to a checked list of cases."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.calendars.from_table import CALENDAR_KEYS, has_dates
from policylab.calendars.years import checked_maturities
from policylab.curves import Calendar, Pricer, make_calendar, make_pricer
from policylab.curves.factories import MODELS
from policylab.errors import InputError, choose, unknown_name
from policylab.experiments.fitted import Fitted, read_fitted
from policylab.experiments.pricer_schema import PricerScenario
from policylab.experiments.results import describe_case
from policylab.experiments.scenario_files import Document, plain, with_dotted_keys
from policylab.experiments.schema import check_regime_names, listed_values

MAX_CASES = 10_000
MAX_POINTS = 5_000_000
USUAL_MATURITIES = np.arange(121) / 12
SETTINGS = ("parameters", "state", "calendar")
_OWN_KEYS = ("title", "description", "model", "fitted")
# Dillén's states depend on his options.
_VARIANTS: dict[str, list[dict[str, Any]]] = {"dillen": [{"factors": 2}, {"target": "taylor"}]}


@dataclass(frozen=True, eq=False)
class PricerCase:
    keys: dict[str, Any]
    pricer: Pricer
    state: dict[str, Any]
    calendar: Calendar
    per_year: float | None  # if the calendar is an even one


@dataclass(frozen=True, eq=False)
class PricerPlan:
    title: str
    model: str
    scenario: PricerScenario
    maturities: Array
    cases: tuple[PricerCase, ...]
    notes: tuple[str, ...]


class Names:
    """Which table a plain name belongs to. No pricer uses one name twice."""

    def __init__(self, model: str) -> None:
        pricers = [make_pricer(model, options) for options in _VARIANTS.get(model, [{}])]
        self._model = model
        self._tables = {entry.name: "parameters" for entry in fields(pricers[0])}
        self._tables |= {name: "state" for pricer in pricers for name in pricer.state()}
        self._tables |= {name: "calendar" for kind, more in CALENDAR_KEYS.items() for name in (kind, *more)}

    def table(self, name: str) -> str:
        if name not in self._tables:
            raise unknown_name(f"{self._model} parameter, state or calendar key", name, self._tables)
        return self._tables[name]

    def check(self, table: str, name: str) -> None:
        if name not in self._tables:
            own = [one for one, home in self._tables.items() if home == table]
            raise InputError(f"In [{table}]: {unknown_name('name', name, own)}")
        if self._tables[name] != table:
            raise InputError(f"{name} belongs under [{self._tables[name]}], not [{table}].")

    def flat(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Accept `r`, `state.r` and `state = {r = ...}` alike."""
        flat = {}
        for key, value in settings.items():
            table, _, name = key.rpartition(".")
            entries = {name: value}
            if key in SETTINGS and isinstance(value, dict):
                table, entries = key, value
            for name in entries:
                self.check(choose("table", table, SETTINGS) if table else self.table(name), name)
            flat.update(entries)
        return flat


def make_pricer_plan(document: Document, overrides: Mapping[str, Any]) -> PricerPlan:
    settings = {key: value for key, value in plain(overrides).items() if _is_setting(key)}
    others = {key: value for key, value in overrides.items() if key not in settings}
    tables = with_dotted_keys(document.tables, others)
    if "term_structure" in tables:
        raise InputError(
            "[term_structure] couples an economy. A pricer on its own takes [state] and [curve]."
        )
    scenario = PricerScenario.read(tables)
    model, fitted = _model(scenario, document.folder)
    names = Names(model)
    scenario, notes = _overridden(_flattened(scenario, names), names, names.flat(settings))
    if fitted:
        notes += _fit_notes(fitted, scenario)
    maturities = _maturities(scenario.curve.maturities)
    count = max(len(scenario.regimes), 1) * math.prod(map(len, scenario.compare.values()))
    if count > MAX_CASES or count * len(maturities) > MAX_POINTS:
        raise InputError(
            f"The scenario has {count:,} cases of {len(maturities):,} maturities; the limits are "
            f"{MAX_CASES:,} cases and {MAX_POINTS:,} yields."
        )
    cases = []
    for regime, *values in product(scenario.regimes or [None], *scenario.compare.values()):
        compared = dict(zip(scenario.compare, values, strict=True))
        keys = {} if regime is None else {"regime": regime}
        keys |= {name: _shown(value, scenario.compare[name]) for name, value in compared.items()}
        try:
            own = {**scenario.regimes.get(regime or "", {}), **compared}
            cases.append(_case(keys, model, _layered(scenario, names, own), fitted, document.folder))
        except InputError as error:
            raise InputError(
                f"{error} (In the case {describe_case(keys)}.)" if count > 1 else error
            ) from None
    scenario = scenario.model_copy(update={"model": model})
    return PricerPlan(
        scenario.title or document.name, model, scenario, maturities, tuple(cases), tuple(notes)
    )


def _is_setting(key: str) -> bool:
    return key.partition(".")[0] in SETTINGS or ("." not in key and key not in _OWN_KEYS)


def _model(scenario: PricerScenario, folder: Path) -> tuple[str, Fitted | None]:
    model = None
    if scenario.model is not None:
        try:
            model = choose("pricer", scenario.model.replace("é", "e"), MODELS)
        except InputError as error:
            raise InputError(f"{error} Only a pricer's scenario takes [state], [curve] or fitted.") from None
    if scenario.fitted is not None:
        fitted = read_fitted(folder / scenario.fitted, model)
        return fitted.model, fitted
    if model is None:
        raise InputError(
            f"[state] and [curve] are for a pricer, so model must be one of {', '.join(MODELS)}."
        )
    return model, None


def _flattened(scenario: PricerScenario, names: Names) -> PricerScenario:
    for table in SETTINGS:
        for name in getattr(scenario, table):
            names.check(table, name)
    check_regime_names(scenario.regimes)
    regimes = {name: names.flat(settings) for name, settings in scenario.regimes.items()}
    compare = {name: _values(name, entry) for name, entry in names.flat(scenario.compare).items()}
    return scenario.model_copy(update={"regimes": regimes, "compare": compare})


def _values(name: str, entry: object) -> list[Any]:
    values = listed_values(entry, f"compare.{name}", MAX_CASES)
    return list({repr(float(one) if type(one) is int else one): one for one in values}.values())


def _overridden(
    scenario: PricerScenario, names: Names, settings: Mapping[str, Any]
) -> tuple[PricerScenario, list[str]]:
    """A name takes its value in every case; a list of values is compared."""
    compare, fixed = dict(scenario.compare), {}
    for name, value in settings.items():
        if isinstance(value, list | dict) and name != "meetings":
            compare[name] = _values(name, value)
        elif name in compare:
            compare[name] = [value]
        else:
            fixed[name] = value
    compare = _compatible(compare, fixed)
    notes = [
        f"{name} is {'set' if name in fixed else 'compared'} in every regime, in place of their own values."
        for name in (*fixed, *compare)
        if any(name in regime for regime in scenario.regimes.values())
    ]
    regimes = {
        name: {key: value for key, value in _compatible(regime, fixed).items() if key not in fixed}
        for name, regime in scenario.regimes.items()
    }
    update = {**_layered(scenario, names, fixed), "regimes": regimes, "compare": compare}
    return scenario.model_copy(update=update), notes


def _layered(
    scenario: PricerScenario, names: Names, settings: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """The scenario's parameters, state and calendar, with these settings on top."""
    tables = {table: _compatible(getattr(scenario, table), settings) for table in SETTINGS}
    for name, value in settings.items():
        tables[names.table(name)][name] = value
    return tables


def _compatible(table: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A new kind of calendar replaces the old one, and the keys that went only with that."""
    kinds = [kind for kind in CALENDAR_KEYS if kind in settings]
    stale = {name for kind, more in CALENDAR_KEYS.items() for name in (kind, *more)} if kinds else set()
    for kind in kinds:
        is_in_years = kind == "meetings" and not has_dates(settings[kind])
        stale -= {"then_per_year"} if is_in_years else set(CALENDAR_KEYS[kind])
    return {name: value for name, value in table.items() if name not in stale}


def _case(
    keys: dict[str, Any], model: str, tables: dict[str, dict[str, Any]], fitted: Fitted | None, folder: Path
) -> PricerCase:
    pricer = make_pricer(model, (fitted.parameters if fitted else {}) | tables["parameters"])
    for name, value in tables["state"].items():
        if isinstance(value, list | dict):
            raise InputError(f"The state {name} takes one value. List several under [compare].")
    state, calendar = tables["state"], tables["calendar"]
    if fitted:
        known = pricer.state()
        state = {name: value for name, value in fitted.state.items() if name in known} | state
        calendar = fitted.calendar(calendar)
    if not any(kind in calendar for kind in CALENDAR_KEYS):
        calendar = {"per_year": pricer.meetings_per_year, **calendar}
    meetings = make_calendar(calendar, folder=folder)
    return PricerCase(keys, pricer, pricer.one_state(state), meetings, calendar.get("per_year"))


def _fit_notes(fitted: Fitted, scenario: PricerScenario) -> list[str]:
    day = f" on {fitted.date}" if fitted.date else ""
    notes = [f"What the scenario does not set comes from the fit in {scenario.fitted} and its state{day}."]
    varied = [*scenario.compare, *(name for regime in scenario.regimes.values() for name in regime)]
    if not any(name in (*CALENDAR_KEYS, "first") for name in (*scenario.calendar, *varied)):
        notes.append(
            f"The calendar is the fit's, bank = {fitted.bank!r}."
            if fitted.bank
            else "The meetings are evenly spaced, unlike the fit's. To use its own, give [calendar] file."
        )
    return [*notes, *fitted.notes]


def _maturities(given: object) -> Array:
    if given is None:
        return USUAL_MATURITIES
    return checked_maturities(
        listed_values(given, "curve.maturities") if isinstance(given, dict) else given
    ).ravel()


def _shown(value: Any, column: list[Any]) -> Any:
    """Lists of meetings and dates are text in the tables, and then so is the rest of their column."""
    if not any(isinstance(one, list | dt.date | str) for one in column):
        return value
    return f"[{' '.join(map(str, value))}]" if isinstance(value, list) else str(value)
