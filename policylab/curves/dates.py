"""Read calendar dates in the spellings that people and spreadsheets use."""

import datetime as dt
import re
from collections.abc import Iterable

import numpy as np

from policylab.curves.checks import shown
from policylab.errors import InputError

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CLOCK = re.compile(r"[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m|z|[+-]\d\d:?\d\d)?$")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)")
# A two-day meeting, as in "January 30-31, 2024", decides on its last day.
_DAYS = r"(?:\d{1,2}\s*[-–]\s*)?(?P<day>\d{1,2})"
_NAMED_MONTH = (
    re.compile(_DAYS + r"[-./ ]*(?P<month>[a-z]{3,9})[-.,/ ]*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]{3,9})[-./ ]*" + _DAYS + r"[,/ ]+(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]{3,9})-(?P<day>\d{1,2})-(?P<year>\d{4})"),
    re.compile(r"(?P<year>\d{4})[-./ ]+(?P<month>[a-z]{3,9})[-./ ]+(?P<day>\d{1,2})"),
)


def read_date(given: object, *, day_first: bool | None = None, where: str = "") -> dt.date:
    """Return the date that `given` is or spells. 03/04/2024 needs `day_first`."""
    if isinstance(given, np.datetime64):
        given = given.astype("datetime64[D]").item()
    if isinstance(given, dt.date) and given == given:  # pandas' missing date differs from itself
        return _within_reach(dt.date(given.year, given.month, given.day), where)
    parts = _year_month_day(_tidy(given), day_first, where) if isinstance(given, str) else None
    try:
        date = dt.date(*parts) if parts else None
    except ValueError:
        date = None
    if date is None:
        raise InputError(f"Cannot read the date {shown(given)}{where}. Write it like 2024-01-31.")
    return _within_reach(date, where)


def day_comes_first(texts: Iterable[object]) -> bool | None:
    """Settle the order of day and month from the dates that allow only one, if there are any."""
    for text in texts:
        match = _YEAR_LAST.fullmatch(_tidy(text)) if isinstance(text, str) else None
        if match and (int(match[1]) > 12) != (int(match[3]) > 12):
            return int(match[1]) > 12
    return None


def looks_like_date(text: str) -> bool:
    """Whether the text has the shape of a date, even an impossible one."""
    tidy = _tidy(text)
    return any(pattern.fullmatch(tidy) for pattern in (_YEAR_FIRST, _YEAR_LAST, *_NAMED_MONTH))


def _tidy(text: str) -> str:
    text = " ".join(text[:80].lower().split()).strip("\"'* ")
    return _ORDINAL.sub("", _CLOCK.sub("", _WEEKDAY.sub("", text)))


def _year_month_day(text: str, day_first: bool | None, where: str) -> tuple[int, int, int] | None:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
        return year, month, day
    if match := _YEAR_LAST.fullmatch(text):
        left, right = int(match[1]), int(match[3])
        if day_first is None:
            if max(left, right) <= 12 and left != right and match[2] != ".":
                raise InputError(
                    f"The date {text!r}{where} could have the day or the month first. "
                    "Write it like 2024-01-31, or set day_first to true or false."
                )
            day_first = right <= 12
        return (_year(match[4]), right, left) if day_first else (_year(match[4]), left, right)
    for pattern in _NAMED_MONTH:
        if match := pattern.fullmatch(text):
            for month, name in enumerate(_MONTHS.split(), start=1):
                if name.startswith(match["month"]):
                    return _year(match["year"]), month, int(match["day"])
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 69 else 2000)


def _within_reach(date: dt.date, where: str) -> dt.date:
    if not 1900 <= date.year <= 2200:
        raise InputError(f"The date {date}{where} is not between 1900 and 2200.")
    return date
