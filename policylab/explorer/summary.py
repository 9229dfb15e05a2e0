"""What the explorer always shows: its terms, and the verdict with its method and its numbers."""

from typing import Any

import pandas as pd

from policylab.explorer.markup import render
from policylab.explorer.outcome import outcome
from policylab.explorer.setting import Setting, defaults
from policylab.report.contents import Term
from policylab.report.style import PROCEDURES
from policylab.results.results import Results
from policylab.running.documents import DEFAULT_SCENARIO, open_scenario
from policylab.studies.catalogue import contents_of
from policylab.studies.shared.arrangement import Arrangement, percent_change
from policylab.studies.study import EconomyStudy

METHODS = {"exact": "Exact method", "fixed-point": "The paper's fixed-point method"}
VARIABLES = ["pi", "y", "i", "i1", "i3", "i12"]
WEIGHTS = ("lambda_pi", "lambda_y")  # of the loss that ranks the procedures
_IN_OPENING = (*PROCEDURES, "calm", "turmoil")


def opening() -> str:
    """The question, with the model's words for its procedures and the paper's scenario's for its regimes."""
    results = outcome({}).results
    assert results is not None
    terms = dict(contents_of(results).briefing.terms) | open_scenario(DEFAULT_SCENARIO).tables["descriptions"]
    return render("opening", terms=[Term(name, terms[name]) for name in _IN_OPENING])


def summary(setting: Setting, pinned: Setting | None = None) -> str:
    now, before = _account(setting), None if pinned is None else _account(pinned)
    rows = []
    for name, numbers in now["numbers"].iterrows():
        row = {"name": name, "colour": now["run"].look(name).colour, "now": _cells(numbers)}
        if before and name in before["numbers"].index:
            old = before["numbers"].loc[name]
            change = percent_change(numbers["loss"], old["loss"])
            row |= {"pinned": _cells(old), "change": "" if pd.isna(change) else f"{change:+z.1f}"}
        rows.append(row)
    headings = [now["run"].label(name) for name in VARIABLES] if rows else []
    return render("summary", now=now, pinned=before, rows=rows, std_headings=headings)


def _account(setting: Setting) -> dict[str, Any]:
    """What the report's first page says of a setting, and what that rests on."""
    values, found = {**defaults(), **setting}, outcome(setting)
    account = {
        "method": METHODS[values["method"]],
        "has_floor": values["bounds"],
        "switches": values["switching"],
        "weights": [values[name] for name in WEIGHTS],
        "problems": found.problems,
        "notes": found.notes,
        "numbers": pd.DataFrame(),
    }
    if found.results is None or "ranking" not in found.results:
        return account
    briefing, run = contents_of(found.results).briefing, Arrangement(found.results)
    caveat = EconomyStudy.caveat(run)  # the page has its own words for the floor
    return account | {
        "verdict": briefing.findings[0].removesuffix(caveat),
        "reasons": [one.removesuffix(caveat) for one in briefing.reasons],
        "terms": [term for term in briefing.terms if term.name not in _IN_OPENING],
        "run": run,
        "numbers": _numbers(found.results, regime=run.values["regime"][-1]),
    }


def _numbers(results: Results, regime: str) -> pd.DataFrame:
    """By procedure: the loss, its excess and the standard deviations."""
    ranking, volatility = (
        one[one["regime"] == regime] for one in (results["ranking"], results["volatility"])
    )
    stds = volatility.pivot(index="procedure", columns="variable", values="std")[VARIABLES]
    return ranking.set_index("procedure")[["loss", "excess_percent"]].join(stds)


def _cells(row: pd.Series) -> list[str]:
    return [f"{row['loss']:.4f}", f"{row['excess_percent']:.2f}", *(f"{row[one]:.3f}" for one in VARIABLES)]
