"""Solve a case under its policy."""

from collections.abc import Callable

import numpy as np

from policylab.economy.case import Case
from policylab.economy.optimal_rule import best_coefficients
from policylab.economy.solved import Solved
from policylab.errors import NoSolutionError
from policylab.solvers.commitment import solve_commitment
from policylab.solvers.discretion import solve_discretion
from policylab.solvers.loose import solve_loose_commitment
from policylab.solvers.problem import Problem
from policylab.solvers.qz import solve_rule
from policylab.solvers.solution import RESIDUAL_TOLERANCE, UNIT_ROOT_TOLERANCE, Solution, over_cycle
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
    notes: tuple[str, ...] = ()
    if case.policy == "optimal-rule":
        coefficients, notes = best_coefficients(case)
        case = case.changed(coefficients)
    matrices = case.matrices()
    solvers: dict[str, Callable[[Problem], Solution]] = {
        "commitment": solve_commitment,
        "discretion": solve_discretion,
        "rule": solve_rule,
        "optimal-rule": solve_rule,
        "loose-commitment": lambda problem: solve_loose_commitment(problem, case.redraw_probability),
    }
    solved = Solved(case, matrices, in_balanced_units(solvers[case.policy], matrices.problem))
    if solved.solution.equation_gap > RESIDUAL_TOLERANCE:
        notes += (FIXED_POINT_NOTE,)
    if case.policy == "discretion" and matrices.problem.sizes.endogenous and matrices.layout.promises:
        notes += (DISCRETION_NOTE,)
    if solved.solution.largest_root > 1 - UNIT_ROOT_TOLERANCE and (wandering := solved.unit_root_variables):
        if solved.system.source.requires_stationarity:
            raise NoSolutionError(_why_not_stationary(solved))
        notes += (f"Unit root or trend, so no finite variance: {', '.join(wandering)}.",)
    solved.notes = notes
    return solved


def _why_not_stationary(solved: Solved) -> str:
    names = solved.unit_root_variables
    listed = ", ".join(names[:4]) + (", ..." if len(names) > 4 else "")
    message = (
        f"There is no stationary solution: the largest root is one, so {listed} would wander without bound."
    )
    if _instrument_swings(solved):
        return (
            f"{message} Holding the target between meetings leaves room for a {solved.solution.cycle}-period "
            "cycle in the instrument, which does not move the target. Each shock adds to it, and it "
            "never dies out."
        )
    return f"{message} A zero weight or a shock that hardly fades can leave a level unanchored."


def _instrument_swings(solved: Solved) -> bool:
    """Whether the most lasting mode moves an instrument differently in different periods of the cycle."""
    solution = solved.solution
    roots, modes = np.linalg.eig(over_cycle(solution.transitions))
    state = modes[:, np.abs(roots).argmax()]
    rows = [solved.variables.index(name) for name in solved.system.instruments]
    path = []
    for outputs, transition in zip(solution.outputs, solution.transitions, strict=True):
        path.append(outputs[rows] @ state)
        state = transition @ state
    return bool(np.abs(path - path[0]).max(initial=0.0) > 0.5 * np.abs(path).max(initial=0.0))
