"""Exact moments of a solution: unconditional, discounted, and split by shock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.economy.fading import Fading
from policylab.economy.summed_responses import variance_parts
from policylab.solvers.iteration import iterate
from policylab.solvers.linalg import any_of
from policylab.solvers.lyapunov import periodic_lyapunov
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.solution import Solution, over_cycle
from policylab.solvers.stacks import Each, on_matrices

# A loading on a unit root that is this small, relative to the variable's other loadings, is rounding error.
NEGLIGIBLE = 1e-7


@dataclass(frozen=True, eq=False)
class Moments:
    """Moments of a solution's outputs, averaged over its cycle. The economy starts from the state `start`.

    The state splits into a part that dies out and a part that lasts: constants and unit roots. An output is
    stationary if no shock or drift reaches it through the second part, and then the first gives its variance.
    The solution may be a stack, if it has no unit root.
    """

    solution: Solution
    start: Array

    @cached_property
    def covariance(self) -> Array:
        """Rows of outputs that are not stationary leave out their unit-root part."""
        return self._of_outputs(self._fading_covariances, self._fading)

    @cached_property
    def std(self) -> Array:
        return np.where(self.stationary, np.sqrt(np.maximum(self._variances, 0.0)), np.inf)

    @property
    def mean(self) -> Array:
        return self._mean_outputs.mean(axis=0)

    @cached_property
    def mean_square(self) -> Array:
        means = self._mean_outputs[..., None]
        return self.covariance + (means * means.mT).sum(axis=0) / self.solution.cycle

    @cached_property
    def state_covariances(self) -> Array:
        """The covariance of the part of the state that dies out, in each period of the cycle."""
        covariances = self._fading_covariances
        return covariances if self._fading is None else _sandwich(self._fading.back, covariances)

    @cached_property
    def mean_states(self) -> Array:
        means = np.zeros(self.solution.transitions.shape[:-1])
        if self.start.any():
            means[0] = self._lasting[0] @ self.start
            for period in range(1, len(means)):
                means[period] = np.vecdot(
                    self.solution.transitions[period - 1], means[period - 1, ..., None, :]
                )
        return means

    @cached_property
    def stationary(self) -> NDArray[np.bool_]:
        solution = self.solution
        moved = np.zeros(solution.outputs.shape[-2], dtype=bool)
        if not self._has_unit_root:
            return ~moved
        units, cycle = solution.state_units, over_cycle(solution.transitions)
        # A constant moves nothing, and a large one must not make a unit root look negligible.
        outputs = np.where(self._is_constant, 0.0, solution.outputs)
        size = np.abs(outputs * units).max(axis=(0, 2))
        size = np.maximum(size, 1e-5 * size.max())
        drift = cycle @ self.mean_states[0] - self.mean_states[0]
        impact = solution.impact[:, solution.impact.any(axis=0)]
        lasting_roots = round(np.trace(self._lasting[0]))
        for first in range(solution.cycle):
            paths = self._lasting[first] @ impact / np.abs(impact).max(axis=0, initial=0.0)
            if first == 0:
                paths = np.column_stack([paths, drift / (1 + np.abs(self.mean_states / units).max())])
            # Where a root lies close to a repeated unit root, the paths are large and their error larger.
            negligible = np.maximum(
                NEGLIGIBLE, 1e-14 * np.abs(paths / units[:, None]).max(axis=0, initial=0.0) ** 2
            )
            for _ in range(lasting_roots):
                before = paths
                for period in np.arange(first, first + solution.cycle) % solution.cycle:
                    moved |= (np.abs(outputs[period] @ paths) > np.outer(size, negligible)).any(axis=1)
                    paths = solution.transitions[period] @ paths
                if (np.abs((paths - before) / units[:, None]) < 1e-4 * NEGLIGIBLE).all():
                    break  # levels that stand still show nothing new, however many there are
        return ~moved

    def displaced(self, states: Array) -> NDArray[np.bool_]:
        """Which outputs never return from some of these distances (columns) from the first period's mean."""
        outputs = self.solution.outputs[0]
        if not self._has_lasting_part:
            return np.zeros(len(outputs), dtype=bool)
        size = np.abs(outputs @ states).max(axis=1)
        return np.abs(outputs @ self._lasting[0] @ states).max(axis=1) > 1e-6 * np.maximum(
            size, 1e-5 * size.max()
        )

    @property
    def lasting_impact(self) -> Array:
        """What never dies out of each shock's effect on the state, in the first period of the cycle."""
        return self._lasting[0] @ self.solution.impact

    def discounted_mean_square(self, discount: Each, *, stationary_only: bool = False) -> Array:
        """Return (1 - discount) times the discounted sum of E[outputs outputs']; shocks begin in period 1.

        With `stationary_only` the unit roots are left out, as rounding in a repeated one swamps the rest.
        """
        solution, cycle = self.solution, self.solution.cycle
        discount, additions = on_matrices(discount), self._noise(solution.correlation)
        for period in range(cycle):
            additions[period] *= (1 - discount) * discount ** (period + 1) / (1 - discount**cycle)
        additions[-1] += (1 - discount) * np.outer(self.start, self.start)
        kept = self._fading if stationary_only and self._has_unit_root else None
        if kept and (constant := self.start * self._is_constant).any():
            kept = kept.with_mean(constant / (constant @ constant), self.mean_states, self._mean_outputs)
        return cycle * self._of_outputs(
            self._covariances(np.sqrt(discount) * solution.transitions, additions, 0.0, kept), kept
        )

    def variance_shares(self) -> Array:
        """Return, for shock j and each output, Cov(the part due to j, the output) / Var(the output).

        Shares sum to one and do not depend on the order of the shocks. Correlated shocks split what they
        cause together evenly, so a share can be negative.
        """
        parts = variance_parts(self.solution, self._fading)
        if parts is None:
            parts = self._parts_shock_by_shock()
        return parts / np.where(self.varies, self._variances, np.nan)[..., None, :]

    def _parts_shock_by_shock(self) -> Array:
        correlation = self.solution.correlation
        parts = np.zeros((*correlation.shape[:-1], self._variances.shape[-1]))
        for shock in range(correlation.shape[-1]):
            own = np.zeros_like(correlation)
            own[..., shock, :] = correlation[..., shock, :]
            noise = self._noise((own + own.mT) / 2)
            covariances = self._covariances(self.solution.transitions, noise, 0.0, self._fading)
            parts[..., shock, :] = self._of_outputs(covariances, self._fading).diagonal(0, -2, -1)
        return parts

    @property
    def varies(self) -> NDArray[np.bool_]:
        """Which outputs have a variance that is finite and more than rounding error."""
        finite = np.where(self.stationary, self.std, 0.0)
        return finite > 1e-10 * finite.max(axis=-1, keepdims=True, initial=0.0)

    @property
    def _variances(self) -> Array:
        return self.covariance.diagonal(0, -2, -1)

    @property
    def _is_constant(self) -> NDArray[np.bool_]:
        cycle = over_cycle(self.solution.transitions)
        is_constant = (cycle == np.eye(len(self.start))).all(axis=-1) & ~self.solution.impact.any(axis=-1)
        return np.atleast_2d(is_constant).all(axis=0)  # type: ignore[return-value]

    @property
    def _has_unit_root(self) -> bool:
        return any_of(self.solution.largest_root > 1 - UNIT_ROOT_TOLERANCE)

    @property
    def _has_lasting_part(self) -> bool:
        return self._has_unit_root or bool(self.start.any())

    @cached_property
    def _fading(self) -> Fading | None:
        if self._has_unit_root:
            return Fading.of(self.solution)
        return Fading.round_the_mean(self.solution, self._is_constant) if self.start.any() else None

    @cached_property
    def _lasting(self) -> Array:
        """The projection onto the lasting part of the state, in each period of the cycle."""
        assert self._fading
        return np.eye(len(self.start)) - self._fading.back @ self._fading.into

    @cached_property
    def _fading_covariances(self) -> Array:
        solution, mean = self.solution, self.mean_states[0, ..., None]
        return self._covariances(
            solution.transitions,
            self._noise(solution.correlation),
            mean * mean.mT if solution.redraw_probability else 0.0,
            self._fading,
        )

    @cached_property
    def _mean_outputs(self) -> Array:
        return np.einsum("...vx,...x->...v", self.solution.outputs, self.mean_states)

    def _noise(self, correlation: Array) -> Array:
        noise = self.solution.impact @ correlation @ self.solution.impact.mT
        return noise[None].repeat(self.solution.cycle, axis=0)

    def _covariances(
        self, transitions: Array, additions: Array, mean_square: Array | float, fading: Fading | None
    ) -> Array:
        """Solve the Lyapunov equation, in the coordinates of `fading` if there are any.

        Redrawn plans add noise in proportion to the promises at stake.
        """

        def solved(noise: Array) -> Array:
            if fading is None:
                return periodic_lyapunov(transitions, noise)
            into = np.roll(fading.into, -1, axis=0)
            return periodic_lyapunov(into @ transitions @ fading.back, _sandwich(into, noise))

        probability, promises = self.solution.redraw_probability, self.solution.promises
        if not (0 < probability < 1 and promises):
            return solved(additions)
        at_stake = np.zeros_like(transitions)
        at_stake[:, -promises:] = transitions[:, -promises:] * np.sqrt(probability / (1 - probability))
        additions = additions + _sandwich(at_stake, mean_square + 0 * additions)
        at_stake = at_stake if fading is None else at_stake @ fading.back
        units = np.outer(self.solution.state_units, self.solution.state_units) if fading is None else 1.0
        first = solved(additions)
        size = units * np.abs(first / units).max(initial=0.0)
        if not np.any(size):
            return first

        def step(guess: Array) -> Array:
            return solved(additions + _sandwich(at_stake, size * guess)) / size

        return size * iterate(step, first / size).value

    def _of_outputs(self, covariances: Array, fading: Fading | None) -> Array:
        outputs = self.solution.outputs if fading is None else fading.outputs
        return _sandwich(outputs, covariances).sum(axis=0) / len(outputs)


def _sandwich(outer: Array, inner: Array) -> Array:
    return outer @ inner @ outer.mT
