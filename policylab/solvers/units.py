"""Solve a badly scaled problem in units of its own, so that basis points and fractions give one answer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import NoMinimumError
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.solution import Solution
from policylab.solvers.stacks import Each

# Equations whose coefficients all lie in this range are solved as they stand.
SMALLEST, LARGEST = 1e-4, 1e2
ROUNDING = 1e-14
REWEIGHTINGS = 8


def in_balanced_units(solver: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """Return the solver's solution in the problem's own units."""
    if problem.stack.holds(~_is_badly_scaled(problem)):
        return solver(problem)
    units, rows = _balance(problem)
    try:
        solution = solver(_rescaled(problem, units, rows))
    except NoSolutionError as error:
        if isinstance(error, NoMinimumError) and not problem.is_convex:
            raise
        return solver(problem)  # a coefficient may be small in its own right
    return in_own_units(solution, problem, units, rows)


def in_own_units(solution: Solution, problem: Problem, units: Array, rows: Array) -> Solution:
    states = np.concatenate([units[: problem.sizes.states], rows[: solution.promises]])
    return replace(
        solution,
        transitions=states[:, None] * solution.transitions / states,
        outputs=solution.outputs / states,
        rules=units[:, None] * solution.rules / states,
        state_units=states * solution.state_units,
    )


def balanced(problem: Problem) -> tuple[Problem, Array, Array]:
    """Return a problem with coefficients near one, with the units of its z and of its multipliers."""
    if not _is_badly_scaled(problem):
        return problem, np.ones(problem.sizes.total), np.ones(len(problem.stages[0].expected))
    units, rows = _balance(problem)
    return _rescaled(problem, units, rows), units, rows


def _is_badly_scaled(problem: Problem) -> Each:
    sizes = np.abs(problem.stages[0].current[..., problem.sizes.exogenous :])
    return ((sizes > LARGEST) | ((sizes < SMALLEST) & (sizes > ROUNDING))).any(axis=(-2, -1))


def _balance(problem: Problem) -> tuple[Array, Array]:
    """Return units for z, and factors for the forward-looking equations, that bring coefficients near one.

    Their logarithms minimise the sum of |log coefficient|, which a few truly small coefficients cannot sway.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    sizes, stage = problem.sizes, problem.stages[0]
    decisions = np.eye(sizes.total)[sizes.total - sizes.decisions :]
    current = np.abs(stage.current) + np.abs(problem.ahead(stage))
    # A state, or a given expectation, is defined by an equation in which its own coefficient is one.
    defined = np.vstack([np.abs(stage.transition), np.abs(problem.given).sum(axis=0) @ decisions])
    defined += np.eye(len(defined), sizes.total, sizes.exogenous)
    matrix = np.vstack([current, defined])[:, sizes.exogenous :]

    row, column = np.nonzero(matrix > ROUNDING)
    logs, count = np.log2(matrix[row, column]), sum(matrix.shape)
    identity = sparse.identity(count, format="csr")
    design = identity[row] + identity[len(matrix) + column]
    weights = np.ones(len(logs))
    for _ in range(REWEIGHTINGS):
        weighted = design.T @ sparse.diags(weights)
        fit = spsolve((weighted @ design + 1e-9 * identity).tocsc(), -weighted @ logs)
        weights = 1 / np.maximum(np.abs(logs + design @ fit), 1.0)
    rows, columns = fit[: len(stage.expected)], fit[len(matrix) :]
    # Most variables keep their size, and so their proportion to the shocks. Powers of two round nothing.
    middle = np.median(columns)
    units = np.concatenate([np.ones(sizes.exogenous), 2 ** np.round(columns - middle)])
    return units, 2 ** np.round(rows + middle)


def _rescaled(problem: Problem, units: Array, forward_rows: Array) -> Problem:
    sizes = problem.sizes
    first_decision = sizes.total - sizes.decisions

    def rescale(stage: Stage) -> Stage:
        current = stage.current * units
        largest = np.abs(current[:, sizes.exogenous :]).max(axis=1)
        rows = 1 / np.where(largest > 0, largest, 1.0)
        rows[: len(forward_rows)] = forward_rows
        return Stage(
            transition=stage.transition * units / units[sizes.exogenous : sizes.states, None],
            loss=stage.loss * np.outer(units, units),
            current=rows[:, None] * current,
            expected=forward_rows[:, None] * stage.expected * units[first_decision:],
        )

    return replace(
        problem,
        stages=tuple(map(rescale, problem.stages)),
        given=problem.given * units[first_decision:] / units[sizes.states : first_decision, None],
        readout=problem.readout.in_units(units),
    )
