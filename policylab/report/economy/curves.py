"""Line charts with one column for each setting: volatility by maturity, and policy frontiers."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.economy.panels import by_variable, finite, first, series, series_note
from policylab.report.economy.study import Group, Line, Study, percent_change

COLUMNS = 4
MOST_FIGURES = 2


def _pages(name: str, groups: Sequence[Group]) -> Iterator[tuple[str, Sequence[Group], str]]:
    shown, note = first(groups, COLUMNS * MOST_FIGURES)
    for start in range(0, len(shown), COLUMNS):
        yield name, shown[start : start + COLUMNS], note


def volatility_by_maturity(study: Study) -> Iterator[Chart]:
    table = study.ends("volatility")
    if table is None or len(study.markets) < 2:
        return
    months = {name: study.about["market_months"][name] for name in study.markets}
    caption = "The standard deviation of market rates by maturity"
    if len(study.about["instruments"]) == 1:
        months = {study.about["instruments"][0]: 0} | months
        caption += f", with the {study.noun(next(iter(months)))} at maturity zero"
    lines = series(study, table)
    caption += f". The lower panels show differences from {next(iter(lines))}." if len(lines) > 1 else "."
    for name, groups, note in _pages("volatility-by-maturity", study.groups(table)):
        draw = partial(_draw_maturities, study, groups, lines, months)
        yield Chart(name, caption + note + series_note(study), draw)


def _draw_maturities(
    study: Study, groups: Sequence[Group], lines: dict[str, Line], months: dict[str, float]
) -> Figure:
    figure, panels = canvas.new_figure(
        "Volatility along the yield curve",
        min(len(lines), 2),
        len(groups),
        height=1.55,
        share_x="all",
        share_y="row",
    )
    base_name, variables, x = next(iter(lines)), list(months), list(months.values())
    for column, group in zip(panels.T, groups, strict=True):
        cases = series(study, group.rows)
        std = {name: by_variable(line.rows, variables) for name, line in cases.items()}
        for name, line in cases.items():
            style = line.look.line(markers=len(x) <= 24)
            column[0].plot(x, std[name], **style)
            for bottom in column[1:]:
                bottom.plot(x, percent_change(std[name], std.get(base_name, np.nan)), **style)
        canvas.label(column[0], title=group.label, width=canvas.room(len(groups)) + 3)
        canvas.label(column[-1], x="Maturity, months")
        if max(x) <= 24:
            column[-1].set_xticks(range(0, int(max(x)) + 1, 1 if max(x) < 6 else 3 if max(x) <= 12 else 6))
    for panel in panels.flat:
        canvas.guides(panel)
    panels[0, 0].set_ylim(bottom=0)
    canvas.label(panels[0, 0], y=f"Std. dev., {study.unit(variables[-1])}")
    for bottom in panels[1:, 0]:
        canvas.label(bottom, y=f"Difference from {base_name}, %")
    canvas.legend(figure, {name: canvas.line_key(line.look, markers=True) for name, line in lines.items()})
    return figure


def frontiers(study: Study) -> Iterator[Chart]:
    table, design = study.ends("frontier"), study.about["frontier"]
    if table is None or not np.isfinite(table["std"]).any():
        return
    lines = series(study, table)
    caption = (
        f"The volatilities that policy reaches as {design['weight']} runs from {table['weight'].min():g} to "
        f"{table['weight'].max():g}. Nearer the origin is better."
    )
    if len(lines) > 1:
        caption += f" The lower panels show differences from {next(iter(lines))} at the same weight."
    for name, groups, note in _pages("frontier", study.groups(table)):
        yield Chart(name, caption + note + series_note(study), partial(_draw_frontiers, study, groups, lines))


def _draw_frontiers(study: Study, groups: Sequence[Group], lines: dict[str, Line]) -> Figure:
    design, base_name = study.about["frontier"], next(iter(lines))
    goals = [design["x"], design["y"]]
    rows = 3 if len(lines) > 1 else 1
    figure, panels = canvas.new_figure(
        "Policy frontiers", rows, len(groups), height=1.75 if rows > 1 else 2.8, share_x="row", share_y="row"
    )
    if rows > 1:
        panels[0, 0].get_gridspec().set_height_ratios([2.2 if len(groups) < 3 else 1.7, 1, 1])
    width = canvas.room(len(groups)) + 3
    for column, group in zip(panels.T, groups, strict=True):
        cases = series(study, group.rows)
        points = {name: _points(line.rows, goals) for name, line in cases.items()}
        for name, line in cases.items():
            own = points[name]
            column[0].plot(*finite(own).T, **line.look.line(markers=True), markevery=max(1, len(own) // 5))
            base = points.get(base_name, own * np.nan).reindex(own.index)
            for panel, change in zip(column[1:], percent_change(own, base).T, strict=False):
                panel.plot(own.index, change, **line.look.line())
        x_label = f"{study.label(goals[0])}\nstd. dev., {study.unit(goals[0])}"
        canvas.label(column[0], title=group.label, x=x_label, width=width)
        for panel in column[1:]:
            canvas.label(panel, x=design["weight"], width=width)
    canvas.label(panels[0, 0], y=f"{study.label(goals[1])}\nstd. dev., {study.unit(goals[1])}")
    panels[0, 0].set(xlim=(0, None), ylim=(0, None))
    for panel, goal in zip(panels[1:, 0], goals, strict=False):
        canvas.label(panel, y=f"{study.label(goal)}\n% above {base_name}")
        if canvas.is_geometric(design["values"]):
            canvas.log_scale(panel, "x", design["values"])
    for panel in panels.flat:
        canvas.guides(panel)
    canvas.legend(figure, {name: canvas.line_key(line.look, markers=True) for name, line in lines.items()})
    return figure


def _points(rows: pd.DataFrame, goals: list[str]) -> pd.DataFrame:
    distinct = rows.drop_duplicates(["weight", "variable"])
    return distinct.pivot(index="weight", columns="variable", values="std")[goals]
