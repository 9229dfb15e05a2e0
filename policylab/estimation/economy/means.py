"""Catch a series in levels, or with a trend, that is given to a model in deviations."""

from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.estimation.economy.history import History
from policylab.estimation.economy.observations import Observations
from policylab.estimation.economy.state_space import StateSpace, state_space

# In standard deviations of the sample's mean. The second is for a series that never crosses the model's.
FAR, FAR_ON_ONE_SIDE, DOUBTFUL = 6.0, 4.0, 2.5
ONE_SIDED, LEANING = 0.75, 0.5  # of the series' own standard deviation
FEWEST_CHANGES = 5


class _Gap(NamedTuple):
    """Between a series' mean and the model's."""

    figures: str
    is_one_sided: bool
    is_far: bool
    is_doubtful: bool


def require_reachable_means(history: History, exempt: Container[str] = ()) -> list[str]:
    """Return a note on each mean that is only unlikely. With a unit root, the changes' mean is checked."""
    space, observations, notes = history.space, history.observations, []
    for place, series in enumerate(observations.series):
        if series.demean is False or series.variable in exempt:
            continue
        if space.wanders[place]:
            _require_reachable_trend(history, place)
        elif not series.demean:
            gap, name = _gap(space, observations, place, history.offsets[place]), series.variable
            advice = (
                f"Give {name} its level in [levels], or demean = true, or a transform. To go on as it is, "
                f"give data.observe.{name} demean = false."
            )
            if gap.is_one_sided and gap.is_far:
                raise InputError(
                    f"The model cannot produce the mean of {name}: {series.source} averages {gap.figures}. "
                    f"The series seems to be in levels. {advice}"
                )
            if gap.is_doubtful:
                notes.append(
                    f"{series.source} may be in levels: it averages {gap.figures}. The filter puts that gap "
                    f"down to shocks. {advice}"
                )
    return notes


def with_changes(observations: Observations, place: int) -> Observations | None:
    """One series gives way to its changes from each value to the next, unless there are too few."""
    series, values = list(observations.series), observations.values.copy()
    one, step = series[place], int(np.diff(np.flatnonzero(np.isfinite(values[:, place]))).min())
    values[:, place] -= np.append(np.full(step, np.nan), values[:-step, place])
    if np.isfinite(values[:, place]).sum() <= FEWEST_CHANGES:
        return None
    weights = np.convolve(one.weights, [1.0, *[0.0] * (step - 1), -1.0])
    series[place] = one._replace(weights=tuple(weights.tolist()), noise=one.noise * np.sqrt(2))
    return replace(observations, series=tuple(series), values=values)


def _require_reachable_trend(history: History, place: int) -> None:
    if (changes := with_changes(history.observations, place)) is None:
        return
    space, series = state_space(history.solved, changes, first=0, lean=True), changes.series[place]
    if space.wanders[place]:
        return
    # Levels add no trend. One of inflation, say, would be counted again in an observed price level.
    gap, name = _gap(space, changes, place, 0.0), series.variable
    has_levels = any(
        offset and name != other for other, offset in zip(history.names, history.level_offsets, strict=True)
    )
    if gap.is_one_sided and (gap.is_far or has_levels):
        raise InputError(
            f"The model cannot produce the trend of {name}: the change in {series.source} averages "
            f"{gap.figures}. Neither [levels] nor demean takes out a trend. Observe its growth, or give "
            f'data.observe.{name} trend = "linear". To go on as it is, give it demean = false.'
        )


def _gap(space: StateSpace, observations: Observations, place: int, offset: float) -> _Gap:
    """Small shocks are no reason to refuse, so the model is scaled up to the series' own variation.

    That would excuse a slow series such as a policy rate, so not for one that stays on one side throughout.
    """
    values, expected = observations.values[:, place], space.series_means()[place] + offset
    is_known, own = np.isfinite(values), _autocovariances(space, place, len(values))
    own[0] += observations.series[place].noise ** 2
    pairs = np.correlate(is_known * 1.0, is_known * 1.0, "full")[len(values) - 1 :]
    of_mean = max((2 * pairs @ own - pairs[0] * own[0]) / pairs[0] ** 2, 0.0)
    spread, gap = np.nanstd(values), abs(np.nanmean(values) - expected)
    enlarged = max(1.0, spread**2 / max(own[0] - of_mean, 1e-300))
    figures = (
        f"{np.nanmean(values):.4g}, and the model's mean is {round(expected, 12) + 0.0:.4g}, give or take "
        f"{np.sqrt(of_mean):.2g} in a sample this long"
    )
    error, crosses = np.sqrt(of_mean), np.nanmin(values) <= expected <= np.nanmax(values)
    return _Gap(
        figures,
        gap > ONE_SIDED * spread,
        gap > error * (FAR * np.sqrt(enlarged) if crosses else FAR_ON_ONE_SIDE),
        gap > max(LEANING * spread, DOUBTFUL * error),
    )


def _autocovariances(space: StateSpace, place: int, lags: int) -> Array:
    """From the first period of the cycle."""
    design, transitions = space.motion.design[:, place], space.motion.transitions
    carried, result = space.covariance @ design[0], np.empty(lags)
    for lag in range(lags):
        result[lag] = design[lag % len(design)] @ carried
        carried = transitions[lag % len(design)] @ carried
    return result
