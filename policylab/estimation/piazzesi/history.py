"""A sample as the likelihood sees it: three yields on each date, and what each meeting decided."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.calendars.meetings import DAY
from policylab.curves import Calendar
from policylab.data.labels import maturity_name
from policylab.errors import InputError
from policylab.estimation.sample import FitSample

USUAL_ANCHORS = np.array([0.5, 2.0, 5.0])
_WELL_COVERED = 0.8  # of the dates that the best-covered maturity has
_YEAR = np.timedelta64(365, "D")


@dataclass(frozen=True, eq=False)
class Meetings:
    """The scheduled meetings after the first date and up to the last. Rates are decimals.

    `interval` is the place of the last date before each, and `time` the years from it to the middle of
    the meeting day. `before` is the target going in.
    """

    dates: pd.DatetimeIndex
    interval: NDArray[np.intp]
    time: Array
    before: Array
    move: Array

    def steps(self, jump: float) -> Array:
        """Each move in whole jumps: the nearest number, and at least one."""
        return np.sign(self.move) * np.maximum(np.floor(np.abs(self.move) / jump + 0.5 + 1e-9), 1)


@dataclass(frozen=True, eq=False)
class History:
    """The dates that have all three `anchors`, with their yields in percent and the target in decimals.

    `unscheduled` has the moves that no scheduled meeting made, in decimals, by date.
    """

    dates: pd.DatetimeIndex
    anchors: Array
    yields: Array
    target: Array
    calendar: Calendar
    meetings: Meetings
    unscheduled: pd.Series

    @cached_property
    def spans(self) -> Array:
        """The years from each date to the next."""
        return np.diff(self.dates.to_numpy()) / _YEAR


def read_history(sample: FitSample, anchors: Array) -> History:
    yields = sample.yields[list(anchors)].dropna()
    dates = yields.index
    if len(dates) < 2:
        raise InputError(f"Too few dates: {len(dates)} have all of the yields {names(anchors)}.")
    target = sample.daily_rate.loc[dates[0] : dates[-1]] / 100
    moves = target.diff().round(10).iloc[1:]
    days = moves.index[moves.index.isin(pd.DatetimeIndex([one.date for one in sample.schedule.scheduled]))]
    interval = dates.searchsorted(days) - 1
    meetings = Meetings(
        dates=days,
        interval=interval,
        time=(days.to_numpy() - dates.to_numpy()[interval]) / _YEAR - DAY / 2,
        before=target.shift()[days].to_numpy(),
        move=moves[days].to_numpy(),
    )
    others = moves.drop(days)
    calendar = sample.schedule.on(dates, meeting_day="decided")
    return History(
        dates, anchors, yields.to_numpy(), target[dates].to_numpy(), calendar, meetings, others[others != 0]
    )


def choose_anchors(sample: FitSample, asked: list[float] | None) -> Array:
    """The sample's maturities that were asked for, or the well-covered three nearest to the paper's."""
    years, counts = sample.maturities, sample.yields.count().to_numpy()
    if asked is not None:
        for one in asked:
            if np.abs(years - one).min() > 3 * DAY:
                raise InputError(
                    f"The anchor {maturity_name(one)} is not among the fit's maturities: {names(years)}. "
                    "--maturities chooses those."
                )
        chosen = np.unique([years[np.abs(years - one).argmin()] for one in asked])
        if len(asked) != 3 or len(chosen) != 3:
            raise InputError("anchors must be three different maturities, such as anchors=6m,2y,5y.")
        return chosen
    covered = years[counts >= min(_WELL_COVERED * counts.max(), np.sort(counts)[-3])]
    distances = np.abs(np.log(covered[:, None] / USUAL_ANCHORS))
    near = np.unique(covered[np.argsort(distances, axis=0)[:3]])
    triples = np.array(list(combinations(near, 3)))
    return triples[(np.log(triples / USUAL_ANCHORS) ** 2).sum(axis=1).argmin()]


def names(maturities: Array) -> str:
    return ", ".join(map(maturity_name, maturities))


def short_end_gap(sample: FitSample, dates: pd.DatetimeIndex) -> float:
    """The mean of the two shortest yields extended in a line to maturity zero, less the target. A decimal."""
    yields = sample.yields.loc[dates].to_numpy()
    shortest = np.argsort(np.isnan(yields), axis=1, kind="stable")[:, :2]
    (near, far), (first, second) = sample.maturities[shortest].T, np.take_along_axis(yields, shortest, 1).T
    overnight = first - (second - first) * near / (far - near)
    return float((overnight - sample.daily_rate[dates]).mean()) / 100
