"""One case's unconditional loss, and its roots, as functions of the rule's coefficients."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.rules.filling import Quadratic, quadratic_through
from policylab.economy.rules.gradients import loss_gradient
from policylab.economy.solved import Solved
from policylab.economy.switching.policies import solve_regimes
from policylab.errors import PolicyLabError
from policylab.models.calibration import Matrices
from policylab.solvers.problem import Problem, Readout, Stage
from policylab.solvers.qz import IndeterminateError, solve_rule
from policylab.solvers.search.adjoint import Arrays, arrays_of
from policylab.solvers.search.descent import Box, Height, sizes_of, toward_room
from policylab.solvers.search.root_slopes import MovingRoots
from policylab.solvers.switching.policies import OTHER_SOLUTIONS

FAILURES = (PolicyLabError, np.linalg.LinAlgError)
FITTING_STEP = 0.05
DIFFERENCE = 1e-5
NOWHERE: Height = (np.inf, lambda: np.zeros(0))


class Parts(NamedTuple):
    loss: float
    crowding: float  # the barrier
    gradient: Callable[[float, float], Array]  # of the two, with these weights


class OtherLayoutError(PolicyLabError):
    """A coefficient has changed the arrays' shapes, as a weight does when it reaches zero."""


def determinate(case: Case) -> Solved:
    """Solve a rule, which must have one stable solution."""
    if case.regimes is None:
        matrices = case.matrices()
        return Solved(case, matrices, solve_rule(matrices.problem))
    if OTHER_SOLUTIONS in (solved := solve_regimes(case)).solution.notes:
        raise IndeterminateError(OTHER_SOLUTIONS)
    return solved


class RuleLoss:
    """The loss is infinite where the rule has no unique stable solution."""

    def __init__(self, case: Case, names: Sequence[str], start: Array, box: Box) -> None:
        self._case, self._names = case, names
        self._quadratic: Quadratic | None = None
        with suppress(*FAILURES):
            self._first = self._at(start)
            self._matrices, self._shapes = self._first.matrices(), _arrays(self._first)
            steps = toward_room(start, box, FITTING_STEP)
            # A formula may have a limit of its own on the side with more room.
            for shrink in (1.0, -1.0, 0.02):
                with suppress(*FAILURES):
                    self._quadratic = quadratic_through(self._filler(self._first), start, shrink * steps)
                    break

    @property
    def is_convex(self) -> bool:
        return self._case.matrices().problem.is_convex

    def confirm(self, point: Array) -> bool:
        """Whether the fitted arrays are the model's own here. If not, they are used no more."""
        with suppress(*FAILURES):
            if not self._quadratic or self._quadratic.agrees(self._filler(self._first), point):
                return True
        self._quadratic = None
        return False

    def loss(self, point: Array) -> float:
        return self.height(point, 0.0)[0]

    def height(self, point: Array, softness: float, size: float = 1.0) -> Height:
        """The loss, and `softness` times `size` times a barrier that keeps roots off the unit circle."""
        if (parts := self.parts(point, with_barrier=bool(softness))) is None:
            return NOWHERE
        return parts.loss + softness * size * parts.crowding, lambda: parts.gradient(1.0, softness * size)

    def parts(self, point: Array, *, with_barrier: bool) -> Parts | None:
        """Where regimes switch, no regime's own roots mark the edge, and there is no barrier."""
        try:
            with np.errstate(all="ignore"):
                solved = self._solved(point)
                if not np.isfinite(loss := solved.loss("unconditional")):
                    return None
                problem, crowding = solved.matrices.problem, 0.0
                has_roots = problem.sizes.endogenous or len(problem.stages[0].expected)
                if with_barrier and has_roots and not self._case.regimes:
                    roots = MovingRoots(problem.stages[0], problem.sizes.exogenous)
                    crowding, slopes = roots.crowding()
        except FAILURES:
            return None

        def gradient(on_loss: float, on_crowding: float) -> Array:
            with suppress(*FAILURES), np.errstate(all="ignore"):
                if of_loss := loss_gradient(solved):
                    on_arrays = Arrays(*(on_loss * part for part in of_loss))
                    barrier = roots.on_stage(on_crowding * slopes) if crowding else ()
                    for part, added in zip(on_arrays, barrier, strict=False):
                        part[0] += added
                    return self._on_coefficients(point, on_arrays)

            def weighted(near: Array) -> float:
                parts = self.parts(near, with_barrier=with_barrier)
                return on_loss * parts.loss + on_crowding * parts.crowding if parts else np.inf

            return _differences(weighted, point)

        return Parts(loss, crowding, gradient)

    def misplacement(self, point: Array) -> Height:
        """How far the roots are from one inside the unit circle for each state, and the rest outside."""
        try:
            problem = self._problem(point)
            roots = [MovingRoots(stage, problem.sizes.exogenous) for stage in problem.stages]
        except FAILURES:
            return NOWHERE
        distances, slopes = zip(*(one.misplacement() for one in roots), strict=True)

        def gradient() -> Array:
            with suppress(*FAILURES):
                on_arrays = Arrays(*map(np.zeros_like, _arrays(self._at(point))))
                for regime, (one, slope) in enumerate(zip(roots, slopes, strict=True)):
                    for part, added in zip(on_arrays, one.on_stage(slope), strict=False):
                        part[regime] = added
                return self._on_coefficients(point, on_arrays)
            return _differences(lambda near: self.misplacement(near)[0], point)

        return sum(distances), gradient

    def _at(self, point: Array) -> Case:
        return self._case.changed(dict(zip(self._names, point.tolist(), strict=True)))

    def _solved(self, point: Array) -> Solved:
        if self._case.regimes or not self._quadratic:
            return determinate(self._at(point))
        matrices = _with_arrays(self._matrices, self._shapes.refilled(self._quadratic(point)))
        return Solved(self._first, matrices, solve_rule(matrices.problem))

    def _problem(self, point: Array) -> Problem:
        case = self._at(point)
        return case.regimes.problem if case.regimes else case.matrices().problem

    def _filler(self, like: Case) -> Callable[[Array], Array]:
        layout = like.matrices().layout

        def fill(point: Array) -> Array:
            if (case := self._at(point)).matrices().layout is not layout:
                raise OtherLayoutError
            return _arrays(case).flat()

        return fill

    def _on_coefficients(self, point: Array, on_arrays: Arrays) -> Array:
        on_entries = on_arrays.flat()
        if self._quadratic and len(on_entries) == len(self._quadratic.entries):
            return self._quadratic.gradient(point, on_entries)
        fill, steps = self._filler(self._at(point)), DIFFERENCE * sizes_of(point)
        changes = [(fill(point + step) - fill(point - step)) @ on_entries for step in np.diag(steps)]
        return np.array(changes) / (2 * steps)


def _arrays(case: Case) -> Arrays:
    every = case.regimes.matrices if case.regimes else [case.matrices()]
    problem = case.regimes.problem if case.regimes else every[0].problem
    return arrays_of(problem, np.array([one.weights["loss"] for one in every]))


def _with_arrays(matrices: Matrices, arrays: Arrays) -> Matrices:
    own = Arrays(*(part[0] for part in arrays))
    problem = replace(
        matrices.problem,
        stages=(Stage(own.transition, matrices.problem.stages[0].loss, own.current, own.expected),),
        persistence=own.persistence,
        impact=own.impact,
        correlation=own.correlation,
        readout=Readout.of_leads(own.outputs),
    )
    return replace(matrices, problem=problem, weights={"loss": own.weights})


def _differences(function: Callable[[Array], float], point: Array) -> Array:
    """Central differences, or one-sided ones beside an edge."""
    here, gradient = function(point), np.zeros(len(point))
    for index, step in enumerate(np.diag(0.1 * DIFFERENCE * sizes_of(point))):
        sides = np.array([function(point + step) - here, here - function(point - step)]) / step[index]
        if np.isfinite(sides).any():
            gradient[index] = sides[np.isfinite(sides)].mean()
    return gradient
