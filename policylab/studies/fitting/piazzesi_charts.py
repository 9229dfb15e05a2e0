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
from policylab.report.style import INK, OUTCOMES, other_look
from policylab.results.results import Results
from policylab.studies.fitting.panels import (
    MODEL,
    OBSERVED,
    PERCENT,
    POINTS,
    POLICY,
    basis_points,
    dated_grid,
    days,
    heading,
)
from policylab.studies.fitting.piazzesi_summary import RULES

_SHORT_RATE: dict[str, Any] = {"color": other_look(1).colour, "linewidth": 0.7}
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
    gap = (states["short_rate"] - states["theta"]).abs().max()
    title = f"The short rate stays within {basis_points(gap)} of the target"
    figure, panels = dated_grid(
        results, title, "The states that the anchor yields imply", states["date"], 4, columns=2
    )
    panels[0].plot(dates, states["short_rate"], **_SHORT_RATE)
    panels[0].plot(dates, states["theta"], **POLICY)
    canvas.label(panels[0], title="Target and short rate", y=PERCENT)
    last = (
        (states["error"], "Error of the middle anchor", POINTS)
        if "error" in states
        else (np.sqrt(states["v"]), "Annual volatility of the spread (root of v)", POINTS)
    )
    drawn = [
        (states["s"], "Overnight spread (s)", POINTS),
        (states["z"], "Latent factor (z)", "Annual standard deviations"),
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
    miss = basis_points((meetings["move"] - meetings["expected_move"]).abs().mean())
    title = f"The model misses a meeting's move by {miss} on average"
    figure, (chances, moves) = _meeting_grid(results, title, "Forecasts on the last date before each meeting")
    chances.plot(dates, 100 * meetings["rise_probability"], **OUTCOMES["rise"].line(markers=few))
    chances.plot(dates, 100 * meetings["cut_probability"], **OUTCOMES["cut"].line(markers=few))
    chances.set_ylim(-3, 103)
    canvas.label(chances, title="Probability of a move", y="%")
    moves.plot(dates, 100 * meetings["expected_move"], **other_look(0).line())
    moves.plot(dates, 100 * meetings["move"], linestyle="none", **actual)
    canvas.zero_line(moves)
    canvas.label(moves, title="Expected and actual moves", y="Basis points")
    keys = {
        "Rise": canvas.line_key(OUTCOMES["rise"], markers=few),
        "Cut": canvas.line_key(OUTCOMES["cut"], markers=few),
        "Expected move": canvas.line_key(other_look(0)),
        "Actual move": canvas.point_key(**actual),
    }
    canvas.legend(figure, keys)
    return figure


def _rules(results: Results) -> Figure:
    table = results["rule_targets"]
    dates = days(table["date"])
    miss = basis_points((table["target"] - table["model"]).abs().max())
    title = f"The model's rule is never more than {miss} from the target that was set"
    figure, (levels, misses) = _meeting_grid(
        results, title, "The target after each meeting, and what the rules prescribe"
    )
    levels.plot(dates, table["target"], **_TARGET)
    keys = {"Target": Line2D([], [], **_TARGET)}
    for place, name in enumerate(_DRAWN_RULES):
        if name in table:
            levels.plot(dates, table[name], **other_look(place).line())
            keys[RULES[name]] = Line2D([], [], **other_look(place).line())
            # The rules that know the last target lie too close to it to tell apart above.
            if name in ("model", "taylor_extended"):
                misses.plot(dates, 100 * (table["target"] - table[name]), **other_look(place).line())
    canvas.label(levels, title="Target after each meeting", y=PERCENT)
    canvas.zero_line(misses)
    canvas.label(misses, title="Target less rule, for the rules that use the last target", y="Basis points")
    canvas.legend(figure, keys)
    return figure


def _rule_errors(results: Results) -> Figure:
    rules = results["policy_rules"]
    rule, error = rules.loc[rules["mean_absolute_bp"].idxmin(), ["rule", "mean_absolute_bp"]]
    title = heading(results, f"Nearest the target, at {error:.1f} bp on average: {RULES[rule]}")
    figure, grid = canvas.new_figure(
        title, subtitle="Mean absolute errors of policy rules: shorter is better", height=0.22 * len(rules)
    )
    panel = grid[0, 0]
    panel.barh(range(len(rules)), rules["mean_absolute_bp"], 0.65, **other_look(0).bar())
    for row, value in enumerate(rules["mean_absolute_bp"]):
        canvas.remark(panel, f"{value:.1f}", value, row)
    canvas.name_rows(panel, rules["rule"].map(RULES))
    canvas.guides(panel, "x")
    canvas.label(panel, x="Basis points")
    return figure


def _meeting_grid(results: Results, title: str, subtitle: str) -> tuple[Figure, list[Axes]]:
    """The panels reach a little past the sample, so that no meeting's mark is cut in half."""
    sample = results.record["sample"]
    first, last = pd.Timestamp(sample["from"]), pd.Timestamp(sample["to"])
    edges = pd.Series([first, last + (last - first) / 100])
    return dated_grid(results, title, subtitle, edges, 2, height=1.8)
