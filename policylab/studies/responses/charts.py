"""Impulse-response grids: a row for each shock, a column for each variable, a line for each series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.studies.responses.pages import UNSEEN, Page, finding, horizon
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.deterministic import is_only_a_path
from policylab.studies.shared.panels import comparable, series, series_note
from policylab.studies.shared.titles import (
    signed,
    under,
)
from policylab.studies.shared.wording import first

MOST_GRIDS = 6
MOST_DIFFERENCE_GRIDS = 3
MOST_SHOCKS = 4
# The default variables that choose the shocks and the differences, and how many of them each chart draws.
JUDGED, DRAWN, DRAWN_DIFFERENCES = 5, 4, 3
# Lines are hard to tell apart if none strays from the first by this share of the largest response.
CLOSE = 0.3


def charts(run: Arrangement) -> Iterator[Chart]:
    table = run.ends("irf")
    if table is None or is_only_a_path(run):
        return
    variables, written = run.main_variables(JUDGED), table["shock"].nunique()
    table = table[table["variable"].isin(variables)]
    shocks = (
        run.chosen_shocks(table["shock"].unique()) if "shocks" in run.chosen else _main_shocks(run, table)
    )
    if not shocks:
        return
    table = run.within_periods(table[table["shock"].isin(shocks)])
    groups, note = first(run.groups(table), MOST_GRIDS)
    timing = f", in month {table['shock_month'].iloc[0]} of the year" if "shock_month" in table else ""
    kind = "orthogonalised " * bool(run.about.get("orthogonalised"))
    if len(shocks) < written or min(len(variables), DRAWN) < len(run.about["variables"]):
        note += f" irf.csv has every {'shock and ' * (written == len(run.about['shocks']))}variable."
    drawn = f"Responses to an {kind}innovation of one standard deviation{timing}"
    pages: list[Page] = []
    shown: list[Any] = []
    difference_grids = 0
    for group in groups:
        lines = series(run, group.rows)
        responses = _stacked([_array(line.rows, shocks, variables) for line in lines.values()])
        looks = {name: line.look for name, line in lines.items()}
        pages.append(Page(group.keys, shocks, variables, looks, responses, drawn))
        page = pages[-1] if "shocks" in run.chosen else _without_repeats(run, pages[-1], pages[:-1])
        caption = (
            f"{drawn}{': ' * bool(group.label)}{group.label}. Each variable has one scale for all shocks."
        )
        yield _chart(run, f"responses-{group.name}", caption + note + series_note(run), page)
        differences = (
            _differences(run, pages[-1], shown) if difference_grids < MOST_DIFFERENCE_GRIDS else None
        )
        if differences:
            difference_grids += 1
            caption = f"Where the responses nearly coincide: each less that {under(run, next(iter(looks)))}."
            yield _chart(run, f"response-differences-{group.name}", caption, differences)


def _chart(run: Arrangement, name: str, caption: str, page: Page) -> Chart:
    if "variables" not in run.chosen:
        page = page.of_first(DRAWN_DIFFERENCES if page.are_differences else DRAWN)
    form = (run, *page.shocks, *page.variables, *page.looks.items(), page.has_markers)
    return Chart(name, caption, partial(_draw, run, page), form, partial(_refill, run, page))


def _without_repeats(run: Arrangement, page: Page, earlier: list[Page]) -> Page:
    """Leave out the shocks that act as they do in the first regime."""
    for other in earlier:
        if other.keys | {"regime": None} == page.keys | {"regime": None} and other.looks == page.looks:
            tolerance = 1e-3 * page.sizes.max(axis=(0, 3))[..., None]
            rows = range(len(page.shocks))
            new = [
                at for at in rows if not _same(page.responses[:, at], other.responses[:, at], tolerance[at])
            ]
            if 0 < len(new) < len(rows):
                regime = run.value_label("regime", other.keys["regime"])
                return replace(
                    page.of_rows(new),
                    subtitle=f"{page.subtitle}. Shocks that act as in {regime} are left out",
                )
    return page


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


def _differences(run: Arrangement, page: Page, shown: list[Any]) -> Page | None:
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
    gaps = np.where(np.abs(gaps) < 1e-9 * scales[:, None, None], 0.0, gaps)
    subtitle = f"Each response less that {under(run, next(iter(page.looks)))}, where the two nearly coincide"
    return replace(page, responses=gaps, subtitle=subtitle, are_differences=True).of_rows(rows)


def _same(one: Any, other: Any, tolerance: Any) -> bool:
    return one.shape == other.shape and bool((np.abs(np.nan_to_num(one - other)) <= tolerance).all())


def _rates(run: Arrangement, page: Page) -> list[int]:
    """The columns of interest rates, which share a scale and a horizon."""
    names = [name for name in page.variables if name in (*run.about["instruments"], *run.markets)]
    return [page.variables.index(name) for name in names] if comparable(run, names) else []


def _draw(run: Arrangement, page: Page) -> Figure:
    """The panels of a single shock are larger, and go two or three to a row."""
    rows, count, rates = len(page.shocks), len(page.variables), _rates(run, page)
    if rows == 1:
        figure, listed_panels = canvas.panel_list("", count, 2 if count in (2, 4) else 3, height=1.35)
        panels = np.array([listed_panels])
    else:
        figure, panels = canvas.new_figure("", rows, count, height=0.95)
    for (row, column), panel in np.ndenumerate(panels):
        # Ticks take most of the time to draw, and inner panels share those of the outer ones.
        panel.xaxis.set_visible(row == rows - 1)
        panel.yaxis.set_visible(rows == 1 or not {column - 1, column} <= set(rates))
        canvas.zero_line(panel)
        for look in page.looks.values():
            panel.plot([], [], **look.line(markers=page.has_markers))
    for stack, variable in zip(panels.T, page.variables, strict=True):
        canvas.label(stack[0], title=f"{run.label(variable)} ({run.unit(variable)})")
        canvas.label(stack[-1], x=run.periods)
    for panel, shock in zip(panels[:, 0], page.shocks, strict=True):
        canvas.label(panel, y=run.shock_label(shock) * (rows > 1))
    canvas.legend(figure, {name: canvas.line_key(look) for name, look in page.looks.items()})
    return _refill(run, page, figure)


def _refill(run: Arrangement, page: Page, figure: Figure) -> Figure:
    """Building the panels takes longer than drawing them."""
    shock = f"{run.shock_label(page.shocks[0])}. " * (len(page.shocks) == 1)
    canvas.set_heading(figure, finding(run, page), shock + page.subtitle)
    rates, columns = _rates(run, page), range(len(page.variables))
    others = [column for column in columns if column not in rates]
    panels = np.reshape([one for one in figure.axes if one.get_visible()], page.responses.shape[1:3])  # type: ignore[arg-type]
    for column in columns:
        periods = horizon(run, page, rates if column in rates else others)
        scaled = np.nan_to_num(page.responses[:, :, rates if column in rates else [column]])
        low, high = min(scaled.min(), 0), max(scaled.max(), 0)
        margin = 0.07 * (high - low) or 0.05
        high = max(high, 0.2 * -low)  # room for a note
        for row, panel in enumerate(panels[:, column]):
            _zero, *lines = panel.lines
            for line, response in zip(lines, page.responses[:, row, column, :periods], strict=True):
                line.set_data(np.arange(periods), response)
            for note in list(panel.texts):
                note.remove()
            if 0 < (size := page.sizes[:, row, column].max()) < 2 * UNSEEN * (high - low):
                canvas.note_flat(panel, f"at most {signed(size, 1)}")
            reach = max(periods - 1, 1)
            panel.set_xlim(-0.03 * reach, 1.03 * reach)
            panel.set_ylim(low - margin, high + margin)
            panel.yaxis.set_major_locator(canvas.few_ticks())
            _tick_periods(run, periods, panel)
    return figure


def _tick_periods(run: Arrangement, periods: int, panel: Axes) -> None:
    year = run.about["periods_per_year"] or 1
    if year > 1 and 2 * year < periods <= 5 * year + 1:
        canvas.ticks_at(panel, "x", range(0, periods, year))
    elif year == 12 and periods > 6 and periods <= 25:
        canvas.ticks_at(panel, "x", range(0, periods, 3 if periods <= 13 else 6))
    else:
        panel.xaxis.set_major_locator(canvas.few_ticks(integer=True))
