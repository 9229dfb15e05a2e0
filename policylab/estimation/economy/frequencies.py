"""Bring a series of days, months, quarters or years to the model's period."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from policylab.economy.projection.timeline import PERIOD_NAMES
from policylab.errors import InputError

DAILY = 365  # also stands for weeks, and for any spacing under a month
LONGEST_PAUSE = 10  # days: longer than a week and a holiday


class Regular(NamedTuple):
    """Values by their period's number, counted from year 0, with a row for every period between the ends."""

    values: pd.Series
    per_year: int


def spacing(days: pd.DatetimeIndex) -> int | None:
    """How many dates there are a year, or None if they follow no calendar."""
    months = np.diff(_periods(days, 12))
    place = np.where(days.day > 24, 0, days.day)
    if len(days) > 1 and months.min() > 0 and (np.ptp(place) <= 4 or (months == 1).mean() > 0.9):
        return next(12 // step for step in (12, 3, 1) if not (months % step).any())
    pauses = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    return DAILY if len(days) > 1 and np.quantile(pauses, 0.9) <= LONGEST_PAUSE else None


def regular(values: pd.Series, own: int, goal: int, how: str, name: str) -> tuple[Regular, list[int]]:
    """A series finer than the `goal` is aggregated. A coarser one keeps its own period.

    The list has the periods that are left out, as they are only partly covered.
    """
    partial = []
    if how == "steps":
        days = pd.date_range(values.index[0], values.index[-1])
        values, own, how = values.reindex(days, method="ffill"), DAILY, "mean"
    per_year = min(own, goal)
    groups = values.groupby(_periods(values.index, per_year))
    result = groups.agg({"mean": "mean", "end": "last", "sum": "sum"}[how])
    if own == per_year and groups.size().max() > 1:
        raise InputError(f"{name} has several values in one {PERIOD_NAMES[own]}, so that is not its period.")
    if own > per_year:
        is_whole = _is_whole(values, groups, own, per_year, how)
        result, partial = result[is_whole], result.index[~is_whole].tolist()
    if result.empty:
        raise InputError(f"Too few dates: {name} covers no whole {PERIOD_NAMES[per_year]}.")
    return Regular(result.reindex(range(result.index[0], result.index[-1] + 1)), per_year), partial


def _is_whole(
    values: pd.Series, groups: "pd.api.typing.SeriesGroupBy", own: int, goal: int, how: str
) -> pd.Series:
    """An end needs only the last part of its period."""
    if own != DAILY:
        parts = pd.Series(_periods(values.index, own), values.index).groupby(_periods(values.index, goal))
        return (parts.max() + 1) % (own // goal) == 0 if how == "end" else groups.size() == own // goal
    days = pd.Series(values.index, values.index).groupby(_periods(values.index, goal))
    usual = np.median(np.diff(values.index.to_numpy()))
    slack = pd.Timedelta(usual) + pd.Timedelta(days=4)  # a weekend and its holidays
    ends = _periods(pd.DatetimeIndex(days.max() + slack), goal) > days.max().index
    starts = _periods(pd.DatetimeIndex(days.min() - slack), goal) < days.min().index
    longest = max(pd.Timedelta(days=max(LONGEST_PAUSE, DAILY / goal / 4)), 2 * pd.Timedelta(usual))
    has_hole = (days.diff() > longest).groupby(_periods(values.index, goal)).any()
    return pd.Series(ends if how == "end" else ends & starts & ~has_hole, days.max().index)


def doubt_about_dates(days: pd.DatetimeIndex, own: int, how: str, name: str) -> str:
    """Dates that may not mean what they are taken to."""
    if how == "steps" and spacing(days) == DAILY:
        pauses = days[1:] - days[:-1]
        if pauses.max().days > 3 * LONGEST_PAUSE:
            last, then = days[pauses.argmax()], days[pauses.argmax() + 1]
            return (
                f"{name} is daily, but has no value between {last:%Y-%m-%d} and {then:%Y-%m-%d}. "
                'aggregate = "steps" fills that with the one before; without it, that is a gap.'
            )
    if own in (1, 4) and spacing(days) == own:
        months, day = 12 // own, days[-1]
        place = (day.month - 1) % months
        if not (place == months - 1 or (place == 0 and day.day <= 24)):
            return (
                f"{name} has dates such as {day:%Y-%m-%d}. Each value is taken as that of the calendar "
                f"{PERIOD_NAMES[own]} round its date, which misplaces a fiscal one."
            )
    return ""


def _periods(days: pd.DatetimeIndex, per_year: int) -> np.ndarray:
    return np.asarray((12 * days.year.astype(int) + days.month - 1) * per_year // 12)


def lag_weights(parts: int, how: str, transform: str) -> tuple[float, ...]:
    """What a series of `parts` model periods says of the variable in its last period and those before.

    The change in an average spreads over two of its periods, as in Mariano and Murasawa (2003).
    """
    level = np.ones(1) if how == "end" else np.ones(parts) / (1 if how == "sum" else parts)
    if transform in ("log", "growth", "annualised-growth", "year-on-year"):
        level /= level.sum()  # a sum and a mean grow alike
    if transform in ("difference", "growth", "annualised-growth"):
        level = np.convolve(level, np.ones(parts)) / (parts if transform == "annualised-growth" else 1)
    return tuple(level.tolist())
