"""What the exact method changes in a run by the fixed-point one, in a sentence."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from policylab.report.words import listed, percent
from policylab.studies.ranking.contests import front_runners, rivals
from policylab.studies.shared.arrangement import Arrangement, percent_change
from policylab.studies.shared.wording import within


class Move(NamedTuple):
    """A rival's excess over the lowest loss, in percent, by the fixed-point method and by the exact one."""

    size: float
    margin: float  # of the setting's winner
    rival: str
    before: float
    after: float
    where: str


def exact_method(run: Arrangement) -> Iterator[str]:
    both = _both_losses(run)
    if both.empty:
        return
    if np.allclose(both["loss"], both["exact_loss"], rtol=5e-5, atol=0):
        yield "The exact method gives the same loss, to within 0.01%, wherever both have a solution."
    elif "ranking" not in run.results or run.series not in ("procedure", "policy"):
        change = np.nanmax(np.abs(percent_change(both["exact_loss"], both["loss"])), initial=0)
        yield f"The exact method changes the bank's loss by {'up to ' * (len(both) > 1)}{percent(change)}."
    else:
        yield from _ranking(run, both)


def _both_losses(run: Arrangement) -> pd.DataFrame:
    """From the record or, where the run compares the methods, from its ranking."""
    ranking = run.of_cases("ranking")
    if ranking is not None and "method" in run.varied:
        keys = [name for name in run.varied if name != "method"]
        finite = ranking[np.isfinite(ranking["loss"])]
        exact = finite.loc[finite["method"] == "exact", [*keys, "loss"]].rename(
            columns={"loss": "exact_loss"}
        )
        return finite[finite["method"] != "exact"].merge(exact, on=keys)
    cases = run.results.record["diagnostics"].get("by_case", ())
    return pd.DataFrame(
        [
            one["case"] | {name: one[name] for name in ("loss", "exact_loss")}
            for one in cases
            if "exact_loss" in one
        ]
    )


def _ranking(run: Arrangement, both: pd.DataFrame) -> Iterator[str]:
    settings = [one for one in run.groups(both, run.others("method")) if len(one.rows) == len(rivals(run))]
    changed, moves = [], []
    for setting in settings:
        old, new = (
            setting.rows.assign(excess_percent=percent_change(losses, losses.min()))
            for losses in (setting.rows["loss"], setting.rows["exact_loss"])
        )
        where = f" {within(run, setting.keys)}".rstrip()
        if (now := front_runners(run, new)) != (was := front_runners(run, old)) and now and was:
            changed.append(f"{_outcome(now)}{where}, where {_outcome(was, 'had ')}")
        gaps = zip(old[run.series], old["excess_percent"], new["excess_percent"], strict=True)
        margin = np.sort(old["excess_percent"])[1]
        moves += [Move(abs(b - a), margin, name, a, b, where) for name, a, b in gaps if np.isfinite(b - a)]
    if not moves:
        return
    largest = max(moves)
    # The example is from the setting with the clearest winner, which is the one that gets quoted.
    shown = max(moves, key=lambda one: (percent(one.before) != percent(one.after), one.margin, one.size))
    parts, before, after = [], percent(shown.before), percent(shown.after)
    if before != after:
        parts.append(f"{shown.rival}'s loss is {after} above the lowest{shown.where}, not {before}")
    if shown != largest or not parts:
        parts.append(f"no gap moves by more than {math.ceil(10 * largest.size) / 10:,.1f} points")
    if changed[1:]:
        parts.append(f"the leaders change in {len(changed)} settings")
    else:
        parts.append(changed[0] if changed else "the leaders stay the same")
    is_all = len(settings) * len(rivals(run)) * len(run.values.get("method", [0])) == run.cases
    scope = ", where both methods rank every rival" * (not is_all)
    yield f"By the exact method{scope}, {'; '.join(parts)}."


def _outcome(leaders: list[str], tense: str = "") -> str:
    verbs = ("won", "tied") if tense else ("wins", "tie")
    return f"{listed(leaders)} {tense}{verbs[len(leaders) > 1]}"
