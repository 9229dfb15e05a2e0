"""The coefficients of a simple rule that minimise the exact unconditional loss, within bounds."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.errors import NoSolutionError, PolicyLabError
from policylab.models.calibration import Compiled
from policylab.solvers.qz import solve_rule

TRIAL_POINTS = 32
MAX_RESTARTS = 8
REMEMBERED = 10_000
# A coefficient without a bound is searched this far, in multiples of its starting size.
FAR = 1e4


Found = tuple[dict[str, float], tuple[str, ...]]
# Every later step of a Dynare script asks again for the coefficients that an `osr` found.
_FOUND: WeakKeyDictionary[Compiled, dict[frozenset[tuple[str, float]], Found]] = WeakKeyDictionary()


def best_coefficients(case: Case) -> Found:
    """Return the coefficients, and notes on those that a bound or determinacy stopped."""
    found, key = (
        _FOUND.setdefault(case.calibration.compiled, {}),
        frozenset(case.calibration.overrides.items()),
    )
    if key not in found:
        if len(found) >= REMEMBERED:
            found.clear()
        found[key] = _search(case)
    return found[key]


def _search(case: Case) -> Found:
    """The search is local, from the given values and from the best of some seeded points. Only rules with a
    unique stable solution compete.
    """
    marked = case.calibration.system.optimised
    names = list(marked)
    given = np.array([case.calibration.parameters[name] for name in names])
    scale = np.maximum(np.abs(given), 1.0)
    stated = np.array([(bounds.low, bounds.high) for bounds in marked.values()]).T
    low, high = np.where(np.isinf(stated), np.sign(stated) * FAR * scale, stated)

    def loss(point: Array) -> float:
        try:
            trial = case.changed(dict(zip(names, point.tolist(), strict=True)))
            matrices = trial.matrices()
            return Solved(trial, matrices, solve_rule(matrices.problem)).loss("unconditional")
        except PolicyLabError:
            return np.inf

    first = np.clip(given, low, high)
    box = np.where(np.isinf(stated), first + np.sign(stated) * 2 * scale, stated)
    other = min(np.random.default_rng(0).uniform(box[0], box[1], size=(TRIAL_POINTS, len(names))), key=loss)
    starts = [start for start in (first, other) if loss(start) < np.inf]
    if not starts:
        raise NoSolutionError(
            "No optimal rule: neither the given coefficients nor any of the points tried within the bounds "
            "has a unique stable solution with a finite loss."
        )
    best = min((_descend(loss, start, low, high) for start in starts), key=loss)

    notes = []
    for index, name in enumerate(names):
        nudge = 1e-4 * max(abs(best[index]), 1.0)
        step = nudge * np.eye(len(names))[index]
        if np.abs(best[index] - stated[:, index]).min() < nudge:
            notes.append(f"The optimal rule's {name} is at its bound.")
        elif abs(best[index]) > 0.1 * FAR * scale[index] and np.isinf(stated[:, index]).any():
            notes.append(
                f"The optimal rule's {name} grows without limit; the search stopped it. Give it bounds."
            )
        elif max(loss(best - step), loss(best + step)) == np.inf:
            notes.append(
                f"The optimal rule's {name} is at the edge of the region with a unique stable solution."
            )
    return dict(zip(names, best.tolist(), strict=True)), tuple(notes)


def _descend(loss: Callable[[Array], float], point: Array, low: Array, high: Array) -> Array:
    """Nelder-Mead needs no gradient at the edge of determinacy; restarts undo a collapsed simplex."""
    from scipy.optimize import minimize

    value = loss(point)
    size = abs(value) or 1.0
    for _ in range(MAX_RESTARTS):
        # Stepping toward the wider side keeps the simplex open at a bound.
        room = np.where(high - point > point - low, high - point, low - point)
        steps = np.sign(room) * np.minimum(np.abs(room) / 2, 0.1 * np.maximum(np.abs(point), 1.0))
        options = {
            "xatol": 1e-7,
            "fatol": 1e-13,
            "initial_simplex": np.vstack([point, point + np.diag(steps)]),
        }
        with np.errstate(invalid="ignore"):
            found = minimize(
                lambda trial: loss(trial) / size,
                point,
                method="Nelder-Mead",
                bounds=list(zip(low, high, strict=True)),
                options=options,
            )
        point, gain, value = found.x, value - found.fun * size, found.fun * size
        if gain < 1e-9 * size:
            return point
    raise NoSolutionError(
        f"The search for an optimal rule did not converge in {MAX_RESTARTS} restarts. Try tighter bounds."
    )
