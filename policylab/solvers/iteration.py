"""Run a backward iteration to its limit, extrapolating once that limit is in sight."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.linalg import solve

TOLERANCE = 1e-12
ROUNDING_FLOOR = 1e-9
MAX_ITERATIONS = 6000
UNBOUNDED = 1e12  # losses are scaled to order one
BATCH = 6
# Extrapolation may only shorten the last stretch, so that it ends where plain iteration would.
NEAR_LIMIT = 1e-2
LONGEST_JUMP = 5e-2


class Limit(NamedTuple):
    value: Array
    iterations: int


def iterate(
    step: Callable[[Array], Array], start: Array, *, accelerate: bool = True, limit: int = MAX_ITERATIONS
) -> Limit:
    """Return the limit of start, step(start), ...; an iteration that swings is retried with damping."""
    if not start.size:
        return Limit(start, 0)
    try:
        return _iterate(step, start, accelerate, limit)
    except NoSolutionError:
        return _iterate(lambda value: 0.5 * (value + step(value)), start, accelerate, limit)


def _iterate(step: Callable[[Array], Array], value: Array, accelerate: bool, limit: int) -> Limit:
    history = np.empty((BATCH + 1, *value.shape))
    flat = history.reshape(BATCH + 1, -1)
    last_change = np.inf
    for done in range(BATCH, limit + 1, BATCH):
        history[0] = value
        for index in range(1, BATCH + 1):
            history[index] = value = step(value)
        scale = 1 + np.abs(flat[-1])
        changes = (flat[1:] - flat[:-1]) / scale
        sizes = np.abs(changes).max(axis=1)
        change = sizes[-1]
        if not scale.max() < UNBOUNDED:
            break
        if change < TOLERANCE or last_change <= change < ROUNDING_FLOOR:
            return Limit(value, done)
        if accelerate and change < min(NEAR_LIMIT, sizes[0], last_change):
            jump = _jump_to_limit(changes)
            if _is_safe(jump, changes, flat[-1] / scale):
                value = value + (jump * scale).reshape(value.shape)
        last_change = change
    # Which of the two happens to an erratic iteration depends on rounding.
    raise NoSolutionError("The iteration diverges, or does not settle.")


def _is_safe(jump: Array, changes: Array, value: Array) -> bool:
    """Extrapolation also finds fixed points that the iteration is leaving; those lie behind it or far off."""
    if jump.dot(changes[-1]) < 0 and jump.dot(jump) > 4 * changes[-1].dot(changes[-1]):
        return False
    allowed = LONGEST_JUMP * np.abs(value) + np.abs(changes).sum(axis=0) + TOLERANCE
    return bool((np.abs(jump) <= allowed).all())


def _jump_to_limit(changes: Array) -> Array:
    """Reduced-rank extrapolation: the mix of the last iterates whose change is smallest, less the last."""
    gram = changes @ changes.T
    gram.flat[:: len(gram) + 1] *= 1 + 1e-13
    weights = solve(gram, np.ones(len(gram)))
    return -(np.cumsum(weights[:-1]) / weights.sum()) @ changes[1:]
