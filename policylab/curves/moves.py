"""Policy moves as the difference of two Poisson counts, as in Dillén's and Piazzesi's models."""

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError


def draw_steps(rises: Array, cuts: Array, rng: np.random.Generator) -> Array:
    """Draw the net number of steps, given the expected numbers of rises and of cuts."""
    if not np.max(rises + cuts) < 1e15:
        raise NoSolutionError("With these parameters the simulated number of policy moves explodes.")
    return (rng.poisson(rises) - rng.poisson(cuts)).astype(float)


def step_chances(rises: Array, cuts: Array) -> Array:
    """The probabilities of a net cut, a hold and a net rise, along a new last axis."""
    from scipy.special import chndtr

    cut, rise = chndtr(2 * cuts, 2, 2 * rises), chndtr(2 * rises, 2, 2 * cuts)
    return np.stack([cut, np.maximum(1 - cut - rise, 0), rise], axis=-1)


def signed_intensities(base: float, pull: Array, *, negative: str = "opposite") -> tuple[Array, Array]:
    """The intensities base + pull of rises and base - pull of cuts, made non-negative.

    A negative one is set to zero. With "opposite" its size goes to the other direction, which keeps
    the expected move that the pricing equations assume.
    """
    rises, cuts = np.maximum(base + pull, 0), np.maximum(base - pull, 0)
    if negative == "opposite":
        return rises + np.maximum(pull - base, 0), cuts + np.maximum(-pull - base, 0)
    return rises, cuts
