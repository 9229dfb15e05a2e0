"""How a problem's arrays depend on a rule's coefficients, learnt from outside by filling them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array

ROUNDING = 1e-10  # relative to an entry, with room for a steady state that was found by iteration
PROBES = 2

Fill = Callable[[Array], Array]  # from coefficients to every entry of the arrays


@dataclass(frozen=True)
class Quadratic:
    """Entries that are at most quadratic in the coefficients, as in (1 - rho)*phi*pi. Nearly all rules' are.

    Once that is known, a search need not rerun the model's formulas, which may solve a steady state.
    """

    centre: Array
    entries: Array  # at the centre
    moving: NDArray[np.intp]  # the places of those that change
    slopes: Array  # (coefficient, moving entry)
    bends: Array  # (coefficient, coefficient, moving entry)

    def __call__(self, point: Array) -> Array:
        entries, step = self.entries.copy(), point - self.centre
        entries[self.moving] += step @ (self.slopes + step @ self.bends / 2)
        return entries

    def gradient(self, point: Array, on_entries: Array) -> Array:
        return (self.slopes + (point - self.centre) @ self.bends) @ on_entries[self.moving]

    def agrees(self, fill: Fill, point: Array) -> bool:
        entries = fill(point)
        sizes = np.abs(entries) + np.abs(self.entries)
        sizes[self.moving] += np.abs(point - self.centre) @ np.abs(self.slopes)
        return bool((np.abs(self(point) - entries) <= 100 * ROUNDING * sizes + 1e-14).all())


def quadratic_through(fill: Fill, centre: Array, steps: Array) -> Quadratic | None:
    """Fit the entries within two `steps` of the centre. Return nothing if they are not quadratic there."""
    entries, axes = fill(centre), np.diag(steps)
    changes = []
    for step in (*axes, *2 * axes):
        change = _cleaned(fill(centre + step) - entries, entries)
        changes.append((np.flatnonzero(change), change[change != 0]))
    probes = centre + 2 * steps * np.random.default_rng(0).uniform(0.3, 1, (PROBES, len(steps)))
    # A product of two coefficients that are both zero moves only when they move together.
    jointly = np.flatnonzero(_cleaned(fill(probes[0]) - entries, entries))
    moving = np.unique(np.concatenate([jointly, *(places for places, _ in changes)]))
    moved = np.zeros((len(changes), len(moving)))
    for row, (places, change) in zip(moved, changes, strict=True):
        row[np.searchsorted(moving, places)] = change
    once, twice = np.split(moved, 2)
    sizes = np.abs(entries[moving]) + np.abs(once).max(axis=0)

    bends = np.zeros((len(steps), *once.shape))
    bends[np.diag_indices(len(steps))] = own = _cleaned(twice - 2 * once, sizes)

    def fitted() -> Quadratic | None:
        slopes = (once - own / 2) / steps[:, None]
        found = Quadratic(centre, entries, moving, slopes, bends / np.outer(steps, steps)[:, :, None])
        return found if all(found.agrees(fill, probe) for probe in probes) else None

    if found := fitted():
        return found
    for one, other in combinations(range(len(steps)), 2):
        together = (fill(centre + axes[one] + axes[other]) - entries)[moving]
        bends[one, other] = bends[other, one] = _cleaned(together - once[one] - once[other], sizes)
    return fitted()


def _cleaned(change: Array, sizes: Array) -> Array:
    return np.where(np.abs(change) > ROUNDING * np.abs(sizes) + 1e-15, change, 0.0)
