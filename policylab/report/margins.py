"""Lay out a plain grid of panels in one pass. Matplotlib's general solver takes longer than drawing does."""

from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from policylab.report.ticks import tick_labels

# In inches. The gaps leave room for the last tick label to overhang its panel.
EDGE = 0.06
COLUMN_GAP = 0.15
ROW_GAP = 0.11
Size = tuple[float, float]


class PanelMargins(ConstrainedLayoutEngine):
    """Gives each row and column the margin that its text needs, and lines up the axis labels.

    A figure that has gained other axes, such as a colour bar, goes to the general solver.
    """

    def __init__(self) -> None:
        super().__init__()
        self.panels: Any = np.empty((0, 0))

    def execute(self, fig: Figure) -> Any:
        panels = self.panels
        if not panels.size or fig.axes != list(panels.flat):
            return super().execute(fig)
        sizes: dict[Any, Size] = {}
        lefts = [_place_labels([panel.yaxis for panel in column], sizes) for column in panels.T]
        belows = [_place_labels([panel.xaxis for panel in row], sizes) for row in panels]
        aboves = [max(_size(panel.title)[1] for panel in row) for row in panels]
        aboves = [above + 0.07 * (above > 0) for above in aboves]
        width, height = fig.get_size_inches()
        heading = sum(_size(text)[1] + 2 * EDGE for text in fig.texts)
        footer = sum(_size(legend)[1] + 2 * EDGE for legend in fig.legends)
        for text in fig.texts[:1]:
            text.set_y(1 - EDGE / height)

        rows, columns = panels.shape
        panel_width = max(0.2, (width - EDGE - sum(lefts) - columns * COLUMN_GAP) / columns)
        spare = height - heading - footer - sum(aboves) - sum(belows) - (rows - 1) * ROW_GAP - 2 * EDGE
        ratios = np.array(panels[0, 0].get_gridspec().get_height_ratios())
        heights = max(0.2 * rows, spare) * ratios / ratios.sum()
        top = height - heading - EDGE
        for row, above, own, below in zip(panels, aboves, heights, belows, strict=True):
            x, y = EDGE, top - above - own
            for panel, left in zip(row, lefts, strict=True):
                panel.set_position(((x + left) / width, y / height, panel_width / width, own / height))
                panel.set_in_layout(True)
                x += left + panel_width + COLUMN_GAP
            top = y - below - ROW_GAP
        return None


def _place_labels(axes: list[Axis], sizes: dict[Any, Size]) -> float:
    """Put the labels of a row's x axes, or a column's y axes, beyond their ticks. Return the room taken."""
    is_x = axes[0].axis_name == "x"  # type: ignore[attr-defined]
    ticks = max((_tick_size(text, sizes)[is_x] for axis in axes for text in tick_labels(axis)), default=0)
    reach = ticks + 0.11 * (ticks > 0)
    shift = ScaledTranslation(-reach * (not is_x), -reach * is_x, axes[0].axes.figure.dpi_scale_trans)
    for axis in axes:
        axis.set_label_coords(0.5 * is_x, 0.5 * (not is_x), axis.axes.transAxes + shift)
    return reach + max(_size(axis.label)[is_x] for axis in axes)


def _tick_size(label: Text, known: dict[Any, Size]) -> Size:
    """Panels repeat each other's tick labels, so each is measured once."""
    key = (label.get_text(), label.get_rotation(), hash(label.get_fontproperties()))
    if key not in known:
        known[key] = _size(label)
    return known[key]


def _size(artist: Any) -> Size:
    if hasattr(artist, "get_text") and not artist.get_text():
        return 0.0, 0.0
    box, dpi = artist.get_window_extent(), artist.figure.dpi
    return box.width / dpi, box.height / dpi
