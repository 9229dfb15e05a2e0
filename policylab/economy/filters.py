"""Exact second moments of filtered series, from the solution's spectrum."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import schur, solve_triangular

from policylab.arrays import Array
from policylab.economy.paths import square_root
from policylab.errors import NoSolutionError
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, regrouped
from policylab.solvers.solution import Solution

# The Hodrick-Prescott cycle takes four differences, and so removes as many unit roots.
DIFFERENCES = 4


class Filter(NamedTuple):
    """The cycle of Hodrick and Prescott with this `smoothing`, or else an ideal `band` of periods."""

    smoothing: float | None = None
    band: tuple[float, float] | None = None

    def __str__(self) -> str:
        if self.band:
            return f"a band-pass filter of {self.band[0]:g} to {self.band[1]:g} periods"
        return f"the Hodrick-Prescott filter with a smoothing of {self.smoothing:g}"

    def gain(self, frequency: float) -> float:
        if self.smoothing is None:
            return 1.0
        weight = self.smoothing * (2 * np.sin(frequency / 2)) ** DIFFERENCES
        return float(weight / (1 + weight))

    @property
    def frequencies(self) -> tuple[float, float]:
        return (2 * np.pi / self.band[1], 2 * np.pi / self.band[0]) if self.band else (0.0, np.pi)


def filtered_covariance(solution: Solution, count: int, kept: Filter) -> Array:
    """Of the first `count` outputs. A variable with a unit root has a finite one, once it is filtered."""
    from scipy.integrate import quad_vec

    triangle, basis = schur(
        solution.transitions[0] * solution.state_units / solution.state_units[:, None], "complex"
    )
    left = solution.outputs[0, :count] * solution.state_units @ basis
    right = (
        basis.conj().T @ (solution.impact / solution.state_units[:, None]) @ square_root(solution.correlation)
    )
    low, high = kept.frequencies
    if not right.size:
        return np.zeros((count, count))
    roots = regrouped(triangle.diagonal())
    peaks = np.abs(np.angle(roots[np.abs(roots) > 1 - UNIT_ROOT_TOLERANCE]))
    if ((peaks > 1e-3) & (peaks > low - 1e-9) & (peaks < high + 1e-9)).any():
        raise NoSolutionError("a cycle that never dies out passes the filter, so its variance is not finite.")
    identity = np.eye(len(triangle))

    def density(frequency: float) -> Array:
        response = left @ solve_triangular(
            identity - triangle * np.exp(-1j * frequency), right, check_finite=False
        )
        return (response @ response.conj().T).real * kept.gain(frequency) ** 2 / np.pi

    # Each variable is integrated in units of its own, so that a small one is as accurate as a large one.
    rough = np.mean([density(one).diagonal() for one in np.geomspace(max(low, 1e-3), high, 12)[1:-1]], axis=0)
    sizes = np.sqrt(np.maximum(rough, max(1e-14 * rough.max(), 1e-300)))
    units = np.outer(sizes, sizes)
    integral, error = quad_vec(
        lambda one: density(one) / units, low, high, epsrel=1e-9, norm="max", limit=300
    )
    if not error <= 1e-7 * max(np.abs(integral).max(), 1.0):
        raise NoSolutionError("the integral over frequencies does not converge.")
    return integral * units
