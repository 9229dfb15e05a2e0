"""How a series looks. Colours differ in lightness too, and never carry a meaning alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

INK = "#222222"
MUTED = "#6b6b6b"
FAINT = "#e6e6e6"
LINE_WIDTH = 1.4

# After the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol.
COLOURS = ("#004488", "#d55e00", "#45b39a", "#882255", "#cc9a1f", "#56b4e9", "#555555", "#cc79a7")
_OTHER_COLOURS = (*COLOURS[3:], "#999933", "#8c6d5a", "#aa4499")
DASHES: tuple[Any, ...] = (
    "solid",
    (0, (4, 1.6)),
    (0, (1.2, 1.1)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (2.5, 2.5)),
    (0, (8, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<")
HATCHES = ("", "/////", "", "\\\\\\\\\\", "....", "xxxx", "||||")

PROCEDURES = ("RR", "1MR", "3MR")
POLICIES = ("commitment", "discretion", "loose-commitment", "optimal-rule", "rule")


@dataclass(frozen=True)
class Look:
    colour: str
    dashes: Any
    marker: str
    hatch: str

    def line(self, *, markers: bool = False) -> dict[str, Any]:
        """Keywords for `Axes.plot`."""
        return {
            "color": self.colour,
            "linestyle": self.dashes,
            "linewidth": LINE_WIDTH,
            "marker": self.marker if markers else "none",
            # Hollow, so that markers in the same place do not hide each other.
            "markerfacecolor": "none",
            "markeredgewidth": 0.8,
            "markersize": 4,
        }

    def point(self) -> dict[str, Any]:
        """Keywords for `Axes.plot`, without a line."""
        return {"color": self.colour, "linestyle": "none", "marker": self.marker, "markersize": 5}

    def bar(self) -> dict[str, Any]:
        """Keywords for `Axes.bar` and `Axes.barh`."""
        return {"facecolor": self.colour, "hatch": self.hatch, "edgecolor": "white", "linewidth": 0}


def look(index: int) -> Look:
    """The look of the series in this place. The lists differ in length, so looks seldom recur."""
    return Look(*(options[index % len(options)] for options in (COLOURS, DASHES, MARKERS, HATCHES)))


def procedure_look(name: str, procedures: Sequence[str] = PROCEDURES) -> Look:
    """A procedure's look follows its place in the model, whichever others a run compares it with."""
    order = PROCEDURES if set(procedures) <= set(PROCEDURES) else procedures
    return look(order.index(name) if name in order else 0)


def policy_look(name: str) -> Look:
    return other_look(POLICIES.index(name) if name in POLICIES else len(POLICIES))


def other_look(place: int) -> Look:
    """No colour is that of one of the paper's three procedures, so that the series is not taken for one."""
    return replace(look(place), colour=_OTHER_COLOURS[place % len(_OTHER_COLOURS)])


# A meeting's outcomes, as they are stacked. Dark, pale and middling, in hues that no series has.
OUTCOMES = {
    "cut": Look("#6a51a3", "solid", "v", ""),
    "hold": Look(FAINT, "solid", "o", ""),
    "rise": Look("#b5b800", DASHES[1], "^", ""),
}
