"""Periods as dates, and values with their units."""

import calendar

from policylab.economy.projection.timeline import Timeline
from policylab.report.words import number
from policylab.studies.shared.arrangement import Arrangement


def timeline(run: Arrangement) -> Timeline | None:
    stored = run.about["projection"]["timeline"]
    return Timeline(*stored) if stored else None


def when(run: Arrangement, period: float) -> str:
    """Such as "March 2027" or "month 2"."""
    if (dates := timeline(run)) is None:
        return f"{run.periods.lower()[:-1]} {period:.0f}"
    day = dates.date(int(period))
    return (
        f"{calendar.month_name[day.month]} {day.year}" if dates.per_year == 12 else dates.label(int(period))
    )


def amount(run: Arrangement, variable: str, value: float) -> str:
    """Rates are quoted to the basis point."""
    if run.unit(variable).startswith("%") and abs(value) < 1e5:
        return f"{value:z,.2f}%".replace("-", "−")
    return number(value).replace("-", "−")


def move(run: Arrangement, variable: str, change: float) -> str:
    if not run.unit(variable).startswith("%"):
        return number(abs(change))
    return f"{100 * abs(change):,.0f} bp"


def short(run: Arrangement, period: int) -> str:
    """A period as a heading."""
    dates = timeline(run)
    return dates.label(period) if dates else when(run, period).capitalize()
