"""LAPACK without numpy's overhead, which exceeds the work itself on matrices this small."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from policylab.arrays import Array

SINGULAR = 1e-13


def solve(matrix: Array, right: Array) -> Array:
    """Solve a square system; raise `np.linalg.LinAlgError` if it is singular."""
    if not right.size:
        return np.zeros(right.shape)
    _, _, result, info = lapack.dgesv(matrix, right)
    if info:
        raise np.linalg.LinAlgError("singular matrix")
    return result


def solve_or_smallest(matrix: Array, right: Array) -> Array:
    """Solve a square system with entries of order one, taking the smallest solution where there are many."""
    if not right.size:
        return np.zeros(right.shape)
    factors, _, result, info = lapack.dgesv(matrix, right)
    if (info or min(map(abs, factors.diagonal().tolist())) < SINGULAR) and np.isfinite(matrix).all():
        return np.linalg.lstsq(matrix, right, rcond=SINGULAR)[0].astype(float)
    return result


def eigenvalues(matrix: Array) -> NDArray[np.complex128]:
    if not matrix.size:
        return np.zeros(0, complex)
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("overflow")
    real, imaginary, _, _, _ = lapack.dgeev(matrix, compute_vl=0, compute_vr=0)
    return real + 1j * imaginary


def signature(symmetric: Array, margin: float = SINGULAR) -> tuple[int, int]:
    """Count the positive and the negative eigenvalues, leaving out those that are zero to rounding."""
    if not symmetric.size:
        return 0, 0
    # Balancing keeps the signs, and stops a variable's unit from passing for singularity.
    size = np.sqrt(np.abs(symmetric).max(axis=1))
    size[size < 1e-8 * size.max()] = 1.0
    values = lapack.dsyev(symmetric / size / size[:, None], compute_v=0)[0]
    return int((values > margin).sum()), int((values < -margin).sum())
