"""Linear algebra on one matrix or a stack. For one, LAPACK is called without numpy's overhead.

Where one matrix would raise `np.linalg.LinAlgError`, a stack gives that case NaN, which later checks catch.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from policylab.arrays import Array
from policylab.solvers.stacks import Each

SINGULAR = 1e-13
SUSPECT = 1e6  # a solution this large may come from a singular matrix


def solve(matrix: Array, right: Array) -> Array:
    """Solve a square system."""
    if not right.size:
        return np.zeros(right.shape)
    if matrix.ndim > 2:
        try:
            return np.linalg.solve(matrix, right).astype(float, copy=False)
        except np.linalg.LinAlgError:
            return _one_by_one(solve, matrix, right)
    _, _, result, info = lapack.dgesv(matrix, right)
    if info:
        raise np.linalg.LinAlgError("singular matrix")
    return result


def solve_or_smallest(matrix: Array, right: Array) -> Array:
    """Solve a square system with entries of order one, taking the smallest solution where there are many."""
    if not right.size:
        return np.zeros(right.shape)
    if matrix.ndim > 2:
        return _stack_or_smallest(matrix, right)
    factors, _, result, info = lapack.dgesv(matrix, right)
    if (info or min(map(abs, factors.diagonal().tolist())) < SINGULAR) and np.isfinite(matrix).all():
        return np.linalg.lstsq(matrix, right, rcond=SINGULAR)[0].astype(float)
    return result


def _stack_or_smallest(matrix: Array, right: Array) -> Array:
    """numpy hides the pivots. An arbitrary further right-hand side shows where one of them is tiny."""
    probed = np.empty((*right.shape[:-1], right.shape[-1] + 1))
    probed[..., :-1], probed[..., -1] = right, np.sin(np.arange(1, right.shape[-2] + 1) ** 2)
    try:
        solved = np.linalg.solve(matrix, probed).astype(float, copy=False)
    except np.linalg.LinAlgError:
        return _one_by_one(solve_or_smallest, matrix, right)
    if (is_suspect := ~(squared_norm(solved[..., -1:]) < SUSPECT**2)).any():
        solved[is_suspect, :, :-1] = _one_by_one(solve_or_smallest, matrix[is_suspect], right[is_suspect])
    return solved[..., :-1]


def _one_by_one(method: Callable[[Array, Array], Array], matrix: Array, right: Array) -> Array:
    results = np.full(right.shape, np.nan)
    for place in range(len(results)):
        with suppress(np.linalg.LinAlgError):
            results[place] = method(matrix[place], right[place])
    return results


def eigenvalues(matrix: Array) -> NDArray[np.complex128]:
    if not matrix.size:
        return np.zeros(matrix.shape[:-1], complex)
    if matrix.ndim > 2:
        return _where_finite(np.linalg.eigvals, matrix).astype(complex)
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("overflow")
    real, imaginary, _, _, _ = lapack.dgeev(matrix, compute_vl=0, compute_vr=0)
    return real + 1j * imaginary


def symmetric_eigenvalues(matrix: Array) -> Array:
    """From the smallest."""
    if not matrix.size:
        return np.zeros(matrix.shape[:-1])
    if matrix.ndim > 2:
        return _where_finite(np.linalg.eigvalsh, matrix)
    return lapack.dsyev(matrix, compute_v=0, lwork=34 * len(matrix))[0]


def _where_finite(roots_of: Callable[[Array], Each], matrices: Array) -> Each:
    is_finite = np.isfinite(squared_norm(matrices))[:, None]
    return np.where(is_finite, roots_of(np.where(is_finite[..., None], matrices, 0.0)), np.nan)


def signature(symmetric: Array, margin: float = SINGULAR) -> tuple[Each, Each]:
    """Count the positive and the negative eigenvalues, leaving out those that are zero to rounding."""
    if not symmetric.size:
        return 0, 0
    # Balancing keeps the signs, and stops a variable's unit from passing for singularity.
    size = np.sqrt(np.abs(symmetric).max(axis=-1, keepdims=True))
    size[size < 1e-8 * size.max(axis=-2, keepdims=True)] = 1.0
    values = symmetric_eigenvalues(symmetric / size.mT / size)
    return np.add.reduce(values > margin, axis=-1), np.add.reduce(values < -margin, axis=-1)


def largest(matrix: Array) -> Each:
    """The largest entry in absolute value."""
    return np.maximum.reduce(np.abs(matrix), axis=(-2, -1), initial=0.0)


def inner(one: Array, other: Array) -> Each:
    """The sum of the entries' products."""
    return np.vdot(one, other).real if one.ndim == 2 else np.einsum("nij,nij->n", one, other)


def squared_norm(matrix: Array) -> Each:
    return float(np.vdot(matrix, matrix).real) if matrix.ndim == 2 else inner(matrix, matrix)


def multiplier(matrix: Array) -> Callable[..., Array]:
    """The matrix product for such arrays. Outside a stack, `dot` has half the overhead."""
    return np.matmul if matrix.ndim > 2 else np.ndarray.dot


@lru_cache(maxsize=8)
def identity(size: int) -> Array:
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def any_of(conditions: Each) -> bool:
    return bool(conditions.any() if isinstance(conditions, np.ndarray) else conditions)
