"""How an economy's cases are arranged, and what its names mean. Charts and text both start from this."""

import copy
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from policylab.economy.chain import OVERALL
from policylab.economy.rules.family import JOINT_POLICIES
from policylab.kinds.economy import Economy
from policylab.report.style import POLICIES, Look, other_look, policy_look, procedure_look
from policylab.report.words import capitalised, uncapitalised
from policylab.results.results import STANDARD_KEYS, Results
from policylab.running.grid import as_shown, distinct

MEETINGS = "meetings_per_year"
# Losses within this many percent of the lowest are a tie.
TIE = 1.0
# Reading a longer table of volatilities would take more memory than the sweep itself.
MOST_ROWS_DRAWN = 500_000
CRITERIA = {
    "yardstick": "a long-run average, measured alike for every case",
    "yardstick-discounted": "measured alike for every case, and discounted from the steady state",
    "unconditional": "the bank's own, on average in the long run",
    "discounted": "the bank's own, discounted from the steady state",
}


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of a table that share some leading columns: one panel, or one row of a chart."""

    label: str
    keys: dict[str, Any]
    rows: pd.DataFrame
    name: str = ""  # for the name of a chart


@dataclass(frozen=True, eq=False)
class Line:
    """The rows of one series."""

    label: str
    look: Look
    rows: pd.DataFrame


class Arrangement:
    """Sorts the columns that vary into three roles.

    `series` tells lines and bars apart, `axes` are numbers to plot against, and `facets` make panels.
    The roles come from the record alone, so that no table is read before it is needed.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self.about, self.scenario = results.record["about"], results.record["scenario"]
        self.chosen: dict[str, Any] = self.about.get("charts", {})  # empty, except for charts
        self.labels: dict[str, str] = self.chosen.get("labels", {})
        self.cases: int = results.record["diagnostics"]["cases"]
        sample = self.scenario.get("sample") or {}
        self.sampled: list[str] = list(sample.get("ranges", ()))
        self.values: dict[str, list[Any]] = {"regime": list(self.scenario.get("regimes") or ["base"])}
        # With [switching], all the regimes together are one more.
        self.overall = ("regime", OVERALL) if "switching" in self.scenario else None
        self.values["regime"] += [OVERALL] * bool(self.overall)
        for name, values in self.scenario.get("compare", {}).items():
            self.values[name] = as_shown(distinct(values))
        if "models" in self.scenario:
            self.values["model"] = list(self.scenario["models"])
        combinations = math.prod(map(len, self.values.values())) * sample.get("draws", 1)
        self.values["step"] = list(range(1, self.cases // combinations + 1))
        self.varied = [name for name in self.about["key_columns"] if len(self.values.get(name, ())) > 1]
        self.axes = [name for name in self.varied if _is_axis(name, self.values[name])]
        named = [name for name in self.varied if name not in self.axes]
        rivals = [name for name in ("procedure", "policy", "step") if name in named]
        self.series: str | None = next(iter(rivals + named), None)
        self.facets = [name for name in named if name != self.series]
        is_map = sum(len(self.values[name]) > 3 for name in self.axes) > 1 and "ranking" in results
        self.is_sweep = bool(self.sampled) or self.cases > Economy.sweep or is_map
        self.volatility_rows: int = self.cases * len(self.about["variables"])
        has_map = self.sampled or (len(self.axes) > 1 and "ranking" in results)
        self.plots_against_axes = not self.is_sweep or (
            not has_map and self.volatility_rows <= MOST_ROWS_DRAWN
        )

    def without(self, name: str) -> "Arrangement":
        """For tables in which this name has one value."""
        run = copy.copy(self)
        run.varied, run.facets = (
            [one for one in names if one != name] for names in (self.varied, self.facets)
        )
        if self.series == name:
            run.series = run.facets.pop(0) if run.facets else None
        return run

    def table(self, name: str) -> pd.DataFrame | None:
        return self.results[name] if name in self.results and len(self.results[name]) else None

    def of_cases(self, name: str) -> pd.DataFrame | None:
        """A table to show case by case, which a sweep's is not."""
        return None if self.is_sweep else self.table(name)

    def ends(self, name: str, *, keep: str | None = None, whole_up_to: int = 2) -> pd.DataFrame | None:
        """A table's rows at the first and last solved value of each axis, but for short ones and `keep`."""
        table = self.table(name) if keep else self.of_cases(name)
        for axis in self.axes:
            if table is not None and axis != keep and len(self.values[axis]) > whole_up_to:
                solved = set(table[axis])
                present = [value for value in self.values[axis] if value in solved]
                table = table[table[axis].isin([present[0], present[-1]])]
        return table

    def groups(self, table: pd.DataFrame, by: Sequence[str] | None = None) -> list[Group]:
        """Split a table in the scenario's order; by default, by everything that varies except the series."""
        by = self.others() if by is None else list(by)
        if not by:
            return [Group("", {}, table)] if len(table) else []
        parts = {key: rows for key, rows in table.groupby(by, sort=False)}  # noqa: C416 (groupby has `keys`)
        places = [{value: place for place, value in enumerate(self.values.get(name, ()))} for name in by]
        order = sorted(parts, key=lambda key: [at.get(one, 0) for at, one in zip(places, key, strict=True)])
        keys = [dict(zip(by, key, strict=True)) for key in order]
        return [
            Group(self.describe(one), one, parts[key], self.name_of(one))
            for key, one in zip(order, keys, strict=True)
        ]

    def name_of(self, keys: dict[str, Any]) -> str:
        """A setting in the name of a chart, which the user's labels must not change."""
        plain = copy.copy(self)
        plain.labels = {}
        return plain.describe(keys)

    def others(self, *names: str) -> list[str]:
        """Everything that varies, apart from the series and these."""
        return [name for name in (*self.facets, *self.axes) if name not in names]

    def lines(self, rows: pd.DataFrame) -> list[Line]:
        if self.series is None:
            return [Line("", self.look(None), rows)]
        groups = self.groups(rows, [self.series])
        return [Line(one.label, self.look(one.keys[self.series]), one.rows) for one in groups]

    def look(self, value: Any) -> Look:
        if self.series == "procedure":
            return procedure_look(
                value, list(dict.fromkeys([*self.about["procedures"], *self.values["procedure"]]))
            )
        if self.series == "policy":
            return self.policy_look(value)
        if self.series is None:
            procedure = self.values.get("procedure", [self.scenario.get("parameters", {}).get("procedure")])
            known = self.about["procedures"]
            return procedure_look(procedure[0], known) if known else other_look(0)
        return other_look(self.values[self.series].index(value))

    @staticmethod
    def policy_look(name: str) -> Look:
        return (
            other_look(len(POLICIES) + JOINT_POLICIES.index(name))
            if name in JOINT_POLICIES
            else policy_look(name)
        )

    def describe(self, keys: dict[str, Any]) -> str:
        """A setting's label. Beside other parts, a long one is cut, so that the rest still show."""
        parts = []
        for name, value in keys.items():
            one = self.value_label(name, value)
            is_kept = name.startswith("bounds.") or one in self.labels.values()
            parts.append(one if len(keys) == 1 or len(one) <= 28 or is_kept else f"{one[:16]}…{one[-8:]}")
        return ", ".join(parts)

    def phrase(self, keys: dict[str, Any]) -> str:
        """A setting as the start of a sentence: "In calm, under commitment"."""
        forms = {"regime": "in {}", "policy": "under {}", "method": "by the {} method", "step": "at {}"}
        forms |= {"model": "in {}"} if "models" in self.scenario else {}
        forms |= {
            name: f"if {{}} {self.periods.lower()}"
            for name in keys
            if name.startswith("switching.mean_duration.")
        }
        parts = [forms.get(name, "with {}").format(self.value_label(name, one)) for name, one in keys.items()]
        text = ", ".join(parts).replace(", under ", " under ", 1)
        text = (
            text.replace(f"in {OVERALL}", OVERALL, 1)
            if self.overall and self.overall in keys.items()
            else text
        )
        return capitalised(text)

    def value_label(self, name: str, value: Any) -> str:
        if name in STANDARD_KEYS or (name == "model" and "models" in self.scenario):
            return self.labels.get(value, str(value))
        if name == "step":
            policy = self._step_policies.get(value)
            return f"step {value}" + (f" ({policy})" if policy else "")
        if name == MEETINGS:
            return f"meetings in months {value}" if str(value).startswith("[") else f"{value} meetings a year"
        if name.startswith("switching.") and self.axis_name(name) != name:
            _, key, *regimes = name.split(".")
            regimes = [self.labels.get(one, one) for one in regimes]
            return (
                f"{regimes[0]} lasts {value:g}"
                if key == "mean_duration"
                else f"{' to '.join(regimes)} = {value:g}"
            )
        if name.startswith("bounds.") and self.axis_name(name) != name:
            variable = name.split(".")[1]
            on = variable if self.label(variable) == variable else f"the {self.noun(variable)}"
            return f"a {self.axis_name(name).split()[1]} of {value:g} on {on}"
        name = self.labels.get(name, name)
        return f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"

    @cached_property
    def _step_policies(self) -> dict[int, str]:
        cases = [one["case"] for one in self.results.record["diagnostics"].get("by_case", ())]
        return {} if "policy" in self.varied else {case["step"]: case["policy"] for case in cases}

    def label(self, variable: str) -> str:
        return self.labels.get(variable) or self.about["variables"].get(variable, {}).get("label") or variable

    def noun(self, variable: str) -> str:
        """A variable's label within a sentence."""
        label = self.label(variable)
        return label if label == variable else uncapitalised(label)

    def unit(self, variable: str) -> str:
        return self.about["variables"].get(variable, {}).get("unit") or "model units"

    def shock_label(self, shock: str) -> str:
        return self.labels.get(shock) or self.about["shocks"].get(shock) or shock

    def axis_name(self, name: str) -> str:
        """A compared name within a sentence."""
        table, variable, side, goal = [*name.split("."), "", "", ""][:4]
        if table == "switching" and side:
            side, goal = self.labels.get(side, side), self.labels.get(goal, goal)
            return f"the chance of {side} to {goal}" if goal else f"the mean duration of {side}"
        if table == "bounds" and side in ("min", "max"):
            return f"the {'floor' if side == 'min' else 'ceiling'} on the {self.noun(variable)}"
        return self.labels.get(name, name)

    def axis_label(self, name: str) -> str:
        if name in self.labels:
            return self.labels[name]
        meaning = self.about["parameters"].get(name)
        if name.startswith("switching.") and (words := self.axis_name(name)) != name:
            unit = self.periods.lower() if "duration" in name else f"a {self.periods.lower()[:-1]}"
            return f"{capitalised(words[4:])}, {unit}"
        if name.startswith("bounds.") and self.axis_name(name) != name:
            return f"{self.axis_name(name)[4:].capitalize()} ({self.unit(name.split('.')[1])})"
        if name == MEETINGS:
            return "Meetings a year"
        return f"{capitalised(meaning)} ({name})" if meaning and meaning != name else name

    @property
    def periods(self) -> str:
        return {12: "Months", 4: "Quarters", 1: "Years"}.get(self.about["periods_per_year"], "Periods")

    @cached_property
    def markets(self) -> list[str]:
        """Market rates, from the shortest."""
        months = self.about["market_months"]
        return sorted((name for name in months if name in self.about["variables"]), key=months.get)

    def main_variables(self, most: int) -> list[str]:
        """The goals and instruments first, then the one- and three-month rates, or else other variables.

        Those that the user chose for the charts take their place, however many they are.
        """
        if "variables" in self.chosen:
            return list(self.chosen["variables"])
        known, months = self.about["variables"], self.about["market_months"]
        goals, instruments = self.about["goals"], self.about["instruments"]
        short = [name for name in self.markets if months[name] in (1, 3)] or self.markets[:2]
        order = [*goals[:2], *instruments[:2], *goals[2:], *short, *instruments]
        order += [name for name in known if name not in months]
        return [name for name in dict.fromkeys([*order, *known]) if name in known][:most]

    def among_main(self, present: Iterable[str], most: int) -> list[str]:
        """The main variables of those that a table has."""
        known = set(present)
        names = [name for name in self.main_variables(len(self.about["variables"])) if name in known]
        return names if "variables" in self.chosen else names[:most]

    def chosen_shocks(self, present: Iterable[str]) -> list[str] | None:
        """Those that the user chose for the charts, of the shocks that a table has."""
        known = set(present)
        return [name for name in self.chosen["shocks"] if name in known] if "shocks" in self.chosen else None

    def within_periods(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table's rows in as many periods as the user chose for the charts."""
        return table[table["period"] < self.chosen["periods"]] if "periods" in self.chosen else table

    def shock_families(self, shocks: Iterable[str]) -> dict[str, list[str]]:
        """Gather numbered shocks such as eps1 ... eps12, under the name of the first."""
        stems: dict[str, list[str]] = {}
        for shock in shocks:
            stems.setdefault(re.sub(r"\d+$", "", shock), []).append(shock)
        families: dict[str, list[str]] = {}
        for members in stems.values():
            own = [self.about["shocks"].get(one) or one for one in members]
            labels = {re.sub(r"\d+", "", one) for one in own}
            is_family = len(members) > 3 and len(labels) == 1 and own[0] != members[0]
            families |= {members[0]: members} if is_family else {one: [one] for one in members}
        return families

    def reference_value(self, axis: str, present: Iterable[Any]) -> Any:
        """The value that changes along an axis are measured from."""
        solved = set(present)
        if axis == MEETINGS and axis in self.axes:
            return max(solved)
        return next(one for one in self.values[axis] if one in solved)

    def losses(self, *, keep: str | None = None) -> tuple[pd.DataFrame, str] | None:
        """Losses that can be compared from case to case, with their criterion."""
        table = self.ends("ranking" if "ranking" in self.results else "losses", keep=keep)
        if table is None:
            return None
        criteria = [
            one for one in ("yardstick", "discounted", "unconditional") if one in set(table.criterion)
        ]
        return (table[table.criterion == criteria[0]], criteria[0]) if criteria else None


def percent_change(values: Any, base: Any) -> Any:
    """Percent above the base. It is undefined where either is infinite, or the base alone is zero."""
    values, base = np.asarray(values, dtype=float), np.asarray(base, dtype=float)
    with np.errstate(all="ignore"):
        change = 100 * (values - base) / np.where(np.abs(base) > 1e-12 * np.abs(values), np.abs(base), np.nan)
    change = np.where((np.abs(change) < 1e-7) | (np.maximum(abs(values), abs(base)) < 1e-13), 0.0, change)
    return np.where(np.isfinite(change), change, np.nan)


def criterion_text(criterion: str) -> str:
    return CRITERIA.get(criterion, criterion)


def _is_axis(name: str, values: Sequence[Any]) -> bool:
    is_numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    return is_numeric and name != "step" and (len(values) > 2 or name == MEETINGS)
