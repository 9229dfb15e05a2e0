"""Renne (2017): a policy rate on a grid with a lower bound, moved by phases of tightening and easing."""

import datetime as dt
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from policylab.arrays import Array
from policylab.calendars.meetings import DAY, Calendar, Days
from policylab.calendars.schedules import DatedCalendar
from policylab.calendars.years import YEARS, checked_maturities
from policylab.checks import ANY, NON_NEGATIVE, Range, whole_number
from policylab.curves.parameters import MEASURES, PROBABILITY, number, option
from policylab.curves.paths import Paths
from policylab.curves.pricer import Pricer, State
from policylab.curves.renne.chain import (
    MOVES,
    PHASES,
    RATES,
    STATES,
    STEP,
    Chain,
    Meetings,
    carry,
    regime_log_prices,
)
from policylab.curves.renne.paths import simulate
from policylab.curves.renne.spread import NOISES, PERCENT_DAYS, Noise, Spread
from policylab.errors import InputError, choose

_PERSISTENCE = Range(-1, 1)
_SHAPE = Range(1e-6, 1e6)
_MONTHLY_FROM = dt.date(2001, 11, 1).toordinal()


class _OnGrid(Range):
    def array(self, name: str, given: object) -> Array:
        values = ANY.array(name, given)
        nearest = np.clip(np.rint(values / STEP) * STEP, 0, RATES[-1])
        if (off := np.abs(values - nearest) > 1e-9).any():
            value = values[off].flat[0]
            hint = f" Write {100 * value:g} for {100 * value:g}%." if 0 < value < 0.1 else ""
            raise InputError(
                f"{name} = {value:g} is off the model's grid, which is 0, 0.25, ..., 10 in percent.{hint}"
            )
        return nearest


class _Phase(Range):
    def array(self, name: str, given: object) -> Any:
        phases = np.asarray(given, dtype=object)
        names, index = np.unique([str(phase) for phase in phases.flat], return_inverse=True)
        spelled = np.array([choose(name, str(typed), PHASES) for typed in names], dtype=str)
        return spelled[index].reshape(phases.shape)


@dataclass(frozen=True, kw_only=True)
class Renne(Pricer):
    """Rates are in percent, a step is a calendar day, and the defaults are the paper's Table 1.

    Each probability is 1 / (1 + exp(a1 + a2 rate)): of a rise or cut at a meeting, or of a daily change of
    phase (es is easing to status quo, and so on). Names that end in _star are risk-neutral. Maturities are
    rounded to whole days, and the forward rate is that of a bond's last day. Today's rate already holds
    the outcome of a meeting today.
    """

    model: ClassVar[str] = "renne"
    meetings_per_year: ClassVar[int] = 12

    a1_rise_star: float = number(-0.058)
    a2_rise_star: float = number(0.112)
    k_rise_star: float = number(0.506, PROBABILITY)
    a1_cut_star: float = number(0.254)
    a2_cut_star: float = number(0.102)
    k_cut_star: float = number(0.147, PROBABILITY)
    a1_es_star: float = number(3.260)
    a2_es_star: float = number(0.518)
    a1_se_star: float = number(8.980)
    a2_se_star: float = number(-0.879)
    a1_ts_star: float = number(4.414)
    a2_ts_star: float = number(0.293)
    a1_st_star: float = number(5.836)
    a2_st_star: float = number(-0.029)

    a1_rise: float = number(1.035)
    a2_rise: float = number(-0.157)
    k_rise: float = number(0.889, PROBABILITY)
    a1_cut: float = number(0.801)
    a2_cut: float = number(-0.144)
    k_cut: float = number(0.411, PROBABILITY)
    a1_es: float = number(5.173)
    a2_es: float = number(-0.415)
    a1_se: float = number(6.039)
    a2_se: float = number(-0.473)
    a1_ts: float = number(3.889)
    a2_ts: float = number(0.266)
    a1_st: float = number(3.617)
    a2_st: float = number(0.538)

    rho1_star: float = number(0.999, _PERSISTENCE)
    rho2_star: float = number(0.998, _PERSISTENCE)
    beta_star: float = number(105.511)
    rho2: float = number(0.941, _PERSISTENCE)
    sigma_s: float = number(0.930e-6, NON_NEGATIVE)

    # Any of the noise's parameters that is left out comes from the period that `noise` picks.
    noise: str = option(*NOISES, "none")
    w: float | None = number(None, Range(-10, 10))
    p: float | None = number(None, PROBABILITY)
    alpha_p: float | None = number(None, _SHAPE)
    beta_p: float | None = number(None, _SHAPE)
    alpha_n: float | None = number(None, _SHAPE)
    beta_n: float | None = number(None, _SHAPE)

    measure: str = option(*MEASURES)
    halve_fortnightly: bool = option(True, False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.noise == "none" and (given := self._noise_overrides()):
            raise InputError(f"{', '.join(given)} cannot be set with noise = 'none'.")

    def chain(self) -> Chain:
        """The chain of rates and phases under the pricer's measure."""
        star = "_star" if self.measure == "risk-neutral" else ""

        def chance(event: str) -> Array:
            index = getattr(self, f"a1_{event}{star}") + getattr(self, f"a2_{event}{star}") * RATES
            return np.exp(-np.logaddexp(0, index))

        ts, es, se = chance("ts"), chance("es"), chance("se")
        st, never = (1 - se) * chance("st"), np.zeros(len(RATES))
        phases = np.moveaxis(
            np.array([[1 - ts, ts, never], [st, 1 - se - st, se], [never, es, 1 - es]]), 2, 0
        )
        shares = getattr(self, f"k_rise{star}"), getattr(self, f"k_cut{star}")
        return Chain(np.maximum(phases, 0), chance("rise"), chance("cut"), *shares)

    def spread(self) -> Spread:
        """The persistent spread under the pricer's measure."""
        if self.measure == "physical":
            return Spread(0.0, self.rho2, 0.0, self.sigma_s)
        return Spread(self.rho1_star, self.rho2_star, self.beta_star, self.sigma_s)

    def noise_law(self) -> Noise | None:
        """The overnight noise, if there is any."""
        return replace(NOISES[self.noise], **self._noise_overrides()) if self.noise in NOISES else None

    def meeting_days(self, calendar: Calendar | None, horizon: float) -> Meetings:
        """The calendar in daily steps, with the share of the move probabilities at each meeting."""
        calendar = self.calendar(calendar)
        grid = calendar.days(horizon)
        shares = np.ones(len(grid.meetings))
        if self.halve_fortnightly and isinstance(calendar, DatedCalendar):
            early = grid.meetings < _MONTHLY_FROM
            if early.sum() > 1 and np.median(np.diff(grid.meetings[early])) <= 21:
                shares[early] = 0.5
        first = np.maximum(grid.first, np.searchsorted(grid.meetings, grid.today, side="right"))
        return Meetings(grid.today, grid.meetings, first, shares)

    def regime_yields(
        self, maturities: ArrayLike, calendar: Calendar | None = None, *, rates: ArrayLike | None = None
    ) -> Array:
        """The chain's part of zero yields, shaped (dates..., rate, maturity, phase), for all 41 rates.

        With `rates`, one for each valuation date, the rate axis is dropped and the work is far less.
        """
        lives, calendar = _lives(checked_maturities(maturities).ravel()), self.calendar(calendar)
        dates = calendar.shape or (1,)
        if rates is None:
            levels = np.broadcast_to(np.arange(len(RATES)), (*dates, len(RATES)))
        else:
            levels = _levels(_OnGrid().array("rate", rates)).reshape(-1, 1)
            if len(levels) != dates[0]:
                raise InputError(f"There are {dates[0]} valuation dates but {len(levels)} rates.")
        table = self._regime_sums(lives, calendar, levels) / lives[:, None]
        table = table if rates is None else table[:, 0]
        return table if calendar.shape else table[0]

    def spread_loadings(self, maturities: ArrayLike) -> pd.DataFrame:
        """The rest of a zero yield: columns maturity, constant (convexity), s (the slope on it) and noise."""
        years = checked_maturities(maturities).ravel()
        lives = _lives(years)
        constant, slope = self.spread().sums(lives)
        columns = {"constant": constant / lives, "s": slope / lives, "noise": self._noise_part()}
        return pd.DataFrame({"maturity": years, **columns})

    def rate_uncertainty(self, horizon: float = 0.25, calendar: Calendar | None = None) -> pd.DataFrame:
        """The policy rate at the horizon from each of today's states: columns rate, phase, mean and std."""
        self.calendar(calendar).times(0)  # refuses many valuation dates
        days = round(365 * YEARS.one("horizon", horizon))
        start = np.eye(STATES).reshape(STATES, len(RATES), 3)
        chances = carry(self.chain(), start, self.meeting_days(calendar, horizon + DAY), days)[0].sum(axis=2)
        mean = chances @ RATES
        std = np.sqrt((chances * (RATES - mean[:, None]) ** 2).sum(axis=1))
        return pd.DataFrame({"rate": RATES.repeat(3), "phase": PHASES * len(RATES), "mean": mean, "std": std})

    def _noise_overrides(self) -> dict[str, float]:
        names = asdict(NOISES["before-2008"])
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _noise_part(self) -> float:
        noise = self.noise_law()
        return noise.yield_part() if noise else 0.0

    def _regime_sums(self, lives: Days, calendar: Calendar, levels: Days) -> Array:
        if levels.size * len(lives) > 5_000_000:
            raise InputError("Dates times rates times maturities is above the limit of 5,000,000.")
        meetings = self.meeting_days(calendar, lives.max() / 365)
        return -PERCENT_DAYS * regime_log_prices(self.chain(), meetings, levels, lives)

    def _state_rules(self) -> dict[str, tuple[Any, Range]]:
        return {"rate": (2.0, _OnGrid()), "phase": ("status quo", _Phase()), "s": (0.0, Range(-10, 10))}

    def _state_notes(self, state: dict[str, Array]) -> list[str]:
        size, slope = np.abs(state["s"]).max(initial=0), self.spread().sums(np.array([365]))[1][0] / 365
        if abs(size * slope) < 2:
            return []
        return [
            f"s of size {size:g} moves the one-year yield by {size * slope:.3g} percentage points: "
            f"its loading there is {slope:.0f}, and sigma_s is only {self.sigma_s:g}."
        ]

    def _calendar_notes(self, horizon: float, calendar: Calendar) -> list[str]:
        notes, meetings = calendar.notes(horizon), self.meeting_days(calendar, horizon)
        if not calendar.shape and meetings.first[0] > calendar.days(horizon).first[0]:
            notes.append("There is a meeting today. In this model today's rate already holds its outcome.")
        if (meetings.shares[meetings.first.min() :] < 1).any():
            notes.append("Move probabilities are halved at the fortnightly meetings before November 2001.")
        return notes

    def _rates(self, years: Array, state: State, calendar: Calendar, forwards: bool) -> tuple[Array, Array]:
        lives = _lives(years)
        needed, index = np.unique(np.concatenate([lives, lives - forwards]), return_inverse=True)
        level, phase = _levels(state["rate"]), (state["phase"][..., None] == np.array(PHASES)).argmax(axis=-1)
        if calendar.shape:
            shape = np.broadcast_shapes(level.shape, calendar.shape)
            levels = np.broadcast_to(level, shape).reshape(-1, *calendar.shape).T
            table = self._regime_sums(needed, calendar, levels)
            sums = table[np.arange(len(levels)), np.arange(levels.shape[1]).reshape(*shape[:-1], 1), :, phase]
        else:
            sums = self._regime_sums(needed, calendar, np.arange(len(RATES))[None])[0][level, :, phase]
        constant, slope = self.spread().sums(needed)
        sums = sums + (constant + self._noise_part() * needed) + state["s"][..., None] * slope
        whole = sums[..., index[: len(lives)]]
        return whole / lives, whole - sums[..., index[len(lives) :]] if forwards else whole

    def _upcoming(self, calendar: Calendar, count: int) -> Array:
        count = whole_number("meetings", count, 1, 999)
        meetings = self.meeting_days(calendar, calendar.upcoming(count + 1).max(initial=0))
        return (meetings.days[meetings.first[0] :][:count] - meetings.today[0]) / 365

    def _outcomes(self, times: Array, state: State, calendar: Calendar, paths: int, seed: int) -> Array:
        start = np.outer(state["rate"] == RATES, state["phase"] == np.array(PHASES)).astype(float)
        moves = carry(self.chain(), start, self.meeting_days(calendar, times[-1]), round(365 * times[-1]))[1]
        by_sign = moves @ (np.sign(MOVES)[:, None] == (-1, 0, 1))
        return np.column_stack([by_sign, moves @ MOVES * STEP, np.zeros(len(times))])

    def _simulate(
        self, times: Array, state: State, calendar: Calendar, paths: int, rng: np.random.Generator
    ) -> Paths:
        calendar.times(0)  # refuses many valuation dates
        days, meetings = np.rint(365 * times).astype(np.int64), self.meeting_days(calendar, times[-1] + DAY)
        parts = self.chain(), self.spread(), self.noise_law()
        return simulate(days, meetings, *parts, state=state, paths=paths, rng=rng)


def _lives(years: Array) -> Days:
    # Rounding twice sends half a year to 182 days, however its float was computed.
    return np.maximum(np.rint(np.round(365 * years, 6)), 1).astype(np.int64)


def _levels(rates: Array) -> Days:
    return np.rint(rates / STEP).astype(np.int64)
