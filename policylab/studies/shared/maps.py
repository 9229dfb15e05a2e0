"""What maps over two parameters share."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from policylab.report import canvas
from policylab.studies.shared.arrangement import Arrangement


@dataclass(frozen=True, eq=False)
class Cells:
    """One parameter's range, cut into the cells of a map."""

    name: str
    edges: Any
    is_log: bool = False

    @classmethod
    def round(cls, name: str, values: Any) -> "Cells":
        """A cell round each value of a grid, or round each run of values if there are too many."""
        is_log = canvas.is_geometric(values)
        points = np.log(np.unique(values)) if is_log else np.unique(values).astype(float)
        steps = np.diff(points) if len(points) > 1 else np.ones(1)
        edges = np.r_[points[0] - steps[0] / 2, (points[1:] + points[:-1]) / 2, points[-1] + steps[-1] / 2]
        return cls(name, np.exp(edges) if is_log else edges, is_log)

    def coarser(self, most: int) -> "Cells":
        stride = -(-len(self) // most)
        return Cells(self.name, np.r_[self.edges[:-1:stride], self.edges[-1]], self.is_log)

    def __len__(self) -> int:
        return len(self.edges) - 1

    def index(self, values: Any) -> Any:
        return (np.searchsorted(self.edges, values) - 1).clip(0, len(self) - 1)

    def within(self, cells: Any, shares: Any) -> Any:
        """The places that lie these shares of the way across these cells."""
        low, high = self.edges[cells], self.edges[cells + 1]
        return low * (high / low) ** shares if self.is_log else low + (high - low) * shares


def draw_mesh(panel: Axes, x: Cells, y: Cells, values: Any, **colours: Any) -> Any:
    # As an image within a vector file, the cells show no seams and take little room.
    return panel.pcolormesh(x.edges, y.edges, np.ma.masked_invalid(values), rasterized=True, **colours)


def name_axes(run: Arrangement, panels: Any, x: Cells, y: Cells) -> None:
    sides: dict[Literal["x", "y"], Cells] = {"x": x, "y": y}
    for side, cells in sides.items():
        if cells.is_log:
            canvas.log_scale(panels[0, 0], side, cells.edges)
    for panel in panels[-1]:
        canvas.label(panel, x=run.axis_label(x.name))
    for panel in panels[:, 0]:
        canvas.label(panel, y=run.axis_label(y.name))
