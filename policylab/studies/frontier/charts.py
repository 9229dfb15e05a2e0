"""Policy frontiers, with a column of panels for each setting."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.studies.shared.arrangement import Arrangement, Group, Line, percent_change
from policylab.studies.shared.panels import finite, pages, series, series_note


def charts(run: Arrangement) -> Iterator[Chart]:
    table, design = run.ends("frontier"), run.about["frontier"]
    if table is None or not np.isfinite(table["std"]).any():
        return
    lines = series(run, table)
    caption = (
        f"The volatilities that policy reaches as {design['weight']} runs from {table['weight'].min():g} to "
        f"{table['weight'].max():g}. Nearer the origin is better."
    )
    if len(lines) > 1:
        caption += f" The lower panels show differences from {next(iter(lines))} at the same weight."
    for name, groups, note in pages("frontier", run.groups(table)):
        yield Chart(name, caption + note + series_note(run), partial(_draw_frontiers, run, groups, lines))


def _draw_frontiers(run: Arrangement, groups: Sequence[Group], lines: dict[str, Line]) -> Figure:
    design, base_name = run.about["frontier"], next(iter(lines))
    goals = [design["x"], design["y"]]
    rows = 3 if len(lines) > 1 else 1
    figure, panels = canvas.new_figure(
        "Policy frontiers", rows, len(groups), height=1.75 if rows > 1 else 2.8, share_x="row", share_y="row"
    )
    if rows > 1:
        panels[0, 0].get_gridspec().set_height_ratios([2.2 if len(groups) < 3 else 1.7, 1, 1])
    for column, group in zip(panels.T, groups, strict=True):
        cases = series(run, group.rows)
        points = {name: _points(line.rows, goals) for name, line in cases.items()}
        for name, line in cases.items():
            own = points[name]
            column[0].plot(*finite(own).T, **line.look.line(markers=True), markevery=max(1, len(own) // 5))
            base = points.get(base_name, own * np.nan).reindex(own.index)
            for panel, change in zip(column[1:], percent_change(own, base).T, strict=False):
                panel.plot(own.index, change, **line.look.line())
        x_label = f"{run.label(goals[0])}\nstd. dev., {run.unit(goals[0])}"
        canvas.label(column[0], title=group.label, x=x_label)
        for panel in column[1:]:
            canvas.label(panel, x=design["weight"])
    canvas.label(panels[0, 0], y=f"{run.label(goals[1])}\nstd. dev., {run.unit(goals[1])}")
    panels[0, 0].set(xlim=(0, None), ylim=(0, None))
    for panel, goal in zip(panels[1:, 0], goals, strict=False):
        canvas.label(panel, y=f"{run.label(goal)}\n% above {base_name}")
        if canvas.is_geometric(design["values"]):
            canvas.log_scale(panel, "x", design["values"])
    for panel in panels.flat:
        canvas.guides(panel)
    canvas.legend(figure, {name: canvas.line_key(line.look, markers=True) for name, line in lines.items()})
    return figure


def _points(rows: pd.DataFrame, goals: list[str]) -> pd.DataFrame:
    distinct = rows.drop_duplicates(["weight", "variable"])
    return distinct.pivot(index="weight", columns="variable", values="std")[goals]
