"""What a chart of impulse responses holds, and what it shows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from policylab.report.style import Look
from policylab.report.words import listed
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.titles import largest, signed, subject, the_shock, titled, under

# Shares of a variable's largest response: less than this cannot be seen, and less than that is little.
UNSEEN, LITTLE = 0.02, 0.1
FEWEST_PERIODS = 13


@dataclass(frozen=True, eq=False)
class Page:
    keys: dict[str, Any]
    shocks: list[str]
    variables: list[str]
    looks: dict[str, Look]
    responses: Any  # (series, shock, variable, period)
    subtitle: str
    are_differences: bool = False  # from the first series

    @property
    def has_markers(self) -> bool:
        return bool(self.responses.shape[-1] < 3)

    @property
    def sizes(self) -> Any:
        return np.abs(np.nan_to_num(self.responses))

    def of_first(self, count: int) -> "Page":
        return replace(self, variables=self.variables[:count], responses=self.responses[:, :, :count])

    def of_rows(self, rows: list[int]) -> "Page":
        return replace(self, shocks=[self.shocks[row] for row in rows], responses=self.responses[:, rows])


def horizon(run: Arrangement, page: Page, columns: list[int]) -> int:
    """The periods that it takes some variables' responses to die out, up to a round number."""
    sizes = page.sizes[:, :, columns].max(axis=(0, 1))
    alive = np.flatnonzero((sizes > UNSEEN * sizes.max(axis=1, keepdims=True)).any(axis=0))
    if "periods" in run.chosen or not len(alive):
        return int(sizes.shape[1])
    step = 6 if run.about["periods_per_year"] == 12 else 4
    return int(min(sizes.shape[1], max(FEWEST_PERIODS, step * (alive[-1] // step + 1) + 1)))


def finding(run: Arrangement, page: Page) -> str:
    """It is about the goals, if any is drawn."""
    goals = [place for place, name in enumerate(page.variables) if name in run.about["goals"][:2]]
    goals = goals or list(range(len(page.variables)))
    if not page.sizes[:, :, goals].any():
        nouns = listed(subject(run, page.variables[place]) for place in goals)
        sentence = (
            f"{nouns} {'do' if goals[1:] else 'does'} not {'differ' if page.are_differences else 'move'}"
        )
    elif page.are_differences:
        sentence = _widest_difference(run, page, goals)
    else:
        sentence = _contrast(run, page, goals) if len(page.looks) > 1 else _peak(run, page, goals)
    return titled(run, sentence, page.keys)


def _contrast(run: Arrangement, page: Page, goals: list[int]) -> str:
    labels, peaks = list(page.looks), page.sizes[:, :, goals].max(axis=3)
    highest, scale = peaks.max(axis=0), peaks.max(axis=(0, 1)).clip(min=1e-300)
    nouns = [subject(run, page.variables[place]) for place in goals]
    is_still = (peaks < 2 * UNSEEN * highest) & (highest > LITTLE * scale)
    if is_still.any():
        line, row = np.unravel_index(is_still.sum(axis=2).argmax(), is_still.shape[:2])
        still = is_still[line, row]
        almost = "almost " * bool((peaks[line, row] > 1e-3 * highest[row])[still].any())
        lines = [label for label, own in zip(labels, is_still[:, row], strict=True) if own[still].all()]
        which = listed(noun for noun, is_so in zip(nouns, still, strict=True) if is_so)
        verb = "leave" if lines[1:] else "leaves"
        return f"{listed(lines)} {verb} {which} {almost}still after {the_shock(run, page.shocks[row])}"
    drawn = page.responses[:, :, goals]
    if (np.nan_to_num(np.ptp(drawn, axis=0)).max(axis=2) < LITTLE * scale).all():
        return f"{listed(nouns)} respond{'s' * (len(nouns) == 1)} much alike {under(run, listed(labels))}"
    row, column = largest(np.ptp(peaks, axis=0) / scale) or (0, 0)
    own = peaks[:, row, column]
    if signed(own.min()) == signed(own.max()):
        return _peak(run, page, goals)
    return (
        f"{the_shock(run, page.shocks[row])} moves {nouns[column]} by up to {signed(own.max())} "
        f"{under(run, labels[own.argmax()])}, and {signed(own.min())} {under(run, labels[own.argmin()])}"
    )


def _peak(run: Arrangement, page: Page, goals: list[int]) -> str:
    column = next(place for place in goals if page.sizes[:, :, place].any())
    line, row, period = largest(page.responses[:, :, column]) or (0, 0, 0)
    value = page.responses[line, row, column, period]
    when = f"in {run.periods.lower()[:-1]} {period}" if period else "on impact"
    return (
        f"{the_shock(run, page.shocks[row])} {'raises' if value > 0 else 'lowers'} "
        f"{subject(run, page.variables[column])} most {when}, by {signed(abs(value))}"
    )


def _widest_difference(run: Arrangement, page: Page, goals: list[int]) -> str:
    column = next(place for place in goals if page.sizes[:, :, place].any())
    shocks = "these shocks" if page.shocks[1:] else the_shock(run, page.shocks[0])
    return (
        f"the response of {subject(run, page.variables[column])} to {shocks} stays within "
        f"{signed(page.sizes[:, :, column].max())} of that {under(run, next(iter(page.looks)))}"
    )
