"""Piazzesi's meeting days, with the economy's desired rate in place of her latent factor."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import DAY
from policylab.calendars.years import MAX_YEARS
from policylab.coupling.clock import Span
from policylab.coupling.enactment import NORMAL_POINTS, NORMAL_WEIGHTS, Law
from policylab.curves.dynamics import Releases
from policylab.curves.moves import signed_intensities
from policylab.curves.numerics import decayed, linear_flow
from policylab.curves.piazzesi import Piazzesi
from policylab.curves.piazzesi.equations import Core, ReleasedFactor, cross
from policylab.curves.piazzesi.paths import MEETING_PARTS, longest_step, meeting_move, rare_steps, spread_step

_MOST_PARTS = 96


@dataclass(frozen=True)
class PiazzesiEnactment:
    """The own states are theta, s and v. The pull is lambda_x (x - theta) + lambda_s s."""

    meeting_length: ClassVar[float] = DAY
    has_spread: ClassVar[bool] = True

    core: Core  # under the measure that prices bonds
    x_star: float

    @classmethod
    def of(cls, pricer: Piazzesi, lambda_x: float, x_star: float) -> "PiazzesiEnactment":
        core = replace(pricer.core(), lambda_theta=-lambda_x, lambda_v=0.0, pull_constant=lambda_x * x_star)
        return cls(core, x_star)

    @property
    def step(self) -> float:
        return self.core.jump

    @property
    def lambda_x(self) -> float:
        return -self.core.lambda_theta

    @property
    def rest(self) -> Array:
        return np.array([self.x_star, 0.0, self.core.v_bar])

    @property
    def pull(self) -> Array:
        return np.array([-self.lambda_x, self.core.lambda_s, 0.0, self.lambda_x])

    @property
    def speed(self) -> float:
        """How fast a gap closes on a meeting day, per year."""
        return 2 * self.step * self.lambda_x

    @cached_property
    def physical(self) -> Core:
        return replace(self.core, q_s=0.0, q_v=0.0)

    @cached_property
    def _desired_rate(self) -> ReleasedFactor:
        """A factor of one entry that stands still: the caller deals with releases."""
        return ReleasedFactor(np.array([self.lambda_x]), Releases(np.eye(1), np.zeros((1, 1))))

    def go_back(self, terms: Array, lengths: Array, span: Span, *, with_spread: bool) -> None:
        core = self.core if with_spread else replace(self.core, spread_share=0.0)
        cross(terms, lengths, span.in_meeting, core, self._desired_rate, MAX_YEARS)

    def law(self, span: Span) -> Law:
        return _law(self, round(span.length, 14), span.in_meeting)

    def parts(self, span: Span) -> list[Span]:
        if not span.in_meeting:
            return span.split(math.ceil(span.length / longest_step(self.core)))
        a_day = min(max(MEETING_PARTS, 16 * self.speed * DAY), _MOST_PARTS)
        return span.split(max(round(a_day * span.length / DAY), 1))

    def decision_variance(self, lengths: Array, pull_before: Array, pull_after: Array) -> Array:
        from scipy.special import erf

        # The two intensities add up to 2 max(lambda_bar, |pull|), once a negative one changes sides.
        floor, std = self.core.lambda_bar, np.sqrt((pull_before + pull_after) / 2) + 1e-100
        ratio = floor / std / math.sqrt(2)
        mean = floor * erf(ratio) + std * math.sqrt(2 / math.pi) * np.exp(-(ratio**2))
        return 2 * mean * self.step**2 * decayed(2 * self.speed, lengths)

    def draw(self, own: Array, desired: Array, span: Span, rng: np.random.Generator) -> Array:
        core, (theta, s, v) = self.physical, own.T
        if span.in_meeting:
            pull = self.lambda_x * (desired - theta) + core.lambda_s * s
            move = meeting_move(core, pull, span.length, rng)
        else:
            move = core.jump * rare_steps(core.lambda_between * span.length, len(own), rng)
        return np.column_stack([theta + move, *spread_step(core, s, v, span.length, rng)])

    def chances(self, own: Array, desired_mean: float, desired_variance: float, wait: float) -> Array:
        core, (theta, s, v) = self.core, own
        to_noon = wait + DAY / 2
        mean = self.lambda_x * (desired_mean - theta) + core.lambda_s * s * math.exp(-core.kappa_s * to_noon)
        variance = self.lambda_x**2 * (desired_variance + 2 * core.lambda_between * core.jump**2 * wait)
        variance += core.lambda_s**2 * v * decayed(2 * core.kappa_s, to_noon)
        pulls, (grid, table) = mean + math.sqrt(variance) * NORMAL_POINTS, _outcomes_of_a_day(self)
        return np.array([NORMAL_WEIGHTS @ np.interp(pulls, grid, column) for column in table.T])


@lru_cache(maxsize=1024)
def _law(enactment: PiazzesiEnactment, length: float, in_meeting: bool) -> Law:
    core = enactment.core
    drift = np.diag([0.0, -core.kappa_s, -core.kappa_v, 0.0])
    drift[0] = 2 * core.jump * enactment.pull * in_meeting
    between = 2 * core.lambda_between * core.jump**2 * (not in_meeting)
    noise = np.diag([between, core.v_bar, core.sigma_v**2 * core.v_bar, 0.0])
    flow, gathered = linear_flow(drift, noise, np.array([length]))
    return Law(flow[0, :3], gathered[0, :3, :3])


@lru_cache(maxsize=8)
def _outcomes_of_a_day(enactment: PiazzesiEnactment) -> tuple[Array, Array]:
    """Pulls at the start of a meeting, and for each the chances of a net cut, hold and rise by its end.

    The net number of steps is a birth-and-death chain, in which each step weakens the pull.
    """
    from scipy.linalg import expm

    core = enactment.core
    reach = min(round(10 + 4 * math.sqrt(2 * core.lambda_bar * DAY)), 60)
    net = np.arange(-reach, reach + 1)
    expected_steps = 2 * reach * np.sinh(np.linspace(-4, 4, 241)) / np.sinh(4)
    pulls = expected_steps / (2 * decayed(enactment.speed, DAY))
    rises, cuts = signed_intensities(core.lambda_bar, pulls[:, None] - enactment.lambda_x * core.jump * net)
    rates = rises[:, :, None] * np.eye(len(net), k=1) + cuts[:, :, None] * np.eye(len(net), k=-1)
    generator = rates - rates.sum(axis=2)[:, :, None] * np.eye(len(net))
    ends = np.maximum(expm(generator * DAY)[:, reach], 0)
    return pulls, ends @ (np.sign(net)[:, None] == (-1, 0, 1))
