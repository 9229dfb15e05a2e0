"""A simulated history with its regimes shaded, and each rival's overall cost as the chain varies."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.words import share
from policylab.studies.shared.along_axis import finish_axes, plot_against
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.panels import COLUMNS, series, series_note
from policylab.studies.shared.shading import shade_regimes
from policylab.studies.shared.titles import (
    in_words,
    titled,
)
from policylab.studies.shared.wording import first
from policylab.studies.switching.summary import overall_ranking

MOST_HISTORIES = 2
MOST_PERIODS = 1200


def charts(run: Arrangement) -> Iterator[Chart]:
    axes = [name for name in run.axes if name.startswith("switching.")]
    if axes and run.series and (ranking := overall_ranking(run)) is not None:
        for axis in axes[:2]:
            groups: Sequence[Group] = run.groups(ranking, run.others(axis))
            groups = groups[:: -(-len(groups) // COLUMNS)] if len(run.axes) > 1 else groups[:COLUMNS]
            caption = (
                f"The loss over all regimes together, and how far each {run.series} is above the lowest."
            )
            yield Chart(
                f"cost-against-{axis.removeprefix('switching.')}",
                caption + series_note(run),
                partial(_costs, run, groups, axis),
            )
    if (history := run.ends("switching_history")) is not None:
        groups, note = first(
            run.groups(run.within_periods(history[history["period"] < MOST_PERIODS]), run.others()),
            MOST_HISTORIES,
        )
        for group in groups:
            caption = f"One history of regimes and shocks, the same for every line.{note}{series_note(run)}"
            yield Chart(f"switching-history-{group.name}", caption, partial(_history, run, group))


def _costs(run: Arrangement, groups: Sequence[Group], axis: str) -> Figure:
    worst = pd.concat([group.rows for group in groups]).nlargest(1, "excess_percent").iloc[0]
    name = run.value_label(str(run.series), worst[run.series])
    title = f"Overall, {name} costs up to {worst['excess_percent']:.1f}% more than the best {run.series}"
    figure, panels = canvas.new_figure(
        title,
        2,
        len(groups),
        subtitle=f"The loss over all regimes together, against {in_words(run, axis)}",
        height=1.45,
        share_x="all",
        share_y="row",
    )
    for row, (column, label) in zip(
        panels, {"excess_percent": "Above the lowest, %", "loss": "Overall loss"}.items(), strict=True
    ):
        for panel, group in zip(row, groups, strict=True):
            plot_against(run, panel, group.rows, axis, column)
        canvas.label(row[0], y=label)
    for panel, group in zip(panels[0], groups, strict=True):
        canvas.label(panel, title=group.label)
    finish_axes(run, figure, panels, groups, axis)
    return figure


def _history(run: Arrangement, group: Group) -> Figure:
    variables, lines = run.main_variables(4), series(run, group.rows)
    shares = group.rows["in_regime"].value_counts(normalize=True)
    rarest, periods = str(shares.idxmin()), f"{group.rows['period'].nunique():,} {run.periods.lower()}"
    title = f"{run.value_label('regime', rarest)} fills {share(shares[rarest], 1)} of these {periods}"
    subtitle = "One simulated history of regimes and shocks" + f": {group.label}" * bool(group.label)
    figure, panels = canvas.new_figure(
        titled(run, title), len(variables), subtitle=subtitle, height=1.0, share_x="all"
    )
    keys: dict[str, Any] = {label: canvas.line_key(line.look) for label, line in lines.items()}
    for panel, name in zip(panels[:, 0], variables, strict=True):
        for line in lines.values():
            rows = line.rows[line.rows["variable"] == name]
            panel.plot(rows["period"], rows["value"], **line.look.line() | {"linewidth": 0.9})
        keys |= shade_regimes(run, panel, rows)
        canvas.zero_line(panel)
        canvas.label(panel, y=f"{run.label(name)}\n({run.unit(name)})")
    canvas.label(panels[-1, 0], x=run.periods)
    canvas.legend(figure, keys)
    return figure
