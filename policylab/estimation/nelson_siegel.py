"""The Nelson-Siegel curve, as a yardstick: a level, slope and curvature fitted afresh on every date."""

import numpy as np
import pandas as pd

from policylab.arrays import Array

FACTORS = 3
_DECAYS = np.geomspace(0.05, 20, 31)


def best_decay(yields: pd.DataFrame) -> float | None:
    """The one decay rate, per year, with the least squared error. None if every curve would fit exactly."""
    from scipy.optimize import minimize_scalar

    if not (yields.count(axis=1) > FACTORS).any():
        return None

    def squares(decay: float) -> float:
        return float(np.nansum((fitted_curves(yields, decay).to_numpy() - yields.to_numpy()) ** 2))

    best = int(np.argmin([squares(decay) for decay in _DECAYS]))
    bounds = _DECAYS[max(best - 1, 0)], _DECAYS[min(best + 1, len(_DECAYS) - 1)]
    return float(minimize_scalar(squares, bounds=bounds, method="bounded").x)


def fitted_curves(yields: pd.DataFrame, decay: float) -> pd.DataFrame:
    """Least squares on each date. A date with no more yields than factors is left empty."""
    observed, basis = yields.to_numpy(), _basis(decay * yields.columns.to_numpy(dtype=float))
    fitted = np.full(observed.shape, np.nan)
    patterns, which = np.unique(~np.isnan(observed), axis=0, return_inverse=True)
    for index, seen in enumerate(patterns):
        if seen.sum() > FACTORS:
            rows = which.ravel() == index
            fitted[rows] = (basis @ np.linalg.lstsq(basis[seen], observed[rows][:, seen].T, rcond=None)[0]).T
    return pd.DataFrame(fitted, yields.index, yields.columns)


def _basis(scaled: Array) -> Array:
    slope = -np.expm1(-scaled) / scaled
    return np.column_stack([np.ones(len(scaled)), slope, slope - np.exp(-scaled)])
