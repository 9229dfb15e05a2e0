"""Dillén (2008): at each meeting the policy rate closes part of its gap to a moving target."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import INSTANT, Calendar
from policylab.checks import Range
from policylab.curves.affine import AffinePricer
from policylab.curves.dillen.paths import Frictions, simulate
from policylab.curves.dillen.recursion import Decisions, log_price
from policylab.curves.dynamics import Diffusion, Target
from policylab.curves.numerics import Dual, decayed, decayed_squared
from policylab.curves.parameters import MEASURES, RATE, SPEED, STEP, VOLATILITY, number, option
from policylab.curves.paths import Paths
from policylab.curves.pricer import State
from policylab.errors import InputError

_TWO, _TAYLOR = ("factors", 2), ("target", "taylor")
_LAG = Range(0, 0.5, meaning="a time in years from 0 to 0.5 (a week is 7/365 = 0.0192)")
_SLOPE = Range(-1000, 1000)


@dataclass(frozen=True, kw_only=True)
class Dillen(AffinePricer):
    """Rates are decimals. The first six defaults are the paper's Table 1; the rest are illustrative.

    The target x reverts to x_star at speed kappa, with volatility sigma. The expected move at a meeting
    is beta d (x - r). With two factors, x = x1 + x2: the intention shock x1 has kappa1 and sigma1, and
    pulls x2 down at rate rho. With a Taylor rule, x = x_star + g_pi inflation_gap + g_y output_gap.
    """

    model: ClassVar[str] = "dillen"

    d: float = number(0.0025, STEP)
    beta: float = number(40.0, Range(0, 1e7))
    lambda0: float = number(0.2, Range(0, 1000))
    x_star: float = number(0.045, RATE)
    kappa: float = number(0.9, SPEED, needs=("target", "latent"))
    sigma: float = number(0.033, VOLATILITY, needs=("target", "latent"))

    factors: int = option(1, 2)
    kappa1: float = number(3.0, SPEED, needs=_TWO)
    sigma1: float = number(0.01, VOLATILITY, needs=_TWO)
    rho: float = number(0.5, _SLOPE, needs=_TWO)

    target: str = option("latent", "taylor")
    g_pi: float = number(1.5, _SLOPE, needs=_TAYLOR)
    g_y: float = number(0.5, _SLOPE, needs=_TAYLOR)
    kappa_pi: float = number(0.5, SPEED, needs=_TAYLOR)
    kappa_y: float = number(0.8, SPEED, needs=_TAYLOR)
    sigma_pi: float = number(0.01, VOLATILITY, needs=_TAYLOR)
    sigma_y: float = number(0.015, VOLATILITY, needs=_TAYLOR)
    output_to_inflation: float = number(0.2, _SLOPE, needs=_TAYLOR)
    inflation_to_output: float = number(-0.2, _SLOPE, needs=_TAYLOR)

    # The price of risk is q0 + q1 x, with x2 for x when there are two factors.
    q0: float = number(0.0, needs=("target", "latent"))
    q1: float = number(0.0, needs=("target", "latent"))
    measure: str = option(*MEASURES)

    delta_star: float = number(0.0, RATE)
    kappa_delta: float = number(12.0, SPEED)
    sigma_delta: float = number(0.0, VOLATILITY)
    lag: float = number(0.0, _LAG)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.beta * self.d >= 2:
            raise InputError(
                f"beta * d = {self.beta * self.d:g} is the share of the gap that a meeting closes. "
                "From 2 on, each move overshoots by more than the last: lower beta or d."
            )
        if self.target == "taylor" and self.factors == 2:
            raise InputError("target = 'taylor' has its own two factors: leave factors at 1.")
        if (self.q0 or self.q1) and self.kappa - self.sigma * self.q1 <= 0:
            raise InputError("A price of risk needs kappa - sigma * q1 above zero: raise kappa or lower q1.")

    @property
    def decisions(self) -> Decisions:
        """The rule that turns a gap into a move."""
        return Decisions(self.d, self.beta, self.lambda0)

    def target_process(self) -> Target:
        """The target under the pricer's measure. Its state is (x - level), (x1, x2 - level) or the gaps."""
        if self.target == "taylor":
            speed = [[self.kappa_pi, -self.output_to_inflation], [-self.inflation_to_output, self.kappa_y]]
            gaps = Diffusion(np.array(speed), np.diag([self.sigma_pi**2, self.sigma_y**2]))
            return Target(self.x_star, np.array([self.g_pi, self.g_y]), gaps)
        kappa, level = self.kappa, self.x_star
        if self.measure == "risk-neutral" and (self.q0 or self.q1):
            kappa = self.kappa - self.sigma * self.q1
            level = (self.kappa * self.x_star + self.sigma * self.q0) / kappa
        if self.factors == 1:
            return Target(level, np.ones(1), Diffusion(np.array([[kappa]]), np.array([[self.sigma**2]])))
        speed = [[self.kappa1, 0], [self.rho, kappa]]
        return Target(level, np.ones(2), Diffusion(np.array(speed), np.diag([self.sigma1**2, self.sigma**2])))

    def _state_rules(self) -> dict[str, tuple[Any, Range]]:
        drivers = {"x": self.x_star} | ({"x1": 0.0} if self.factors == 2 else {})
        if self.target == "taylor":
            drivers = {"inflation_gap": 0.0, "output_gap": 0.0}
        rates = {"r": self.x_star, **drivers, "delta": self.delta_star}
        announcement = {"announced": (0.0, Range(percent_from=0.1)), "effective_in": (self.lag, _LAG)}
        return {name: (default, RATE) for name, default in rates.items()} | announcement

    def _log_price(self, maturities: Dual, calendar: Calendar) -> tuple[Dual, dict[str, Dual]]:
        target = self.target_process()
        # With a lag today's rate lasts that much longer, and the bond is otherwise that much shorter.
        exposed = np.where(maturities.real > self.lag, maturities - self.lag, 0)
        price = log_price(exposed, calendar.grid(maturities.real.max()), self.decisions, target)
        held = decayed(self.kappa_delta, maturities)
        constant = price.constant - self.delta_star * (maturities - held)
        if self.sigma_delta:
            constant += self.sigma_delta**2 * decayed_squared(self.kappa_delta, maturities) / 2
        first, last = -price.state[..., 0], -price.state[..., -1]
        if self.target == "taylor":
            drivers = {"inflation_gap": first, "output_gap": last}
        else:
            constant -= target.level * last
            drivers = {"x": last} | ({"x1": first - last} if self.factors == 2 else {})
        return constant, {"r": exposed - maturities - price.rate, **drivers, "delta": -held}

    def _rates(self, years: Array, state: State, calendar: Calendar, forwards: bool) -> tuple[Array, Array]:
        change = state["announced"]
        if not change.any():
            return super()._rates(years, state, calendar, forwards)
        zero, forward = super()._rates(years, {**state, "r": state["r"] + change}, calendar, forwards)
        points, wait = 100 * change[..., None], state["effective_in"][..., None]
        before = (years <= wait + INSTANT) & (wait > 0)
        return zero - points * np.minimum(wait / years, 1), forward - points * before

    def _factors(self, state: State, level: float) -> Array:
        if self.target == "taylor":
            return np.array([state["inflation_gap"], state["output_gap"]])
        intention = [state["x1"]] if self.factors == 2 else []
        return np.array([*intention, state["x"] - sum(intention) - level])

    def _simulate(
        self, times: Array, state: State, calendar: Calendar, paths: int, rng: np.random.Generator
    ) -> Paths:
        target = self.target_process()
        frictions = Frictions(
            lag=self.lag,
            announced=state["announced"],
            effective_in=state["effective_in"],
            spread=state["delta"],
            spread_mean=self.delta_star,
            spread_speed=self.kappa_delta,
            spread_volatility=self.sigma_delta,
        )
        drawn = simulate(
            times,
            calendar.times(times[-1]),
            self.decisions,
            target,
            rate=state["r"],
            state=self._factors(state, target.level),
            paths=paths,
            rng=rng,
            frictions=frictions,
        )
        factors = drawn.states.pop("factors")
        if self.target == "taylor":
            drawn.states.update(inflation_gap=factors[..., 0], output_gap=factors[..., 1])
        elif self.factors == 2:
            drawn.states.update(x1=factors[..., 0])
        return drawn

    def _outcomes(self, times: Array, state: State, calendar: Calendar, paths: int, seed: int) -> Array:
        outcomes = super()._outcomes(times, state, calendar, paths, seed)
        # The gap at the next meeting is Gaussian, so that row needs no sampling.
        target = self.target_process()
        laws = target.dynamics.between(np.zeros(1), times[:1])
        expected = laws.transition[laws.index[0]] @ self._factors(state, target.level)
        gap = target.level + target.weights @ expected - state["r"] - state["announced"]
        spread = np.sqrt(max(target.weights @ laws.covariance[laws.index[0]] @ target.weights, 0))
        points = np.linspace(-8, 8, 8001)
        weights = np.exp(-(points**2) / 2)
        chances = weights @ self.decisions.chances(gap + spread * points) / weights.sum()
        outcomes[0] = [*chances, 100 * self.beta * self.d * gap, 0]
        return outcomes
