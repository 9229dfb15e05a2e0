"""Fan charts, in the manner of a monetary policy report: one figure for each case."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import Look
from policylab.studies.projection.panels import heading, landmarks_of, references, time_axis, with_start
from policylab.studies.projection.wording import amount, when
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.shading import shade_regimes
from policylab.studies.shared.wording import first

MOST_FANS = 6
# From the widest: each band's quantiles, and how much of the line's colour it has.
BANDS = {"90%": ("q05", "q95", 0.15), "80%": ("q10", "q90", 0.28), "50%": ("q25", "q75", 0.46)}


def fan_charts(
    run: Arrangement, table: pd.DataFrame, variables: list[str], moved: list[str]
) -> Iterator[Chart]:
    if "q50" not in table:
        return
    cases, note = first(
        [case for case in run.groups(table, run.varied) if case.rows["q50"].notna().any()], MOST_FANS, "cases"
    )
    for case in cases:
        caption = (
            "The line is the projection without further shocks. The bands hold half, 80% and 90% of the "
            "outcomes when shocks go on arriving from period 1, and policy responds to "
            f"them.{_lost(run, case)}{note}"
        )
        yield Chart(f"fan-{case.name}", caption, partial(_draw, run, case, variables, moved))


def _lost(run: Arrangement, case: Group) -> str:
    if "lost_draws" not in case.rows or not (lost := case.rows["lost_draws"].max()) > 0:
        return ""
    ends = case.rows.loc[case.rows["q50"].isna(), "period"]
    return f" The bands leave out {lost:,.0f} draws with no equilibrium" + (
        f", and end in {when(run, ends.min())}." if len(ends) else "."
    )


def _title(run: Arrangement, case: Group, name: str) -> str:
    rows = case.rows[case.rows["variable"] == name].dropna(subset="q50").set_index("period")
    period = min(run.about["periods_per_year"] or 4, rows.index.max())
    low, high = (amount(run, name, rows.loc[period, one]) for one in ("q05", "q95"))
    finding = f"{run.label(name)} in {when(run, period)}: " + (
        f"{low} to {high}, nine times in ten" if low != high else low
    )
    return finding + " (surviving draws only)" * bool(_lost(run, case))


def _draw(run: Arrangement, case: Group, variables: list[str], moved: list[str]) -> Figure:
    drawn = "The projection, and the bands that hold 50%, 80% and 90% of outcomes as shocks go on arriving"
    figure, panels = canvas.panel_list(
        _title(run, case, variables[0]),
        len(variables),
        2,
        subtitle=". ".join(filter(None, [run.phrase(case.keys), drawn])),
        height=1.6,
        narrowest=1.5,
        share_x="all",
    )
    colour = run.look(case.keys.get(str(run.series))).colour
    look = Look(colour, "solid", "o", "")
    keys: dict[str, Any] = {"Projection": canvas.line_key(look)}
    tints = {label: tuple(1 - share * (1 - np.array(to_rgb(colour)))) for label, (*_, share) in BANDS.items()}
    keys |= {label: Patch(facecolor=tint) for label, tint in reversed(tints.items())}
    for panel, name in zip(panels, variables, strict=True):
        rows, landmarks = case.rows[case.rows["variable"] == name], landmarks_of(run, case, name)
        for label, (low, high, _) in BANDS.items():
            panel.fill_between(
                rows["period"], rows[low], rows[high], color=tints[label], linewidth=0, zorder=0.4
            )
        panel.plot(*with_start(landmarks, rows, "value", name in moved), **look.line(markers=len(rows) < 3))
        keys |= references(panel, landmarks, rows) | shade_regimes(run, panel, rows)
        canvas.label(panel, title=heading(run, name))
        time_axis(run, panel, case.rows["period"].max() + 1, 6)
    canvas.legend(figure, keys)
    return figure
