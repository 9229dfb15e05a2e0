"""One simulated history: the desired and enacted rates, market rates, and the odds at the next meeting."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK, MUTED, OUTCOMES, Look, other_look
from policylab.studies.coupled_curve.summary import maturity, nearest
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.titles import (
    between,
    signed,
    titled,
)

MOST_COLUMNS = 3
_DESIRED, _ENACTED = Look(MUTED, (0, (1.2, 1.1)), "o", ""), Look(INK, "solid", "o", "")


def histories(run: Arrangement) -> Iterator[Chart]:
    tables = [run.ends(name) for name in ("history", "history_steps", "history_curve")]
    if any(table is None for table in tables):
        return
    settings = list(zip(*(run.groups(table) for table in tables), strict=True))
    # The first setting, and the first of the second half: with two regimes, one of each.
    for groups in settings[:: max(len(settings) // 2, 1)][:2]:
        caption = (
            "One history from the steady state, with the same macro shocks in every column. The enacted rate "
            "follows the desired one in whole steps. The lowest panels give the "
            "probabilities for the next meeting, as seen in each period."
        )
        yield Chart(
            f"history-{groups[0].name}",
            caption,
            partial(_draw, run, *groups),
        )


def _draw(run: Arrangement, history: Group, steps: Group, curve: Group) -> Figure:
    cases = list(zip(*(run.lines(one.rows) for one in (history, steps, curve)), strict=True))[:MOST_COLUMNS]
    counts = between(
        [np.count_nonzero(np.diff(moves.rows["enacted"]).round(9)) for _, moves, _ in cases], "{:.0f}".format
    )
    figure, panels = canvas.new_figure(
        titled(
            run,
            f"the bank moves its rate {counts} times in {signed(history.rows['time'].max())} years",
            history.keys,
        ),
        3,
        len(cases),
        subtitle="One simulated history of the policy rate, market rates and the odds at the next meeting",
        height=1.1,
        narrowest=1.5,
        share_x="all",
        share_y="row",
    )
    kind = "market" if curve.rows["market"].notna().any() else "riskless"
    months = nearest(curve.rows.dropna(subset=kind)["maturity_months"], (1, 3, 12))
    looks = {one: other_look(place) for place, one in enumerate(months)}
    for column, (rates, moves, yields) in zip(panels.T, cases, strict=True):
        times = rates.rows["time"].to_numpy()
        column[0].step(times, rates.rows["desired"], where="post", **_DESIRED.line() | {"linewidth": 1})
        enacted = moves.rows["enacted"].to_numpy()
        edges = np.append(moves.rows["time"], times[-1])
        column[0].step(
            edges, np.append(enacted, enacted[-1]), where="post", **_ENACTED.line() | {"linewidth": 1.1}
        )
        for one, style in looks.items():
            values = yields.rows.loc[yields.rows["maturity_months"] == one, kind]
            column[1].plot(times, values, **style.line() | {"linewidth": 1})
        _odds(column[2], rates.rows)
        canvas.label(column[0], title=rates.label)
        canvas.label(column[2], x="Years")
        canvas.guides(column[0])
        canvas.guides(column[1])
    labels = (
        "Policy rate\n(% a year)",
        f"{kind.capitalize()} rates\n(% a year)",
        "Next meeting\n(probability, %)",
    )
    for panel, label in zip(panels[:, 0], labels, strict=True):
        canvas.label(panel, y=label)
    keys: dict[str, Any] = {"Desired": canvas.line_key(_DESIRED), "Enacted": canvas.line_key(_ENACTED)}
    keys |= {f"Yield at {maturity(one)}": canvas.line_key(style) for one, style in looks.items()}
    canvas.legend(
        figure, keys | {name.capitalize(): canvas.bar_key(style) for name, style in OUTCOMES.items()}
    )
    return figure


def _odds(panel: Axes, rows: pd.DataFrame) -> None:
    below = np.zeros(len(rows))
    for name, style in OUTCOMES.items():
        above = below + 100 * rows[name].to_numpy()
        panel.fill_between(rows["time"], below, above, step="post", **style.bar())
        below = above
    panel.set_ylim(0, 100)
