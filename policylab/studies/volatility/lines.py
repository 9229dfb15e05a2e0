"""Volatility as lines: against a compared number, and along the yield curve."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.studies.shared.along_axis import MOST_AXES, finish_axes, plot_against
from policylab.studies.shared.arrangement import Arrangement, Group, Line, percent_change
from policylab.studies.shared.panels import COLUMNS, by_variable, drawable, pages, series, series_note
from policylab.studies.shared.titles import (
    change_along,
    in_words,
    largest,
    subject,
    volatility_gap,
)
from policylab.studies.shared.wording import first, paired


def against_axes(run: Arrangement) -> Iterator[Chart]:
    for axis in run.axes[:MOST_AXES]:
        table = run.ends("volatility", keep=axis)
        variables = [] if table is None else drawable(run, table, 3 if run.markets else 4)
        if table is None or not variables:
            continue
        if "variables" not in run.chosen:
            variables = list(dict.fromkeys([*variables, *run.markets[:1], *run.markets[-1:]]))
        base = run.reference_value(axis, table[axis])
        table = paired(run, table[table["variable"].isin(variables)], "std", axis, base)
        groups, note = first(run.groups(table, run.others(axis)), COLUMNS)
        draw = partial(_draw_volatility, run, groups, variables, axis, base)
        yield Chart(
            f"volatility-against-{axis}",
            f"Standard deviations against {in_words(run, axis)}.{note}",
            partial(draw, "std", f"Standard deviations against {in_words(run, axis)}"),
        )
        start = run.value_label(axis, base)
        yield Chart(
            f"volatility-change-against-{axis}",
            f"The same standard deviations, as percentage changes from {start}. "
            f"Each row has its own scale.{note}",
            partial(draw, "change %", f"Change in volatility from {start}"),
        )


def _draw_volatility(
    run: Arrangement,
    groups: Sequence[Group],
    variables: list[str],
    axis: str,
    base: float,
    column: str,
    subtitle: str,
) -> Figure:
    # The levels' title is about the first variable, and the changes' about the one that changes most.
    rows = pd.concat([group.rows for group in groups])
    most = rows["change %"].abs().fillna(0).groupby(rows["variable"]).max().idxmax()
    about = variables[0] if column == "std" else str(most)
    what = f"the volatility of {subject(run, about)}"
    figure, panels = canvas.new_figure(
        change_along(run, rows[rows["variable"] == about], axis, base, what),
        len(variables),
        len(groups),
        subtitle=subtitle,
        height=0.95 if len(variables) > 2 else 1.5,
        share_x="all",
        share_y="row",
    )
    for row, variable in zip(panels, variables, strict=True):
        for panel, group in zip(row, groups, strict=True):
            plot_against(run, panel, group.rows[group.rows["variable"] == variable], axis, column)
        unit = f"({run.unit(variable)})" if column == "std" else "(change, %)"
        canvas.label(row[0], y=f"{run.label(variable)}\n{unit}")
    for panel, group in zip(panels[0], groups, strict=True):
        canvas.label(panel, title=group.label)
    finish_axes(run, figure, panels, groups, axis)
    return figure


def by_maturity(run: Arrangement) -> Iterator[Chart]:
    table = run.ends("volatility")
    if table is None or len(run.markets) < 2:
        return
    months = {name: run.about["market_months"][name] for name in run.markets}
    caption = "The standard deviation of market rates by maturity"
    if len(run.about["instruments"]) == 1:
        months = {run.about["instruments"][0]: 0} | months
        caption += f", with the {run.noun(next(iter(months)))} at maturity zero"
    lines = series(run, table)
    caption += f". The lower panels show differences from {next(iter(lines))}." if len(lines) > 1 else "."
    for name, groups, note in pages("volatility-by-maturity", run.groups(table)):
        draw = partial(_draw_maturities, run, groups, lines, months)
        yield Chart(name, caption + note + series_note(run), draw)


def _draw_maturities(
    run: Arrangement, groups: Sequence[Group], lines: dict[str, Line], months: dict[str, float]
) -> Figure:
    base_name, variables, x = next(iter(lines)), list(months), list(months.values())
    settings, nothing = [series(run, group.rows) for group in groups], np.full(len(x), np.nan)
    stds = np.array(
        [
            [by_variable(one[name].rows, variables) if name in one else nothing for name in lines]
            for one in settings
        ]
    )
    subjects = [subject(run, name) for name in variables]
    title = volatility_gap(run, list(groups), list(lines), subjects, percent_change(stds, stds[:, :1]))
    most = subjects[(largest(stds) or (0,))[-1]]
    figure, panels = canvas.new_figure(
        title or f"Along the yield curve, {most} is the most volatile",
        min(len(lines), 2),
        len(groups),
        subtitle="Standard deviations of interest rates, by maturity",
        height=1.2,
        share_x="all",
        share_y="row",
    )
    for column, group, std in zip(panels.T, groups, stds, strict=True):
        for line, own in zip(lines.values(), std, strict=True):
            style = line.look.line(markers=len(x) <= 24) | {"markevery": max(1, len(x) // 4)}
            column[0].plot(x, own, **style)
            for bottom in column[1:]:
                bottom.plot(x, percent_change(own, std[0]), **style)
        canvas.label(column[0], title=group.label)
        canvas.label(column[-1], x="Maturity, months")
    if max(x) <= 24:
        canvas.ticks_at(
            panels[-1, 0], "x", range(0, int(max(x)) + 1, 1 if max(x) < 6 else 3 if max(x) <= 12 else 6)
        )
    for panel in panels.flat:
        canvas.guides(panel)
    panels[0, 0].set_ylim(bottom=0)
    canvas.label(panels[0, 0], y=f"Std. dev. ({run.unit(variables[-1])})")
    for bottom in panels[1:, 0]:
        canvas.label(bottom, y=f"Difference from {base_name}, %")
    canvas.legend(figure, {name: canvas.line_key(line.look, markers=True) for name, line in lines.items()})
    return figure
