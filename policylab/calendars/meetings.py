"""Meeting calendars as the pricers see them: times in years from today."""

import datetime as dt
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from policylab.arrays import Array
from policylab.calendars.years import MAX_MEETINGS, YEARS, checked_maturities
from policylab.checks import Range, as_numbers, whole_number
from policylab.errors import InputError

DAY = 1 / 365
# Times closer than this, about three thousandths of a second, are the same instant.
INSTANT = 1e-10
USUAL_SPACING = 1 / 8
Days = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class DayGrid:
    """A calendar in whole days: the valuation days, the meeting days, and each day's next meeting."""

    today: Days
    meetings: Days
    first: Days


class Calendar(ABC):
    """The meetings to come, seen from one valuation date or from each of many."""

    @property
    def shape(self) -> tuple[int, ...]:
        """() for one valuation date, otherwise (dates,)."""
        return ()

    @abstractmethod
    def grid(self, horizon: float) -> Array:
        """Meeting times up to the horizon, one row per valuation date. Short rows end in `horizon`."""

    @abstractmethod
    def days(self, horizon: float) -> DayGrid:
        """The meetings up to the horizon, by the day in which each falls."""

    @abstractmethod
    def after(self, years: float) -> "Calendar":
        """The same calendar, seen that much later."""

    @abstractmethod
    def notes(self, horizon: float) -> list[str]:
        """What a reader of a curve out to this horizon should know about its meetings."""

    def dates(self, horizon: float) -> list[dt.date] | None:
        """The dates that go with `times`, if the calendar has dates."""
        return None

    def times(self, horizon: float) -> Array:
        """The meetings from today up to and including the horizon, in years."""
        if self.shape:
            raise InputError("This needs a calendar with one valuation date, not many.")
        return self.grid(horizon)[0]

    def upcoming(self, count: int) -> Array:
        """The times of the next `count` meetings, or of as many as the next hundred years hold."""
        count = whole_number("meetings", count, 1, 1000)
        horizon = 1.0
        while len(times := self.times(horizon)) < count and horizon < YEARS.high:
            horizon = min(2 * horizon, YEARS.high)
        return times[:count]


@dataclass(frozen=True, eq=False)
class YearCalendar(Calendar):
    """Listed times, followed by a meeting every `spacing` years."""

    listed: Array
    spacing: float
    even: bool = False
    elapsed: float = 0.0

    def grid(self, horizon: float) -> Array:
        times = self.listed - self.elapsed
        if len(times) and times[-1] < horizon:
            count = math.floor((horizon + INSTANT - times[-1]) / self.spacing)
            check_meeting_count(len(times) + count, horizon)
            times = np.concatenate([times, times[-1] + self.spacing * np.arange(1, count + 1)])
        return np.maximum(times[(times >= -INSTANT) & (times <= horizon + INSTANT)], 0)[None]

    def days(self, horizon: float) -> DayGrid:
        # The allowance of an hour keeps 30/365, typed as 0.08219, on day 30.
        meetings = np.unique(np.floor(self.times(horizon + DAY) * 365 + 0.04).astype(np.int64))
        return DayGrid(today=np.zeros(1, np.int64), meetings=meetings, first=np.zeros(1, np.int64))

    def after(self, years: float) -> "YearCalendar":
        return replace(self, elapsed=self.elapsed + YEARS.one("years", years))

    def notes(self, horizon: float) -> list[str]:
        if not len(self.listed):
            return ["The calendar has no meetings."]
        notes, last = [], self.listed[-1] - self.elapsed
        if self.listed[0] > (max(self.spacing, 1) if self.even else 1) + INSTANT:
            notes.append(f"Meeting times are in years, and the first is {self.listed[0]:g} years away.")
        if not self.even and last + self.spacing < horizon:
            notes.append(
                f"The calendar is continued evenly after its last listed meeting, at {last:.4g} years, "
                f"with {1 / self.spacing:.3g} meetings a year."
            )
        return notes


def even_calendar(per_year: float = 8, *, first: float | None = None) -> Calendar:
    """Evenly spaced meetings. The next is `first` years away, by default one full interval."""
    spacing = 1 / Range(0.01, 365).one("per_year", per_year)
    start = spacing if first is None else YEARS.one("first", first)
    return YearCalendar(np.array([start]), spacing, even=True)


def listed_calendar(meetings: ArrayLike, *, then_per_year: float | None = None) -> Calendar:
    """Meetings at these times, in years from now, in any order.

    Later ones follow at the mean of the last eight intervals, or `then_per_year` (0 for none).
    """
    times = as_numbers("meeting time", meetings)
    if times.ndim != 1:
        raise InputError(
            "meetings must be a flat list, such as [0.1, 0.25]. For a number a year, use per_year."
        )
    check_meeting_count(len(times), None)
    if len(times):
        times = np.unique(Range(0, 1000).array("meeting time", times))
        times = times[np.diff(times, prepend=-1) > INSTANT]
        checked_maturities(times[0], "meeting time")
    return YearCalendar(times, later_spacing(times, then_per_year))


def later_spacing(times: Array, then_per_year: float | None) -> float:
    """The years between the meetings that follow the known ones."""
    if then_per_year is not None:
        per_year = Range(0, 365).one("then_per_year", then_per_year)
        return 1 / per_year if per_year else math.inf
    recent = times[-9:]
    return max(float(np.diff(recent).mean()), DAY) if len(recent) > 1 else USUAL_SPACING


def check_meeting_count(count: int, horizon: float | None) -> None:
    if count > MAX_MEETINGS:
        span = f" within {horizon:g} years" if horizon else ""
        raise InputError(f"{count:,} meetings{span} are more than the limit of {MAX_MEETINGS:,}.")
