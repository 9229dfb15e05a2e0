"""Each parameter's prior beside its posterior, and the chains that have not converged."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from policylab.estimation.economy.priors import Prior
from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK, MUTED, other_look
from policylab.studies.estimates.summary import UNMOVED
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.observed import marked, matching, readings
from policylab.studies.shared.wording import first

MOST_CASES, COLUMNS, PAGE, MOST_TRACES = 2, 4, 24, 4
PRIOR: dict[str, Any] = {"color": MUTED, "linewidth": 1.1, "linestyle": (0, (4, 1.6))}
POSTERIOR: dict[str, Any] = {"facecolor": other_look(0).colour, "alpha": 0.55, "linewidth": 0}
MODE: dict[str, Any] = {"color": INK, "linewidth": 0.8}
TRUE: dict[str, Any] = {
    "color": INK,
    "marker": "^",
    "markersize": 5,
    "linestyle": "none",
    "clip_on": False,
    "zorder": 4,
}


def charts(run: Arrangement) -> Iterator[Chart]:
    cases, note = first(readings(run, run.table("estimates")), MOST_CASES, "cases")
    posterior = run.table("posterior")
    for case in cases:
        draws = None if posterior is None else matching(posterior, case)
        caption = "Each parameter's prior and posterior, drawn to the same height."
        for start in range(0, len(case.rows), PAGE):
            yield Chart(
                f"priors-and-posteriors-{case.name}",
                caption + note,
                partial(_densities, run, case, draws, start),
            )
        if draws is not None and not case.rows["converged"].all():
            caption = (
                "The parameters with the fewest effective draws. Chains that have converged overlap, "
                "and do not drift."
            )
            yield Chart(f"chains-{case.name}", caption, partial(_traces, run, case, draws))


def _densities(run: Arrangement, case: Group, draws: pd.DataFrame | None, start: int) -> Figure:
    rows, count = case.rows.iloc[start : start + PAGE], len(case.rows)
    moved, columns = (case.rows["moved"] >= UNMOVED).sum(), min(COLUMNS, len(rows))
    title = (
        f"The data moved {moved} of {count} parameters"
        if case.rows["moved"].notna().all()
        else "Priors and modes"
    )
    figure, panels = canvas.panel_list(
        marked(run, title, case.label),
        len(rows),
        columns,
        subtitle="Each parameter's prior and posterior, drawn to the same height",
        height=0.85,
    )
    record = next(
        one
        for one in run.about["estimates"]
        if all(one["case"][name] == value for name, value in case.keys.items())
    )
    for panel, (_, row) in zip(panels, rows.iterrows(), strict=True):
        prior = Prior.from_record(row["parameter"], record["priors"][row["parameter"]])
        _density(panel, prior, row, None if draws is None else draws[prior.name].to_numpy())
        canvas.label(
            panel,
            title=run.axis_label(prior.name) + " (not moved)" * bool(row["moved"] < UNMOVED),
        )
    keys = {
        "Prior": Line2D([], [], **PRIOR),
        "Posterior" if draws is not None else "90% interval, approximate": Patch(**POSTERIOR),
    }
    canvas.legend(
        figure,
        keys | {"Mode": Line2D([], [], **MODE), "True value" * ("true" in rows): Line2D([], [], **TRUE)},
    )
    return figure


def _density(panel: Axes, prior: Prior, row: pd.Series, draws: np.ndarray | None) -> None:
    ends = np.array([row["lower"], row["upper"]]) if draws is None else np.quantile(draws, [0.002, 0.998])
    shown = [*prior.quantile([0.02, 0.9]), *ends, row["mode"], row.get("true", np.nan)]
    low, high = np.nanmin(shown), np.nanmax(shown)
    low, high = low - (high - low) / 15, high + (high - low) / 15
    grid = np.linspace(low, high, 300)
    density = np.exp([prior.log_density(one) for one in grid.tolist()])
    panel.plot(grid, density / density.max(), **PRIOR)
    if draws is None:
        panel.fill_between(ends, 0, 0.25, **POSTERIOR)
    else:
        counts, edges = np.histogram(draws, 30, tuple(ends))
        panel.stairs(counts / counts.max(), edges, fill=True, **POSTERIOR)
    panel.axvline(row["mode"], **MODE)
    if "true" in row:
        panel.plot(row["true"], 0, **TRUE)
    panel.set(xlim=(low, high), ylim=(0, 1.08), yticks=[])
    panel.spines["left"].set_visible(False)


def _traces(run: Arrangement, case: Group, draws: pd.DataFrame) -> Figure:
    worst = case.rows.sort_values("effective_draws", na_position="first")[:MOST_TRACES]
    title = marked(run, "The chains have not converged", case.label)
    figure, panels = canvas.new_figure(
        title,
        len(worst),
        subtitle="Each chain's draws of the least settled parameters",
        height=0.8,
        share_x="all",
    )
    for panel, name in zip(panels[:, 0], worst["parameter"], strict=True):
        for place, (_, chain) in enumerate(draws.groupby("chain")):
            thinned = chain.iloc[:: 1 + len(chain) // 500]
            panel.plot(thinned["draw"], thinned[name], color=other_look(place % 5).colour, linewidth=0.6)
        canvas.label(panel, title=run.axis_label(name))
    canvas.label(panels[-1, 0], x="Draw, in each chain")
    return figure
