"""One setting beside another: calm and turmoil, the two methods, or the values of any other option."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK
from policylab.report.words import listed, percent
from policylab.studies.shared.arrangement import Arrangement, Group, percent_change
from policylab.studies.shared.panels import by_variable, comparable, drawable, offsets, series
from policylab.studies.shared.titles import (
    subject,
)
from policylab.studies.shared.wording import first, paired

MOST_COMPARISONS = 3
MOST_SETTINGS = 8
# The first value is hollow and the last one solid.
TINTS = {2: (0, 1), 3: (0, 0.4, 1), 4: (0, 0.25, 0.55, 1)}


def comparisons(run: Arrangement) -> Iterator[Chart]:
    table = run.ends("volatility")
    variables = [] if table is None else drawable(run, table, 4)
    if table is None or not variables:
        return
    for name in [one for one in run.facets if one not in ("policy", "step")][:MOST_COMPARISONS]:
        present = set(table[name])
        values, cut = first([one for one in run.values[name] if one in present], max(TINTS), "values")
        if len(values) < 2:
            continue
        groups, note = first(run.groups(table, run.others(name)), MOST_SETTINGS)
        labels = [run.value_label(name, value) for value in values]
        caption = (
            f"Standard deviations with {listed(labels)}. The lower panels show the percentage change from "
            f"{labels[0]}.{cut}{note}"
        )
        draw = partial(_draw, run, table, groups, variables, name, dict(zip(labels, values, strict=True)))
        yield Chart(f"{name}-comparison", caption, draw)


def _draw(
    run: Arrangement,
    table: pd.DataFrame,
    groups: Sequence[Group],
    variables: list[str],
    name: str,
    values: dict[str, Any],
) -> Figure:
    lines, labels, tints = series(run, table), list(values), TINTS[len(values)]
    figure, panels = canvas.new_figure(
        _title(run, groups, variables, name, values),
        2,
        len(variables),
        subtitle=f"Standard deviations, and below them the change from {labels[0]}. The lower scales differ",
        height=max(0.6, len(groups) * (0.11 * len(lines) + 0.1)),
        narrowest=0.6,
        share_y="all",
    )
    places, _ = offsets(len(lines), 0.72)
    cases = [series(run, group.rows) for group in groups]
    for (label, line), place in zip(lines.items(), places, strict=True):
        present = {row: case[label].rows for row, case in enumerate(cases) if label in case}
        if not present:
            continue
        std = np.array(  # (value, setting, variable)
            [
                [by_variable(rows[rows[name] == value], variables) for rows in present.values()]
                for value in values.values()
            ]
        )
        for level, points in enumerate((std, percent_change(std, std[0]))):
            for column, panel in enumerate(panels[level]):
                _dumbbells(panel, points[..., column], np.array(list(present)) + place, line.look, tints)
    reach = max(panel.dataLim.x1 for panel in panels[0])
    for (top, bottom), variable in zip(panels.T, variables, strict=True):
        canvas.label(top, title=run.label(variable), x=f"Std. dev. ({run.unit(variable)})")
        canvas.label(bottom, x="Change, %")
        canvas.zero_line(bottom, "x")
        top.set_xlim(0, 1.1 * (reach if comparable(run, variables) else top.dataLim.x1) or 1)
        bottom.margins(x=0.12)
        for panel in (top, bottom):
            canvas.guides(panel, "x")
            panel.locator_params(axis="x", nbins=3, min_n_ticks=2)
    canvas.name_rows(panels[0, 0], [group.label for group in groups], lines=3)
    keys = {label: canvas.point_key(**line.look.point()) for label, line in lines.items()}
    for label, tint in zip(labels, tints, strict=True):
        keys[f"{label} "] = canvas.point_key(marker="h", markersize=6, markerfacecolor=_tinted(INK, tint))
    canvas.legend(figure, keys)
    return figure


def _title(
    run: Arrangement, groups: Sequence[Group], variables: list[str], name: str, values: dict[str, Any]
) -> str:
    """The variables whose volatility changes most and least, from the first value to the last."""
    (start, base), *_, (end, last) = values.items()
    rows = pd.concat([group.rows[group.rows["variable"].isin(variables)] for group in groups])
    rows = paired(run, rows, "std", name, base).dropna(subset="change %")
    rows = rows[rows[name] == last]
    sizes = rows["change %"].abs().groupby(rows["variable"]).max()
    if not sizes.any():
        return f"From {start} to {end}, no volatility that can be compared changes"
    most, least = str(sizes.idxmax()), str(sizes.idxmin())
    changes = rows.loc[rows["variable"] == most, "change %"]
    verb = "rises" if changes.min() >= 0 else "falls" if changes.max() <= 0 else "changes"
    rest = f"changes by at most {percent(sizes[least])}" if sizes[least] else "does not change"
    title = f"From {start} to {end}, the volatility of {subject(run, most)} {verb} by up to "
    return title + percent(sizes[most]) + f"; that of {subject(run, least)} {rest}" * (least != most)


def _dumbbells(panel: Any, x: Any, y: Any, look: Any, tints: Sequence[float]) -> None:
    """`x` has a row for each value and a column for each height. The bars are one line with gaps."""
    bars = np.vstack([x, np.full(len(y), np.nan)])
    panel.plot(bars.T.ravel(), np.repeat(y, len(bars)), color=look.colour, linewidth=1)
    for value, tint in zip(x, tints, strict=True):
        # The hollow marker is the larger, so that it still shows where the values coincide.
        style = look.point() | {"markersize": 6.5 - 2.5 * tint, "markeredgewidth": 0.8}
        panel.plot(value, y, markerfacecolor=_tinted(look.colour, tint), **style)


def _tinted(colour: str, strength: float) -> tuple[float, ...]:
    return tuple(1 - strength * (1 - part) for part in to_rgb(colour))
