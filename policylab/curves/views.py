"""Tidy tables behind the usual charts of a pricer."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from policylab.calendars.meetings import DAY, Calendar, even_calendar
from policylab.calendars.years import MAX_MATURITIES, YEARS, checked_maturities
from policylab.checks import require, whole_number
from policylab.curves.dillen import Dillen
from policylab.curves.piazzesi import Piazzesi
from policylab.curves.pricer import Pricer, State
from policylab.curves.renne import Renne
from policylab.curves.renne.chain import PHASES

_JUST_AFTER = 1e-8


def forward_steps(
    pricer: Pricer, horizon: float, state: State | None = None, calendar: Calendar | None = None
) -> pd.DataFrame:
    """Columns maturity, yield and forward, with a point on each side of every step, to be joined by lines."""
    horizon, calendar = YEARS.one("horizon", horizon), pricer.calendar(calendar)
    values, starts = pricer.one_state(state), calendar.times(horizon)
    if isinstance(pricer, Dillen):
        starts = np.append(starts + pricer.lag, values["effective_in"])
    if isinstance(pricer, Renne):
        days = calendar.days(horizon)
        starts = (days.meetings[days.first[0] :] - days.today[0]) / 365
    width = DAY if isinstance(pricer, Piazzesi | Renne) else _JUST_AFTER
    # Steps too many to list are also too close together to see.
    edges = [starts, starts + width] if 2 * len(starts) < MAX_MATURITIES - 300 else []
    points = np.unique(np.concatenate([np.linspace(0, horizon, 241), *edges]))
    return pricer.curve(points[points <= horizon], values, calendar).table()


def calendar_effect(
    pricer: Pricer,
    maturities: ArrayLike,
    state: State | None = None,
    *,
    per_year: float | None = None,
    points: int = 16,
) -> pd.DataFrame:
    """One state over a meeting cycle: columns first (years to the meeting), maturity, yield and forward."""
    require(isinstance(pricer, Pricer), "calendar_effect takes a pricer, such as Dillen()", pricer)
    per_year = pricer.meetings_per_year if per_year is None else per_year
    spacing = even_calendar(per_year).upcoming(1)[0]
    values, tables = pricer.one_state(state), []
    for first in np.linspace(0, spacing, whole_number("points", points, 2, 400)):
        table = pricer.curve(maturities, values, even_calendar(per_year, first=first)).table()
        tables.append(table.assign(first=first)[["first", *table.columns]])
    return pd.concat(tables, ignore_index=True)


def curves_by_phase(
    pricer: Renne, maturities: ArrayLike, state: State | None = None, calendar: Calendar | None = None
) -> pd.DataFrame:
    """Renne's curve in each phase at one rate: columns phase, maturity, yield, forward and term_premium."""
    years, states = checked_maturities(maturities).ravel(), {**pricer.one_state(state), "phase": PHASES}
    table = pricer.curve(years, states, calendar).table().rename(columns={"state": "phase"})
    premium = pricer.term_premium(years, states, calendar).ravel()
    return table.assign(phase=np.repeat(PHASES, len(years)), term_premium=premium)
