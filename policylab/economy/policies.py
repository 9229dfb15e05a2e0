"""Solve a case under its policy."""

from collections.abc import Callable
from functools import partial

import numpy as np

from policylab.economy.approximated import approximation_notes
from policylab.economy.case import Case
from policylab.economy.discretion import beyond_the_iteration
from policylab.economy.optimal_rule import best_coefficients
from policylab.economy.solved import Solved
from policylab.economy.switching.policies import solve_regimes
from policylab.errors import NoSolutionError
from policylab.models.calibration import Matrices
from policylab.solvers.backward import NoMinimumError, NotUniqueError
from policylab.solvers.commitment import solve_commitment
from policylab.solvers.diagnosis import require_well_posed
from policylab.solvers.discretion import solve_discretion
from policylab.solvers.loose import solve_loose_commitment
from policylab.solvers.problem import Problem
from policylab.solvers.qz import solve_rule
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.solution import RESIDUAL_TOLERANCE, ExplosiveError, Solution
from policylab.solvers.units import in_balanced_units

FIXED_POINT_NOTE = (
    "Under commitment with the fixed-point method, the expectations that are taken as given depend on the "
    "multipliers, so the model's equations hold only approximately. The exact method has no such gap."
)
DISCRETION_NOTE = (
    "Discretion can have several equilibria. The one shown is the limit of a finite horizon; "
    "[discretion] starts = N looks for others."
)


def solve_case(case: Case) -> Solved:
    if refusal := case.calibration.system.source.refusal:
        raise NoSolutionError(refusal)
    notes: tuple[str, ...] = ()
    if case.policy == "optimal-rule":
        coefficients, notes = best_coefficients(case)
        case = case.changed(coefficients)
    matrices = case.matrices()
    solved: Solved
    if case.regimes:
        solved = solve_regimes(case)
        notes += tuple(case.regimes.chain.notes())
    elif case.follows_rule:
        solved = Solved(case, matrices, solution_under_policy(case, matrices.problem))
    else:
        solved = _optimised(case, matrices)
    solved.notes = (*notes, *solved.notes)
    return with_notes(solved, matrices)


def solution_under_policy(case: Case, problem: Problem) -> Solution:
    solver: Callable[[Problem], Solution] = solve_commitment
    if case.follows_rule:
        limit = case.calibration.system.source.stable_below
        solver = partial(solve_rule, threshold=limit) if limit else solve_rule
    elif case.policy == "discretion":
        solver = solve_discretion
    elif case.is_game:
        solver = partial(solve_loose_commitment, redraw_probability=case.redraw_probability)
    return in_balanced_units(solver, problem)


def with_notes(solved: Solved, matrices: Matrices) -> Solved:
    """Add what a reader should know, or refuse a unit root that the model forbids."""
    case, notes = solved.case, (*solved.notes, *solved.solution.notes, *matrices.negative_weights.values())
    notes += tuple(approximation_notes(case))
    if solved.solution.equation_gap > RESIDUAL_TOLERANCE:
        notes += (FIXED_POINT_NOTE,)
    may_have_others = matrices.problem.sizes.endogenous and matrices.layout.promises and not solved.equilibria
    if case.policy == "discretion" and may_have_others:
        notes += (DISCRETION_NOTE.partition(";")[0] + "." if case.regimes else DISCRETION_NOTE,)
    may_wander = case.regimes or solved.solution.largest_root > 1 - UNIT_ROOT_TOLERANCE
    if may_wander and (wandering := solved.unit_root_variables):
        if solved.system.source.requires_stationarity:
            raise NoSolutionError(_why_not_stationary(solved))
        notes += (f"Unit root or trend, so no finite variance: {', '.join(wandering)}.",)
    solved.notes = notes
    return solved


def _optimised(case: Case, matrices: Matrices) -> Solved:
    try:
        return Solved(case, matrices, solution_under_policy(case, matrices.problem))
    except NoSolutionError as error:
        failure, is_free = _explained(error, case, matrices), isinstance(error, NotUniqueError)
    require_well_posed(matrices.problem)
    if case.policy != "discretion" or (is_free and not case.search):
        raise NoSolutionError(failure)
    return beyond_the_iteration(case, matrices, failure)


def _explained(error: NoSolutionError, case: Case, matrices: Matrices) -> str:
    if isinstance(error, ExplosiveError) and (case.is_game or matrices.problem.sizes.given):
        return f"The iteration ends at an equilibrium that is not stable, with a root of {error.root:.6g}."
    if isinstance(error, NoMinimumError):
        verdict = str(error)
        if case.is_game and matrices.problem.sizes.endogenous:
            verdict = "Where the iteration ends, the loss has no minimum."
        return f"{verdict} {matrices.negative_weights.get('loss', 'Its cross terms outweigh its squares.')}"
    return f"{error} {matrices.negative_weights.get('loss', '')}".strip()


def _why_not_stationary(solved: Solved) -> str:
    names = solved.unit_root_variables
    listed = ", ".join(names[:4]) + (", ..." if len(names) > 4 else "")
    verdict = (
        "The equilibrium found is not stationary"
        if solved.case.is_game
        else "There is no stationary solution"
    )
    message = f"{verdict}: the largest root is one, so {listed} would wander without bound."
    if solved.solution.cycle > 1 and _instrument_swings(solved):
        return (
            f"{message} Holding the target between meetings leaves room for a {solved.solution.cycle}-period "
            "cycle in the instrument, which does not move the target. Each shock adds to it, and it "
            "never dies out."
        )
    return f"{message} A zero weight or a shock that hardly fades can leave a level unanchored."


def _instrument_swings(solved: Solved) -> bool:
    """Whether what lasts of some shock moves an instrument differently in different periods of the cycle.

    Several roots may be one, and then no single eigenvector means anything.
    """
    solution, state = solved.solution, solved.moments.lasting_impact
    rows = [solved.variables.index(name) for name in solved.system.instruments]
    path = []
    for outputs, transition in zip(solution.outputs, solution.transitions, strict=True):
        path.append(outputs[rows] @ state)
        state = transition @ state
    return bool(np.abs(path - path[0]).max(initial=0.0) > 1e-4 * np.abs(path).max(initial=0.0))
