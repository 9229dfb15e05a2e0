"""What the data say happened under one solved case: its variables, its shocks, and each shock's part."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.paths import square_root
from policylab.economy.projection.levels import Levels
from policylab.economy.solved import Solved
from policylab.errors import InputError
from policylab.estimation.economy.kalman import Kalman
from policylab.estimation.economy.observations import Observations
from policylab.estimation.economy.state_space import StateSpace, phase_of, state_space


def require_filterable(case: Case) -> None:
    if case.policy == "loose-commitment" and 0 < case.redraw_probability < 1:
        raise InputError(
            "[data] cannot be combined with loose commitment: plans that are redrawn at random are no "
            "Gaussian model."
        )
    if not case.calibration.system.shocks:
        raise InputError("[data] needs a model with shocks.")


def stated_offsets(solved: Solved, observations: Observations, given: Mapping[str, float]) -> Array:
    """What [levels] adds to each series. A demeaned series gives its variable a level too."""
    if not (levels := {**observations.means(), **given}):
        return np.zeros(len(observations.series))
    stated = Levels(solved.case, solved.matrices, levels)
    return np.array([stated.offset(one.variable) * sum(one.weights) for one in observations.series])


def series_offsets(space: StateSpace, observations: Observations, stated: Array) -> Array:
    """A demeaned series is compared with its variable's distance from the model's own mean."""
    is_demeaned = [bool(one.demean) for one in observations.series]
    if not any(is_demeaned):
        return stated
    own = np.where(space.wanders, 0.0, space.series_means())
    return np.where(is_demeaned, np.nanmean(observations.values, axis=0) - own, stated)


class History:
    """Arrays by period start with the one before the sample, and are in the model's units."""

    def __init__(self, solved: Solved, observations: Observations, given: Mapping[str, float]) -> None:
        require_filterable(solved.case)
        self.solved, self.observations, self._given = solved, observations, given
        self.space = state_space(solved, observations, first=-1, lean=False)
        self.offsets = series_offsets(self.space, observations, stated_offsets(solved, observations, given))
        self.noises = np.array([one.noise for one in observations.series])
        self.smoothed = Kalman(observations, -1).smooth(self.space, self.offsets, self.noises)
        self.periods = len(observations.values)
        self._phases = (phase_of(observations, -1, solved.solution.cycle) + np.arange(self.periods + 1)) % (
            solved.solution.cycle
        )
        exogenous = solved.matrices.layout.exogenous
        self.shocks = [name for name in solved.shocks if self._moves_something(name)]
        self.names = [*solved.variables, *self.shocks]
        self._is_shock = np.array(self.shocks)[:, None] == np.array(exogenous)
        # The e of `u = rho*u(-1) + e` is no state. Its place among the names, and among all shocks:
        self._passing = {
            self.names.index(name): solved.shocks.index(name) for name in self.shocks if name not in exogenous
        }

    @property
    def log_likelihood(self) -> float:
        return float(self.smoothed.log_likelihoods.sum())

    @cached_property
    def levels(self) -> dict[str, float]:
        """[levels], with those that make each demeaned series its variable's level."""
        steady = Levels(self.solved.case, self.solved.matrices, {}).steady
        pairs = zip(self.observations.series, self.offsets.tolist(), strict=True)
        own = {
            one.variable: steady[one.variable] + offset / sum(one.weights)
            for one, offset in pairs
            if one.demean
        }
        return own | dict(self._given)

    @cached_property
    def level_offsets(self) -> Array:
        return np.array([self._own_levels.offset(name) for name in self.names])

    def levels_for(self, case: Case) -> Levels:
        """History's offsets, so that a case with another steady state, or target, moves to another level."""
        given = {name: one for name, one in self.levels.items() if name in case.calibration.system.reported}
        matrices = case.matrices()
        steady, own = Levels(case, matrices, {}).steady, self._own_levels.steady
        return Levels(case, matrices, {name: one + steady[name] - own[name] for name, one in given.items()})

    @cached_property
    def _own_levels(self) -> Levels:
        return Levels(self.solved.case, self.solved.matrices, self.levels)

    @cached_property
    def states(self) -> Array:
        states = self.smoothed.states @ self.space.back.T
        if (constant := self.solved.matrices.problem.constant) is not None:
            states[:, constant] = 1.0
        return states

    @cached_property
    def values(self) -> Array:
        """By period and name. A shock's value is its level, with what persists of earlier innovations."""
        values = np.einsum("tvx,tx->tv", self._readings[self._phases], self.states) + 0.0
        for place in self._passing:
            values[1:, place] = self.innovations[self.names[place]]
        return values

    @cached_property
    def stds(self) -> Array:
        readings = (self._readings @ self.space.back)[self._phases]
        variances = ((readings @ self.smoothed.covariances) * readings).sum(axis=2)
        if self._passing:
            variances[1:, list(self._passing)] = self._innovation_variances()[:, list(self._passing.values())]
        return np.sqrt(variances.clip(min=0))

    @cached_property
    def unseen(self) -> list[str]:
        """The variables whose level the data leave open. They start from about zero."""
        readings = self._readings[0] @ self.space.back
        hidden = np.abs(readings[:, self.space.diffuse : self.space.lasting]).max(axis=1, initial=0.0)
        flags = hidden > 1e-7 * np.abs(readings).max(axis=1, initial=0.0)
        return [name for name, flag in zip(self.names, flags, strict=True) if flag]

    @cached_property
    def standard_innovations(self) -> Array:
        """By period of the sample and shock, in standard deviations.

        The smoothed innovations are the smallest, given their correlation, that move the states as they did.
        """
        solution, first = self.solved.solution, self.solved.matrices.problem.sizes.exogenous
        moves = self.states[1:, :first] - self.states[:-1, :first] * self.solved.matrices.problem.persistence
        root = square_root(solution.correlation)
        effects = solution.impact[:first] @ root
        sizes = np.linalg.norm(solution.impact[:first], axis=1)
        moved = sizes > 0
        fit = np.linalg.lstsq(
            effects[moved] / sizes[moved, None], (moves[:, moved] / sizes[moved]).T, rcond=1e-7
        )
        return np.asarray((root @ fit[0]).T)

    @cached_property
    def innovations(self) -> dict[str, Array]:
        """In the shocks' own units."""
        return dict(zip(self.solved.shocks, (self.standard_innovations * self._sizes + 0.0).T, strict=True))

    def contributions(self) -> Array:
        """By period of the sample, name and shock. The last is the state before the sample, constants too."""
        solution, columns = self.solved.solution, [self.solved.shocks.index(name) for name in self.shocks]
        parts = np.zeros((len(self.states[0]), len(columns) + 1))
        parts[:, -1] = self.states[0]
        result = np.empty((self.periods, len(self.names), parts.shape[1]))
        for period, innovations in enumerate(self.standard_innovations[:, columns]):
            parts = solution.transitions[self._phases[period]] @ parts
            parts[:, :-1] += solution.impact[:, columns] * innovations
            result[period] = self._readings[self._phases[period + 1]] @ parts
        for place in self._passing:
            result[:, place, self.shocks.index(self.names[place])] = self.values[1:, place]
        return result + 0.0

    def value(self, name: str, period: int) -> float | None:
        """In a period of the sample or, as far as the first state tells, before it."""
        if period >= -1:
            return float(self.values[period + 1, self.names.index(name)]) if name in self.names else None
        layout = self.solved.matrices.layout
        for place, (lagged, shift) in enumerate(layout.lags, start=len(layout.exogenous)):
            if self.solved.case.calibration.without_aliases(lagged) == name and shift == period + 1:
                return float(self.states[0, place])
        return None

    def shifted(self, name: str, shift: int, periods: range) -> Array:
        """In each of these periods, a lag as it had been, or a lead as it was expected."""
        if shift <= 0 or name not in self.names:
            return np.array([self.value(name, period + shift) for period in periods], float)
        solution, places = self.solved.solution, np.array(periods) + 1
        readings = self._readings[:, self.names.index(name)]
        for _ in range(shift):
            readings = np.einsum("px,pxy->py", np.roll(readings, -1, axis=0), solution.transitions)
        return np.asarray((readings[self._phases[places]] * self.states[places]).sum(axis=1))

    def fitted(self) -> Array:
        """Each series without its measurement error, by period of the sample."""
        motion = self.space.motion
        phases = np.arange(self.periods + 1) % len(motion.design)
        values = (
            np.einsum("tis,ts->ti", motion.design[phases], self.smoothed.states) + motion.constants[phases]
        )
        return np.asarray(values + self.offsets)[1:]

    @cached_property
    def _readings(self) -> Array:
        outputs = self.solved.solution.outputs[:, : len(self.solved.variables)]
        shocks = self._is_shock @ np.eye(self._is_shock.shape[1], outputs.shape[2])
        return np.concatenate([outputs, np.broadcast_to(shocks, (len(outputs), *shocks.shape))], axis=1)

    @cached_property
    def _sizes(self) -> Array:
        return np.array(
            [self.solved.case.calibration.value(one.std) for one in self.solved.system.shocks.values()]
        )

    def _innovation_variances(self) -> Array:
        """The data tell of the innovations only what they tell of the pushes that those give the state."""
        root = square_root(self.solved.solution.correlation)
        effects = self.space.motion.impact @ root
        units = np.linalg.norm(effects, axis=1)
        units[units <= 1e-9 * units.max()] = np.inf
        back = root @ np.linalg.pinv(effects / units[:, None], 1e-7) / units
        learnt = self.space.noise - self.smoothed.push_covariances[:-1]
        return np.asarray((1 - ((back @ learnt) * back).sum(axis=2)) * self._sizes**2)

    def _moves_something(self, shock: str) -> bool:
        processes = self.solved.case.calibration.compiled.processes
        return any(
            shock in processes[name].loadings
            for name in self.solved.matrices.layout.exogenous
            if name in processes
        )
