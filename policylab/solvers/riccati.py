"""The stabilising solution of a (periodic) Riccati equation, by structure-preserving doubling."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.solvers.bellman import Bellman
from policylab.solvers.iteration import Limit
from policylab.solvers.linalg import any_of, identity, multiplier, solve, squared_norm
from policylab.solvers.stacks import Each, on_matrices

MAX_DOUBLINGS = 60
EDGE_DOUBLINGS = 22  # by now any root that is not a unit root has begun to die out


class _Span(NamedTuple):
    """Some periods' backward map, from Y at their end to value + A'Y(I + gain Y)^-1 A at their start."""

    transition: Array  # A
    gain: Array
    value: Array


def solve_riccati(stages: Sequence[Bellman], terminal: Array) -> Limit:
    """Return the first period's V, as the limit of an ever longer horizon that ends with `terminal`.

    The problem may be a saddle point. A terminal value that curves the right way keeps the last period's
    conditions regular, and makes the limit the stabilising solution. Each round doubles the horizon.
    """
    stack = stages[0].problem.stack
    spans = [_one_period(stage, terminal) for stage in stages]
    span = reduce(_join, spans)
    values = [span.value]
    rounds: Each = 0
    goes_on: Each = True
    while len(values) <= MAX_DOUBLINGS and any_of(
        goes_on := goes_on & (squared_norm(span.transition) > 1e-16)
    ):
        span = _join(span, span)
        values.append(np.where(on_matrices(goes_on), span.value, values[-1]) if stack.shape else span.value)
        rounds = rounds + goes_on
        if len(values) == EDGE_DOUBLINGS:
            if stack.holds(np.logical_not(goes_on)):
                break
            if (limit := _limit_at_the_edge(values)) is not None:
                values[-1] = limit
                break
    return Limit(terminal + (values[-1] + values[-1].mT) / 2, rounds)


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


def _one_period(stage: Bellman, terminal: Array) -> _Span:
    states, times = len(terminal), multiplier(stage.transition)
    transition = on_matrices(stage.problem.discount**0.5) * stage.transition
    conditions = stage.conditions + times(times(transition.mT, terminal), transition)
    cross, control = conditions[..., states:, :states], transition[..., states:]
    solved = solve(conditions[..., states:, states:], np.concatenate([cross, control.mT], axis=-1))
    steered = times(control, solved)
    return _Span(
        transition=transition[..., :states] - steered[..., :states],
        gain=steered[..., states:],
        value=conditions[..., :states, :states] - terminal - times(cross.mT, solved[..., :states]),
    )


def _join(early: _Span, late: _Span) -> _Span:
    states, times = early.value.shape[-1], multiplier(early.value)
    solved = solve(
        identity(states) + times(early.gain, late.value),
        np.concatenate([early.transition, early.gain], axis=-1),
    )
    carried = times(late.transition, solved)
    return _Span(
        carried[..., :states],
        late.gain + times(carried[..., states:], late.transition.mT),
        early.value + times(times(early.transition.mT, late.value), solved[..., :states]),
    )
