"""Lay out a plain grid of panels in one pass. Matplotlib's general solver takes longer than drawing does."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import ScaledTranslation

from policylab.report.lettering import size_of
from policylab.report.ticks import tick_labels

# In inches. The gaps leave room for a tick label to overhang its panel.
EDGE = 0.06
COLUMN_GAP = 0.15
ROW_GAP = 0.11
LINE_GAP = 0.03


class Row(NamedTuple):
    panels: list[Axes]
    height: float  # of a panel, in inches, when the figure has the height that it asks for


class PanelMargins(ConstrainedLayoutEngine):
    """Gives each row and column the margin that its text needs, and lines up the axis labels.

    A figure that has gained other axes, such as a colour bar, goes to the general solver.
    """

    def __init__(self) -> None:
        super().__init__()
        self.panels: list[Axes] = []
        self.rows: list[Row] = []
        self.footer = 0.0  # the legend's height

    def execute(self, fig: Figure) -> Any:
        if not self.rows or fig.axes != self.panels:
            return super().execute(fig)
        width, height = fig.get_size_inches()
        (lefts, panel_width), (aboves, belows, taken) = self.across(width), self.down(fig)
        top = height - EDGE
        for text in fig.texts[:2]:
            text.set_position((EDGE / width, top / height))
            top -= size_of(text)[1] + LINE_GAP
        top -= EDGE
        ratios = np.array([row.height for row in self.rows])
        heights = max(0.2 * len(ratios), height - taken) * ratios / ratios.sum()
        for row, above, own, below in zip(self.rows, aboves, heights, belows, strict=True):
            x, y = EDGE, top - above - own
            for panel, left in zip(row.panels, lefts, strict=False):
                panel.set_position(((x + left) / width, y / height, panel_width / width, own / height))
                panel.set_in_layout(True)
                x += left + panel_width + COLUMN_GAP
            top = y - below - ROW_GAP
        return None

    def across(self, width: float) -> tuple[list[float], float]:
        """The margin to the left of each column, and the width of a panel."""
        count = max(len(row.panels) for row in self.rows)
        columns = [[one.yaxis for row in self.rows for one in row.panels[at : at + 1]] for at in range(count)]
        lefts = [_place_labels(column) for column in columns]
        lefts[0] = max(lefts[0], COLUMN_GAP - EDGE)
        return lefts, max(0.2, (width - EDGE - sum(lefts) - count * COLUMN_GAP) / count)

    def down(self, fig: Figure) -> tuple[list[float], list[float], float]:
        """The margins above and below each row, and all the height that is not panels."""
        belows = [_place_labels([panel.xaxis for panel in row.panels]) for row in self.rows]
        aboves = [max(size_of(panel.title)[1] for panel in row.panels) for row in self.rows]
        aboves = [above + 0.05 * (above > 0) for above in aboves]
        heading = sum(size_of(text)[1] + LINE_GAP for text in fig.texts[:2])
        footer = (self.footer + 2 * EDGE) * bool(fig.legends)
        gaps = (len(self.rows) - 1) * ROW_GAP + 3 * EDGE
        return aboves, belows, heading + footer + sum(aboves) + sum(belows) + gaps


def _place_labels(axes: Sequence[Axis]) -> float:
    """Put the labels of a row's x axes, or a column's y axes, beyond their ticks. Return the room taken."""
    is_x = axes[0].axis_name == "x"  # type: ignore[attr-defined]
    ticks = max((size_of(text)[is_x] for axis in axes for text in tick_labels(axis)), default=0)
    reach = ticks + (0.09 if ticks else 0.07 * any(axis.label.get_text() for axis in axes))
    shift = ScaledTranslation(-reach * (not is_x), -reach * is_x, axes[0].axes.figure.dpi_scale_trans)
    for axis in axes:
        axis.set_label_coords(0.5 * is_x, 0.5 * (not is_x), axis.axes.transAxes + shift)
    return reach + max(size_of(axis.label)[is_x] for axis in axes)
