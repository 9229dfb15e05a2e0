"""Levels that matter to nothing, such as the price level or a seasonal sum.

A trend in one leaves the economy without a steady state. Undiscounted, its unit root also puts the Riccati
equation on the edge of stability, where rounding error decides whether policy anchors the level.
Making the level fade removes the root and changes no decision rule.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, motions, possible_motions


def with_fading_levels(problem: Problem, *, seasonal: bool = False) -> Problem:
    """Return a problem with the same rules, in which each period's idle levels are rebased to zero.

    A level has a root of one or, with `seasonal`, anywhere on the unit circle.
    """
    sizes = problem.sizes
    # Once a sum of price levels is gone, the price level itself is idle.
    for _ in range(sizes.endogenous):
        for shifts in _idle_shifts(problem, seasonal):
            states, lengths, mix = np.linalg.svd(shifts[: sizes.endogenous], full_matrices=False)
            if (moves := lengths > 1e-8).any():
                break
        else:
            break
        decisions = shifts[sizes.endogenous + sizes.given :] @ mix[moves].T / lengths[moves]
        problem = replace(
            problem, stages=tuple(_rebased(one, states[:, moves], decisions) for one in problem.stages)
        )
    return problem


def unnoticed(problem: Problem) -> tuple[Array, Array]:
    """A motion z, r z, r^2 z, ... of (s, g, u) that nothing notices has today z = r tomorrow z."""
    sizes = problem.sizes
    _, states, given, decisions = np.split(np.eye(sizes.total), np.cumsum(sizes[:3]))
    pairs = [(one, 0 * one) for one in (given, *(problem.given @ decisions))]
    for stage in {id(one): one for one in problem.stages}.values():
        pairs += [
            (stage.loss, 0 * stage.loss),
            (stage.transition, states),
            (stage.current, -problem.ahead(stage)),
        ]
    today, tomorrow = (np.vstack(side)[:, sizes.exogenous :] for side in zip(*pairs, strict=True))
    return today, tomorrow


def _idle_shifts(problem: Problem, seasonal: bool) -> Iterator[Array]:
    today, tomorrow = unnoticed(problem)
    may_move = _may_move(today, tomorrow)
    if not may_move.any():
        return
    pencil, widened = (today[:, may_move], tomorrow[:, may_move]), np.eye(len(may_move))[:, may_move]
    yield widened @ motions(*pencil, 1)
    for root in possible_motions(*pencil) if seasonal else ():
        if abs(abs(root) - 1) < UNIT_ROOT_TOLERANCE:
            yield widened @ motions(*pencil, root)


def _may_move(today: Array, tomorrow: Array) -> NDArray[np.bool_]:
    """A condition with one term holds that unknown still. In a large model that leaves few to search."""
    sizes = np.abs(np.hstack([today, tomorrow]))
    is_term, is_clear = sizes > 0, sizes > 1e-8 * sizes.max(initial=0.0)
    terms, may_move = is_term.sum(axis=1), np.ones(today.shape[1], bool)
    while (is_held := (is_clear[terms == 1].any(axis=0).reshape(2, -1).any(axis=0) & may_move)).any():
        may_move &= ~is_held
        terms -= is_term[:, np.tile(is_held, 2)].sum(axis=1)
    return may_move


def _rebased(stage: Stage, states: Array, decisions: Array) -> Stage:
    """`states` is an orthonormal basis of the levels, and `decisions` move with it."""
    level = states.T @ stage.transition
    current = stage.current.copy()
    current[: len(stage.expected)] += stage.expected @ decisions @ level
    return replace(stage, transition=stage.transition - states @ level, current=current)
