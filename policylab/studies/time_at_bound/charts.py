"""Simulated losses and the time at the bounds: against a compared number, or side by side."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK
from policylab.studies.shared.along_axis import finish_axes, plot_against
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.leads import along_main_axis, whole_table
from policylab.studies.shared.panels import (
    MOST_BAR_GROUPS,
    bars_height,
    finite,
    name_settings,
    offsets,
    pages,
    series,
)
from policylab.studies.shared.titles import (
    between,
    subject,
    titled,
)
from policylab.studies.shared.wording import first

# Each measure's column, the column of its standard error, and its label.
Measure = tuple[str, str, str]
SUBTITLE = "From a simulation in which the bounds hold, with two standard errors either side"


def charts(run: Arrangement) -> Iterator[Chart]:
    spells, ranking = whole_table(run, "time_at_bound"), whole_table(run, "simulated_ranking")
    if spells is None or run.sampled or spells["share"].isna().all():
        return
    name, side = spells[["variable", "side"]].iloc[0]
    table = spells[(spells["variable"] == name) & (spells["side"] == side)]
    table = table.assign(share=100 * table["share"], share_error=100 * table["share_error"])
    bound = "floor" if side == "min" else "ceiling"
    measures = [("share", "share_error", f"Time at the {bound}, %")]
    title = titled(
        run, f"{subject(run, name)} is at its {bound} {between(table['share'], '{:.1f}%'.format)} of the time"
    )
    if ranking is not None:
        table = table.merge(ranking, how="left", on=run.about["key_columns"])
        lead = [("excess_percent", "excess_error", "Loss above the best, %")] * (
            run.series in ("procedure", "policy")
        )
        measures = [("loss", "loss_error", "Mean loss"), *lead, *measures]
    caption = f"{SUBTITLE}."
    axis, along = along_main_axis(run, table)
    if axis:
        for page, groups, note in pages("time-at-bound", along):
            yield Chart(page, caption + note, partial(_against, run, title, groups, axis, measures))
    else:
        groups, note = first(run.groups(table), MOST_BAR_GROUPS)
        yield Chart("time-at-bound", caption + note, partial(_bars, run, title, groups, measures))


def _against(
    run: Arrangement, title: str, groups: Sequence[Group], axis: str, measures: list[Measure]
) -> Figure:
    figure, panels = canvas.new_figure(
        title, len(measures), len(groups), subtitle=SUBTITLE, height=1.3, share_x="all", share_y="row"
    )
    for row, (column, error, label) in zip(panels, measures, strict=True):
        for panel, group in zip(row, groups, strict=True):
            plot_against(run, panel, group.rows, axis, column)
            _bands(run, panel, group.rows.sort_values(axis), axis, column, error)
        canvas.label(row[0], y=label)
    for panel, group in zip(panels[0], groups, strict=True):
        canvas.label(panel, title=group.label)
    finish_axes(run, figure, panels, groups, axis)
    return figure


def _bands(run: Arrangement, panel: Axes, rows: pd.DataFrame, axis: str, column: str, error: str) -> None:
    for line in series(run, rows).values():
        middle, reach = finite(line.rows[column]), 2 * finite(line.rows[error])
        panel.fill_between(
            line.rows[axis], middle - reach, middle + reach, color=line.look.colour, alpha=0.15, linewidth=0
        )


def _bars(run: Arrangement, title: str, groups: Sequence[Group], measures: list[Measure]) -> Figure:
    lines = series(run, pd.concat([group.rows for group in groups]))
    figure, panels = canvas.new_figure(
        title,
        1,
        len(measures),
        subtitle=SUBTITLE,
        narrowest=0.6,
        height=bars_height(groups, len(lines), 0.16),
        share_y="all",
    )
    places, thickness = offsets(len(lines))
    for panel, (column, error, label) in zip(panels[0], measures, strict=True):
        for height, group in enumerate(groups):
            for name, line in series(run, group.rows).items():
                value, reach = finite(line.rows[[column, error]].iloc[0].to_numpy()) * np.array([1, 2])
                at = height + places[list(lines).index(name)]
                panel.barh(at, value, thickness, **line.look.bar())
                panel.errorbar(value, at, xerr=reach, color=INK, elinewidth=0.8)
        canvas.label(panel, x=label)
        canvas.guides(panel, "x")
    name_settings(panels[0, 0], groups)
    canvas.legend(figure, {name: canvas.bar_key(line.look) for name, line in lines.items()})
    return figure
