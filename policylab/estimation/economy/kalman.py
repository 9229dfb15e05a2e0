"""The likelihood and the smoothed states, by statsmodels' Kalman filter."""

from typing import Any, NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.estimation.economy.observations import Observations
from policylab.estimation.economy.state_space import StateSpace

# The filter skips, in silence, a value whose forecast variance is under 1e-10. So each series is scaled to
# this size, and gets a variance just above that limit, which is too small to change any digit that matters.
SIZE, FLOOR = 1e2, 2e-10
SINGULAR = 1e-7  # a forecast variance, against SIZE squared
DIFFUSE = 1e-10  # the filter's own limit for a diffuse variance


class SingularError(NoSolutionError):
    """The model gives some combination of the series no variance, so the data have no likelihood."""


class Smoothed(NamedTuple):
    """By period, from the one in which the filter starts, and in the state space's terms."""

    log_likelihoods: Array
    states: Array
    covariances: Array
    push_covariances: Array  # of what the next period's shocks add to the state
    forecasts: Array  # of each series, from the period before
    forecast_stds: Array  # infinite while the start is diffuse
    counted: int  # values in the likelihood


class Kalman:
    """It starts in period `first` of the sample: 0, or -1 to learn the state before the first shocks."""

    def __init__(self, observations: Observations, first: int) -> None:
        self._observations, self._first = observations, first
        values = np.pad(observations.values, ((-first, 0), (0, 0)), constant_values=np.nan)
        self._center = np.nanmean(values, axis=0)
        spread = np.nanstd(values, axis=0)
        self._scale = SIZE / np.where(spread > 1e-9 * np.abs(self._center), spread, 1 + np.abs(self._center))
        self._values, self._is_known = (
            np.ascontiguousarray((values - self._center) * self._scale),
            np.isfinite(values),
        )
        self._log_scales = self._is_known @ np.log(self._scale)
        self._models: dict[tuple[int, int], Any] = {}

    def log_likelihoods(self, space: StateSpace, offsets: Array, noises: Array) -> Array:
        """Each period's term. Once the filter's gains have settled they are not computed again."""
        model, _ = self._model(space, offsets, noises)
        if space.diffuse:
            return self._given_the_start(model.filter())
        model.tolerance = 1e-19 * self._is_known.all()
        return np.asarray(model.loglikeobs() + self._log_scales)

    def smooth(self, space: StateSpace, offsets: Array, noises: Array) -> Smoothed:
        model, units = self._model(space, offsets, noises)
        result = model.smooth()
        self._require_surprises(result)
        design = _by_period(space.motion.design, len(self._values)) * units
        predicted = result.predicted_state.T[:-1, : len(units)]
        spread = result.predicted_state_cov[: len(units), : len(units), :-1]
        variances = np.einsum("tis,srt,tir->ti", design, spread, design) + noises**2
        if space.diffuse:
            unknown = np.einsum(
                "tis,srt,tir->ti", design, result.predicted_diffuse_state_cov[..., :-1], design
            )
            variances[unknown * self._scale**2 > DIFFUSE] = np.inf
        constants = _by_period(space.motion.constants, len(design)) + offsets
        return Smoothed(
            self._given_the_start(result),
            result.smoothed_state.T[:, : len(units)] * units,
            result.smoothed_state_cov.T[:, : len(units), : len(units)] * np.outer(units, units),
            result.smoothed_state_disturbance_cov.T * np.outer(units, units),
            constants + np.einsum("tis,ts->ti", design, predicted),
            np.sqrt(variances.clip(min=0)),
            int(self._one_by_one(result)[2].sum()),
        )

    def _model(self, space: StateSpace, offsets: Array, noises: Array) -> tuple[Any, Array]:
        """Return statsmodels' filter, and the units of its states."""
        motion, count = space.motion, len(space.noise)
        if not count:
            raise SingularError("No shock moves any observed variable, so there is nothing to filter.")
        units = np.sqrt(space.covariance.diagonal().clip(min=0))
        units[units <= 1e-6 * units.max()] = units.max() or 1.0
        if space.diffuse:
            units[: space.lasting] = (
                1 / np.abs(motion.design[..., : space.lasting] * self._scale[:, None]).max()
            )
        model, squares = self._fresh(count, len(motion.design)), np.outer(units, units)
        for name, by_phase in {
            "design": motion.design * units * self._scale[:, None],
            "obs_intercept": (motion.constants + offsets - self._center) * self._scale,
            "transition": motion.transitions / units[:, None] * units,
            "state_intercept": motion.drift / units,
        }.items():
            by_period = _by_period(by_phase, len(self._values)) if by_phase[1:].size else by_phase
            setattr(model, name, np.moveaxis(by_period, 0, -1))
        model.obs_cov, model.state_cov = np.diag((noises * self._scale) ** 2 + FLOOR), space.noise / squares
        model.initialization = _start(space.mean / units, space.covariance / squares, space.diffuse)
        return model, units

    def _fresh(self, states: int, cycle: int) -> Any:
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        if (states, cycle) not in self._models:
            model = self._models[states, cycle] = KalmanSmoother(self._values.shape[1], states, tolerance=0)
            model.bind(self._values)
            model.selection, model.filter_univariate = np.eye(states), True
        return self._models[states, cycle]

    def _given_the_start(self, result: Any) -> Array:
        """A value that only pins down a diffuse state counts for nothing, whatever that state's unit."""
        errors, variances, counts = self._one_by_one(result)
        terms = np.log(self._scale) - (np.log(2 * np.pi * variances) + errors**2 / variances) / 2
        return np.asarray(np.where(counts, terms, 0.0).sum(axis=1))

    def _one_by_one(self, result: Any) -> tuple[Array, Array, Any]:
        """Each value's forecast error and variance given all that came before it, and whether it counts."""
        has_gaps, counts = not self._is_known.all(), self._is_known.copy()
        if result.nobs_diffuse:
            counts &= np.diagonal(result.forecasts_error_diffuse_cov) <= DIFFUSE
        # With gaps, the filter's own figures stand in the first places of each period.
        is_filled = -np.sort(-self._is_known.astype(int), axis=1) > 0
        errors, variances = np.zeros(counts.shape), np.ones(counts.shape)
        errors[self._is_known] = (result.missing_forecasts_error if has_gaps else result.forecasts_error).T[
            is_filled
        ]
        variances[self._is_known] = np.diagonal(
            result.missing_forecasts_error_cov if has_gaps else result.forecasts_error_cov
        )[is_filled]
        return errors, np.where(counts, variances, 1.0).clip(min=FLOOR), counts

    def _require_surprises(self, result: Any) -> None:
        if (places := np.argwhere(self._one_by_one(result)[1] < SINGULAR)).size:
            period, column = places[0]
            name = self._observations.variables[column]
            raise SingularError(
                "More series are observed exactly than the shocks can explain: in "
                f"{self._observations.timeline.label(period + self._first)}, the other values leave no shock "
                f"that could move {name}. Give data.observe.{name} a noise, observe fewer series, or add a "
                "shock, such as shock = 0.1 under [rule]."
            )


def _by_period(by_phase: Array, periods: int) -> Array:
    return by_phase[np.arange(periods) % len(by_phase)]


def _start(mean: Array, covariance: Array, diffuse: int) -> Any:
    from statsmodels.tsa.statespace.initialization import Initialization

    if not diffuse:
        return Initialization(len(mean), "known", constant=mean, stationary_cov=covariance)
    start, known = Initialization(len(mean)), slice(diffuse, None)
    start.set((0, diffuse), "diffuse")
    if mean[known].size:
        start.set(
            (diffuse, len(mean)), "known", constant=mean[known], stationary_cov=covariance[known, known]
        )
    return start
