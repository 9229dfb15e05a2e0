"""Which charts of volatility a run gets; its bars, and its ranges over a sweep."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK
from policylab.studies.shared.arrangement import MOST_ROWS_DRAWN, Arrangement, Group, Line, percent_change
from policylab.studies.shared.deterministic import is_only_a_path
from policylab.studies.shared.panels import (
    MOST_BAR_GROUPS,
    bars_height,
    by_variable,
    comparable,
    drawable,
    finite,
    name_settings,
    offsets,
    series,
    series_note,
)
from policylab.studies.shared.titles import (
    between,
    subject,
    titled,
    volatility_gap,
)
from policylab.studies.shared.wording import first
from policylab.studies.volatility.lines import against_axes, by_maturity
from policylab.studies.volatility.side_by_side import comparisons


def charts(run: Arrangement) -> Iterator[Chart]:
    yield from _ranges(run)
    if run.plots_against_axes:
        yield from against_axes(run)
    yield from _bars_chart(run)
    yield from comparisons(run)
    yield from by_maturity(run)


def _bars_chart(run: Arrangement) -> Iterator[Chart]:
    table = run.ends("volatility")
    variables = [] if table is None else drawable(run, table, 3 if run.about["goals"] else 4)
    if table is None or not variables or is_only_a_path(run):
        return
    groups, note = first(run.groups(table), MOST_BAR_GROUPS)
    lines = series(run, table)
    caption = "Exact unconditional standard deviations."
    if "simulated_std" in table:
        draws = run.scenario["simulation"]["draws"]
        bounds = " in which the bounds hold" * bool(run.about.get("has_bounds"))
        caption += (
            f" Dots are from a simulation of {draws:,} periods{bounds}, with two standard errors either side."
        )
    if len(lines) > 1:
        caption += f" The lower panels show each one's percentage difference from {next(iter(lines))}."
    draw = partial(_draw_volatility, run, groups, lines, variables)
    yield Chart("volatility", caption + note + series_note(run), draw)


def _draw_volatility(
    run: Arrangement, groups: Sequence[Group], lines: dict[str, Line], variables: list[str]
) -> Figure:
    cases = [series(run, group.rows) for group in groups]
    std = _values(cases, lines, variables, "std")
    subjects = [subject(run, name) for name in variables[:2]]
    title = volatility_gap(run, list(groups), list(lines), subjects, percent_change(std, std[:, :1])[..., :2])
    figure, panels = canvas.new_figure(
        title or titled(run, f"{subjects[0]} has a standard deviation of {between(std[..., 0])}"),
        min(len(lines), 2),
        len(variables),
        subtitle="Standard deviations"
        + f", and below them the difference from {next(iter(lines))}" * (len(lines) > 1),
        height=bars_height(groups, len(lines), bar=0.085),
        narrowest=0.6,
        share_x="row" if comparable(run, variables) else "none",
        share_y="all",
    )
    is_simulated = "simulated_std" in groups[0].rows
    if is_simulated:
        simulated = [
            _values(cases, lines, variables, one) for one in ("simulated_std", "simulated_std_error")
        ]
    places, thickness = offsets(len(lines))
    heights = np.arange(len(groups))[:, None] + places
    for column, variable in enumerate(variables):
        top = panels[0, column]
        _bars(top, lines, heights, thickness, std[..., column])
        for row, place in np.argwhere(np.isnan(std[..., column])):
            is_solved = list(lines)[place] in cases[row]
            canvas.remark(top, "unit root" if is_solved else "no solution", 0, heights[row, place])
        if is_simulated:
            value, error = (one[..., column].ravel() for one in simulated)
            top.errorbar(value, heights.ravel(), xerr=2 * error, elinewidth=0.8, **_SIMULATED)
        canvas.label(top, title=run.label(variable), x=f"Std. dev. ({run.unit(variable)})")
        for bottom in panels[1:, column]:
            _bars(bottom, lines, heights, thickness, percent_change(std[..., column], std[:, :1, column]))
            for row in np.flatnonzero(np.isnan(std[:, 0, column])).tolist():
                canvas.remark(bottom, "n/a", 0, row)
            bottom.margins(x=0.12)
            canvas.zero_line(bottom, "x")
            canvas.label(bottom, x="Difference, %")
    for panel in panels[0]:
        panel.set_xlim(left=0)
    name_settings(panels[0, 0], groups)
    keys = {name: canvas.bar_key(line.look) for name, line in lines.items()}
    canvas.legend(figure, keys | {"Simulated, ± 2 s.e." * is_simulated: canvas.point_key(**_SIMULATED)})
    return figure


_SIMULATED = {"marker": "o", "markersize": 3, "color": INK, "linestyle": "none", "mfc": "white", "mew": 0.7}


def _values(cases: list[dict[str, Line]], lines: dict[str, Line], variables: list[str], column: str) -> Any:
    """Return a column as an array (setting, series, variable)."""
    nothing = np.full(len(variables), np.nan)
    return np.array(
        [
            [by_variable(case[name].rows, variables, column) if name in case else nothing for name in lines]
            for case in cases
        ]
    )


def _bars(panel: Axes, lines: dict[str, Line], heights: Any, thickness: float, values: Any) -> None:
    for place, line in enumerate(lines.values()):
        canvas.bars(panel, line.look, heights[:, place], values[:, place], thickness * 0.9)
    panel.autoscale(axis="x")
    canvas.guides(panel, "x")


def _ranges(run: Arrangement) -> Iterator[Chart]:
    if run.is_sweep and "volatility" in run.results and run.volatility_rows <= MOST_ROWS_DRAWN:
        caption = (
            "Standard deviations over the sweep: the marker is the median, the thick line holds the "
            "middle half of the cases that have a finite one, and the thin line nine tenths."
        )
        yield Chart("volatility-ranges", caption, partial(_draw_ranges, run))


def _draw_ranges(run: Arrangement) -> Figure:
    variables, table = run.main_variables(3), run.results["volatility"]
    table = table[table["variable"].isin(variables)]
    groups, lines = run.groups(table, run.facets)[:MOST_BAR_GROUPS], series(run, table)
    figure, (panels,) = canvas.new_figure(
        _range_title(run, table, variables[0]),
        1,
        len(variables),
        subtitle="Standard deviations: the median, the middle half and nine tenths of the cases",
        narrowest=0.6,
        height=0.3 + len(groups) * (0.13 * len(lines) + 0.15),
        share_x="all" if comparable(run, variables) else "none",
        share_y="all",
    )
    places = dict(zip(lines, offsets(len(lines), 0.72)[0], strict=True))
    for row, group in enumerate(groups):
        for name, line in series(run, group.rows).items():
            for panel, variable in zip(panels, variables, strict=True):
                std = finite(line.rows.loc[line.rows["variable"] == variable, "std"])
                if name not in places or np.isnan(std).all():
                    continue
                cuts, y = np.nanquantile(std, [0.05, 0.95, 0.25, 0.75, 0.5]), row + places[name]
                panel.hlines([y, y], cuts[0:4:2], cuts[1:4:2], colors=line.look.colour, linewidths=[0.8, 3])
                panel.plot(cuts[4], y, markerfacecolor="white", **line.look.point())
    for panel, variable in zip(panels, variables, strict=True):
        canvas.label(panel, title=run.label(variable), x=f"Std. dev. ({run.unit(variable)})")
        canvas.guides(panel, "x")
        panel.set_xlim(left=0)
    canvas.name_rows(panels[0], [group.label for group in groups])
    canvas.legend(figure, {name: canvas.point_key(**line.look.point()) for name, line in lines.items()})
    return figure


def _range_title(run: Arrangement, table: pd.DataFrame, variable: str) -> str:
    std = finite(table.loc[table["variable"] == variable, "std"])
    if np.isnan(std).all():
        return titled(run, f"{subject(run, variable)} has no finite standard deviation")
    ends = between(np.nanquantile(std, [0.05, 0.95]))
    return f"In nine cases of ten, {subject(run, variable)} has a standard deviation of {ends}"
