"""Charts of the latent states, which differ by model."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from policylab.data.labels import maturity_name
from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import OUTCOMES, other_look
from policylab.report.words import share
from policylab.results.results import Results
from policylab.studies.fitting.panels import (
    BAND,
    MODEL,
    PERCENT,
    POINTS,
    POLICY,
    basis_points,
    dated_grid,
    days,
    maturity_panels,
)
from policylab.studies.shared.titles import between

_LATENT = {**MODEL, "linewidth": 1.4}
_PHASES = {
    "easing": OUTCOMES["cut"].colour,
    "status_quo": OUTCOMES["hold"].colour,
    "tightening": OUTCOMES["rise"].colour,
}


def state_charts(results: Results) -> Iterator[Chart]:
    model = results.record["model"]
    if model == "dillen":
        caption = (
            "The policy rate and the smoothed target that it follows. Bands take the parameters as known."
        )
        yield Chart("states", caption, partial(_dillen, results))
    if model == "realdon":
        caption = "The policy rate and the factor towards which it moves, as inverted from one yield."
        yield Chart("states", caption, partial(_realdon, results))
    if model == "renne":
        caption = "The policy rate, the smoothed probability of each phase, and the persistent spread."
        yield Chart("phases", caption, partial(_phases, results))
        caption = (
            "The fitted yield less the yield under the physical measure. Bands come from parameter draws."
        )
        yield Chart("term-premiums", caption, partial(_premiums, results))


def _dillen(results: Results) -> Figure:
    states = results["states"]
    figure, panels = dated_grid(
        results,
        _last_gap("target", states["x"], states["r"]),
        "The policy rate and the smoothed target that it follows",
        states["date"],
        1 + ("x1" in states),
        height=1.9,
    )
    _with_band(panels[0], states, "x")
    panels[0].plot(days(states["date"]), states["r"], **POLICY)
    canvas.label(panels[0], title="Target and policy rate", y=PERCENT)
    for panel in panels[1:]:
        _with_band(panel, states, "x1")
        canvas.zero_line(panel)
        canvas.label(panel, title="Intention shock: the part of the target that fades first", y=POINTS)
    keys = {"Policy rate": Line2D([], [], **POLICY), "Smoothed state": Line2D([], [], **_LATENT)}
    canvas.legend(figure, keys | {"Two standard errors": Patch(**BAND)})
    return figure


def _last_gap(name: str, latent: pd.Series, rate: pd.Series) -> str:
    gap = latent.iloc[-1] - rate.iloc[-1]
    side = "above" if gap > 0 else "below"
    return f"On the last date, the {name} is {basis_points(abs(gap))} {side} the policy rate"


def _with_band(panel: Axes, states: pd.DataFrame, name: str) -> None:
    dates, reach = days(states["date"]), 2 * states[f"{name}_standard_error"]
    panel.fill_between(dates, states[name] - reach, states[name] + reach, **BAND)
    panel.plot(dates, states[name], **_LATENT)


def _realdon(results: Results) -> Figure:
    states = results["states"]
    dates, count = days(states["date"]), 1 + (states["s"].nunique() > 1)
    figure, panels = dated_grid(
        results,
        _last_gap("latent factor", states["y"], states["x"]),
        "The policy rate and the factor towards which it moves",
        states["date"],
        count,
        height=1.9,
    )
    panels[0].plot(dates, states["y"], **_LATENT)
    panels[0].plot(dates, states["x"], **POLICY)
    canvas.label(panels[0], y=PERCENT)
    for panel in panels[1:]:
        panel.plot(dates, states["s"], color=other_look(1).colour, linewidth=0.9)
        canvas.zero_line(panel)
        canvas.label(panel, title="Spread: overnight rate less policy rate", y=POINTS)
    canvas.legend(
        figure, {"Policy rate": Line2D([], [], **POLICY), "Latent factor": Line2D([], [], **_LATENT)}
    )
    return figure


def _phases(results: Results) -> Figure:
    states, yields = results["states"], results["yields"].drop_duplicates("date").set_index("date")
    dates = days(states["date"])
    last = states[list(_PHASES)].iloc[-1]
    phase = str(last.idxmax()).replace("_", " ")
    title = f"On the last date, the likeliest phase is {phase}, at {share(last.max(), 1)}"
    figure, (rate, chances, spread) = dated_grid(
        results, title, "The phases of policy, as the yields reveal them", states["date"], 3, height=1.4
    )
    rate.plot(dates, yields["policy_rate"][states["date"]], **POLICY)
    canvas.label(rate, title="Policy rate", y=PERCENT)
    chances.stackplot(
        dates, *(100 * states[name] for name in _PHASES), colors=list(_PHASES.values()), linewidth=0
    )
    chances.set_ylim(0, 100)
    canvas.label(chances, title="Smoothed probability of each phase", y="%")
    spread.plot(dates, states["s_in_one_year_yield"], color=other_look(3).colour, linewidth=0.7)
    canvas.zero_line(spread)
    canvas.label(spread, title="The spread's part of the one-year yield", y=POINTS)
    keys = {name.replace("_", " ").capitalize(): Patch(facecolor=colour) for name, colour in _PHASES.items()}
    canvas.legend(figure, keys)
    return figure


def _premiums(results: Results) -> Figure:
    table = results["term_premiums"]
    longest = table[table["maturity"] == table["maturity"].max()]
    span = between(longest["premium"], basis_points)
    title = f"The term premium at {maturity_name(table['maturity'].max())} is {span} over the sample"
    figure, panels = maturity_panels(
        results, title, "Fitted yields less those of expected rates", table, POINTS, most=4
    )
    for panel, rows in panels.items():
        panel.fill_between(days(rows["date"]), rows["lower"], rows["upper"], **BAND)
        panel.plot(days(rows["date"]), rows["premium"], **MODEL)
        canvas.zero_line(panel)
    band = {"95% band": Patch(**BAND)} if table["lower"].notna().any() else {}
    canvas.legend(figure, {"Term premium": Line2D([], [], **MODEL), **band})
    return figure
