"""Volatility and loss against a compared number, such as a weight or the meetings in a year."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.economy.effects import paired
from policylab.report.economy.panels import drawable, finite, first, series
from policylab.report.economy.study import MEETINGS, TIE, Group, Study, criterion_text
from policylab.report.style import FAINT

MOST_AXES = 2
MOST_SETTINGS = 4


def losses(study: Study) -> Iterator[Chart]:
    for axis in study.axes[:MOST_AXES]:
        found = study.losses(keep=axis)
        if found is None or not np.isfinite(found[0]["loss"]).any():
            continue
        table, criterion = found
        base = study.reference_value(axis, table[axis])
        columns = {"loss": "Loss"}
        caption = f"The loss against {_in_words(axis)}. It is {criterion_text(criterion)}."
        if axis == MEETINGS or "excess_percent" not in table:
            columns["change %"] = f"Change from {study.value_label(axis, base)}, %"
        if "excess_percent" in table:
            columns["excess_percent"] = "Excess over the lowest loss, %"
            caption += f" In the lowest panels, lines within the grey band of {TIE:g}% tie for the best."
        elif "procedure" in study.varied and criterion != "yardstick":
            caption += " Each procedure has its own loss, so their levels cannot be compared."
        caption += " Below the top row, each panel has its own scale."
        groups, note = first(
            study.groups(paired(study, table, "loss", axis, base), study.others(axis)), MOST_SETTINGS
        )
        draw = partial(_draw_losses, study, groups, axis, columns, criterion)
        yield Chart(f"loss-against-{axis}", caption + note, draw)


def _draw_losses(
    study: Study, groups: Sequence[Group], axis: str, columns: dict[str, str], criterion: str
) -> Figure:
    title = f"Loss against {_in_words(axis)}: {criterion_text(criterion)}"
    figure, panels = canvas.new_figure(title, len(columns), len(groups), height=1.5, share_x="all")
    for panel in panels[0, 1:]:
        panel.sharey(panels[0, 0])
    for row, (column, heading) in zip(panels, columns.items(), strict=True):
        for panel, group in zip(row, groups, strict=True):
            _plot(study, panel, group.rows, axis, column)
            if column == "excess_percent":
                panel.axhspan(0, TIE, color=FAINT, linewidth=0, zorder=0)
        canvas.label(row[0], y=heading)
    for panel, group in zip(panels[0], groups, strict=True):
        canvas.label(panel, title=group.label, width=canvas.room(len(groups)) + 3)
    _finish(study, figure, panels, groups, axis)
    return figure


def volatility(study: Study) -> Iterator[Chart]:
    for axis in study.axes[:MOST_AXES]:
        table = study.ends("volatility", keep=axis)
        variables = [] if table is None else drawable(study, table, 3 if study.markets else 4)
        if table is None or not variables:
            continue
        variables += [
            name for name in dict.fromkeys(study.markets[:1] + study.markets[-1:]) if name not in variables
        ]
        base = study.reference_value(axis, table[axis])
        table = paired(study, table[table["variable"].isin(variables)], "std", axis, base)
        groups, note = first(study.groups(table, study.others(axis)), MOST_SETTINGS)
        draw = partial(_draw_volatility, study, groups, variables, axis)
        yield Chart(
            f"volatility-against-{axis}",
            f"Standard deviations against {_in_words(axis)}. The scales do not start at zero.{note}",
            partial(draw, "std", f"Standard deviations against {_in_words(axis)}"),
        )
        start = study.value_label(axis, base)
        yield Chart(
            f"volatility-change-against-{axis}",
            f"The same standard deviations, as percentage changes from {start}. "
            f"Each panel has its own scale.{note}",
            partial(draw, "change %", f"Change in volatility from {start}"),
        )


def _draw_volatility(
    study: Study, groups: Sequence[Group], variables: list[str], axis: str, column: str, title: str
) -> Figure:
    figure, panels = canvas.new_figure(
        title,
        len(variables),
        len(groups),
        height=1.15 if len(variables) > 2 else 1.7,
        share_x="all",
        share_y="row" if column == "std" else "none",
    )
    for row, variable in zip(panels, variables, strict=True):
        for panel, group in zip(row, groups, strict=True):
            _plot(study, panel, group.rows[group.rows["variable"] == variable], axis, column)
        unit = f"({study.unit(variable)})" if column == "std" else "(change, %)"
        canvas.label(row[0], y=f"{study.label(variable)}\n{unit}")
    for panel, group in zip(panels[0], groups, strict=True):
        canvas.label(panel, title=group.label, width=canvas.room(len(groups)) + 3)
    _finish(study, figure, panels, groups, axis)
    return figure


def _plot(study: Study, panel: Axes, rows: pd.DataFrame, axis: str, column: str) -> None:
    """A value without a solution leaves a gap in its line."""
    x = sorted(study.values[axis])
    for line in series(study, rows).values():
        y = finite(line.rows.set_index(axis)[column].reindex(x))
        panel.plot(x, y, **line.look.line(markers=len(x) <= 15))
    canvas.guides(panel)


def _finish(study: Study, figure: Figure, panels: Any, groups: Sequence[Group], axis: str) -> None:
    values = study.values[axis]
    if axis == MEETINGS:
        panels[0, 0].set_xticks(sorted(values))
    elif canvas.is_geometric(values):
        canvas.log_scale(panels[0, 0], "x", values)
    for panel in panels[-1]:
        canvas.label(panel, x=study.axis_label(axis), width=canvas.room(len(groups)))
    for panel in panels.flat:
        canvas.widen_if_flat(panel)
    lines = series(study, pd.concat([group.rows for group in groups]))
    canvas.legend(
        figure, {name: canvas.line_key(one.look, markers=len(values) <= 15) for name, one in lines.items()}
    )


def _in_words(axis: str) -> str:
    return "meetings a year" if axis == MEETINGS else axis
