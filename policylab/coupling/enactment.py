"""How a pricer turns the desired rate into steps: what the coupling asks of it, and Dillén's answer."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from policylab.arrays import Array
from policylab.coupling.clock import Span
from policylab.curves.dillen.recursion import Decisions

# Points and weights for the mean of a function of one standard normal variable. The functions have kinks.
NORMAL_POINTS = np.linspace(-6, 6, 401)
NORMAL_WEIGHTS = np.exp(-(NORMAL_POINTS**2) / 2) / np.exp(-(NORMAL_POINTS**2) / 2).sum()


class Law(NamedTuple):
    """Over a span, the own states become transition @ (own states, desired rate), plus noise.

    All are distances from rest. The covariance leaves out the noise of decisions at meetings.
    """

    transition: Array
    covariance: Array


class Enactment(Hashable, Protocol):
    """A pricer's own states, in decimals. The first is the enacted rate, which moves by whole steps."""

    meeting_length: ClassVar[float]
    has_spread: ClassVar[bool]

    @property
    def x_star(self) -> float: ...

    @property
    def step(self) -> float: ...

    @property
    def rest(self) -> Array:
        """The own states' means when the desired rate is x_star."""

    @property
    def pull(self) -> Array:
        """The weights on (own states, desired rate) of what makes the bank move."""

    def go_back(self, terms: Array, lengths: Array, span: Span, *, with_spread: bool) -> None:
        """Take log P's coefficients on (1, own states, desired rate less x_star) back over a span, in place.

        There is a column for each bond, and `lengths` says how much of the span it lives through.
        """

    def law(self, span: Span) -> Law:
        """The physical dynamics."""

    def parts(self, span: Span) -> list[Span]:
        """The span, cut finely enough for `draw` and `decision_variance`."""

    def decision_variance(self, lengths: Array, pull_before: Array, pull_after: Array) -> Array:
        """What whole steps add to the enacted rate's variance in parts of meetings, given the pull's."""

    def draw(self, own: Array, desired: Array, span: Span, rng: np.random.Generator) -> Array:
        """Draw the own states, shaped (path, state), at the end of a part."""

    def chances(self, own: Array, desired_mean: float, desired_variance: float, wait: float) -> Array:
        """The probabilities of a cut, hold and rise at a meeting that starts in `wait` years."""


@dataclass(frozen=True)
class DillenEnactment:
    """The only own state is the rate r, and the pull is its gap to the desired rate."""

    meeting_length: ClassVar[float] = 0.0
    has_spread: ClassVar[bool] = False

    decisions: Decisions
    x_star: float

    @property
    def step(self) -> float:
        return self.decisions.d

    @property
    def rest(self) -> Array:
        return np.array([self.x_star])

    @property
    def pull(self) -> Array:
        return np.array([-1.0, 1.0])

    def go_back(self, terms: Array, lengths: Array, span: Span, *, with_spread: bool) -> None:
        if not span.in_meeting:
            terms[1] -= lengths
            return
        handed_over = self.decisions.beta * self.decisions.d * terms[1]
        terms[0] += self.decisions.convexity(terms[1]) + self.x_star * handed_over
        terms[1] -= handed_over
        terms[2] += handed_over

    def law(self, span: Span) -> Law:
        closed = self.decisions.beta * self.decisions.d * span.in_meeting
        return Law(np.array([[1 - closed, closed]]), np.zeros((1, 1)))

    def parts(self, span: Span) -> list[Span]:
        return [span]

    def decision_variance(self, lengths: Array, pull_before: Array, pull_after: Array) -> Array:
        mean_gap = np.sqrt(2 / math.pi * pull_before)
        return self.step**2 * (2 * self.decisions.lambda0 + self.decisions.beta * mean_gap)

    def draw(self, own: Array, desired: Array, span: Span, rng: np.random.Generator) -> Array:
        return own + self.decisions.draw(desired[:, None] - own, rng) if span.in_meeting else own

    def chances(self, own: Array, desired_mean: float, desired_variance: float, wait: float) -> Array:
        gaps = desired_mean - own[0] + math.sqrt(desired_variance) * NORMAL_POINTS
        return NORMAL_WEIGHTS @ self.decisions.chances(gaps)
