"""One case's estimate: the mode, the draws, and how far they can be trusted."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.estimation.economy import evidence
from policylab.estimation.economy.chains import Workers, sample
from policylab.estimation.economy.mode import at_edge, climb, normal_approximation, starting_values
from policylab.estimation.economy.posterior import Posterior
from policylab.estimation.economy.priors import Prior
from policylab.estimation.economy.proposal import Proposal
from policylab.estimation.economy.request import Estimation
from policylab.estimation.parameters import Values

# Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
LARGEST_R_HAT, FEWEST_EFFECTIVE = 1.01, 400
FEWEST_DRAWS = 25  # in each chain
INTERVAL = (0.05, 0.95)
NORMAL_DRAWS = 20_000
OTHER_PEAK, FAR_BELOW = 0.1, 12.0  # in logs of the density
MOST_PEAKS = 4
NOTABLE_SHARE, NEGLIGIBLE_SHARE = 0.02, 0.001  # of the posterior's weight


@dataclass(frozen=True, eq=False)
class Estimate:
    mode: Values
    parameters: dict[str, Any]  # columns, with a row for each parameter
    evidence: dict[str, Any]
    draws: Array | None = None  # (chain, draw, parameter)
    log_posteriors: Array | None = None
    notes: list[str] = field(default_factory=list)


def estimate(posterior: Posterior, request: Estimation, workers: Workers, label: str = "") -> Estimate:
    workers.begin(posterior, request.as_table())
    notes: list[str] = []
    workers.report(f"Finding the mode{label}", 0, request.starts)
    peaks = _peaks(posterior, request, workers, notes)
    peak, mode = peaks[0], peaks[0]["values"]
    history = posterior.history(mode)  # the full filter refuses what the quick one only makes unlikely
    normals = workers.run(normal_approximation, [(posterior, one["values"]) for one in peaks])
    normal, shares = normals[0], _shares(normals, peaks)
    if (elsewhere := 1 - shares[0]) > NOTABLE_SHARE:
        notes.append(
            f"The posterior has more than one peak, and about {elsewhere:.0%} of its weight lies away from "
            "the mode. "
            f"{'The chains jump between them.' if request.draws else 'The intervals leave that out.'}"
        )
    (solved,) = workers.run(evidence.share_solved, [(posterior, request.seed)])
    center, covariance = np.array(normal["center"]), np.array(normal["covariance"])
    figures = {
        "log_marginal_likelihood": normal["log_marginal"] - math.log(shares[0]),
        "standard_error": math.nan,
        "laplace": normal["log_marginal"],
        "log_posterior": peak["height"],
        "prior_solved": solved,
        "draws": 0,
        "acceptance": math.nan,
        "converged": not peak["doubt"],
        "observations": history.smoothed.counted,
    }
    if not request.draws:
        points = np.random.default_rng([request.seed, 5]).multivariate_normal(
            center, covariance, NORMAL_DRAWS
        )
        values = _bounded(posterior, points[None])[0]
        if math.isnan(normal["log_marginal"]):
            values = np.full_like(values, np.nan)
            notes.append(
                "The mode is not a smooth peak, so it gives no intervals and no marginal likelihood. Draws "
                "would."
            )
        return Estimate(
            mode, _by_parameter(posterior.priors, mode, values, is_chain=False), figures, notes=notes
        )

    each = -(-request.draws // request.chains)
    warmup = (
        max(request.draws // 4, min(400 * len(mode), request.draws))
        if request.warmup is None
        else request.warmup
    )
    draws = sample(
        posterior,
        _first_proposal(normals, shares),
        chains=request.chains,
        warmup=-(-warmup // request.chains),
        draws=each,
        seed=request.seed,
        workers=workers,
        stage=f"Drawing from the posterior{label}",
    )
    values, log_slopes = _bounded(posterior, draws.points)
    log_posteriors = draws.log_densities - log_slopes
    if log_posteriors.max() > peak["height"] + OTHER_PEAK:
        best = values.reshape(-1, len(mode))[log_posteriors.argmax()].tolist()
        (peak,) = workers.run(climb, [(posterior, dict(zip(mode, best, strict=True)))])
        mode, figures["log_posterior"], figures["laplace"] = peak["values"], peak["height"], math.nan
        notes.append("The chains found a higher peak than the search had. The mode is that one.")
    columns = _by_parameter(posterior.priors, mode, values, is_chain=True)
    marginal, error = evidence.log_marginal_likelihood(posterior, draws, request.seed, workers)
    figures |= {
        "log_marginal_likelihood": marginal,
        "standard_error": error,
        "draws": log_posteriors.size,
        "acceptance": draws.acceptance,
        "converged": bool(np.all(columns["converged"])),
    }
    return Estimate(mode, columns, figures, values, log_posteriors, notes)


def _peaks(
    posterior: Posterior, request: Estimation, workers: Workers, notes: list[str]
) -> list[dict[str, Any]]:
    """The highest, and then any others that may matter."""
    starts = starting_values(posterior, request.starts, request.seed)
    found = workers.run(climb, [(posterior, start) for start in starts])
    best, *others = sorted(found, key=lambda one: 1e-3 * bool(one["doubt"]) - one["height"])
    if not math.isfinite(best["height"]):
        raise NoSolutionError(f"The posterior's mode was not found. {best['doubt']}")
    if best["doubt"]:
        notes.append(f"The search for the mode did not converge. {best['doubt']}")
    if edges := [one.name for one in posterior.priors if at_edge(one, best["values"][one.name])]:
        notes.append(f"The mode is at the edge of what the prior allows for {', '.join(edges)}.")
    peaks = [best]
    for one in others:
        if one["height"] > best["height"] - FAR_BELOW and all(
            _are_apart(posterior, one, peak) for peak in peaks
        ):
            peaks.append(one)
    return peaks[:MOST_PEAKS]


def _are_apart(posterior: Posterior, lower: dict[str, Any], higher: dict[str, Any]) -> bool:
    """Two searches ended on different peaks if there is a dip between them."""
    middle = {name: (value + higher["values"][name]) / 2 for name, value in lower["values"].items()}
    return bool(posterior.log_density(middle) < lower["height"] - OTHER_PEAK)


def _shares(normals: list[dict[str, Any]], peaks: list[dict[str, Any]]) -> Array:
    """Each peak's share of the weight. One that is not smooth is judged by its height."""
    logs = np.array([one["log_marginal"] for one in normals])
    logs = logs if np.isfinite(logs).all() else np.array([one["height"] for one in peaks])
    return np.asarray(np.exp(logs - np.logaddexp.reduce(logs)))


def _first_proposal(normals: list[dict[str, Any]], shares: Array) -> Proposal:
    kept = np.flatnonzero(shares > NEGLIGIBLE_SHARE)
    centers, covariances = (np.array([normals[at][key] for at in kept]) for key in ("center", "covariance"))
    return Proposal.round_peaks(np.maximum(shares[kept], 0.05), centers, covariances)


def _bounded(posterior: Posterior, points: Array) -> tuple[Array, Array]:
    pairs = [posterior.bounded(point) for point in points.reshape(-1, points.shape[2]).tolist()]
    values = np.array([list(one.values()) for one, _ in pairs])
    return values.reshape(points.shape), np.array([slope for _, slope in pairs]).reshape(points.shape[:2])


def _by_parameter(
    priors: tuple[Prior, ...], mode: Values, values: Array, *, is_chain: bool
) -> dict[str, Any]:
    flat = values.reshape(-1, len(priors))
    lower, upper = np.quantile(flat, INTERVAL, axis=0)
    columns = {
        "parameter": np.array(list(mode), dtype=object),
        "prior": np.array([prior.family for prior in priors], dtype=object),
        "prior_mean": [prior.mean for prior in priors],
        "prior_std": [prior.std for prior in priors],
        "mode": list(mode.values()),
        "mean": flat.mean(axis=0),
        "std": flat.std(axis=0),
        "lower": lower,
        "upper": upper,
        "moved": [_distance(prior, column) for prior, column in zip(priors, flat.T, strict=True)],
    }
    if not is_chain:
        return columns
    from arviz_stats.base import array_stats

    axes = {"chain_axis": 0, "draw_axis": 1}
    with np.errstate(all="ignore"):
        r_hat = array_stats.rhat(values, **axes)
        bulk = array_stats.ess(values, method="bulk", **axes)
        tail = array_stats.ess(values, method="tail", prob=INTERVAL, **axes)
    converged = (r_hat <= LARGEST_R_HAT) & (np.minimum(bulk, tail) >= FEWEST_EFFECTIVE)
    return columns | {
        "r_hat": r_hat,
        "effective_draws": bulk,
        "effective_tail_draws": tail,
        "converged": converged,
    }


def _distance(prior: Prior, draws: Array) -> float:
    """The most by which the data changed the probability that the parameter lies below any one value."""
    shares = (np.arange(200) + 0.5) / 200
    return float(np.abs(prior.share_below(np.quantile(draws, shares)) - shares).max())
