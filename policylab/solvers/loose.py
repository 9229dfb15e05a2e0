"""Loose commitment: each period, plans are redrawn with some probability (Debortoli, Maih and Nunes)."""

from functools import partial

import numpy as np

from policylab.arrays import Array
from policylab.solvers.backward import distance, naming_singularities, require_optimum
from policylab.solvers.dual import Dual
from policylab.solvers.idle import apart_from_idle
from policylab.solvers.iteration import iterate
from policylab.solvers.linalg import solve_or_smallest
from policylab.solvers.problem import Problem
from policylab.solvers.solution import Solution


def solve_loose_commitment(problem: Problem, redraw_probability: float) -> Solution:
    """Iterate the saddle-point Bellman equation of an ordinary exact problem.

    The probability is above zero. A new plan starts with the multipliers at zero. The private sector expects
    the promised decisions if the plan survives, and otherwise those of a new plan, whose rule today's planner
    takes as given.
    """
    solver = partial(_as_it_stands, redraw_probability=redraw_probability)
    return apart_from_idle(solver, problem, is_markov=True)


def _as_it_stands(problem: Problem, redraw_probability: float) -> Solution:
    dual = Dual(problem)
    sizes, (stage,) = dual.problem.sizes, dual.problem.stages
    states, static = sizes.states, len(stage.current)
    base = np.block([[stage.loss, stage.current.T], [stage.current, np.zeros((static, static))]])
    transition = np.zeros((states, len(base)))
    transition[: sizes.exogenous, : sizes.exogenous] = np.diag(problem.persistence)
    transition[sizes.exogenous :, : sizes.total] = stage.transition
    survives = np.ones(states)
    survives[dual.past] = 0.0
    weights = 1 - redraw_probability + redraw_probability * np.outer(survives, survives)
    expected = redraw_probability * problem.stages[0].expected

    def conditions_given(tomorrow: Array) -> Array:
        conditions = base + problem.discount * transition.T @ (weights * tomorrow[:states]) @ transition
        new_plan = expected @ (tomorrow[dual.decisions] * survives) @ transition
        conditions[dual.new] += new_plan
        conditions[:, dual.new] += new_plan.T
        return conditions

    def step(tomorrow: Array) -> Array:
        conditions = conditions_given(tomorrow)
        choice = -solve_or_smallest(conditions[states:, states:], conditions[states:, :states])
        value = conditions[:states, :states] + conditions[:states, states:] @ choice
        # The value of exogenous states alone affects no decision, and would converge slowest.
        value[: sizes.exogenous, : sizes.exogenous] = 0.0
        return np.vstack([(value + value.T) / 2, choice[: sizes.decisions]])

    start = np.zeros((sizes.total, states))
    with naming_singularities():
        limit = iterate(step, start)
        rule = step(limit.value)
        require_optimum(conditions_given(rule)[states:, states:], problem.sizes.decisions)
        if redraw_probability < 1:
            dual.require_minimum(rule[:states, :states])
        residual = distance(rule, limit.value)
        rule[:states] = np.eye(states)
        return dual.solution([rule], limit.iterations, residual, redraw_probability)
