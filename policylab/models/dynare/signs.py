"""Dynare solves first-order conditions, so its files give a loss or its negative alike. Tell which."""

import numpy as np

from policylab.errors import NoSolutionError
from policylab.models.dynare.assembly import curvature, negated, system_of
from policylab.models.dynare.places import Place
from policylab.models.model import Model, calibrate
from policylab.solvers.commitment import solve_commitment
from policylab.solvers.discretion import solve_discretion
from policylab.solvers.units import in_balanced_units


def as_loss(model: Model, policy: str, place: Place, notes: list[str]) -> Model:
    """Where the objective curves both ways, it is a loss if the planner's problem then has a minimum."""
    system = system_of(model)
    terms, weights = curvature(system)
    if not np.isfinite(weights).all():
        raise place.error("a weight in planner_objective is too large.")
    if not weights.any():
        raise place.error(
            "planner_objective has no curvature: it needs a square with a weight other than zero."
        )
    chosen = np.array([name in system.instruments and not shift for name, shift in terms])
    if policy == "discretion" and weights[chosen][:, ~chosen].any():
        notes.append(
            f"{place}: the objective multiplies an instrument by another variable. The lab keeps that "
            "term; Dynare 5 drops it under discretion."
        )
    roots = np.linalg.eigvalsh(weights / np.abs(weights).max())
    if roots[0] >= -1e-10:
        return model
    opposite = Model(negated(system.source))
    if roots[-1] > 1e-10:
        minimised = [
            one for one in (opposite, model) if policy != "optimal-rule" and _has_minimum(one, policy)
        ]
        if minimised[-1:] == [model] or (not minimised and weights.diagonal().min() >= 0):
            return model
        if not minimised and not system.is_nonlinear:
            raise place.error(
                "planner_objective has squares of both signs, and neither it nor its negative has a minimum."
            )
    notes.append(f"{place}: planner_objective is welfare, so the loss is its negative.")
    return opposite


def _has_minimum(model: Model, policy: str) -> bool:
    solver = solve_discretion if policy == "discretion" else solve_commitment
    try:
        in_balanced_units(solver, calibrate(model, {}).matrices().problem)
    except NoSolutionError:
        return False
    return True
