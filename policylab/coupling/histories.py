"""Draws of the joint process: the economy's shocks, and the whole steps that enact its desired rate."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from policylab.arrays import Array
from policylab.coupling.clock import Clock, Span
from policylab.coupling.economy import Economy
from policylab.coupling.enactment import Enactment
from policylab.economy.paths import square_root


@dataclass(frozen=True, eq=False)
class Histories:
    """Rates are decimals. `states` are as `Yields` takes them, shaped (period, path, state)."""

    states: Array
    times: Array
    desired: Array  # (period, path)
    step_times: Array
    step_rates: Array  # the first path's enacted rate at time 0, and after each of its moves


def draw_histories(
    economy: Economy, enactment: Enactment, clock: Clock, *, periods: int, paths: int, seed: int
) -> Histories:
    """Start from the steady state. A seed gives the same macro shocks under every procedure and policy."""
    shocks, redraws, rng = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(3))
    own = np.tile(enactment.rest, (paths, 1))
    steady = enactment.x_star + economy.desired[0] @ economy.means[0]
    own[:, 0] = enactment.step * round(steady / enactment.step)
    steps = [(0.0, own[0, 0])]

    def crossed(own: Array, desired: Array, spans: tuple[Span, ...]) -> Array:
        for part in (part for span in spans for part in enactment.parts(span)):
            own = enactment.draw(own, desired, part, rng)
            if abs(own[0, 0] - steps[-1][1]) > enactment.step / 2:
                steps.append((part.end, own[0, 0]))
        return own

    states, times, wanted = [], [], []
    for number, macro in zip(range(periods), _macro_states(economy, paths, shocks, redraws), strict=False):
        period, desired = (
            clock.period(number),
            enactment.x_star + macro @ economy.desired[economy.phase(number)],
        )
        own = crossed(own, desired, period.before)
        states.append(np.hstack([own - enactment.rest, macro]))
        times.append(period.observed)
        wanted.append(desired)
        if number + 1 < periods:
            own = crossed(own, desired, period.after)
    return Histories(np.array(states), np.array(times), np.array(wanted), *np.array(steps).T)


def next_meeting_chances(
    economy: Economy, enactment: Enactment, clock: Clock, number: int, state: Array
) -> Array:
    """The next meeting's time, and the probabilities of a cut, hold and rise there, seen from this period."""
    meeting = clock.next_meeting(number)
    if meeting is None:
        return np.full(4, np.nan)
    last, own = clock.period_of(meeting), len(enactment.rest)
    slopes, variance = economy.desired[economy.phase(last)], 0.0
    for phase in map(economy.phase, reversed(range(number, last))):
        variance += slopes @ economy.noise[phase] @ slopes
        slopes = slopes @ economy.transitions[phase]
    mean, wait = enactment.x_star + slopes @ state[own:], max(meeting - clock.period(number).observed, 0)
    return np.append(meeting, enactment.chances(state[:own] + enactment.rest, mean, max(variance, 0), wait))


def _macro_states(
    economy: Economy, paths: int, shocks: np.random.Generator, redraws: np.random.Generator
) -> Iterator[Array]:
    solution = economy.solved.solution
    impact = (solution.impact @ square_root(solution.correlation)).T
    state, kept = np.tile(economy.means[0], (paths, 1)), 1 - solution.redraw_probability
    for transition in cycle(economy.transitions):
        state = state + shocks.standard_normal((paths, len(impact))) @ impact
        yield state
        state = state @ transition.T
        if 0 < kept < 1 and solution.promises:
            state[:, -solution.promises :] *= (redraws.random((paths, 1)) < kept) / kept
