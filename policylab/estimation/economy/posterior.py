"""The likelihood of one case times the priors, as a function of the estimated parameters."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case, Search, make_case
from policylab.economy.policies import solve_case
from policylab.economy.solved import Solved
from policylab.errors import InputError, NoSolutionError, PolicyLabError, unknown_name
from policylab.estimation.economy.history import History, series_offsets, stated_offsets
from policylab.estimation.economy.kalman import Kalman
from policylab.estimation.economy.means import with_changes
from policylab.estimation.economy.observations import NOISE, Observations
from policylab.estimation.economy.priors import Prior, read_prior
from policylab.estimation.economy.state_space import state_space
from policylab.estimation.parameters import Values
from policylab.models.model import Model
from policylab.models.syntax import Interval

MOST_PARAMETERS = 100
MOST_TRIES = 300  # draws from the priors, in search of one that has a likelihood
NO_LIKELIHOOD = (PolicyLabError, np.linalg.LinAlgError, OverflowError, ZeroDivisionError)


def read_priors(tables: Mapping[str, Any], case: Case, observations: Observations) -> tuple[Prior, ...]:
    system = case.calibration.system
    ranges = {NOISE + name: Interval(0.0) for name in observations.variables}
    if taken := [name for name in ranges if name in tables and name in case.calibration.parameters]:
        raise InputError(f"{taken[0]} names both a parameter and a measurement error. Rename the parameter.")
    ranges |= {name: system.program.bounds(name) for name in case.calibration.parameters}
    if not 0 < len(tables) <= MOST_PARAMETERS:
        raise InputError(f"estimate.priors needs from 1 to {MOST_PARAMETERS} parameters, not {len(tables)}.")
    for name in tables:
        if name not in ranges and (shock := re.sub(r"^(stderr|std|sigma)[ _]", "", name)) in system.shocks:
            raise InputError(
                f"{shock} is a shock, and only a parameter can have a prior. Name the parameter that is its "
                f'standard deviation. If the model has a number there, declare one: "var {shock}; stderr '
                f'size_{shock};" in a Dynare file, or "std = size_{shock}" in a model file.'
            )
        if name not in ranges:
            raise unknown_name("parameter in estimate.priors", name, ranges)
        if case.policy == "optimal-rule" and name in system.optimised:
            raise InputError(f'{name} cannot be estimated under "optimal-rule", which chooses it.')
    return tuple(read_prior(name, table, ranges[name]) for name, table in tables.items())


@dataclass(frozen=True, eq=False)
class Posterior:
    """It is sent to workers, so it holds a model and its settings in place of a case."""

    model: Model
    settings: Mapping[str, Any]
    search: Search | None
    observations: Observations
    levels: Mapping[str, float]
    priors: tuple[Prior, ...]

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def case(self) -> Case:
        return make_case(self.model, self.settings, self.search)

    @cached_property
    def names(self) -> list[str]:
        return [prior.name for prior in self.priors]

    def parameters(self, values: Values) -> Values:
        """Those of the model, without the measurement errors."""
        return {name: value for name, value in values.items() if name not in self._noise_names}

    def solved(self, values: Values) -> Solved:
        return solve_case(self.case.changed(self.parameters(values)))

    def history(self, values: Values) -> History:
        return History(self.solved(values), self.observations.with_noise(values), self.levels)

    def log_likelihoods(self, values: Values) -> Array:
        solved, observations = self.solved(values), self.observations
        space = state_space(solved, observations, first=0, lean=True)
        stated = self._fixed_offsets
        if stated is None:
            stated = stated_offsets(solved, observations, self.levels)
        noises = [values.get(NOISE + one.variable, one.noise) for one in observations.series]
        return self._kalman.log_likelihoods(
            space, series_offsets(space, observations, stated), np.array(noises)
        )

    def log_prior(self, values: Values) -> float:
        return sum(prior.log_density(values[prior.name]) for prior in self.priors)

    def log_density(self, values: Values) -> float:
        """Values at which the case has no unique stable solution have none."""
        if (log_prior := self.log_prior(values)) == -math.inf:
            return log_prior
        try:
            with np.errstate(all="ignore"):
                total = log_prior + float(self.log_likelihoods(values).sum())
        except NO_LIKELIHOOD:
            return -math.inf
        return total if math.isfinite(total) else -math.inf

    def free_log_density(self, point: Sequence[float] | Array) -> float:
        """On the scale without edges."""
        values, log_slope = self.bounded(point)
        return self.log_density(values) + log_slope

    def bounded(self, point: Sequence[float] | Array) -> tuple[Values, float]:
        pairs = [prior.bounded(float(one)) for prior, one in zip(self.priors, point, strict=True)]
        return {name: one[0] for name, one in zip(self.names, pairs, strict=True)}, sum(
            one[1] for one in pairs
        )

    def free(self, values: Values) -> Array:
        return np.array([prior.free(values[prior.name]) for prior in self.priors])

    def prior_draws(self, count: int, generator: np.random.Generator, margin: float = 0.0) -> list[Values]:
        shares = generator.uniform(margin, 1 - margin, (len(self.priors), count))
        columns = [prior.quantile(row).tolist() for prior, row in zip(self.priors, shares, strict=True)]
        return [dict(zip(self.names, draw, strict=True)) for draw in zip(*columns, strict=True)]

    @cached_property
    def middle(self) -> Values:
        return {prior.name: float(prior.quantile(0.5)) for prior in self.priors}

    @cached_property
    def calibrated(self) -> Values:
        """The scenario's own values, where the priors allow them."""
        own = {
            NOISE + one.variable: one.noise for one in self.observations.series
        } | self.case.calibration.parameters
        return {
            one.name: own[one.name] if one.low < own[one.name] < one.high else self.middle[one.name]
            for one in self.priors
        }

    @cached_property
    def start(self) -> Values:
        """Values near the middle of the priors at which the case is solved."""
        first = None
        for values in [self.middle, self.calibrated, *self.prior_draws(MOST_TRIES, np.random.default_rng(0))]:
            try:
                self.solved(values)
            except PolicyLabError as error:
                first = first or error
            else:
                return values
        raise NoSolutionError(
            f"None of {MOST_TRIES} draws from the priors has a solution. At their medians: {first}"
        )

    @cached_property
    def _noise_names(self) -> set[str]:
        return {NOISE + name for name in self.observations.variables} - set(self.case.calibration.parameters)

    @cached_property
    def _kalman(self) -> Kalman:
        return Kalman(self.observations, 0)

    @cached_property
    def _fixed_offsets(self) -> Array | None:
        """Working out levels is slow, and they seldom depend on what is estimated."""
        if all(one.demean for one in self.observations.series) or not (
            self.levels or self.observations.means()
        ):
            return np.zeros(len(self.observations.series))
        one, other = (stated_offsets(solved, self.observations, self.levels) for solved in self._two_cases())
        return one if np.allclose(one, other, rtol=1e-13, atol=1e-13) else None

    def estimated_means(self) -> list[str]:
        """The observed variables whose mean, or trend, depends on the estimated parameters."""
        observations = self.observations
        wanders = state_space(self.solved(self.start), observations, first=0, lean=True).wanders
        for place in np.flatnonzero(wanders).tolist():
            observations = with_changes(observations, place) or observations
        one, other = (
            state_space(solved, observations, first=0, lean=True).series_means()
            + stated_offsets(solved, observations, self.levels)
            for solved in self._two_cases()
        )
        return [
            name
            for name, is_same in zip(observations.variables, np.isclose(one, other, 1e-9, 1e-11), strict=True)
            if not is_same
        ]

    def _two_cases(self) -> list[Solved]:
        """The start, and a point near it that differs in every parameter."""
        generator = np.random.default_rng(0)
        for _ in range(MOST_TRIES):
            try:
                nearby = self.bounded(self.free(self.start) + generator.normal(0, 0.02, len(self.priors)))[0]
                return [self.solved(self.start), self.solved(nearby)]
            except PolicyLabError:
                continue
        raise NoSolutionError("The case has no solution anywhere near the start of the estimation.")
