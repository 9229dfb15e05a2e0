"""The solution of a problem with a chain, and the checks that it passes first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.problem import Chain, Problem
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.solution import RESIDUAL_TOLERANCE, Solution
from policylab.solvers.switching.coupled import mean_square_radius

# What a promise is: the multiplier of a forward-looking row, or what all of them place on a decision.
Promise = tuple[Literal["row", "decision"], int]


@dataclass(frozen=True, eq=False)
class SwitchingSolution:
    """From regime i to regime j, X(+1) = carried[j] * (moves[i] @ X) + impact[j] @ e(+1).

    In regime i the outputs are outputs[i] @ X. `fading_moves` leave out levels that matter to nothing,
    such as the price level; the outputs that `wander` with them have no finite variance.
    """

    chain: Chain
    rules: Array  # the problem's z = rules[i] @ X
    moves: Array
    carried: Array
    impact: Array
    outputs: Array
    promises: tuple[Promise, ...]
    fading_moves: Array
    wander: NDArray[np.bool_]
    residual: float
    iterations: int
    largest_root: float  # the square root of the factor by which second moments grow
    notes: tuple[str, ...] = ()

    def expected(self, by_regime: Array) -> Array:
        """What each regime expects next period of by_regime[j] @ X, as a function of today's X."""
        return expected(self.chain.probabilities, self.carried, self.moves, by_regime)

    def in_regime(self, regime: int) -> Solution:
        """The regime's own rules. Its transition is only what it expects."""
        size = self.moves.shape[1]
        return Solution(
            transitions=self.expected(np.broadcast_to(np.eye(size), self.moves.shape))[regime][None],
            outputs=self.outputs[regime][None],
            impact=self.impact[regime],
            correlation=self.chain.correlation[regime],
            promises=len(self.promises),
            redraw_probability=0.0,
            residual=self.residual,
            equation_gap=self.residual,
            iterations=self.iterations,
            largest_root=self.largest_root,
            state_units=np.ones(size),
            notes=self.notes,
        )


def expected(probabilities: Array, carried: Array, moves: Array, by_regime: Array) -> Array:
    return np.tensordot(probabilities, by_regime * carried[:, None], 1) @ moves


def checked_switching(
    problem: Problem,
    rules: Array,
    units: Array,
    *,
    iterations: int,
    residual: float,
    promises: Sequence[Promise] = (),
) -> SwitchingSolution:
    """Build the solution, or refuse it if it is inaccurate or not mean-square stable.

    `rules[i] @ X` gives z and then the new promises, with every entry divided by its size in `units`.
    """
    sizes, chain, first = problem.sizes, problem.chain, problem.sizes.exogenous
    assert chain
    state_units = np.delete(units, np.s_[sizes.states : sizes.total])
    rules = units[:, None] * rules / state_units
    regimes, (rules, new_promises) = len(rules), np.split(rules, [sizes.total], axis=1)
    moves = np.concatenate(
        [rules[:, :first], np.array([stage.transition for stage in problem.stages]) @ rules, new_promises],
        axis=1,
    )
    carried = np.ones(moves.shape[:2])
    carried[:, :first] = chain.persistence

    ahead = [rules]
    for _ in range(max(chain.outputs.shape[1] - 1, 1)):
        ahead.append(expected(chain.probabilities, carried, moves, ahead[-1]))
    for stage, today, tomorrow in zip(problem.stages, *ahead[:2], strict=True):
        error = stage.current @ today + problem.ahead(stage) @ tomorrow
        residual = np.max(
            [residual, (np.abs(error) / (1 + np.abs(stage.current) @ np.abs(today))).max(initial=0.0)]
        )
    if not residual < RESIDUAL_TOLERANCE:
        raise NoSolutionError(
            f"No accurate solution was found: the best one leaves a residual of {residual:.1e}. "
            "The equations may be contradictory or very badly scaled."
        )
    outputs = sum(
        (chain.outputs[:, lead] @ ahead[lead] for lead in range(chain.outputs.shape[1])), np.zeros(1)
    )

    balanced = moves * state_units / state_units[:, None]
    wander, root = np.zeros(outputs.shape[1], bool), _endogenous_root(chain, balanced)
    if abs(root - 1) < 1e-3:
        balanced, wander = _without_levels(balanced, outputs * state_units, first)
        root = _endogenous_root(chain, balanced)
    root = _require_stability(problem, root)
    impact = np.zeros((regimes, moves.shape[1], chain.impact.shape[2]))
    impact[:, :first] = chain.impact
    fading = balanced / state_units * state_units[:, None]
    return SwitchingSolution(
        chain,
        rules,
        moves,
        carried,
        impact,
        outputs,
        tuple(promises),
        fading,
        wander,
        float(residual),
        iterations,
        root,
    )


def _endogenous_root(chain: Chain, moves: Array) -> float:
    first = chain.persistence.shape[1]
    return mean_square_radius(chain.probabilities.T, moves[:, first:, first:]) ** 0.5


def _require_stability(problem: Problem, endogenous: float) -> float:
    assert problem.chain
    growth = problem.chain.probabilities * problem.chain.persistence.T[:, None] ** 2
    roots = {"": endogenous} | dict(
        zip(problem.exogenous_names, np.abs(np.linalg.eigvals(growth)).max(axis=1) ** 0.5, strict=True)
    )
    if problem.constant is not None:
        del roots[problem.exogenous_names[problem.constant]]
    name = max(roots, key=roots.__getitem__)
    if roots[name] > 1 - UNIT_ROOT_TOLERANCE:
        raise NoSolutionError(
            "The solution is not mean-square stable: over the switches, the variance of "
            f"{name or 'the economy'} grows without bound, by a factor of {roots[name] ** 2:.6g} a period."
        )
    return float(roots[name])


def _without_levels(moves: Array, outputs: Array, first: int) -> tuple[Array, NDArray[np.bool_]]:
    """Rebase the levels that every regime leaves as they are. Also return which outputs wander with them.

    A level may be tied for ever to other states, as prices are to promises. Then nothing wanders.
    """
    gaps = (moves - np.eye(moves.shape[1]))[:, first:]
    levels = null_space(np.concatenate(gaps[:, :, first:]), 1e-9)
    ties = null_space(np.concatenate(gaps.swapaxes(1, 2)), 1e-9)
    is_tied = 0 < levels.shape[1] == ties.shape[1] and np.linalg.cond(ties.T @ levels) < 1e8
    read = np.linalg.solve(ties.T @ levels, ties.T) if is_tied else levels.T
    rebased = moves.copy()
    rebased[:, first:] -= levels @ read @ moves[:, first:]
    loadings = np.abs(outputs[:, :, first:] @ levels).max(axis=(0, 2), initial=0.0)
    return rebased, (loadings > 1e-7 * np.abs(outputs).max(axis=(0, 2))) & (not is_tied)
