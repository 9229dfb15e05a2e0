"""The sizes of text, and its measuring and wrapping without a renderer."""

import re
from functools import lru_cache

import matplotlib
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from policylab.report.words import printable

# In points, by matplotlib's name for each kind of text.
_SIZES = {
    "figure.titlesize": 9.5,
    "figure.labelsize": 8.0,
    "axes.titlesize": 8.5,
    "axes.labelsize": 7.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.fontsize": 7.5,
    "font.size": 7.0,
}
LEADING = 1.22
_HINTING = 1.04  # on a screen, text can be this much wider than its outlines


def is_styled(setting: str) -> bool:
    """Whether the user's matplotlib style changes a setting."""
    return bool(matplotlib.rcParams[setting] != matplotlib.rcParamsDefault[setting])  # type: ignore[index]


def points(kind: str = "font.size") -> float:
    """The style's size for a kind of text, or else the lab's, in step with the axes' labels."""
    if not (is_styled(kind) or is_styled("font.size")):
        is_scaled = kind != "axes.labelsize" and is_styled("axes.labelsize")
        return _SIZES[kind] * (points("axes.labelsize") / _SIZES["axes.labelsize"] if is_scaled else 1)
    is_subtitle = kind == "figure.labelsize" and not is_styled(kind)
    size = matplotlib.rcParams["font.size" if is_subtitle else kind]  # type: ignore[index]
    return FontProperties(size=size).get_size_in_points()


def literal(text: object) -> str:
    """Make text safe to draw: a dollar sign starts no formula."""
    return "\n".join(map(printable, str(text).split("\n"))).replace("$", r"\$")


def width_of(text: str, font: FontProperties) -> float:
    """In inches, for text as `literal` gives it."""
    path, lines = findfont(font), text.replace(r"\$", "$").split("\n")
    return max(_ems(line, path) for line in lines) * font.get_size_in_points() * _HINTING / 72


def size_of(text: Text) -> tuple[float, float]:
    """The width and height that a label takes, in inches."""
    words, angle = text.get_text(), text.get_rotation()
    if not words:
        return 0.0, 0.0
    if angle % 90 or re.search(r"(?<!\\)\$", words):  # a user's own change
        box = text.get_window_extent()
        return box.width / text.figure.dpi, box.height / text.figure.dpi
    along = width_of(words, text.get_fontproperties())
    across = (words.count("\n") + 1) * LEADING * float(text.get_fontsize()) / 72
    return (across, along) if angle % 180 else (along, across)


def wrapped(text: str, font: FontProperties, room: float, most: int = 4, *, by_clause: bool = True) -> str:
    """Break literal text into lines of `room` inches, and cut it short after `most` of them.

    `by_clause` breaks after commas and before a unit first, so that `name = value` stays together.
    """
    if width_of(text, font) <= room:
        return text
    path, ems = findfont(font), room * 72 / (font.get_size_in_points() * _HINTING)
    breaks = [r"(?<=,) (?=[^%])| (?=\()"] * by_clause + [r"(?<!\d) | (?!(?:bp|day|month|year)s?\b)", " "]
    lines = [one for part in text.replace(r"\$", "$").split("\n") for one in _lines(part, breaks, path, ems)]
    if lines[most:]:
        lines[most - 1 :] = [lines[most - 1][:-1] + "…"]
    return "\n".join(lines).replace("$", r"\$")


def wrap(text: Text, room: float, most: int = 4, *, by_clause: bool = True) -> None:
    if words := text.get_text():
        text.set_text(wrapped(words, text.get_fontproperties(), room, most, by_clause=by_clause))


def _lines(text: str, breaks: list[str], path: str, room: float) -> list[str]:
    """Each kind of break is used only on the pieces that the one before leaves too long."""
    if len(text) < 2 or _ems(text, path) <= room:
        return [text]
    pieces, joint = (re.split(breaks[0], text), " ") if breaks else (list(text), "")
    lines: list[str] = []
    for piece in pieces:
        if lines and _ems(lines[-1] + joint + piece, path) <= room:
            lines[-1] += joint + piece
        else:
            lines += _lines(piece, breaks[1:], path, room)
    return lines


@lru_cache(4096)
def _ems(line: str, path: str) -> float:
    return sum(_advance(character, path) for character in line)


@lru_cache(4096)
def _advance(character: str, path: str) -> float:
    font = get_font(path)
    if not font.get_char_index(ord(character)):
        return 1.0  # another font draws it, and most such scripts are square
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100
