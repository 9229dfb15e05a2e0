"""From a published series to what the model's variable means: growth rates, logarithms and gaps."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from policylab.errors import InputError

HAMILTON_YEARS, HAMILTON_LAGS = 2, 4


def transformed(values: pd.Series, how: str, per_year: int, describe: Callable[[int], str]) -> pd.Series:
    """Growth is in percent, as a difference of logarithms. `describe` names a period's value."""
    if how in ("none", "difference"):
        return values.diff() if how == "difference" else values
    if (bad := values[values <= 0]).size:
        kind = "a negative number" if bad.iloc[0] else "zero"
        raise InputError(
            f'transform = "{how}" needs the logarithm of {kind}: {describe(bad.index[0])} is '
            f"{bad.iloc[0]:g}. "
            "If the series is a rate or a gap already, leave the transform out."
        )
    logs = np.log(values)
    if how == "log":
        return logs
    return (
        100
        * logs.diff(per_year if how == "year-on-year" else 1)
        * (per_year if how == "annualised-growth" else 1)
    )


def periods_before(how: str, trend: str | None, per_year: int) -> int:
    """How many periods before the sample its first value needs."""
    lags = {"none": 0, "log": 0, "year-on-year": per_year}.get(how, 1)
    return lags + (HAMILTON_YEARS * per_year + max(per_year, HAMILTON_LAGS) - 1) * (trend == "hamilton")


def detrended(values: pd.Series, trend: str, per_year: int, smoothing: float | None, name: str) -> pd.Series:
    """The gap from a trend that is fitted to these values alone. A missing value stays missing."""
    time = np.linspace(-1, 1, len(values))
    if trend == "hp":
        # Ravn and Uhlig's (2002) rule, which gives 1,600 for quarters.
        return values - _hp_trend(values.to_numpy(), smoothing or 1600 * (per_year / 4) ** 4, name)
    if trend == "hamilton":
        lags = HAMILTON_YEARS * per_year + np.arange(max(per_year, HAMILTON_LAGS))
        design = np.column_stack([np.ones(len(values)), *(values.shift(lag) for lag in lags)])
    else:
        design = np.vander(time, 2 if trend == "linear" else 3)
    known = values.notna().to_numpy() & np.isfinite(design).all(axis=1)
    _require_dates(known.sum(), design.shape[1] + 2, name)
    return values - design @ np.linalg.lstsq(design[known], values[known], rcond=None)[0]


def _hp_trend(values: np.ndarray, smoothing: float, name: str) -> np.ndarray:
    """Statsmodels' filter takes no gaps. Here they have no weight."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    known = np.isfinite(values)
    _require_dates(known.sum(), 5, name)
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(len(values) - 2, len(values)))
    matrix, mean = sparse.diags(known * 1.0) + smoothing * second.T @ second, np.nanmean(values)
    return mean + spsolve(matrix.tocsc(), np.where(known, values - mean, 0.0))


def _require_dates(count: int, fewest: int, name: str) -> None:
    if count < fewest:
        raise InputError(
            f"Too few dates: the trend of {name} needs at least {fewest}, and there are {count}."
        )
