"""What a user can say about a file that does not say it itself."""

from dataclasses import dataclass

from policylab.checks import require
from policylab.errors import choose
from policylab.files.dates import DATE_ORDERS

PERCENT_PER_UNIT = {"percent": 1.0, "decimal": 100.0, "basis-points": 0.01}
LARGEST_DECIMAL = 0.25  # rates that never reach this may be decimals: 0.20 was the peak of 1981


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Whatever is left as None is detected, or refused where it is ambiguous.

    date_order: "day-first", "month-first" or "year-first", for dates such as 01/02/2024.
    decimal: the decimal mark, "point" or "comma".
    units: what the file's numbers are in: "percent", "decimal" or "basis-points".
    sheet: the name of a workbook's sheet, or its number from 1.
    date_column: the name of the column that dates the rows.
    """

    date_order: str | None = None
    decimal: str | None = None
    units: str | None = None
    sheet: str | None = None
    date_column: str | None = None

    def __post_init__(self) -> None:
        for field, kind, choices in (
            ("date_order", "date order", DATE_ORDERS),
            ("decimal", "decimal mark", ("point", "comma")),
            ("units", "unit", tuple(PERCENT_PER_UNIT)),
        ):
            typed = getattr(self, field)
            if typed is not None:
                typed = str(typed)
                spelled = {".": "point", ",": "comma", "%": "percent", "bp": "basis-points"}.get(typed, typed)
                object.__setattr__(self, field, choose(kind, spelled, choices))


def checked_options(given: ReadOptions | None) -> ReadOptions:
    require(given is None or isinstance(given, ReadOptions), "options is a policylab.data.ReadOptions", given)
    return given or ReadOptions()
