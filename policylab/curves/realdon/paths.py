"""Simulation of the process that Realdon describes: signed jumps, with probabilities capped at one."""

import numpy as np

from policylab.arrays import Array
from policylab.curves.dynamics import Diffusion, Stepper
from policylab.curves.numerics import decayed
from policylab.curves.paths import Paths, Recorder, positions, timeline
from policylab.curves.pricer import State
from policylab.curves.realdon.equations import NO_VOLATILITY
from policylab.curves.realdon.process import Process

_WEEK = 1 / 52


def simulate(
    model: Process, times: Array, meetings: Array, state: State, paths: int, rng: np.random.Generator
) -> Paths:
    """Draw the factors exactly. Changes at any time are drawn in the middle of steps of at most a week.

    In that version a meeting's move is the net change since the meeting before.
    """
    at_meetings = model.timing == "meetings"
    grid = timeline(times[-1], times, meetings, longest_step=None if at_meetings else _WEEK)
    if at_meetings:
        windows = dict.fromkeys(positions(grid, meetings), 0.0)
    else:
        windows = {2 * step + 1: width for step, width in enumerate(np.diff(grid))}
        grid = np.sort(np.concatenate([grid, (grid[1:] + grid[:-1]) / 2]))
    recorder = Recorder(times, meetings, paths, len(grid))
    stepper = Stepper(_gaussian_part(model), grid)
    gaussian = np.tile([state["y"] - model.m, state["s"], 0.0], (paths, 1))
    x, y, accrued = np.full(paths, state["x"]), np.full(paths, state["y"]), np.zeros(paths)
    chances = np.zeros((paths, len(meetings), 3)) if at_meetings else None
    for step, (time, span) in enumerate(zip(grid, np.diff(grid, prepend=0), strict=True)):
        accrued += x * span
        gaussian = stepper.draw(step, gaussian, rng)
        y = _square_root_step(model, y, span, rng) if model.factor == "cir" else model.m + gaussian[:, 0]
        s = gaussian[:, 1]
        if step in windows:
            meeting = int(np.searchsorted(meetings, time - 1e-10))
            if chances is not None:
                chance = np.clip(model.k * (y - x), -1, 1)
                chances[:, meeting] = np.column_stack([-chance, 1 - abs(chance), chance]).clip(min=0)
                move = model.pi * np.sign(chance) * (rng.random(paths) < abs(chance))
            else:
                gap = y - x if model.factor == "cir" else y - x - s
                # Moves within the step narrow the gap, which shortens the step's effective length.
                expected = model.k * abs(gap) * decayed(model.pi * model.k, windows[step])
                move = model.pi * np.sign(gap) * rng.poisson(expected)
            x += move
            recorder.moves[:, meeting : meeting + 1] += move[:, None]
        recorder.record(time, x, x + s, accrued + gaussian[:, 2], x=x, y=y, s=s)
    return recorder.finish(chances)


def _gaussian_part(model: Process) -> Diffusion:
    """The Gaussian factor less its mean, the spread, and the spread's integral."""
    shared = model._covariance
    speed = np.array([[model.b, 0, 0], [0, model.a, 0], [0, -1, 0]], dtype=float)
    own = model.q**2 if model.factor == "gaussian" else 0.0
    return Diffusion(speed, np.array([[own, shared, 0], [shared, model.sigma**2, 0], [0, 0, 0]]))


def _square_root_step(model: Process, y: Array, span: float, rng: np.random.Generator) -> Array:
    """The exact transition, a Poisson mixture of gammas, which also holds where y can reach zero."""
    decay, scale = np.exp(-model.b * span), model.q**2 * decayed(model.b, span) / 2
    if model.q <= NO_VOLATILITY or scale < 1e-17:
        return model.m + (y - model.m) * decay
    return scale * rng.gamma(2 * model.b * model.m / model.q**2 + rng.poisson(y * decay / scale))
