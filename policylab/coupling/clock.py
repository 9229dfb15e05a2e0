"""The order of releases, meetings and observations.

Period t opens with a release at t / periods_per_year. A meeting at that instant comes after the release,
and the period is observed after both.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from policylab.calendars.meetings import INSTANT

LONGEST_WINDOW = 4  # years


class Span(NamedTuple):
    """A stretch of time with no release inside it. Dillén's meetings are spans of no length."""

    start: float
    end: float
    in_meeting: bool

    @property
    def length(self) -> float:
        return self.end - self.start

    def split(self, parts: int) -> list["Span"]:
        edges = np.linspace(self.start, self.end, parts + 1).tolist()
        return [Span(start, end, self.in_meeting) for start, end in pairwise(edges)]


class Period(NamedTuple):
    """The spans from the release to the observation, and from there to the next release."""

    before: tuple[Span, ...]
    observed: float
    after: tuple[Span, ...]


@dataclass(frozen=True)
class Clock:
    periods_per_year: int
    meetings: tuple[float, ...]  # their starts, in years and in order
    meeting_length: float

    def period(self, number: int) -> Period:
        start, end = number / self.periods_per_year, (number + 1) / self.periods_per_year
        first, last = (bisect_left(self.meetings, edge - INSTANT) for edge in (start, end))
        spans, now = [], start
        if first and (closes := self._closes(first - 1)) > start + INSTANT:
            now = closes
            spans.append(Span(start, now, True))
        for index in range(first, last):
            if self.meetings[index] > now + INSTANT:
                spans.append(Span(now, self.meetings[index], False))
                now = self.meetings[index]
            closes = min(self._closes(index), end) if self.meeting_length else now
            spans.append(Span(now, closes, True))
            now = closes
        if end > now:
            spans.append(Span(now, end, False))
        if first < last and self.meetings[first] <= start + INSTANT:
            return Period((spans[0],), spans[0].end, tuple(spans[1:]))
        return Period((), start, tuple(spans))

    def period_of(self, time: float) -> int:
        """The period whose release is the last that a meeting at this time has seen."""
        return math.floor((time + INSTANT) * self.periods_per_year)

    def next_meeting(self, number: int) -> float | None:
        """The first meeting that starts after this period's release."""
        index = bisect_left(self.meetings, number / self.periods_per_year + INSTANT)
        return self.meetings[index] if index < len(self.meetings) else None

    def window(self) -> int:
        """The periods that moments average over: the years after which the calendar repeats, or else four."""
        times = np.array(self.meetings)
        early = times[(times > INSTANT) & (times <= LONGEST_WINDOW + INSTANT)]
        for years in range(1, LONGEST_WINDOW):
            later = times[(times > years + INSTANT) & (times <= years + LONGEST_WINDOW + INSTANT)] - years
            if len(later) == len(early) and np.allclose(later, early, rtol=0, atol=INSTANT):
                return years * self.periods_per_year
        return LONGEST_WINDOW * self.periods_per_year

    def _closes(self, index: int) -> float:
        following = self.meetings[index + 1] if index + 1 < len(self.meetings) else math.inf
        return min(self.meetings[index] + self.meeting_length, following)


def with_exact_releases(table: Mapping[str, Any]) -> dict[str, Any]:
    """Read 0.0833 in a [calendar] as 1/12: TOML has no fractions, and a meeting that early sees no news.

    Even meetings with no `first` start with the release at time 0.
    """
    exact = {"first": 0.0, **table} if "per_year" in table else dict(table)
    if "first" in exact:
        exact["first"] = _unrounded(exact["first"])
    if isinstance(exact.get("meetings"), list | tuple):
        exact["meetings"] = [_unrounded(time) for time in exact["meetings"]]
    return exact


def _unrounded(time: Any) -> Any:
    if not (isinstance(time, float) and 0 < time < 1000):
        return time
    month = round(12 * time) / 12
    is_rounded = any(
        round(time, places) == time and abs(time - month) < 0.9 * 10.0**-places for places in range(4, 12)
    )
    return month if is_rounded else time
