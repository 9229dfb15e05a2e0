"""Exact simulation of Dillén's jump process, for any Gaussian vector state behind the target."""

from dataclasses import dataclass

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import INSTANT
from policylab.curves.dillen.recursion import Decisions
from policylab.curves.dynamics import Diffusion, Stepper, Target
from policylab.curves.paths import Paths, Recorder, positions, timeline


@dataclass(frozen=True)
class Frictions:
    """What separates the short rate from the last decision: a lag, an announced change, and a spread."""

    lag: float = 0.0
    announced: float = 0.0
    effective_in: float = 0.0
    spread: float = 0.0
    spread_mean: float = 0.0
    spread_speed: float = 0.0
    spread_volatility: float = 0.0


def simulate(
    times: Array,
    meetings: Array,
    decisions: Decisions,
    target: Target,
    *,
    rate: float,
    state: Array,
    paths: int,
    rng: np.random.Generator,
    frictions: Frictions | None = None,
) -> Paths:
    """Draw from today's rate and vector state, with no time-step error. `times` must be in order.

    The recorded states are r, x, delta, and `factors`, shaped (path, time, entry).
    """
    frictions = frictions or Frictions()
    effects = np.append(meetings + frictions.lag, frictions.effective_in)
    grid = timeline(times[-1], times, meetings, effects)
    recorder = Recorder(times, meetings, paths, len(grid))
    meeting_at = positions(grid, meetings)
    factor_steps, spread_steps = Stepper(target.dynamics, grid), Stepper(_spread(frictions), grid)
    factors = np.tile(state, (paths, 1))
    spread = np.tile([frictions.spread - frictions.spread_mean, 0.0], (paths, 1))
    in_force, decided = np.full(paths, rate), np.full(paths, rate + frictions.announced)
    waiting = [(frictions.effective_in, np.full(paths, frictions.announced))]
    accrued, chances = np.zeros(paths), np.zeros((paths, len(meetings), 3))
    for step, (time, span) in enumerate(zip(grid, np.diff(grid, prepend=0), strict=True)):
        accrued += (in_force + frictions.spread_mean) * span
        factors, spread = factor_steps.draw(step, factors, rng), spread_steps.draw(step, spread, rng)
        wanted = target.level + factors @ target.weights
        if (meeting := meeting_at.get(step)) is not None:
            chances[:, meeting] = decisions.chances(wanted - decided)
            recorder.moves[:, meeting] = move = decisions.draw(wanted - decided, rng)
            decided += move
            waiting.append((time + frictions.lag, move))
        in_force += sum(move for due, move in waiting if due <= time + INSTANT)
        waiting = [(due, move) for due, move in waiting if due > time + INSTANT]
        delta = frictions.spread_mean + spread[:, 0]
        states = {"r": in_force, "x": wanted, "delta": delta, "factors": factors}
        recorder.record(time, in_force, in_force + delta, accrued + spread[:, 1], **states)
    return recorder.finish(chances)


def _spread(frictions: Frictions) -> Diffusion:
    """The spread's distance from its mean, and the integral of that distance."""
    speed = np.array([[frictions.spread_speed, 0], [-1, 0]], dtype=float)
    return Diffusion(speed, np.diag([frictions.spread_volatility**2, 0.0]))
