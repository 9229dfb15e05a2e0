"""Optimal policy under discretion: a Markov-perfect equilibrium, found by backward iteration."""

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import (
    backward_limit,
    distance,
    naming_singularities,
    require_optima,
    sweep,
    with_unit_loss,
)
from policylab.solvers.bellman import Bellman
from policylab.solvers.levels import safe_to_iterate
from policylab.solvers.loadings import complete_rules
from policylab.solvers.problem import Problem
from policylab.solvers.solution import Solution, checked_solution


def solve_discretion(problem: Problem, *, accelerate: bool = True) -> Solution:
    """Return the equilibrium that a finite horizon tends to as it lengthens.

    Each period's policymaker takes the successors' rules as given. Expectations in `problem.given`
    are updated in the same iteration, so its limit is also their fixed point.
    """
    return _solve_from(problem, None, accelerate)


def discretionary_equilibria(problem: Problem, *, starts: int, seed: int) -> list[Solution]:
    """Return the distinct stable equilibria reached from zero and from random terminal conditions."""
    found = [solve_discretion(problem)]
    generator = np.random.default_rng(seed)
    states = problem.sizes.endogenous
    for _ in range(starts):
        start = generator.normal(size=(problem.sizes.total - problem.sizes.exogenous, states))
        start *= 10 ** generator.uniform(-2, 1)
        root = generator.normal(size=(states, states))
        start[:states] = root @ root.T * 10 ** generator.uniform(-2, 3)
        try:
            candidate = _solve_from(problem, start, accelerate=True)
        except NoSolutionError:
            continue
        if not any(np.allclose(candidate.outputs, known.outputs, rtol=1e-5, atol=1e-6) for known in found):
            found.append(candidate)
    return found


def _solve_from(problem: Problem, start: Array | None, accelerate: bool) -> Solution:
    scaled = safe_to_iterate(with_unit_loss(problem)[0])
    stages = [Bellman(scaled, stage) for stage in scaled.stages]
    with naming_singularities():
        limit = backward_limit(stages, stages[0].zero_guess() if start is None else start, accelerate)
        guesses = sweep(stages, limit.value)
        require_optima(stages, guesses, problem.sizes.decisions)
        residual = distance(guesses[0], limit.value)
        rules = complete_rules(scaled, stages, guesses, as_limit=True)
        return checked_solution(problem, rules, iterations=limit.iterations, optimality_residual=residual)
