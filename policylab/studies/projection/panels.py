"""What the projection's charts share: the axis of dates, the steady state, the bounds and the baseline."""

import calendar
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from policylab.report import canvas
from policylab.report.style import INK, MUTED
from policylab.studies.projection.wording import timeline
from policylab.studies.shared.arrangement import Arrangement, Group

BOUND: dict[str, Any] = {"color": MUTED, "linewidth": 0.9, "linestyle": (0, (5, 2)), "zorder": 1.5}
BASELINE: dict[str, Any] = {"color": INK, "linewidth": 0.7, "marker": ".", "markersize": 3, "zorder": 2.5}
BESIDE = {
    "baseline": ("Baseline", BASELINE),
    "market": ("The market's path", BASELINE | {"marker": "x", "linestyle": "none"}),
}


def time_axis(run: Arrangement, panel: Axes, periods: int, most: int = 5) -> None:
    """Ticks fall on the starts of years, or in a short projection on those of quarters or months."""
    dates, year = timeline(run), run.about["periods_per_year"] or 1
    year, first = (dates.per_year, dates.first) if dates else (year, 0)
    steps = [step for step in (1, 2, 3, 6) if step < year and year % step == 0] + [
        year * years for years in (1, 2, 5, 10, 20, 50, 100, 200)
    ]
    step = next(step for step in steps if periods <= step * most)
    canvas.ticks_at(panel, "x", [period for period in range(periods) if (first + period) % step == 0])
    panel.set_xlim(-1, periods - 0.5)
    if dates is None:
        canvas.label(panel, x=run.periods)
        return

    def text(period: float, _: object) -> str:
        day = dates.date(round(period))
        part = calendar.month_abbr[day.month] if year == 12 else f"Q{(day.month + 2) // 3}"
        return str(day.year) if step >= year else f"{part}\n{day.year}"

    panel.xaxis.set_major_formatter(FuncFormatter(text))


def references(panel: Axes, landmarks: pd.DataFrame, rows: pd.DataFrame) -> dict[str, Any]:
    """Draw one variable's steady state, baseline, market path and nearby bounds. Return legend keys."""
    keys = {}
    for column, (label, style) in BESIDE.items():
        if column in rows and len(drawn := rows.dropna(subset=column).drop_duplicates("period")):
            panel.plot(drawn["period"], drawn[column], **style)
            keys[label] = Line2D([], [], **style)
    if len(landmarks):
        panel.axhline(landmarks["steady_state"].iloc[0], color=MUTED, linewidth=0.6, zorder=1)
    low, high = panel.get_ylim()
    for side in ("floor", "ceiling"):
        for value in landmarks[side].dropna().unique():
            if 2 * low - high < value < 2 * high - low:
                panel.axhline(value, **BOUND)
                keys["Bound"] = Line2D([], [], **BOUND)
    canvas.guides(panel)
    canvas.widen_if_flat(panel)
    return keys


def with_start(landmarks: pd.DataFrame, rows: pd.DataFrame, column: str, is_known: bool) -> tuple[Any, Any]:
    """An instrument's line starts from the period before, so that the first move shows."""
    periods, values = rows["period"].to_numpy(), rows[column].to_numpy()
    if is_known and len(landmarks):
        return np.append(-1, periods), np.append(landmarks["initial"].iloc[0], values)
    return periods, values


def landmarks_of(run: Arrangement, keys: Group | dict[str, Any], variable: str) -> pd.DataFrame:
    table = run.table("projection_summary")
    if table is None:
        return pd.DataFrame(columns=["initial", "steady_state", "floor", "ceiling"])
    for name, value in {**(keys.keys if isinstance(keys, Group) else keys), "variable": variable}.items():
        table = table[table[name] == value]
    return table


def heading(run: Arrangement, variable: str) -> str:
    return f"{run.label(variable)} ({run.unit(variable)})"
