"""Policy moves against the calendar. Yields react to a decision, not to its taking effect."""

import pandas as pd

from policylab.curves import Schedule
from policylab.estimation.sample import FitSample

LONGEST_LAG = pd.Timedelta(days=7)
LONGEST_WAIT = pd.Timedelta(days=100)  # between two meetings


def changes(rate: pd.Series) -> pd.Series:
    """The moves of a daily rate, on their days."""
    moves = rate.diff().round(8)
    return moves[moves.abs() > 0]


def announced(rate: pd.Series, schedule: Schedule) -> pd.Series:
    """Date each change on the meeting that it follows within a week, or at that meeting's own lag."""
    decided = pd.DatetimeIndex([meeting.date for meeting in schedule.meetings])
    days, rate = changes(rate).index, rate.copy()
    for before, day in zip([rate.index[0], *days], days, strict=False):
        place = int(decided.searchsorted(day, side="right")) - 1
        if place < 0 or not before < decided[place] < day:
            continue
        if day - decided[place] <= LONGEST_LAG or day.date() == schedule.meetings[place].effective:
            rate.loc[decided[place] : day] = rate[day]
    return rate


def calendar_warnings(sample: FitSample) -> list[str]:
    return [*_beyond_calendar(sample), *_unexplained_moves(sample)]


def _beyond_calendar(sample: FitSample) -> list[str]:
    last = pd.Timestamp(sample.schedule.scheduled[-1].date)
    if sample.dates[-1] <= last + LONGEST_WAIT:
        return []
    return [
        f"The {sample.schedule.name} calendar ends on {last:%Y-%m-%d}, so the meetings of the sample's last "
        f"{(sample.dates > last).sum()} dates are guessed. Add the later meetings, or end earlier with --to."
    ]


def _unexplained_moves(sample: FitSample) -> list[str]:
    """A rate that never moves, or that mostly moves on other days, suggests the wrong file or calendar."""
    days = changes(sample.daily_rate).index
    if days.empty:
        return ["The policy rate never moves in this sample, so only the yields say how it is set."]
    missed = int((~days.isin(pd.DatetimeIndex([one.date for one in sample.schedule.meetings]))).sum())
    if sample.simulated or missed < 2 or missed <= len(days) / 2:
        return []
    return [
        f"{missed} of the policy rate's {len(days)} moves follow no meeting of the {sample.schedule.name} "
        "calendar. Check the calendar, and that the series is a policy rate dated to the day."
    ]
