"""Levels that matter to nothing, such as the price level.

A trend in one leaves the economy without a steady state. Undiscounted, its unit root also puts the Riccati
equation on the edge of stability, where rounding error decides whether policy anchors the level.
Making the level fade removes the root and changes no decision rule.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import null_space

from policylab.arrays import Array
from policylab.solvers.problem import Problem, Stage

PATIENT = 0.9999


def safe_to_iterate(problem: Problem) -> Problem:
    """Discounting makes a level fade by itself, so only a patient policymaker needs the work."""
    return with_fading_levels(problem) if problem.discount > PATIENT else problem


def with_fading_levels(problem: Problem) -> Problem:
    """Return a problem with the same rules, in which each period's idle levels are rebased to zero."""
    # Once a sum of price levels is gone, the price level itself is idle.
    for _ in range(problem.sizes.endogenous):
        states, decisions = _idle_shifts(problem)
        if not states.size:
            break
        problem = replace(problem, stages=tuple(_rebased(one, states, decisions) for one in problem.stages))
    return problem


def _idle_shifts(problem: Problem) -> tuple[Array, Array]:
    """Lasting shifts that no equation or loss notices: orthonormal in the states, with their decisions."""
    sizes = problem.sizes
    exogenous, states, given, decisions = np.split(np.eye(sizes.total), np.cumsum(sizes[:3]))
    unchanged = [exogenous, given, *(problem.given @ decisions)]
    for stage in problem.stages:
        equations = stage.current.copy()
        equations[: len(stage.expected)] += stage.expected @ decisions
        unchanged += [stage.loss, stage.transition - states, equations]
    shifts = null_space(np.linalg.qr(np.vstack(unchanged), mode="r"), rcond=1e-13)
    basis, lengths, mix = np.linalg.svd(states @ shifts, full_matrices=False)
    moves_a_state = lengths > 1e-8
    return basis[:, moves_a_state], decisions @ shifts @ mix[moves_a_state].T / lengths[moves_a_state]


def _rebased(stage: Stage, states: Array, decisions: Array) -> Stage:
    level = states.T @ stage.transition
    current = stage.current.copy()
    current[: len(stage.expected)] += stage.expected @ decisions @ level
    return replace(stage, transition=stage.transition - states @ level, current=current)
