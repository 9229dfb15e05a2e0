"""The projection that a model comes with, as a Dynare file's deterministic path does."""

from typing import Any

from policylab.economy.case import Case
from policylab.economy.projection.request import MAX_PERIODS
from policylab.models import syntax
from policylab.models.layout import lags_of
from policylab.models.system import System


def stated_table(key: str, case: Case, given: dict[str, Any] | None) -> dict[str, Any] | None:
    """The model's own [projection] or [bounds], with each given key in place of its own."""
    if case.calibration.system.horizon is None or key not in ("projection", "bounds"):
        return given
    if key == "projection":
        return _projection(case) | (given or {})
    own = _bounds(case)
    return own | {
        name: own.get(name, {}) | table if isinstance(table, dict) else table
        for name, table in (given or {}).items()
    }


def _projection(case: Case) -> dict[str, Any]:
    system = case.calibration.system
    assert system.horizon
    initial: dict[str, float] = {}
    shocks, depths = [], _depths(system)
    for statement, scalar in system.path:
        name, value = statement.target.name, case.calibration.value(scalar)
        if isinstance(statement, syntax.Announced):
            shocks.append({"name": name, "period": statement.period, "size": value, "announced": True})
        elif isinstance(statement, syntax.Initial):
            shift = statement.target.shift
            lags = (
                [-int(shift.value)] if isinstance(shift, syntax.Number) else range(1, depths.get(name, 1) + 1)
            )
            initial |= {name if lag == 1 else f"{name}(-{lag})": value for lag in lags}
    return {"periods": min(system.horizon.periods, MAX_PERIODS), "initial": initial, "shocks": shocks}


def _depths(system: System) -> dict[str, int]:
    """The longest lag of each name that has one."""
    forms = [one.form for one in (*system.equations, *system.rules)] + list(system.definitions.values())
    forms += [
        form for squares in system.objectives.values() for one in squares for form in (one.left, one.right)
    ]
    return {name: -shift for name, shift in lags_of(system, forms)}  # the longest comes last


def _bounds(case: Case) -> dict[str, dict[str, Any]]:
    system = case.calibration.system
    bounds: dict[str, dict[str, Any]] = {}
    for statement, scalar in system.path:
        if isinstance(statement, syntax.Bound):
            bound = bounds.setdefault(statement.target.name, {})
            bound[statement.side] = case.calibration.value(scalar)
            for number, equation in enumerate(system.rules or system.equations, start=1):
                if equation.where == statement.where:
                    bound["equation"] = number
    return bounds
