"""Each shock's part in the variances, summed from its responses.

That spares a large model a Lyapunov equation for each shock.
"""

import numpy as np

from policylab.arrays import Array
from policylab.economy.fading import Fading
from policylab.solvers.solution import Solution

MANY_STATES = 60


def variance_parts(solution: Solution, fading: Fading | None) -> Array | None:
    """As (shock, output), or None where the equations are the quicker way or the only one."""
    law, outputs, states = solution.transitions[0], solution.outputs[0], solution.impact
    if solution.transitions.shape[:-2] != (1,) or len(law) < MANY_STATES or solution.redraw_probability:
        return None
    if fading:
        into, back, outputs = (one[0] for one in fading)
        law, states = into @ law @ back, into @ states
    units = 1.0 if fading else solution.state_units[:, None]
    parts = np.zeros((len(outputs), states.shape[1]))
    faded = 1e-14 * np.abs(states / units).max(axis=0, initial=0.0)
    for _ in range(5 * len(law)):
        responses = outputs @ states
        parts += responses * (responses @ solution.correlation)
        states = law @ states
        if (np.abs(states / units) <= faded).all():
            return parts.T
    return None
