"""The steps that the calendar's meetings are expected to take, and the yield curve at chosen dates."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.words import capitalised
from policylab.studies.projection.panels import time_axis
from policylab.studies.projection.wording import when
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.panels import series
from policylab.studies.shared.titles import (
    between,
)
from policylab.studies.shared.wording import first

MOST_SETTINGS = 3
MOST_DATES = 4


def curve_charts(run: Arrangement) -> Iterator[Chart]:
    if (meetings := run.ends("projection_meetings")) is not None:
        groups, note = first(run.groups(meetings), MOST_SETTINGS)
        caption = (
            "What each meeting is expected to enact, as the pricer closes the gap to the projected "
            f"rate.{note}"
        )
        yield Chart("projection-meetings", caption, partial(_meetings, run, groups))
    if (curves := run.ends("projection_curve")) is not None:
        groups, note = first(run.groups(curves), MOST_SETTINGS)
        caption = f"Riskless yields along the projection, as each date expects the future.{note}"
        yield Chart("projection-curve", caption, partial(_curves, run, groups))


def _meetings(run: Arrangement, groups: Sequence[Group]) -> Figure:
    every = pd.concat([group.rows for group in groups])
    most = every.loc[every["change_bp"].abs().idxmax()]
    step = f"{'rise' if most['change_bp'] > 0 else 'cut'} of {abs(most['change_bp']):.0f} bp"
    figure, panels = canvas.new_figure(
        f"The largest step that a meeting is expected to take is a {step}, in {when(run, most['period'])}"
        if abs(most["change_bp"]) >= 0.5
        else "No meeting is expected to move the rate",
        2,
        len(groups),
        subtitle="The policy rate after each meeting, and the meeting's expected step",
        height=1.5,
        share_x="all",
        share_y="row",
    )
    year = (run.about.get("term_structure") or run.about)["periods_per_year"] or 12
    periods, keys = max(group.rows["period"].max() for group in groups) + 1, {}
    for (levels, changes), group in zip(panels.T, groups, strict=True):
        for label, line in series(run, group.rows).items():
            times, enacted, steps = (line.rows[one].to_numpy() for one in ("time", "enacted", "change_bp"))
            path = np.r_[enacted[0] - steps[0] / 100, enacted, enacted[-1]]
            levels.step(np.r_[-1, year * times, periods], path, where="post", **line.look.line())
            changes.plot(year * times, steps, **line.look.line(markers=True) | {"linestyle": "none"})
            keys[label] = canvas.line_key(line.look, markers=True)
        canvas.zero_line(changes)
        canvas.guides(levels)
        canvas.label(levels, title=group.label)
        time_axis(run, changes, periods, 12 // max(len(groups), 2))
    canvas.label(panels[0, 0], y="Expected policy rate\n(% a year)")
    canvas.label(panels[1, 0], y="Expected step\n(basis points)")
    canvas.legend(figure, keys)
    return figure


def _curves(run: Arrangement, groups: Sequence[Group]) -> Figure:
    periods = sorted(set(groups[0].rows["period"]))[:MOST_DATES]
    every = pd.concat([group.rows for group in groups])
    month = min(set(every["maturity_months"]), key=lambda one: abs(one - 12))
    near = every[every["maturity_months"] == month]
    ends = [
        f"{between(near.loc[near['period'] == one, 'riskless'], '{:z.2f}%'.format)} in {when(run, one)}"
        for one in dict.fromkeys([periods[0], periods[-1]])
    ]
    figure, panels = canvas.new_figure(
        f"The {month:g}-month yield is {' and '.join(ends)}",
        len(groups),
        len(periods),
        subtitle="Riskless yield curves at dates along the projection",
        height=1.5,
        share_x="all",
        share_y="all",
    )
    keys: dict[str, Any] = {}
    for row, group in zip(panels, groups, strict=True):
        for panel, period in zip(row, periods, strict=True):
            for label, line in series(run, group.rows[group.rows["period"] == period]).items():
                panel.plot(
                    line.rows["maturity_months"] / 12,
                    line.rows["riskless"],
                    **line.look.line(markers=len(line.rows) < 8),
                )
                keys[label] = canvas.line_key(line.look)
            canvas.guides(panel)
        canvas.label(row[0], y="\n".join(filter(None, [group.label, "Yield (% a year)"])))
    if canvas.is_geometric(months := groups[0].rows["maturity_months"]):
        canvas.log_scale(panels[0, 0], "x", months / 12)
    for column, period in zip(panels.T, periods, strict=True):
        canvas.label(column[0], title=capitalised(when(run, period)))
        canvas.label(column[-1], x="Maturity, years")
    canvas.legend(figure, keys)
    return figure
