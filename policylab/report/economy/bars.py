"""Bar charts with one row for each setting: the ranking, volatilities and variance shares."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.economy.panels import (
    by_variable,
    comparable,
    drawable,
    first,
    offsets,
    remark,
    series,
    series_note,
)
from policylab.report.economy.study import TIE, Group, Line, Study, criterion_text, percent_change
from policylab.report.style import FAINT, INK, Look
from policylab.report.words import number, percent

MOST_SETTINGS = 12
MOST_SHARE_ROWS = 24
# Not the procedures' colours, and ordered from dark to light so that a stack reads in grey.
SHOCK_LOOKS = tuple(
    Look(colour, "solid", "o", hatch)
    for colour, hatch in [
        ("#332288", ""),
        ("#cc6677", ""),
        ("#ddcc77", ""),
        ("#117733", "/////"),
        ("#88ccee", "...."),
        ("#bbbbbb", ""),
    ]
)


def ranking(study: Study) -> Iterator[Chart]:
    table = study.table("ranking")
    if table is not None and not study.axes:
        groups, note = first(study.groups(table), MOST_SETTINGS)
        criterion = criterion_text(table["criterion"].iloc[0])
        caption = (
            f"How far each {study.series} falls short of the best one in the same setting. The loss is "
            f"{criterion}; its level is in brackets. A bar that ends within the grey band is a tie.{note}"
        )
        yield Chart(
            "ranking", caption + series_note(study), partial(_draw_ranking, study, table, groups, criterion)
        )


def _draw_ranking(study: Study, table: pd.DataFrame, groups: Sequence[Group], criterion: str) -> Figure:
    lines = series(study, table)
    height = _height(groups, len(lines), bar=0.17)
    figure, ((panel,),) = canvas.new_figure(f"Which {study.series} has the lowest loss", height=height)
    places, thickness = offsets(len(lines))
    for row, group in enumerate(groups):
        present = series(study, group.rows)
        for (name, line), y in zip(lines.items(), row + places, strict=True):
            if name not in present:
                remark(panel, f"{name}: no solution", 0, y)
                continue
            loss, excess = present[name].rows[["loss", "excess_percent"]].iloc[0]
            length = excess if np.isfinite(excess) else 0
            panel.barh(y, length, thickness * 0.9, **line.look.bar())
            gap = f"+{percent(excess)}".replace("+less", "less") if length else ""
            gap = "lowest" if excess == 0 and np.isfinite(loss) else gap
            remark(panel, f"{name[:24]}  {gap} ({number(loss, 4)})", length, y)
    panel.axvspan(0, TIE, color=FAINT, linewidth=0, zorder=0)
    panel.set_xlim(0, 1.35 * max(panel.dataLim.x1, 1.2 * TIE))
    _name_settings(panel, groups)
    canvas.label(panel, x=f"Excess over the lowest loss, %\nLoss: {criterion}", width=80)
    keys = {name: canvas.bar_key(line.look) for name, line in lines.items()}
    panel.locator_params(axis="x", nbins=7)
    canvas.legend(figure, keys | {f"Tie: within {TIE:g}%": Patch(color=FAINT)})
    return figure


def volatility(study: Study) -> Iterator[Chart]:
    table = study.ends("volatility")
    variables = [] if table is None else drawable(study, table, 3 if study.about["goals"] else 4)
    if table is None or not variables:
        return
    groups, note = first(study.groups(table), MOST_SETTINGS)
    lines = series(study, table)
    caption = "Exact unconditional standard deviations."
    if "simulated_std" in table:
        draws = study.scenario["simulation"]["draws"]
        caption += f" Dots are from a simulation of {draws:,} periods, with two standard errors either side."
    if len(lines) > 1:
        caption += f" The lower panels show each one's percentage difference from {next(iter(lines))}."
    draw = partial(_draw_volatility, study, groups, lines, variables)
    yield Chart("volatility", caption + note + series_note(study), draw)


def _draw_volatility(
    study: Study, groups: Sequence[Group], lines: dict[str, Line], variables: list[str]
) -> Figure:
    figure, panels = canvas.new_figure(
        "Macroeconomic volatility",
        min(len(lines), 2),
        len(variables),
        height=_height(groups, len(lines)) + 0.25,
        share_x="row" if comparable(study, variables) else "none",
        share_y="all",
    )
    cases = [series(study, group.rows) for group in groups]
    std = _values(cases, lines, variables, "std")
    is_simulated = "simulated_std" in groups[0].rows
    if is_simulated:
        simulated = [
            _values(cases, lines, variables, one) for one in ("simulated_std", "simulated_std_error")
        ]
    places, thickness = offsets(len(lines))
    heights = np.arange(len(groups))[:, None] + places
    width = canvas.room(len(variables)) - 3
    for column, variable in enumerate(variables):
        top = panels[0, column]
        _bars(top, lines, heights, thickness, std[..., column])
        for row, place in np.argwhere(np.isnan(std[..., column])):
            is_solved = list(lines)[place] in cases[row]
            remark(top, "unit root" if is_solved else "no solution", 0, heights[row, place])
        if is_simulated:
            value, error = (one[..., column].ravel() for one in simulated)
            top.errorbar(value, heights.ravel(), xerr=2 * error, elinewidth=0.8, **_SIMULATED)
        canvas.label(top, title=study.label(variable), x=f"Std. dev., {study.unit(variable)}", width=width)
        for bottom in panels[1:, column]:
            _bars(bottom, lines, heights, thickness, percent_change(std[..., column], std[:, :1, column]))
            for row in np.flatnonzero(np.isnan(std[:, 0, column])).tolist():
                remark(bottom, "n/a", 0, row)
            bottom.margins(x=0.12)
            canvas.zero_line(bottom, "x")
            canvas.label(bottom, x=f"Difference from {next(iter(lines))}, %", width=width)
    for panel in panels[0]:
        panel.set_xlim(left=0)
    _name_settings(panels[0, 0], groups)
    keys = {name: canvas.bar_key(line.look) for name, line in lines.items()}
    canvas.legend(figure, keys | {"Simulated, ± 2 s.e." * is_simulated: canvas.point_key(**_SIMULATED)})
    return figure


_SIMULATED = {"marker": "o", "markersize": 3, "color": INK, "linestyle": "none", "mfc": "white", "mew": 0.7}


def _values(cases: list[dict[str, Line]], lines: dict[str, Line], variables: list[str], column: str) -> Any:
    """Return a column as an array (setting, series, variable)."""
    nothing = np.full(len(variables), np.nan)
    return np.array(
        [
            [by_variable(case[name].rows, variables, column) if name in case else nothing for name in lines]
            for case in cases
        ]
    )


def _bars(panel: Axes, lines: dict[str, Line], heights: Any, thickness: float, values: Any) -> None:
    for place, line in enumerate(lines.values()):
        panel.barh(heights[:, place], np.nan_to_num(values[:, place]), thickness * 0.9, **line.look.bar())
    panel.use_sticky_edges = False
    canvas.guides(panel, "x")


def _height(groups: Sequence[Group], count: int, bar: float = 0.105) -> float:
    return max(0.6, len(groups) * max(0.3, bar * count + 0.08))


def _name_settings(panel: Axes, groups: Sequence[Group]) -> None:
    canvas.name_rows(panel, [group.label for group in groups])
    for other in panel.get_shared_y_axes().get_siblings(panel):
        other.tick_params(axis="y", length=0)


def variance_shares(study: Study) -> Iterator[Chart]:
    table = study.ends("variance_shares")
    if table is None or len(study.about["shocks"]) < 2:
        return
    present = set(table["variable"].unique())
    variables = [name for name in study.main_variables(len(study.about["variables"])) if name in present][:3]
    table = table[table["variable"].isin(variables)]
    keys = [*study.others(), *filter(None, [study.series])]
    groups, note = first(study.groups(table, keys), MOST_SHARE_ROWS, "cases")
    caption = "The share of each shock in the unconditional variance."
    if (table["share"] < -0.005).any():
        caption += " Correlated shocks split what they cause together, so a share can be negative."
    yield Chart("variance-shares", caption + note, partial(_draw_shares, study, table, groups, variables))


def _draw_shares(study: Study, table: pd.DataFrame, groups: Sequence[Group], variables: list[str]) -> Figure:
    sources = _sources(study, table)
    figure, (panels,) = canvas.new_figure(
        "Where the variance comes from",
        1,
        len(variables),
        height=0.3 + 0.18 * len(groups),
        share_x="all",
        share_y="all",
    )
    by_case = [group.rows.set_index(["variable", "shock"])["share"].to_dict() for group in groups]
    for panel, variable in zip(panels, variables, strict=True):
        right, left = np.zeros((2, len(groups)))
        for shocks, look in zip(sources.values(), SHOCK_LOOKS, strict=False):
            shares = np.array([100 * sum(case.get((variable, one), 0) for one in shocks) for case in by_case])
            panel.barh(range(len(groups)), shares, 0.78, np.where(shares < 0, left, right), **look.bar())
            right, left = right + shares.clip(min=0), left + shares.clip(max=0)
        canvas.label(
            panel, title=study.label(variable), x="% of variance", width=canvas.room(len(variables)) - 5
        )
        panel.tick_params(axis="y", length=0)
    panels[0].set_xlim(
        min(0, *(one.dataLim.x0 for one in panels)), max(108, *(one.dataLim.x1 for one in panels))
    )
    canvas.name_rows(panels[0], [group.label for group in groups], width=52, lines=1)
    canvas.legend(
        figure, {name: canvas.bar_key(look) for name, look in zip(sources, SHOCK_LOOKS, strict=False)}
    )
    return figure


def _sources(study: Study, table: pd.DataFrame) -> dict[str, list[str]]:
    """Name the shocks, with a numbered family as one and the smallest together."""
    weight = table["share"].abs().groupby(table["shock"], sort=False).sum()
    families = list(study.shock_families(weight.index).values())
    room = len(SHOCK_LOOKS) - (len(families) > len(SHOCK_LOOKS))
    largest = sorted(families, key=lambda members: -weight[members].sum())[:room]
    sources = {}
    for members in (one for one in families if one in largest):
        name = study.shock_label(members[0])
        if members[1:]:
            name = re.sub(r"\S*\d\S*\s*", "", name).strip().capitalize() or name
            name = f"{name} ({members[0]} to {members[-1]})"
        sources[name if name not in sources else f"{name} ({members[0]})"] = members
    rest = [shock for members in families if members not in largest for shock in members]
    return sources | ({"Other shocks": rest} if rest else {})
