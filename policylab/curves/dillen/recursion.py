"""Dillén's decision process and backward recursion, for any Gaussian vector state behind the target."""

from dataclasses import dataclass

import numpy as np

from policylab.arrays import Array
from policylab.curves.dynamics import Target
from policylab.curves.moves import draw_steps, step_chances
from policylab.curves.numerics import Dual, blocks_backward, lift, span_edges


@dataclass(frozen=True)
class Decisions:
    """At a meeting the rate moves by d times the difference of two Poisson counts.

    Both have mean lambda0, and the one that closes the gap to the target has beta |gap| more.
    """

    d: float
    beta: float
    lambda0: float

    def draw(self, gap: Array, rng: np.random.Generator) -> Array:
        """Draw the move for each gap between target and rate, in decimals."""
        return self.d * draw_steps(*self._means(gap), rng)

    def chances(self, gap: Array) -> Array:
        """The probabilities of a cut, hold and rise for each gap, along a new last axis."""
        return step_chances(*self._means(gap))

    def convexity(self, exposure: Dual) -> Dual:
        """What the moves that have no cause add to log P = -exposure r, across one meeting."""
        growth = lift(lambda x: 4 * np.sinh(x / 2) ** 2, lambda x: 2 * np.sinh(x), self.d * exposure)
        return self.lambda0 * growth

    def _means(self, gap: Array) -> tuple[Array, Array]:
        return self.lambda0 + self.beta * np.maximum(gap, 0), self.lambda0 + self.beta * np.maximum(-gap, 0)


@dataclass(frozen=True, eq=False)
class LogPrice:
    """log P = constant - rate r - state @ X, shaped (date, maturity) and (date, maturity, entry)."""

    constant: Dual
    rate: Dual
    state: Dual


def log_price(maturities: Dual, meetings: Array, decisions: Decisions, target: Target) -> LogPrice:
    """Go back from each maturity to today. `meetings` is a calendar's grid, shaped (date, meeting).

    With log P = a - f r - b'X and w = 1 - beta d, all zero at maturity:

        meeting:  a += 2 lambda0 (cosh(d f) - 1) - (1 - w) f level;  b += (1 - w) f weights;  f = w f
        span u:   a += b' covariance b / 2;  b = transition' b;  f += u

    The loop carries only the linear part (f, b). The constant is summed afterwards for a whole block of
    meetings. For forwards, add `NUDGE * 1j` to the maturities and divide the imaginary parts by `NUDGE`.
    """
    closed = decisions.beta * decisions.d
    size = 1 + len(target.weights)
    laws = target.dynamics.between(*span_edges(meetings))
    crossing = np.column_stack([closed * target.weights, np.eye(size - 1)])
    steps = np.zeros((len(laws.transition), size, size))
    steps[:, 0, 0] = 1 - closed
    steps[:, 1:] = laws.transition.swapaxes(1, 2) @ crossing
    risks = crossing.T @ laws.covariance @ crossing / 2

    constant = np.zeros((len(meetings), len(maturities)), maturities.dtype)
    slopes = np.zeros((len(meetings), size, len(maturities)), maturities.dtype)
    for block in blocks_backward(maturities, meetings, size):
        index = laws.index[block.spans]
        history = np.zeros((len(index) + 1, len(meetings), size, len(block.columns)), maturities.dtype)
        history[0], history[1:, :, 0] = slopes[..., block.columns], block.exposure
        # The matrices are real, so complex columns are multiplied as pairs of real ones.
        pairs = history.view(float)
        for step, later, earlier in zip(steps[index], pairs[:-1], pairs[1:], strict=True):
            earlier += step @ later
        exposure = history[:-1, :, 0]
        convexity = ((risks[index] @ pairs[:-1]).view(history.dtype) * history[:-1]).sum(axis=(0, 2))
        drift = closed * target.level * exposure.sum(axis=0)
        constant[:, block.columns] += decisions.convexity(exposure).sum(axis=0) + convexity - drift
        slopes[..., block.columns] = history[-1]
    return LogPrice(constant, slopes[:, 0], slopes[:, 1:].swapaxes(1, 2))
