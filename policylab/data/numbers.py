"""Turn cells into numbers, whichever marks they use for decimals, thousands, signs and gaps."""

import math
import re
import unicodedata

from policylab.files.cells import StoredNumber

_GAP = re.compile(
    r"(?i)[-–—.…]*|:|n\.?[adc]\.?|#?n/a(?: n/a)?|#n[av]|<na>|nan|null|none|missing|k\.a\.|(?:bank )?holiday"
    r"|-999[.,]99"  # in the Gürkaynak-Sack-Wright file
)
_DIGITS = re.compile(r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?", re.ASCII)
_GROUPED = {
    "point": re.compile(r"[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?", re.ASCII),
    "comma": re.compile(r"[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?", re.ASCII),
}
_RANGE = re.compile(r"([-−]?[\d.,]+) ?%?(?: ?[-–—] ?| to | bis )([-−]?[\d.,]+) ?(%?)")
_SIGNS = str.maketrans("−–‒‐’", "----'")


def is_gap(cell: str) -> bool:
    return _GAP.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return readings(cell) != (None, None)


def readings(cell: str) -> tuple[float | None, float | None]:
    """The cell's value with a decimal point and with a decimal comma; None where it has none."""
    if isinstance(cell, StoredNumber):
        value = float(cell.rstrip("%"))
        return (value, value) if math.isfinite(value) else (None, None)
    if not cell.isascii() and not re.search("[²³¹⁰-₉]", cell):  # a raised digit is a footnote
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    sign, digits = _unsigned(cell.lower().removesuffix("%").strip())
    return _value(sign, digits, "point"), _value(sign, digits, "comma")


def range_ends(cell: str) -> tuple[str, str] | None:
    """The ends of a range such as 5.25-5.50."""
    match = _RANGE.fullmatch(cell)
    if match and is_number(match[1]) and is_number(match[2]):
        return match[1] + match[3], match[2] + match[3]
    return None


def _unsigned(text: str) -> tuple[int, str]:
    if text.startswith(("-", "+")):
        return (-1 if text[0] == "-" else 1), text[1:].lstrip()
    if text.endswith("-"):
        return -1, text[:-1]
    if text.startswith("(") and text.endswith(")"):
        return -1, text[1:-1].removesuffix("%")
    return 1, text


def _value(sign: int, digits: str, mark: str) -> float | None:
    decimal, other = ".," if mark == "point" else ",."
    if other in digits or not _DIGITS.fullmatch(digits):
        if not _GROUPED[mark].fullmatch(digits):
            return None
        digits = re.sub(f"[{other} ']", "", digits)
    value = sign * float(digits.replace(decimal, "."))
    return value if math.isfinite(value) else None
