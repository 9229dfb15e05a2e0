"""Charts of a Piazzesi fit: its states, its forecasts of meetings, and its rule beside Taylor's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.lettering import points
from policylab.report.style import INK, look
from policylab.results.results import Results
from policylab.studies.fitting.panels import (
    MODEL,
    OBSERVED,
    PERCENT,
    POINTS,
    POLICY,
    dated_grid,
    days,
    heading,
)
from policylab.studies.fitting.piazzesi_summary import RULES

_SHORT_RATE: dict[str, Any] = {"color": look(1).colour, "linewidth": 0.7}
_TARGET: dict[str, Any] = {**OBSERVED, "linewidth": 3.2}
_ACTUAL: dict[str, Any] = {"marker": "o", "markersize": 4, "color": INK, "markerfacecolor": "none"}
_DRAWN_RULES = ("model", "taylor_original", "taylor_estimated", "taylor_extended", "taylor_paper")
_MOST_MARKED = 64  # meetings; more marks would hide the lines


def piazzesi_charts(results: Results) -> Iterator[Chart]:
    yield Chart("states", "The states that the anchor yields imply on each date.", partial(_states, results))
    yield Chart(
        "meeting-forecasts",
        "What the model expected of each scheduled meeting on the last date before it, and what was decided.",
        partial(_forecasts, results),
    )
    yield Chart(
        "policy-rules",
        "The target set at each meeting and the rules' prescriptions. The Taylor rules need macro series.",
        partial(_rules, results),
    )
    yield Chart(
        "rule-errors",
        "How far each rule is from the target set at meetings. All are measured within the fitted sample.",
        partial(_rule_errors, results),
    )


def _states(results: Results) -> Figure:
    states = results["states"]
    dates = days(states["date"])
    figure, panels = dated_grid(results, "The implied states", states["date"], 4, columns=2)
    panels[0].plot(dates, states["short_rate"], **_SHORT_RATE)
    panels[0].plot(dates, states["theta"], **POLICY)
    canvas.label(panels[0], title="Target and short rate", y=PERCENT)
    last = (
        (states["error"], "Error of the middle anchor", POINTS)
        if "error" in states
        else (np.sqrt(states["v"]), "Annual volatility of s, the root of v", POINTS)
    )
    drawn = [
        (states["s"], "Spread s", POINTS),
        (states["z"], "Factor z", "Annual standard deviations"),
        last,
    ]
    for panel, (values, title, unit) in zip(panels[1:], drawn, strict=True):
        panel.plot(dates, values, **MODEL)
        canvas.zero_line(panel)
        canvas.label(panel, title=title, y=unit)
    keys = {"Target": POLICY, "Short rate, with the constant spread": _SHORT_RATE}
    canvas.legend(figure, {name: Line2D([], [], **style) for name, style in keys.items()})
    return figure


def _forecasts(results: Results) -> Figure:
    meetings = results["meetings"]
    dates, few = days(meetings["date"]), len(meetings) <= _MOST_MARKED
    actual: dict[str, Any] = _ACTUAL | ({} if few else {"markersize": 2.2, "markeredgewidth": 0.6})
    figure, (chances, moves) = _meeting_grid(results, "Forecasts of meetings", 2)
    chances.plot(dates, meetings["rise_probability"], **look(1).line(markers=few))
    chances.plot(dates, meetings["cut_probability"], **look(2).line(markers=few))
    chances.set_ylim(-0.03, 1.03)
    canvas.label(chances, title="Probability of a move", y="Probability")
    moves.plot(dates, 100 * meetings["expected_move"], **look(0).line())
    moves.plot(dates, 100 * meetings["move"], linestyle="none", **actual)
    canvas.zero_line(moves)
    canvas.label(moves, title="Expected and actual moves", y="Basis points")
    keys = {
        "Rise": canvas.line_key(look(1), markers=few),
        "Cut": canvas.line_key(look(2), markers=few),
        "Expected move": canvas.line_key(look(0)),
        "Actual move": canvas.point_key(**actual),
    }
    canvas.legend(figure, keys)
    return figure


def _rules(results: Results) -> Figure:
    table = results["rule_targets"]
    dates = days(table["date"])
    figure, (levels, misses) = _meeting_grid(results, "Policy rules and the target", 2)
    levels.plot(dates, table["target"], **_TARGET)
    keys = {"Target": Line2D([], [], **_TARGET)}
    for place, name in enumerate(_DRAWN_RULES):
        if name in table:
            levels.plot(dates, table[name], **look(place).line())
            keys[RULES[name]] = Line2D([], [], **look(place).line())
            # The rules that know the last target lie too close to it to tell apart above.
            if name in ("model", "taylor_extended"):
                misses.plot(dates, 100 * (table["target"] - table[name]), **look(place).line())
    canvas.label(levels, title="Target after each meeting", y=PERCENT)
    canvas.zero_line(misses)
    canvas.label(misses, title="Target less rule, for the rules that use the last target", y="Basis points")
    canvas.legend(figure, keys)
    return figure


def _rule_errors(results: Results) -> Figure:
    rules = results["policy_rules"]
    title = heading(results, "Mean absolute errors of policy rules")
    figure, grid = canvas.new_figure(title, height=0.22 * len(rules))
    panel = grid[0, 0]
    bars = panel.barh(range(len(rules)), rules["mean_absolute_bp"], 0.65, **look(0).bar())
    panel.bar_label(bars, fmt="%.1f", padding=3, fontsize=points(), color=INK)
    panel.margins(x=0.08)
    canvas.name_rows(panel, rules["rule"].map(RULES))
    canvas.guides(panel, "x")
    canvas.label(panel, x="Basis points")
    return figure


def _meeting_grid(results: Results, title: str, count: int) -> tuple[Figure, list[Axes]]:
    """The panels reach a little past the sample, so that no meeting's mark is cut in half."""
    sample = results.record["sample"]
    first, last = pd.Timestamp(sample["from"]), pd.Timestamp(sample["to"])
    edges = pd.Series([first, last + (last - first) / 100])
    return dated_grid(results, title, edges, count, height=1.8)
