"""Why an optimising solver failed, shown from the problem itself.

How an iteration breaks down on an ill-posed problem depends on rounding, and so on the processor.
"""

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import NotUniqueError, with_unit_loss
from policylab.solvers.levels import unnoticed
from policylab.solvers.problem import Problem
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, motions, possible_motions
from policylab.solvers.units import balanced

ANY_ROOT = 0.6180339887  # no model has a root here by design


def require_well_posed(problem: Problem) -> None:
    """Raise the cause, if the problem has one of those that defeat every policy."""
    problem = with_unit_loss(balanced(problem)[0])[0]
    sizes, stage = problem.sizes, problem.freest_stage
    # Columns are the equations, so that a motion is a mix of them.
    today = np.vstack([stage.transition, stage.current])[:, sizes.exogenous :].T
    states = np.eye(sizes.endogenous, sizes.total, sizes.exogenous)
    tomorrow = np.vstack([states, -problem.ahead(stage)])[:, sizes.exogenous :].T
    is_backward = np.ones(today.shape[1], bool)
    is_backward[sizes.endogenous : sizes.endogenous + len(stage.expected)] = False
    if motions(today, tomorrow, ANY_ROOT).size:
        raise NotUniqueError
    if root := _uncontrollable_root(today[:, is_backward], tomorrow[:, is_backward]):
        raise NoSolutionError(
            f"There is no stable solution: part of the economy has a root of {root:.6g}, "
            "whatever the policy does."
        )
    if motions(*unnoticed(problem), ANY_ROOT).size:
        raise NotUniqueError


def _uncontrollable_root(today: Array, tomorrow: Array) -> float:
    """The largest explosive root of a mix of the states that no decision reaches; else zero."""
    explosive = [
        root for root in possible_motions(today, tomorrow) if 1 + UNIT_ROOT_TOLERANCE < abs(root) < 1e4
    ]
    return max((abs(root) for root in explosive if motions(today, tomorrow, root).size), default=0.0)
