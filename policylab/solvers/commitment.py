"""Optimal policy under commitment, in the timeless perspective."""

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import (
    backward_limit,
    distance,
    naming_singularities,
    require_optima,
    sweep,
)
from policylab.solvers.bellman import Bellman
from policylab.solvers.dual import Dual
from policylab.solvers.loadings import complete_rules
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.qz import saddle_path
from policylab.solvers.riccati import solve_riccati
from policylab.solvers.solution import RESIDUAL_TOLERANCE, UNIT_ROOT_TOLERANCE, Solution

# Losses are scaled to order one, so a curvature this small may be the doubling's error at a unit root.
IDLE_VALUE = 1e-4


def solve_commitment(problem: Problem, *, accelerate: bool = True) -> Solution:
    """Solve the saddle-point Riccati equation; the states gain last period's multipliers.

    With given expectations the Riccati step and their update are iterated together to a fixed point.
    """
    dual = Dual(problem)
    stages = [Bellman(dual.problem, stage) for stage in dual.problem.stages]
    start = stages[0].zero_guess()
    states = dual.problem.sizes.endogenous
    terminal = np.diag(np.repeat([0.5, -0.5], [problem.sizes.endogenous, dual.promises]))
    with naming_singularities():
        if problem.sizes.given:
            start[:states] = terminal
            limit, iterations = backward_limit(stages, start, accelerate)
        else:
            start[:states], iterations = solve_riccati(stages, problem.discount, terminal)
            limit = start
            if problem.discount > 1 - UNIT_ROOT_TOLERANCE:
                limit = _without_idle_levels(stages, sweep(stages, start)[0])
        guesses = sweep(stages, limit)
        # The dual has no forward-looking constraint, so tomorrow's F plays no part.
        known = stages[0].known
        residual = distance(guesses[0][:known], limit[:known])
        if not residual < RESIDUAL_TOLERANCE:
            raise NoSolutionError(
                "There is no stable solution: the Riccati equation has no limit. Part of the economy may "
                "explode whatever the policy does, or zero weights may leave the optimal policy not unique."
            )
        require_optima(stages, guesses, problem.sizes.decisions)
        rules = complete_rules(dual.problem, stages, guesses, as_limit=False)
        return dual.solution(rules, iterations, residual)


def _without_idle_levels(stages: list[Bellman], guess: Array) -> Array:
    """Give an idle unit root that `levels` does not remove, such as a seasonal one, a value of exactly zero.

    Undiscounted, doubling finds that zero only to the square root of the rounding error. Policy would then
    respond faintly to the level, and stationary variables would seem to share its unit root.
    """
    states = guess.shape[1]
    curvatures, directions = np.linalg.eigh(guess[:states])
    is_idle = np.abs(curvatures) < IDLE_VALUE
    if np.abs(curvatures[is_idle]).max(initial=0.0) < 1e-13:
        return guess
    start = guess.copy()
    start[:states] = directions * np.where(is_idle, 0.0, curvatures) @ directions.T
    try:
        polished = backward_limit(stages, start, True).value
    except NoSolutionError:
        return guess
    # A level with a tiny weight of its own keeps creeping up from zero.
    return polished if distance(sweep(stages, polished)[0], polished) < 1e-11 else guess


def solve_commitment_by_qz(problem: Problem) -> Solution:
    """Solve the first-order conditions of an ordinary exact problem directly: a second algorithm."""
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
    with naming_singularities():
        rule = saddle_path(system, problem.persistence, threshold=problem.discount**-0.5)
        return dual.solution([rule[: sizes.total]], iterations=1, residual=0.0)
