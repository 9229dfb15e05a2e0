"""Pieces of the charts' titles. Each finding is read from the numbers that its chart draws."""

from typing import Any

import numpy as np
import pandas as pd

from policylab.report.words import capitalised, listed, number, percent, uncapitalised
from policylab.studies.shared.arrangement import MEETINGS, TIE, Arrangement, Group

_PREPOSITIONS = {"regime": "in", "model": "in", "policy": "under"}


def titled(run: Arrangement, sentence: str, keys: dict[str, Any] | None = None) -> str:
    """Lead a sentence with its setting, or else with a capital, unless it starts with a model's own name."""
    if keys:
        return f"{run.phrase(keys)}, {sentence}"
    is_name = any(sentence.split()[0] in run.about[key] for key in ("variables", "shocks", "parameters"))
    return sentence if is_name else capitalised(sentence)


def subject(run: Arrangement, variable: str) -> str:
    """It is "inflation", but "the output gap"."""
    noun = run.noun(variable)
    return f"the {noun}" if noun.endswith((" rate", " gap", " level", " premium", " spread")) else noun


def the_shock(run: Arrangement, shock: str) -> str:
    label = run.shock_label(shock)
    if label == shock:
        return f"the shock {shock}"
    return f"the {uncapitalised(label)}"


def under(run: Arrangement, label: str, name: str | None = None) -> str:
    """A series, or a value of another compared name, within a sentence."""
    return f"{_PREPOSITIONS.get(str(name or run.series), 'with')} {label}"


def in_words(run: Arrangement, axis: str) -> str:
    """A compared number within a sentence."""
    meaning = run.about["parameters"].get(axis)
    if axis == MEETINGS:
        return "the number of meetings a year"
    if meaning and meaning != axis and axis not in run.labels:
        return meaning if meaning.startswith("the ") else f"the {meaning}"
    return run.axis_name(axis)


def signed(value: float, digits: int = 2) -> str:
    return number(round(float(value), 11), digits).replace("-", "−")


def between(values: Any, form: Any = signed) -> str:
    """The range of the finite values, or the one value if its ends read alike."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    known = np.where(np.abs(known) < 1e-12 * np.abs(known).max(initial=0), 0.0, known)  # rounding error
    return " to ".join(dict.fromkeys(map(form, (known.min(), known.max())))) if known.size else "n/a"


def largest(values: Any) -> tuple[int, ...] | None:
    """The place of the finite value that is furthest from zero."""
    sizes = np.where(np.isfinite(values), np.abs(values), -1.0)
    return tuple(map(int, np.unravel_index(sizes.argmax(), sizes.shape))) if (sizes >= 0).any() else None


def volatility_gap(
    run: Arrangement, groups: list[Group], labels: list[str], subjects: list[str], changes: Any
) -> str:
    """The widest of some percentage differences from the first series, as (setting, series, subject)."""
    if len(labels) < 2 or (place := largest(changes[:, 1:])) is None:
        return ""
    setting, line, which = place
    if abs(change := changes[setting, line + 1, which]) < TIE:
        return f"{listed(labels)} differ by under {TIE:g}% in the volatility of {listed(subjects, 3)}"
    sentence = (
        f"{subjects[which]} is {percent(abs(change))} {'more' if change > 0 else 'less'} volatile "
        f"{under(run, labels[line + 1])} than {under(run, labels[0])}"
    )
    return titled(run, sentence, groups[setting].keys)


def change_along(run: Arrangement, rows: pd.DataFrame, axis: str, base: Any, what: str) -> str:
    """The largest `change %` in some rows, which is measured from `base`."""
    if (place := largest(rows["change %"].to_numpy(dtype=float))) is None:
        return titled(run, f"{what} against {in_words(run, axis)}")
    change, end = rows["change %"].iloc[place[0]], rows[axis].iloc[place[0]]
    if change == 0:
        return titled(run, f"{what} does not depend on {in_words(run, axis)}")
    reach = "up to " * bool((rows[axis] == end).sum() > 1)
    return (
        f"As {in_words(run, axis)} goes from {base:g} to {end:g}, {what} "
        f"{'rises' if change > 0 else 'falls'} by {reach}{percent(abs(change))}"
    )
