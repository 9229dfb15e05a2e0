"""A sample that the lab makes up from a case, to try an estimate on."""

from collections.abc import Mapping

import numpy as np

from policylab.economy.paths import square_root
from policylab.economy.projection.timeline import Timeline
from policylab.economy.solved import Solved
from policylab.errors import InputError
from policylab.estimation.economy.history import stated_offsets
from policylab.estimation.economy.observations import Observations, period_named
from policylab.estimation.economy.reading import described, model_period, require_variables
from policylab.estimation.economy.request import Data
from policylab.estimation.economy.state_space import state_space
from policylab.models.system import System

FOR_SIMULATION = {"noise", "mean_of", "demean"}


def blank_sample(data: Data, system: System) -> Observations:
    """The dates and the series, before there are values."""
    assert data.simulate
    if given := data.model_fields_set - {"simulate", "observe", "period", "demean"}:
        key = min(given).replace("start", "from")
        raise InputError(f"data.{key} is for files, and cannot be combined with data.simulate.")
    if not data.observe:
        raise InputError("data.simulate needs [data.observe], such as pi = { noise = 0.5 } or i = {}.")
    require_variables(data.observe, system)
    for name, one in data.observe.items():
        if given := one.model_fields_set - FOR_SIMULATION:
            raise InputError(f"data.observe.{name}.{min(given)} is for files, not for data.simulate.")
    origin = Timeline(model_period(data, system) or 4, 0)
    timeline = origin._replace(first=period_named(origin, data.simulate.start, "data.simulate.start"))
    series = tuple(
        described(name, one, data, (1.0,), "the simulated series") for name, one in data.observe.items()
    )
    return Observations(timeline, series, np.zeros((data.simulate.periods, len(series))))


def simulated_sample(
    solved: Solved, blank: Observations, levels: Mapping[str, float], seed: int
) -> Observations:
    """It starts from the stationary distribution, with any unit root at zero."""
    space, generator = state_space(solved, blank, first=0, lean=False), np.random.default_rng([seed, 0])
    motion, shocks = space.motion, square_root(solved.solution.correlation)
    state, values = (
        space.mean + square_root(space.covariance) @ generator.standard_normal(len(space.mean)),
        [],
    )
    for period in np.arange(len(blank.values)) % len(motion.design):
        values.append(motion.constants[period] + motion.design[period] @ state)
        innovations = shocks @ generator.standard_normal(len(shocks))
        state = motion.drift[period] + motion.transitions[period] @ state + motion.impact @ innovations
    noises = [one.noise for one in blank.series] * generator.standard_normal(blank.values.shape)
    in_levels = Observations(
        blank.timeline, tuple(one._replace(demean=None) for one in blank.series), blank.values
    )
    return Observations(
        blank.timeline, blank.series, values + noises + stated_offsets(solved, in_levels, levels)
    )
