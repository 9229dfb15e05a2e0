"""Bond yields of the true jump processes by backward induction on a lattice, to measure the formulas' errors.

The policy rate keeps to its own steps and the Gaussian factor to a fine grid. Nothing here is linearised.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.curves import Dillen, Realdon
from policylab.curves.numerics import decayed


def dillen_exact_yield(model: Dillen, maturity: float, meetings: Array, *, r: float, x: float) -> float:
    """The one-factor model's zero yield in percent, with Poisson moves at these meetings."""
    from scipy.special import ive

    rates, targets = r + model.d * np.arange(-80, 81), x + model.d / 2 * np.arange(-160, 161)
    moves = np.arange(-18, 19)[:, None, None]
    gap = targets - rates[:, None]
    rises, cuts = (model.lambda0 + model.beta * np.maximum(sign * gap, 0) for sign in (1, -1))
    # Skellam's distribution, the law of a difference of two Poisson counts.
    chances = (rises / cuts) ** (moves / 2) * ive(abs(moves), 2 * np.sqrt(rises * cuts))
    chances *= np.exp(-((np.sqrt(rises) - np.sqrt(cuts)) ** 2))
    chances /= chances.sum(axis=0)

    def meet(values: Array) -> Array:
        return np.einsum("mrx,mrx->rx", chances, _shifted(values, moves.ravel()))

    def diffuse(span: float) -> Array:
        return _transition(targets, model.kappa, model.x_star, model.sigma, span)

    return _induct(rates, len(targets), maturity, meetings, meet, diffuse)


def realdon_signed_yield(model: Realdon, maturity: float, meetings: Array, *, x: float, y: float) -> float:
    """The Gaussian model's zero yield in percent, with no spread, when a negative intensity means a cut.

    At meetings the move probability is capped at one. For changes at any time `meetings` is not used.
    """
    width = 6 * model.q * np.sqrt(decayed(2 * model.b, maturity)) + abs(model.m - y)
    rates, factors = x + model.pi * np.arange(-70, 71), y + width * np.linspace(-1, 1, 161)
    pull = model.k * (factors - rates[:, None])

    def drift(values: Array, chance: Array) -> Array:
        down, up = _shifted(values, np.array([-1, 1]))
        return abs(chance) * (np.where(chance > 0, up, down) - values)

    def diffuse(span: float) -> Array:
        return _transition(factors, model.b, model.m, model.q, span)

    if model.timing == "meetings":
        capped = np.clip(pull, -1, 1)
        return _induct(rates, len(factors), maturity, meetings, lambda v: v + drift(v, capped), diffuse)

    count = int(np.ceil(maturity * 10))
    step = maturity / count

    def jump(values: Array) -> Array:
        """All the jumps of one step, by the exponential series of their generator."""
        total, term = values, values
        for order in range(1, 7):
            term = drift(term, pull * step / order)
            total = total + term
        return total

    return _induct(rates, len(factors), maturity, step * (np.arange(count) + 0.5), jump, diffuse)


def _induct(
    rates: Array,
    points: int,
    maturity: float,
    events: Array,
    meet: Callable[[Array], Array],
    diffuse: Callable[[float], Array],
) -> float:
    """Go back from maturity, and read the yield at the centre of the lattice."""
    spans = np.diff([0, *events[events < maturity], maturity]).round(12)
    transitions = {span: diffuse(span) for span in set(spans[:-1])}
    values = np.outer(np.exp(-rates * spans[-1]), np.ones(points))
    for span in spans[-2::-1]:
        values = np.exp(-rates * span)[:, None] * (meet(values) @ transitions[span].T)
    return float(-100 * np.log(values[len(rates) // 2, points // 2]) / maturity)


def _shifted(values: Array, moves: NDArray[np.intp]) -> Array:
    return values.take(np.arange(len(values)) + moves[:, None], axis=0, mode="clip")


def _transition(grid: Array, speed: float, mean: float, volatility: float, span: float) -> Array:
    if span == 0:
        return np.eye(len(grid))
    centres = mean + (grid - mean) * np.exp(-speed * span)
    weights = np.exp(-((grid - centres[:, None]) ** 2) / (2 * volatility**2 * decayed(2 * speed, span)))
    return weights / weights.sum(axis=1, keepdims=True)
