"""Single days, from date objects or from text. A meeting of two days decides on the second."""

import datetime as dt
import re
from collections.abc import Callable, Sequence

import numpy as np

from policylab.checks import shown
from policylab.errors import InputError
from policylab.files.dates import ParsedDates, looks_like_date, parse_dates

ORDER_KEY = "date_order ="  # how a calendar's table gives the order of day and month
# The "30-" of "January 30-31, 2024" and of "30-31 January 2024".
_OPENING_DAY = re.compile(r"(?i)(?:^|(?<=[a-z.] ))\d\d? ?[-–] ?(?=\d\d?(?:st|nd|rd|th)?(?:[, ]|$))")


def read_date(given: object, name: str, *, date_order: str | None = None) -> dt.date:
    """Return the day that `given` is or spells. Messages call it `name`."""
    try:
        return read_dates([given], lambda _: name, date_order=date_order).dates[0]
    except InputError as error:
        # Not every lone date comes with an option for the order, but any can be respelled.
        raise InputError(re.sub(rf"Give {ORDER_KEY}.*", "Write it like 2024-01-31.", str(error))) from None


def read_dates(
    given: Sequence[object], where: Callable[[int], str], *, date_order: str | None = None
) -> ParsedDates:
    """Read days together, so that one 31/01/2024 settles 01/02/2024. `where(i)` is the place of each."""
    texts = [_spelled(one) for one in given]
    for index, text in enumerate(texts):
        if text is None:
            raise InputError(
                f"{where(index)}: {shown(given[index])} is not a date. Write it like 2024-01-31."
            )
    parsed = parse_dates([text or "" for text in texts], order=date_order, where=where, option=ORDER_KEY)
    if parsed.period != "day":
        raise InputError(f"{where(0)}: {shown(given[0])} is not a full date. Write it like 2024-01-31.")
    for index, day in enumerate(parsed.dates):
        if not 1900 <= day.year <= 2200:
            raise InputError(f"{where(index)}: {day} is not between 1900 and 2200.")
    return parsed


def looks_like_day(text: str) -> bool:
    """Whether the text has the shape of a day, even an impossible one. "January 2024" is a title."""
    return looks_like_date(_last_day(text), numbers=True, days_only=True)


def _spelled(given: object) -> str | None:
    if isinstance(given, np.datetime64):
        given = given.astype("datetime64[D]").item()
    if isinstance(given, dt.date) and given == given:  # pandas' missing date differs from itself
        return given.isoformat()[:10]
    return _last_day(given) if isinstance(given, str) else None


def _last_day(text: str) -> str:
    # The Fed stars the meetings that come with projections.
    return _OPENING_DAY.sub("", " ".join(text.split()).strip("\"'* "))
