"""The projection's charts: paths side by side, fans, losses along a compared number, and the yield curve."""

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
from policylab.studies.projection.curve_charts import curve_charts
from policylab.studies.projection.fan_charts import fan_charts
from policylab.studies.projection.panels import heading, landmarks_of, references, time_axis, with_start
from policylab.studies.projection.summary import comparable_losses, instruments
from policylab.studies.projection.wording import amount
from policylab.studies.shared.along_axis import finish_axes, plot_against
from policylab.studies.shared.arrangement import Arrangement, Group, Line
from policylab.studies.shared.leads import along_main_axis
from policylab.studies.shared.panels import pages, series, series_note
from policylab.studies.shared.shading import shade, shade_regimes, spells
from policylab.studies.shared.titles import (
    between,
    in_words,
    subject,
)
from policylab.studies.shared.wording import first

MOST_VARIABLES = 4
MOST_COLUMNS = 4
FEWEST_PERIODS = 20
STRIP = 0.04  # of a panel's height


def charts(run: Arrangement) -> Iterator[Chart]:
    table = run.of_cases("projection") if len(run.axes) == 1 else run.ends("projection")
    if table is not None:
        if len(run.axes) == 1:
            solved = table[run.axes[0]].unique()
            table = table[
                table[run.axes[0]].isin(
                    solved[np.linspace(0, len(solved) - 1, MOST_COLUMNS).round().astype(int)]
                )
            ]
        landmarks = run.table("projection_summary")
        moved = run.about["instruments"] if landmarks is None else instruments(run, landmarks)
        variables = [
            name
            for name in dict.fromkeys([*moved[:2], *run.main_variables(MOST_VARIABLES)])
            if name in run.about["variables"]
        ][:MOST_VARIABLES]
        variables = run.chosen.get("variables", variables)
        table = run.within_periods(table[table["variable"].isin(variables)])
        caption = "Each case's path from the same starting point. The thin line is the steady state."
        if "at_bound" in table and (table["at_bound"] != "no").any():
            caption += (
                " Shading marks the periods in which some line is at a bound, and the strips show which."
            )
        is_open = not run.scenario.get("projection") and "periods" not in run.chosen
        if is_open and (last := _settling(table)) < table["period"].max():
            table = table[table["period"] <= last]
            caption += " projection.csv has the later periods, in which little moves."
        for name, groups, note in pages("projection", run.groups(table)):
            yield Chart(
                name, caption + note + series_note(run), partial(_paths, run, groups, variables, moved)
            )
        yield from fan_charts(run, table, variables, moved)
    if run.axes and not run.sampled and (found := comparable_losses(run)):
        axis, along = along_main_axis(run, found[0])
        criterion = "common loss" if found[1] == "yardstick" else "loss"
        groups, note = first(along, MOST_COLUMNS)
        caption = f"The discounted sum of the {criterion} along each projection.{note}"
        yield Chart("projection-losses", caption, partial(_losses, run, groups, str(axis), criterion))
    yield from curve_charts(run)


def _settling(table: pd.DataFrame) -> int:
    """A Dynare file asks for far more periods than it takes its paths to come to rest."""
    paths = table.groupby((table["period"].diff() != 1).cumsum())["value"]
    left = (table["value"] - paths.transform("last")).abs()
    is_moving = left > 0.01 * left.groupby(table["variable"]).transform("max")
    return int(max([FEWEST_PERIODS, *1.5 * table.loc[is_moving, "period"]]))


def _title(run: Arrangement, groups: Sequence[Group], name: str) -> str:
    rows = pd.concat([group.rows[group.rows["variable"] == name] for group in groups])
    start = f"In the projection, {subject(run, name)}"
    if "at_bound" in rows and (rows["at_bound"] != "no").any():
        counts = [(case.rows["at_bound"] != "no").sum() for case in run.groups(rows, run.varied)]
        return (
            f"{start} is at a bound in "
            f"{' to '.join(dict.fromkeys(map(str, (min(counts), max(counts)))))} of the "
            f"{run.periods.lower()} shown"
        )
    low, high = (amount(run, name, value) for value in rows["value"].agg(["min", "max"]))
    return f"{start} stays at {low}" if low == high else f"{start} runs between {low} and {high}"


def _paths(run: Arrangement, groups: Sequence[Group], variables: list[str], moved: list[str]) -> Figure:
    """Settings are columns; a single one is folded into a square."""
    is_folded = len(groups) == 1
    title = _title(run, groups, variables[0]) + f": {groups[0].label}" * bool(is_folded and groups[0].label)
    shared: dict[str, Any] = {"subtitle": "Projected paths, from the same starting point", "share_x": "all"}
    if is_folded:
        figure, listed_panels = canvas.panel_list(
            title, len(variables), 2, height=1.6, narrowest=1.5, **shared
        )
        panels = np.array([listed_panels])
    else:
        figure, panels = canvas.new_figure(
            title, len(variables), len(groups), height=1.2, share_y="row", **shared
        )
    cells = [(group, name) for name in variables for group in groups]
    keys: dict[str, Any] = {}
    for panel, (group, name) in zip(panels.flat, cells, strict=False):
        lines = series(run, group.rows)
        for label, line in lines.items():
            own = {**group.keys, **{one: line.rows[one].iloc[0] for one in filter(None, [run.series])}}
            rows = line.rows[line.rows["variable"] == name]
            path = with_start(landmarks_of(run, own, name), rows, "value", name in moved)
            panel.plot(
                *path,
                **line.look.line(markers=len(rows) < 3),
                drawstyle="steps-mid" if name in moved else "default",
            )
            keys[label] = canvas.line_key(line.look)
        keys |= _shade(panel, list(lines.values()), name) | shade_regimes(run, panel, rows)
        if is_folded:
            canvas.label(panel, title=heading(run, name))
    for panel, (group, name) in zip(panels.flat, cells, strict=False):
        keys |= references(panel, landmarks_of(run, group, name), group.rows[group.rows["variable"] == name])
    # Room for the strips, clear of the lines.
    if "At a bound" in keys and run.series and variables[0] in moved:
        low, high = panels[0, 0].get_ylim()
        panels[0, 0].set_ylim(low, low + (high - low) / (0.98 - STRIP * len(series(run, groups[0].rows))))
    if not is_folded:
        for panel, group in zip(panels[0], groups, strict=True):
            canvas.label(panel, title=group.label)
        for panel, name in zip(panels[:, 0], variables, strict=True):
            canvas.label(panel, y=f"{run.label(name)}\n({run.unit(name)})")
    for panel in panels[-1]:
        time_axis(
            run, panel, max(group.rows["period"].max() for group in groups) + 1, 10 // max(len(groups), 2) + 1
        )
    canvas.legend(figure, keys)
    return figure


def _shade(panel: Axes, lines: list[Line], variable: str) -> dict[str, Any]:
    """Shade the periods in which any line is bound. Above the instrument, strips say which."""
    if "at_bound" not in lines[0].rows:
        return {}
    bound = [line.rows[line.rows["at_bound"] != "no"] for line in lines]
    key = shade(panel, pd.concat(bound)["period"])
    for place, (line, rows) in enumerate(zip(lines, bound, strict=True)):
        if lines[1:] and (runs := spells(rows.loc[rows["variable"] == variable, "period"])):
            strip = (1 - STRIP * (place + 1), 0.75 * STRIP)
            panel.broken_barh(
                runs, strip, color=line.look.colour, linewidth=0, transform=panel.get_xaxis_transform()
            )
    return {"At a bound": key} if any(map(len, bound)) else {}


def _losses(run: Arrangement, groups: Sequence[Group], axis: str, criterion: str) -> Figure:
    labels = {"loss": f"Discounted {criterion}"}
    if run.series in ("procedure", "policy"):
        labels["gap"] = "Loss above the best"
        groups = [
            replace(
                one,
                rows=one.rows.assign(gap=one.rows["loss"] - one.rows.groupby(axis)["loss"].transform("min")),
            )
            for one in groups
        ]
    if "loss_without_bounds" in groups[0].rows:
        labels["periods_at_bound"] = f"{run.periods} at a bound"
    figure, panels = canvas.new_figure(
        _loss_title(run, groups, axis),
        len(labels),
        len(groups),
        subtitle=f"The discounted sum of the {criterion} along each projection",
        height=1.3,
        share_x="all",
        share_y="row",
    )
    for row, (column, label) in zip(panels, labels.items(), strict=False):
        for panel, group in zip(row, groups, strict=True):
            plot_against(run, panel, group.rows, axis, column)
        canvas.label(row[0], y=label)
    for panel, group in zip(panels[0], groups, strict=True):
        canvas.label(panel, title=group.label)
    finish_axes(run, figure, panels, groups, axis)
    return figure


def _loss_title(run: Arrangement, groups: Sequence[Group], axis: str) -> str:
    rows = pd.concat([group.rows for group in groups]).dropna(subset="loss")
    best = {
        case.rows.loc[case.rows["loss"].idxmin(), axis]
        for case in run.groups(rows, [one for one in run.varied if one != axis])
    }
    if rows["loss"].nunique() > 1 and len(best) == 1:
        return f"Of the values tried, the loss is lowest where {in_words(run, axis)} is {best.pop():g}"
    return f"As {in_words(run, axis)} varies, the loss is {between(rows['loss'])}"
