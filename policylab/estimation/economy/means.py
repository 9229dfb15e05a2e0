"""Catch a series in levels that is given to a model in deviations."""

from collections.abc import Container

import numpy as np

from policylab.errors import InputError
from policylab.estimation.economy.history import History

FAR = 6.0  # standard deviations of the sample's mean
ONE_SIDED = 0.75  # of the series' own standard deviation


def require_reachable_means(history: History, exempt: Container[str] = ()) -> None:
    """Small shocks are no reason to refuse, so the model is scaled up to the series' own variation."""
    space, observations = history.space, history.observations
    expected, autocovariances = space.series_means() + history.offsets, _autocovariances(history)
    for place, series in enumerate(observations.series):
        if series.demean is not None or space.wanders[place] or series.variable in exempt:
            continue
        values = observations.values[:, place]
        is_known, own = np.isfinite(values), autocovariances[:, place]
        pairs = np.correlate(is_known * 1.0, is_known * 1.0, "full")[len(values) - 1 :]
        of_mean = max((2 * pairs @ own - pairs[0] * own[0]) / pairs[0] ** 2, 0.0)
        spread, gap = np.nanstd(values), abs(np.nanmean(values) - expected[place])
        enlarged = max(1.0, spread**2 / max(own[0] - of_mean, 1e-300))
        if gap > FAR * np.sqrt(of_mean * enlarged) and gap > ONE_SIDED * spread:
            name = series.variable
            raise InputError(
                f"The model cannot produce the mean of {name}: {series.source} averages "
                f"{np.nanmean(values):.4g}, and the model's mean is {expected[place] + 0.0:.4g}, give or "
                f"take {np.sqrt(of_mean):.2g} "
                f"in a sample this long. The series seems to be in levels. Give {name} its level in "
                "[levels], or "
                f"demean = true, or a transform. To go on as it is, give data.observe.{name} demean = false."
            )


def _autocovariances(history: History) -> np.ndarray:
    """By lag and series, from the first period of the cycle."""
    motion, covariance = history.space.motion, history.space.covariance
    carried, rows = covariance @ motion.design[0].T, []
    for lag in range(history.periods):
        phase = lag % len(motion.design)
        rows.append(np.einsum("is,si->i", motion.design[phase], carried))
        carried = motion.transitions[phase] @ carried
    rows[0] = rows[0] + history.noises**2
    return np.array(rows)
