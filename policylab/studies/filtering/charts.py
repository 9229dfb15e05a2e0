"""The data against the model, the smoothed shocks, and each shock's part in history."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import FAINT, INK, Look, other_look
from policylab.studies.filtering.summary import parts_of, shock_groups, shown_variables
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.observed import in_a_sentence, marked, period_words, readings, years
from policylab.studies.shared.wording import first
from policylab.studies.shared.year_axis import year_axis

MOST_CASES, MOST_PANELS, MOST_PARTS = 2, 7, 5
NINETY = 1.645
DATA: dict[str, Any] = {"color": INK, "linewidth": 0.7, "marker": ".", "markersize": 2}
MODEL: dict[str, Any] = {"color": other_look(0).colour, "linewidth": 1.1}
BAND: dict[str, Any] = {"facecolor": other_look(2).colour, "alpha": 0.35, "linewidth": 0}
CAPTIONS = {
    "observed": "Each series, the model's forecast range, and its reading without measurement error.",
    "smoothed": "The level of each shock that the data say most about, given the whole sample.",
    "decomposition": (
        "What each shock added to each variable's distance from its level. The parts add up to the line."
    ),
}


def charts(run: Arrangement) -> Iterator[Chart]:
    for table, name, draw in (
        ("observed", "data-and-model", _data_and_model),
        ("decomposition", "decomposition", _decomposition),
        ("smoothed", "smoothed-shocks", _shocks),
    ):
        groups, note = first(readings(run, run.table(table)), MOST_CASES, "cases")
        for group in groups if table == "smoothed" or shown_variables(run, 1) else ():
            yield Chart(f"{name}-{group.name}", CAPTIONS[table] + note, partial(draw, run, group))


def _column(
    run: Arrangement, title: str, subtitle: str, group: Group, headings: list[str], height: float
) -> tuple[Figure, Any]:
    figure, panels = canvas.new_figure(
        marked(run, title, group.label), len(headings), subtitle=subtitle, height=0.75 * height, share_x="all"
    )
    times = years(group.rows["date"].iloc[[0, -1]])
    for panel, heading in zip(panels[:, 0], headings, strict=True):
        canvas.label(panel, title=heading)
        year_axis(panel, *times)
    return figure, panels[:, 0]


def _headings(run: Arrangement, variables: list[str]) -> list[str]:
    return [f"{run.label(name)} ({run.unit(name)})" for name in variables]


def _data_and_model(run: Arrangement, group: Group) -> Figure:
    variables, rows = shown_variables(run, MOST_PANELS), group.rows
    judged = rows.dropna(subset=["observed", "forecast"])
    inside = ((judged["observed"] - judged["forecast"]).abs() <= NINETY * judged["forecast_std"]).mean()
    title = f"{inside:.0%} of the data fall in the model's 90% forecast range"
    figure, panels = _column(
        run,
        title,
        "The data, and what the model expected a period before",
        group,
        _headings(run, variables),
        1.15,
    )
    keys: dict[str, Any] = {"Data": Line2D([], [], **DATA), "90% range, one period ahead": Patch(**BAND)}
    for panel, name in zip(panels, variables, strict=True):
        own = rows[rows["variable"] == name]
        known, later = own.dropna(subset="observed"), own.iloc[1:]  # the first forecast knows nothing
        panel.plot(years(known["date"]), known["observed"], **DATA)
        width = NINETY * later["forecast_std"]
        panel.fill_between(years(later["date"]), later["forecast"] - width, later["forecast"] + width, **BAND)
        if len(known) < len(own) or not np.allclose(
            known["fitted"], known["observed"], atol=1e-4 * known["observed"].std()
        ):
            panel.plot(years(own["date"]), own["fitted"], **MODEL)
            keys["The model's reading"] = Line2D([], [], **MODEL)
    canvas.legend(figure, keys)
    return figure


def _shocks(run: Arrangement, group: Group) -> Figure:
    rows = group.rows.dropna(subset="innovation")
    by_shock = rows.assign(known=rows["value"] ** 2, unknown=rows["std"] ** 2).groupby("variable", sort=False)
    told = (by_shock["known"].mean() / (by_shock["known"].mean() + by_shock["unknown"].mean())).fillna(0.0)
    families = run.shock_families(told.index).values()
    best_told = pd.concat([told[members].nlargest(2) for members in families])
    chosen = best_told[best_told >= min(0.25, told.max())].nlargest(MOST_PANELS).index
    names = run.chosen_shocks(told.index) or [name for name in told.index if name in chosen]
    title = _largest_surprise(run, rows[rows["variable"].isin(names)])
    figure, panels = _column(
        run,
        title,
        "The level of each shock, given the whole sample",
        group,
        [*map(run.shock_label, names)],
        1.0,
    )
    for panel, name in zip(panels, names, strict=True):
        own = rows[rows["variable"] == name]
        times, width = years(own["date"]), NINETY * own["std"]
        panel.fill_between(times, own["value"] - width, own["value"] + width, **BAND)
        panel.plot(times, own["value"], **MODEL)
        canvas.zero_line(panel)
    canvas.legend(
        figure, {"Smoothed value": Line2D([], [], **MODEL), "90% range, at these parameters": Patch(**BAND)}
    )
    return figure


def _largest_surprise(run: Arrangement, rows: pd.DataFrame) -> str:
    """Each innovation is measured against the others of its shock."""
    squares = rows["innovation"] ** 2
    sizes = (squares / squares.groupby(rows["variable"]).transform("mean")).fillna(0.0)
    if not sizes.any():
        return "The shocks behind the data"
    name, date = rows.loc[sizes.idxmax(), ["variable", "date"]]
    return f"The most unusual shock came in {period_words(run, date)}: {in_a_sentence(run.shock_label(name))}"


def _decomposition(run: Arrangement, group: Group) -> Figure:
    variables = shown_variables(run, 4)
    parts = [parts_of(run, group.rows, name) for name in variables]
    sizes = pd.DataFrame([one.abs().mean() / (one.abs().mean().sum() or 1.0) for one in parts])
    importance = sizes.sum().drop("Starting state")
    kept = [
        name for name in importance.index if name in importance[importance > 1e-9].nlargest(MOST_PARTS).index
    ]
    if chosen := run.chosen_shocks(run.about["shocks"]):
        kept = list(dict.fromkeys(shock_groups(run)[name] for name in chosen))
        kept = [name for name in kept if name in importance.index]
    looks = {name: other_look(place) for place, name in enumerate(kept)}
    looks |= {"Other shocks": Look("#a0a0a0", "solid", "o", "")} if importance.drop(kept).sum() > 1e-9 else {}
    looks["Starting state"] = Look(FAINT, "solid", "o", "")
    title = "What drove history, shock by shock"
    if kept:
        title = f"The {in_a_sentence(importance.idxmax())} did most to move these series from their levels"
    figure, panels = _column(
        run,
        title,
        "What each shock added to a series' distance from its level",
        group,
        _headings(run, variables),
        1.6,
    )
    for panel, own in zip(panels, parts, strict=True):
        own = own.assign(**{"Other shocks": own.drop(columns=[*kept, "Starting state"]).sum(axis=1)})
        _stack(panel, own, looks)
    keys = {name: canvas.bar_key(look) for name, look in looks.items()}
    canvas.legend(figure, keys | {"Smoothed value": Line2D([], [], color=INK, linewidth=0.9)})
    return figure


def _stack(panel: Any, parts: pd.DataFrame, looks: dict[str, Look]) -> None:
    times = years(parts.index)
    for signed in (parts.clip(lower=0), parts.clip(upper=0)):
        edge = np.zeros(len(times))
        for name, look in looks.items():
            panel.fill_between(times, edge, edge := edge + signed[name].to_numpy(), step="mid", **look.bar())
    panel.plot(times, parts[list(looks)].sum(axis=1), color=INK, linewidth=0.9)
    canvas.zero_line(panel)
