"""Dillén's closed form for evenly spaced meetings, and its Nelson-Siegel case."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from policylab.arrays import Array
from policylab.calendars.meetings import INSTANT, Calendar, YearCalendar
from policylab.calendars.years import checked_maturities
from policylab.checks import Range, require
from policylab.curves.dillen.pricer import Dillen
from policylab.curves.numerics import NUDGE, Dual, decayed
from policylab.curves.pricer import SHORTEST, Curve, State
from policylab.errors import InputError


@dataclass(frozen=True)
class NelsonSiegel:
    """forward = level + slope exp(-decay u) + curvature decay u exp(-decay u), in percent, less convexity.

    In Dillén's model u is not the maturity but the number of meetings before it, times their spacing.
    """

    level: float
    slope: float
    curvature: float
    decay: float

    def forward(self, times: ArrayLike) -> Array:
        scaled = self.decay * np.asarray(times, dtype=float)
        return self.level + (self.slope + self.curvature * scaled) * np.exp(-scaled)


def dillen_closed_form(
    pricer: Dillen,
    maturities: ArrayLike,
    state: State | None = None,
    calendar: Calendar | None = None,
    *,
    convexity: bool = True,
) -> Curve:
    """Equations (9) to (19), corrected: the one-factor model on an even calendar, without the recursion."""
    years = checked_maturities(maturities).ravel()
    values = _dillen(pricer).state(state)
    first, spacing = _basic_case(pricer, values, calendar)
    reach = np.maximum(years, SHORTEST) + NUDGE * 1j
    count = np.maximum(np.ceil((reach.real - INSTANT - first) / spacing), 0).astype(int)
    form = _Formulas(pricer, spacing, reach - first - spacing * (count - 1))
    some = np.maximum(count, 1)
    on_rate = np.where(count > 0, form.phi(some, first), reach)
    on_gap = np.where(count > 0, form.pi(some, first), 0)
    level = pricer.target_process().level
    rate, gap = values["r"][..., None], values["x"][..., None] - level
    integral = on_rate * rate + (reach - on_rate) * level + on_gap * gap
    if convexity:
        integral = integral - form.convexity(count, first)
    return Curve(years, 100 * integral.real / reach.real, 100 * integral.imag / NUDGE)


def nelson_siegel_case(pricer: Dillen, *, per_year: float = 8) -> Dillen:
    """The pricer with the beta that makes gamma 1: the gap then closes as fast as the target reverts."""
    spacing = 1 / Range(0.01, 365).one("per_year", per_year)
    if not _dillen(pricer).d:
        raise InputError("The Nelson-Siegel case needs a step d above zero.")
    return replace(pricer, beta=-np.expm1(-_speed(pricer) * spacing) / pricer.d)


def nelson_siegel_factors(
    pricer: Dillen, state: State | None = None, calendar: Calendar | None = None
) -> NelsonSiegel:
    """Equation (23): the state as level, slope and curvature. The pricer must have gamma = 1."""
    first, spacing = _basic_case(pricer, _dillen(pricer).state(state), calendar)
    values, kappa, level = pricer.one_state(state), _speed(pricer), pricer.target_process().level
    closed = pricer.beta * pricer.d
    gamma = (1 - closed) * np.exp(kappa * spacing)
    if abs(gamma - 1) > 1e-6 or kappa == 0:
        raise InputError(
            f"The Nelson-Siegel form needs kappa above 0 and gamma = 1, not {gamma:.6f}: "
            "see nelson_siegel_case."
        )
    curvature = (values["x"] - level) * closed * np.exp(-kappa * (first - spacing)) / (kappa * spacing)
    return NelsonSiegel(100 * level, 100 * (values["r"] - level), float(100 * curvature), kappa)


class _Formulas:
    """The paper's phi, pi and c, for bonds that last `tail` beyond their last meeting."""

    def __init__(self, pricer: Dillen, spacing: float, tail: Dual) -> None:
        self.pricer, self.spacing, self.tail = pricer, spacing, tail
        self.kappa, self.omega = _speed(pricer), 1 - pricer.beta * pricer.d
        self._mixed = [0.0, 1.0]

    def phi(self, count: Dual, first: float) -> Dual:
        powers = np.cumsum(self.omega ** np.arange(count.max()))
        return first + self.spacing * (powers[count - 1] - 1) + self.tail * self.omega**count

    def pi(self, count: Dual, first: float) -> Dual:
        # (g^n - omega^n) / (g - omega) is kept as a sum, which has no singularity at gamma = 1.
        while len(self._mixed) <= count.max():
            power = self.omega ** (len(self._mixed) - 1)
            self._mixed.append(np.exp(-self.kappa * self.spacing) * self._mixed[-1] + power)
        mixed = np.array(self._mixed)
        weight = (1 - self.omega) * np.exp(-self.kappa * first)
        return weight * (self.spacing * np.cumsum(mixed)[count - 1] + self.tail * mixed[count])

    def convexity(self, count: Dual, first: float) -> Dual:
        total = np.zeros_like(self.tail)
        for later in range(count.max()):
            rate = self.phi(np.array(later), self.spacing) if later else self.tail
            gap = (1 - self.omega) * rate + (self.pi(np.array(later), self.spacing) if later else 0)
            wait = np.where(count == later + 1, first, self.spacing)
            term = 4 * self.pricer.lambda0 * np.sinh(self.pricer.d * rate / 2) ** 2
            term += gap**2 * self.pricer.sigma**2 * decayed(2 * self.kappa, wait) / 2
            total += np.where(count > later, term, 0)
        return total


def _speed(pricer: Dillen) -> float:
    return pricer.kappa - (pricer.sigma * pricer.q1 if pricer.measure == "risk-neutral" else 0)


def _dillen(pricer: Dillen) -> Dillen:
    require(isinstance(pricer, Dillen), "These formulas take a Dillen pricer", pricer)
    return pricer


def _basic_case(pricer: Dillen, state: State, given: Calendar | None) -> tuple[float, float]:
    """The time to the next meeting and the spacing, if the closed form applies."""
    calendar = pricer.calendar(given)
    if not (isinstance(calendar, YearCalendar) and calendar.even):
        raise InputError(
            "The closed form needs evenly spaced meetings. The pricer itself takes any calendar."
        )
    extras = pricer.lag or pricer.delta_star or pricer.sigma_delta
    extras = extras or state["delta"].any() or state["announced"].any()
    if extras or pricer.factors != 1 or pricer.target != "latent":
        raise InputError("The closed form covers one latent factor, with no overnight spread and no lag.")
    return float(calendar.upcoming(1)[0]), calendar.spacing
