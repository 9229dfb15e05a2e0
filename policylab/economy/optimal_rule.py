"""The coefficients of a simple rule that minimise the exact unconditional loss, within bounds."""

from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.regimes import IN
from policylab.economy.rules.landscape import RuleLoss, determinate
from policylab.economy.rules.search import Coefficients, Optimum, lowest_point
from policylab.errors import NoSolutionError
from policylab.models.calibration import Compiled
from policylab.models.syntax import Interval
from policylab.solvers.qz import IndeterminateError

REMEMBERED = 10_000

# Every later step of a Dynare script asks again for the coefficients that an `osr` found.
_FOUND: WeakKeyDictionary[Compiled, dict[object, Optimum]] = WeakKeyDictionary()


def best_coefficients(case: Case) -> Optimum:
    """Return the coefficients, and notes on those that a bound or determinacy stopped."""
    found = _FOUND.setdefault(case.calibration.compiled, {})
    key = case.regimes.key[1:] if case.regimes else frozenset(case.calibration.overrides.items())
    if key not in found:
        if len(found) >= REMEMBERED:
            found.clear()
        found[key] = _search(case)
    return found[key]


def _search(case: Case) -> Optimum:
    case = replace(case, regime=None)
    free = Coefficients(*_free_coefficients(case))
    return lowest_point(RuleLoss(case, free.names, free.start, free.box), free)


def _free_coefficients(case: Case) -> tuple[dict[str, Interval], Array]:
    """Their bounds and first values. Those that differ by regime start from the best common ones."""
    marked, regimes = case.calibration.system.optimised, case.regimes
    values = (regimes.calibrations[0] if regimes else case.calibration).parameters
    if regimes and not regimes.chain.is_ergodic:
        raise NoSolutionError("No rule is optimal overall: the chain has no single long-run distribution.")
    if regimes is None or not regimes.optimises_by_regime:
        return marked, np.array([values[name] for name in marked])
    with suppress(NoSolutionError):
        values = best_coefficients(replace(case, regimes=replace(regimes, optimises_by_regime=False)))[0]
    own = {f"{name}{IN}{regime}": bounds for regime in regimes.chain.names for name, bounds in marked.items()}
    return own, np.array([values[name] for name in marked] * len(regimes.chain.names))


def determinacy(case: Case) -> str:
    """Classify a simple rule: "unique", "indeterminate" or "no stable solution"."""
    try:
        determinate(case)
    except IndeterminateError:
        return "indeterminate"
    except NoSolutionError:
        return "no stable solution"
    return "unique"
