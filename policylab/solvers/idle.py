"""Solve a problem without its idle levels and followers, and then put them back."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from policylab.errors import NoSolutionError
from policylab.solvers.backward import LONG, naming_singularities
from policylab.solvers.followers import Block, find_followers, joined, muted, solve_forward
from policylab.solvers.levels import with_fading_levels
from policylab.solvers.linalg import any_of, eigenvalues
from policylab.solvers.problem import Problem, Readout
from policylab.solvers.qz import IndeterminateError
from policylab.solvers.solution import ExplosiveError, Solution, checked_solution, over_cycle
from policylab.solvers.stacks import Each

PATIENT = 0.9999
PERSISTENT = 0.99


def apart_from_idle(solver: Callable[[Problem], Solution], problem: Problem, *, is_markov: bool) -> Solution:
    """Solve the problem as it stands, or apart from its idle parts, and fall back on the other way.

    Discounting makes most idle parts harmless, so they are not looked for after a sound solution.
    """
    holds, first = problem.stack.holds, None
    is_patient = not holds(problem.discount <= PATIENT)
    if not is_patient:
        first = _attempt(lambda: solver(problem))
        if isinstance(first, Solution) and holds(_cannot_lean_on_a_level(first, problem)):
            return first
    whole = cache(lambda: first or _attempt(lambda: solver(problem)))

    def apart() -> Solution | NoSolutionError:
        idle = IdleParts(problem, is_markov)
        # A finite horizon chooses a follower's level by itself, and a discounted plan may need no help.
        may_stand = idle.followers and (is_markov or not (is_patient or idle.has_levels))
        if idle.core is problem or (may_stand and isinstance(whole(), Solution)):
            return whole()
        return idle.completed(solver(idle.core))

    if isinstance(outcome := _attempt(apart), Solution):
        return outcome
    if isinstance(found := whole(), Solution):
        return found
    raise outcome


def _attempt(solve: Callable[[], Solution | NoSolutionError]) -> Solution | NoSolutionError:
    try:
        return solve()
    except NoSolutionError as error:
        return error


def _cannot_lean_on_a_level(solution: Solution, problem: Problem) -> Each:
    """Rounding error grows into a response to an idle level over many rounds, or through a repeated root."""
    is_quick = solution.iterations < LONG
    if not any_of(is_quick & (solution.largest_root >= PERSISTENT)):
        return is_quick
    first = problem.sizes.exogenous
    roots = eigenvalues(over_cycle(solution.transitions[..., first:, first:]))
    is_repeated = (np.abs(roots) > PERSISTENT**solution.cycle).sum(axis=-1) > 1
    return is_quick & ((solution.largest_root < PERSISTENT) | ~is_repeated)


class IdleParts:
    """`core` has the followers at zero and the levels fading. Its outputs are all of z."""

    def __init__(self, problem: Problem, is_markov: bool) -> None:
        self._problem, self._is_markov, rest = problem, is_markov, problem
        self.followers = find_followers(problem, is_markov)
        if self.followers:
            rest = replace(problem, stages=tuple(muted(stage, self.followers) for stage in problem.stages))
        core = with_fading_levels(rest, seasonal=True)
        self.has_levels = core is not rest
        if core is not problem:
            core = replace(core, readout=Readout.of_leads(np.eye(problem.sizes.total)[None]))
        self.core = core

    def completed(self, core: Solution) -> Solution:
        """Return the whole problem's solution, given that of the core."""
        if self.core is self._problem:
            return core
        try:
            return self._with(self.followers, core)
        except (IndeterminateError, ExplosiveError):
            if (together := joined(self.followers, self._problem)) is None:
                raise
        return self._with([together], core)

    def _with(self, followers: list[Block], core: Solution) -> Solution:
        problem, rules, notes = self._problem, core.outputs.copy(), list(core.notes)
        promises = list(core.transitions[:, problem.sizes.states :]) if core.promises else []
        with naming_singularities():
            for block in followers:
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
