"""Bring interest rates to percent a year, or refuse to guess."""

import pandas as pd

from policylab.data.options import LARGEST_DECIMAL, PERCENT_PER_UNIT
from policylab.data.reader import Column, file_names
from policylab.errors import InputError
from policylab.files.cells import listing

LARGEST_UNSTATED_PERCENT = 40.0
PLAUSIBLE_PERCENT = (-20.0, 1000.0)


def in_percent(columns: list[Column], notes: list[str]) -> list[pd.Series]:
    """Return each column in percent. Those of one file that state no unit are judged together."""
    unstated = [column for column in columns if column.units is None and column.values.count()]
    for file in dict.fromkeys(column.file for column in unstated):
        _check_percent([column for column in unstated if column.file == file], notes)
    result = []
    for column in columns:
        values = column.values
        if column.units not in (None, "percent"):
            # Rounding removes the binary noise of the product: 0.0525 is 5.25.
            values = (values * PERCENT_PER_UNIT[str(column.units)]).round(12)
            if (note := f"Rates are converted from {column.units} to percent.") not in notes:
                notes.append(note)
        if (wild := values.notna() & ~values.between(*PLAUSIBLE_PERCENT)).any():
            day = wild.idxmax()
            raise InputError(
                f"{column.file}: {column.name!r} is {values[day]:g} percent on {day:%Y-%m-%d}, which is no "
                "interest rate. If it marks a gap, leave the cell empty; otherwise check --units."
            )
        result.append(values)
    return result


def _check_percent(columns: list[Column], notes: list[str]) -> None:
    peaks = {column.name: column.values.abs().max() for column in columns}
    peak, names = max(peaks.values()), listing(peaks, 3)
    if 0 < peak < LARGEST_DECIMAL:
        raise InputError(
            f"{file_names(columns)}: the units of {names} are ambiguous. The largest value, {peak:g}, may be "
            f"{peak:g}% or {100 * peak:g}%. Give --units percent or --units decimal."
        )
    if peak > LARGEST_UNSTATED_PERCENT:
        highest = max(columns, key=lambda column: peaks[column.name])
        raise InputError(
            f"{file_names(columns)}: the units of {highest.name!r} are ambiguous. It reaches {peak:g} on "
            f"{highest.values.abs().idxmax():%Y-%m-%d}. Correct that, "
            "or give --units percent or --units basis-points."
        )
    for column in columns:
        _refuse_rescaling(column)
    notes.append(f"No unit is stated for {names}: percent a year is assumed (--units changes that).")
    if small := [name for name, own in peaks.items() if 0 < own < LARGEST_DECIMAL and peak > 20 * own]:
        notes.append(
            f"Check the units of {listing(small)}: always below {LARGEST_DECIMAL}, unlike the others."
        )


def _refuse_rescaling(column: Column) -> None:
    """A hundredfold step from one date to the next is likelier a change of units than of rates."""
    values = column.values.dropna()
    larger, smaller = values.rolling(2).max(), values.rolling(2).min()
    if (step := (larger > 1) & (larger / smaller).between(80, 125)).any():
        day = step.idxmax()
        raise InputError(
            f"{column.file}: {column.name!r} goes from {values.shift()[day]:g} to {values[day]:g} on "
            f"{day:%Y-%m-%d}, as if it mixed percent and decimals. Correct that, or give --units percent."
        )
