"""Paths of a solution: impulse responses and seeded simulations."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.economy.moments import Moments
from policylab.solvers.solution import Solution

MIN_DRAWS = 100
MAX_DRAWS = 100_000_000
MAX_BURN_IN = 500


class Estimate(NamedTuple):
    value: Array
    error: Array  # from the spread between histories, so it allows for autocorrelation

    def square_root(self) -> "Estimate":
        root = np.sqrt(self.value.clip(min=0))
        return Estimate(root, np.divide(self.error, 2 * root, out=0 * root, where=root > 0))


def ratio(totals: Array, counts: Array) -> Estimate:
    """The ratio of two sums over the histories, with its standard error by the delta method."""
    with np.errstate(all="ignore"):
        count = np.where(counts.mean(axis=0) > 0, counts.mean(axis=0), np.nan)
        value = totals.mean(axis=0) / count
        return Estimate(value, (totals - value * counts).std(axis=0, ddof=1) / np.sqrt(len(totals)) / count)


def impulse_responses(solution: Solution, periods: int, first: int = 0) -> Array:
    """Return responses (period, output, shock) to one standard deviation of each innovation alone.

    The shock arrives in period `first` of the cycle.
    """
    responses = np.empty((periods, solution.outputs.shape[1], solution.impact.shape[1]))
    state = solution.impact
    for period in range(periods):
        stage = (first + period) % solution.cycle
        responses[period] = solution.outputs[stage] @ state
        state = solution.transitions[stage] @ state
    return responses


def simulate_states(moments: Moments, paths: int, generator: np.random.Generator) -> Iterator[Array]:
    """Yield independent paths' states (path, state) for ever, from the first period of the cycle.

    Paths start from the stationary distribution and are then run in, so that they rest on the dynamics.
    """
    solution = moments.solution
    shocks = (solution.impact @ square_root(solution.correlation)).T
    spread = square_root(moments.state_covariances[0]).T
    state = moments.mean_states[0] + generator.standard_normal((paths, len(spread))) @ spread
    root = solution.largest_root
    burn_in = min(MAX_BURN_IN, int(np.log(1e-3) / np.log(root))) if 0 < root < 1 else 0
    period = -(burn_in - burn_in % solution.cycle)
    kept = 1 - solution.redraw_probability
    while True:
        if period >= 0:
            yield state
        state = state @ solution.transitions[period % solution.cycle].T
        if 0 < kept < 1 and solution.promises:
            state[:, -solution.promises :] *= (generator.random((paths, 1)) < kept) / kept
        state += generator.standard_normal((paths, len(shocks))) @ shocks
        period += 1


def simulated_volatility(moments: Moments, draws: int, seed: int) -> Estimate:
    """Estimate standard deviations from about `draws` periods, keeping only running sums.

    The periods are spread over independent paths. The spread between paths gives standard errors, which
    therefore allow for any autocorrelation.
    """
    solution = moments.solution
    paths = int(np.clip(draws // 200, 20, 2000))
    length = solution.cycle * -(-draws // (paths * solution.cycle))
    squares = np.zeros((paths, solution.outputs.shape[1]))
    states = simulate_states(moments, paths, np.random.default_rng(seed))
    for period, state in zip(range(length), states, strict=False):
        stage = period % solution.cycle
        squares += ((state - moments.mean_states[stage]) @ solution.outputs[stage].T) ** 2
    std = ratio(squares, np.full((paths, 1), float(length))).square_root()
    return Estimate(*(np.where(moments.stationary, part, np.inf) for part in std))


def cholesky_factor(correlation: Array) -> Array:
    """The lower one. A shock that earlier ones determine fully has a column of zeros."""
    factor, rest = np.zeros_like(correlation), correlation.copy()
    for shock in range(len(rest)):
        if rest[shock, shock] > 1e-12:
            factor[shock:, shock] = rest[shock:, shock] / np.sqrt(rest[shock, shock])
            rest -= np.outer(factor[:, shock], factor[:, shock])
    return factor


def square_root(covariance: Array) -> Array:
    """The symmetric root: it exists for singular matrices, and is the same on any machine."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
