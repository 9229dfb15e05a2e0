"""Summaries of a sweep: how often each rival wins, and how widely volatility ranges."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.economy.contests import Tally, rivals, tallies
from policylab.report.economy.panels import comparable, finite, first, offsets, series
from policylab.report.economy.study import TIE, Study, criterion_text
from policylab.report.style import INK, Look
from policylab.report.words import share

MOST_SETTINGS = 12
# Reading a longer table of volatilities would take more memory than the sweep itself.
MOST_ROWS = 500_000
TIE_LABEL, TIE_LOOK = f"Tie: within {TIE:g}%", Look("#e2e2e2", "solid", "", "")
UNDECIDED_LABEL, UNDECIDED_LOOK = "Undecided", Look("#9a9a9a", "solid", "x", "xxxx")


def win_shares(study: Study) -> Iterator[Chart]:
    ranking = study.table("ranking")
    if ranking is None:
        return
    panels, note = first(tallies(study, ranking), MOST_SETTINGS)
    criterion = criterion_text(ranking["criterion"].iloc[0])
    caption = (
        f"The share of {panels[0].total:,} calibrations that each {study.series} wins by more than {TIE:g}%."
    )
    caption += f" The loss is {criterion}."
    if any(panel.undecided for panel in panels):
        caption += " A calibration is undecided if a rival has no solution or no loss is finite."
    yield Chart("win-shares", caption + note, partial(_draw_shares, study, panels))


def _draw_shares(study: Study, panels: Sequence[Tally]) -> Figure:
    figure, ((panel,),) = canvas.new_figure(
        f"How often each {study.series} wins", height=0.2 + 0.42 * len(panels)
    )
    parts = [(name, study.look(name), [one.wins[name] for one in panels]) for name in rivals(study)]
    parts.append((TIE_LABEL, TIE_LOOK, [one.ties for one in panels]))
    if any(one.undecided for one in panels):
        parts.append((UNDECIDED_LABEL, UNDECIDED_LOOK, [one.undecided for one in panels]))
    total, left = panels[0].total, np.zeros(len(panels))
    for _, look, counts in parts:
        widths = 100 * np.array(counts) / total
        panel.barh(range(len(panels)), widths, 0.7, left, **look.bar())
        for row in np.flatnonzero(widths >= 6):
            panel.text(
                left[row] + widths[row] / 2,
                row,
                share(counts[row], total),
                ha="center",
                va="center",
                fontsize=canvas.SMALL,
                color=ink_on(look.colour),
                bbox={"facecolor": look.colour, "linewidth": 0, "pad": 1.5},
            )
        left += widths
    panel.set_xlim(0, 100)
    panel.locator_params(axis="x", nbins=5)
    panel.tick_params(axis="y", length=0)
    canvas.name_rows(panel, [one.label for one in panels])
    canvas.label(panel, x=f"% of {total:,} calibrations")
    canvas.legend(figure, {name: canvas.bar_key(look) for name, look, _ in parts})
    return figure


def ink_on(colour: str) -> str:
    return "white" if np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) < 0.55 else INK


def volatility_ranges(study: Study) -> Iterator[Chart]:
    if "volatility" in study.results and study.volatility_rows <= MOST_ROWS:
        caption = (
            "Standard deviations over the sweep: the marker is the median, the thick line holds the "
            "middle half of the cases that have a finite one, and the thin line nine tenths."
        )
        yield Chart("volatility-ranges", caption, partial(_draw_ranges, study))


def _draw_ranges(study: Study) -> Figure:
    variables, table = study.main_variables(3), study.results["volatility"]
    table = table[table["variable"].isin(variables)]
    groups, lines = study.groups(table, study.facets)[:MOST_SETTINGS], series(study, table)
    figure, (panels,) = canvas.new_figure(
        "Volatility over the sweep",
        1,
        len(variables),
        height=0.3 + len(groups) * (0.13 * len(lines) + 0.15),
        share_x="all" if comparable(study, variables) else "none",
        share_y="all",
    )
    places = dict(zip(lines, offsets(len(lines), 0.72)[0], strict=True))
    for row, group in enumerate(groups):
        for name, line in series(study, group.rows).items():
            for panel, variable in zip(panels, variables, strict=True):
                std = finite(line.rows.loc[line.rows["variable"] == variable, "std"])
                if name not in places or np.isnan(std).all():
                    continue
                cuts, y = np.nanquantile(std, [0.05, 0.95, 0.25, 0.75, 0.5]), row + places[name]
                panel.hlines([y, y], cuts[0:4:2], cuts[1:4:2], colors=line.look.colour, linewidths=[0.8, 3])
                panel.plot(cuts[4], y, markerfacecolor="white", **line.look.point())
    for panel, variable in zip(panels, variables, strict=True):
        canvas.label(panel, title=study.label(variable), x=f"Std. dev., {study.unit(variable)}", width=22)
        canvas.guides(panel, "x")
        panel.tick_params(axis="y", length=0)
        panel.set_xlim(left=0)
    canvas.name_rows(panels[0], [group.label for group in groups])
    canvas.legend(figure, {name: canvas.point_key(**line.look.point()) for name, line in lines.items()})
    return figure
