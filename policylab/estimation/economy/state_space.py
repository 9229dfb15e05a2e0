"""A solved economy as the Kalman filter takes it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import schur

from policylab.arrays import Array
from policylab.economy.solved import Solved
from policylab.estimation.economy.observations import Observations
from policylab.solvers.linalg import eigenvalues, solve
from policylab.solvers.lyapunov import periodic_lyapunov
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, regrouped
from policylab.solvers.solution import over_cycle

UNSEEN = 1e-8  # a loading on a unit root this small, against the series' others, is rounding error


class Motion(NamedTuple):
    """x(+1) = drift + transitions @ x + impact @ e, and the series are constants + design @ x.

    All but `impact` have a first axis for the periods of the cycle, from that in which the filter starts.
    """

    transitions: Array
    drift: Array
    impact: Array
    design: Array
    constants: Array


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The first `diffuse` states start from nothing known. The rest have the given mean and covariance."""

    motion: Motion
    noise: Array  # the covariance of what shocks add to the state
    mean: Array
    covariance: Array
    diffuse: int
    lasting: int  # states with a unit root: the diffuse ones, and then those that no series sees
    back: Array  # from these states to the solution's, without its constant

    def series_means(self) -> Array:
        """Averaged over the cycle. It means nothing for a series that has a unit root."""
        state, total = self.mean, np.zeros(self.motion.design.shape[1])
        for transition, drift, design, constant in zip(*self.motion[:2], *self.motion[3:], strict=True):
            total += constant + design @ state
            state = drift + transition @ state
        return total / len(self.motion.design)

    @property
    def wanders(self) -> NDArray[np.bool_]:
        """Which series have a unit root."""
        size = np.abs(self.motion.design).max(axis=0)
        return size[:, : self.diffuse].max(axis=1, initial=0.0) > UNSEEN * size.max(axis=1)


def state_space(solved: Solved, observations: Observations, *, first: int, lean: bool) -> StateSpace:
    """The filter starts in period `first` of the sample. `lean` drops states that no series depends on."""
    solution = solved.solution
    motion, back = _motion(solved, observations, first, lean)
    diffuse = lasting = 0
    if solution.largest_root > 1 - UNIT_ROOT_TOLERANCE and len(motion.impact):
        basis, diffuse, lasting = _lasting_first(motion)
        motion, back = _rotated(motion, basis), back @ basis
    noise, fading = motion.impact @ solution.correlation @ motion.impact.T, slice(lasting, None)
    mean, covariance = np.zeros(len(noise)), np.zeros(noise.shape)
    # The lasting states stand first in a triangular form, so the rest are stationary on their own.
    covariance[fading, fading] = periodic_lyapunov(
        motion.transitions[:, fading, fading], noise[None, fading, fading].repeat(solution.cycle, axis=0)
    )[0]
    if motion.drift.any():
        pushed = np.zeros(len(noise))
        for transition, drift in zip(motion.transitions, motion.drift, strict=True):
            pushed = drift + transition @ pushed
        mean[fading] = solve(
            (np.eye(len(noise)) - over_cycle(motion.transitions))[fading, fading], pushed[fading]
        )
    return StateSpace(motion, noise, mean, covariance, diffuse, lasting, back)


def phase_of(observations: Observations, period: int, cycle: int) -> int:
    return (observations.timeline.month - 1 + period) % cycle


def _motion(solved: Solved, observations: Observations, first: int, lean: bool) -> tuple[Motion, Array]:
    solution, units = solved.solution, solved.solution.state_units
    phases = (phase_of(observations, first, solution.cycle) + np.arange(solution.cycle)) % solution.cycle
    rows = [solved.variables.index(one.variable) for one in observations.series]
    transitions = solution.transitions[phases] / units[:, None] * units
    design, impact = solution.outputs[phases][:, rows] * units, solution.impact / units[:, None]
    if any(one.weights != (1.0,) for one in observations.series):
        transitions, design = _with_lags(transitions, design, [one.weights for one in observations.series])
        impact = np.pad(impact, ((0, design.shape[2] - len(impact)), (0, 0)))
    is_kept = _needed(transitions, design) if lean else np.ones(len(impact), bool)
    drift, constants = np.zeros(transitions.shape[:2]), np.zeros(design.shape[:2])
    if (constant := solved.matrices.problem.constant) is not None:
        drift, constants, is_kept[constant] = transitions[:, :, constant], design[:, :, constant], False
    kept = np.flatnonzero(is_kept)
    motion = Motion(
        transitions[:, kept[:, None], kept], drift[:, kept], impact[kept], design[:, :, kept], constants
    )
    return motion, units[:, None] * (np.arange(len(units))[:, None] == kept)


def _with_lags(transitions: Array, design: Array, weights: list[tuple[float, ...]]) -> tuple[Array, Array]:
    """A series that spans several periods needs the earlier values of its variable as states."""
    count, extra = design.shape[2], sum(len(one) - 1 for one in weights)
    transitions = np.pad(transitions, ((0, 0), (0, extra), (0, extra)))
    design, place = np.pad(design, ((0, 0), (0, 0), (0, extra))), count
    for row, (today, *earlier) in enumerate(weights):
        lags = place + np.arange(len(earlier))
        transitions[:, lags[:1]] = design[:, row, None]
        transitions[:, lags[1:], lags[:-1]] = 1.0
        design[:, row] *= today
        design[:, row, lags] = earlier
        place += len(earlier)
    return transitions, design


def _needed(transitions: Array, design: Array) -> NDArray[np.bool_]:
    feeds, is_needed = np.asarray(transitions.any(axis=0)), np.asarray(design.any(axis=(0, 1)))
    while ((wider := is_needed | feeds[is_needed].any(axis=0)) != is_needed).any():
        is_needed = wider
    return is_needed


def _lasting_first(motion: Motion) -> tuple[Array, int, int]:
    """An orthogonal basis that starts with the unit roots' directions, and those with the ones in sight."""
    matrix, cycle = over_cycle(motion.transitions), len(motion.transitions)
    roots = eigenvalues(matrix)
    lasts = np.abs(regrouped(roots)) > (1 - UNIT_ROOT_TOLERANCE) ** cycle
    _, basis, count = schur(matrix, sort=lambda x, y: lasts[np.abs(roots - complex(x, y)).argmin()])
    if not count:
        return basis, 0, 0
    size = np.abs(motion.design).max(axis=(0, 2))
    paths, seen = basis[:, :count], []
    for period in np.arange(count * cycle) % cycle:
        seen.append(motion.design[period] @ paths / np.where(size > 0, size, 1.0)[:, None])
        paths = motion.transitions[period] @ paths
    _, strengths, directions = np.linalg.svd(np.vstack(seen), full_matrices=False)
    basis[:, :count] = basis[:, :count] @ directions.T
    return basis, int((strengths > UNSEEN).sum()), count


def _rotated(motion: Motion, basis: Array) -> Motion:
    transitions, drift, impact, design, constants = motion
    return Motion(basis.T @ transitions @ basis, drift @ basis, basis.T @ impact, design @ basis, constants)
