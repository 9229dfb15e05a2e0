"""Figures, grids of panels and legends. Nothing here touches pyplot or matplotlib's global settings."""

import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from contextvars import ContextVar
from typing import Any, Literal, cast

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from policylab.report.lettering import LEADING, literal, points, wrapped
from policylab.report.margins import PanelMargins, Row
from policylab.report.panel import Panel
from policylab.report.reflow import Grid, fit
from policylab.report.style import INK, MUTED, Look
from policylab.report.theme import frame_colour, ink_on, restyle, rule_colour, styled
from policylab.report.words import share

WIDTH = 7.2  # inches: the text width of a journal page
NARROW = 5.0
Sharing = Literal["none", "all", "row", "col"]
_WIDTH: ContextVar[float | None] = ContextVar("width", default=None)


class ChartFigure(Figure):
    """It shows itself in a notebook, which a plain figure does only once pyplot is loaded."""

    grid: Grid

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def drawn(draw: Callable[[], Figure], width: float | None = None, height: float | None = None) -> Figure:
    """Draw a chart at a size in inches, by default its own, and finish it in the current style."""
    token = _WIDTH.set(width)
    # TeX would read a user's `%` or `_` as a command.
    without_tex = (
        matplotlib.rc_context({"text.usetex": False}) if styled("text.usetex", False) else nullcontext()
    )
    try:
        with without_tex:
            figure = draw()
            fit(figure, _grid(figure), height)
            restyle(figure)
    finally:
        _WIDTH.reset(token)
    return figure


def is_narrow() -> bool:
    """Whether the chart that is being drawn has about one column of a page, for the size of its text."""
    return (_WIDTH.get() or WIDTH) * 7.5 / points("xtick.labelsize") < NARROW


def new_figure(
    title: str,
    rows: int = 1,
    columns: int = 1,
    *,
    subtitle: str = "",
    height: float | Sequence[float] = 1.7,
    width: float = WIDTH,
    narrowest: float = 0.9,
    share_x: Sharing = "none",
    share_y: Sharing = "none",
    is_list: bool = False,
) -> tuple[Figure, Any]:
    """Return a figure and its panels, as an array (rows, columns).

    The title states the finding, and the subtitle says what is drawn. `height` is that of a panel, or of
    each row's, in inches. Columns that would be under `narrowest` inches move to a band below.
    """
    margins, heights = PanelMargins(), np.broadcast_to(height, rows).tolist()
    figure = ChartFigure(figsize=(_WIDTH.get() or width, sum(heights) + 1.1), dpi=100, layout=margins)
    FigureCanvasAgg(figure)  # measuring text needs a renderer
    place: dict[str, Any] = {"ha": "left", "va": "top"}
    weight, ink = styled("figure.titleweight", "bold"), frame_colour("text.color", INK)
    figure.suptitle("", x=0.008, y=0.99, size=points("figure.titlesize"), weight=weight, color=ink, **place)
    figure.text(0.008, 0.94, "", size=points("figure.labelsize"), color=ink, alpha=0.8, **place)
    set_heading(figure, title, subtitle)
    panels = figure.subplots(
        rows, columns, sharex=share_x, sharey=share_y, squeeze=False, subplot_kw={"axes_class": Panel}
    )
    _dress(panels.flat)
    margins.panels, margins.rows = list(panels.flat), list(map(Row, map(list, panels), heights))
    figure.grid = Grid(panels, heights, narrowest, is_list, margins)
    return figure, panels


def panel_list(title: str, count: int, columns: int, **options: Any) -> tuple[Figure, list[Axes]]:
    """A figure whose panels are in reading order. The options are those of `new_figure`."""
    columns = min(columns, count)
    figure, panels = new_figure(title, -(-count // columns), columns, is_list=True, **options)
    for spare in panels.flat[count:]:
        spare.set_visible(False)
    return figure, list(panels.flat[:count])


def set_heading(figure: Figure, title: str, subtitle: str) -> None:
    for text, words in zip(figure.texts, (title, subtitle), strict=True):
        text.set_text(literal(words))


def _grid(figure: Any) -> Grid:
    return cast(ChartFigure, figure).grid


def _dress(panels: Iterable[Axes]) -> None:
    edge = {"color": rule_colour("axes.edgecolor"), "linewidth": styled("axes.linewidth", 0.6)}
    ticks = [
        {
            "labelsize": points(f"{side}.labelsize"),
            "length": styled(f"{side}.major.size", 2.5),
            "width": styled(f"{side}.major.width", 0.6),
            "pad": 2,
            "color": rule_colour(f"{side}.color"),
            "labelcolor": styled(f"{side}.labelcolor", frame_colour(f"{side}.color", INK)),
        }
        for side in ("xtick", "ytick")
    ]
    for panel in panels:
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
        panel.spines[["left", "bottom"]].set(**edge)
        for axis, own in zip((panel.xaxis, panel.yaxis), ticks, strict=True):
            axis.set_tick_params(**own)
            axis.set_major_locator(few_ticks())
            axis.set_major_formatter(FuncFormatter(tick_text))


def few_ticks(*, integer: bool = False) -> MaxNLocator:
    return MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3, integer=integer)


def tick_text(value: float, _position: object = None) -> str:
    """Each tick says its whole value: an offset or a multiplier in the corner is easily missed."""
    return f"{value + 0.0:.9g}".replace("-", "−")


def label(panel: Axes, *, title: str = "", x: str = "", y: str = "") -> None:
    """Set a panel's title and axis labels from plain text. They are wrapped once the panel has its size."""
    if title:
        ink = styled("axes.titlecolor", frame_colour("text.color", INK))
        # A given height spares matplotlib a search for one on every draw.
        panel.set_title(literal(title), loc="center", size=points("axes.titlesize"), color=ink, pad=4, y=1.0)
    for text, put in ((x, panel.set_xlabel), (y, panel.set_ylabel)):
        if text:
            put(literal(text), size=points("axes.labelsize"), color=frame_colour("axes.labelcolor", INK))


def remark(panel: Axes, text: str, x: float, y: float, **style: Any) -> None:
    """Small words beside, or in place of, a bar or a point. The axis grows to hold them."""
    style = {"va": "center", "size": points(), "color": INK, **style}
    panel.annotate(literal(text), (x, y), (4, 0), textcoords="offset points", **style).set_in_layout(False)


def write(panel: Axes, text: str, x: float, y: float, **style: Any) -> None:
    """Small words centred on a place, such as the value of a cell."""
    style = {"ha": "center", "va": "center", "size": points(), "color": INK, **style}
    panel.text(x, y, literal(text), **style)


def note_flat(panel: Axes, text: str) -> None:
    """Say how small a line is that a common scale leaves flat."""
    place = panel.get_yaxis_transform()
    panel.annotate(text, (0.5, 0), (0, 3), place, "offset points", ha="center", size=points(), color=MUTED)


def guides(panel: Axes, axis: Literal["x", "y"] = "y") -> None:
    panel.grid(True, axis=axis, color=rule_colour("grid.color"), linewidth=styled("grid.linewidth", 0.5))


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
    """Give the axis at least a tenth of its level, so that a nearly flat line is not drawn as a cliff."""
    low, high = panel.get_ylim()
    if (lacking := 0.05 * abs(low + high) - (high - low)) > 0:
        panel.set_ylim(low - lacking / 2, high + lacking / 2)


def bars(panel: Axes, look: Look, rows: Any, lengths: Any, thickness: float, left: Any = 0.0) -> None:
    """Horizontal bars as one shape, which is several times quicker to draw than a rectangle for each."""
    start, middle, length = np.broadcast_arrays(left, np.asarray(rows), np.nan_to_num(lengths))
    end, low, high = start + length, middle - thickness / 2, middle + thickness / 2
    corners = np.array([[start, low], [end, low], [end, high], [start, high]]).transpose(2, 0, 1)
    panel.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), **look.bar()))
    panel.update_datalim(corners.reshape(-1, 2))


def stacked_shares(panel: Axes, parts: Iterable[tuple[Look, Any]], least: float) -> None:
    """Bars that add up to 100%, one to a row. A part of at least `least` percent says how large it is."""
    left: Any = 0.0
    for look, shares in parts:
        widths = 100 * np.asarray(shares, dtype=float)
        bars(panel, look, range(len(widths)), widths, 0.78, left)
        box = {"facecolor": look.colour, "linewidth": 0, "pad": 1}
        for row in np.flatnonzero(widths >= least).tolist():
            text, middle = share(round(widths[row], 9), 100), (left + widths / 2)[row]
            write(panel, text, middle, row, color=ink_on(look.colour), bbox=box)
        left = left + widths
    panel.set_xlim(0, 100)


def name_rows(panel: Axes, names: Iterable[str], *, lines: int = 3) -> None:
    """Put names down the side, the first at the top, at the heights 0, 1, 2 and so on."""
    font, width = FontProperties(size=points("ytick.labelsize")), panel.figure.bbox.width / panel.figure.dpi
    room = (0.24 if lines > 2 else 0.44) * width
    texts = [wrapped(literal(name), font, room, lines) for name in names]
    ticks_at(panel, "y", range(len(texts)))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda place, _: texts[round(place) % len(texts)]))
    panel.set_ylim(len(texts) - 0.5, -0.5)
    for other in panel.get_shared_y_axes().get_siblings(panel):
        other.tick_params(axis="y", left=False)
    tallest = max(1.2 * text.count("\n") + 1.15 for text in texts) * LEADING * font.get_size_in_points() / 72
    _grid(panel.figure).named_height = len(texts) * tallest


def line_key(look: Look, *, markers: bool = False) -> Artist:
    return Line2D([], [], **look.line(markers=markers))


def point_key(**properties: Any) -> Artist:
    defaults: dict[str, Any] = {"linestyle": "none", "markersize": 5, "markeredgewidth": 1, "color": INK}
    return Line2D([], [], **(defaults | properties))


def bar_key(look: Look) -> Artist:
    return Patch(**look.bar())


def legend(figure: Figure, keys: Mapping[str, Any]) -> None:
    """Put a legend below. A key is an artist or a tuple of them; nameless ones are left out."""
    _grid(figure).keys = {name: key for name, key in keys.items() if name}
