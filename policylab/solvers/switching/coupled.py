"""Second moments linked across regimes: Y[j] = sum over i of weights[j, i] M[i] Y[i] M[i]' + Q[j]."""

from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.linalg import eigenvalues
from policylab.solvers.loadings import by_persistence

LARGEST_DENSE_EIGENPROBLEM = 100
LARGEST_DENSE_SYSTEM = 1200


def mean_square_radius(weights: Array, moves: Array) -> float:
    """The factor by which second moments grow each period, at most. Below one they are stable."""
    if not moves.any():
        return 0.0
    if moves.size > LARGEST_DENSE_EIGENPROBLEM:
        from scipy.sparse.linalg import ArpackError, eigs

        start = np.broadcast_to(np.eye(moves.shape[1]), moves.shape).ravel()
        try:
            return float(
                np.abs(eigs(_operator(weights, moves), 1, v0=start, tol=1e-10, return_eigenvectors=False)[0])
            )
        except ArpackError:
            return _by_powers(weights, moves)
    return float(np.abs(eigenvalues(_matrix(weights, moves))).max())


def second_moments(
    weights: Array, moves: Array, persistence: Array, additions: Array, constant: int | None = None
) -> Array:
    """Solve C[j] = D[j] (sum over i of weights[j, i] M[i] C[i] M[i]') D[j] + Q[j], for each Q of `additions`.

    D[j] scales the first states, the exogenous ones, by their `persistence`, and M leaves those alone.
    That makes the equations triangular. The `constant` state takes its own moment from the additions.
    """
    regimes, first = persistence.shape
    own, driven = moves[:, first:, first:], moves[:, first:, :first]
    moments, size = np.zeros(additions.shape), own.shape[1]

    products = np.einsum("ja,jb->abj", persistence, persistence)
    if constant is not None:
        products[constant, constant] = 0.0
    systems = np.eye(regimes) - products[..., None] * weights
    exogenous = np.linalg.solve(systems, additions[..., :first, :first].T).T
    moments[..., :first, :first] = exogenous

    known = _mixed(weights, driven @ exogenous) * persistence[:, None] + additions[..., first:, :first]
    for factors, columns in by_persistence(persistence) if size else ():
        system = np.eye(regimes * size) - np.einsum("j,ji,iab->jaib", factors, weights, own).reshape(
            regimes * size, -1
        )
        right = known[..., columns].transpose(1, 2, 0, 3)
        solved = np.linalg.solve(system, right.reshape(regimes * size, -1)).reshape(right.shape)
        moments[..., first:, columns] = solved.transpose(2, 0, 1, 3)
    moments[..., :first, first:] = moments[..., first:, :first].swapaxes(-1, -2)

    known = (
        _mixed(weights, moves[:, first:] @ moments @ moves[:, first:].swapaxes(1, 2))
        + additions[..., first:, first:]
    )
    if size:
        moments[..., first:, first:] = _settled(weights, own, known.reshape(len(known), -1)).reshape(
            known.shape
        )
    return moments


def _mixed(weights: Array, by_regime: Array) -> Array:
    return np.einsum("ji,...iab->...jab", weights, by_regime)


def _matrix(weights: Array, moves: Array) -> Array:
    return np.einsum("ji,iac,ibd->jabicd", weights, moves, moves).reshape(moves.size, moves.size)


def _operator(weights: Array, moves: Array) -> Any:
    from scipy.sparse.linalg import LinearOperator

    def applied(flat: Array) -> Array:
        return (
            weights @ (moves @ flat.reshape(moves.shape) @ moves.swapaxes(1, 2)).reshape(len(moves), -1)
        ).ravel()

    return LinearOperator((moves.size, moves.size), applied, dtype=float)


def _by_powers(weights: Array, moves: Array) -> float:
    """For the few operators on which Arnoldi's method breaks down, such as one whose powers vanish."""
    operator, flat = _operator(weights, moves), np.tile(np.eye(moves.shape[1]).ravel(), len(moves))
    growth: list[float] = []
    for _ in range(2000):
        flat = operator @ flat
        if not (size := np.abs(flat).max()):
            return 0.0
        flat, growth = flat / size, [*growth[-999:], np.log(size)]
    return float(np.exp(np.mean(growth)))


def _settled(weights: Array, moves: Array, known: Array) -> Array:
    if moves.size <= LARGEST_DENSE_SYSTEM:
        return np.asarray(
            np.linalg.solve(np.eye(moves.size) - _matrix(weights, moves), known.T).T, dtype=float
        )
    from scipy.sparse import identity
    from scipy.sparse.linalg import aslinearoperator, gmres

    system = aslinearoperator(identity(moves.size)) - _operator(weights, moves)
    solved = [gmres(system, one, rtol=1e-12, restart=200, maxiter=30) for one in known]
    if any(failed for _, failed in solved):
        raise NoSolutionError(
            "The regimes' second moments do not settle: the solution is only just mean-square stable."
        )
    return np.array([one for one, _ in solved])
