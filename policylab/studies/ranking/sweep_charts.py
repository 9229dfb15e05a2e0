"""A sweep's contests: how often each rival wins, where, and by how much."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import Look
from policylab.report.words import share
from policylab.studies.ranking.contests import UNDECIDED, Tally, rivals, tallies
from policylab.studies.shared.arrangement import TIE, Arrangement, criterion_text
from policylab.studies.shared.maps import Cells, draw_mesh, name_axes
from policylab.studies.shared.panels import MOST_BAR_GROUPS
from policylab.studies.shared.titles import (
    titled,
)
from policylab.studies.shared.wording import first

MOST_MAPS = 4
MOST_CELLS = 40
DRAWS_PER_CELL = 16
MARGINS = (0, TIE, 2, 5, 10, 20, 50, 100)
MARGIN_COLOURS = ("#f4f4f4", "#ecdcec", "#d9b9dc", "#c094c9", "#a470b0", "#844c94", "#622a73", "#3a0a48")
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


def _title(run: Arrangement, tallied: Sequence[Tally]) -> str:
    total, ties = sum(one.total for one in tallied), sum(one.ties for one in tallied)
    wins = {name: sum(one.wins[name] for one in tallied) for name in rivals(run)}
    best = max(wins, key=lambda name: wins[name])
    tied = f"; {share(ties, total)} are ties" * bool(ties)
    if not wins[best]:
        return f"No {run.series} wins any of {total:,} comparisons outright{tied}"
    others = sum(wins.values()) - wins[best]
    rest = f"the others {share(others, total)}" if others else "no other wins any"
    return titled(
        run, f"{_named(run, best)} wins {share(wins[best], total)} of {total:,} comparisons, and {rest}{tied}"
    )


def _named(run: Arrangement, rival: str) -> str:
    return run.value_label(str(run.series), rival)


def _draw_shares(run: Arrangement, panels: Sequence[Tally]) -> Figure:
    figure, ((panel,),) = canvas.new_figure(
        _title(run, panels),
        subtitle=f"How often each {run.series} has the lowest loss, by more than {TIE:g}%",
        height=0.1 + 0.38 * len(panels),
    )
    parts = [(_named(run, name), run.look(name), [one.wins[name] for one in panels]) for name in rivals(run)]
    parts.append((TIE_LABEL, TIE_LOOK, [one.ties for one in panels]))
    if any(one.undecided for one in panels):
        parts.append((UNDECIDED_LABEL, UNDECIDED_LOOK, [one.undecided for one in panels]))
    total = panels[0].total
    shares = [(look, np.array(counts) / total) for _, look, counts in parts]
    canvas.stacked_shares(panel, shares, 12 if canvas.is_narrow() else 5)
    panel.locator_params(axis="x", nbins=5)
    canvas.name_rows(panel, [one.label for one in panels])
    canvas.label(panel, x=f"% of {total:,} calibrations")
    canvas.legend(figure, {name: canvas.bar_key(look) for name, look, _ in parts})
    return figure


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
            " A cell pools the calibrations in it. It is divided among their outcomes in proportion,"
            " and the margin is their median."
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
        _title(run, tallied),
        2,
        len(tallied),
        subtitle="Above, each outcome's share of a cell. Below, the median margin of the best",
        height=1.5 if len(tallied) > 2 else 2.2,
        width=canvas.WIDTH if len(tallied) > 1 else 5,
        share_x="all",
        share_y="all",
    )
    outcomes = {UNDECIDED_LABEL: UNDECIDED_LOOK, TIE_LABEL: TIE_LOOK}
    outcomes |= {_named(run, name): run.look(name) for name in rivals(run)}
    order = [*range(2, len(outcomes)), 1, 0]
    names, looks = list(outcomes), list(outcomes.values())
    shades = ListedColormap(MARGIN_COLOURS)
    norm = BoundaryNorm(MARGINS, shades.N, extend="max")
    found = set()
    for (top, bottom), tally in zip(panels.T, tallied, strict=True):
        shares, margin = _pool(tally.contests, x, y, len(looks))
        _divide_cells(top, x, y, shares[..., order], [looks[place] for place in order])
        draw_mesh(bottom, x, y, margin, cmap=shades, norm=norm)
        found |= set(np.digitize(margin[np.isfinite(margin)], MARGINS[1:]).tolist())
        wins = [f"{_named(run, name)} {share(won, tally.total)}" for name, won in tally.wins.items() if won]
        canvas.label(top, title=tally.label, x=f"Wins: {', '.join(wins) or 'none'}")
    name_axes(run, panels, x, y)
    panels[0, 0].set(xlim=x.edges[[0, -1]], ylim=y.edges[[0, -1]])
    order = order if any(one.undecided for one in tallied) else order[:-1]
    keys = {names[place]: canvas.bar_key(looks[place]) for place in order}
    bands = [*(f"{low:g}–{high:g}%" for low, high in pairwise(MARGINS)), f"over {MARGINS[-1]:g}%"]
    canvas.legend(
        figure, keys | {f"Margin {bands[at]}": Patch(color=MARGIN_COLOURS[at]) for at in sorted(found)}
    )
    return figure


def _divide_cells(panel: Axes, x: Cells, y: Cells, shares: Any, looks: list[Look]) -> None:
    """An outcome's area is its share. Colouring a cell for its most common one would hide the others."""
    tops = shares.cumsum(axis=2)
    for place, look in enumerate(looks):
        rows, columns = np.nonzero(shares[..., place])
        top = tops[rows, columns, place]
        low, high = y.within(rows, top - shares[rows, columns, place]), y.within(rows, top)
        left, right = x.edges[columns], x.edges[columns + 1]
        corners = np.array([[left, low], [right, low], [right, high], [left, high]]).transpose(2, 0, 1)
        panel.add_collection(PolyCollection(list(corners), antialiased=False, rasterized=True, **look.bar()))
    if (shares.max(axis=2) % 1).any():
        panel.vlines(x.edges[1:-1], y.edges[0], y.edges[-1], colors="white", linewidths=1)
        panel.hlines(y.edges[1:-1], x.edges[0], x.edges[-1], colors="white", linewidths=1)


def _pool(contests: pd.DataFrame, x: Cells, y: Cells, outcomes: int) -> tuple[Any, Any]:
    """Return each outcome's share of each cell, and the cell's median lead."""
    rows, columns = y.index(contests[y.name]), x.index(contests[x.name])
    counts = np.zeros((len(y), len(x), outcomes))
    np.add.at(counts, (rows, columns, contests["won by"].to_numpy(dtype=int) - UNDECIDED), 1)
    margin = np.full(counts.shape[:2], np.nan)
    medians = contests["lead %"].clip(upper=1e9).groupby(rows * len(x) + columns).median()
    margin.flat[medians.index.to_numpy()] = medians.to_numpy()
    return counts / counts.sum(axis=2, keepdims=True).clip(min=1), margin
