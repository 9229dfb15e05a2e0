"""Numbers and lists as words, and tables as rows of text."""

import math
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from policylab.report.contents import Table
from policylab.results.results import describe_case

MISSING = "n/a"
INFINITE = "infinite"
LONG_LABEL = 24  # longer text is wrapped or cut where a table lacks room


def printable(text: object) -> str:
    """Replace control characters, which would steer a terminal or break an XML file, by spaces."""
    return "".join(" " if unicodedata.category(one) in ("Cc", "Cs", "Cn") else one for one in str(text))


def number(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, for a sentence."""
    if not math.isfinite(value):
        return MISSING if math.isnan(value) else INFINITE
    if value == 0 or not 1e-4 <= abs(value) < 1e7:
        return f"{value + 0.0:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def percent(value: float) -> str:
    """A difference that is already in percent."""
    if math.isinf(value):
        return "an infinite amount"
    if 0 < abs(value) < 0.005:
        return "less than 0.01%"
    return f"{value:,.{2 if 0 < abs(value) < 1.05 else 1 if 0 < abs(value) < 99.95 else 0}f}%"


def share(part: float, whole: float) -> str:
    """A share in whole percent, which is never rounded to none or to all."""
    value = 100 * part / whole
    return "under 1%" if 0 < value < 1 else "over 99%" if 99 < value < 100 else f"{value:.0f}%"


def listed(items: Iterable[str], most: int = 6) -> str:
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(label: str) -> str:
    """For use within a sentence. A label with further capitals, such as "CPI inflation", keeps them all."""
    return label[0].lower() + label[1:] if label[1:].islower() else label


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cells(table: Table) -> list[list[str]]:
    """Return the table's rows as text. A label that repeats the one above is left blank."""
    columns = []
    for place, (name, values) in enumerate(table.frame.items()):
        if place < table.labels:
            columns.append([_label(one) for one in values])
        else:
            columns.append(_column(list(values), table.decimals.get(str(name))))
    rows = [list(row) for row in zip(*columns, strict=True)]
    for row, above in zip(rows[:0:-1], rows[-2::-1], strict=True):
        for place in range(table.labels - 1):
            if row[place] != above[place]:
                break
            row[place] = ""
    return rows


def _column(values: list[Any], decimals: int | None) -> list[str]:
    largest = max((abs(one) for one in values if isinstance(one, float) and math.isfinite(one)), default=0)
    if decimals is None and 0 < largest < 0.01:
        return [_cell(one, ".2e") for one in values]
    return [_cell(one, f"z.{3 if decimals is None else decimals}f") for one in values]


def _cell(value: Any, form: str) -> str:
    if isinstance(value, Integral) or not isinstance(value, Real):
        return MISSING if value is None else printable(value)
    if not math.isfinite(value) or abs(float(value)) >= 1e7:
        return number(float(value))
    return "0" if value == 0 and form.endswith("e") else format(value, form)


def with_subheadings(table: Table) -> tuple[Table, dict[int, str]]:
    """Narrow a table: outer labels that span several rows become subheadings, keyed by their first row."""
    outer = table.frame.iloc[:, : table.labels - 1]
    starts = outer.ne(outer.shift()).any(axis=1).to_numpy().nonzero()[0].tolist()
    if table.labels < 2 or len(starts) > 0.75 * len(outer):
        return table, {}
    subheadings = {
        row: printable(describe_case({name: _label(values.iloc[row]) for name, values in outer.items()}))
        for row in starts
    }
    return replace(table, frame=table.frame.iloc[:, table.labels - 1 :], labels=1), subheadings


def _label(value: object) -> str:
    return printable(f"{value:g}" if isinstance(value, float) else value)


def panels(table: Table, width: int, gap: int = 2) -> list[list[int]]:
    """Split a wide table's columns into runs that fit `width` characters, each with the row labels."""
    labels = list(range(table.labels))
    sizes = [min(size, LONG_LABEL) + gap for size in column_widths(table)]
    runs = [list(labels)]
    for place in range(table.labels, len(sizes)):
        if runs[-1] != labels and sum(sizes[one] for one in runs[-1]) + sizes[place] - gap > width:
            runs.append(list(labels))
        runs[-1].append(place)
    return runs


def column_widths(table: Table) -> list[int]:
    """The characters that each column needs, if its heading may break between words."""
    headings = [max(str(name).split() or [""], key=len) for name in table.frame.columns]
    return [max(map(len, column)) for column in zip(headings, *cells(table), strict=True)]
