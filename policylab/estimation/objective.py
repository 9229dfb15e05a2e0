"""A log-likelihood as a function of a space's coordinates, with its numerical derivatives."""

from collections.abc import Callable, Iterable

import numpy as np

from policylab.arrays import Array
from policylab.errors import PolicyLabError
from policylab.estimation.parameters import Space, Values

# From every parameter's value to each date's term of the log-likelihood.
Terms = Callable[[Values], Array]
# From the same values to the slopes of the terms' sum, for the parameters whose slopes are known.
Gradient = Callable[[Values], Values]


class Objective:
    """Values that the model refuses, or at which a term is not finite, have no likelihood."""

    def __init__(self, terms: Terms, space: Space, step: float, gradient: Gradient | None = None) -> None:
        self.space, self.step, self.evaluations = space, step, 0
        self._terms, self._gradient = terms, gradient
        self._last: tuple[bytes, Array | None] | None = None

    def terms(self, point: Array) -> Array | None:
        if self._last is None or self._last[0] != point.tobytes():
            self.evaluations += 1
            try:
                with np.errstate(all="ignore"):
                    terms = np.asarray(self._terms(self.space.values(point)), dtype=float)
            except (PolicyLabError, np.linalg.LinAlgError, OverflowError, ZeroDivisionError):
                terms = np.array([np.nan])
            self._last = point.tobytes(), terms if np.isfinite(terms).all() else None
        return self._last[1]

    def total(self, point: Array) -> float:
        terms = self.terms(point)
        return -np.inf if terms is None else float(terms.sum())

    def slopes(self, point: Array) -> Array:
        """The slopes of the total on the coordinates: the known ones, and the rest by differences."""
        values, free = self.space.values(point), self.space.free
        with np.errstate(all="ignore"):
            known = self._gradient(values) if self._gradient else {}
        slopes = np.array([known.get(one.name, np.nan) * one.slope(values[one.name]) for one in free])
        is_known = np.isfinite(slopes)
        return np.where(is_known, slopes, self.scores(point, only=np.flatnonzero(~is_known)).sum(axis=0))

    def scores(self, point: Array, *, central: bool = False, only: Iterable[int] | None = None) -> Array:
        """Each term's slope on each coordinate, shaped (term, coordinate). One-sided at an edge."""
        here = self.terms(point)
        assert here is not None
        scores = np.zeros((len(here), len(point)))
        for index in range(len(point)) if only is None else only:
            slopes = []
            for step in (self.step, -self.step):
                moved = point.copy()
                moved[index] += step
                inside = self.space.low[index] <= moved[index] <= self.space.high[index]
                if inside and (there := self.terms(moved)) is not None:
                    slopes.append((there - here) / step)
                    if not central:
                        break
            if slopes:
                scores[:, index] = np.mean(slopes, axis=0)
        return scores


def whitening(information: Array, floor: float) -> Array:
    """Columns are steps of one standard error along the principal axes, none longer than 1/sqrt(floor)."""
    sizes, axes = np.linalg.eigh(information)
    return axes / np.sqrt(np.maximum(sizes, 0) + floor)
