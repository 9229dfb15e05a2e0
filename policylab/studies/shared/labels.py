"""The words that stand for a model's names in sentences and tables. The CSV files keep the names."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from policylab.models.forms import CONSTANT
from policylab.models.model import in_words, load_model, shipped_models
from policylab.report.contents import Table
from policylab.report.words import capitalised, listed
from policylab.studies.shared.arrangement import MEETINGS, Arrangement
from policylab.studies.shared.titles import subject


def model_words(run: Arrangement, key: str) -> dict[str, Any]:
    """Results from before models had such words borrow those of the shipped model."""
    if key not in run.about and run.scenario.get("model") in shipped_models():
        return in_words(load_model(run.scenario["model"]))[key]
    return dict(run.about.get(key, {}))


def meaning(run: Arrangement, name: str) -> str:
    """A parameter or another compared name, within a sentence."""
    if name == MEETINGS:
        return "meetings a year"
    return str(run.about["parameters"].get(name) or run.axis_name(name).removeprefix("the "))


def parameter_words(run: Arrangement, name: str) -> str:
    """Its name is kept, since that is what a scenario sets."""
    words = meaning(run, name)
    return name if words == name else f"the {words.removeprefix('the ')} ({name})"


def loss_words(run: Arrangement, criterion: str) -> str:
    """What a loss measures. Only the yardstick is the same for every procedure."""
    if not criterion.startswith("yardstick"):
        return "what the bank itself seeks to keep low"
    goals = listed((subject(run, name) for name in run.about["goals"]), 4)
    return (
        f"a measure of swings in {goals}, weighed alike for all"
        if goals
        else "the model's one measure for all cases"
    )


def headings(names: Iterable[str], label: Callable[[str], str]) -> dict[str, str]:
    """A label for each name. Names that share one are told apart."""
    labels = {name: label(name) for name in names}
    counts = Counter(labels.values())
    return {
        name: one if counts[one] == 1 or one == name else f"{one} ({name})" for name, one in labels.items()
    }


def parameter_heading(run: Arrangement, name: str) -> str:
    words = meaning(run, name)
    return name if words == name else f"{capitalised(words)} ({name})"


def state_heading(run: Arrangement, state: str) -> str:
    """Such as "Inflation, lag 1" for pi(-1), and "Past promise: Phillips curve" for xi_pc(-1)."""
    if state == CONSTANT:
        return "Constant"
    lagged = re.fullmatch(r"(.+)\(-(\d+)\)", state)
    name = lagged[1] if lagged else state
    if lagged and name.startswith("xi_") and name not in _variables(run):
        return f"Past promise: {_promised(run, name.removeprefix('xi_'))}"
    return f"{_label(run, name)}, lag {lagged[2]}" if lagged else _label(run, name)


def _variables(run: Arrangement) -> dict[str, dict[str, str]]:
    return dict(run.about.get("own_variables") or run.about["variables"])


def _label(run: Arrangement, name: str) -> str:
    return _variables(run).get(name, {}).get("label") or run.shock_label(name)


def _promised(run: Arrangement, row: str) -> str:
    if label := model_words(run, "equations").get(row):
        return str(label)
    if found := re.fullmatch(r"sum(\d+)_lead(\d+)", row):
        return f"expected sum {found[1]}, link {found[2]}"
    if found := re.fullmatch(r"(.+)_lead(\d+)", row):
        return f"{_label(run, found[1])}, {found[2]} ahead"
    if (name := row.removeprefix("on_").strip("()")) != row:
        return _label(run, name)
    return "no change between meetings" if row == "hold" else f"equation {re.sub(r'^eq(?=[0-9]+$)', '', row)}"


def with_labels(run: Arrangement, table: Table) -> Table:
    """Put words in the columns that name a table's rows, and at their heads."""
    frame = table.frame.copy(deep=False)
    names = list(frame.columns)
    compared = headings(
        (name for name in names[: table.labels] if name in run.varied), lambda name: _compared(run, name)
    )
    for place, name in enumerate(names[: table.labels]):
        names[place] = compared.get(name, name)
        if name == "variable":
            values = frame.iloc[:, place]
            frame.isetitem(place, values.map(headings(values.unique(), lambda one: _label(run, one))).array)
    return replace(table, frame=frame.set_axis(names, axis=1))


def _compared(run: Arrangement, name: str) -> str:
    words = meaning(run, name)
    return name if words == name else capitalised(words)
