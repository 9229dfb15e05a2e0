"""Panels with dates along the bottom."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.data.labels import maturity_name
from policylab.report import canvas
from policylab.report.style import INK, other_look
from policylab.results.results import Results

PERCENT, POINTS = "% a year", "Percentage points"
OBSERVED: dict[str, Any] = {"color": "#9a9a9a", "linewidth": 2.2}
MODEL: dict[str, Any] = {"color": other_look(0).colour, "linewidth": 0.9}
POLICY: dict[str, Any] = {"color": INK, "linewidth": 0.9, "drawstyle": "steps-post"}
BAND: dict[str, Any] = {"facecolor": other_look(0).colour, "alpha": 0.22, "linewidth": 0}
_LATER: dict[str, Any] = {"facecolor": "#f6ecd4", "linewidth": 0}


def days(dates: Any) -> Any:
    return np.asarray(dates, dtype="datetime64[D]")


def basis_points(points: float) -> str:
    return f"{100 * points:z,.{0 if abs(points) >= 0.1 else 1}f} bp".replace("-", "−")


def heading(results: Results, title: str) -> str:
    """A chart may be seen apart from its report, so it says what kind of fit it shows."""
    record = results.record
    marks = ["simulated sample"] * record["sample"]["simulated"]
    marks += ["not converged"] * (not record["diagnostics"]["converged"])
    return f"{title} ({'; '.join(marks)})" if marks else title


def dated_grid(
    results: Results,
    title: str,
    subtitle: str,
    dates: pd.Series,
    count: int,
    *,
    columns: int = 1,
    height: float = 1.5,
    share_y: canvas.Sharing = "none",
) -> tuple[Figure, list[Axes]]:
    """`count` panels in reading order, which span these dates."""
    figure, panels = canvas.panel_list(
        heading(results, title),
        count,
        columns,
        subtitle=subtitle,
        height=height - 0.35,
        narrowest=1.8,
        share_y=share_y,
    )
    first, last = days([dates.min(), dates.max()])
    years = (last - first) / np.timedelta64(365, "D")
    for panel in panels:
        panel.set_xlim(first, last)
        panel.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=10 if columns == 1 else 6))
        panel.xaxis.set_major_formatter(
            DateFormatter("%Y" if years > 3.1 else "%Y-%m" if years > 0.3 else "%y-%m-%d")
        )
        canvas.guides(panel)
    return figure, panels


def maturity_panels(
    results: Results, title: str, subtitle: str, table: pd.DataFrame, unit: str, *, most: int = 6
) -> tuple[Figure, dict[Axes, pd.DataFrame]]:
    """A labelled panel for each of a few maturities, with its rows of the table."""
    maturities = spread_out(table["maturity"], most)
    figure, panels = dated_grid(
        results, title, subtitle, table["date"], len(maturities), columns=2, share_y="all"
    )
    for panel, maturity in zip(panels, maturities, strict=True):
        canvas.label(panel, title=maturity_name(maturity), y=unit)
    return figure, {
        panel: table[table["maturity"] == one] for panel, one in zip(panels, maturities, strict=True)
    }


def shade_later(results: Results, panels: list[Axes]) -> dict[str, Any]:
    """Mark the dates that the fit has not seen, and return the legend's key for them."""
    sample = results.record["sample"]
    if not sample["test"]:
        return {}
    for panel in panels:
        panel.axvspan(*days([sample["to"], sample["test"]["to"]]), zorder=0, **_LATER)
    return {"Later sample, parameters held": Patch(**_LATER)}


def spread_out(values: Any, most: int) -> list[float]:
    """At most this many of the distinct values, with the first and the last."""
    distinct = np.unique(values)
    return list(distinct[np.unique(np.linspace(0, len(distinct) - 1, most).round().astype(int))])
