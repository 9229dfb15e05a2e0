"""Each shock's share of the main variances, as stacked bars."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import Look
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.wording import first

MOST_SHARE_ROWS = 24
# Not the procedures' colours, and ordered from dark to light so that a stack reads in grey.
SHOCK_LOOKS = tuple(
    Look(colour, "solid", "o", hatch)
    for colour, hatch in [
        ("#332288", ""),
        ("#cc6677", ""),
        ("#ddcc77", ""),
        ("#117733", "/////"),
        ("#88ccee", "...."),
        ("#bbbbbb", ""),
    ]
)


def charts(run: Arrangement) -> Iterator[Chart]:
    table = run.ends("variance_shares")
    if table is None or len(run.about["shocks"]) < 2:
        return
    present = set(table["variable"].unique())
    variables = [name for name in run.main_variables(len(run.about["variables"])) if name in present][:3]
    table = table[table["variable"].isin(variables)]
    keys = [*run.others(), *filter(None, [run.series])]
    groups, note = first(run.groups(table, keys), MOST_SHARE_ROWS, "cases")
    caption = "The share of each shock in the unconditional variance."
    if (table["share"] < -0.005).any():
        caption += " Correlated shocks split what they cause together, so a share can be negative."
    yield Chart("variance-shares", caption + note, partial(_draw_shares, run, table, groups, variables))


def _draw_shares(
    run: Arrangement, table: pd.DataFrame, groups: Sequence[Group], variables: list[str]
) -> Figure:
    sources = _sources(run, table)
    figure, (panels,) = canvas.new_figure(
        "Where the variance comes from",
        1,
        len(variables),
        height=0.3 + 0.18 * len(groups),
        share_x="all",
        share_y="all",
    )
    by_case = [group.rows.set_index(["variable", "shock"])["share"].to_dict() for group in groups]
    for panel, variable in zip(panels, variables, strict=True):
        right, left = np.zeros((2, len(groups)))
        for shocks, look in zip(sources.values(), SHOCK_LOOKS, strict=False):
            shares = np.array([100 * sum(case.get((variable, one), 0) for one in shocks) for case in by_case])
            panel.barh(range(len(groups)), shares, 0.78, np.where(shares < 0, left, right), **look.bar())
            right, left = right + shares.clip(min=0), left + shares.clip(max=0)
        canvas.label(panel, title=run.label(variable), x="% of variance")
        panel.tick_params(axis="y", length=0)
    panels[0].set_xlim(
        min(0, *(one.dataLim.x0 for one in panels)), max(108, *(one.dataLim.x1 for one in panels))
    )
    canvas.name_rows(panels[0], [group.label for group in groups], lines=2)
    canvas.legend(
        figure, {name: canvas.bar_key(look) for name, look in zip(sources, SHOCK_LOOKS, strict=False)}
    )
    return figure


def _sources(run: Arrangement, table: pd.DataFrame) -> dict[str, list[str]]:
    """Name the shocks, with a numbered family as one and the smallest together."""
    weight = table["share"].abs().groupby(table["shock"], sort=False).sum()
    families = list(run.shock_families(weight.index).values())
    room = len(SHOCK_LOOKS) - (len(families) > len(SHOCK_LOOKS))
    largest = sorted(families, key=lambda members: -weight[members].sum())[:room]
    sources = {}
    for members in (one for one in families if one in largest):
        name = run.shock_label(members[0])
        if members[1:]:
            name = re.sub(r"\S*\d\S*\s*", "", name).strip().capitalize() or name
            name = f"{name} ({members[0]} to {members[-1]})"
        sources[name if name not in sources else f"{name} ({members[0]})"] = members
    rest = [shock for members in families if members not in largest for shock in members]
    return sources | ({"Other shocks": rest} if rest else {})
