"""What the exact method changes in a run by the fixed-point one, in a sentence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from policylab.report.words import counted, listed, percent
from policylab.studies.ranking.contests import front_runners, rivals
from policylab.studies.shared.arrangement import Arrangement, percent_change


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
    settings = run.groups(both, run.others("method"))
    whole = [one for one in settings if len(one.rows) == len(rivals(run))]
    changed, moves = [], []
    for setting in whole:
        old, new = (
            setting.rows.assign(excess_percent=percent_change(losses, losses.min()))
            for losses in (setting.rows["loss"], setting.rows["exact_loss"])
        )
        where = run.phrase(setting.keys)
        where = f" {where[:1].lower()}{where[1:]}".rstrip()
        if (leaders := front_runners(run, new)) != front_runners(run, old):
            changed.append(f"{listed(leaders)} {'tie' if leaders[1:] else 'is best'}{where}")
        gaps = zip(old[run.series], old["excess_percent"], new["excess_percent"], strict=True)
        moves += [
            (abs(now - was), name, was, now, where) for name, was, now in gaps if np.isfinite(now - was)
        ]
    if not moves:
        return
    _, name, was, now, where = max(moves)
    largest = f"{name} is {percent(now)} above the lowest loss{where}, in place of {percent(was)}"
    if changed:
        outcome = (
            f"changes who leads in {counted(len(changed), 'setting')} ({'as where ' * bool(changed[1:])}"
        )
        outcome += f"{changed[0]})"
    else:
        is_all = len(whole) * len(rivals(run)) * len(run.values.get("method", [0])) == run.cases
        outcome = "changes no winner and no tie" + " where both methods rank every rival" * (not is_all)
    yield f"The exact method {outcome}; the gap that moves most is that {largest}."
