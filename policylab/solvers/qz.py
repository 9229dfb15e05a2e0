"""The stable solution of a linear rational-expectations system, by the generalised Schur form."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals, lapack, qr

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import naming_singularities
from policylab.solvers.linalg import identity, solve
from policylab.solvers.loadings import by_persistence
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, Roots, pencil_roots
from policylab.solvers.solution import Solution, checked_solution
from policylab.solvers.stacks import ALONE, Stack, on_matrices
from policylab.solvers.stein import MANY_PERSISTENCES, solve_stein

MANY_UNEXPECTED = 40  # from here on it pays to take those decisions out before the Schur form
REPEATED = "The equations do not determine every variable: one of them repeats others."


class IndeterminateError(NoSolutionError):
    """Many stable solutions exist."""


def solve_rule(problem: Problem, *, threshold: float = 1 + UNIT_ROOT_TOLERANCE) -> Solution:
    """Solve a problem that leaves nothing to choose: one stage, with an equation for every decision."""
    with naming_singularities():
        rule = saddle_path(problem.stages[0], problem.persistence, threshold, problem.stack)
        return checked_solution(problem, [rule], iterations=1)


def saddle_path(stage: Stage, persistence: Array, threshold: float, stack: Stack = ALONE) -> Array:
    """Return z = rule @ X on the one path whose roots are all below `threshold` (Klein, 2000)."""
    first, decisions = persistence.shape[-1], stage.current.shape[-2]
    states = first + stage.transition.shape[-2]
    expected = stack.zeros(decisions, decisions)
    expected[..., : stage.expected.shape[-2], :] = stage.expected
    feedback = stable_feedback(Pencil.of(stage, first, stack), threshold)

    rule = stack.eye(states + decisions, states)
    rule[..., states:, first:] = feedback
    today = stage.current + expected @ feedback @ stage.transition
    groups = by_persistence(persistence)
    if len(groups) >= MANY_PERSISTENCES and not stack.shape:
        effects = -solve(today[:, states:], np.hstack([expected, today[:, :first]]))
        rule[states:, :first], is_solved = solve_stein(
            effects[:, :decisions], effects[:, decisions:], persistence
        )
        groups = [(value, columns) for value, columns in groups if not is_solved[columns[0]]]
    for value, columns in groups:
        rule[..., states:, columns] = -solve(
            today[..., states:] + on_matrices(value) * expected, today.take(columns, axis=-1)
        )
    return rule


class Pencil(NamedTuple):
    """today @ x = tomorrow @ E x(+1), where x is the `states` and then the decisions."""

    today: Array
    tomorrow: Array
    states: int
    stack: Stack = ALONE

    @classmethod
    def of(cls, stage: Stage, exogenous: int, stack: Stack = ALONE) -> "Pencil":
        states = stage.transition.shape[-2]
        today = np.concatenate([stage.transition[..., exogenous:], -stage.current[..., exogenous:]], axis=-2)
        tomorrow = np.zeros_like(today)
        tomorrow[..., :states, :states] = identity(states)
        tomorrow[..., states : states + stage.expected.shape[-2], states:] = stage.expected
        size = np.maximum(np.abs(today), np.abs(tomorrow)).max(axis=-1, initial=0.0)
        if not stack.holds(size.all(axis=-1)):
            raise NoSolutionError(REPEATED)
        size[size == 0] = 1.0
        return cls(today / size[..., None], tomorrow / size[..., None], states, stack)

    def moduli(self) -> Array:
        """Of the roots, from the smallest."""
        return np.sort(_moduli(*eigvals(self.today, self.tomorrow, homogeneous_eigvals=True)))


def _moduli(alpha: Roots, beta: Array, stack: Stack = ALONE) -> Array:
    if not stack.holds((np.abs(alpha) + np.abs(beta) >= 1e-11).all(axis=-1)):
        raise NoSolutionError(REPEATED)
    return np.abs(pencil_roots(alpha, beta))


def stable_feedback(pencil: Pencil, threshold: float) -> Array:
    """Return the decisions' response to the states."""
    if not pencil.today.size:
        return pencil.stack.zeros(0, 0)
    if not pencil.stack.shape and len(pencil.today) > MANY_UNEXPECTED:
        is_kept = np.asarray(pencil.tomorrow.any(axis=0))
        if (~is_kept).sum() >= MANY_UNEXPECTED and is_kept.any():
            return _through_the_expected(pencil, is_kept, threshold)
    return _by_schur_form(pencil, threshold)


def _through_the_expected(pencil: Pencil, is_kept: NDArray[np.bool_], threshold: float) -> Array:
    """A decision that no equation expects only adds an infinite root, so solve for the others first."""
    today, tomorrow, states, _ = pencil
    basis, upper, _ = qr(today[:, ~is_kept], pivoting=True)
    if np.abs(upper.diagonal()).min() < 1e-11:
        return _by_schur_form(pencil, threshold)  # which names what is wrong
    without = basis[:, upper.shape[1] :].T
    smaller = Pencil(without @ today[:, is_kept], without @ tomorrow[:, is_kept], states)
    next_period = tomorrow[:, is_kept] @ np.vstack([np.eye(states), _by_schur_form(smaller, threshold)])
    return solve(np.hstack([next_period, -today[:, states:]]), today[:, :states])[states:]


def _by_schur_form(pencil: Pencil, threshold: float) -> Array:
    states, holds = pencil.states, pencil.stack.holds
    shape = pencil.today.shape
    forms = [*map(_SchurForm, *(one.reshape(-1, *shape[-2:]) for one in (pencil.today, pencil.tomorrow)))]
    alpha = np.array([one.alpha for one in forms]).reshape(shape[:-1])
    beta = np.array([one.beta for one in forms]).reshape(shape[:-1])
    moduli = _moduli(alpha, beta, pencil.stack)
    is_stable = moduli < threshold
    if not holds(is_stable.sum(axis=-1) == states):
        raise _miscounted(np.sort(moduli), int(is_stable.sum()), states)
    basis = np.array([*map(_SchurForm.basis, forms, is_stable.reshape(len(forms), -1))]).reshape(shape)
    if not holds(np.isfinite(basis).all(axis=(-2, -1))):
        raise NoSolutionError(REPEATED)
    on_states = np.nan_to_num(basis[..., :states, :states]) if pencil.stack.shape else basis[:states, :states]
    sizes = np.linalg.svd(on_states, compute_uv=False).T
    if states and not holds(sizes[0] < 1e11 * sizes[-1]):
        raise NoSolutionError(
            "There is no stable solution: an explosive state cannot be offset by any forward-looking "
            "variable (the rank condition fails)."
        )
    return solve(on_states.mT, basis[..., states:, :states].mT).mT


class _SchurForm:
    """One pencil's, straight from LAPACK: scipy's `ordqz` takes five times as long on a small one."""

    def __init__(self, today: Array, tomorrow: Array) -> None:
        self._room = 64 * len(today) + 16
        self._today, self._tomorrow, _, real, imaginary, beta, _, self._basis, _, fault = lapack.dgges(
            lambda *_: None, today, tomorrow, jobvsl=0, lwork=self._room
        )
        self.alpha, self.beta = real + 1j * imaginary, beta * np.nan if fault else beta

    def basis(self, is_first: NDArray[np.bool_]) -> Array:
        """The Schur vectors, with these roots first; NaN if they cannot be parted from the others."""
        *_, basis, _, _, _, _, fault = lapack.dtgsen(
            is_first, self._today, self._tomorrow, self._basis, self._basis, 0, 0, lwork=self._room, liwork=1
        )
        return basis * np.nan if fault else basis


def _miscounted(moduli: Array, stable: int, states: int) -> NoSolutionError:
    count = f"{stable} stable root{'s' * (stable != 1)} for {states} predetermined state{'s' * (states != 1)}"
    if stable > states:
        return IndeterminateError(
            f"The solution is indeterminate: it has {count} (the largest is {moduli[stable - 1]:.4g}), "
            "so expectations can fulfil themselves. Often the rule responds too weakly to inflation."
        )
    return NoSolutionError(
        f"There is no stable solution: the model has only {count} (the next is {moduli[stable]:.4g})."
    )
