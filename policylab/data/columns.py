"""Cut a table's body into series, whether they stand side by side or one below the other."""

import re
from dataclasses import dataclass

from policylab.data.labels import maturity_in
from policylab.data.layout import Layout
from policylab.data.numbers import is_gap, is_number, range_ends
from policylab.dates import looks_like_date
from policylab.errors import InputError
from policylab.grid import MAX_CELLS, Grid, listing

_VALUE = re.compile(r"(?i)(?:obs[ _]?)?value|wert|valeur")
_WHOLE_KEY = re.compile(r"(?i)key|series[ _]?(?:key|id|code)")
_CODE = re.compile(
    r"(?i)d\d|code|series(?:[ _]name)?|serie|variable|indicator|tenor|maturity|term|laufzeit|ticker|country"
)
_REMARK = re.compile(
    r"(?i)(?:.*[ _])?(?:flags?|status|comments?|notes?|footnotes?|remarks?|source|bemerkung|kommentar)"
    r"|obs_(?!value).*"
)
_DESCRIPTION = re.compile(r"(?i)title(?:_compl)?|description|units?|unit_measure")


@dataclass(frozen=True)
class RawColumn:
    """One series as text. `rows` gives each cell's position in the body."""

    name: str
    caption: str
    rows: list[int]
    cells: list[str]


def cut_columns(grid: Grid, layout: Layout, notes: list[str], *, date_chosen: bool) -> list[RawColumn]:
    cells = {
        index: [row[index] for row in layout.body]
        for index in range(len(layout.names))
        if index != layout.date_column
    }
    kinds = {index: _kind(layout.names[index], column) for index, column in cells.items()}
    if not date_chosen:
        _refuse_own_dates(grid, layout, cells, kinds)
    series = [index for index, kind in kinds.items() if kind == "numbers"]
    values = [index for index in cells if _VALUE.fullmatch(layout.names[index])] or series
    if codes := _code_columns(layout, cells, kinds, values):
        notes.append(f"Each row holds one series, named by {listing(layout.names[i] for i in codes)}.")
        return _unstack(grid, layout, cells, codes, [index for index in values if index not in codes])
    words = [index for index, kind in kinds.items() if kind == "text"]
    if not series and words:
        series = words[:1]  # reading it names the first cell that is no number
    if left_out := [layout.names[i] for i, kind in kinds.items() if kind != "blank" and i not in series]:
        notes.append(f"Left out, as text or further dates: {listing(left_out)}.")
    rows = list(range(len(layout.body)))
    return [
        RawColumn(_series_name(layout, i, len(series)), layout.captions[i], rows, cells[i]) for i in series
    ]


def _kind(name: str, cells: list[str]) -> str:
    filled = [cell for cell in dict.fromkeys(cells) if not is_gap(cell)][:200]
    if not filled and (re.fullmatch(r"column \d+", name) or _REMARK.fullmatch(name)):
        return "blank"
    if _REMARK.fullmatch(name):
        return "remarks"
    if filled and 2 * sum(map(looks_like_date, filled)) > len(filled):
        return "dates"
    # A column with a fair share of numbers is a series, so that a damaged cell is an error.
    numbers = sum(is_number(cell) or range_ends(cell) is not None or _is_marred(cell) for cell in filled)
    return "numbers" if 5 * numbers >= len(filled) else "text"


def _is_marred(cell: str) -> bool:
    """Whether a cell is a number with a word or sign stuck to it, such as "ca. 1.5" or "1.5 bp"."""
    return bool(re.fullmatch(r"\D{0,6}\d+[.,]\d+\D{0,8}", cell)) and maturity_in(cell) is None


def _refuse_own_dates(grid: Grid, layout: Layout, cells: dict[int, list[str]], kinds: dict[int, str]) -> None:
    """Series pasted side by side, each with its own dates, would all get the dates of one."""
    dates = [row[layout.date_column] for row in layout.body]
    numbers = [index for index, kind in kinds.items() if kind == "numbers"]
    for index in cells:
        left, right = sorted((index, layout.date_column))
        dated = kinds[index] == "dates" or layout.names[index] == layout.names[layout.date_column]
        if dated and cells[index] != dates and any(left < i < right for i in numbers) and numbers[-1] > right:
            raise InputError(
                f"{grid.name}: columns {left + 1} and {right + 1} hold different dates. "
                "Put each series in its own file, or name the dates that hold for all with --date-column."
            )


def _code_columns(
    layout: Layout, cells: dict[int, list[str]], kinds: dict[int, str], values: list[int]
) -> list[int]:
    """The columns that say which series a row belongs to. There are none in a wide table."""
    names = layout.names
    text = [index for index, kind in kinds.items() if kind == "text" and index not in values]
    if whole := [index for index in text if _WHOLE_KEY.fullmatch(names[index])]:
        return whole[:1]
    repeats = len({row[layout.date_column] for row in layout.body}) < len(layout.body)
    codes = [
        index
        for index in cells
        if _CODE.fullmatch(names[index])
        and (index in text or (repeats and len(cells) > 1 and any(cells[index])))
    ]
    if [names[index].upper() for index in values] == ["OBS_VALUE"]:  # SDMX: the dimensions precede the date
        codes = [index for index in text if index < layout.date_column and names[index].upper() != "DATAFLOW"]
    if repeats and len(set(values) - set(codes)) == 1:
        varying = [i for i in text if len(set(cells[i])) > 1 and not _DESCRIPTION.fullmatch(names[i])]
        # Other text is part of the code only where the known codes leave most dates with several rows,
        # and it recurs. Otherwise a remark would hide a conflicting duplicate.
        if not _VALUE.fullmatch(names[values[0]]):
            varying = [i for i in varying if 2 * len(set(cells[i])) <= len(layout.body)]
        keys = {(row[layout.date_column], *(row[i] for i in codes)) for row in layout.body}
        codes += varying if 3 * len(keys) <= 2 * len(layout.body) else []
    return sorted(
        set(codes), key=lambda i: (names[i].upper() if re.fullmatch(r"(?i)d\d", names[i]) else "", i)
    )


def _unstack(
    grid: Grid, layout: Layout, cells: dict[int, list[str]], codes: list[int], values: list[int]
) -> list[RawColumn]:
    groups: dict[str, list[int]] = {}
    for position, parts in enumerate(zip(*(cells[index] for index in codes), strict=True)):
        if not any(parts):
            raise InputError(f"{grid.place(layout.body[position])} has no series code.")
        groups.setdefault(" ".join(filter(None, parts)), []).append(position)
    if len(groups) * len(values) * len({row[layout.date_column] for row in layout.body}) > MAX_CELLS:
        raise InputError(f"{grid.name} would give a table of more than the limit of {MAX_CELLS:,} cells.")
    described = [index for index in cells if _DESCRIPTION.fullmatch(layout.names[index])]
    return [
        RawColumn(
            code
            if len(values) == 1 and not maturity_in(layout.names[value])
            else f"{code} {layout.names[value]}",
            " ".join([*(cells[index][rows[0]] for index in described), layout.captions[value]]).strip(),
            rows,
            [cells[value][row] for row in rows],
        )
        for code, rows in groups.items()
        for value in values
    ]


def _series_name(layout: Layout, index: int, count: int) -> str:
    """FRED's text files head their one series VALUE and name it further up."""
    code = re.search(r"(?im)^series id:? *(\S+)", layout.title)
    return code[1] if code and count == 1 and _VALUE.fullmatch(layout.names[index]) else layout.names[index]
