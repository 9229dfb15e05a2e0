"""Realdon (2006): the target rate steps towards a latent factor, at any time or at meetings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from policylab.arrays import Array
from policylab.calendars.meetings import Calendar
from policylab.calendars.years import YEARS
from policylab.checks import ANY, Range
from policylab.curves.numerics import Dual
from policylab.curves.parameters import RATE
from policylab.curves.paths import Paths
from policylab.curves.pricer import State
from policylab.curves.realdon.equations import any_time, at_meetings
from policylab.curves.realdon.paths import simulate
from policylab.curves.realdon.process import Process
from policylab.errors import InputError, NoSolutionError

# A little above 1, the formula is still the paper's approximation. Far above, k was meant per year.
_MOST_MOVE_CHANCE = 2.0


@dataclass(frozen=True, kw_only=True)
class Realdon(Process):
    """Rates are decimals, the dynamics are risk-neutral, and the defaults are the paper's section 2.2.

    The short rate is the target x plus a spread s, which has speed a and volatility sigma. The factor y
    reverts to m at speed b, with volatility q and correlation rho with s. The target moves by pi, with
    intensity k times its gap to y: k is per year for changes at any time, and per meeting otherwise.
    """

    def implied_factor(
        self, maturity: float, zero: ArrayLike, state: State | None = None, calendar: Calendar | None = None
    ) -> Array:
        """Equation (78): the y at which this maturity has this zero yield, in percent, given x and s."""
        loadings = self.loadings(YEARS.one("maturity", maturity), calendar)
        known = self._without_factor(state)
        slope = loadings.on("y")[..., 0]
        if np.abs(slope).min() < 1e-9:
            raise NoSolutionError(
                f"The {maturity:g}-year yield does not depend on y, because the target cannot move "
                "before then. Use a longer maturity."
            )
        factor = (ANY.array("zero", zero) - loadings.rates({**known, "y": 0.0})[..., 0]) / slope
        if self.factor == "cir" and (factor < -1e-12).any():
            raise NoSolutionError(f"That yield needs y = {factor.min():g}, but a CIR factor is not negative.")
        return np.maximum(factor, 0) if self.factor == "cir" else factor

    def _without_factor(self, state: State | None) -> dict[str, Array]:
        """The checked x and s. The unknown y is put at x, where no move probability can be refused."""
        given = self._entries(state)
        x = RATE.array("x", given.get("x", self._state_rules()["x"][0]))
        return self.state({**given, "y": np.maximum(x, 0) if self.factor == "cir" else x})

    def _state_rules(self) -> dict[str, tuple[Any, Range]]:
        return {"x": (0.05, RATE), "y": (0.05, RATE), "s": (0.0, RATE)}

    def _check_state(self, state: dict[str, Array]) -> None:
        if self.factor == "cir" and (state["y"] < 0).any():
            raise InputError(f"y = {state['y'].min():g} cannot be negative with factor = 'cir'.")
        if (chance := self._move_chance(state)) > _MOST_MOVE_CHANCE + 1e-12:
            raise InputError(
                f"The move probability k |y - x| = {chance:g} is far outside [0, 1]. "
                "With timing = 'meetings', k is per meeting, not per year."
            )

    def _state_notes(self, state: dict[str, Array]) -> list[str]:
        if (chance := self._move_chance(state)) < 0.75:
            return []
        if chance > 1 + 1e-12:
            return [
                f"The move probability k |y - x| = {chance:.3g} is outside [0, 1]; k is per meeting here. "
                "The formula does not cap it, so its yields move faster than the simulated process can."
            ]
        return [
            f"The move probability k |y - x| is {chance:.2f}. The formula does not cap it at 1 at later "
            "meetings, so compare with a simulation."
        ]

    def _move_chance(self, state: dict[str, Array]) -> float:
        return self.k * np.abs(state["y"] - state["x"]).max(initial=0) if self.timing == "meetings" else 0.0

    def _calendar_notes(self, horizon: float, calendar: Calendar) -> list[str]:
        if self.timing == "any-time":
            return ["With timing = 'any-time' the curve does not depend on the calendar."]
        return super()._calendar_notes(horizon, calendar)

    def _log_price(self, maturities: Dual, calendar: Calendar) -> tuple[Dual, dict[str, Dual]]:
        if self.timing == "meetings":
            terms = at_meetings(self, maturities, calendar.grid(maturities.real.max()))
        else:
            terms = any_time(self, maturities)
        return terms[0], dict(zip("xys", terms[1:], strict=True))

    def _simulate(
        self, times: Array, state: State, calendar: Calendar, paths: int, rng: np.random.Generator
    ) -> Paths:
        return simulate(self, times, calendar.times(times[-1]), state, paths, rng)
