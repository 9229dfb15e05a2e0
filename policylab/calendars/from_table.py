"""A calendar from a scenario's [calendar] table."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from policylab.calendars.banks import bank_schedule
from policylab.calendars.days import read_date
from policylab.calendars.meetings import Calendar, even_calendar, later_spacing, listed_calendar
from policylab.calendars.reader import read_schedule
from policylab.calendars.schedules import Schedule, schedule_from_dates
from policylab.checks import known_entries, shown
from policylab.errors import InputError, choose
from policylab.files.dates import DATE_ORDERS

_DATED = ("date", "meeting_day", "moves_on", "then_per_year", "date_order")
# Each kind of calendar, and the keys that go with it.
CALENDAR_KEYS = {"per_year": ("first",), "meetings": _DATED, "bank": _DATED, "file": _DATED}


def make_calendar(table: Mapping[str, Any] | None = None, *, folder: str | Path = ".") -> Calendar:
    """The calendar of a scenario's [calendar] table. A relative `file` is looked for in `folder`.

    The table has one of: per_year with first; meetings, as years from now or as dates with date; bank
    with date; file with date. An empty one gives eight even meetings a year.
    """
    given = known_entries("calendar key", table, [*CALENDAR_KEYS, "first", *_DATED])
    kinds = [kind for kind in CALENDAR_KEYS if kind in given]
    if len(kinds) > 1:
        raise InputError(
            f"A calendar takes one of per_year, meetings, bank or file, not {' and '.join(kinds)}."
        )
    kind = kinds[0] if kinds else "per_year"
    for key in given:
        if key not in (kind, *CALENDAR_KEYS[kind]):
            owners = " or ".join(name for name, keys in CALENDAR_KEYS.items() if key in keys)
            raise InputError(f"The calendar's {key} goes with {owners}, not with {kind}.")
    if kind == "per_year":
        return even_calendar(given.get("per_year", 8), first=given.get("first"))
    if kind == "meetings" and not has_dates(given["meetings"]):
        if extra := [key for key in given if key not in ("meetings", "then_per_year")]:
            raise InputError(f"The calendar's {extra[0]} goes with meeting dates, not with years from now.")
        return listed_calendar(given["meetings"], then_per_year=given.get("then_per_year"))
    date_order = choose("date_order", given["date_order"], DATE_ORDERS) if "date_order" in given else None
    schedule = _schedule(kind, given[kind], Path(folder), given.get("then_per_year"), date_order)
    if "date" not in given:
        raise InputError(f"A calendar with {kind} needs the valuation date, such as date = 2024-01-15.")
    options = {key: given[key] for key in ("meeting_day", "moves_on") if key in given}
    return schedule.on(read_date(given["date"], "date", date_order=date_order), **options)


def _schedule(
    kind: str, value: Any, folder: Path, then_per_year: float | None, date_order: str | None
) -> Schedule:
    if kind == "meetings":
        return schedule_from_dates(value, then_per_year=then_per_year, date_order=date_order)
    if kind == "file":
        if not isinstance(value, str | Path):
            raise InputError(f"The calendar's file must be a path, not {shown(value)}.")
        return read_schedule(folder / value, then_per_year=then_per_year, date_order=date_order)
    schedule = bank_schedule(value)
    if then_per_year is None:
        return schedule
    return replace(schedule, per_year=1 / later_spacing(np.empty(0), then_per_year))


def has_dates(meetings: object) -> bool:
    entries = np.asarray(meetings, dtype=object).ravel()
    return any(isinstance(entry, str | dt.date | np.datetime64) for entry in entries)
