"""Physical transition laws of the latent states s, v and z, which the target does not feed back into."""

from dataclasses import dataclass

import numpy as np

from policylab.arrays import Array
from policylab.curves.numerics import decayed
from policylab.curves.piazzesi import Piazzesi

PARTS = 7  # of the time between two dates: days, in a weekly sample


@dataclass(frozen=True, eq=False)
class Normal:
    mean: Array
    variance: Array

    def log_density(self, values: Array) -> Array:
        return -0.5 * (np.log(2 * np.pi * self.variance) + (values - self.mean) ** 2 / self.variance)


def ahead(speed: float, start: Array, span: Array, variance: Array | float = 1.0) -> Normal:
    """The law after `span` of a Gaussian process that reverts to zero, with this variance a year."""
    return Normal(start * np.exp(-speed * span), variance * decayed(2 * speed, span))


def between(
    speed: float, start: Array, end: Array, time: Array, span: Array, variance: Array | float
) -> Normal:
    """The law of the same process at `time`, given its value at both ends of the span."""
    early, whole = ahead(speed, start, time), ahead(speed, start, span)
    covariance = early.variance * np.exp(-speed * (span - time))
    gain = covariance / whole.variance
    return Normal(early.mean + gain * (end - whole.mean), variance * (early.variance - gain * covariance))


def variance_ahead(pricer: Piazzesi, start: Array, span: Array) -> Normal:
    """The exact mean and variance of v after `span`."""
    kept, length = np.exp(-pricer.kappa_v * span), decayed(pricer.kappa_v, span)
    inflow = pricer.kappa_v * pricer.v_bar * length
    return Normal(start * kept + inflow, pricer.sigma_v**2 * length * (start * kept + inflow / 2))


def variance_log_density(pricer: Piazzesi, start: Array, end: Array, span: Array) -> Array:
    """The exact transition density of v: a scaled noncentral chi-square."""
    scale = 2 / (pricer.sigma_v**2 * decayed(pricer.kappa_v, span))
    order = 2 * pricer.kappa_v * pricer.v_bar / pricer.sigma_v**2 - 1
    before, after = np.sqrt(scale * start * np.exp(-pricer.kappa_v * span)), np.sqrt(scale * end)
    bessel = _log_scaled_bessel(order, 2 * before * after)
    return np.log(scale) + bessel - (before - after) ** 2 + order * np.log(after / before)


def _log_scaled_bessel(order: float, values: Array) -> Array:
    """log(I(order, x) exp(-x)). A small sigma_v makes both huge, where Debye's series keeps its digits."""
    from scipy.special import ive

    size = np.hypot(order, values)
    share, excess = (order / size) ** 2, order**2 / (size + values)
    series = (3 - 5 * share) / (24 * size) + (81 - 462 * share + 385 * share**2) / (1152 * size**2)
    logs = (
        excess - order * np.log1p((order + excess) / values) - np.log(2 * np.pi * size) / 2 + np.log1p(series)
    )
    small = size < 500
    logs[small] = np.log(ive(order, values[small]))
    return logs


def variance_paths(pricer: Piazzesi, start: Array, end: Array, span: Array, bridges: Array) -> Array:
    """Paths of v through both ends, shaped (point, interval, path) like the standard `bridges`.

    The root of v has constant volatility, so between near dates it is a Brownian bridge.
    """
    share = np.linspace(0, 1, PARTS + 1)[:, None]
    line = np.sqrt(start) * (1 - share) + np.sqrt(end) * share
    return (line[..., None] + (pricer.sigma_v / 2 * np.sqrt(span))[:, None] * bridges) ** 2


def mean_variance(pricer: Piazzesi, paths: Array, span: Array) -> Array:
    """The constant variance that would spread s as widely as each path of v does."""
    weights = np.exp(-2 * pricer.kappa_s * span * np.linspace(1, 0, PARTS + 1)[:, None])
    weights[[0, -1]] /= 2
    return np.einsum("ki,kip->ip", weights / weights.sum(axis=0), paths)


def normal_draws(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Standard normal draws, stratified and in antithetic pairs along the last axis, which must be even."""
    from scipy.special import ndtri

    pairs = shape[-1] // 2
    sizes = ndtri(0.5 + (np.arange(pairs) + rng.random((*shape[:-1], pairs))) / (2 * pairs))
    half = rng.permuted(sizes, axis=-1) * rng.choice([-1.0, 1.0], sizes.shape)
    return np.concatenate([half, -half], axis=-1)


def standard_bridges(intervals: int, paths: int, rng: np.random.Generator) -> Array:
    """Brownian bridges from zero to zero over a unit of time, shaped (point, interval, path)."""
    walk = np.zeros((PARTS + 1, intervals, paths))
    walk[1:] = np.cumsum(normal_draws((PARTS, intervals, paths), rng), axis=0) / np.sqrt(PARTS)
    return walk - np.linspace(0, 1, PARTS + 1)[:, None, None] * walk[-1]
