"""The stabilising solution of a (periodic) Riccati equation, by structure-preserving doubling."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.solvers.bellman import Bellman
from policylab.solvers.iteration import Limit
from policylab.solvers.linalg import solve

MAX_DOUBLINGS = 60
EDGE_DOUBLINGS = 22  # by now any root that is not a unit root has begun to die out


class _Span(NamedTuple):
    """Some periods' backward map, from Y at their end to value + A'Y(I + gain Y)^-1 A at their start."""

    transition: Array  # A
    gain: Array
    value: Array


def solve_riccati(stages: Sequence[Bellman], discount: float, terminal: Array) -> Limit:
    """Return the first period's V, as the limit of an ever longer horizon that ends with `terminal`.

    The problem may be a saddle point. A terminal value that curves the right way keeps the last period's
    conditions regular, and makes the limit the stabilising solution. Each round doubles the horizon.
    """
    identity = np.eye(len(terminal))
    spans = [_one_period(stage, discount, terminal) for stage in stages]
    span = reduce(lambda early, late: _join(early, late, identity), spans)
    values = [span.value]
    while len(values) <= MAX_DOUBLINGS and np.vdot(span.transition, span.transition) > 1e-16:
        span = _join(span, span, identity)
        values.append(span.value)
        if len(values) == EDGE_DOUBLINGS and (limit := _limit_at_the_edge(values)) is not None:
            values[-1] = limit
            break
    return Limit(terminal + (values[-1] + values[-1].T) / 2, len(values) - 1)


def _limit_at_the_edge(values: list[Array]) -> Array | None:
    """With an undiscounted unit root, the error only halves each round, and rounding soon outgrows it.

    Doubling alone then leaves errors of 1e-8, which decide whether a variable seems to share that root.
    Two extrapolations from shorter horizons remove the terms in 1 / horizon and in its square.
    """
    late, last = (np.abs(values[at] - values[at - 1]).max() for at in (-2, -1))
    if not 0.49 * late < last < 0.51 * late:
        return None
    short, middle, long = values[-7:-4]
    return (8 * long - 6 * middle + short) / 3


def _one_period(stage: Bellman, discount: float, terminal: Array) -> _Span:
    states = len(terminal)
    transition = np.sqrt(discount) * stage.transition
    conditions = stage.conditions + transition.T @ terminal @ transition
    cross, control = conditions[states:, :states], transition[:, states:]
    solved = solve(conditions[states:, states:], np.concatenate([cross, control.T], axis=1))
    return _Span(
        transition=transition[:, :states] - control @ solved[:, :states],
        gain=control @ solved[:, states:],
        value=conditions[:states, :states] - terminal - cross.T @ solved[:, :states],
    )


def _join(early: _Span, late: _Span, identity: Array) -> _Span:
    states = len(identity)
    solved = solve(
        identity + early.gain.dot(late.value), np.concatenate([early.transition, early.gain], axis=1)
    )
    carried = late.transition.dot(solved)
    return _Span(
        transition=carried[:, :states],
        gain=late.gain + carried[:, states:].dot(late.transition.T),
        value=early.value + early.transition.T.dot(late.value).dot(solved[:, :states]),
    )
