"""Figures, grids of panels and legends. Nothing here touches pyplot or matplotlib's global settings."""

import io
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from policylab.report.margins import PanelMargins
from policylab.report.panel import Panel
from policylab.report.style import FAINT, INK, MUTED, Look
from policylab.report.words import printable

WIDTH = 7.2  # inches: the text width of a journal page
FONT = 8.5
SMALL = 7.5
Sharing = Literal["none", "all", "row", "col"]


class NotebookFigure(Figure):
    """A figure that shows itself in a notebook, which a plain one does only once pyplot is loaded."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def literal(text: object, width: int | None = None, lines: int = 4) -> str:
    """Make text safe to draw: a dollar sign starts no formula. With a `width`, wrap it and cut it short."""
    plain = printable(text)
    if width:
        wrapped = [line for part in str(text).split("\n") for line in _wrap(printable(part), width)]
        plain = "\n".join(wrapped[:lines]) + ("…" if wrapped[lines:] else "")
    return plain.replace("$", r"\$")


def _wrap(text: str, width: int) -> list[str]:
    """Break after commas where that is enough, so that `name = value` stays together."""
    lines: list[str] = []
    for clause in re.split(r"(?<=,) (?=[^%])", text):
        if lines and len(lines[-1]) + len(clause) < width:
            lines[-1] += " " + clause
        else:
            lines += textwrap.wrap(clause, width, break_on_hyphens=False)
    return lines


def new_figure(
    title: str,
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 1.7,
    width: float = WIDTH,
    share_x: Sharing = "none",
    share_y: Sharing = "none",
) -> tuple[Figure, Any]:
    """Return a figure and its panels, as an array (rows, columns). `height` is that of a row, in inches."""
    margins = PanelMargins()
    figure = NotebookFigure(figsize=(width, rows * height + 1.1), dpi=100, facecolor="white", layout=margins)
    FigureCanvasAgg(figure)  # measuring text needs a renderer
    set_heading(figure, title)
    panels = figure.subplots(
        rows, columns, sharex=share_x, sharey=share_y, squeeze=False, subplot_kw={"axes_class": Panel}
    )
    for panel in panels.flat:
        _dress(panel)
    margins.panels = panels
    return figure, panels


def set_heading(figure: Figure, title: str) -> None:
    heading = literal(title, int(figure.get_figwidth() * 11.5), lines=2)
    figure.suptitle(heading, x=0.008, ha="left", fontsize=FONT + 1, fontweight="bold", color=INK)


def _dress(panel: Axes) -> None:
    panel.set_facecolor("white")
    panel.set_axisbelow(True)
    panel.spines[["top", "right"]].set_visible(False)
    panel.spines[["left", "bottom"]].set(color=MUTED, linewidth=0.6)
    panel.tick_params(labelsize=SMALL, length=2.5, width=0.6, pad=2, color=MUTED, labelcolor=INK)
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(few_ticks())
        axis.set_major_formatter(FuncFormatter(tick_text))


def few_ticks(*, integer: bool = False) -> MaxNLocator:
    return MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3, integer=integer)


def tick_text(value: float, _position: object = None) -> str:
    """Each tick says its whole value: an offset or a multiplier in the corner is easily missed."""
    return f"{value + 0.0:.9g}".replace("-", "−")


def label(panel: Axes, *, title: str = "", x: str = "", y: str = "", width: int = 40) -> None:
    """Set a panel's title and axis labels from plain text, wrapped at `width` characters."""
    if title:
        # A given height spares matplotlib a search for one on every draw.
        panel.set_title(literal(title, width), fontsize=FONT, color=INK, pad=4, y=1.0)
    if x:
        panel.set_xlabel(literal(x, width + width // 6), fontsize=SMALL, color=INK, labelpad=2)
    if y:
        panel.set_ylabel(literal(y, _upright_room(panel)), fontsize=SMALL, color=INK, labelpad=3)


def _upright_room(panel: Axes) -> int:
    """How many characters fit beside a panel, judged before the figure is laid out."""
    return max(18, int(18 * panel.bbox.height / panel.figure.dpi))


def room(columns: int) -> int:
    """How many characters fit above a panel, with this many across the page."""
    return 76 // columns


def guides(panel: Axes, axis: Literal["x", "y"] = "y") -> None:
    panel.grid(True, axis=axis, color=FAINT, linewidth=0.5)


def zero_line(panel: Axes, axis: Literal["x", "y"] = "y") -> None:
    # Not `axhline`, which works out the limits of every panel that shares the axis each time it is called.
    style: dict[str, Any] = {"color": MUTED, "linewidth": 0.6, "zorder": 1}
    if axis == "y":
        panel.plot([0, 1], [0, 0], transform=panel.get_yaxis_transform(), scalex=False, **style)
    else:
        panel.plot([0, 0], [0, 1], transform=panel.get_xaxis_transform(), scaley=False, **style)


def ticks_at(panel: Axes, axis: Literal["x", "y"], places: Iterable[float]) -> None:
    """Fix the ticks, at places within the panel's limits. Unlike `set_xticks`, this builds none of them."""
    (panel.xaxis if axis == "x" else panel.yaxis).set_major_locator(FixedLocator(list(places)))


def log_scale(panel: Axes, axis: Literal["x", "y"], values: Any) -> None:
    """Use a logarithmic axis for these positive values, with plain numbers on its ticks."""
    decades = np.log10(np.max(values) / np.min(values))
    (panel.set_xscale if axis == "x" else panel.set_yscale)("log")
    ticks = panel.xaxis if axis == "x" else panel.yaxis
    ticks.set_major_locator(LogLocator(subs=(1,) if decades >= 2 else (1, 2, 5), numticks=6))
    ticks.set_minor_locator(NullLocator())
    ticks.set_major_formatter(FuncFormatter(tick_text))


def is_geometric(values: Any) -> bool:
    """Whether values are spread more evenly in logarithms, and widely enough for it to matter."""
    points = np.unique(values)
    if len(points) < 3 or points[0] <= 0 or points[-1] < 20 * points[0]:
        return False
    steps, log_steps = np.diff(points), np.diff(np.log(points))
    return bool(log_steps.max() / log_steps.min() < steps.max() / steps.min())


def widen_if_flat(panel: Axes) -> None:
    """Keep a line that is flat but for rounding from being stretched over the whole panel."""
    low, high = panel.get_ylim()
    if high - low < 1e-6 * abs(high):
        panel.set_ylim(low - 0.05 * abs(low), high + 0.05 * abs(high))


def name_rows(panel: Axes, names: Iterable[str], *, width: int = 26, lines: int = 2) -> None:
    """Put names down the side, the first at the top, at the heights 0, 1, 2 and so on."""
    texts = [literal(name, width, lines) for name in names]
    ticks_at(panel, "y", range(len(texts)))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda place, _: texts[round(place) % len(texts)]))
    panel.set_ylim(len(texts) - 0.5, -0.5)


def line_key(look: Look, *, markers: bool = False) -> Artist:
    return Line2D([], [], **look.line(markers=markers))


def point_key(**properties: Any) -> Artist:
    defaults: dict[str, Any] = {"linestyle": "none", "markersize": 5, "color": INK}
    return Line2D([], [], **(defaults | properties))


def bar_key(look: Look) -> Artist:
    return Patch(**look.bar())


def legend(figure: Figure, keys: Mapping[str, Any]) -> None:
    """Put a legend below. A key is an artist or a tuple of them; nameless ones are left out."""
    named = {name: key for name, key in keys.items() if name}
    if not named:
        return
    lengths = sorted((min(len(name), 44) + 8 for name in named), reverse=True)
    columns = max(1, int((np.cumsum(lengths) <= 16.3 * figure.get_figwidth()).sum()))
    # Matplotlib fills columns first, and readers read rows first.
    names = list(named)
    named = {name: named[name] for start in range(columns) for name in names[start::columns]}
    box = figure.legend(
        list(named.values()),
        ["."] * len(named),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=SMALL + 0.5,
        labelcolor=INK,
        handlelength=2.4,
        columnspacing=1.4,
        borderpad=0.1,
    )
    # Set afterwards, because matplotlib may hide a label that starts with an underscore.
    for text, name in zip(box.get_texts(), named, strict=True):
        text.set_text(literal(name, 44, lines=2))
    figure.set_figheight(figure.get_figheight() + 0.17 * ((len(named) - 1) // columns))
