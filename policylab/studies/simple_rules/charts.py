"""Where a simple rule is determinate."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK
from policylab.report.words import share
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.maps import Cells, draw_mesh, name_axes
from policylab.studies.shared.wording import first

MOST_SETTINGS = 4
OUTCOMES = {"unique": "#d5e6f5", "indeterminate": "#c9a0c4", "no stable solution": "#5b1a3a"}


def charts(run: Arrangement) -> Iterator[Chart]:
    table = run.ends("determinacy")
    if table is not None:
        keys = [name for name in run.varied if name != "policy"]
        groups, note = first(run.groups(table, keys), MOST_SETTINGS)
        caption = "Where the simple rule gives a unique stable solution, many (indeterminate), or none."
        yield Chart("determinacy", caption + note, partial(_draw_determinacy, run, groups))


def _draw_determinacy(run: Arrangement, groups: Sequence[Group]) -> Figure:
    is_unique = pd.concat([group.rows["outcome"] for group in groups]) == "unique"
    figure, panels = canvas.new_figure(
        f"The rule has a unique stable solution at {share(is_unique.sum(), len(is_unique))} of the points",
        1,
        len(groups),
        subtitle="Determinacy of the simple rule, over two of its parameters",
        height=1.7 if len(groups) > 2 else 2.7,
        width=canvas.WIDTH if len(groups) > 1 else 5,
        share_x="all",
        share_y="all",
    )
    names, keys = run.about["determinacy"], {}
    x, y = (
        Cells.round(name, groups[0].rows[f"{side}_value"]) for name, side in zip(names, "xy", strict=True)
    )
    for panel, group in zip(panels[0], groups, strict=True):
        outcome = np.full((len(y), len(x)), np.nan)
        codes = pd.Index(list(OUTCOMES)).get_indexer(group.rows["outcome"])
        outcome[y.index(group.rows["y_value"]), x.index(group.rows["x_value"])] = codes
        draw_mesh(panel, x, y, outcome, cmap=ListedColormap(list(OUTCOMES.values())), vmin=-0.5, vmax=2.5)
        own = run.results.record["calibrations"].get(group.rows["regime"].iloc[0], {})
        if all(name in own for name in names) and not {*names, "step"} & set(run.varied):
            panel.plot(
                *(own[name] for name in names), "*", color=INK, markersize=9, scalex=False, scaley=False
            )
            keys["The scenario's rule"] = canvas.point_key(marker="*", markersize=9)
        panel.set(xlim=x.edges[[0, -1]], ylim=y.edges[[0, -1]])
        canvas.label(panel, title=group.label)
    name_axes(run, panels, x, y)
    found = {outcome for group in groups for outcome in group.rows["outcome"].unique()}
    canvas.legend(
        figure,
        {name.capitalize(): Patch(color=colour) for name, colour in OUTCOMES.items() if name in found} | keys,
    )
    return figure
