"""The distribution of the target's net move over a meeting day, with the jumps summed out exactly."""

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import DAY
from policylab.curves.piazzesi import Piazzesi
from policylab.errors import NoSolutionError

_ROUNDING = 1.0  # jumps a year: the width over which an intensity's corner at zero is rounded
_MOST_JUMPS = 60.0  # expected in one day
_NEGLIGIBLE = 1e-13


def pull(pricer: Piazzesi, theta: Array, s: Array, v: Array, z: Array) -> Array:
    """What the state adds to the intensity of rises on a meeting day, and takes from that of cuts."""
    return (
        pricer.lambda_theta * (theta - pricer.theta_bar)
        + pricer.lambda_s * s
        + pricer.lambda_v * (v - pricer.v_bar)
        + pricer.lambda_z * z
    )


def intensities(pricer: Piazzesi, pulls: Array) -> tuple[Array, Array]:
    """Those of rises and of cuts, as the pricer simulates them but positive and smooth in the parameters."""
    up, down = pricer.lambda_bar + pulls, pricer.lambda_bar - pulls
    rises, cuts = _ramp(up), _ramp(down)
    if pricer.negative_intensity == "opposite":
        return rises + (cuts - down), cuts + (rises - up)
    return rises, cuts


def step_probabilities(pricer: Piazzesi, pulls: Array, steps: Array) -> Array:
    """The probability of ending the day on each of `steps`, given the pull at its start.

    `steps` is shaped (step, ...): consecutive whole numbers that include zero, broadcast against `pulls`.
    Each jump changes the pull through lambda_theta, so the count is a birth-and-death chain. It is solved
    by uniformisation. Paths that leave `steps` are lost, so these should reach past any likely move.
    """
    rises, cuts = (
        DAY * rate for rate in intensities(pricer, pulls + pricer.lambda_theta * pricer.jump * steps)
    )
    clock = float((rises + cuts).max())
    if not clock < _MOST_JUMPS:
        raise NoSolutionError(f"These parameters give a meeting more than {_MOST_JUMPS:g} expected jumps.")
    stays = clock - rises - cuts
    term = np.broadcast_to(np.where(steps == 0, np.exp(-clock), 0.0), stays.shape)
    total, weight, ticks = term.copy(), np.exp(-clock), 0
    while ticks < max(clock, len(steps)) or weight > _NEGLIGIBLE:
        ticks += 1
        following = term * stays
        following[1:] += term[:-1] * rises[:-1]
        following[:-1] += term[1:] * cuts[1:]
        following /= ticks
        term, weight = following, weight * clock / ticks
        total += term
    return total


def reach(pricer: Piazzesi, pulls: Array) -> int:
    """A number of steps that a day's move at these pulls will hardly exceed."""
    jumps = min(2 * DAY * (pricer.lambda_bar + float(np.abs(pulls).max())), _MOST_JUMPS)
    return int(jumps + 4 * np.sqrt(jumps)) + 3


def move_probability(pricer: Piazzesi, pulls: Array, moves: Array) -> Array:
    """The probability of each meeting's net number of steps. `pulls` is shaped (meeting, path)."""
    # Enough for the paths that overshoot and come back. It must not vary with the parameters being searched.
    margin = int(np.ceil(5 * np.sqrt(max(Piazzesi.jump / pricer.jump, 1))))
    chances = np.empty_like(pulls)
    # Most meetings hold, and need a shorter chain than the few large moves do.
    for group in (np.abs(moves) <= 1, np.abs(moves) > 1):
        if group.any():
            lowest = np.minimum(moves[group], 0).astype(int) - margin
            steps = lowest + np.arange(int(np.abs(moves[group]).max()) + 2 * margin + 1)[:, None]
            spread = step_probabilities(pricer, pulls[group], steps[..., None])
            chances[group] = spread[moves[group].astype(int) - lowest, np.arange(len(lowest))]
    return chances


def move_moments(pricer: Piazzesi, mean_pull: Array, pull_variance: Array) -> tuple[Array, Array]:
    """The mean and variance of the net number of steps, for the Gaussian quasi-likelihood."""
    feedback = -2 * pricer.jump * pricer.lambda_theta * DAY
    # Jumps weaken the pull, which shortens the day in effect.
    once, twice = (DAY * (-np.expm1(-x) / x if x else 1.0) for x in (feedback, 2 * feedback))
    rises, cuts = intensities(pricer, mean_pull)
    size = np.sqrt(mean_pull**2 + pull_variance)
    activity = np.add(*intensities(pricer, size))
    return (rises - cuts) * once, activity * twice + 4 * pull_variance * once**2


def _ramp(values: Array) -> Array:
    return (values + np.sqrt(values * values + _ROUNDING**2)) / 2
