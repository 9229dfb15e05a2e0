"""The ranking as bars, and the loss against a compared number."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import FAINT
from policylab.report.words import number, percent
from policylab.studies.ranking.sweep_charts import win_shares, winners
from policylab.studies.shared.along_axis import MOST_AXES, finish_axes, in_words, plot_against
from policylab.studies.shared.arrangement import MEETINGS, TIE, Arrangement, Group, criterion_text
from policylab.studies.shared.panels import (
    COLUMNS,
    MOST_BAR_GROUPS,
    bars_height,
    name_settings,
    offsets,
    series,
    series_note,
)
from policylab.studies.shared.wording import first, paired


def charts(run: Arrangement) -> Iterator[Chart]:
    if run.is_sweep:
        yield from win_shares(run)
        yield from winners(run)
    else:
        yield from _ranking(run)
    if run.plots_against_axes:
        yield from _losses_against(run)


def _ranking(run: Arrangement) -> Iterator[Chart]:
    table = run.table("ranking")
    if table is not None and not run.axes:
        groups, note = first(run.groups(table), MOST_BAR_GROUPS)
        criterion = criterion_text(table["criterion"].iloc[0])
        caption = (
            f"How far each {run.series} falls short of the best one in the same setting. The loss is "
            f"{criterion}; its level is in brackets. A bar that ends within the grey band is a tie.{note}"
        )
        yield Chart(
            "ranking", caption + series_note(run), partial(_draw_ranking, run, table, groups, criterion)
        )


def _draw_ranking(run: Arrangement, table: pd.DataFrame, groups: Sequence[Group], criterion: str) -> Figure:
    lines = series(run, table)
    height = bars_height(groups, len(lines), bar=0.17)
    figure, ((panel,),) = canvas.new_figure(f"Which {run.series} has the lowest loss", height=height)
    places, thickness = offsets(len(lines))
    for row, group in enumerate(groups):
        present = series(run, group.rows)
        for (name, line), y in zip(lines.items(), row + places, strict=True):
            if name not in present:
                canvas.remark(panel, f"{name}: no solution", 0, y)
                continue
            loss, excess = present[name].rows[["loss", "excess_percent"]].iloc[0]
            length = excess if np.isfinite(excess) else 0
            panel.barh(y, length, thickness * 0.9, **line.look.bar())
            gap = f"+{percent(excess)}".replace("+less", "less") if length else ""
            gap = "lowest" if excess == 0 and np.isfinite(loss) else gap
            canvas.remark(panel, f"{name[:24]}  {gap} ({number(loss, 4)})", length, y)
    panel.axvspan(0, TIE, color=FAINT, linewidth=0, zorder=0)
    panel.set_xlim(0, 1.35 * max(panel.dataLim.x1, 1.2 * TIE))
    name_settings(panel, groups)
    canvas.label(panel, x=f"Excess over the lowest loss, %\nLoss: {criterion}")
    keys = {name: canvas.bar_key(line.look) for name, line in lines.items()}
    panel.locator_params(axis="x", nbins=7)
    canvas.legend(figure, keys | {f"Tie: within {TIE:g}%": Patch(color=FAINT)})
    return figure


def _losses_against(run: Arrangement) -> Iterator[Chart]:
    # The switching study draws the overall cost along its own axes.
    for axis in [name for name in run.axes if not name.startswith("switching.")][:MOST_AXES]:
        found = run.losses(keep=axis)
        if found is None or not np.isfinite(found[0]["loss"]).any():
            continue
        table, criterion = found
        base = run.reference_value(axis, table[axis])
        columns = {"loss": "Loss"}
        caption = f"The loss against {in_words(axis)}. It is {criterion_text(criterion)}."
        if axis == MEETINGS or "excess_percent" not in table:
            columns["change %"] = f"Change from {run.value_label(axis, base)}, %"
        if "excess_percent" in table:
            columns["excess_percent"] = "Excess over the lowest loss, %"
            caption += f" In the lowest panels, lines within the grey band of {TIE:g}% tie for the best."
        elif "procedure" in run.varied and criterion != "yardstick":
            caption += " Each procedure has its own loss, so their levels cannot be compared."
        caption += " Below the top row, each panel has its own scale."
        groups, note = first(run.groups(paired(run, table, "loss", axis, base), run.others(axis)), COLUMNS)
        draw = partial(_draw_losses, run, groups, axis, columns, criterion)
        yield Chart(f"loss-against-{axis}", caption + note, draw)


def _draw_losses(
    run: Arrangement, groups: Sequence[Group], axis: str, columns: dict[str, str], criterion: str
) -> Figure:
    title = f"Loss against {in_words(axis)}: {criterion_text(criterion)}"
    figure, panels = canvas.new_figure(title, len(columns), len(groups), height=1.5, share_x="all")
    for panel in panels[0, 1:]:
        panel.sharey(panels[0, 0])
    for row, (column, heading) in zip(panels, columns.items(), strict=True):
        for panel, group in zip(row, groups, strict=True):
            plot_against(run, panel, group.rows, axis, column)
            if column == "excess_percent":
                panel.axhspan(0, TIE, color=FAINT, linewidth=0, zorder=0)
        canvas.label(row[0], y=heading)
    for panel, group in zip(panels[0], groups, strict=True):
        canvas.label(panel, title=group.label)
    finish_axes(run, figure, panels, groups, axis)
    return figure
