"""Fit a chart to its width: fewer columns, wrapped text, thinner ticks, and the height that they need."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import FixedLocator

from policylab.report.lettering import LEADING, literal, points, size_of, width_of, wrap, wrapped
from policylab.report.margins import COLUMN_GAP, EDGE, ROW_GAP, PanelMargins, Row
from policylab.report.style import INK
from policylab.report.theme import frame_colour

LOWEST_PANEL = 0.5  # inches
_HANDLE, _PAD, _SPACING = 2.2, 0.6, 1.3  # of a legend's entry, in ems


@dataclass(eq=False)
class Grid:
    """A chart's panels as it thinks of them, before any is moved to a row of its own."""

    panels: Any  # (rows, columns)
    heights: list[float]  # of each row's panels, in inches
    narrowest: float  # a panel that can still be read, in inches
    is_list: bool  # the panels are in reading order, and rows and columns have no meaning
    margins: PanelMargins
    named_height: float = 0.0  # what names down the side need, if there are any
    keys: dict[str, Any] = field(default_factory=dict)  # of a legend that is yet to be made


def fit(figure: Figure, grid: Grid, height: float | None) -> None:
    """A `height` that would leave the panels unreadable is exceeded."""
    margins, width = grid.margins, figure.get_figwidth()
    panel_width = _choose_columns(grid, width)
    if height or grid.named_height:
        margins.rows = [Row(row.panels, max(row.height, grid.named_height)) for row in margins.rows]
    else:
        margins.rows = [Row(row.panels, min(row.height, 1.05 * panel_width)) for row in margins.rows]
    for text in figure.texts:
        wrap(text, width - 2 * EDGE, 6, by_clause=False)
    if grid.keys:
        margins.footer, grid.keys = _legend(figure, grid.keys), {}
    asked = sum(row.height for row in margins.rows)
    least = max(LOWEST_PANEL, grid.named_height) / min(row.height for row in margins.rows)
    scale = max(least, (height - margins.down(figure)[2]) / asked) if height else 1.0
    for row in margins.rows:
        for panel in row.panels:
            wrap(panel.yaxis.label, scale * row.height + ROW_GAP / 2)
            if not grid.named_height:
                _thin(panel.yaxis, scale * row.height)
    panel_width = margins.across(width)[1]
    for panel in (panel for row in margins.rows for panel in row.panels):
        wrap(panel.title, panel_width + COLUMN_GAP / 2)
        wrap(panel.xaxis.label, panel_width + COLUMN_GAP / 2)
        _make_room_for_remarks(panel, panel_width)
        _thin(panel.xaxis, panel_width)
    taken = margins.down(figure)[2]
    figure.set_figheight(max(height, taken + least * asked) if height else taken + asked)


def _choose_columns(grid: Grid, width: float) -> float:
    """Take as many columns as leave the panels wide enough, in even bands. Return a panel's width."""
    total, scale = grid.panels.shape[1], points("xtick.labelsize") / 7.5
    counts = sorted({-(-total // bands) for bands in range(1, total + 1)}, reverse=True)
    for count in counts:
        grid.margins.rows = _rows(grid, count)
        if (panel_width := grid.margins.across(width)[1]) >= grid.narrowest * scale:
            break
    if count < total or grid.is_list:
        _repeat_labels(grid)
    return panel_width


def _rows(grid: Grid, count: int) -> list[Row]:
    if grid.is_list:
        shown = [panel for panel in grid.panels.flat if panel.get_visible()]
        return [Row(shown[at : at + count], grid.heights[0]) for at in range(0, len(shown), count)]
    return [
        Row(list(row[at : at + count]), height)
        for at in range(0, grid.panels.shape[1], count)
        for row, height in zip(grid.panels, grid.heights, strict=True)
    ]


def _repeat_labels(grid: Grid) -> None:
    """A panel that now starts a row, or ends a column, needs the labels that it shared."""
    rows = [row.panels for row in grid.margins.rows]
    leaders = {panel: row[0] for row in grid.panels for panel in row}
    for first, *_ in rows:
        first.yaxis.set_visible(True)
        first.tick_params(axis="y", labelleft=True)
        if not first.get_ylabel() and leaders[first].get_ylabel():
            lent = leaders[first].yaxis.label
            first.set_ylabel(lent.get_text(), font=lent.get_fontproperties(), color=lent.get_color())
    if not grid.is_list:
        return
    shared = max((panel.xaxis.label for panel in grid.panels.flat), key=lambda one: bool(one.get_text()))
    words = shared.get_text()
    for row, below in zip(rows, [*rows[1:], []], strict=True):
        for place, panel in enumerate(row):
            is_last = place >= len(below)
            if is_last or panel.get_shared_x_axes().joined(panel, below[place]):
                panel.tick_params(axis="x", labelbottom=is_last)
                own = panel.xaxis.label
                own.set(
                    text=(own.get_text() or words) * is_last,
                    font=shared.get_fontproperties(),
                    color=shared.get_color(),
                )
            if place and panel.get_shared_y_axes().joined(panel, row[place - 1]):
                panel.tick_params(axis="y", labelleft=False)
                panel.yaxis.label.set_text("")


def _thin(axis: Axis, length: float) -> None:
    """Keep every second or third tick, if their labels would touch. Zero is among those kept."""
    if not axis.get_visible() or not (label := axis.majorTicks[0].label1).get_visible():
        return
    places, is_x = np.asarray(axis.get_majorticklocs(), dtype=float), axis.axis_name == "x"  # type: ignore[attr-defined]
    *scaled, start, end = axis.get_transform().transform(np.array([*places, *axis.get_view_interval()]))
    at = length * (np.array(scaled) - start) / (end - start)
    halves = np.full(len(places), 0.6 * float(label.get_fontsize()) / 72)
    if is_x:
        texts = axis.get_major_formatter().format_ticks(list(places))
        halves = np.array([width_of(text, label.get_fontproperties()) / 2 + 0.03 for text in texts])
    seen = np.flatnonzero((at > -1e-6) & (at < length + 1e-6))
    inside = seen[at[seen] + halves[seen] < length + COLUMN_GAP + 0.03]
    zero = int(np.argmax(places[inside] == 0)) if len(inside) else 0
    kept = inside
    for stride in range(2, len(inside) + 1):
        if (np.abs(np.diff(at[kept])) >= halves[kept][1:] + halves[kept][:-1]).all():
            break
        kept = inside[zero % stride :: stride]
    if len(kept) < len(seen):
        axis.set_major_locator(FixedLocator(list(places[kept])))


def _make_room_for_remarks(panel: Axes, width: float) -> None:
    """Lengthen the axis until the words beside its bars end within the panel."""
    for text in panel.texts:
        if not text.get_in_layout():
            low, high = panel.get_xlim()
            wrap(text, width, 2)
            share = max(0.25, 1 - (size_of(text)[0] + 0.05) / width)
            panel.set_xlim(low, max(high, low + (text.xy[0] - low) / share))  # type: ignore[attr-defined]


def _legend(figure: Figure, keys: dict[str, Any]) -> float:
    """Put a legend below, in as many columns as fit. Return its height."""
    font = FontProperties(size=points("legend.fontsize"))
    em, room = font.get_size_in_points() / 72, figure.get_figwidth() - 2 * EDGE
    longest = min(room - (_HANDLE + _PAD) * em, 32 * em)
    texts = [wrapped(literal(name), font, longest, 2) for name in keys]
    widths = [width_of(text, font) + (_HANDLE + _PAD + _SPACING) * em for text in texts]
    fitting = (
        count
        for count in range(len(texts), 1, -1)
        if sum(max(widths[start::count]) for start in range(count)) - _SPACING * em <= room
    )
    columns = next(fitting, 1)
    # Matplotlib fills columns first, and readers read rows first.
    order = [place for start in range(columns) for place in range(start, len(texts), columns)]
    handles = list(keys.values())
    box = figure.legend(
        [handles[place] for place in order],
        ["."] * len(order),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        prop=font,
        labelcolor=frame_colour("text.color", INK),
        handlelength=_HANDLE,
        handletextpad=_PAD,
        columnspacing=_SPACING,
        labelspacing=0.4,
        borderpad=0.1,
        borderaxespad=0.4,
    )
    # Set afterwards, because matplotlib may hide a label that starts with an underscore.
    for text, place in zip(box.get_texts(), order, strict=True):
        text.set_text(texts[place])
    lines = [[text.count("\n") + 1 for text in texts[start::columns]] for start in range(columns)]
    return em * (max(LEADING * sum(column) + 0.3 * len(column) for column in lines) - 0.3)
