"""Maps over two parameters: who wins and by how much, and where a simple rule is determinate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.economy.contests import UNDECIDED, Tally, rivals, tallies
from policylab.report.economy.panels import first
from policylab.report.economy.study import TIE, Group, Study, criterion_text
from policylab.report.economy.sweeps import TIE_LABEL, TIE_LOOK, UNDECIDED_LABEL, UNDECIDED_LOOK, ink_on
from policylab.report.style import INK

MOST_SETTINGS = 4
MOST_CELLS = 40
DRAWS_PER_CELL = 12
MARGINS = (0, TIE, 2, 5, 10, 20, 50, 100)
MARGIN_COLOURS = ("#f4f4f4", "#fde9b8", "#fdc877", "#f79c4a", "#e0673a", "#b23a48", "#6f2057", "#2d1140")
OUTCOMES = {"unique": "#d5e6f5", "indeterminate": "#e8a15c", "no stable solution": "#5b1a3a"}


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

    @property
    def centres(self) -> Any:
        low, high = self.edges[:-1], self.edges[1:]
        return np.sqrt(low * high) if self.is_log else (low + high) / 2


def winners(study: Study) -> Iterator[Chart]:
    ranking, names = study.table("ranking"), [*study.sampled, *study.axes]
    if ranking is None or len(names) < 2:
        return
    panels, note = first(tallies(study, ranking), MOST_SETTINGS)
    x, y = (_cells(study, name) for name in names[:2])
    caption = (
        f"The best {study.series} over {x.name} and {y.name}, and how much higher the runner-up's loss is."
    )
    if panels[0].total > len(x) * len(y) or study.sampled:
        caption += (
            " A cell pools the calibrations in it. Its colour is their most common outcome, a larger marker"
            " means that more of them agree, and the margin is their median."
        )
    caption += f" The loss is {criterion_text(ranking['criterion'].iloc[0])}. Blank cells have no result."
    yield Chart("winners", caption + note, partial(_draw_winners, study, panels, x, y))


def _cells(study: Study, name: str) -> Cells:
    if name not in study.sampled:
        return Cells.round(name, study.values[name]).coarser(MOST_CELLS)
    sample = study.scenario["sample"]
    count = np.clip((sample["draws"] / DRAWS_PER_CELL) ** (1 / min(2, len(study.sampled))), 2, 16)
    # Sobol draws fill a power of two of cells evenly.
    low, high = sample["ranges"][name]
    return Cells(name, np.linspace(low, high, 2 ** int(np.log2(count)) + 1))


def _draw_winners(study: Study, tallied: Sequence[Tally], x: Cells, y: Cells) -> Figure:
    figure, panels = canvas.new_figure(
        f"Which {study.series} wins, and by how much",
        2,
        len(tallied),
        height=1.75 if len(tallied) > 2 else 2.4,
        width=canvas.WIDTH if len(tallied) > 1 else 5,
        share_x="all",
        share_y="all",
    )
    looks = [UNDECIDED_LOOK, TIE_LOOK, *(study.look(name) for name in rivals(study))]
    palette = ListedColormap([look.colour for look in looks])
    shades = ListedColormap(MARGIN_COLOURS)
    norm = BoundaryNorm(MARGINS, shades.N, extend="max")
    size = min(5.0, 230 / len(tallied) ** 0.7 / max(len(x), len(y)) * 0.5)
    for (top, bottom), tally in zip(panels.T, tallied, strict=True):
        outcome, agreement, margin = _pool(tally.contests, x, y, len(looks))
        _mesh(top, x, y, outcome, cmap=palette, vmin=-0.5, vmax=len(looks) - 0.5)
        for place, look in enumerate(looks):
            rows, columns = np.nonzero(outcome == place)
            if look.marker:
                area = (size * agreement[rows, columns]) ** 2
                width = 0.6 * (look is UNDECIDED_LOOK)
                style = {"marker": look.marker, "color": ink_on(look.colour), "linewidths": width}
                top.scatter(x.centres[columns], y.centres[rows], area, **style)
        mesh = _mesh(bottom, x, y, margin, cmap=shades, norm=norm)
        canvas.label(top, title=tally.label, width=canvas.room(len(tallied)) + 1)
    _name_axes(study, panels, x, y)
    bar = figure.colorbar(mesh, ax=panels[1], ticks=MARGINS, format="%g", aspect=16, pad=0.02)
    bar.ax.tick_params(labelsize=canvas.SMALL, length=2)
    bar.outline.set_visible(False)
    canvas.label(bar.ax, y="Winning margin, %")
    names = [UNDECIDED_LABEL * any(one.undecided for one in tallied), TIE_LABEL, *rivals(study)]
    keys = [
        (
            Patch(color=look.colour),
            canvas.point_key(marker=look.marker, markersize=3.5, color=ink_on(look.colour)),
        )
        for look in looks
    ]
    canvas.legend(figure, dict(zip(names[2:] + names[1::-1], keys[2:] + keys[1::-1], strict=True)))
    return figure


def _pool(contests: pd.DataFrame, x: Cells, y: Cells, outcomes: int) -> tuple[Any, Any, Any]:
    """Return each cell's most common outcome, the share that have it, and the median lead."""
    rows, columns = y.index(contests[y.name]), x.index(contests[x.name])
    counts = np.zeros((len(y), len(x), outcomes))
    np.add.at(counts, (rows, columns, contests["outcome"].to_numpy(dtype=int) - UNDECIDED), 1)
    totals = counts.sum(axis=2)
    margin = np.full(totals.shape, np.nan)
    medians = contests["lead %"].clip(upper=1e9).groupby(rows * len(x) + columns).median()
    margin.flat[medians.index.to_numpy()] = medians.to_numpy()
    return np.where(totals, counts.argmax(axis=2), np.nan), counts.max(axis=2) / totals.clip(min=1), margin


def _mesh(panel: Axes, x: Cells, y: Cells, values: Any, **colours: Any) -> Any:
    # As an image within a vector file, the cells show no seams and take little room.
    return panel.pcolormesh(x.edges, y.edges, np.ma.masked_invalid(values), rasterized=True, **colours)


def _name_axes(study: Study, panels: Any, x: Cells, y: Cells) -> None:
    sides: dict[Literal["x", "y"], Cells] = {"x": x, "y": y}
    for side, cells in sides.items():
        if cells.is_log:
            canvas.log_scale(panels[0, 0], side, cells.edges)
    for panel in panels[-1]:
        canvas.label(panel, x=study.axis_label(x.name), width=canvas.room(panels.shape[1]))
    for panel in panels[:, 0]:
        canvas.label(panel, y=study.axis_label(y.name))


def determinacy(study: Study) -> Iterator[Chart]:
    table = study.ends("determinacy")
    if table is not None:
        keys = [name for name in study.varied if name != "policy"]
        groups, note = first(study.groups(table, keys), MOST_SETTINGS)
        caption = "Where the simple rule gives a unique stable solution, many (indeterminate), or none."
        yield Chart("determinacy", caption + note, partial(_draw_determinacy, study, groups))


def _draw_determinacy(study: Study, groups: Sequence[Group]) -> Figure:
    figure, panels = canvas.new_figure(
        "Determinacy of the simple rule",
        1,
        len(groups),
        height=1.9 if len(groups) > 2 else 2.9,
        width=canvas.WIDTH if len(groups) > 1 else 5,
        share_x="all",
        share_y="all",
    )
    names, keys = study.about["determinacy"], {}
    x, y = (
        Cells.round(name, groups[0].rows[f"{side}_value"]) for name, side in zip(names, "xy", strict=True)
    )
    for panel, group in zip(panels[0], groups, strict=True):
        outcome = np.full((len(y), len(x)), np.nan)
        codes = pd.Index(list(OUTCOMES)).get_indexer(group.rows["outcome"])
        outcome[y.index(group.rows["y_value"]), x.index(group.rows["x_value"])] = codes
        _mesh(panel, x, y, outcome, cmap=ListedColormap(list(OUTCOMES.values())), vmin=-0.5, vmax=2.5)
        own = study.results.record["calibrations"].get(group.rows["regime"].iloc[0], {})
        if all(name in own for name in names) and not {*names, "step"} & set(study.varied):
            panel.plot(
                *(own[name] for name in names), "*", color=INK, markersize=9, scalex=False, scaley=False
            )
            keys["The scenario's rule"] = canvas.point_key(marker="*", markersize=9)
        panel.set(xlim=x.edges[[0, -1]], ylim=y.edges[[0, -1]])
        canvas.label(panel, title=group.label, width=canvas.room(len(groups)))
    _name_axes(study, panels, x, y)
    found = {outcome for group in groups for outcome in group.rows["outcome"].unique()}
    canvas.legend(
        figure,
        {name.capitalize(): Patch(color=colour) for name, colour in OUTCOMES.items() if name in found} | keys,
    )
    return figure
