"""The coefficients of a simple rule that minimise the exact unconditional loss, within bounds."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.regimes import IN
from policylab.economy.rules.family import WORST, FamilyCase, JointLoss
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
    if isinstance(case, FamilyCase) and case.aim:
        members = case.members()
        first, *others = (one.calibration for one in members.values())
        rest = ((one.compiled, frozenset(one.overrides.items())) for one in others)
        key = (case.aim, case.is_relative, *case.weights, frozenset(first.overrides.items()), *rest)
        return _remembered(first.compiled, key, lambda: _search_together(case, members))
    settings = case.regimes.key[1:] if case.regimes else frozenset(case.calibration.overrides.items())
    return _remembered(case.calibration.compiled, settings, lambda: _search(case))


def _remembered(compiled: Compiled, key: object, search: Callable[[], Optimum]) -> Optimum:
    found = _FOUND.setdefault(compiled, {})
    if key not in found:
        if len(found) >= REMEMBERED:
            found.clear()
        found[key] = search()
    return found[key]


def _search(case: Case) -> Optimum:
    case = replace(case, regime=None)
    free = Coefficients(*_free_coefficients(case))
    return lowest_point(RuleLoss(case, free.names, free.start, free.box), free)


def _search_together(case: FamilyCase, members: Mapping[str, Case]) -> Optimum:
    """The models' own best rules are further starts."""
    free = Coefficients(*_free_coefficients(case))
    losses = [RuleLoss(one, free.names, free.start, free.box) for one in members.values()]
    factors = np.ones(len(losses)) if case.aim == WORST else np.array(case.weights) / sum(case.weights)
    starts = []
    for place, (name, member) in enumerate(members.items()):
        try:
            coefficients = best_coefficients(member)[0]
        except NoSolutionError as error:
            if case.is_relative:
                raise NoSolutionError(f"Relative losses need the best rule for {name}. {error}") from None
            continue
        starts.append(np.array(list(coefficients.values())))
        if case.is_relative:
            lowest = determinate(member.changed(coefficients)).loss("unconditional")
            typical = np.array([losses[place].loss(point) for point in (free.start, *free.trials()[:8])])
            if not lowest > 1e-9 * min(typical[np.isfinite(typical)], default=0.0) or lowest <= 0:
                raise NoSolutionError(
                    f"Relative losses are undefined: the best rule for {name} has a loss of zero or less."
                )
            factors[place] /= lowest
    joint = JointLoss(losses, factors, is_worst=case.aim == WORST)
    try:
        return lowest_point(joint, free, *sorted(starts, key=joint.loss)[:2])
    except NoSolutionError as error:
        raise NoSolutionError(f"For all the models together: {error}") from None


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
