"""Semiannual swap rates of an affine pricer, their derivatives, and their inversion to the state."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from policylab.arrays import Array
from policylab.calendars.meetings import Calendar
from policylab.calendars.years import checked_maturities
from policylab.curves.affine import AffinePricer
from policylab.errors import InputError


@dataclass(frozen=True, eq=False)
class Inversion:
    """States shaped (..., name), the derivatives of the rates in the unknowns there, and which converged."""

    states: Array
    jacobian: Array
    converged: NDArray[np.bool_]


class SwapRates:
    """Swap rates in percent as functions of the state; six-month LIBOR is the swap of half a year.

    The loadings are found once, for all of the calendar's valuation dates. States are arrays shaped
    (..., name), in the order of `names`, and are not checked: an estimator may probe any values.
    """

    def __init__(self, pricer: AffinePricer, maturities: ArrayLike, calendar: Calendar | None = None) -> None:
        years = checked_maturities(maturities).ravel()
        counts = np.rint(2 * years).astype(int)
        if (wrong := (np.abs(2 * years - counts) > 1e-9) | (counts < 1)).any():
            raise InputError(f"A swap's maturity is a multiple of half a year, not {years[wrong][0]:g}.")
        coupons = np.arange(1, counts.max() + 1) / 2
        loadings = pricer.loadings(coupons, calendar)
        self.names, self._last = loadings.names, counts - 1
        self._constant = loadings.constant * -coupons / 100
        self._slopes = loadings.slopes * -coupons[:, None] / 100

    def rates(self, states: Array) -> Array:
        """The rates, shaped (..., maturity)."""
        return self._evaluate(states)[0]

    def jacobian(self, states: Array) -> Array:
        """The rates' derivatives in the state, shaped (..., maturity, name)."""
        return self._evaluate(states)[1]

    def invert(self, rates: Array, start: Array, unknown: Sequence[str]) -> Inversion:
        """Solve for the `unknown` names by Newton's method. The other entries of `start` stay as they are."""
        columns = [self.names.index(name) for name in unknown]
        shape = np.broadcast_shapes(rates.shape[:-1], start.shape[:-1], self._constant.shape[:-1])
        states = np.array(np.broadcast_to(start, (*shape, len(self.names))))
        with np.errstate(all="ignore"):
            for attempts_left in range(30, -1, -1):
                fitted, slopes = self._evaluate(states)
                miss, slopes = rates - fitted, slopes[..., columns]
                converged = np.abs(miss).max(axis=-1) < 1e-11
                determinant = np.linalg.det(slopes)
                solvable = np.isfinite(determinant) & (determinant != 0)
                if not attempts_left or (converged | ~solvable).all():
                    break
                safe = np.where(solvable[..., None, None], slopes, np.eye(len(columns)))
                states[..., columns] += np.linalg.solve(safe, miss[..., None])[..., 0]
        return Inversion(states, slopes, converged & solvable)

    def _evaluate(self, states: Array) -> tuple[Array, Array]:
        prices = np.exp(self._constant + (self._slopes @ states[..., None])[..., 0])
        changes = prices[..., None] * self._slopes
        annuity = np.cumsum(prices, axis=-1)[..., self._last]
        rates = 200 * (1 - prices[..., self._last]) / annuity
        annuity_changes = np.cumsum(changes, axis=-2)[..., self._last, :]
        slopes = (
            -(200 * changes[..., self._last, :] + rates[..., None] * annuity_changes) / annuity[..., None]
        )
        return rates, slopes
