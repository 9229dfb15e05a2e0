"""A setting of the controls, and the scenario that it stands for."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from policylab.api import solve
from policylab.explorer.controls import (
    ALWAYS,
    EPISODE,
    OF_SWITCH,
    OUTLOOK,
    PREMIUMS,
    SHOCK,
    SLIDERS,
    SWITCHES,
    Slider,
    Switch,
)
from policylab.models.model import DEFAULT_MODEL
from policylab.report.style import PROCEDURES
from policylab.running.documents import DEFAULT_SCENARIO, open_scenario

Setting = Mapping[str, Any]  # each control's value, by its name; one that is left out is at its default

# In months. Pricing thirty years would slow every redraw.
MATURITIES = (*range(1, 13), 18, 24, 36, 60, 84, 120)
PROJECTED = 24  # months


@cache
def defaults() -> Setting:
    """The model's own values are those of calm times."""
    switches = {one.name: next(iter(one.choices.values())) for one in (*SWITCHES, SHOCK)}
    starts = {one.name: one.start for one in SLIDERS if one.start is not None}
    return {**switches, **solve().parameters, **starts}


def preset(regime: str) -> Setting:
    """The premium sliders' places in "calm" or "turmoil"."""
    values = {**defaults(), **open_scenario(DEFAULT_SCENARIO).tables["regimes"][regime]}
    return {slider.name: values[slider.name] for slider in PREMIUMS}


def _in_force(setting: Setting, parts: Collection[str] = ()) -> dict[Slider | Switch, Any]:
    """The controls that have an effect on a scenario with these `parts`, and their values."""
    values = {**defaults(), **setting}
    controls: list[Slider | Switch] = [*SWITCHES, *ALWAYS]
    controls += [one for (name, on), group in OF_SWITCH.items() if values[name] == on for one in group]
    controls += own_controls(values, parts)
    # A browser's steps gather rounding error.
    return {
        one: round(values[one.name], 10) if isinstance(one, Slider) else values[one.name] for one in controls
    }


def own_controls(setting: Setting, parts: Collection[str]) -> list[Slider | Switch]:
    """The controls that only these parts of a scenario need."""
    if "projection" in parts:
        return [SHOCK, *OUTLOOK, *(EPISODE if setting.get("switching") else ())]
    return [SHOCK] if "shock" in parts else []


def scenario(setting: Setting, parts: Collection[str] = ()) -> dict[str, Any]:
    """The tables of a scenario that compares the procedures at this setting.

    `parts` adds what a view needs: a "shock", a "projection", its "fan", a "simulation", a "history" or a
    "curve". Some policies and methods refuse these, so the other views must not carry them.
    """
    values = {control.name: value for control, value in _in_force(setting, parts).items()}
    procedures: list[Any] = list(PROCEDURES)
    tables: dict[str, Any] = {"compare": {"procedure": procedures}}
    if values.pop("bounds"):
        tables["bounds"] = {"i": {"min": values.pop("min")}}
        if "simulation" in parts:
            tables["simulation"] = {"draws": 5000, "seed": 1}
    if values.pop("switching"):
        procedures.append({"calm": "RR", "turmoil": "1MR"})
        tables["regimes"] = {"calm": {}, "turmoil": {one.name: values.pop(one.name) for one in PREMIUMS}}
        tables["switching"] = {"mean_duration": {name: values.pop(name) for name in tables["regimes"]}}
        if "history" in parts:
            tables["switching"]["history"] = {"periods": 240, "seed": 1}
    if "projection" in parts:
        tables["projection"] = _projection(values) | (
            {"fan": {"draws": 300, "seed": 0}} if "fan" in parts else {}
        )
    elif "shock" in parts:
        tables["charts"] = {"shocks": [values.pop("shock")]}
    pricer = {"beta": values.pop("beta")}
    if "curve" in parts:
        tables["term_structure"] = {"pricer": "dillen", "maturities_months": MATURITIES, "parameters": pricer}
    return {"title": "A setting from the explorer", "model": DEFAULT_MODEL, "parameters": values, **tables}


def _projection(values: dict[str, Any]) -> dict[str, Any]:
    """Take the projection's controls out of `values`. If there is a crisis, the shock opens it."""
    start = int(values.pop("from", 0))
    table = {
        "periods": PROJECTED,
        "initial": {name: values.pop(name) for name in ("pi", "y")},
        "shocks": [{"name": values.pop("shock"), "period": start, "size": values.pop("size")}],
    }
    if "months" in values:
        table["episode"] = {"regime": "turmoil", "from": start, "to": start + int(values.pop("months")) - 1}
    return table


def differences(pinned: Setting, current: Setting) -> list[tuple[str, str, str]]:
    """Each control that has an effect in both settings and differs: its label, and its two places."""
    before, now = _in_force(pinned), _in_force(current)
    return [
        (one.label, one.label_of(value), one.label_of(now[one]))
        for one, value in before.items()
        if now.get(one, value) != value
    ]
