"""What the explorer always shows: the verdict, its method and its numbers, with a pinned setting's."""

from typing import Any

import pandas as pd

from policylab.explorer.markup import render
from policylab.explorer.outcome import Outcome, outcome
from policylab.explorer.setting import Setting, defaults
from policylab.studies.catalogue import contents_of
from policylab.studies.shared.arrangement import TIE, Arrangement, percent_change

METHODS = {"exact": "Exact method", "fixed-point": "The paper's fixed-point method"}
VARIABLES = ["pi", "y", "i", "i1", "i3", "i12"]


def summary(setting: Setting, pinned: Setting | None = None) -> str:
    now, rows = outcome(setting), []
    before = None if pinned is None else outcome(pinned)
    numbers, old = _numbers(now), _numbers(before)
    page: dict[str, Any] = {"now": _verdict(setting, now), "problems": now.problems, "notes": now.notes}
    if pinned is not None and before is not None:
        page["pinned"] = _verdict(pinned, before)
        page["pinned_problems"] = before.problems
        page["weights_differ"] = any(
            {**defaults(), **pinned}[name] != {**defaults(), **setting}[name]
            for name in ("lambda_pi", "lambda_y")
        )
    if now.results is not None and len(numbers):
        run = Arrangement(now.results)
        page["std_headings"] = [run.label(name) for name in VARIABLES]
        changes = percent_change(numbers["loss"], old["loss"].reindex(numbers.index))
        for (name, row), change in zip(numbers.iterrows(), changes, strict=True):
            rows.append(
                {
                    "name": name,
                    "colour": run.look(name).colour,
                    "now": _cells(row),
                    "change": "" if pd.isna(change) else f"{change:+z.1f}".replace("-", "−"),
                    "pinned": _cells(old.loc[name]) if name in old.index else None,
                }
            )
    return render("summary", rows=rows, tie=f"{TIE:g}", **page)


def _verdict(setting: Setting, found: Outcome) -> dict[str, Any]:
    """The report's first finding, and what it rests on."""
    values = {**defaults(), **setting}
    verdict = {"method": METHODS[values["method"]], "floor": values["bounds"], "overall": values["switching"]}
    if found.results is not None and "ranking" in found.results:
        verdict["text"], _, _ = contents_of(found.results).findings()[0].partition(" The loss is ")
    return verdict


def _numbers(found: Outcome | None) -> pd.DataFrame:
    """By procedure: the loss, its excess and the standard deviations. If regimes switch, those overall."""
    if found is None or found.results is None or "ranking" not in found.results:
        return pd.DataFrame(columns=["loss"])
    regime = Arrangement(found.results).values["regime"][-1]
    ranking, volatility = (
        table[table["regime"] == regime] for table in (found.results["ranking"], found.results["volatility"])
    )
    stds = volatility.pivot(index="procedure", columns="variable", values="std")[VARIABLES]
    return ranking.set_index("procedure")[["loss", "excess_percent"]].join(stds)


def _cells(row: pd.Series) -> list[str]:
    return [f"{row['loss']:.4f}", f"{row['excess_percent']:.2f}", *(f"{row[one]:.3f}" for one in VARIABLES)]
