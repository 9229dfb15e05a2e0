"""The array type that the numerical packages share, and a choice that rounding must not decide."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def first_peak(values: Array) -> NDArray[np.intp]:
    """Where each column first comes within rounding of its largest value, as on a flat stretch."""
    sizes = np.abs(values).max(axis=0)
    rounding = 1e-10 * sizes + 1e-13 * sizes.max()
    return np.asarray((values >= values.max(axis=0) - rounding).argmax(axis=0))
