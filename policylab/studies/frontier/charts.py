"""Policy frontiers, with a column of panels for each setting and the policies laid over each other."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK, Look
from policylab.report.words import percent
from policylab.studies.shared.arrangement import Arrangement, Group, Line, percent_change
from policylab.studies.shared.panels import COLUMNS, finite, pages, series, series_note
from policylab.studies.shared.titles import (
    between,
    in_words,
    subject,
    under,
)

# Where colours and dashes are the procedures', the policies differ in weight and in their markers.
POLICY_STYLES: tuple[dict[str, Any], ...] = (
    {"linewidth": 1.8, "markerfacecolor": "auto"},
    {"linewidth": 0.9, "markersize": 5.5},
    {"linewidth": 0.5, "markersize": 2.5},
)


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
    overlaid = ["policy"] * ("policy" in run.facets and len(run.values["policy"]) <= len(POLICY_STYLES))
    # A chart holds as many frontiers as it would with a column for each policy.
    most = COLUMNS // (len(run.values["policy"]) if overlaid else 1)
    for name, groups, note in pages("frontier", run.groups(table, run.others(*overlaid)), most):
        draw = partial(_draw_frontiers, run, groups, lines, overlaid)
        yield Chart(name, caption + note + series_note(run), draw)


def _draw_frontiers(
    run: Arrangement, groups: Sequence[Group], lines: dict[str, Line], overlaid: list[str]
) -> Figure:
    design, base_name = run.about["frontier"], next(iter(lines))
    goals, rows = [design["x"], design["y"]], 3 if len(lines) > 1 else 1
    figure, panels = canvas.new_figure(
        _title(run, groups, goals),
        rows,
        len(groups),
        subtitle=f"What policy can reach as {in_words(run, design['weight'])} varies. "
        "Nearer the origin is better",
        height=[2.5 if len(groups) < 3 else 1.7, 1, 1][:rows],
        narrowest=1.4,
        share_x="row",
        share_y="row",
    )
    keys: dict[str, Any] = {name: canvas.line_key(line.look, markers=True) for name, line in lines.items()}
    for column, group in zip(panels.T, groups, strict=True):
        for policy in run.groups(group.rows, overlaid):
            style = POLICY_STYLES[run.values["policy"].index(policy.keys["policy"])] if overlaid else {}
            cases = series(run, policy.rows)
            points = {name: _points(line.rows, goals) for name, line in cases.items()}
            for name, line in cases.items():
                own, marked = points[name], line.look.line(markers=True) | style
                column[0].plot(*finite(own).T, **marked, markevery=max(1, len(own) // 5))
                base = points.get(base_name, own * np.nan).reindex(own.index)
                for panel, change in zip(column[1:], percent_change(own, base).T, strict=False):
                    panel.plot(own.index, change, **marked, markevery=max(1, len(own) // 3))
            if overlaid:
                keys[policy.label] = Line2D([], [], **Look(INK, "solid", "o", "").line(markers=True) | style)
                if np.isfinite(end := finite(own)[-1]).all():
                    canvas.write(column[0], f"{policy.label}   ", *end, ha="right", va="top")
        canvas.label(
            column[0], title=group.label, x=f"{run.label(goals[0])}, std. dev. ({run.unit(goals[0])})"
        )
        for panel in column[1:]:
            canvas.label(panel, x=run.axis_label(design["weight"]))
    canvas.label(panels[0, 0], y=f"{run.label(goals[1])}, std. dev. ({run.unit(goals[1])})")
    panels[0, 0].set(xlim=(0, None), ylim=(0, None))
    for panel, goal in zip(panels[1:, 0], goals, strict=False):
        canvas.label(panel, y=f"{run.label(goal)} (% above {base_name})")
        if canvas.is_geometric(design["values"]):
            canvas.log_scale(panel, "x", design["values"])
    for panel in panels.flat:
        canvas.guides(panel)
    canvas.legend(figure, keys)
    return figure


def _title(run: Arrangement, groups: Sequence[Group], goals: list[str]) -> str:
    """How far the frontiers of the policies, or else of the series, lie apart where they can be compared."""
    table, (x, y) = pd.concat([group.rows for group in groups]), (subject(run, name) for name in goals)
    rival = "policy" if "policy" in run.varied else run.series
    gaps = []
    for setting in run.groups(table, [name for name in run.varied if name != rival]) if rival else ():
        base, *others = run.groups(setting.rows, [str(rival)])
        known = _finite_points(base.rows, goals)
        for other in others if len(known) else ():
            own = _finite_points(other.rows, goals)
            same = np.interp(own[:, 1], known[:, 1], known[:, 0], left=np.nan, right=np.nan)
            changes = percent_change(own[:, 0], same)
            gaps += [(abs(one), one, other.label, base.label) for one in changes[np.isfinite(changes)]]
    if gaps:
        size, change, label, base_label = max(gaps)
        return (
            f"For the same volatility of {y}, {x} is up to {percent(size)} "
            f"{'more' if change > 0 else 'less'} volatile "
            f"{under(run, label, rival)} than {under(run, base_label, rival)}"
        )
    spans = [between(table.loc[table["variable"] == name, "std"]) for name in goals]
    return f"The standard deviation of {x} runs from {spans[0]}, and that of {y} from {spans[1]}"


def _finite_points(rows: pd.DataFrame, goals: list[str]) -> Any:
    points = pd.DataFrame(finite(_points(rows, goals))).dropna()
    return points.sort_values(1).to_numpy()


def _points(rows: pd.DataFrame, goals: list[str]) -> pd.DataFrame:
    distinct = rows.drop_duplicates(["weight", "variable"])
    return distinct.pivot(index="weight", columns="variable", values="std")[goals]
