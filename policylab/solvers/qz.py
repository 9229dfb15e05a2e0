"""The stable solution of a linear rational-expectations system, by the generalised Schur form."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals, ordqz, qr

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import naming_singularities
from policylab.solvers.linalg import solve
from policylab.solvers.loadings import by_persistence
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, Roots, pencil_roots
from policylab.solvers.solution import Solution, checked_solution

MANY_UNEXPECTED = 40  # from here on it pays to take those decisions out before the Schur form
REPEATED = "The equations do not determine every variable: one of them repeats others."


class IndeterminateError(NoSolutionError):
    """Many stable solutions exist."""


def solve_rule(problem: Problem) -> Solution:
    """Solve a problem that leaves nothing to choose: one stage, with an equation for every decision."""
    with naming_singularities():
        rule = saddle_path(problem.stages[0], problem.persistence, threshold=1 + UNIT_ROOT_TOLERANCE)
        return checked_solution(problem, [rule], iterations=1)


def saddle_path(stage: Stage, persistence: Array, threshold: float) -> Array:
    """Return z = rule @ X on the one path whose roots are all below `threshold` (Klein, 2000)."""
    first, states, decisions = len(persistence), len(stage.transition), len(stage.current)
    expected = np.zeros((decisions, decisions))
    expected[: len(stage.expected)] = stage.expected
    feedback = stable_feedback(Pencil.of(stage, first), threshold)

    rule = np.eye(first + states + decisions, first + states)
    rule[first + states :, first:] = feedback
    today = stage.current + expected @ feedback @ stage.transition
    for value, columns in by_persistence(persistence).items():
        rule[first + states :, columns] = -solve(
            today[:, first + states :] + value * expected, today[:, columns]
        )
    return rule


class Pencil(NamedTuple):
    """today @ x = tomorrow @ E x(+1), where x is the `states` and then the decisions."""

    today: Array
    tomorrow: Array
    states: int

    @classmethod
    def of(cls, stage: Stage, exogenous: int) -> "Pencil":
        states = len(stage.transition)
        today = np.vstack([stage.transition[:, exogenous:], -stage.current[:, exogenous:]])
        tomorrow = np.zeros_like(today)
        tomorrow[:states, :states] = np.eye(states)
        tomorrow[states : states + len(stage.expected), states:] = stage.expected
        size = np.maximum(np.abs(today).max(axis=1, initial=0.0), np.abs(tomorrow).max(axis=1, initial=0.0))
        if not size.all():
            raise NoSolutionError(REPEATED)
        return cls(today / size[:, None], tomorrow / size[:, None], states)

    def moduli(self) -> Array:
        """Of the roots, from the smallest."""
        return _moduli(*eigvals(self.today, self.tomorrow, homogeneous_eigvals=True))


def _moduli(alpha: Roots, beta: Array) -> Array:
    if np.any(np.abs(alpha) + np.abs(beta) < 1e-11):
        raise NoSolutionError(REPEATED)
    return np.sort(np.abs(pencil_roots(alpha, beta)))


def stable_feedback(pencil: Pencil, threshold: float) -> Array:
    """Return the decisions' response to the states."""
    if not pencil.today.size:
        return np.zeros((0, 0))
    is_kept = np.asarray(pencil.tomorrow.any(axis=0))
    if (~is_kept).sum() >= MANY_UNEXPECTED and is_kept.any():
        return _through_the_expected(pencil, is_kept, threshold)
    return _by_schur_form(pencil, threshold)


def _through_the_expected(pencil: Pencil, is_kept: NDArray[np.bool_], threshold: float) -> Array:
    """A decision that no equation expects only adds an infinite root, so solve for the others first."""
    today, tomorrow, states = pencil
    basis, upper, _ = qr(today[:, ~is_kept], pivoting=True)
    if np.abs(upper.diagonal()).min() < 1e-11:
        return _by_schur_form(pencil, threshold)  # which names what is wrong
    without = basis[:, upper.shape[1] :].T
    smaller = Pencil(without @ today[:, is_kept], without @ tomorrow[:, is_kept], states)
    next_period = tomorrow[:, is_kept] @ np.vstack([np.eye(states), _by_schur_form(smaller, threshold)])
    return solve(np.hstack([next_period, -today[:, states:]]), today[:, :states])[states:]


def _by_schur_form(pencil: Pencil, threshold: float) -> Array:
    today, tomorrow, states = pencil
    try:
        _, _, alpha, beta, _, basis = ordqz(
            today, tomorrow, sort=lambda *ratio: np.abs(pencil_roots(*ratio)) < threshold
        )
    except ValueError:
        raise NoSolutionError(REPEATED) from None
    moduli = _moduli(alpha, beta)
    stable = int((moduli < threshold).sum())
    count = f"{stable} stable root{'s' * (stable != 1)} for {states} predetermined state{'s' * (states != 1)}"
    if stable > states:
        raise IndeterminateError(
            f"The solution is indeterminate: it has {count} (the largest is {moduli[stable - 1]:.4g}), "
            "so expectations can fulfil themselves. Often the rule responds too weakly to inflation."
        )
    if stable < states:
        raise NoSolutionError(
            f"There is no stable solution: the model has only {count} (the next is {moduli[stable]:.4g})."
        )
    if states and np.linalg.cond(basis[:states, :states]) > 1e11:
        raise NoSolutionError(
            "There is no stable solution: an explosive state cannot be offset by any forward-looking "
            "variable (the rank condition fails)."
        )
    return solve(basis[:states, :states].T, basis[states:, :states].T).T
