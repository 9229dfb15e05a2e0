"""The search for a steady state: Newton's method, and slower ways that reach further where it fails."""

from collections.abc import Callable, Iterator
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from policylab.arrays import Array
from policylab.models.nonlinear.conditions import ACCEPTED, EXACT, Conditions, Trial

NEWTON_STEPS = 60
SHORTEST_STEP = 2.0**-12
SINGULAR = 1e-12  # a reciprocal condition number
LONG_STEP = 1e-3
VANISHING = 1e-9
RANDOM_STARTS = 12
# Trials, each counted by its slopes, after which no further start is tried.
EFFORT = 4e8
EVERYTHING = slice(None)

Part = Any  # indices, or a slice


class Outcome(NamedTuple):
    trial: Trial  # the best, if none was accepted
    is_from_elsewhere: bool = False  # whether the given start led nowhere

    @property
    def is_found(self) -> bool:
        return self.trial.error <= ACCEPTED


class Known(NamedTuple):
    """A steady state at other values of the parameters."""

    inputs: Array
    outcome: Outcome


class Search:
    def __init__(self, conditions: Conditions, inputs: Array) -> None:
        self._conditions, self._inputs = conditions, inputs
        self._effort = 0.0
        self._start: Array | float = 0.0

    def run(self, start: Array, known: Callable[[], Known | None] = lambda: None) -> Outcome:
        first, self._start = self._at(start), start
        if first.error <= EXACT:
            return Outcome(first)
        tried = [first]
        with np.errstate(all="ignore"):
            for outcome in self._attempts(first, known):
                if outcome.is_found:
                    outcome = outcome._replace(trial=self._confirmed(self._tidied(outcome.trial)))
                if outcome.is_found:
                    return outcome
                tried.append(outcome.trial)
                if self._effort > EFFORT:
                    break
            return Outcome(min(tried, key=lambda one: np.nan_to_num(np.abs(one.residuals), nan=1e100).sum()))

    def newton(self, trial: Trial, rows: Part = EVERYTHING, columns: Part = EVERYTHING) -> Trial:
        """A step is halved until the next one would be shorter, a test that no equation's units affect."""
        strides = 0  # long steps in a row, although the residuals already pass
        for _ in range(NEWTON_STEPS):
            residuals, slopes = trial.residuals[rows], trial.slopes[rows][:, columns]
            if trial.errors[rows].max(initial=0.0) <= EXACT or not np.isfinite(
                slopes.sum() + residuals.sum()
            ):
                break
            units = np.maximum(np.abs(trial.levels[columns]), 1.0)
            solve = _solver(slopes * units)
            step, share = solve(residuals), 1.0
            length = np.linalg.norm(step)
            strides = strides + 1 if length > LONG_STEP and trial.errors[rows].max() <= ACCEPTED else 0
            if strides > 2:
                return (
                    _rejected(trial)
                    if (self._far(trial)[columns] & (np.abs(step) > LONG_STEP)).any()
                    else trial
                )
            while True:
                levels = trial.levels.copy()
                levels[columns] -= share * step * units
                moved = self._at(levels)
                is_defined = np.isfinite(moved.slopes[rows][:, columns].sum())
                if is_defined and np.linalg.norm(solve(moved.residuals[rows])) < (1 - share / 4) * length:
                    break
                share /= 2
                if share < SHORTEST_STEP or length < 1e-12:
                    return trial
            trial = moved
        return trial

    def _at(self, levels: Array) -> Trial:
        self._effort += 2e4 + self._conditions.shape[0] * self._conditions.shape[1]
        return self._conditions.at(levels, self._inputs)

    def _attempts(self, first: Trial, known: Callable[[], Known | None]) -> Iterator[Outcome]:
        yield Outcome(self.newton(first))
        if other := known():
            yield self._continued(other)
        yield Outcome(self._by_blocks(first, may_restart=False))
        yield Outcome(self._trust_region(first))
        yield Outcome(self._by_blocks(first, may_restart=True), is_from_elsewhere=True)
        for start in _other_starts(first.levels):
            yield Outcome(self._either(self._at(start)), is_from_elsewhere=True)

    def _either(self, trial: Trial, rows: Part = EVERYTHING, columns: Part = EVERYTHING) -> Trial:
        found = self.newton(trial, rows, columns)
        return found if found.errors[rows].max() <= ACCEPTED else self._trust_region(trial, rows, columns)

    def _trust_region(self, trial: Trial, rows: Part = EVERYTHING, columns: Part = EVERYTHING) -> Trial:
        from scipy.optimize import least_squares

        latest = [trial]

        def at(part: Array) -> Trial:
            if not np.array_equal(latest[0].levels[columns], part):
                levels = trial.levels.copy()
                levels[columns] = part
                latest[0] = self._at(levels)
            return latest[0]

        def residuals(part: Array) -> Array:
            found = at(part)
            size = np.abs(found.slopes[rows][:, columns]).sum() + np.abs(found.residuals[rows]).sum()
            return found.residuals[rows] * (1.0 if size < 1e50 else np.nan)

        start = trial.levels[columns]
        if not (start.size and np.isfinite(residuals(start)).all()):
            return trial
        try:
            found = least_squares(
                residuals, start, lambda part: at(part).slopes[rows][:, columns], gtol=1e-14, max_nfev=150
            )
        except (np.linalg.LinAlgError, ValueError):
            return trial
        self._effort += found.njev * len(start) ** 3 / 20
        return self.newton(at(found.x), rows, columns)

    def _by_blocks(self, trial: Trial, may_restart: bool) -> Trial:
        """Solve the smallest sets of equations that can be taken in turn. A failure stops no other."""
        for rows, columns in _blocks(self._conditions):
            found = self._either(trial, rows, columns)
            for start in _other_starts(trial.levels[columns]) if may_restart else ():
                if found.errors[rows].max() <= ACCEPTED or self._effort > EFFORT:
                    break
                levels = trial.levels.copy()
                levels[columns] = start
                other = self._either(self._at(levels), rows, columns)
                found = other if other.errors[rows].max() <= ACCEPTED else found
            trial = found
            if self._effort > EFFORT:
                break
        return trial

    def _continued(self, known: Known) -> Outcome:
        """Follow a known steady state while the parameters move to their values here."""
        levels, done, stride = known.outcome.trial.levels, 0.0, 1.0
        while done < 1 and stride > 1e-2:
            share = min(done + stride, 1.0)
            between = Search(
                self._conditions,
                np.where(
                    known.inputs == self._inputs,
                    self._inputs,
                    (1 - share) * known.inputs + share * self._inputs,
                ),
            )
            trial = between.newton(between._at(levels))
            if trial.error <= ACCEPTED:
                levels, done, stride = trial.levels, share, 1.5 * stride
            else:
                stride /= 3
        return known.outcome._replace(trial=self._at(levels))

    def _tidied(self, trial: Trial) -> Trial:
        """Levels such as 0 and 1 are made exact, so that slopes which vanish there do so exactly."""
        rounded = trial.levels.round(4) + 0.0
        levels = np.where(np.abs(trial.levels - rounded) < 1e-13, rounded, trial.levels)
        if np.array_equal(levels, trial.levels):
            return trial
        tidied = self._at(levels)
        return tidied if tidied.error <= max(100 * EXACT, trial.error) else trial

    def _far(self, trial: Trial) -> NDArray[np.bool_]:
        """The levels that have grown so much that they may be running off."""
        return np.abs(trial.levels) > 3 * (1 + np.abs(self._start))

    def _confirmed(self, trial: Trial) -> Trial:
        """Residuals also fade as levels run off to infinity, or to a zero where the model breaks down."""
        if not np.isfinite(trial.slopes).all():
            return trial  # the fault is named later, with its line
        units = np.maximum(np.abs(trial.levels), 1.0)
        far = self._far(trial)
        if far.any() and np.abs(_solver(trial.slopes * units)(trial.residuals))[far].max() > LONG_STEP:
            return _rejected(trial)
        faded = far & (np.abs(trial.slopes).max(axis=0) * units < 1e-8) & trial.slopes.any(axis=0)
        if faded.any() and faded[open_levels(trial)].any():
            return _rejected(trial)
        # Where either may be so, a residual must be small beside its own terms, however small those are.
        is_strict = (trial.errors > 100 * EXACT) & (np.abs(trial.levels).max() > 1e6)
        for column in np.flatnonzero((np.abs(trial.levels) < VANISHING) & (trial.levels != 0)):
            at_zero = self._at(np.where(np.arange(len(units)) == column, 0.0, trial.levels))
            if not np.isfinite(at_zero.slopes.sum() + at_zero.residuals.sum()):
                is_strict |= self._conditions.pattern[:, column]
        if not is_strict.any():
            return trial
        is_large = np.abs(trial.residuals) > 1e-8 * self._conditions.sizes(trial.levels, self._inputs)
        return _rejected(trial) if (is_strict & is_large).any() else trial


def _rejected(trial: Trial) -> Trial:
    return trial._replace(errors=np.full(len(trial.errors), np.inf))


def open_levels(trial: Trial) -> list[int]:
    """The unknowns that could move without disturbing the conditions, to first order."""
    if not np.isfinite(trial.slopes).all():
        return []
    slopes = _equilibrated(trial.slopes * np.maximum(np.abs(trial.levels), 1.0))[0]
    if _factors(slopes):
        return []
    return np.flatnonzero(np.abs(1 - (np.linalg.pinv(slopes, SINGULAR) @ slopes).diagonal()) > 1e-8).tolist()


def _equilibrated(slopes: Array) -> tuple[Array, Array]:
    """A row that is rounding error beside the others is left as small as it is."""
    sizes = np.abs(slopes).max(axis=1, initial=0.0)
    sizes = np.where(sizes > 1e-14 * min(sizes.max(initial=0.0), 1.0), sizes, 1.0)
    return slopes / sizes[:, None], sizes


def _factors(matrix: Array) -> tuple[Array, Array] | None:
    if not matrix.size or matrix.shape[0] != matrix.shape[1]:
        return None
    factors, pivots, failed = lapack.dgetrf(matrix)
    is_regular = not failed and lapack.dgecon(factors, np.abs(matrix).sum(axis=0).max())[0] > SINGULAR
    return (factors, pivots) if is_regular else None


def _solver(slopes: Array) -> Callable[[Array], Array]:
    """Where the equations leave levels open, the step is the shortest that does best."""
    matrix, sizes = _equilibrated(slopes)
    if factors := _factors(matrix):
        return lambda residuals: lapack.dgetrs(*factors, residuals / sizes)[0]
    inverse = np.linalg.pinv(np.nan_to_num(matrix), SINGULAR)
    return lambda residuals: inverse @ (residuals / sizes)


def _other_starts(given: Array) -> Iterator[Array]:
    """Zero is what an unknown without a guess gets, and is outside the domain of most."""
    unset = given == 0
    if unset.any():
        yield from (np.where(unset, value, given) for value in (1.0, 0.5))
    generator = np.random.default_rng(0)
    for _ in range(RANDOM_STARTS):
        yield np.where(unset, 0.5, given) * np.exp(0.7 * generator.standard_normal(len(given)))


def _blocks(conditions: Conditions) -> list[tuple[Part, Part]]:
    """Rows and columns of the block-triangular form, in an order in which they can be solved."""
    from scipy.sparse import csgraph, csr_array

    pattern = conditions.pattern
    own = csgraph.maximum_bipartite_matching(csr_array(pattern), perm_type="column")
    if pattern.shape[0] != pattern.shape[1] or (own < 0).any():
        return [(EVERYTHING, EVERYTHING)] * bool(pattern.size)
    needs = pattern[:, own]
    count, labels = csgraph.connected_components(csr_array(needs), connection="strong")
    earlier = {
        block: set(labels[needs[labels == block].any(axis=0)].tolist()) - {block} for block in range(count)
    }
    order = TopologicalSorter(earlier).static_order()
    return [(np.flatnonzero(labels == block), own[labels == block]) for block in order]
