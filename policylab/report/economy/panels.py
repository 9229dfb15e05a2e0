"""What the economy's charts share: choosing panels, and picking numbers out of them."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from policylab.report import canvas
from policylab.report.economy.study import Line, Study
from policylab.report.style import INK

MOST_SERIES = 8
Item = TypeVar("Item")


def first(items: Sequence[Item], most: int, things: str = "settings") -> tuple[Sequence[Item], str]:
    """Return the items that fit, and a sentence for the caption if some do not."""
    note = f" These are the first {most} of {len(items):,} {things}." if len(items) > most else ""
    return items[:most], note


def series(study: Study, table: pd.DataFrame) -> dict[str, Line]:
    return {line.label: line for line in study.lines(table)[:MOST_SERIES]}


def series_note(study: Study) -> str:
    return first(study.values.get(str(study.series), []), MOST_SERIES, "series")[1]


def by_variable(rows: pd.DataFrame, variables: Sequence[str], column: str = "std") -> Any:
    """One case's values in the order of `variables`, with nan for any that is missing or infinite."""
    values = dict(zip(rows["variable"], rows[column], strict=True))
    return finite([values.get(name, np.nan) for name in variables])


def finite(values: Any) -> Any:
    """Infinite values cannot be drawn, and rounding error must not be blown up to fill a panel."""
    values = np.asarray(values, dtype=float)
    return np.where(np.isfinite(values), np.where(np.abs(values) < 1e-13, 0.0, values), np.nan)


def drawable(study: Study, volatility: pd.DataFrame, most: int) -> list[str]:
    """The main variables that have a finite standard deviation in some case."""
    stationary = set(volatility.loc[np.isfinite(volatility["std"]), "variable"])
    return [name for name in study.main_variables(len(study.about["variables"])) if name in stationary][:most]


def comparable(study: Study, variables: Iterable[str]) -> bool:
    """Whether variables can share a scale: only if the model says that all are in percent."""
    return all(study.unit(name).startswith("%") for name in variables)


def remark(panel: Axes, text: str, x: float, y: float) -> None:
    """Small words beside, or in place of, a bar or a point."""
    panel.annotate(
        canvas.literal(text),
        (x, y),
        (3, 0),
        textcoords="offset points",
        va="center",
        fontsize=canvas.SMALL - 0.5,
        color=INK,
    ).set_in_layout(False)


def offsets(count: int, spread: float = 0.78) -> tuple[Any, float]:
    """Return the places of several bars round one tick, and their thickness."""
    thickness = min(spread / count, 0.5)
    return (np.arange(count) - (count - 1) / 2) * thickness, thickness
