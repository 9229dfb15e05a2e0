"""Impulse-response grids: a row for each shock, a column for each variable, a line for each series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import Look
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.deterministic import is_only_a_path
from policylab.studies.shared.panels import comparable, series, series_note
from policylab.studies.shared.wording import first

MOST_GRIDS = 6
MOST_DIFFERENCE_GRIDS = 3
MOST_SHOCKS = 4
MOST_VARIABLES = 5
# Lines are hard to tell apart if none strays from the first by this share of the largest response.
CLOSE = 0.3


@dataclass(frozen=True, eq=False)
class Page:
    title: str
    shocks: Sequence[str]
    variables: Sequence[str]
    looks: dict[str, Look]
    responses: Any  # (series, shock, variable, period)

    @property
    def has_markers(self) -> bool:
        return bool(self.responses.shape[-1] < 3)


def charts(run: Arrangement) -> Iterator[Chart]:
    table = run.ends("irf")
    if table is None or is_only_a_path(run):
        return
    variables, written = run.main_variables(MOST_VARIABLES), table["shock"].nunique()
    table = table[table["variable"].isin(variables)]
    shocks = run.chosen_shocks(table["shock"].unique()) or _main_shocks(run, table)
    table = run.within_periods(table[table["shock"].isin(shocks)])
    groups, note = first(run.groups(table), MOST_GRIDS)
    timing = f", in month {table['shock_month'].iloc[0]} of the year" if "shock_month" in table else ""
    kind = "orthogonalised " * bool(run.about.get("orthogonalised"))
    if len(shocks) < written or len(variables) < len(run.about["variables"]):
        note += f" irf.csv has every {'shock and ' * (written == len(run.about['shocks']))}variable."
    shown: list[Any] = []
    difference_grids = 0
    for group in groups:
        lines = series(run, group.rows)
        responses = _stacked([_array(line.rows, shocks, variables) for line in lines.values()])
        looks = {name: line.look for name, line in lines.items()}
        where = f": {group.label}" if group.label else ""
        page = Page(f"Impulse responses{where}", shocks, variables, looks, responses)
        caption = (
            f"Responses to an {kind}innovation of one standard "
            f"deviation{timing}{where}.{note}{series_note(run)}"
        )
        yield _chart(run, f"responses-{group.name}", caption, page)
        differences = _differences(page, where, shown) if difference_grids < MOST_DIFFERENCE_GRIDS else None
        if differences:
            difference_grids += 1
            caption = (
                f"Where the lines above nearly coincide: each response less that with {next(iter(looks))}."
            )
            yield _chart(run, f"response-differences-{group.name}", caption, differences)


def _chart(run: Arrangement, name: str, caption: str, page: Page) -> Chart:
    form = (run, *page.shocks, *page.looks.items(), page.has_markers)
    return Chart(name, caption, partial(_draw, run, page), form, partial(_refill, run, page))


def _main_shocks(run: Arrangement, table: pd.DataFrame) -> list[str]:
    """The first of each family, if it moves anything; of many, those that move the variables most."""
    energy = (table["response"] ** 2).groupby([table["shock"], table["variable"]], sort=False).sum()
    weight = (energy / energy.groupby(level=1).transform("sum")).groupby(level=0, sort=False).sum()
    shocks = list(run.shock_families(weight.index))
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


def _differences(page: Page, where: str, shown: list[Any]) -> Page | None:
    """Differences for the shocks whose lines hide each other, unless an earlier grid has the same ones."""
    gaps = page.responses - page.responses[0]
    sizes = np.abs(np.nan_to_num(gaps)).max(axis=(0, 2, 3))
    scales = np.abs(np.nan_to_num(page.responses)).max(axis=(0, 2, 3))
    hidden = (sizes > 1e-7 * scales) & (sizes < CLOSE * scales)
    rows = [
        row
        for row in np.flatnonzero(hidden).tolist()
        if not any(_same(gaps[:, row], earlier, 1e-7 * scales[row]) for earlier in shown)
    ]
    if not rows:
        return None
    shown += [gaps[:, row] for row in rows]
    title = f"Differences from {next(iter(page.looks))}{where}"
    gaps = np.where(np.abs(gaps) < 1e-9 * scales[:, None, None], 0.0, gaps)
    return Page(
        title, [page.shocks[row] for row in rows], page.variables, page.looks, _until_faded(gaps[:, rows])
    )


def _until_faded(gaps: Any) -> Any:
    """Differences often last only a few periods. Cut the flat tail, to give them room."""
    sizes = np.abs(np.nan_to_num(gaps)).max(axis=(0, 2))
    last = np.flatnonzero((sizes > 0.01 * sizes.max(axis=1, keepdims=True)).any(axis=0))[-1]
    return gaps[..., : max(last + 2, 13)]


def _same(one: Any, other: Any, tolerance: float) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=0, atol=tolerance, equal_nan=True)


def _draw(run: Arrangement, page: Page) -> Figure:
    figure, panels = canvas.new_figure(
        page.title,
        len(page.shocks),
        len(page.variables),
        height=1.2 if len(page.shocks) > 1 else 1.5,
        share_x="all",
        share_y="row" if comparable(run, page.variables) else "none",
    )
    for (row, column), panel in np.ndenumerate(panels):
        # Ticks take most of the time to draw, and inner panels share those of the outer ones.
        panel.xaxis.set_visible(row == len(page.shocks) - 1)
        panel.yaxis.set_visible(column == 0 or not comparable(run, page.variables))
        canvas.zero_line(panel)
        for look, response in zip(page.looks.values(), page.responses[:, row, column], strict=True):
            panel.plot(response, **look.line(markers=page.has_markers))
    for stack, variable in zip(panels.T, page.variables, strict=True):
        canvas.label(stack[0], title=f"{run.label(variable)}\n({run.unit(variable)})")
        canvas.label(stack[-1], x=run.periods)
    for panel, shock in zip(panels[:, 0], page.shocks, strict=True):
        canvas.label(panel, y=run.shock_label(shock))
    _tick_periods(run, page, panels[0, 0])
    canvas.legend(figure, {name: canvas.line_key(look) for name, look in page.looks.items()})
    return figure


def _refill(run: Arrangement, page: Page, figure: Figure) -> Figure:
    """Building the panels takes longer than drawing them."""
    canvas.set_heading(figure, page.title, "")
    for panel, place in zip(figure.axes, np.ndindex(page.responses.shape[1:3]), strict=True):
        _zero, *lines = panel.lines
        for line, response in zip(lines, page.responses[:, *place], strict=True):
            line.set_data(np.arange(len(response)), response)
        panel.relim()
    for panel in figure.axes:
        panel.autoscale()
    _tick_periods(run, page, figure.axes[0])
    return figure


def _tick_periods(run: Arrangement, page: Page, panel: Axes) -> None:
    periods, year = page.responses.shape[-1], run.about["periods_per_year"] or 1
    if year > 1 and 2 * year < periods <= 5 * year + 1:
        canvas.ticks_at(panel, "x", range(0, periods, year))
    else:
        panel.xaxis.set_major_locator(canvas.few_ticks(integer=True))
