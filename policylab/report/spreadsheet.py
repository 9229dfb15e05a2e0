"""Results as an Excel workbook. Text is stored as text, so that no name can run as a formula."""

import math
import re
from collections.abc import Iterable
from typing import IO, Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from policylab.report.contents import Contents
from policylab.report.page import scenario_text
from policylab.report.words import printable

SHEET_ROWS = 1_048_575  # Excel's limit, less the heading
BOLD = Font(bold=True)


def write_workbook(contents: Contents, file: IO[bytes]) -> None:
    """Write a sheet with the findings and settings, then every table in full; a long one takes several."""
    book = Workbook(write_only=True)
    _summary(book.create_sheet("Summary"), contents)
    for name, table in contents.results.tables.items():
        for part, first in enumerate(range(0, max(len(table), 1), SHEET_ROWS), start=1):
            title = re.sub(r"\W", "_", name)[:26] + (f" {part}" if part > 1 else "")
            _data(book.create_sheet(title), table[first : first + SHEET_ROWS])
    book.save(file)


def _summary(sheet: Any, contents: Contents) -> None:
    results = contents.results
    sheet.column_dimensions["A"].width = 18
    sheet.append(_row(sheet, [results.title], BOLD))
    briefing = contents.briefing
    for sentence in (*contents.findings(), *briefing.reasons, *briefing.methods):
        sheet.append(_row(sheet, [sentence]))
    for term in briefing.terms:
        sheet.append(_row(sheet, term))
    for table in contents.tables():
        sheet.append([])
        sheet.append(_row(sheet, [table.title], BOLD))
        _append(sheet, table.frame)
        sheet.append(_row(sheet, [table.note]))
    remarks = {
        "Cases without a solution": [str(failure) for failure in results.failures[:10_000]],
        "Notes": list(results.notes),
        "Settings": scenario_text(results).splitlines()[:10_000],
    }
    for heading, lines in remarks.items():
        if lines:
            sheet.append([])
            sheet.append(_row(sheet, [heading], BOLD))
        for line in lines:
            sheet.append(_row(sheet, [line]))


def _data(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for place, name in enumerate(table.columns, start=1):
        sheet.column_dimensions[get_column_letter(place)].width = max(14, len(str(name)) + 2)
    _append(sheet, table)


def _append(sheet: Any, table: pd.DataFrame) -> None:
    sheet.append(_row(sheet, map(str, table.columns), BOLD))
    for values in table.itertuples(index=False, name=None):
        sheet.append(_row(sheet, values))


def _row(sheet: Any, values: Iterable[Any], font: Font | None = None) -> list[Any]:
    return [_cell(sheet, value, font) for value in values]


def _cell(sheet: Any, value: Any, font: Font | None) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)  # a spreadsheet has no infinity
    if not isinstance(value, str) or (value[:1].isalnum() and value.isprintable() and font is None):
        return value
    cell = WriteOnlyCell(sheet, printable(value))
    cell.data_type = "s"
    # This keeps the text from becoming a formula even when someone edits the cell.
    cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
    if font:
        cell.font = font
    return cell
