"""A steady state that is the same for every policy, from which discounted losses can be compared."""

from collections.abc import Sequence

import numpy as np

from policylab.arrays import Array
from policylab.solvers.problem import Problem


def best_steady_state(problem: Problem, ignored_rows: Sequence[int]) -> Array:
    """Return the state X at the steady state with the lowest period loss.

    Exogenous states other than the constant are zero. `ignored_rows` are those of a simple rule.
    """
    sizes, stage = problem.sizes, problem.stages[0]
    identity = np.eye(sizes.total)
    decisions = identity[sizes.total - sizes.decisions :]
    equations = stage.current.copy()
    equations[: len(stage.expected)] += stage.expected @ decisions
    constraints = np.vstack(
        [
            identity[: sizes.exogenous],
            stage.transition - identity[sizes.exogenous : sizes.states],
            problem.given.sum(axis=0) @ decisions - identity[sizes.states : sizes.states + sizes.given],
            np.delete(equations, list(ignored_rows), axis=0),
        ]
    )
    conditions = np.block([[stage.loss, constraints.T], [constraints, np.zeros((len(constraints),) * 2)]])
    levels = np.zeros(len(conditions))
    if problem.constant is not None:
        levels[sizes.total + problem.constant] = 1.0
    state = np.linalg.lstsq(conditions, levels, rcond=None)[0][: sizes.states]
    state[: sizes.exogenous] = levels[sizes.total : sizes.total + sizes.exogenous]
    return state
