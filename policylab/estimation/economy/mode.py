"""The posterior's peak, and a normal approximation round it."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.errors import PolicyLabError
from policylab.estimation.economy.posterior import MOST_TRIES, Posterior
from policylab.estimation.economy.priors import Prior
from policylab.estimation.optimiser import maximise
from policylab.estimation.parameters import Parameter, Values

EDGE = 1e-7  # of a prior's spread: how near the search may come to where the density may be infinite
STEP = 0.02  # of the posterior's standard deviation, for its curvature


def starting_values(posterior: Posterior, count: int, seed: int) -> list[Values]:
    """The middle of the priors, the scenario's own values, and then draws from the priors."""
    draws = posterior.prior_draws(MOST_TRIES, np.random.default_rng(seed), margin=0.05)
    starts: list[Values] = []
    for values in [posterior.start, posterior.calibrated, *draws]:
        if len(starts) < count and values not in starts and math.isfinite(posterior.log_density(values)):
            starts.append(values)
    return starts or [posterior.start]


def climb(posterior: Posterior, start: Values) -> dict[str, Any]:
    """Search from one start, with the search that the pricers' fits use. This runs on a worker."""

    def terms(values: Values) -> Array:
        # Each parameter's prior is a term of its own, so that its slope counts as information.
        log_priors = [prior.log_density(values[prior.name]) for prior in posterior.priors]
        return np.append(posterior.log_likelihoods(values), log_priors)

    parameters = [_searched(prior, start[prior.name]) for prior in posterior.priors]
    try:
        found = maximise(
            terms,
            parameters,
            max_iterations=400 + 20 * len(parameters),
            tolerance=1e-5,
            step=1e-7 if posterior.case.policy == "rule" else 1e-5,
        )
    except PolicyLabError as error:
        return {"values": start, "height": -math.inf, "doubt": str(error)}
    doubt = "" if found.convergence.converged else found.convergence.message
    return {"values": found.values, "height": found.log_likelihood, "doubt": doubt}


def _searched(prior: Prior, start: float) -> Parameter:
    low, high = prior.low + EDGE * prior.spread, prior.high - EDGE * prior.spread
    if prior.low == 0 and prior.family not in ("normal", "uniform", "beta"):
        return Parameter(prior.name, start, low, high, log=True)
    return Parameter(prior.name, start, low, high, scale=prior.spread)


def at_edge(prior: Prior, value: float) -> bool:
    return min(value - prior.low, prior.high - value) < 1e3 * EDGE * prior.spread


def normal_approximation(posterior: Posterior, mode: Values) -> dict[str, Any]:
    """Laplace's, on the scale without edges. There the peak is inside even if the mode is on an edge."""
    from scipy.optimize import minimize

    def loss(point: Array) -> float:
        return min(-posterior.free_log_density(point), 1e12)

    inside = {
        one.name: min(max(mode[one.name], one.low + one.spread / 20), one.high - one.spread / 20)
        if at_edge(one, mode[one.name])
        else mode[one.name]
        for one in posterior.priors
    }
    origin = min(map(posterior.free, [inside, mode]), key=loss)
    axes = _root(_curvature(loss, origin, np.diag(_widths(loss, origin))))[0]
    found = minimize(
        lambda move: loss(origin + axes @ move),
        0 * origin,
        method="BFGS",
        options={"gtol": 1e-3, "eps": 1e-5},
    )
    center = origin + axes @ found.x
    root, is_peak = _root(_curvature(loss, center, axes))
    log_volume = len(center) * math.log(2 * math.pi) / 2 + np.linalg.slogdet(root)[1]
    return {
        "center": center.tolist(),
        "covariance": (root @ root.T).tolist(),
        "log_marginal": log_volume - loss(center) if is_peak else math.nan,
    }


def _widths(loss: Callable[[Array], float], point: Array) -> Array:
    """For each coordinate alone, a distance over which the density falls, but by less than a factor of e."""
    base, widths = loss(point), np.ones(len(point))
    for place, direction in enumerate(np.eye(len(point))):
        while (
            widths[place] > 1e-7
            and min(loss(point + side * widths[place] * direction) for side in (1, -1)) > base + 1
        ):
            widths[place] /= 3
    return widths


def _curvature(loss: Callable[[Array], float], point: Array, axes: Array) -> tuple[Array, Array]:
    """Second derivatives along the axes, with the axes. Beside a region without solutions they are nan."""
    from statsmodels.tools.numdiff import approx_hess3

    def along(move: Array) -> float:
        return value if (value := loss(point + axes @ move)) < 1e12 else math.nan

    return approx_hess3(np.zeros(len(point)), along, epsilon=STEP), axes


def _root(curvature: tuple[Array, Array]) -> tuple[Array, bool]:
    """Axes of one standard deviation, and whether they come from a true peak. Otherwise they are a guess."""
    hessian, axes = curvature
    with suppress(np.linalg.LinAlgError):
        if np.isfinite(hessian).all():
            sizes, directions = np.linalg.eigh(hessian)
            is_peak = sizes[0] > 1e-7 * sizes[-1] > 0
            return axes @ directions / np.sqrt(sizes if is_peak else np.abs(sizes).clip(min=0.1)), is_peak
    return axes, False
