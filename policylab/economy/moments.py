"""Exact moments of a solution: unconditional, discounted, and split by shock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import schur, solve_sylvester

from policylab.arrays import Array
from policylab.solvers.iteration import iterate
from policylab.solvers.linalg import eigenvalues
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, regrouped
from policylab.solvers.solution import Solution, over_cycle

# A loading on a unit root that is this small, relative to the variable's other loadings, is rounding error.
NEGLIGIBLE = 1e-7


@dataclass(frozen=True, eq=False)
class Moments:
    """Moments of a solution's outputs, averaged over its cycle. The economy starts from the state `start`.

    The state splits into a part that dies out and a part that lasts: constants and unit roots. An output is
    stationary if no shock or drift reaches it through the second part, and then the first gives its variance.
    """

    solution: Solution
    start: Array

    @cached_property
    def covariance(self) -> Array:
        """Rows of outputs that are not stationary leave out their unit-root part."""
        return self._of_outputs(self.state_covariances)

    @cached_property
    def std(self) -> Array:
        return np.where(self.stationary, np.sqrt(np.maximum(self.covariance.diagonal(), 0.0)), np.inf)

    @property
    def mean(self) -> Array:
        return self._mean_outputs.mean(axis=0)

    @cached_property
    def mean_square(self) -> Array:
        return self.covariance + self._mean_outputs.T @ self._mean_outputs / self.solution.cycle

    @cached_property
    def state_covariances(self) -> Array:
        """The covariance of the part of the state that dies out, in each period of the cycle."""
        return self._covariances(self._noise(self.solution.correlation), self.mean_states)

    @cached_property
    def mean_states(self) -> Array:
        means = np.zeros((self.solution.cycle, len(self.start)))
        if self.start.any():
            means[0] = self._lasting[0] @ self.start
            for period in range(1, len(means)):
                means[period] = self.solution.transitions[period - 1] @ means[period - 1]
        return means

    @cached_property
    def stationary(self) -> NDArray[np.bool_]:
        solution = self.solution
        moved = np.zeros(solution.outputs.shape[1], dtype=bool)
        if not self._has_lasting_part:
            return ~moved
        units, cycle = solution.state_units, over_cycle(solution.transitions)
        # A constant moves nothing, and a large one must not make a unit root look negligible.
        outputs = np.where(self._is_constant, 0.0, solution.outputs)
        size = np.abs(outputs * units).max(axis=(0, 2))
        size = np.maximum(size, 1e-5 * size.max())
        drift = cycle @ self.mean_states[0] - self.mean_states[0]
        impact = solution.impact[:, solution.impact.any(axis=0)]
        steps = solution.cycle * round(np.trace(self._lasting[0]))
        for first in range(solution.cycle):
            paths = self._lasting[first] @ impact / np.abs(impact).max(axis=0, initial=0.0)
            if first == 0:
                paths = np.column_stack([paths, drift / (1 + np.abs(self.mean_states / units).max())])
            for period in np.arange(first, first + steps) % solution.cycle:
                moved |= np.abs(outputs[period] @ paths).max(axis=1, initial=0.0) > NEGLIGIBLE * size
                paths = solution.transitions[period] @ paths
        return ~moved

    @property
    def lasting_impact(self) -> Array:
        """What never dies out of each shock's effect on the state, in the first period of the cycle."""
        return self._lasting[0] @ self.solution.impact

    def discounted_mean_square(self, discount: float, *, stationary_only: bool = False) -> Array:
        """Return (1 - discount) times the discounted sum of E[outputs outputs']; shocks begin in period 1.

        With `stationary_only` the unit roots are left out, as rounding in a repeated one swamps the rest.
        """
        solution, cycle = self.solution, self.solution.cycle
        weights = (1 - discount) * discount ** np.arange(1, cycle + 1) / (1 - discount**cycle)
        additions = weights[:, None, None] * (solution.impact @ solution.correlation @ solution.impact.T)
        additions[-1] += (1 - discount) * np.outer(self.start, self.start)
        kept = None
        if stationary_only and solution.largest_root > 1 - UNIT_ROOT_TOLERANCE:
            constant = self.start * self._is_constant
            means = self.mean_states[:, :, None] * constant / (constant @ constant or 1.0)
            kept = np.roll(np.eye(len(constant)) - self._lasting + means, -1, axis=0)
        states = self._with_redraws(np.sqrt(discount) * solution.transitions, additions, 0.0, kept)
        return cycle * self._of_outputs(states)

    def variance_shares(self) -> Array:
        """Return, for shock j and each output, Cov(the part due to j, the output) / Var(the output).

        Shares sum to one and do not depend on the order of the shocks. Correlated shocks split what they
        cause together evenly, so a share can be negative.
        """
        correlation = self.solution.correlation
        variance = self.covariance.diagonal()
        shares = np.zeros((len(correlation), len(variance)))
        for shock in range(len(correlation)):
            own = np.zeros_like(correlation)
            own[shock] = correlation[shock]
            noise = self._noise((own + own.T) / 2)
            shares[shock] = self._of_outputs(self._covariances(noise, 0 * self.mean_states)).diagonal()
        return shares / np.where(self.varies, variance, np.nan)

    @property
    def varies(self) -> NDArray[np.bool_]:
        """Which outputs have a variance that is finite and more than rounding error."""
        finite = np.where(self.stationary, self.std, 0.0)
        return finite > 1e-10 * finite.max(initial=0.0)

    @property
    def _is_constant(self) -> NDArray[np.bool_]:
        cycle = over_cycle(self.solution.transitions)
        return np.asarray((cycle == np.eye(len(cycle))).all(axis=1) & ~self.solution.impact.any(axis=1))

    @property
    def _has_lasting_part(self) -> bool:
        return self.solution.largest_root > 1 - UNIT_ROOT_TOLERANCE or bool(self.start.any())

    @cached_property
    def _lasting(self) -> Array:
        """The projection onto the lasting part of the state, in each period of the cycle."""
        transitions = self.solution.transitions
        if not self._has_lasting_part:
            return np.zeros_like(transitions)
        cycle = len(transitions)
        threshold = (1 - UNIT_ROOT_TOLERANCE) ** cycle
        cycles = [over_cycle(np.roll(transitions, -first, axis=0)) for first in range(cycle)]
        return np.array([_projection(one / self._ratios, threshold) for one in cycles]) * self._ratios

    @cached_property
    def _ratios(self) -> Array:
        """Dividing a transition by this puts it in the states' comparable units."""
        return self.solution.state_units[:, None] / self.solution.state_units

    @cached_property
    def _mean_outputs(self) -> Array:
        return np.einsum("tvx,tx->tv", self.solution.outputs, self.mean_states)

    def _noise(self, correlation: Array) -> Array:
        noise = self.solution.impact @ correlation @ self.solution.impact.T
        return noise[None].repeat(self.solution.cycle, axis=0)

    def _covariances(self, noise: Array, means: Array) -> Array:
        transitions = self.solution.transitions
        if not self._has_lasting_part:
            return self._with_redraws(transitions, noise, 0.0)
        fading = np.eye(len(self.start)) - np.roll(self._lasting, -1, axis=0)
        return self._with_redraws(transitions, noise, np.outer(means[0], means[0]), fading)

    def _with_redraws(
        self, transitions: Array, additions: Array, mean_square: Array | float, fading: Array | None = None
    ) -> Array:
        """Solve the Lyapunov equation. Redrawn plans add noise in proportion to the promises at stake."""

        def states(noise: Array) -> Array:
            if fading is None:
                return periodic_lyapunov(transitions, noise)
            return periodic_lyapunov(fading @ transitions, fading @ noise @ fading.transpose(0, 2, 1))

        probability, promises = self.solution.redraw_probability, self.solution.promises
        plain = states(additions)
        if not (0 < probability < 1 and promises):
            return plain
        units = np.outer(self.solution.state_units, self.solution.state_units)
        size = units * np.abs((plain + mean_square) / units).max()
        if not size.any():
            return plain
        at_stake = np.zeros_like(transitions)
        at_stake[:, -promises:] = transitions[:, -promises:] * np.sqrt(probability / (1 - probability))

        def step(guess: Array) -> Array:
            noise = at_stake @ (size * guess + mean_square) @ at_stake.transpose(0, 2, 1)
            return states(additions + noise) / size

        return size * iterate(step, plain / size).value

    def _of_outputs(self, states: Array) -> Array:
        outputs = self.solution.outputs
        return (outputs @ states @ outputs.transpose(0, 2, 1)).sum(axis=0) / len(outputs)


def periodic_lyapunov(transitions: Array, additions: Array, doublings: int = 64) -> Array:
    """Solve S[t+1] = M[t] S[t] M[t]' + Q[t] round the cycle, from zero, over 2**doublings cycles."""
    total = additions[0]
    for transition, addition in zip(transitions[1:], additions[1:], strict=True):
        total = transition @ total @ transition.T + addition
    power = over_cycle(transitions)
    for _ in range(doublings):
        total = total + power.dot(total).dot(power.T)
        power = power.dot(power)
        if np.vdot(power, power) < 1e-18:
            break
    states = [total]
    for transition, addition in zip(transitions[:-1], additions[:-1], strict=True):
        states.append(transition @ states[-1] @ transition.T + addition)
    return np.array(states)


def _projection(matrix: Array, threshold: float) -> Array:
    """Return the spectral projection onto the roots above `threshold`, along the others."""
    roots = eigenvalues(matrix)
    lasts = np.abs(regrouped(roots)) > threshold
    upper, basis, count = schur(matrix, sort=lambda x, y: lasts[np.abs(roots - complex(x, y)).argmin()])
    rows = np.eye(count, len(matrix))
    if 0 < count < len(matrix):
        rows[:, count:] = solve_sylvester(
            upper[:count, :count], -upper[count:, count:], upper[:count, count:]
        )
    return basis[:, :count] @ rows @ basis.T
