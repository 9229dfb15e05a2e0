"""What the economy's sentences and captions share."""

from collections.abc import Sequence
from typing import Any, TypeVar

import pandas as pd

from policylab.economy.rules.family import JOINT_POLICIES
from policylab.report.style import POLICIES
from policylab.report.words import capitalised, number
from policylab.studies.shared.arrangement import Arrangement, percent_change

Item = TypeVar("Item")
MOST_SENTENCES = 8  # of one kind, each on a setting


def first(items: Sequence[Item], most: int, things: str = "settings") -> tuple[Sequence[Item], str]:
    """Return the items that fit, and a sentence for the caption if some do not."""
    return items[:most], first_note(most, len(items), things)


def first_note(most: int, count: int, things: str) -> str:
    return f" These are the first {most} of {count:,} {things}." if count > most else ""


def opening(run: Arrangement, keys: dict[str, Any], sentence: str) -> str:
    """Lead a sentence with its setting. Users' names keep their case; only our own words are capitalised."""
    if keys:
        return f"{run.phrase(keys)}, {sentence}"
    ours = (
        "in the ",
        "along ",
        "changing ",
        "the ",
        "there ",
        "every ",
        "only ",
        "going ",
        "from ",
        *(f"{name} " for name in (*POLICIES, *JOINT_POLICIES)),
    )
    return capitalised(sentence) if sentence.startswith(ours) else sentence


def within(run: Arrangement, keys: dict[str, Any]) -> str:
    """A setting inside a sentence: "in calm under commitment"."""
    phrase = run.phrase(keys)
    return phrase[:1].lower() + phrase[1:]


def paired(run: Arrangement, table: pd.DataFrame, column: str, name: str, base: Any) -> pd.DataFrame:
    """Add each row's percent `change %` from the row that differs only in having `name` equal to `base`."""
    keys = [one for one in (*run.varied, "variable") if one != name and one in table]
    bases = table.loc[table[name] == base, [*keys, column]].rename(columns={column: "base value"})
    joined = table.merge(bases, how="left", on=keys) if keys else table.merge(bases, how="cross")
    return joined.assign(**{"change %": percent_change(joined[column], joined["base value"])})


def span(values: pd.Series) -> str:
    low, high = number(values.min()), number(values.max())
    return low if low == high else f"{low} to {high}"
