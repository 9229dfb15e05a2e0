"""Optimal policy under discretion: a Markov-perfect equilibrium, found by backward iteration."""

from functools import partial

from policylab.solvers.backward import (
    backward_limit,
    distance,
    naming_singularities,
    require_optima,
    sweep,
    with_unit_loss,
)
from policylab.solvers.bellman import Bellman
from policylab.solvers.idle import apart_from_idle
from policylab.solvers.iteration import Limit
from policylab.solvers.loadings import complete_rules
from policylab.solvers.problem import Problem
from policylab.solvers.solution import Solution, checked_solution


def solve_discretion(problem: Problem, *, accelerate: bool = True) -> Solution:
    """Return the equilibrium that a finite horizon tends to as it lengthens.

    Each period's policymaker takes the successors' rules as given. Expectations in `problem.given`
    are updated in the same iteration, so its limit is also their fixed point.
    """
    return apart_from_idle(partial(_as_it_stands, accelerate=accelerate), problem, is_markov=True)


def _as_it_stands(problem: Problem, accelerate: bool) -> Solution:
    game = Game(problem)
    with naming_singularities():
        return game.solution(backward_limit(game.stages, game.stages[0].zero_guess(), accelerate))


class Game:
    """The policymakers of successive periods. An equilibrium is a guess that a sweep leaves unchanged."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._scaled = problem, with_unit_loss(problem)[0]
        self.stages = [Bellman(self._scaled, stage) for stage in self._scaled.stages]

    def solution(self, limit: Limit, *, as_limit: bool = True) -> Solution:
        """Check an equilibrium. With `as_limit`, an iteration must reach its responses to shocks too."""
        guesses = sweep(self.stages, limit.value)
        require_optima(self.stages, guesses, self.problem.sizes.decisions)
        residual = distance(guesses[0], limit.value)
        rules = complete_rules(self._scaled, self.stages, guesses, as_limit=as_limit)
        return checked_solution(
            self.problem, rules, iterations=limit.iterations, optimality_residual=residual
        )
