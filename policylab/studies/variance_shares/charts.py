"""Each shock's share of the main variances, as stacked bars."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import Look
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.titles import (
    between,
    largest,
    subject,
    under,
)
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
    if not (variables := run.among_main(table["variable"].unique(), 3)):
        return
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
    by_case = [group.rows.set_index(["variable", "shock"])["share"].to_dict() for group in groups]
    every = 100 * np.array(  # (variable, source, case)
        [
            [
                [sum(case.get((name, one), 0) for one in shocks) for case in by_case]
                for shocks in sources.values()
            ]
            for name in variables
        ]
    )
    figure, (panels,) = canvas.new_figure(
        _title(run, groups, variables, list(sources), every),
        1,
        len(variables),
        subtitle="Each shock's share of the unconditional variance",
        height=0.1 + 0.16 * len(groups),
        narrowest=0.4,
        share_x="all",
        share_y="all",
    )
    for panel, variable, own in zip(panels, variables, every, strict=True):
        right, left = np.zeros((2, len(groups)))
        for shares, look in zip(own, SHOCK_LOOKS, strict=False):
            canvas.bars(panel, look, range(len(groups)), shares, 0.78, np.where(shares < 0, left, right))
            right, left = right + shares.clip(min=0), left + shares.clip(max=0)
        canvas.label(panel, title=run.label(variable), x="%")
    panels[0].set_xlim(
        min(0, *(one.dataLim.x0 for one in panels)), max(108, *(one.dataLim.x1 for one in panels))
    )
    canvas.name_rows(panels[0], [group.label for group in groups], lines=2)
    canvas.legend(
        figure, {name: canvas.bar_key(look) for name, look in zip(sources, SHOCK_LOOKS, strict=False)}
    )
    return figure


def _title(
    run: Arrangement, groups: Sequence[Group], variables: list[str], sources: list[str], shares: Any
) -> str:
    """A source that one series keeps from a goal is the news; otherwise, the largest source."""
    nouns = [subject(run, name) for name in variables]
    values = np.array([group.keys.get(str(run.series)) for group in groups], dtype=object)
    for value in dict.fromkeys(values) if run.series else ():
        own, most = np.abs(shares[:2, :, values == value]).max(axis=2), shares[:2].max(axis=2)
        kept_out = np.where((own < 0.5) & (most > 5), most, np.nan)
        if place := largest(kept_out):
            label = run.value_label(str(run.series), value)
            return (
                f"{sources[place[1]]}: up to {most[place]:.0f}% of the variance of {nouns[place[0]]}, "
                f"but {'almost ' * bool(own[place] > 1e-6)}none {under(run, label)}"
            )
    main = int(shares[0].mean(axis=1).argmax())
    span = between(shares[0, main], "{:z.0f}%".format)
    return f"{sources[main]}: {span} of the variance of {nouns[0]}"


def _sources(run: Arrangement, table: pd.DataFrame) -> dict[str, list[str]]:
    """Name the shocks, with a numbered family as one and the smallest together."""
    weight = table["share"].abs().groupby(table["shock"], sort=False).sum()
    families = list(run.shock_families(weight.index).values())
    every, chosen = families, run.chosen_shocks(weight.index)
    if chosen:
        families, every = [[name] for name in chosen], [[name] for name in weight.index]
    room = len(SHOCK_LOOKS) - (len(every) > min(len(families), len(SHOCK_LOOKS)))
    kept = sorted(families, key=lambda members: -weight[members].sum())[:room]
    sources = {}
    for members in (one for one in families if one in kept):
        name = run.shock_label(members[0])
        if members[1:]:
            name = re.sub(r"\S*\d\S*\s*", "", name).strip().capitalize() or name
            name += "s" * name.endswith("shock")
        sources[name if name not in sources else f"{name} ({members[0]})"] = members
    rest = [shock for members in every if members not in kept for shock in members]
    return sources | ({"Other shocks": rest} if rest else {})
