"""Run a setting, and say in the explorer's words what went wrong."""

import threading
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

import tomli_w

from policylab.api import run
from policylab.errors import InputError
from policylab.explorer.setting import Setting, scenario
from policylab.report.words import capitalised, listed
from policylab.results.results import Results

# Each open page runs in a thread of its own, and matplotlib's settings are shared.
ONE_AT_A_TIME = threading.RLock()
LONG_RUN = ("ranking", "volatility", "variance_shares")
# A refusal names a scenario's keys, and the user has seen only the controls.
_CONTROLS = {
    "[switching]": "switching between calm and turmoil",
    "[bounds]": "a floor on the repo rate",
    "A simulation with bounds": "a floor on the repo rate",
    "meetings_per_year": "meeting less than monthly",
    'method = "exact"': "the exact method",
}
# Notes on tables that the explorer does not offer, or on what it says in its own way.
_IDLE_NOTES = ("[calendar]", "[bounds]", "The bounds hold")


@dataclass(frozen=True, eq=False)
class Outcome:
    results: Results | None  # None if the setting is refused
    problems: list[tuple[str, str]]  # each a heading and a cause
    notes: list[str]


def outcome(setting: Setting, only: tuple[str, ...] = LONG_RUN, parts: Collection[str] = ()) -> Outcome:
    with ONE_AT_A_TIME:
        return _outcome(tomli_w.dumps(scenario(setting, parts)), only)


@lru_cache(16)  # a pinned setting is wanted again at every move
def _outcome(text: str, only: tuple[str, ...]) -> Outcome:
    try:
        results = run(tomllib.loads(text), only=only)
    except InputError as error:
        reason = str(error)
        for key, words in _CONTROLS.items():
            reason = reason.replace(key, words)
        return Outcome(None, [("This combination is not available.", capitalised(reason))], [])
    notes = [note for note in results.notes if not any(words in note for words in _IDLE_NOTES)]
    return Outcome(results, _failures(results), notes)


def _failures(results: Results) -> list[tuple[str, str]]:
    """Procedures that fail alike are named together."""
    procedures: dict[str, dict[str, None]] = {}
    for failure in results.failures:
        procedures.setdefault(failure.cause, {})[str(failure.case["procedure"])] = None
    return [(f"No solution for {listed(list(names))}.", cause) for cause, names in procedures.items()]
