"""Simulation of Piazzesi's jump process, with the factor that drives policy left pluggable."""

import math

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import DAY
from policylab.curves.moves import draw_steps, signed_intensities
from policylab.curves.numerics import decayed
from policylab.curves.paths import Paths, Recorder, timeline
from policylab.curves.piazzesi.equations import Core, Factor, meeting_ends

MEETING_PARTS = 12


def simulate(
    times: Array,
    meetings: Array,
    core: Core,
    factor: Factor,
    *,
    state: Array,
    paths: int,
    rng: np.random.Generator,
    negative: str = "opposite",
) -> Paths:
    """Draw from the state (theta, s, v, factor...). `times` must be in order.

    A meeting day is cut into twelve steps, and other steps last at most four days. A meeting's move is the
    net change during its day. The recorded states are theta, s, v and `factors`, shaped (path, time, entry).
    """
    ends = meeting_ends(meetings)
    parts = np.linspace(meetings, ends, MEETING_PARTS + 1).ravel()
    grid = timeline(times[-1], times, parts, factor.releases(times[-1]), longest_step=longest_step(core))
    recorder = Recorder(times, meetings, paths, len(grid))
    theta, s, v = (np.full(paths, value) for value in state[:3])
    factors, accrued = np.tile(state[3:], (paths, 1)), np.zeros(paths)
    for start, end in zip(np.concatenate([[0.0], grid[:-1]]), grid, strict=True):
        span, middle = end - start, (start + end) / 2
        meeting = int(np.searchsorted(meetings, middle)) - 1
        if meeting >= 0 and middle < ends[meeting]:
            pull = core.pull_constant + core.lambda_theta * theta + core.lambda_s * s + core.lambda_v * v
            move = meeting_move(core, pull + factors @ factor.weights, span, rng, negative)
            recorder.moves[:, meeting] += move
        else:
            move = core.jump * rare_steps(core.lambda_between * span, paths, rng)
        accrued += (theta + s) * (span / 2)
        theta += move
        s, v = spread_step(core, s, v, span, rng)
        factors = factor.draw(factors, start, end, rng)
        accrued += (theta + s) * (span / 2)
        recorder.record(end, theta, theta + s, accrued, theta=theta, s=s, v=v, factors=factors)
    return recorder.finish()


def longest_step(core: Core) -> float:
    return min(4 * DAY, max(0.12 / max(core.kappa_s, 1), DAY / 4))


def meeting_move(
    core: Core, pull: Array, span: float, rng: np.random.Generator, negative: str = "opposite"
) -> Array:
    """Draw the target's move over a short part of a meeting day."""
    # Moves within the step weaken the pull, which shortens the step's effective length.
    length = decayed(-2 * core.jump * core.lambda_theta, span)
    counts = signed_intensities(core.lambda_bar * span, pull * length, negative=negative)
    return core.jump * draw_steps(*counts, rng)


def rare_steps(expected: float, paths: int, rng: np.random.Generator) -> Array:
    """Rises less cuts, equally likely. Scattering a few over the paths is quicker than a draw for each."""
    count = rng.poisson(2 * expected * paths)
    signs = rng.choice([-1.0, 1.0], count)
    return np.bincount(rng.integers(paths, size=count), signs, minlength=paths).astype(float)


def spread_step(core: Core, s: Array, v: Array, span: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Exact in the means. The variance is held at its start within the step, and floored at zero."""
    shock = np.sqrt(v * decayed(2 * core.kappa_s, span)) * rng.standard_normal(len(s))
    s = s * math.exp(-core.kappa_s * span) - core.q_s * decayed(core.kappa_s, span) * v + shock
    mean = v + (core.kappa_v * core.v_bar - core.variance_speed * v) * decayed(core.variance_speed, span)
    if not core.sigma_v:
        return s, mean
    return s, np.maximum(mean + core.sigma_v * np.sqrt(v * span) * rng.standard_normal(len(v)), 0)
