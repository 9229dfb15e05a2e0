"""Responses to many exogenous states at once, each with a persistence of its own.

A linear system for each would make the work grow with the fourth power of a model's size. One triangular
form serves them all (Bartels and Stewart, 1972).
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import rsf2csf, schur

from policylab.arrays import Array

MANY_PERSISTENCES = 24  # the triangular form costs about as much as so many systems


def solve_stein(feedback: Array, constant: Array, factors: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Solve X = constant + feedback @ X * factors. Also return which columns were solved.

    The others are zero. They come near a root with a real part of one or more, and so need care.
    """
    is_fed = feedback.any(axis=0)
    block = feedback[np.ix_(is_fed, is_fed)]
    if not np.isfinite(feedback).all():
        return np.zeros_like(constant), np.zeros(len(factors), bool)
    if not block.size:
        return constant, np.ones(len(factors), bool)
    upper, basis = rsf2csf(*schur(block))
    upper, pivots = np.ascontiguousarray(upper), 1 - np.outer(upper.diagonal(), factors)
    is_solved = pivots.real.min(axis=0) > 1e-6
    pivots[:, ~is_solved] = np.inf

    def substituted(right: Array) -> Array:
        parts = basis.conj().T @ right
        for row in reversed(range(len(parts))):
            parts[row] = (parts[row] + factors * (upper[row, row + 1 :] @ parts[row + 1 :])) / pivots[row]
        return (basis @ parts).real

    fed = substituted(constant[is_fed])
    # The change of basis mixes large entries with small ones. A second pass restores the small ones' digits.
    fed += substituted(constant[is_fed] + block @ fed * factors - fed)
    return (constant + feedback[:, is_fed] @ fed * factors) * is_solved, is_solved
