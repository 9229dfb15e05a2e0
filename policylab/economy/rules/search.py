"""The search for the coefficients with the lowest loss: where it starts, and what stopped it."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Protocol

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.models.syntax import Interval
from policylab.solvers.search.descent import Box, Descent, Height, descend, nelder_mead, sizes_of

TRIAL_POINTS = 32
STABILISED_POINTS = 8
# Each round's weight on the barrier, and the gain at which it stops. Both are relative to the loss.
Round = tuple[float, float]
ROUGH = ((1e-3, 1e-4), (1e-5, 1e-6))
FINE = ((1e-7, 1e-9), (1e-9, 1e-11))
SAME_PLACE = 1e-3  # rough descents that end this close are finished once
FEW = 8  # with more coefficients than this, a simplex gets nowhere
MAX_RESTARTS = 8
# A coefficient without a bound is searched this far, in multiples of its starting size.
FAR = 1e4

Optimum = tuple[dict[str, float], tuple[str, ...]]


class Landscape(Protocol):
    """A loss over coefficients: `RuleLoss`, or several of them together."""

    @property
    def is_convex(self) -> bool: ...
    def confirm(self, point: Array) -> bool: ...
    def loss(self, point: Array) -> float: ...
    def height(self, point: Array, softness: float, size: float) -> Height: ...
    def misplacement(self, point: Array) -> Height: ...


class Coefficients:
    """Their names, the point to start from, and the box to search."""

    def __init__(self, bounds: Mapping[str, Interval], given: Array) -> None:
        self.names, self.scale = list(bounds), sizes_of(given)
        self.stated = np.array([(one.low, one.high) for one in bounds.values()]).T
        self.box = Box(*np.where(np.isinf(self.stated), np.sign(self.stated) * FAR * self.scale, self.stated))
        self.start = np.clip(given, *self.box)

    def trials(self) -> Array:
        near = self.start + np.sign(self.stated) * 2 * self.scale
        low, high = np.where(np.isinf(self.stated), near, self.stated)
        return np.random.default_rng(0).uniform(low, high, size=(TRIAL_POINTS, len(self.names)))


def lowest_point(landscape: Landscape, free: Coefficients, *also_from: Array) -> Optimum:
    """Search locally, from the given values and from the best of some seeded points.

    Return the coefficients, and notes on those that a bound or determinacy stopped.
    """
    ends = _ends(landscape, _starts(landscape, free, also_from), free.box)
    if not all(landscape.confirm(point) for point, _ in ends):
        return lowest_point(landscape, free, *also_from)
    if not ends:
        raise NoSolutionError(
            "No optimal rule was found: moving from the given coefficients, and from other points within the "
            "bounds, reached none with a unique stable solution and a finite loss. One may still exist: "
            "start from a rule that has a solution, or widen the bounds."
        )
    losses = [landscape.loss(point) for point, _ in ends]
    # Where many rules are equally good, rounding must not choose among them.
    best, is_settled = next(
        end for end, loss in zip(ends, losses, strict=True) if loss <= min(losses) + 1e-10 * abs(loss)
    )
    notes = _what_stopped(landscape, free, best)
    if not is_settled:
        raise NoSolutionError("The search for an optimal rule did not converge. Try tighter bounds.")
    return dict(zip(free.names, best.tolist(), strict=True)), notes


def _starts(landscape: Landscape, free: Coefficients, also_from: tuple[Array, ...]) -> list[Array]:
    trials = free.trials()
    starts = (free.start, min(trials, key=landscape.loss), *also_from)
    if solvable := [start for start in starts if landscape.loss(start) < np.inf]:
        return solvable
    nearest = sorted(trials, key=lambda trial: landscape.misplacement(trial)[0])[:STABILISED_POINTS]
    moved = (_stabilised(landscape, start, free.box) for start in (free.start, *nearest))
    return list(islice((start for start in moved if landscape.loss(start) < np.inf), 2))


def _stabilised(landscape: Landscape, point: Array, box: Box) -> Array:
    """The loss is infinite all round an unstable rule, but its roots still show which way to go."""
    point = descend(landscape.misplacement, point, box, 1e-6).point
    for reach in (0.5, 2.0, 0.1) if len(point) <= FEW else ():
        if landscape.loss(point) == np.inf:
            point = nelder_mead(lambda trial: landscape.misplacement(trial)[0], point, box, reach).x
    return point


def _ends(landscape: Landscape, starts: list[Array], box: Box) -> list[tuple[Array, bool]]:
    """Where each descent ends, and whether it settled there. With many coefficients, only the best ends."""
    descents: list[Descent] = []
    for start in starts:
        descent = _rounds(landscape, start, None, box, ROUGH)
        if not any(np.allclose(descent.point, one.point, SAME_PLACE, SAME_PLACE) for one in descents):
            descents.append(descent)
    if len(box.low) > FEW:
        descents = sorted(descents, key=lambda one: one.value)[:1]
    descents = [_rounds(landscape, one.point, one.curvature, box, FINE) for one in descents]
    return [
        (one.point, one.is_settled)
        if one.is_level or len(box.low) > FEW
        else _polished(landscape, one.point, box)
        for one in descents
    ]


def _rounds(
    landscape: Landscape, point: Array, curvature: Array | None, box: Box, rounds: Sequence[Round]
) -> Descent:
    """A barrier that fades from round to round lets the descent slide along the edge of determinacy."""
    is_level = False
    for softness, tolerance in rounds:
        height = partial(landscape.height, softness=softness, size=abs(landscape.loss(point)))
        descent = descend(height, point, box, tolerance, curvature)
        point, curvature = descent.point, descent.curvature
        # The last barrier is so sharp that the slope beside it says little.
        is_level |= descent.is_level
    return descent._replace(is_level=is_level)


def _polished(landscape: Landscape, point: Array, box: Box) -> tuple[Array, bool]:
    """For an edge that the roots do not show. Restarts undo a collapsed simplex."""
    value = landscape.loss(point)
    size = abs(value) or 1.0
    for _ in range(MAX_RESTARTS):
        found = nelder_mead(lambda trial: landscape.loss(trial) / size, point, box, 0.1)
        point, gain, value = found.x, value - found.fun * size, found.fun * size
        if gain < 1e-8 * size:
            return point, True
    return point, False


def _what_stopped(landscape: Landscape, free: Coefficients, best: Array) -> tuple[str, ...]:
    notes, loss, lowest = [], landscape.loss, landscape.loss(best)
    for index, name in enumerate(free.names):
        axis, nudge, stated = np.eye(len(best))[index], 1e-4 * sizes_of(best)[index], free.stated[:, index]
        if np.abs(best[index] - stated).min() < nudge:
            notes.append(f"The optimal rule's {name} is at its bound.")
            continue
        if abs(best[index]) > 0.1 * FAR * free.scale[index] and np.isinf(stated).any():
            notes.append(
                f"The optimal rule's {name} grows without limit; the search stopped it. Give it bounds."
            )
            nearby = [loss(best - axis * best[index] / 2)]
        elif max(nearby := [loss(best - nudge * axis), loss(best + nudge * axis)]) == np.inf:
            notes.append(
                f"The optimal rule's {name} is at the edge of the region with a unique stable solution."
            )
        if lowest < 1.5 * min(nearby) < 0 and not landscape.is_convex:
            raise NoSolutionError(
                f"No optimal rule: the loss has no minimum, and falls as far as {name} can go."
            )
    return tuple(notes)
