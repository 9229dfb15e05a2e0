"""Read a user's file of meeting dates."""

import csv
import datetime as dt
import io
import re
from dataclasses import replace
from pathlib import Path

from policylab.curves.dates import day_comes_first, looks_like_date, read_date
from policylab.curves.schedules import Meeting, Schedule, build_schedule
from policylab.errors import InputError
from policylab.textfiles import MAX_TEXT_BYTES, decode, read_bytes

Row = tuple[int, list[str]]  # a line's number, and its cells

# In order of preference: a two-day meeting decides on its last day.
_DATE_HEADINGS = (
    *("decision date", "decision day", "announcement date", "end date", "date", "dates", "meeting date"),
    *("meeting dates", "datum", "meeting", "meetings", "decision"),
)
_EFFECTIVE_HEADINGS = ("effective date", "effective day", "effective")
_FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "yes", "y", "t"), True),
    **dict.fromkeys(("0", "0.0", "false", "no", "n", "f"), False),
    **{"scheduled": True, "unscheduled": False, "provisional": True, "confirmed": False},
}
_COMMA_IN_DATE = re.compile(
    r"(?i)\b((?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun),(?= )"
    r"|\b([a-z]{3,9}\.? \d{1,2}(?:st|nd|rd|th)?(?: ?[-–] ?\d{1,2})?),(?= ?\d{4}(?![-/.\d]))"
)


def read_schedule(
    path: str | Path, *, then_per_year: float | None = None, day_first: bool | None = None
) -> Schedule:
    """Read meeting dates from a text, CSV or xlsx file: a plain list, or a table with a `date` column.

    The optional columns are `scheduled`, `provisional` and `effective_date`. A line that should hold a
    date and does not is an error: no meeting is dropped silently.
    """
    headings, rows = _split_headings(_rows(Path(path)), path)
    column = _column(headings, _DATE_HEADINGS)
    if column is None:
        rows = _one_date_a_row(rows, headings, path)
        headings, column = [], 0
    if day_first is None:
        day_first = day_comes_first(cell for _, cells in rows for cell in cells)
    meetings, lags = [], {}
    for line, cells in rows:
        where = f" on line {line} of {path}"
        date = read_date(_cell(cells, column), day_first=day_first, where=where)
        scheduled = _flag(cells, headings, "scheduled", True, where)
        scheduled = scheduled and not _flag(cells, headings, "unscheduled", False, where)
        meetings.append(Meeting(date, date, scheduled, _flag(cells, headings, "provisional", False, where)))
        if scheduled and (effective := _cell(cells, _column(headings, _EFFECTIVE_HEADINGS))):
            lags[date] = read_date(effective, day_first=day_first, where=where) - date
    schedule = build_schedule(Path(path).name, _with_lags(meetings, lags), then_per_year=then_per_year)
    return replace(schedule, source=str(path))


def _rows(path: Path) -> list[Row]:
    content = read_bytes(path, MAX_TEXT_BYTES)
    table = _sheet(content, path) if content.startswith(b"PK\x03\x04") else _text(content, path)
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in enumerate(table, start=1)]
    return [(line, cells) for line, cells in rows if any(cells)]


def _text(content: bytes, path: Path) -> list[list[str]]:
    lines = [re.sub(r"(^|\s)#.*", "", line) for line in decode(content, str(path)).split("\n")]
    lines = [_COMMA_IN_DATE.sub(r"\1\2 ", line) for line in lines]
    separator = max(";\t|,", key=lambda mark: sum(mark in line for line in lines))
    if not any(separator in line for line in lines):
        return [_split_on_spaces(line) for line in lines]
    try:
        return [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
    except csv.Error as error:
        raise InputError(f"Cannot read {path} as a table: {error}.") from None


def _split_on_spaces(line: str) -> list[str]:
    words = line.split()
    is_table = words and (looks_like_date(words[0]) or words[0].lower() == "date")
    return words if is_table and not looks_like_date(line) else [line]


def _sheet(content: bytes, path: Path) -> list[list[str]]:
    import openpyxl

    try:
        sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets[0]
        rows = sheet.iter_rows(max_row=min(sheet.max_row or 50_000, 50_000), max_col=50, values_only=True)
        return [["" if value is None else str(value) for value in row] for row in rows]
    except Exception as error:  # a damaged workbook raises errors of many kinds
        raise InputError(f"Cannot read {path} as an xlsx workbook: {error}.") from None


def _split_headings(rows: list[Row], path: str | Path) -> tuple[list[str], list[Row]]:
    """Return the column headings, if any, and the rows after them and after any titles."""
    headings: list[str] = []
    for position, (_, cells) in enumerate(rows):
        names = [" ".join(cell.lower().replace("_", " ").replace("-", " ").split()) for cell in cells]
        if any(_starts_the_dates(cell) for cell in cells):
            later = rows[position + 1 : position + 4]
            # A title such as "Updated,2024-01-05" holds a date too, but the headings then follow it.
            if not any(cell.lower() == "date" for _, others in later for cell in others):
                return headings, rows[position:]
        elif _column(names, _DATE_HEADINGS[:8]) is not None and rows[position + 1 :]:
            return names, rows[position + 1 :]
        headings = names
    raise InputError(f"{path} holds no meeting dates. Write one date a line, like 2024-01-31.")


def _starts_the_dates(cell: str) -> bool:
    # A mistyped first date must be reported, not skipped as a title.
    damaged = re.fullmatch(r"\w{1,9}[-/.]\w{1,9}[-/.]\w*|\d[\d\W]*", cell)
    return looks_like_date(cell) or bool(damaged and sum(map(str.isdigit, cell)) > 4)


def _one_date_a_row(rows: list[Row], headings: list[str], path: str | Path) -> list[Row]:
    """Find the meetings in a file whose headings do not name a date column."""
    found = [(line, _dates_in(cells, headings, path)) for line, cells in rows]
    counts = {len(dates) for _, dates in found}
    # Two dates on every line are a start and an end, or a decision and its effect: not two meetings.
    if (counts == {2} and len(rows) > 1) or (max(counts) > 1 and sum(map(bool, headings)) > 1):
        raise InputError(f"{path} has several dates on a line. Head the decision days' column 'date'.")
    return [(line, [date]) for line, dates in found for date in dates]


def _dates_in(cells: list[str], headings: list[str], path: str | Path) -> list[str]:
    dates = [cell for cell in cells if _starts_the_dates(cell) and not re.fullmatch(r"-?\d*\.\d+", cell)]
    if len(dates) > 1:
        return [cell for cell in cells if cell]
    if not headings and any(cell in ("0", "1") for cell in cells[1:2]):
        raise InputError(f"The columns of {path} need headings, such as 'date,scheduled'.")
    if any(name in headings for name in ("scheduled", "unscheduled")):
        raise InputError(f"{path} has no column headed 'date'.")
    return dates or [next(cell for cell in cells if cell)]


def _column(headings: list[str], wanted: tuple[str, ...]) -> int | None:
    return next((headings.index(name) for name in wanted if name in headings), None)


def _cell(cells: list[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def _flag(cells: list[str], headings: list[str], name: str, default: bool, where: str) -> bool:
    text = _cell(cells, _column(headings, (name,))).lower()
    if text and text not in _FLAGS:
        raise InputError(f"{name} must be 1 or 0, not {text[:40]!r}{where}.")
    return text == name or _FLAGS.get(text, default)


def _with_lags(meetings: list[Meeting], lags: dict[dt.date, dt.timedelta]) -> list[Meeting]:
    """Files date the effect of changes only, so a meeting without one takes the lag of the last change."""
    lag = lags[min(lags)] if lags else dt.timedelta()
    dated = []
    for meeting in sorted(meetings, key=lambda one: one.date):
        lag = lags.get(meeting.date, lag)
        dated.append(replace(meeting, effective=meeting.date + lag) if meeting.scheduled else meeting)
    return dated
