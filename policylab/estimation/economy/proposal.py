"""What the chains propose from: a mixture of Student's t distributions, fitted to earlier draws."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from policylab.arrays import Array

DEGREES = 7.0  # tails fatter than most posteriors', so that no chain is stuck far out
MOST_PARTS = 5
ROUNDS = 25


@dataclass(frozen=True, eq=False)
class Proposal:
    weights: Array
    centers: Array
    roots: Array  # of each part's scale matrix

    @classmethod
    def normal_like(cls, center: Array, covariance: Array) -> "Proposal":
        return cls(np.ones(1), center[None], np.linalg.cholesky(covariance[None]).astype(float))

    def draw(self, random: np.random.Generator | np.random.RandomState) -> Array:
        part = min(int(np.searchsorted(self._cumulative, random.random())), len(self.weights) - 1)
        size = math.sqrt(DEGREES / random.chisquare(DEGREES))
        return self.centers[part] + size * self.roots[part] @ random.standard_normal(self.centers.shape[1])

    def log_density(self, points: Array) -> Array:
        return np.logaddexp.reduce(self._by_part(points)[0], axis=0)

    @cached_property
    def scale(self) -> Array:
        """The parts' mean scale matrix, which leaves out the distance between them."""
        return np.einsum("k,kij,klj->il", self.weights, self.roots, self.roots)

    def refitted(self, draws: Array, effective: float, generator: np.random.Generator) -> "Proposal":
        """By expectation-maximisation. The draws count as `effective` ones against the present scale."""
        count = draws.shape[1]
        parts = int(np.clip(effective / (count * (count + 3) / 2 + 50), 1, MOST_PARTS))
        spread = (effective * np.cov(draws.T).reshape(count, count) + count * self.scale) / (
            effective + count
        )
        centers = draws[generator.choice(len(draws), parts)]
        fit = Proposal(np.full(parts, 1 / parts), centers, np.tile(np.linalg.cholesky(spread), (parts, 1, 1)))
        for _ in range(ROUNDS):
            logs, distances = fit._by_part(draws)
            shares = np.exp(logs - np.logaddexp.reduce(logs, axis=0)) * effective / len(draws) + 1e-12
            pulls = shares * (DEGREES + count) / (DEGREES + distances)
            centers = pulls @ draws / pulls.sum(axis=1, keepdims=True)
            gaps = draws - centers[:, None]
            squares = (gaps * pulls[..., None]).transpose(0, 2, 1) @ gaps
            # A part with few draws of its own keeps the shape of the whole.
            scales = (squares + 2 * count * spread) / (shares.sum(axis=1) + 2 * count)[:, None, None]
            weights = shares.sum(axis=1) + 1
            fit = Proposal(weights / weights.sum(), centers, np.linalg.cholesky(scales))
        return fit

    def _by_part(self, points: Array) -> tuple[Array, Array]:
        """Each part's weighted log density at each point, and the squared distance."""
        distances = (((points - self.centers[:, None]) @ self._whiteners) ** 2).sum(axis=2)
        return self._log_heights[:, None] - (DEGREES + points.shape[1]) / 2 * np.log1p(
            distances / DEGREES
        ), distances

    @cached_property
    def _cumulative(self) -> Array:
        return np.cumsum(self.weights)

    @cached_property
    def _whiteners(self) -> Array:
        return np.linalg.inv(self.roots).transpose(0, 2, 1).astype(float)

    @cached_property
    def _log_heights(self) -> Array:
        count = self.centers.shape[1]
        height = (
            math.lgamma((DEGREES + count) / 2)
            - math.lgamma(DEGREES / 2)
            - count / 2 * math.log(DEGREES * math.pi)
        )
        return np.log(self.weights) + height - np.linalg.slogdet(self.roots)[1]
