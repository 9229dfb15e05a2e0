"""Day-by-day simulation of Renne's model."""

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import Days
from policylab.curves.paths import Paths, Recorder
from policylab.curves.pricer import State
from policylab.curves.renne.chain import DAILY_LOG_DISCOUNT, MOVES, PHASES, RATES, STEP, Chain, Meetings
from policylab.curves.renne.spread import PERCENT_DAYS, Noise, Spread


def simulate(
    days: Days,
    meetings: Meetings,
    chain: Chain,
    spread: Spread,
    noise: Noise | None,
    *,
    state: State,
    paths: int,
    rng: np.random.Generator,
) -> Paths:
    """Record these days, which must be in order. The recorded phase is its position in PHASES."""
    ahead = meetings.days - meetings.today[0]
    coming = [index for index in range(meetings.first[0], len(ahead)) if ahead[index] <= days[-1]]
    meeting_on = {int(ahead[index]): (number, meetings.shares[index]) for number, index in enumerate(coming)}
    recorder = Recorder(days / 365, ahead[coming] / 365, paths, int(days[-1]))
    level, phase = np.full(paths, round(state["rate"] / STEP)), np.full(paths, PHASES.index(state["phase"]))
    s1, s2, accrued = np.zeros(paths), np.full(paths, state["s"]), np.zeros(paths)
    for day in range(days[-1] + 1):
        if day:
            phase = _draw(chain.phases, 3 * level + phase, rng)
            s1 = spread.rho1 * s1 + spread.beta * s2
            s2 = spread.rho2 * s2 + spread.sigma * rng.standard_normal(paths)
        if day in meeting_on:
            number, share = meeting_on[day]
            moved = np.clip(
                level + MOVES[_draw(chain.moves(share), 3 * level + phase, rng)], 0, len(RATES) - 1
            )
            recorder.moves[:, number], level = (moved - level) * STEP / 100, moved
        beside = s1 + s2 + (noise.draw(paths, rng) if noise else 0)
        if recorder.is_due(day / 365):
            rate = RATES[level]
            recorder.record(
                day / 365, rate / 100, (rate + beside) / 100, accrued, rate=rate, phase=phase, s=s1 + s2
            )
        accrued += beside / PERCENT_DAYS - DAILY_LOG_DISCOUNT[level]
    return recorder.finish()


def _draw(chances: Array, states: Days, rng: np.random.Generator) -> Days:
    """Draw an outcome for each path from its state's row of probabilities."""
    thresholds = np.cumsum(chances.reshape(-1, chances.shape[-1]), axis=1).T[:-1]
    uniform = rng.random(len(states))
    return sum((uniform >= threshold[states] for threshold in thresholds), np.zeros_like(states))
