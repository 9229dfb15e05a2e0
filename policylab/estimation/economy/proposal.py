"""What the chains propose from: a Student's t distribution for each of the posterior's peaks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from policylab.arrays import Array

DEGREES = 10.0  # tails fatter than most posteriors', so that no chain is stuck far out
INERTIA = 6  # draws a parameter, for which a part's earlier shape counts
ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Proposal:
    weights: Array
    centers: Array
    roots: Array  # of each part's scale matrix

    @classmethod
    def round_peaks(cls, weights: Array, centers: Array, covariances: Array) -> "Proposal":
        return cls(weights / weights.sum(), centers, np.linalg.cholesky(covariances).astype(float))

    def widened(self, factor: float) -> "Proposal":
        return Proposal(self.weights, self.centers, factor * self.roots)

    def blended(self, other: "Proposal", share: float) -> "Proposal":
        weights = np.concatenate([(1 - share) * self.weights, share * other.weights])
        return Proposal(
            weights, np.vstack([self.centers, other.centers]), np.vstack([self.roots, other.roots])
        )

    def draw(self, random: np.random.Generator | np.random.RandomState) -> Array:
        part = min(int(np.searchsorted(self._cumulative, random.random())), len(self.weights) - 1)
        size = math.sqrt(DEGREES / random.chisquare(DEGREES))
        return self.centers[part] + size * self.roots[part] @ random.standard_normal(self.centers.shape[1])

    def log_density(self, points: Array) -> Array:
        return np.logaddexp.reduce(self._by_part(points)[0], axis=0)

    def belonging(self, point: Array) -> Array:
        """The logarithm of each part's share in the density at a point."""
        logs = self._by_part(point[None])[0][:, 0]
        return logs - np.logaddexp.reduce(logs)

    def refitted(self, draws: Array, effective: float) -> "Proposal":
        """By expectation-maximisation, on draws that count as `effective` independent ones."""
        count, fit = draws.shape[1], self
        inertia, scales = INERTIA * count, self.roots @ self.roots.transpose(0, 2, 1)
        for _ in range(ROUNDS):
            logs, distances = fit._by_part(draws)
            shares = np.exp(logs - np.logaddexp.reduce(logs, axis=0)) * effective / len(draws)
            pulls = shares * (DEGREES + count) / (DEGREES + distances)
            centers = (pulls @ draws + count * self.centers) / (pulls.sum(axis=1, keepdims=True) + count)
            gaps = draws - centers[:, None]
            squares = (gaps * pulls[..., None]).transpose(0, 2, 1) @ gaps + inertia * scales
            sizes = shares.sum(axis=1)
            fit = Proposal.round_peaks(
                sizes + count * self.weights, centers, squares / (sizes + inertia)[:, None, None]
            )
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
