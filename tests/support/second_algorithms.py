"""Algorithms that the lab does not use, against which its own are tested."""

import numpy as np

from policylab.solvers.dual import Dual
from policylab.solvers.problem import Stage
from policylab.solvers.qz import saddle_path


def solve_commitment_by_qz(problem):
    """Solve the first-order conditions of an ordinary exact problem directly."""
    dual = Dual(problem)
    sizes, (stage,) = dual.problem.sizes, dual.problem.stages
    static, states = len(stage.current), sizes.endogenous
    # The unknowns are the decisions, the static constraints' multipliers, and the states' shadow prices.
    gradient = np.hstack([stage.loss, stage.current.T, -np.eye(sizes.total, states, -sizes.exogenous)])
    future = np.zeros((sizes.total, sizes.decisions + static + states))
    future[:, sizes.decisions + static :] = problem.discount * stage.transition.T
    padding = ((0, 0), (0, static + states))
    system = Stage(
        transition=np.pad(stage.transition, padding),
        loss=stage.loss,
        current=np.vstack([gradient[sizes.exogenous :], np.pad(stage.current, padding)]),
        expected=future[sizes.exogenous :],
    )
    rule = saddle_path(system, problem.persistence, threshold=problem.discount**-0.5)
    return dual.solution([rule[: sizes.total]], iterations=1, residual=0.0)
