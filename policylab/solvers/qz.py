"""The stable solution of a linear rational-expectations system, by the generalised Schur form."""

import numpy as np
from scipy.linalg import ordqz

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import naming_singularities
from policylab.solvers.linalg import solve
from policylab.solvers.loadings import by_persistence
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.solution import UNIT_ROOT_TOLERANCE, Solution, checked_solution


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
    feedback = _stable_feedback(stage, expected, first, threshold)

    rule = np.eye(first + states + decisions, first + states)
    rule[first + states :, first:] = feedback
    today = stage.current + expected @ feedback @ stage.transition
    for value, columns in by_persistence(persistence).items():
        rule[first + states :, columns] = -solve(
            today[:, first + states :] + value * expected, today[:, columns]
        )
    return rule


def _stable_feedback(stage: Stage, expected: Array, first: int, threshold: float) -> Array:
    states = len(stage.transition)
    if not states + len(expected):
        return np.zeros((0, 0))
    tomorrow = np.eye(states + len(expected))
    tomorrow[states:, states:] = expected
    today = np.vstack([stage.transition[:, first:], -stage.current[:, first:]])
    row_size = np.maximum(np.abs(today).max(axis=1), np.abs(tomorrow).max(axis=1))[:, None]
    singular = NoSolutionError("The equations do not determine every variable: one of them repeats others.")
    if not row_size.all():
        raise singular
    try:
        _, _, alpha, beta, _, basis = ordqz(
            today / row_size,
            tomorrow / row_size,
            sort=lambda alpha, beta: np.abs(alpha) < threshold * np.abs(beta),
        )
    except ValueError:
        raise singular from None
    if np.any(np.abs(alpha) + np.abs(beta) < 1e-11):
        raise singular

    moduli = np.sort(np.abs(alpha) / np.abs(beta))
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
