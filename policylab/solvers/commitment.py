"""Optimal policy under commitment, in the timeless perspective."""

from contextlib import suppress
from functools import partial
from itertools import cycle, islice

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import (
    NoMinimumError,
    NotUniqueError,
    backward_limit,
    distance,
    naming_singularities,
    require_optima,
    sweep,
)
from policylab.solvers.bellman import Bellman
from policylab.solvers.dual import Dual
from policylab.solvers.idle import apart_from_idle
from policylab.solvers.iteration import UNBOUNDED
from policylab.solvers.loadings import complete_rules
from policylab.solvers.problem import Problem
from policylab.solvers.riccati import solve_riccati
from policylab.solvers.solution import RESIDUAL_TOLERANCE, ExplosiveError, Solution

PROBED_PERIODS = 3000
NO_LIMIT = (
    "No unique stable solution was found: the Riccati equation has no regular limit. Part of the economy may "
    "explode whatever the policy does, or zero weights may leave the optimal policy not unique."
)


def solve_commitment(problem: Problem, *, accelerate: bool = True) -> Solution:
    """Solve the saddle-point Riccati equation; the states gain last period's multipliers.

    With given expectations the Riccati step and their update are iterated together to a fixed point.
    """
    return apart_from_idle(partial(_as_it_stands, accelerate=accelerate), problem, is_markov=False)


def _as_it_stands(problem: Problem, accelerate: bool) -> Solution:
    dual = Dual(problem)
    stages = [Bellman(dual.problem, stage) for stage in dual.problem.stages]
    try:
        return _solve(dual, stages, accelerate)
    except NoSolutionError as error:
        if problem.sizes.given:
            raise
        if not problem.is_convex:
            if isinstance(error, NoMinimumError):
                raise
            _probe_for_a_falling_loss(dual, stages)
        # Where the doubling breaks down, rounding decides which check is the first to notice.
        raise error if isinstance(error, ExplosiveError) else NoSolutionError(NO_LIMIT) from None


def _solve(dual: Dual, stages: list[Bellman], accelerate: bool) -> Solution:
    problem, states, start = dual.primal, dual.problem.sizes.endogenous, stages[0].zero_guess()
    terminal = dual.terminal_value()
    with naming_singularities():
        if problem.sizes.given:
            start[..., :states, :] = terminal
            limit, iterations = backward_limit(stages, start, accelerate)
        else:
            start[..., :states, :], iterations = solve_riccati(stages, terminal)
            limit = start
        guesses = sweep(stages, limit)
        # The dual has no forward-looking constraint, so tomorrow's F plays no part.
        known = stages[0].known
        residual = distance(guesses[0][..., :known, :], limit[..., :known, :])
        if not problem.stack.holds(residual < RESIDUAL_TOLERANCE):
            raise NoSolutionError(NO_LIMIT)
        _require_minimum(dual, stages, guesses)
        rules = complete_rules(dual.problem, stages, guesses, as_limit=False)
        return dual.solution(rules, iterations, residual)


def _require_minimum(dual: Dual, stages: list[Bellman], guesses: list[Array]) -> None:
    require_optima(stages, guesses, dual.primal.sizes.decisions)
    for guess in guesses:
        dual.require_minimum(guess[..., : guess.shape[-1], :])


def _probe_for_a_falling_loss(dual: Dual, stages: list[Bellman]) -> None:
    """Where a long swing lowers the loss, the Riccati equation has no solution whose curvature could say so.

    Go back instead from a heavy penalty on ending anywhere but at rest. Once some horizon has no minimum,
    there is a path from rest to rest with a negative loss, and any multiple of it is feasible.
    """
    guess = stages[0].zero_guess()
    guess[: guess.shape[1]] = np.diag(np.repeat([1e6, -1e-6], [dual.primal.sizes.endogenous, dual.promises]))
    with suppress(NotUniqueError), naming_singularities():
        for stage in islice(cycle(reversed(stages)), PROBED_PERIODS):
            require_optima([stage], [guess], dual.primal.sizes.decisions)
            guess = stage.step(guess)
            dual.require_minimum(guess[: guess.shape[1]])
            if not np.abs(guess).max(initial=0.0) < UNBOUNDED:
                return
