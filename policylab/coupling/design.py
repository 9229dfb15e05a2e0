"""The user's choice of pricer, calendar and maturities, checked once for all cases."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import INSTANT
from policylab.calendars.years import MAX_YEARS
from policylab.checks import Range, shown
from policylab.coupling.clock import LONGEST_WINDOW, Clock, with_exact_releases
from policylab.coupling.economy import Economy, Reading, read_model
from policylab.coupling.enactment import DillenEnactment, Enactment
from policylab.coupling.piazzesi import PiazzesiEnactment
from policylab.curves import Calendar, Dillen, Piazzesi, make_calendar, make_pricer
from policylab.curves.factories import MODELS
from policylab.curves.parameters import RATE
from policylab.errors import InputError, choose, unknown_name
from policylab.models.system import System

USUAL_MONTHS = (*range(1, 13), 18, 24, 36, 48, 60, 84, 120, 180, 240, 360)
MAX_MATURITIES = 1200
# The parameters that still matter once the economy supplies the desired rate.
IN_USE = {
    "dillen": ("d", "beta", "lambda0", "x_star"),
    "piazzesi": (
        *("volatility", "jump", "lambda_x", "x_star", "lambda_bar", "lambda_s", "lambda_between"),
        *("kappa_s", "kappa_v", "v_bar", "sigma_v", "q_s", "q_v", "measure"),
    ),
}
SOURCES_OF_DEFAULTS = ("lambda_theta", "theta_bar")


@dataclass(frozen=True)
class Design:
    pricer: str
    parameters: dict[str, Any]
    enactment: Enactment
    months: tuple[float, ...]
    calendar: Calendar | None = field(repr=False)  # None stands for the economy's own
    period: str | None
    policy_rate: str | None
    rate_scale: float | None
    notes: tuple[str, ...]

    def reading(self, system: System) -> Reading:
        return read_model(system, self.period, self.policy_rate, self.rate_scale)

    def clock(self, economy: Economy, periods: int) -> Clock:
        """The meetings that matter to so many periods, and to the window of the moments."""
        year = economy.reading.periods_per_year
        horizon = self.horizon(year, periods)
        if self.calendar is None:
            releases = range(math.ceil(horizon * year))
            times = [number / year for number in releases if economy.may_move[economy.phase(number)]]
        else:
            times = self.calendar.times(horizon).tolist()
        return Clock(year, tuple(times), self.enactment.meeting_length)

    def horizon(self, periods_per_year: int, periods: int) -> float:
        last_observed = max(periods / periods_per_year, LONGEST_WINDOW)
        return last_observed + max(max(self.months) / 12 + 1, LONGEST_WINDOW)

    def calendar_notes(self, periods_per_year: int, periods: int) -> list[str]:
        if self.calendar is None:
            return [
                "There is no [calendar], so the rate is enacted at every release at which the economy lets "
                "it move."
            ]
        times = tuple(self.calendar.times(self.horizon(periods_per_year, periods)))
        notes = self.calendar.notes(periods / periods_per_year + max(self.months) / 12)
        if Clock(1, times, 0).window() == LONGEST_WINDOW:
            notes.append(f"Moments of yields take the calendar's first {LONGEST_WINDOW} years to repeat.")
        if self._skips_only_today(periods_per_year):
            notes.append(
                "The calendar meets at every release except that of time 0, so the enacted rate first "
                "responds a period late. A meeting at 0 changes that."
            )
        return notes

    def _skips_only_today(self, year: int) -> bool:
        """Whether the meetings are the releases from the next one on."""
        assert self.calendar is not None
        times = self.calendar.times(LONGEST_WINDOW)
        releases = np.arange(1, LONGEST_WINDOW * year + 1) / year
        return len(times) == len(releases) and np.allclose(times, releases, rtol=0, atol=INSTANT)


def make_design(
    pricer: str,
    parameters: Mapping[str, Any] | None,
    *,
    maturities_months: object,
    calendar: Calendar | Mapping[str, Any] | None,
    period: str | None,
    policy_rate: str | None,
    rate_scale: float | None,
    folder: Path = Path(),
) -> Design:
    name = pricer_name(pricer)
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(f"parameters must be a table of names and values, not {shown(parameters)}.")
    given = dict(parameters or {})
    enactment, resolved = _dillen(given) if name == "dillen" else _piazzesi(given)
    notes = []
    if idle := [key for key in given if key not in (*IN_USE[name], *SOURCES_OF_DEFAULTS)]:
        notes.append(f"These have no effect on a pricer that is coupled to an economy: {', '.join(idle)}.")
    if not (resolved["beta"] * resolved["d"] if name == "dillen" else resolved["lambda_x"]):
        notes.append("With these parameters the enacted rate does not follow the economy at all.")
    if calendar is not None and not isinstance(calendar, Calendar):
        table = with_exact_releases(calendar) if isinstance(calendar, Mapping) else calendar
        calendar = make_calendar(table, folder=folder)
    if rate_scale is not None and not Range(0, 1e6).one("rate_scale", rate_scale):
        raise InputError("rate_scale must be above zero.")
    return Design(
        pricer=name,
        parameters={key: resolved[key] for key in IN_USE[name]},
        enactment=enactment,
        months=_months(USUAL_MONTHS if maturities_months is None else maturities_months),
        calendar=calendar,
        period=period,
        policy_rate=policy_rate,
        rate_scale=rate_scale,
        notes=tuple(notes),
    )


def pricer_name(typed: object) -> str:
    spelled = typed.replace("é", "e") if isinstance(typed, str) else typed
    if isinstance(spelled, str) and spelled.lower() in set(MODELS) - set(IN_USE):
        raise InputError(f"the pricer {typed!r} cannot be coupled to an economy. Choose dillen or piazzesi.")
    return choose("pricer", spelled, IN_USE)


def _dillen(given: dict[str, Any]) -> tuple[Enactment, dict[str, Any]]:
    pricer = make_pricer("dillen", given)
    assert isinstance(pricer, Dillen)
    if 0 < pricer.beta * pricer.d < 1e-4:
        raise InputError(
            f"beta * d = {pricer.beta * pricer.d:g} is the share of the gap that a meeting closes. Below "
            "0.0001 the enacted rate does not follow the economy: raise beta or d."
        )
    return DillenEnactment(pricer.decisions, pricer.x_star), pricer.parameters()


def _piazzesi(given: dict[str, Any]) -> tuple[Enactment, dict[str, Any]]:
    added = ("lambda_x", "x_star")
    known = [*added, *(entry.name for entry in fields(Piazzesi))]
    for key in given:
        if key not in known:
            raise unknown_name("piazzesi parameter", key, known)
    pricer = Piazzesi(**{key: value for key, value in given.items() if key not in added})
    lambda_x = Range(-1e6, 1e6).one("lambda_x", given.get("lambda_x", -pricer.lambda_theta))
    x_star = RATE.one("x_star", given.get("x_star", pricer.theta_bar))
    if lambda_x and 2 * pricer.jump * lambda_x / 365 < 1e-4:
        raise InputError(
            f"with lambda_x = {lambda_x:g} and jump = {pricer.jump:g} the enacted rate does not follow the "
            "economy: raise them. By default lambda_x is -lambda_theta."
        )
    resolved = pricer.parameters() | {"lambda_x": lambda_x, "x_star": x_star}
    return PiazzesiEnactment.of(pricer, lambda_x, x_star), resolved


def _months(given: object) -> tuple[float, ...]:
    months: Array = np.atleast_1d(Range(0, 12 * MAX_YEARS).array("maturities_months", given))
    if months.ndim > 1 or not 0 < len(months) <= MAX_MATURITIES:
        raise InputError(f"maturities_months must be a flat list of 1 to {MAX_MATURITIES:,} numbers.")
    if (tiny := months[(months > 0) & (months < 0.001)]).size:
        raise InputError(f"maturities_months = {tiny[0]:g} is under an hour. Write 0 for the short rate.")
    return tuple(np.unique(months).tolist())
