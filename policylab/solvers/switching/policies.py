"""Commitment, discretion and rules: the ordinary Bellman step, with tomorrow averaged over the chain."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import (
    chain_limit,
    distance,
    naming_singularities,
    require_optima,
    with_unit_loss,
)
from policylab.solvers.bellman import Bellman
from policylab.solvers.dual import Dual
from policylab.solvers.followers import find_followers
from policylab.solvers.linalg import eigenvalues, solve
from policylab.solvers.loadings import complete_rules
from policylab.solvers.problem import Problem
from policylab.solvers.qz import REPEATED, IndeterminateError, Pencil, stable_feedback
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.switching.coupled import mean_square_radius
from policylab.solvers.switching.solution import SwitchingSolution, checked_switching
from policylab.solvers.units import balanced

OTHER_SOLUTIONS = (
    "The rule's minimal-state solution is shown, but by Cho's (2016) test others are mean-square stable too: "
    "expectations can fulfil themselves while a regime with a weak rule lasts."
)


def solve_switching_commitment(problem: Problem) -> SwitchingSolution:
    scaled, units, rows = balanced(problem)
    dual = Dual(scaled, _follower_rows(scaled))
    stages = [Bellman(dual.problem, stage) for stage in dual.problem.stages]
    start = stages[0].zero_guess()
    start[: start.shape[1]] = dual.terminal_value()
    with naming_singularities():
        limit, guesses = chain_limit(stages, np.array([start] * len(stages)))
        require_optima(stages, guesses, problem.sizes.decisions)
        for guess in guesses:
            dual.require_minimum(guess[: guess.shape[1]])
        rules = np.array(complete_rules(dual.problem, stages, guesses, as_limit=False))
    promises = (
        np.array([stage.transition[problem.sizes.endogenous :] for stage in dual.problem.stages]) @ rules
    )
    on_decisions = dual.promised is not None
    own = 1 / units[problem.sizes.states :][dual.promised] if on_decisions else rows[dual.rows]
    return checked_switching(
        problem,
        np.concatenate([rules[:, dual.kept], promises], axis=1),
        np.append(units, dual.scale * own),
        iterations=limit.iterations,
        residual=float(distance(np.array(guesses), limit.value).max()),
        promises=[("decision", one) for one in dual.promised or ()]
        if on_decisions
        else [("row", one) for one in dual.rows],
    )


def solve_switching_discretion(problem: Problem) -> SwitchingSolution:
    """Return the equilibrium that a finite horizon tends to as it lengthens."""
    scaled, units, _ = balanced(problem)
    scaled = with_unit_loss(scaled)[0]
    stages = [Bellman(scaled, stage) for stage in scaled.stages]
    with naming_singularities():
        limit, guesses = chain_limit(stages, np.array([stage.zero_guess() for stage in stages]))
        require_optima(stages, guesses, problem.sizes.decisions)
        rules = np.array(complete_rules(scaled, stages, guesses, as_limit=True))
    residual = float(distance(np.array(guesses), limit.value).max())
    return checked_switching(problem, rules, units, iterations=limit.iterations, residual=residual)


def solve_switching_rule(problem: Problem) -> SwitchingSolution:
    """Return the minimal-state solution that solving forward reaches, and test it for determinacy."""
    scaled, units, _ = balanced(problem)
    scaled = replace(scaled, stages=tuple(replace(stage, loss=0 * stage.loss) for stage in scaled.stages))
    stages = [Bellman(scaled, stage) for stage in scaled.stages]
    starts = np.array([stage.zero_guess() for stage in stages])
    try:
        return _rule_from(problem, stages, starts, units)
    except IndeterminateError:
        raise
    except NoSolutionError:
        # A short horizon may leave a variable open, which each regime's own stable path does not.
        for start, stage in zip(starts, scaled.stages, strict=True):
            with suppress(NoSolutionError):
                pencil = Pencil.of(stage, problem.sizes.exogenous)
                start[pencil.states :] = stable_feedback(pencil, 1 + UNIT_ROOT_TOLERANCE)
        if not starts.any():
            raise
    return _rule_from(problem, stages, starts, units)


def _rule_from(problem: Problem, stages: list[Bellman], starts: Array, units: Array) -> SwitchingSolution:
    scaled = stages[0].problem
    try:
        with np.errstate(all="ignore"):
            limit, guesses = chain_limit(stages, starts)
            rules = np.array(complete_rules(scaled, stages, guesses, as_limit=False))
            forward = _forward_matrices(scaled, guesses)
    except np.linalg.LinAlgError:
        raise NoSolutionError(REPEATED) from None
    residual = float(distance(np.array(guesses), limit.value).max())
    solution = checked_switching(problem, rules, units, iterations=limit.iterations, residual=residual)
    assert problem.chain
    probabilities, size = problem.chain.probabilities, forward.shape[0] * forward.shape[1]
    if mean_square_radius(probabilities.T, forward.transpose(0, 2, 1)) < 1 - UNIT_ROOT_TOLERANCE:
        return solution
    root = np.abs(eigenvalues(np.einsum("ij,iab->iajb", probabilities, forward).reshape(size, size))).max()
    if root > 1 - UNIT_ROOT_TOLERANCE:
        raise IndeterminateError(
            "The solution is indeterminate: averaged over the regimes, expectations have a root of "
            f"{1 / root:.4g}, so they can fulfil themselves. Often the rule responds too weakly to "
            "inflation."
        )
    return replace(solution, notes=(*solution.notes, OTHER_SOLUTIONS))


def _forward_matrices(problem: Problem, guesses: list[Array]) -> Array:
    """Any other solution adds b = forward E b(+1). Only the decisions that are expected matter."""
    sizes, matrices = problem.sizes, []
    expected = np.flatnonzero(np.any([stage.expected for stage in problem.stages], axis=(0, 1)))
    for stage, tomorrow in zip(problem.stages, problem.tomorrows(guesses), strict=True):
        ahead = problem.ahead(stage)[:, sizes.states :]
        today = stage.current + ahead @ tomorrow[sizes.endogenous :] @ stage.transition
        matrices.append(-solve(today[:, sizes.states :], ahead[:, expected])[expected])
    return np.array(matrices)


def _follower_rows(problem: Problem) -> list[int]:
    """The forward-looking equations of variables that feed nothing back, in every regime alike."""
    first = problem.stages[0]
    for stage in problem.stages:
        if any(
            ((getattr(stage, part) != 0) != (getattr(first, part) != 0)).any()
            for part in ("current", "expected", "transition")
        ):
            return []
    rows = [row for block in find_followers(problem, is_markov=False) for row in block.rows.tolist()]
    return sorted(row for row in rows if row < len(first.expected))
