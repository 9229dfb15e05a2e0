"""What charts against a compared number share, such as a weight or the meetings in a year."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.studies.shared.arrangement import MEETINGS, Arrangement, Group
from policylab.studies.shared.panels import finite, series

MOST_AXES = 2


def plot_against(run: Arrangement, panel: Axes, rows: pd.DataFrame, axis: str, column: str) -> None:
    """A value without a solution leaves a gap in its line."""
    x = sorted(run.values[axis])
    for line in series(run, rows).values():
        y = finite(line.rows.set_index(axis)[column].reindex(x))
        panel.plot(x, y, **line.look.line(markers=len(x) <= 15))
    canvas.guides(panel)


def finish_axes(run: Arrangement, figure: Figure, panels: Any, groups: Sequence[Group], axis: str) -> None:
    values = run.values[axis]
    if axis == MEETINGS:
        panels[0, 0].set_xticks(sorted(values))
    elif canvas.is_geometric(values):
        canvas.log_scale(panels[0, 0], "x", values)
    for panel in panels[-1]:
        canvas.label(panel, x=run.axis_label(axis))
    for panel in panels.flat:
        canvas.widen_if_flat(panel)
    lines = series(run, pd.concat([group.rows for group in groups]))
    canvas.legend(
        figure, {name: canvas.line_key(one.look, markers=len(values) <= 15) for name, one in lines.items()}
    )
