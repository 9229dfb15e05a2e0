"""Volatilities, responses and means along the curve, with a column of panels for each setting."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.studies.coupled_curve.histories import histories
from policylab.studies.coupled_curve.summary import CURVES, MOST_SETTINGS, PRICERS, maturity, nearest
from policylab.studies.shared.arrangement import Arrangement, Group, percent_change
from policylab.studies.shared.panels import finite, series
from policylab.studies.shared.wording import first

MOST_SHOCKS = 4
MOST_MARKERS = 8  # more would hide the lines of a narrow panel
_MEANINGS = {
    "market": "A market rate is the yield of the enacted policy rate plus the economy's premium.",
    "riskless": "A riskless yield comes from the pricer alone, without the economy's premiums.",
}


@dataclass(frozen=True)
class Row:
    """A row of panels: which rows of the table it draws, and how."""

    label: str
    column: str
    where: dict[str, object]
    is_relative: bool = False  # to the first series, in percent


def charts(run: Arrangement) -> Iterator[Chart]:
    for make in (_volatilities, _responses, histories, _means):
        yield from make(run)


def _volatilities(run: Arrangement) -> Iterator[Chart]:
    if (table := run.ends("curve_volatility")) is None:
        return
    base, *rivals = series(run, table)
    for curve in CURVES:
        rows = []
        for measure in ("level", "change"):
            rows.append(Row(f"{measure.capitalize()}: std. dev.,\n% a year", curve, {"measure": measure}))
            rows += [Row(f"Difference\nfrom {base}, %", curve, {"measure": measure}, True)] * bool(rivals)
        caption = f"Standard deviations of {curve} yields and of their changes in a period. "
        caption += f"Differences from {base} have their own scales; below zero is steadier. " * bool(rivals)
        title = f"Volatility along the {curve} curve"
        yield from _chart(run, table, rows, f"{curve}-curve-volatility", title, caption + _MEANINGS[curve])
    kinds = {"meeting-change": "With a meeting", "other-change": "Without one"}
    if set(kinds) <= set(table["measure"]):
        rows = [
            Row(f"{label}\nstd. dev., % a year", "riskless", {"measure": kind})
            for kind, label in kinds.items()
        ]
        caption = (
            "Standard deviations of the change in riskless yields, in periods with a meeting and in others. "
            "A meeting adds the surprise of its whole steps. A period without one can be the livelier, "
            "because its news bears on a meeting that is near."
        )
        title = "Changes in riskless yields, in periods with a meeting and without"
        yield from _chart(run, table, rows, "meeting-periods", title, caption, one_scale=True)


def _responses(run: Arrangement) -> Iterator[Chart]:
    if (table := run.ends("curve_irf")) is None:
        return
    shocks = []
    for members in run.shock_families(table["shock"].unique()).values():
        shocks += members[0:3:2]  # of a numbered family, the first and the third
    shocks, note = first(shocks, MOST_SHOCKS, "shocks")  # type: ignore[assignment]
    table = table[table["shock"].isin(shocks)]

    def rows(curve: str) -> list[Row]:
        return [Row(f"{run.shock_label(one)}\n(% a year)", curve, {"shock": one}) for one in shocks]

    for curve in CURVES:
        title = f"The {curve} curve's response on impact"
        caption = (
            f"{title}, to one standard deviation of each innovation. Each panel has its own scale.{note}"
        )
        impact = table[table["period"] == 0]
        yield from _chart(
            run, impact, rows(curve), f"{curve}-curve-response", title, caption, own_scales=True
        )
    (months,) = nearest(table["maturity_months"], (24,))
    title = f"The response over time of the riskless yield at {maturity(months)}"
    caption = f"{title}. Each panel has its own scale.{note}"
    path = table[table["maturity_months"] == months]
    yield from _chart(
        run, path, rows("riskless"), "yield-response", title, caption, x="period", own_scales=True
    )


def _means(run: Arrangement) -> Iterator[Chart]:
    if (table := run.ends("curve_means")) is not None:
        rows = [Row(f"{curve.capitalize()} yield\n(% a year)", curve, {}) for curve in CURVES]
        caption = "Mean yields, with convexity and any price of risk. The scales do not start at zero."
        yield from _chart(run, table, rows, "mean-curves", "Mean yield curves", caption)


def _chart(
    run: Arrangement,
    table: pd.DataFrame,
    rows: list[Row],
    name: str,
    title: str,
    caption: str,
    *,
    x: str = "maturity_months",
    one_scale: bool = False,
    own_scales: bool = False,
) -> Iterator[Chart]:
    rows = [row for row in rows if np.isfinite(_selected(table, row)[row.column]).any()]
    groups, note = first(run.groups(table), MOST_SETTINGS)
    if rows:
        title += f", with {PRICERS[run.about['term_structure']['pricer']]} pricer"
        sharing = "all" if one_scale else "none" if own_scales else "row"
        yield Chart(name, caption + note, partial(_draw, run, groups, rows, title, x, sharing))


def _selected(table: pd.DataFrame, row: Row) -> pd.DataFrame:
    for name, value in row.where.items():
        table = table[table[name] == value]
    return table.dropna(subset=row.column)


def _draw(
    run: Arrangement, groups: Sequence[Group], rows: list[Row], title: str, x: str, sharing: str
) -> Figure:
    height = 1.2 if len(rows) > 2 else 1.6
    figure, panels = canvas.new_figure(title, len(rows), len(groups), height=height, share_x="all")
    whole = pd.concat([group.rows for group in groups])
    places = np.unique(np.concatenate([_selected(whole, row)[x] for row in rows]))
    is_wide = x != "period" and places[-1] > 36 and canvas.is_geometric(places[places > 0])
    for line, row in zip(panels, rows, strict=True):
        for panel, group in zip(line, groups, strict=True):
            selected = _selected(group.rows, row)
            _plot(
                run,
                panel,
                selected[selected[x] > 0] if is_wide else selected,
                row,
                x,
                len(places) <= MOST_MARKERS,
            )
            if sharing != "none" and not row.is_relative:
                leader = panels[0, 0] if sharing == "all" else line[0]
                if panel is not leader:
                    panel.sharey(leader)
        canvas.label(line[0], y=row.label)
    if is_wide:
        canvas.log_scale(panels[0, 0], "x", places[places > 0])
        ticks = [one for one in (1, 3, 12, 60, 360) if places[0] <= one <= places[-1]]
        panels[0, 0].set_xticks(ticks if len(ticks) > 2 else panels[0, 0].get_xticks()[1:-1])
    elif x != "period" and places[-1] == 12:
        panels[0, 0].set_xticks([1, 3, 6, 9, 12])
    _finish(panels, groups, "Maturity, months" if x != "period" else run.periods)
    keys = {
        name: canvas.line_key(one.look, markers=len(places) <= MOST_MARKERS)
        for name, one in series(run, whole).items()
    }
    canvas.legend(figure, keys)
    return figure


def _plot(run: Arrangement, panel: Axes, rows: pd.DataFrame, row: Row, x: str, markers: bool) -> None:
    lines = list(series(run, rows).values()) if len(rows) else []
    for line in lines:
        values = line.rows.set_index(x)[row.column]
        if row.is_relative:
            base = lines[0].rows.set_index(x)[row.column].reindex(values.index)
            values = pd.Series(percent_change(values, base), values.index)
        panel.plot(values.index, finite(values), **line.look.line(markers=markers))
    canvas.guides(panel)
    if row.where:
        canvas.zero_line(panel)
        panel.update_datalim([(1, 0)], updatex=False)


def _finish(panels: np.ndarray, groups: Sequence[Group], x_label: str) -> None:
    for top, bottom, group in zip(panels[0], panels[-1], groups, strict=True):
        canvas.label(top, title=group.label)
        canvas.label(bottom, x=x_label)
    for panel in panels.flat:
        panel.autoscale_view()
        canvas.widen_if_flat(panel)
