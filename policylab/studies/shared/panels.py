"""What the economy's charts share: choosing panels, and picking numbers out of them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from policylab.report import canvas
from policylab.studies.shared.arrangement import Arrangement, Group, Line
from policylab.studies.shared.wording import first

COLUMNS = 4
MOST_FIGURES = 2
MOST_SERIES = 8
MOST_BAR_GROUPS = 12  # settings, in a chart with a row of bars for each


def series(run: Arrangement, table: pd.DataFrame) -> dict[str, Line]:
    return {line.label: line for line in run.lines(table)[:MOST_SERIES]}


def series_note(run: Arrangement) -> str:
    return first(run.values.get(str(run.series), []), MOST_SERIES, "series")[1]


def by_variable(rows: pd.DataFrame, variables: Sequence[str], column: str = "std") -> Any:
    """One case's values in the order of `variables`, with nan for any that is missing or infinite."""
    values = dict(zip(rows["variable"], rows[column], strict=True))
    return finite([values.get(name, np.nan) for name in variables])


def finite(values: Any) -> Any:
    """Infinite values cannot be drawn, and rounding error must not be blown up to fill a panel."""
    values = np.asarray(values, dtype=float)
    return np.where(np.isfinite(values), np.where(np.abs(values) < 1e-13, 0.0, values), np.nan)


def drawable(run: Arrangement, volatility: pd.DataFrame, most: int) -> list[str]:
    """The main variables that have a finite standard deviation in some case."""
    return run.among_main(volatility.loc[np.isfinite(volatility["std"]), "variable"], most)


def comparable(run: Arrangement, variables: Iterable[str]) -> bool:
    """Whether variables can share a scale: only if the model says that all are in percent."""
    return all(run.unit(name).startswith("%") for name in variables)


def offsets(count: int, spread: float = 0.78) -> tuple[Any, float]:
    """Return the places of several bars round one tick, and their thickness."""
    thickness = min(spread / count, 0.5)
    return (np.arange(count) - (count - 1) / 2) * thickness, thickness


def bars_height(groups: Sequence[Group], count: int, bar: float = 0.105) -> float:
    return max(0.6, len(groups) * max(0.3, bar * count + 0.08))


def name_settings(panel: Axes, groups: Sequence[Group]) -> None:
    canvas.name_rows(panel, [group.label for group in groups])


def pages(
    name: str, groups: Sequence[Group], columns: int = COLUMNS
) -> Iterator[tuple[str, Sequence[Group], str]]:
    shown, note = first(groups, columns * MOST_FIGURES)
    for start in range(0, len(shown), columns):
        yield name, shown[start : start + columns], note
