"""Volatilities, responses and means along the curve, with a column of panels for each setting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.words import listed
from policylab.studies.coupled_curve.histories import histories
from policylab.studies.coupled_curve.summary import CURVES, MOST_SETTINGS, PRICERS, maturity, nearest
from policylab.studies.shared.arrangement import Arrangement, Group, percent_change
from policylab.studies.shared.panels import finite, series
from policylab.studies.shared.titles import (
    between,
    signed,
    the_shock,
    titled,
    volatility_gap,
)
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
    scale: float = 1.0


Finding = Callable[[Arrangement, Sequence[Group], list[Row], str], str]


def charts(run: Arrangement) -> Iterator[Chart]:
    for make in (_volatilities, _responses, histories, _means):
        yield from make(run)


def _volatilities(run: Arrangement) -> Iterator[Chart]:
    if (table := run.ends("curve_volatility")) is None:
        return
    (base, *rivals), has_changes = series(run, table), "change" in set(table["measure"])
    for curve in CURVES:
        rows = []
        for measure in ("level", "change")[: 1 + has_changes]:
            rows.append(Row(f"{measure.capitalize()}, std. dev. (% a year)", curve, {"measure": measure}))
            rows += [Row(f"Difference from {base}, %", curve, {"measure": measure}, True)] * bool(rivals)
        caption = f"Standard deviations of {curve} yields and of their changes in a period. "
        caption += f"Differences from {base} below zero mean a steadier yield. " * bool(rivals)
        title = f"Standard deviations of {curve} yields{', and of their changes in a period' * has_changes}"
        yield from _chart(
            run, table, rows, f"{curve}-curve-volatility", title, caption + _MEANINGS[curve], _gap
        )
    kinds = {"meeting-change": "With a meeting", "other-change": "Without one"}
    if set(kinds) <= set(table["measure"]):
        rows = [
            Row(f"{label}, std. dev. (% a year)", "riskless", {"measure": kind})
            for kind, label in kinds.items()
        ]
        caption = (
            "Standard deviations of the change in riskless yields, in periods with a meeting and in others. "
            "A meeting adds the surprise of its whole steps. A period without one can be the livelier, "
            "because its news bears on a meeting that is near."
        )
        title = "Changes in riskless yields, in periods with a meeting and without"
        yield from _chart(run, table, rows, "meeting-periods", title, caption, _meetings, one_scale=True)


def _responses(run: Arrangement) -> Iterator[Chart]:
    if (table := run.ends("curve_irf")) is None:
        return
    shocks = []
    for members in run.shock_families(table["shock"].unique()).values():
        shocks += members[0:3:2]  # of a numbered family, the first and the third
    chosen = run.chosen_shocks(table["shock"].unique())
    shocks, note = (chosen, "") if chosen is not None else first(shocks, MOST_SHOCKS, "shocks")  # type: ignore[assignment]
    if (table := run.within_periods(table[table["shock"].isin(shocks)])).empty:
        return

    def rows(curve: str) -> list[Row]:
        return [Row(f"{run.shock_label(one)} (bp)", curve, {"shock": one}, scale=100) for one in shocks]

    for curve in CURVES:
        title = f"The {curve} curve's response on impact"
        caption = f"{title}, to one standard deviation of each innovation. All panels have one scale.{note}"
        if curve == "market":
            caption += " Where meetings enact the desired rate late, these differ from the model's own rates."
        impact = table[table["period"] == 0]
        yield from _chart(
            run, impact, rows(curve), f"{curve}-curve-response", title, caption, _peak, one_scale=True
        )
    (months,) = nearest(table["maturity_months"], (24,))
    title = f"The response over time of the riskless yield at {maturity(months)}"
    caption = f"{title}. All panels have one scale.{note}"
    path = table[table["maturity_months"] == months]
    yield from _chart(
        run, path, rows("riskless"), "yield-response", title, caption, _peak, x="period", one_scale=True
    )


def _means(run: Arrangement) -> Iterator[Chart]:
    if (table := run.ends("curve_means")) is not None:
        rows = [Row(f"{curve.capitalize()} yield\n(% a year)", curve, {}) for curve in CURVES]
        caption = "Mean yields, with convexity and any price of risk. The scale does not start at zero."
        yield from _chart(
            run, table, rows, "mean-curves", "Mean yield curves", caption, _slope, one_scale=True
        )


def _gap(run: Arrangement, groups: Sequence[Group], rows: list[Row], x: str) -> str:
    levels = [_selected(group.rows, rows[0]) for group in groups]
    whole, curve = pd.concat(levels), rows[0].column
    labels, months = list(series(run, whole)), np.unique(whole[x])
    stds = np.full((len(groups), len(labels), len(months)), np.nan)
    for setting, own in enumerate(levels):
        for label, line in series(run, own).items():
            if label in labels:
                stds[setting, labels.index(label)] = finite(
                    line.rows.groupby(x)[curve].first().reindex(months)
                )
    subjects = [f"the {curve} yield at {maturity(one)}" if one else "the overnight rate" for one in months]
    return volatility_gap(run, list(groups), labels, subjects, percent_change(stds, stds[:, :1])) or titled(
        run, f"{curve} yields have standard deviations of {between(stds)}"
    )


def _meetings(run: Arrangement, groups: Sequence[Group], rows: list[Row], x: str) -> str:
    whole = pd.concat([group.rows for group in groups])
    parts = [_selected(whole, row) for row in rows]
    months = min(one for one in parts[0][x] if one > 0 or not parts[0][x].any())
    spans = [between(100 * part.loc[part[x] == months, "riskless"]) for part in parts]
    other = f", and {spans[-1]} bp in one without" * (len(rows) > 1)
    return f"The yield at {maturity(months)} typically moves {spans[0]} bp in a period with a meeting{other}"


def _peak(run: Arrangement, groups: Sequence[Group], rows: list[Row], x: str) -> str:
    curve = rows[0].column
    tops = [group.rows[curve].abs().fillna(0) for group in groups]
    setting = int(np.argmax([top.max() for top in tops]))
    row = groups[setting].rows.loc[tops[setting].idxmax()]
    move = (
        f"{'raises' if row[curve] > 0 else 'lowers'} the {curve} yield at {maturity(row['maturity_months'])}"
    )
    sentence = f"{the_shock(run, row['shock'])} {move} by up to {signed(100 * abs(row[curve]))} bp"
    return titled(run, sentence, groups[setting].keys)


def _slope(run: Arrangement, groups: Sequence[Group], rows: list[Row], x: str) -> str:
    whole, parts = pd.concat([group.rows for group in groups]), []
    for row in rows:
        own = _selected(whole, row)
        ends = [own.loc[own[x] == end, row.column].mean() for end in (own[x].min(), own[x].max())]
        slope = round(100 * (ends[1] - ends[0]))
        change = f"{'rises' if slope > 0 else 'falls'} {abs(slope)} bp" if slope else "is flat"
        parts.append(f"the {row.column} curve {change} over {maturity(own[x].max())}")
    return f"On average, {listed(parts)}"


def _chart(
    run: Arrangement,
    table: pd.DataFrame,
    rows: list[Row],
    name: str,
    subtitle: str,
    caption: str,
    finding: Finding,
    *,
    x: str = "maturity_months",
    one_scale: bool = False,
) -> Iterator[Chart]:
    rows = [row for row in rows if np.isfinite(_selected(table, row)[row.column]).any()]
    groups, note = first(run.groups(table), MOST_SETTINGS)
    if rows:
        subtitle += f", with {PRICERS[run.about['term_structure']['pricer']]} pricer"
        yield Chart(name, caption + note, partial(_draw, run, groups, rows, finding, subtitle, x, one_scale))


def _selected(table: pd.DataFrame, row: Row) -> pd.DataFrame:
    for name, value in row.where.items():
        table = table[table[name] == value]
    return table.dropna(subset=row.column)


def _draw(
    run: Arrangement,
    groups: Sequence[Group],
    rows: list[Row],
    finding: Finding,
    subtitle: str,
    x: str,
    one_scale: bool,
) -> Figure:
    figure, panels = canvas.new_figure(
        finding(run, groups, rows, x),
        len(rows),
        len(groups),
        subtitle=subtitle,
        height=1.05 if len(rows) > 2 else 1.5,
        share_x="all",
        share_y="all" if one_scale else "row",
    )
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
        canvas.label(line[0], y=row.label)
    if is_wide:
        canvas.log_scale(panels[0, 0], "x", places[places > 0])
        ticks = [one for one in (1, 3, 12, 60, 360) if places[0] <= one <= places[-1]]
        panels[0, 0].set_xticks(ticks if len(ticks) > 2 else panels[0, 0].get_xticks()[1:-1])
    elif x != "period" and places[-1] == 12:
        panels[0, 0].set_xticks([1, 3, 6, 9, 12])
    _name_the_unseen(panels, groups, rows)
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
        panel.plot(values.index, row.scale * finite(values), **line.look.line(markers=markers))
    canvas.guides(panel)
    if row.where:
        canvas.zero_line(panel)
        panel.update_datalim([(1, 0)], updatex=False)


def _name_the_unseen(panels: np.ndarray, groups: Sequence[Group], rows: list[Row]) -> None:
    """A response too small for the common scale says how small it is."""
    if "shock" not in rows[0].where:
        return
    sizes = np.array([[_selected(one.rows, row)[row.column].abs().max() for one in groups] for row in rows])
    for place in map(tuple, np.argwhere(sizes < 0.02 * np.nanmax(sizes))):
        panel, size = panels[place], 100 * sizes[place]
        text = f"at most {signed(size, 1)} bp" if size > 1e-6 else "no response"
        canvas.note_flat(panel, text)


def _finish(panels: np.ndarray, groups: Sequence[Group], x_label: str) -> None:
    for top, bottom, group in zip(panels[0], panels[-1], groups, strict=True):
        canvas.label(top, title=group.label)
        canvas.label(bottom, x=x_label)
    for panel in panels.flat:
        panel.autoscale_view()
        canvas.widen_if_flat(panel)
