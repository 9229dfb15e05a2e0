"""Pricers whose yields are linear in the state."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from policylab.arrays import Array
from policylab.calendars.meetings import Calendar
from policylab.calendars.years import checked_maturities
from policylab.curves.numerics import NUDGE, Dual
from policylab.curves.pricer import SHORTEST, Pricer, State, no_finite_price
from policylab.errors import InputError, choose


@dataclass(frozen=True, eq=False)
class Loadings:
    """A rate in percent is constant + slopes @ state, with the state in the model's own units.

    `constant` is shaped (maturity,) and `slopes` (maturity, name). A calendar with many valuation dates
    puts them first in both.
    """

    maturities: Array
    names: tuple[str, ...]
    constant: Array
    slopes: Array

    def on(self, name: str) -> Array:
        """The slopes on one entry of the state."""
        return self.slopes[..., self.names.index(choose("state", name, self.names))]

    def rates(self, state: State) -> Array:
        """The rates at a state that gives every name. The state is not checked."""
        values = np.stack(np.broadcast_arrays(*(state[name] for name in self.names)), axis=-1)
        if self.slopes.ndim == 2:
            rates = values @ self.slopes.T
            rates += self.constant
            return rates
        return self.constant + (self.slopes @ values[..., None])[..., 0]

    def table(self) -> pd.DataFrame:
        """Columns maturity, constant and one for each name."""
        if self.slopes.ndim > 2:
            raise InputError("A table of loadings needs a calendar with one valuation date, not many.")
        columns = dict(zip(self.names, self.slopes.T, strict=True))
        return pd.DataFrame({"maturity": self.maturities, "constant": self.constant, **columns})


@dataclass(frozen=True)
class AffinePricer(Pricer):
    """The log of a bond's price is linear in the state, so more states cost one matrix product."""

    def loadings(
        self, maturities: ArrayLike, calendar: Calendar | None = None, *, rate: str = "zero"
    ) -> Loadings:
        """The loadings of "zero" or "forward" rates, on one valuation date or on all of a calendar's."""
        years = checked_maturities(maturities).ravel()
        forwards = choose("rate", rate, ("zero", "forward")) == "forward"
        with np.errstate(all="ignore"):
            loadings = self._loadings(years, self.calendar(calendar), forwards)[forwards]
        if not (np.isfinite(loadings.constant).all() and np.isfinite(loadings.slopes).all()):
            raise no_finite_price(self.model, years.max())
        return loadings

    def _loadings(self, years: Array, calendar: Calendar, forwards: bool) -> tuple[Loadings, Loadings]:
        reach = np.maximum(years, SHORTEST)
        constant, slopes = self._log_price(reach + NUDGE * 1j if forwards else reach, calendar)
        terms = np.stack(np.broadcast_arrays(constant, *slopes.values()), axis=-1)
        terms = np.broadcast_to(terms, (*(calendar.shape or (1,)), *terms.shape[-2:]))
        terms = terms if calendar.shape else terms[0]
        zero, forward = terms.real * (-100 / reach[:, None]), terms.imag * (-100 / NUDGE)
        names = tuple(slopes)
        return (
            Loadings(years, names, zero[..., 0], zero[..., 1:]),
            Loadings(years, names, forward[..., 0], forward[..., 1:]),
        )

    def _rates(self, years: Array, state: State, calendar: Calendar, forwards: bool) -> tuple[Array, Array]:
        zero, forward = self._loadings(years, calendar, forwards)
        yields = zero.rates(state)
        return yields, forward.rates(state) if forwards else yields

    @abstractmethod
    def _log_price(self, maturities: Dual, calendar: Calendar) -> tuple[Dual, dict[str, Dual]]:
        """The log price's constant and its slope on each state, shaped (date, maturity) or (maturity,)."""
