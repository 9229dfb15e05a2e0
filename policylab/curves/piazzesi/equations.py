"""Piazzesi's differential equations, with the factor that drives policy left pluggable.

The system is triangular: the target's coefficient feeds the spread's and the factor's, those feed the
variance's, and the constant is their integral. Each is stepped in turn by Gauss collocation after its
linear part is taken out exactly, so one step spans a meeting day or the whole wait for the next one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.polynomial import legendre

from policylab.arrays import Array
from policylab.calendars.meetings import DAY, INSTANT
from policylab.curves.dynamics import Releases
from policylab.curves.numerics import Dual, check_work, decayed
from policylab.curves.pricer import no_finite_price

_NODES = 4
_REACH = 1.5  # the most that speed times step may be
_LONGEST_STEP = 0.3
_TOLERANCE = 1e-6
_MOST_CONTRACTION = 0.3
_MAX_WORK = 30_000_000


def _collocation() -> tuple[Array, Array]:
    """The Gauss nodes of [0, 1] and its end, and the matrix that integrates from 0 to each of them."""
    nodes = legendre.leggauss(_NODES)[0]
    points = np.append(nodes, 1.0)
    basis = np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    integrals = legendre.legval(points, legendre.legint(basis, lbnd=-1)).T / 2
    return (points[:, None] + 1) / 2, np.column_stack([integrals, np.zeros(_NODES + 1)])


_POINTS, _INTEGRALS = _collocation()


@dataclass(frozen=True)
class Core:
    """The target, spread and variance. On a meeting day the intensities are lambda_bar +/- pull, where

    pull = pull_constant + lambda_theta theta + lambda_s s + lambda_v v + the factor's weights @ factor.
    """

    jump: float
    lambda_bar: float
    lambda_between: float
    pull_constant: float
    lambda_theta: float
    lambda_s: float
    lambda_v: float
    kappa_s: float
    kappa_v: float
    v_bar: float
    sigma_v: float
    q_s: float
    q_v: float
    spread_share: float = 1.0  # bonds discount at theta + spread_share s

    @property
    def variance_speed(self) -> float:
        return self.kappa_v + self.q_v * self.sigma_v**2


class Step:
    """One step back in time, of a different length for each bond. Values are shaped (point, bond)."""

    def __init__(self, lengths: Array) -> None:
        self.lengths, self.times, self.longest = lengths, _POINTS * lengths, lengths.max()

    def integral(self, values: Dual) -> Dual:
        return self.lengths * _real_product(_INTEGRALS[-1], values)

    def solver(self, start: Dual, speed: float) -> Callable[[Dual], Dual]:
        """The solution of c' = -speed c + forcing from this start, as a function of the forcing."""
        decay = np.exp(-speed * self.times)
        weight = self.lengths / decay
        return lambda forcing: (start + _real_product(_INTEGRALS, weight * forcing)) * decay


def _real_product(matrix: Array, values: Dual) -> Dual:
    """matrix @ values, taking complex columns as pairs of real ones."""
    return matrix.dot(values.view(float)).view(values.dtype)


class Factor(Protocol):
    """What drives policy beside the target, spread and variance. Coefficients are shaped (entry, bond)."""

    @property
    def weights(self) -> Array: ...

    @property
    def speed(self) -> float: ...

    def releases(self, horizon: float) -> Array:
        """The times at which the factor jumps."""

    def step(self, coefficients: Dual, step: Step, push: Dual | None) -> Dual | float:
        """Step the coefficients in place, and return the constant's gain. `push` is S on a meeting day."""

    def release(self, coefficients: Dual) -> Dual | float:
        """Cross a release in place, and return the constant's gain."""

    def draw(self, values: Array, start: float, end: float, rng: np.random.Generator) -> Array:
        """Simulate the values, shaped (path, entry), over a span with no release before its end."""


@dataclass(frozen=True, eq=False)
class LatentFactor:
    """The paper's z: dz = (drift - speed z) dt + dw."""

    weights: Array
    speed: float
    drift: float

    def releases(self, horizon: float) -> Array:
        return np.empty(0)

    def step(self, coefficients: Dual, step: Step, push: Dual | None) -> Dual:
        if push is None:
            values = coefficients[0] * np.exp(-self.speed * step.times)
        else:
            values = step.solver(coefficients[0], self.speed)(self.weights[0] * push)
        coefficients[0] = values[-1]
        return step.integral(values * (self.drift + values / 2))

    def release(self, coefficients: Dual) -> float:
        return 0.0

    def draw(self, values: Array, start: float, end: float, rng: np.random.Generator) -> Array:
        span = end - start
        noise = np.sqrt(decayed(2 * self.speed, span)) * rng.standard_normal(values.shape)
        return values * math.exp(-self.speed * span) + self.drift * decayed(self.speed, span) + noise


@dataclass(frozen=True, eq=False)
class ReleasedFactor:
    """A vector state that changes only at releases. `weights` are its slopes in the pull."""

    weights: Array
    dynamics: Releases
    speed: float = 0.0

    def releases(self, horizon: float) -> Array:
        return self.dynamics.times(horizon)

    def step(self, coefficients: Dual, step: Step, push: Dual | None) -> float:
        if push is not None:
            coefficients += self.weights[:, None] * step.integral(push)
        return 0.0

    def release(self, coefficients: Dual) -> Dual:
        gain = ((self.dynamics.impact.T @ coefficients) ** 2).sum(axis=0) / 2
        coefficients[:] = self.dynamics.transition.T @ coefficients
        return gain

    def draw(self, values: Array, start: float, end: float, rng: np.random.Generator) -> Array:
        if not np.diff(self.dynamics.count(np.array([start, end])))[0]:
            return values
        shocks = rng.standard_normal((len(values), self.dynamics.impact.shape[1]))
        return values @ self.dynamics.transition.T + shocks @ self.dynamics.impact.T


def log_price(maturities: Dual, meetings: Array, core: Core, factor: Factor) -> Dual:
    """The coefficients of log P on (1, theta, s, v, factor...), shaped (entry, date, maturity).

    `meetings` is a calendar's grid of the starts of meeting days; a factor with releases takes one row only.
    For forwards, add `NUDGE * 1j` to the maturities and divide the imaginary parts by `NUDGE`.
    """
    check_work(maturities, meetings, _MAX_WORK)
    order, dates = np.argsort(maturities.real), len(meetings)
    years = maturities.real[order]
    edges, in_meeting, released = _segments(meetings, factor.releases(years[-1]), years[-1])
    firsts = np.searchsorted(years, edges.min(axis=1), side="right")
    # Bonds run by maturity and then by date, so those that reach a segment are a tail of the array.
    terms = np.zeros((4 + len(factor.weights), len(years) * dates), maturities.dtype)
    nudges = 1j * maturities.imag[order, None]
    for index in np.flatnonzero(firsts[:-1] < len(years))[::-1]:
        start, end, first = edges[index], edges[index + 1], firsts[index]
        reach, alive = years[first:, None], terms[:, first * dates :]
        if released[index]:
            alive[0] += factor.release(alive[4:])
        if terms.dtype.kind == "c" and reach[0, 0] <= end.max():
            # A later maturity means one more instant at the short rate theta + s.
            instant = (nudges[first:] * ((reach > start) & (reach <= end))).ravel()
            alive[1:3] -= instant, core.spread_share * instant
        lengths = np.maximum(np.minimum(reach, end) - start, 0).ravel()
        cross(alive, lengths, in_meeting[index], core, factor, years[-1])
    return terms.reshape(len(terms), len(years), dates)[:, np.argsort(order)].swapaxes(1, 2)


def meeting_ends(meetings: Array) -> Array:
    """A meeting lasts a day, or until the next one starts."""
    ends = meetings + DAY
    ends[..., :-1] = np.minimum(ends[..., :-1], meetings[..., 1:])
    return ends


def _segments(meetings: Array, releases: Array, horizon: float) -> tuple[Array, list[bool], list[bool]]:
    """Edges shaped (edge, date), and whether each segment is in a meeting and whether a release ends it."""
    edges = np.zeros((2 * meetings.shape[1] + 2, len(meetings)))
    edges[1:-1:2], edges[2:-1:2], edges[-1] = meetings.T, meeting_ends(meetings).T, horizon + 2 * DAY
    is_release = np.zeros(len(edges), bool)
    if len(releases):
        if len(meetings) > 1:
            raise ValueError("a factor with releases is priced on one valuation date at a time")
        places = np.searchsorted(edges[:, 0], releases)
        edges, is_release = (
            np.insert(edges, places, releases[:, None], 0),
            np.insert(is_release, places, True),
        )
    in_meeting = np.cumsum(~is_release)[:-1] % 2 == 0
    return edges, in_meeting.tolist(), is_release[1:].tolist()


def cross(terms: Dual, lengths: Array, in_meeting: bool, core: Core, factor: Factor, horizon: float) -> None:
    """Cross one segment in place, in as many equal steps as its fastest motion needs."""
    longest = lengths.max()
    if longest == 0:
        return
    speed = max(core.kappa_s, abs(core.variance_speed), factor.speed, _REACH / _LONGEST_STEP)
    if in_meeting:
        speed = max(speed, abs(4 * core.jump * core.lambda_theta))
    parts = math.ceil(longest * speed / _REACH + INSTANT)
    for _ in range(parts):
        if not _advance_or_split(terms, lengths / parts, in_meeting, core, factor, splits=10):
            raise no_finite_price("piazzesi", horizon)


def _advance_or_split(
    terms: Dual, lengths: Array, in_meeting: bool, core: Core, factor: Factor, splits: int
) -> bool:
    """Halve a step whose nonlinear part does not settle quickly. If halving fails, the solution explodes."""
    if _advance(terms, Step(lengths), in_meeting, core, factor):
        return True
    return splits > 0 and all(
        _advance_or_split(terms, lengths / 2, in_meeting, core, factor, splits - 1) for _ in range(2)
    )


def _advance(terms: Dual, step: Step, in_meeting: bool, core: Core, factor: Factor) -> bool:
    push = None
    if in_meeting:
        target = _target_in_meeting(terms[1], step, core)
        if target is None:
            return False
        push = 2 * np.sinh(core.jump * target)
        spread = step.solver(terms[2], core.kappa_s)(core.lambda_s * push - core.spread_share)
    else:
        target = terms[1] - step.times
        held = decayed(core.kappa_s, step.times)
        spread = terms[2] - (core.spread_share + core.kappa_s * terms[2]) * held
    forcing = spread * (0.5 * spread - core.q_s)
    variance = _variance(terms[3], forcing if push is None else forcing + core.lambda_v * push, step, core)
    if variance is None:
        return False
    intensity = core.lambda_bar if in_meeting else core.lambda_between
    gain = core.kappa_v * core.v_bar * variance + 4 * intensity * np.sinh(core.jump / 2 * target) ** 2
    if push is not None:
        gain += core.pull_constant * push
    terms[0] += step.integral(gain) + factor.step(terms[4:], step, push)
    terms[1], terms[2], terms[3] = target[-1], spread[-1], variance[-1]
    return True


def _target_in_meeting(start: Dual, step: Step, core: Core) -> Dual | None:
    feedback = 2 * core.jump * core.lambda_theta

    def forcing(values: Dual) -> Dual:
        return 2 * core.lambda_theta * np.sinh(core.jump * values) - feedback * values - 1

    def slope(size: float) -> float:
        return abs(feedback) * (np.cosh(core.jump * size) - 1)

    return _settled(step, start, -feedback, forcing, slope)


def _variance(start: Dual, forcing: Dual, step: Step, core: Core) -> Dual | None:
    half = core.sigma_v**2 / 2
    if not half:
        return step.solver(start, core.variance_speed)(forcing)
    return _settled(
        step, start, core.variance_speed, lambda c: forcing + half * c * c, lambda c: 2 * half * c
    )


def _settled(
    step: Step, start: Dual, speed: float, forcing: Callable[[Dual], Dual], slope: Callable[[float], float]
) -> Dual | None:
    """Solve c' = -speed c + forcing(c) by iteration, or return None if the step is too long for that.

    `slope` bounds the forcing's derivative given the size of c. After k rounds, the error relative to the
    step's change is at most (slope times step)^k / k!.
    """
    solve = step.solver(start, speed)
    values = solve(forcing(start))
    contraction = error = slope(np.abs(values.real).max()) * step.longest
    if not contraction < _MOST_CONTRACTION:
        return None
    rounds = 1
    while error > _TOLERANCE:
        rounds += 1
        values, error = solve(forcing(values)), error * contraction / rounds
    return values
