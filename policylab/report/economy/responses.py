"""Impulse-response grids: a row for each shock, a column for each variable, a line for each series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.economy.panels import comparable, first, series, series_note
from policylab.report.economy.study import Study
from policylab.report.style import Look

MOST_GRIDS = 6
MOST_DIFFERENCE_GRIDS = 3
MOST_SHOCKS = 4
MOST_VARIABLES = 5
# Lines are hard to tell apart if none strays from the first by this share of the largest response.
CLOSE = 0.3


@dataclass(frozen=True, eq=False)
class Grid:
    title: str
    shocks: Sequence[str]
    variables: Sequence[str]
    looks: dict[str, Look]
    responses: Any  # (series, shock, variable, period)


def grids(study: Study) -> Iterator[Chart]:
    table = study.ends("irf")
    if table is None:
        return
    variables = study.main_variables(MOST_VARIABLES)
    table = table[table["variable"].isin(variables)]
    shocks = _main_shocks(study, table)
    table = table[table["shock"].isin(shocks)]
    groups, note = first(study.groups(table), MOST_GRIDS)
    timing = f", in month {table['shock_month'].iloc[0]} of the year" if "shock_month" in table else ""
    if len(shocks) < len(study.about["shocks"]) or len(variables) < len(study.about["variables"]):
        note += " irf.csv has every shock and variable."
    shown: list[Any] = []
    difference_grids = 0
    for group in groups:
        lines = series(study, group.rows)
        responses = _stacked([_array(line.rows, shocks, variables) for line in lines.values()])
        looks = {name: line.look for name, line in lines.items()}
        where = f": {group.label}" if group.label else ""
        grid = Grid(f"Impulse responses{where}", shocks, variables, looks, responses)
        caption = (
            f"Responses to an innovation of one standard deviation{timing}{where}.{note}{series_note(study)}"
        )
        yield Chart(f"responses-{group.label}", caption, partial(_draw, study, grid))
        differences = _differences(grid, where, shown) if difference_grids < MOST_DIFFERENCE_GRIDS else None
        if differences:
            difference_grids += 1
            caption = (
                f"Where the lines above nearly coincide: each response less that with {next(iter(looks))}."
            )
            yield Chart(f"response-differences-{group.label}", caption, partial(_draw, study, differences))


def _main_shocks(study: Study, table: pd.DataFrame) -> list[str]:
    """The first of each family, if it moves anything; of many, those that move the variables most."""
    energy = (table["response"] ** 2).groupby([table["shock"], table["variable"]], sort=False).sum()
    weight = (energy / energy.groupby(level=1).transform("sum")).groupby(level=0, sort=False).sum()
    shocks = list(study.shock_families(weight.index))
    shocks = [name for name in shocks if weight[name] > 0] or shocks
    largest = sorted(shocks, key=lambda name: -weight[name])[:MOST_SHOCKS]
    return [name for name in shocks if name in largest]


def _array(rows: pd.DataFrame, shocks: Sequence[str], variables: Sequence[str]) -> Any:
    values = np.full((len(shocks), len(variables), rows["period"].max() + 1), np.nan)
    places = (pd.Index(shocks).get_indexer(rows["shock"]), pd.Index(variables).get_indexer(rows["variable"]))
    values[*places, rows["period"]] = rows["response"]
    return values


def _stacked(cases: list[Any]) -> Any:
    """The steps of a script may ask for different horizons. Rounding error is drawn as zero."""
    values = np.full((len(cases), *cases[0].shape[:2], max(case.shape[2] for case in cases)), np.nan)
    for place, case in enumerate(cases):
        values[place, ..., : case.shape[2]] = case
    scale = np.abs(np.nan_to_num(values)).max(axis=(0, 2, 3), keepdims=True)
    return np.where(np.abs(values) < 1e-10 * scale, 0.0, values)


def _differences(grid: Grid, where: str, shown: list[Any]) -> Grid | None:
    """Differences for the shocks whose lines hide each other, unless an earlier grid has the same ones."""
    gaps = grid.responses - grid.responses[0]
    sizes = np.abs(np.nan_to_num(gaps)).max(axis=(0, 2, 3))
    scales = np.abs(np.nan_to_num(grid.responses)).max(axis=(0, 2, 3))
    hidden = (sizes > 1e-7 * scales) & (sizes < CLOSE * scales)
    rows = [
        row
        for row in np.flatnonzero(hidden).tolist()
        if not any(_same(gaps[:, row], earlier, 1e-7 * scales[row]) for earlier in shown)
    ]
    if not rows:
        return None
    shown += [gaps[:, row] for row in rows]
    title = f"Differences from {next(iter(grid.looks))}{where}"
    gaps = np.where(np.abs(gaps) < 1e-9 * scales[:, None, None], 0.0, gaps)
    return Grid(
        title, [grid.shocks[row] for row in rows], grid.variables, grid.looks, _until_faded(gaps[:, rows])
    )


def _until_faded(gaps: Any) -> Any:
    """Differences often last only a few periods. Cut the flat tail, to give them room."""
    sizes = np.abs(np.nan_to_num(gaps)).max(axis=(0, 2))
    last = np.flatnonzero((sizes > 0.01 * sizes.max(axis=1, keepdims=True)).any(axis=0))[-1]
    return gaps[..., : max(last + 2, 13)]


def _same(one: Any, other: Any, tolerance: float) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=0, atol=tolerance, equal_nan=True)


def _draw(study: Study, grid: Grid) -> Figure:
    figure, panels = canvas.new_figure(
        grid.title,
        len(grid.shocks),
        len(grid.variables),
        height=1.2 if len(grid.shocks) > 1 else 1.5,
        share_x="all",
        share_y="row" if comparable(study, grid.variables) else "none",
    )
    periods = grid.responses.shape[-1]
    for (row, column), panel in np.ndenumerate(panels):
        # Ticks take most of the time to draw, and inner panels share those of the outer ones.
        panel.xaxis.set_visible(row == len(grid.shocks) - 1)
        panel.yaxis.set_visible(column == 0 or not comparable(study, grid.variables))
        canvas.zero_line(panel)
        for look, response in zip(grid.looks.values(), grid.responses[:, row, column], strict=True):
            panel.plot(response, **look.line(markers=periods < 3))
    width = canvas.room(len(grid.variables)) + 1
    for stack, variable in zip(panels.T, grid.variables, strict=True):
        canvas.label(stack[0], title=f"{study.label(variable)}\n({study.unit(variable)})", width=width)
        canvas.label(stack[-1], x=study.periods)
    for panel, shock in zip(panels[:, 0], grid.shocks, strict=True):
        canvas.label(panel, y=study.shock_label(shock))
    year = study.about["periods_per_year"] or 1
    if year > 1 and 2 * year < periods <= 5 * year + 1:
        panels[0, 0].set_xticks(range(0, periods, year))
    else:
        panels[0, 0].locator_params(axis="x", integer=True)
    canvas.legend(figure, {name: canvas.line_key(look) for name, look in grid.looks.items()})
    return figure
