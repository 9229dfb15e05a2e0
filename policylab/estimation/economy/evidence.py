"""The marginal likelihood, by bridge sampling between the chains' draws and their proposal."""

import math

import numpy as np

from policylab.arrays import Array
from policylab.errors import PolicyLabError
from policylab.estimation.economy.chains import BLOCK, Draws, Workers
from policylab.estimation.economy.posterior import Posterior
from policylab.estimation.economy.proposal import Proposal

MOST_BLOCKS = 4
PRIOR_DRAWS = 200


def log_marginal_likelihood(
    posterior: Posterior, draws: Draws, seed: int, workers: Workers
) -> tuple[float, float]:
    """Meng and Wong's (1996) estimate, with Frühwirth-Schnatter's (2004) standard error."""
    from arviz_stats.base import array_stats

    points, count = draws.points.reshape(-1, draws.points.shape[2]), draws.log_densities.size
    tasks = [
        (posterior, draws.proposal, min(BLOCK, count), (seed, 3, block))
        for block in range(int(np.clip(count // (4 * BLOCK), 1, MOST_BLOCKS)))
    ]
    fresh = np.concatenate(workers.run(log_weights, tasks))
    own = draws.log_densities - draws.proposal.log_density(points).reshape(draws.log_densities.shape)

    def effective(values: Array) -> float:
        return float(
            np.nan_to_num(array_stats.ess(values, chain_axis=0, draw_axis=1, method="mean"), nan=1.0)
        )

    if not np.isfinite(fresh).any():
        return math.nan, math.nan
    share, estimate = effective(own) / (effective(own) + len(fresh)), float(np.median(own))
    for _ in range(200):
        with np.errstate(over="ignore"):
            upper = 1 / (share + (1 - share) * np.exp(estimate - fresh))
            lower = 1 / (share * np.exp(own - estimate) + 1 - share)
            change = float(np.log(upper.mean() / lower.mean()))
        estimate += change
        if abs(change) < 1e-10:
            variance = upper.var() / upper.mean() ** 2 / len(
                upper
            ) + lower.var() / lower.mean() ** 2 / effective(lower)
            return estimate, math.sqrt(variance)
    return math.nan, math.nan


def log_weights(posterior: Posterior, proposal: Proposal, count: int, seed: tuple[int, ...]) -> list[float]:
    generator = np.random.default_rng(seed)
    points = np.array([proposal.draw(generator) for _ in range(count)])
    return list(
        (np.array([*map(posterior.free_log_density, points)]) - proposal.log_density(points)).tolist()
    )


def share_solved(posterior: Posterior, seed: int) -> float:
    """How much of the priors' weight lies where the case has a unique stable solution."""
    solved = 0
    for values in posterior.prior_draws(PRIOR_DRAWS, np.random.default_rng([seed, 4])):
        try:
            posterior.solved(values)
        except PolicyLabError:
            continue
        solved += 1
    return solved / PRIOR_DRAWS
