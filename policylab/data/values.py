"""Read a table's columns as numbers, settling the decimal mark from the file as a whole."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from policylab.arrays import Array
from policylab.data.columns import RawColumn
from policylab.data.labels import is_rate
from policylab.data.numbers import is_gap, range_ends, readings
from policylab.errors import InputError
from policylab.files.cells import StoredNumber

Place = Callable[[int], str]

_PLAIN = re.compile(r"(?!-999\.99$)-?\d{1,15}(?:\.\d+)?|\.?|ND|NA", re.ASCII)
_SHOWS_POINT = re.compile(r"\.(?:\d\d?|\d{4,})$")


def split_ranges(columns: list[RawColumn], notes: list[str]) -> list[RawColumn]:
    """Replace a column with cells such as 5.25-5.50 by its lower and upper limits."""
    result = []
    for column in columns:
        ends = {cell: found for cell in set(column.cells) if (found := range_ends(cell))}
        if not ends:
            result.append(column)
            continue
        notes.append(f"{column.name!r} holds ranges such as {min(ends)!r}: it is split into lower and upper.")
        for side, word in enumerate(("lower", "upper")):
            cells = [ends[cell][side] if cell in ends else cell for cell in column.cells]
            result.append(replace(column, name=f"{column.name} {word}", cells=cells))
    return result


def read_values(
    columns: list[RawColumn], decimal: str | None, separator: str, place: Place, notes: list[str]
) -> list[Array]:
    """Return each column's numbers, NaN for a gap. `place(row)` names a row of the body."""
    plain = [None if decimal == "comma" else _plain_values(column.cells) for column in columns]
    distinct = [
        {} if values is not None else {c: readings(c) for c in dict.fromkeys(column.cells) if not is_gap(c)}
        for column, values in zip(columns, plain, strict=True)
    ]
    shown_anywhere = {mark for both in distinct for mark in _shown_marks(both)}
    if any(values is not None for values in plain):
        shown_anywhere.add("point")
    result = []
    for column, both, values in zip(columns, distinct, plain, strict=True):
        if values is not None:
            result.append(values)
            continue
        marks = _shown_marks(both)

        def named(cell: str, column: RawColumn = column) -> str:
            return f"{place(column.rows[column.cells.index(cell)])}, column {column.name!r}: {cell[:60]!r}"

        if len(marks) == 2 and decimal is None:
            raise InputError(
                f"{named(marks['comma'])} has a decimal comma, but {marks['point']!r} has a decimal point. "
                "Use one mark throughout."
            )
        doubtful = next(
            (cell for cell, pair in both.items() if None not in pair and pair[0] != pair[1]), None
        )
        mark = decimal or next(iter(marks), "point")
        if doubtful and decimal is None:
            rate = is_rate(column.name, column.caption) or doubtful.endswith("%")
            mark = _settle(doubtful, named(doubtful), set(marks) or shown_anywhere, rate, separator, notes)
        numbers = {cell: pair[mark == "comma"] for cell, pair in both.items()}
        for cell, number in numbers.items():
            if number is None:
                reading = f" with a decimal {mark}" if both[cell] != (None, None) else ""
                raise InputError(
                    f"{named(cell)} is not a number{reading}. Correct it, or leave the cell empty."
                )
        result.append(np.array([numbers.get(cell, math.nan) for cell in column.cells], dtype=float))
    return result


def _plain_values(cells: list[str]) -> Array | None:
    """The quick way through the usual column: plain numbers, one of which shows the decimal point."""
    if any(isinstance(cell, StoredNumber) for cell in cells) or not any(map(_SHOWS_POINT.search, cells)):
        return None
    if not all(map(_PLAIN.fullmatch, cells)):
        return None
    return np.array([float(cell) if cell[-1:].isdigit() else math.nan for cell in cells])


def _shown_marks(both: dict[str, tuple[float | None, float | None]]) -> dict[str, str]:
    """The decimal marks that some cell can only be read with, each with such a cell."""
    shown: dict[str, str] = {}
    for cell, (with_point, with_comma) in both.items():
        if (with_point is None) != (with_comma is None):
            shown.setdefault("point" if with_comma is None else "comma", cell)
    return shown


def _settle(cell: str, named: str, shown: set[str], rate: bool, separator: str, notes: list[str]) -> str:
    """Choose the mark for a cell such as 1.234, which may be near one or over a thousand."""
    with_point, with_comma = (value or 0.0 for value in readings(cell))
    own = "point" if abs(with_point) < abs(with_comma) else "comma"
    if shown == {own} or (not shown and (rate or (own, separator) == ("point", ","))):
        return own  # a rate is not in the thousands
    if len(shown) == 1 and not rate:
        (mark,) = shown
        notes.append(
            f"{cell!r} is read as {readings(cell)[mark == 'comma']:g}: others have a decimal {mark}."
        )
        return mark
    raise InputError(
        f"{named} is ambiguous: it is {with_point:g} with --decimal point "
        f"and {with_comma:g} with --decimal comma."
    )
