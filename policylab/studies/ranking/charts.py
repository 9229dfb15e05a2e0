"""The ranking as points, and the loss against a compared number."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.lettering import points
from policylab.report.style import FAINT
from policylab.report.words import listed, number, percent
from policylab.studies.ranking.contests import front_runners
from policylab.studies.ranking.sweep_charts import win_shares, winners
from policylab.studies.shared.along_axis import MOST_AXES, finish_axes, plot_against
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
from policylab.studies.shared.titles import (
    change_along,
    in_words,
    titled,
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
            f"{criterion}; its level is in brackets. A point within the grey band is a tie.{note}"
        )
        yield Chart("ranking", caption + series_note(run), partial(_draw_ranking, run, groups, criterion))


def _title(run: Arrangement, table: pd.DataFrame) -> str:
    """Only the settings in which every rival has a solution are counted."""
    settings = run.groups(table)
    leaders = [front_runners(run, one.rows) for one in settings if one.rows["complete"].all()]
    leaders = [[run.value_label(str(run.series), name) for name in names] for names in leaders if names]
    if not leaders:
        return f"No setting ranks every {run.series}"
    count = len(leaders)
    where = "" if count == 1 else " in both settings" if count == 2 else f" in all {count} settings"
    where += " where all are solved" * (count < len(settings))
    always = [name for name in leaders[0] if all(name in names for names in leaders)]
    if always[1:]:
        return titled(run, f"{listed(always)} tie for the lowest loss{where}")
    if always:
        ties = (", or ties for it" + "," * bool(where)) * any(names[1:] for names in leaders)
        return titled(run, f"{always[0]} has the lowest loss{ties}{where}")
    wins = Counter(names[0] for names in leaders if not names[1:]).most_common()
    parts = listed(f"{name} wins {won}" for name, won in wins) or "all are ties"
    return f"No {run.series} is always best: of {count} settings, {parts}"


def _draw_ranking(run: Arrangement, groups: Sequence[Group], criterion: str) -> Figure:
    """Points, because a bar would be longest for the worst, and none for the winner."""
    table = pd.concat([group.rows for group in groups])
    lines = series(run, table)
    figure, ((panel,),) = canvas.new_figure(
        _title(run, table),
        subtitle=f"The loss, in brackets, is {criterion}",
        height=bars_height(groups, len(lines), bar=0.024 * points()),
    )
    places, _ = offsets(len(lines), 0.84)
    for row, group in enumerate(groups):
        present = series(run, group.rows)
        is_tie = len(front_runners(run, group.rows)) > 1
        for (name, line), y in zip(lines.items(), row + places, strict=True):
            if name not in present:
                canvas.remark(panel, f"{name}: no solution", 0, y)
                continue
            loss, excess = present[name].rows[["loss", "excess_percent"]].iloc[0]
            if not np.isfinite([loss, excess]).all():
                canvas.remark(
                    panel,
                    f"{name}: {'far higher' if np.isfinite(loss) else 'loss'} ({number(loss, 4)})",
                    0,
                    y,
                )
                continue
            leads = excess <= TIE
            gap = f"+{percent(excess)}".replace("+less", "less") * bool(excess)
            verdict = ("ties" + f", {gap}" * bool(gap) if is_tie else "is best") if leads else gap
            panel.plot(excess, y, **line.look.point() | {"markersize": 7.5 if leads else 5.5})
            weight = "bold" if leads else "normal"
            canvas.remark(panel, f" {name[:24]} {verdict} ({number(loss, 4)})", excess, y, weight=weight)
        if row:
            panel.axhline(row - 0.5, color=FAINT, linewidth=0.8, zorder=0)
    reach = max(panel.dataLim.x1, 4 * TIE)
    panel.axvspan(0, TIE, color=FAINT, linewidth=0, zorder=0)
    panel.set_xlim(-0.06 * reach, 1.05 * reach)
    name_settings(panel, groups)
    canvas.label(panel, x="Loss above the lowest, %: further left is better")
    panel.locator_params(axis="x", nbins=7)
    canvas.legend(figure, {f"Tie: within {TIE:g}%": Patch(color=FAINT)})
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
        caption = f"The loss against {in_words(run, axis)}. It is {criterion_text(criterion)}."
        if axis == MEETINGS or "excess_percent" not in table:
            columns["change %"] = f"Change from {run.value_label(axis, base)}, %"
        if "excess_percent" in table:
            columns["excess_percent"] = "Excess over the lowest loss, %"
            caption += f" In the lowest panels, lines within the grey band of {TIE:g}% tie for the best."
        elif "procedure" in run.varied and criterion != "yardstick":
            caption += " Each procedure has its own loss, so their levels cannot be compared."
        caption += " Each row has its own scale."
        groups, note = first(run.groups(paired(run, table, "loss", axis, base), run.others(axis)), COLUMNS)
        draw = partial(_draw_losses, run, groups, axis, base, columns, criterion)
        yield Chart(f"loss-against-{axis}", caption + note, draw)


def _draw_losses(
    run: Arrangement, groups: Sequence[Group], axis: str, base: float, columns: dict[str, str], criterion: str
) -> Figure:
    rows = pd.concat([group.rows for group in groups])
    figure, panels = canvas.new_figure(
        change_along(run, rows, axis, base, "the loss") if "change %" in columns else _title(run, rows),
        len(columns),
        len(groups),
        subtitle=f"The loss against {in_words(run, axis)}. It is {criterion_text(criterion)}",
        height=1.3,
        share_x="all",
        share_y="row",
    )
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
