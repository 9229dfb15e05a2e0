"""Gaussian vector states that drive policy: one that diffuses, and one that changes at releases."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.calendars.meetings import INSTANT
from policylab.curves.numerics import linear_flow


@dataclass(frozen=True)
class Laws:
    """X(end) = transition X(start) + noise, for each distinct span. `index` gives each span's law."""

    transition: Array
    covariance: Array
    index: NDArray[np.intp]

    def roots(self) -> Array:
        """Matrices R with R R' = covariance, which may be singular."""
        values, vectors = np.linalg.eigh(self.covariance)
        return vectors * np.sqrt(np.maximum(values, 0))[:, None, :]


class Dynamics(Protocol):
    """A state with mean zero, known by its law from any time to any later one."""

    def between(self, starts: Array, ends: Array) -> Laws: ...


@dataclass(frozen=True, eq=False)
class Diffusion:
    """dX = -speed X dt + dW, where dW has this covariance per year."""

    speed: Array
    covariance: Array

    def between(self, starts: Array, ends: Array) -> Laws:
        spans, index = np.unique(np.round(ends - starts, 15), return_inverse=True)
        transition, covariance = linear_flow(-self.speed, self.covariance, spans)
        return Laws(transition, covariance, index.reshape(starts.shape))


@dataclass(frozen=True, eq=False)
class Releases:
    """X becomes transition X + impact e at each release, and stands still in between.

    Releases fall at `first`, then every `interval`. Today's state already holds a release at time 0,
    and a meeting at the instant of a release comes after it.
    """

    transition: Array
    impact: Array
    interval: float = 1 / 12
    first: float = 1 / 12

    def count(self, times: Array) -> NDArray[np.intp]:
        """The number of releases up to and including each time."""
        return np.maximum(np.floor((times + INSTANT - self.first) / self.interval) + 1, 0).astype(np.intp)

    def times(self, horizon: float) -> Array:
        """The releases up to and including the horizon."""
        return self.first + self.interval * np.arange(int(self.count(np.asarray(horizon))))

    def between(self, starts: Array, ends: Array) -> Laws:
        counts = self.count(ends) - self.count(starts)
        shock = self.impact @ self.impact.T
        transitions, covariances = [np.eye(len(shock))], [np.zeros_like(shock)]
        for _ in range(counts.max(initial=0)):
            transitions.append(self.transition @ transitions[-1])
            covariances.append(self.transition @ covariances[-1] @ self.transition.T + shock)
        return Laws(np.array(transitions), np.array(covariances), counts)


@dataclass(frozen=True, eq=False)
class Target:
    """The rate that the bank would like: level + weights X, in decimals."""

    level: float
    weights: Array
    dynamics: Dynamics


class Stepper:
    """Draws a state exactly along a grid of times that starts at 0."""

    def __init__(self, dynamics: Dynamics, times: Array) -> None:
        self._laws = dynamics.between(np.concatenate([[0.0], times[:-1]]), times)
        self._roots = self._laws.roots()

    def draw(self, step: int, states: Array, rng: np.random.Generator) -> Array:
        """The states, shaped (path, entry), at times[step], given those at the time before."""
        law = self._laws.index[step]
        mean = states @ self._laws.transition[law].T
        root = self._roots[law]
        return mean + rng.standard_normal(states.shape) @ root.T if root.any() else mean
