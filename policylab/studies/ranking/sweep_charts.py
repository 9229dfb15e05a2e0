"""A sweep's contests: how often each rival wins, where, and by how much."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.lettering import points
from policylab.report.style import INK, Look
from policylab.report.words import share
from policylab.studies.ranking.contests import UNDECIDED, Tally, rivals, tallies
from policylab.studies.shared.arrangement import TIE, Arrangement, criterion_text
from policylab.studies.shared.maps import Cells, draw_mesh, name_axes
from policylab.studies.shared.panels import MOST_BAR_GROUPS
from policylab.studies.shared.wording import first

MOST_MAPS = 4
MOST_CELLS = 40
DRAWS_PER_CELL = 12
MARGINS = (0, TIE, 2, 5, 10, 20, 50, 100)
MARGIN_COLOURS = ("#f4f4f4", "#fde9b8", "#fdc877", "#f79c4a", "#e0673a", "#b23a48", "#6f2057", "#2d1140")
TIE_LABEL, TIE_LOOK = f"Tie: within {TIE:g}%", Look("#e2e2e2", "solid", "", "")
UNDECIDED_LABEL, UNDECIDED_LOOK = "Undecided", Look("#9a9a9a", "solid", "x", "xxxx")


def win_shares(run: Arrangement) -> Iterator[Chart]:
    ranking = run.table("ranking")
    if ranking is None:
        return
    panels, note = first(tallies(run, ranking), MOST_BAR_GROUPS)
    criterion = criterion_text(ranking["criterion"].iloc[0])
    caption = (
        f"The share of {panels[0].total:,} calibrations that each {run.series} wins by more than {TIE:g}%."
    )
    caption += f" The loss is {criterion}."
    if any(panel.undecided for panel in panels):
        caption += " A calibration is undecided if a rival has no solution or no loss is finite."
    yield Chart("win-shares", caption + note, partial(_draw_shares, run, panels))


def _draw_shares(run: Arrangement, panels: Sequence[Tally]) -> Figure:
    figure, ((panel,),) = canvas.new_figure(
        f"How often each {run.series} wins", height=0.2 + 0.42 * len(panels)
    )
    parts = [(name, run.look(name), [one.wins[name] for one in panels]) for name in rivals(run)]
    parts.append((TIE_LABEL, TIE_LOOK, [one.ties for one in panels]))
    if any(one.undecided for one in panels):
        parts.append((UNDECIDED_LABEL, UNDECIDED_LOOK, [one.undecided for one in panels]))
    total, left = panels[0].total, np.zeros(len(panels))
    for _, look, counts in parts:
        widths = 100 * np.array(counts) / total
        panel.barh(range(len(panels)), widths, 0.7, left, **look.bar())
        for row in np.flatnonzero(widths >= 6):
            panel.text(
                left[row] + widths[row] / 2,
                row,
                share(counts[row], total),
                ha="center",
                va="center",
                fontsize=points(),
                color=ink_on(look.colour),
                bbox={"facecolor": look.colour, "linewidth": 0, "pad": 1.5},
            )
        left += widths
    panel.set_xlim(0, 100)
    panel.locator_params(axis="x", nbins=5)
    panel.tick_params(axis="y", length=0)
    canvas.name_rows(panel, [one.label for one in panels])
    canvas.label(panel, x=f"% of {total:,} calibrations")
    canvas.legend(figure, {name: canvas.bar_key(look) for name, look, _ in parts})
    return figure


def ink_on(colour: str) -> str:
    return "white" if np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) < 0.55 else INK


def winners(run: Arrangement) -> Iterator[Chart]:
    ranking, names = run.table("ranking"), [*run.sampled, *run.axes]
    if ranking is None or len(names) < 2:
        return
    panels, note = first(tallies(run, ranking), MOST_MAPS)
    x, y = (_cells(run, name) for name in names[:2])
    caption = (
        f"The best {run.series} over {x.name} and {y.name}, and how much higher the runner-up's loss is."
    )
    if panels[0].total > len(x) * len(y) or run.sampled:
        caption += (
            " A cell pools the calibrations in it. Its colour is their most common outcome, a larger marker"
            " means that more of them agree, and the margin is their median."
        )
    caption += f" The loss is {criterion_text(ranking['criterion'].iloc[0])}. Blank cells have no result."
    yield Chart("winners", caption + note, partial(_draw_winners, run, panels, x, y))


def _cells(run: Arrangement, name: str) -> Cells:
    if name not in run.sampled:
        return Cells.round(name, run.values[name]).coarser(MOST_CELLS)
    sample = run.scenario["sample"]
    count = np.clip((sample["draws"] / DRAWS_PER_CELL) ** (1 / min(2, len(run.sampled))), 2, 16)
    # Sobol draws fill a power of two of cells evenly.
    low, high = sample["ranges"][name]
    return Cells(name, np.linspace(low, high, 2 ** int(np.log2(count)) + 1))


def _draw_winners(run: Arrangement, tallied: Sequence[Tally], x: Cells, y: Cells) -> Figure:
    figure, panels = canvas.new_figure(
        f"Which {run.series} wins, and by how much",
        2,
        len(tallied),
        height=1.75 if len(tallied) > 2 else 2.4,
        width=canvas.WIDTH if len(tallied) > 1 else 5,
        share_x="all",
        share_y="all",
    )
    looks = [UNDECIDED_LOOK, TIE_LOOK, *(run.look(name) for name in rivals(run))]
    palette = ListedColormap([look.colour for look in looks])
    shades = ListedColormap(MARGIN_COLOURS)
    norm = BoundaryNorm(MARGINS, shades.N, extend="max")
    size = min(5.0, 230 / len(tallied) ** 0.7 / max(len(x), len(y)) * 0.5)
    for (top, bottom), tally in zip(panels.T, tallied, strict=True):
        outcome, agreement, margin = _pool(tally.contests, x, y, len(looks))
        draw_mesh(top, x, y, outcome, cmap=palette, vmin=-0.5, vmax=len(looks) - 0.5)
        for place, look in enumerate(looks):
            rows, columns = np.nonzero(outcome == place)
            if look.marker:
                area = (size * agreement[rows, columns]) ** 2
                width = 0.6 * (look is UNDECIDED_LOOK)
                style = {"marker": look.marker, "color": ink_on(look.colour), "linewidths": width}
                top.scatter(x.centres[columns], y.centres[rows], area, **style)
        mesh = draw_mesh(bottom, x, y, margin, cmap=shades, norm=norm)
        canvas.label(top, title=tally.label)
    name_axes(run, panels, x, y)
    bar = figure.colorbar(mesh, ax=panels[1], ticks=MARGINS, format="%g", aspect=16, pad=0.02)
    bar.ax.tick_params(labelsize=points(), length=2)
    bar.outline.set_visible(False)
    canvas.label(bar.ax, y="Winning margin, %")
    names = [UNDECIDED_LABEL * any(one.undecided for one in tallied), TIE_LABEL, *rivals(run)]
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
    np.add.at(counts, (rows, columns, contests["won by"].to_numpy(dtype=int) - UNDECIDED), 1)
    totals = counts.sum(axis=2)
    margin = np.full(totals.shape, np.nan)
    medians = contests["lead %"].clip(upper=1e9).groupby(rows * len(x) + columns).median()
    margin.flat[medians.index.to_numpy()] = medians.to_numpy()
    return np.where(totals, counts.argmax(axis=2), np.nan), counts.max(axis=2) / totals.clip(min=1), margin
