"""Where roots lie relative to the unit circle, judged so that rounding does not decide it."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals, null_space

from policylab.arrays import Array

Roots = NDArray[np.complex128]

UNIT_ROOT_TOLERANCE = 1e-6
# Rounding scatters a root of multiplicity k by about 1e-16^(1/k), which is this far for k = 12.
SCATTER = 0.05
ROUNDING = 1e-10


def regrouped(roots: Roots) -> Roots:
    """Return the roots, with each scattered multiple root on the unit circle put back at its mean.

    The mean is accurate although its members are not. Roots are one multiple root if the polynomial that
    they make is a perfect power, to rounding; distinct roots that are merely close fail that test.
    """
    sizes = np.abs(roots)
    is_suspect = (sizes > 1 - UNIT_ROOT_TOLERANCE) & (sizes < 1 + SCATTER)
    if not is_suspect.any():
        return roots
    is_suspect &= np.abs(roots - 1) > 1e-13  # those are in place already
    roots = roots.copy()
    if roots.ndim > 1:
        for case in np.flatnonzero(
            is_suspect.any(axis=1) & ((np.abs(sizes - 1) < 3 * SCATTER).sum(axis=1) > 1)
        ):
            roots[case] = regrouped(roots[case])
        return roots
    suspects, is_free = np.flatnonzero(is_suspect), np.isfinite(sizes)
    for suspect in suspects[np.argsort(-sizes[suspects])]:
        distances = np.where(is_free, np.abs(roots - roots[suspect]), np.inf)
        near = np.argsort(distances)[: (distances < 2 * SCATTER).sum() * is_free[suspect]]
        offsets = roots[near] - roots[suspect]
        spreads = np.cumsum(offsets**2) - np.cumsum(offsets) ** 2 / np.arange(1, len(near) + 1)
        for count in np.flatnonzero(np.abs(spreads) < 2 * ROUNDING)[::-1] + 1:
            members, mean = near[:count], roots[near[:count]].mean()
            is_on_circle = abs(abs(mean) - 1) < UNIT_ROOT_TOLERANCE
            if is_on_circle and np.abs(np.poly(roots[members] - mean)[1:]).max() < ROUNDING:
                roots[members], is_free[members] = mean, False
                break
    return roots


def pencil_roots(alpha: Roots, beta: Array) -> Roots:
    """The regrouped ratios, which are infinite where beta is zero."""
    with np.errstate(all="ignore"):
        return regrouped(np.where(np.abs(beta) > 1e-14 * np.abs(alpha), alpha / beta, np.inf))


def possible_motions(today: Array, tomorrow: Array) -> Roots:
    """Every r at which (today - r tomorrow) z = 0 has a solution, among others that `motions` rejects.

    There are more equations than unknowns. Any mix of them keeps the solutions, and makes a square pencil.
    """
    if not today.size:
        return np.zeros(0, complex)
    mix = np.random.default_rng(0).normal(size=today.shape[::-1])
    roots = pencil_roots(*eigvals(mix @ today, mix @ tomorrow, homogeneous_eigvals=True))
    return roots[np.isfinite(roots) & (roots.imag > -ROUNDING)]


def motions(today: Array, tomorrow: Array, root: complex) -> Array:
    """Real columns that span the solutions of (today - root tomorrow) z = 0."""
    if abs(root.imag) < ROUNDING:
        return null_space(np.linalg.qr(today - root.real * tomorrow, mode="r"), rcond=1e-13)
    found = null_space(np.linalg.qr(today - root * tomorrow, mode="r"), rcond=1e-13)
    return np.hstack([found.real, found.imag])
