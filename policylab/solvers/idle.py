"""Solve a problem without its idle levels and followers, and then put them back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from policylab.errors import NoSolutionError
from policylab.solvers.backward import naming_singularities
from policylab.solvers.followers import find_followers, muted, solve_forward
from policylab.solvers.levels import with_fading_levels
from policylab.solvers.problem import Problem
from policylab.solvers.solution import Solution, checked_solution

PATIENT = 0.9999
LONG = 200  # rounds, in which rounding error can grow into a response to an idle level


def apart_from_idle(solver: Callable[[Problem], Solution], problem: Problem, *, is_markov: bool) -> Solution:
    """Discounting makes most idle parts harmless, so look for them only without it, or after trouble."""
    outcome: Solution | NoSolutionError | None = None
    if problem.discount <= PATIENT:
        try:
            outcome = solver(problem)
            if outcome.iterations < LONG:
                return outcome
        except NoSolutionError as error:
            outcome = error
    idle = IdleParts(problem, is_markov)
    if outcome and idle.core is problem:
        if isinstance(outcome, NoSolutionError):
            raise outcome
        return outcome
    return idle.completed(solver(idle.core))


class IdleParts:
    """`core` has the followers at zero and the levels fading. Its outputs are all of z."""

    def __init__(self, problem: Problem, is_markov: bool) -> None:
        self._problem, self._is_markov, core = problem, is_markov, problem
        self._followers = find_followers(problem, is_markov)
        if self._followers:
            core = replace(core, stages=tuple(muted(stage, self._followers) for stage in core.stages))
        core = with_fading_levels(core, seasonal=True)
        self.core = problem if core is problem else replace(core, outputs=np.eye(problem.sizes.total)[None])

    def completed(self, core: Solution) -> Solution:
        """Return the whole problem's solution, given that of the core."""
        problem = self._problem
        if self.core is problem:
            return core
        rules, notes = core.outputs.copy(), list(core.notes)
        promises = list(core.transitions[:, problem.sizes.states :]) if core.promises else []
        with naming_singularities():
            for block in self._followers:
                notes += solve_forward(block, problem, rules, promises, self._is_markov)
            solution = checked_solution(
                problem,
                list(rules),
                iterations=core.iterations,
                optimality_residual=core.residual,
                promise_rules=promises,
                redraw_probability=core.redraw_probability,
            )
        return replace(solution, state_units=core.state_units, notes=tuple(notes))
