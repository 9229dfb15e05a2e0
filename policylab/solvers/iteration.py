"""Run a backward iteration to its limit, extrapolating once that limit is in sight."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.linalg import any_of, solve
from policylab.solvers.stacks import Each, Places

TOLERANCE = 1e-12
ROUNDING_FLOOR = 1e-9
MAX_ITERATIONS = 6000
UNBOUNDED = 1e12  # losses are scaled to order one
BATCH = 6
# Extrapolation may only shorten the last stretch, so that it ends where plain iteration would.
NEAR_LIMIT = 1e-2
LONGEST_JUMP = 5e-2

Step = Callable[[Array], Array]


class Limit(NamedTuple):
    value: Array
    iterations: Each


def iterate(step: Step, start: Array, *, accelerate: bool = True, limit: int = MAX_ITERATIONS) -> Limit:
    """Return the limit of start, step(start), ...; an iteration that swings is retried with damping."""
    if not start.size:
        return Limit(start, 0)
    for move in (step, lambda value: 0.5 * (value + step(value))):
        value, change = start, np.inf
        for done in range(BATCH, limit + 1, BATCH):
            value, change, has_settled, goes_on = _some_steps(move, value, change, accelerate)
            if has_settled:
                return Limit(value, done)
            if not goes_on:
                break
    # Which of the two happens to an erratic iteration depends on rounding.
    raise NoSolutionError("The iteration diverges, or does not settle.")


def iterate_stack(step_of: Callable[[Places], Step], start: Array, *, accelerate: bool, limit: int) -> Limit:
    """Each case leaves the stack when it would have stopped alone. One that does not settle gets NaN."""
    places, value, change = np.arange(len(start)), start, np.full(len(start), np.inf)
    found, step = Limit(np.full(start.shape, np.nan), np.zeros(len(start), int)), step_of(places)
    for done in range(BATCH, limit + 1, BATCH) if start.size else ():
        value, change, has_settled, goes_on = _some_steps(step, value, change, accelerate)
        found.value[places[has_settled]], found.iterations[places] = value[has_settled], done
        if not goes_on.all():
            if not goes_on.any():
                break
            places, value, change = places[goes_on], value[goes_on], change[goes_on]
            step = step_of(places)
    return found


def _some_steps(
    step: Step, value: Array, last_change: Each, accelerate: bool
) -> tuple[Array, Each, Each, Each]:
    """Return the new value, its last change, whether it has settled, and whether to go on."""
    history = np.empty((BATCH + 1, *value.shape))
    history[0] = value
    for index in range(1, BATCH + 1):
        history[index] = value = step(value)
    cases = last_change.shape if isinstance(last_change, np.ndarray) else ()
    flat = history.reshape(BATCH + 1, *cases, -1)
    scale = 1 + np.abs(flat[-1])
    changes = (flat[1:] - flat[:-1]) / scale
    sizes = np.maximum.reduce(np.abs(changes), axis=-1)
    change, is_bounded = sizes[-1], np.maximum.reduce(scale, axis=-1) < UNBOUNDED
    is_still = (change < TOLERANCE) | ((last_change <= change) & (change < ROUNDING_FLOOR))
    goes_on = is_bounded & ~is_still
    if accelerate and any_of(
        is_near := goes_on & (change < NEAR_LIMIT) & (change < sizes[0]) & (change < last_change)
    ):
        jump = _jump_to_limit(changes.swapaxes(0, -2), is_near)
        is_taken = is_near & _is_safe(jump, changes, flat[-1] / scale)
        value = value + np.where(is_taken[..., None], jump * scale, 0.0).reshape(value.shape)
    return value, change, is_bounded & is_still, goes_on


def _is_safe(jump: Array, changes: Array, value: Array) -> Each:
    """Extrapolation also finds fixed points that the iteration is leaving; those lie behind it or far off."""
    last = changes[-1]
    is_behind = (np.vecdot(jump, last) < 0) & (np.vecdot(jump, jump) > 4 * np.vecdot(last, last))
    allowed = LONGEST_JUMP * np.abs(value) + np.abs(changes).sum(axis=0) + TOLERANCE
    return ~is_behind & (np.abs(jump) <= allowed).all(axis=-1)


def _jump_to_limit(changes: Array, is_wanted: Each) -> Array:
    """Reduced-rank extrapolation: the mix of the last iterates whose change is smallest, less the last."""
    gram = changes @ changes.mT
    diagonal = gram.reshape(*gram.shape[:-2], -1)[..., :: BATCH + 1]
    diagonal += 1e-13 * diagonal + ~is_wanted[..., None]  # a case that has settled would be singular
    weights = solve(gram, np.ones((*gram.shape[:-1], 1))).cumsum(axis=-2).mT
    return (-weights[..., :-1] / weights[..., -1:] @ changes[..., 1:, :])[..., 0, :]
