"""The charts of a pricer on its own. Most draw a line for each case; the rest give each case a panel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import FAINT, OUTCOMES, other_look
from policylab.report.words import counted, share
from policylab.results.results import Results
from policylab.studies.pricing.summary import Case, cases, market_miss, term
from policylab.studies.shared.titles import between, signed

MOST_LINES = 8
MOST_PANELS = 4
YEARS, RATE = "Maturity, years", "% a year"
# Each state's change in words, and its size in the model's units. Any other is shown for one point.
_STATES = {
    "r": ("Policy rate, up 1 point", 0.01),
    "theta": ("Policy rate, up 1 point", 0.01),
    "x": ("The bank's target, up 1 point", 0.01),
    "x1": ("Fading part of the target, up 1 point", 0.01),
    "y": ("Factor that the target follows, up 1 point", 0.01),
    "s": ("Overnight spread, up 1 point", 0.01),
    "delta": ("Overnight spread, up 1 point", 0.01),
    "z": ("Latent factor, up 1 unit", 1.0),
    "v": ("Variance of the spread, up 0.0001", 1e-4),
}
MOST_MEETINGS = 12
_DECISIONS = {"cut": "a cut", "hold": "no change", "rise": "a rise"}


class Panel(NamedTuple):
    """Lines by their names, each a series of values indexed by x."""

    title: str
    lines: Mapping[str, pd.Series]
    y: str = RATE


def charts(results: Results) -> Iterator[Chart]:
    results = _with_labels(results)
    makers = {
        "market_curve": (_market_curve, MOST_PANELS),
        "forward_steps": (_forward_steps, MOST_LINES),
        "curve": (_curve, MOST_LINES),
        "probabilities": (_probabilities, MOST_PANELS),
        "phases": (_phases, 1),
        "volatility": (_snake, MOST_PANELS),
        "loadings": (_loadings, MOST_LINES),
        "calendar_effect": (_calendar_effect, MOST_LINES),
        "term_premium": (_term_premium, MOST_LINES),
        "uncertainty": (_uncertainty, MOST_PANELS),
        "simulation": (_simulation, MOST_PANELS),
        "paths": (_paths, MOST_PANELS),
    }
    if "phases" in results and len(cases(results, "phases")) == 1:
        del makers["term_premium"]  # the chart of phases has it
    for table, (make, most) in makers.items():
        if every := cases(results, table):
            # Of a long sweep, cases spread over it say more than the first few.
            places = np.unique(np.linspace(0, len(every) - 1, most).round().astype(int))
            caption, draw = make([every[place] for place in places])
            if table == "calendar_effect":
                draw = partial(draw, order=_order_of_cases(results))
            note = f" This shows {len(places)} of {len(every):,} cases." * (len(every) > most)
            yield Chart(table.replace("_", "-"), caption + note, draw)


Drawing = tuple[str, Callable[..., Figure]]


def _with_labels(results: Results) -> Results:
    if not (labels := results.record["about"].get("charts", {}).get("labels")):
        return results
    return replace(
        results, tables={name: table.replace({"regime": labels}) for name, table in results.tables.items()}
    )


def _order_of_cases(results: Results) -> list[str]:
    """A case keeps its look in a chart that leaves others out, as those that ignore the calendar are."""
    labels = [case.label for case in cases(results, "curve")]
    return labels if len(labels) <= MOST_LINES else []


def _of(some: Sequence[Case], column: str, x: str = "maturity", scale: float = 1.0) -> dict[str, pd.Series]:
    return {case.label: scale * case.rows.set_index(x)[column] for case in some}


def _split(rows: pd.DataFrame, by: str, column: str, x: str = "maturity") -> dict[str, pd.Series]:
    return {str(name): part.set_index(x)[column] for name, part in rows.groupby(by, sort=False)}


def _yields_and_forwards(some: Sequence[Case]) -> list[Panel]:
    if len(some) == 1:
        rows = some[0].rows.set_index("maturity")
        return [Panel("", {"Forward rate": rows["forward"], "Zero-coupon yield": rows["yield"]})]
    return [Panel("Forward rate", _of(some, "forward")), Panel("Zero-coupon yield", _of(some, "yield"))]


def _rate(value: float) -> str:
    return f"{value:z.2f}%".replace("-", "−")


def _ends(some: Sequence[Case], column: str, noun: str) -> str:
    """A column at the shortest and the longest maturity, over all the cases."""
    rows = pd.concat([case.rows for case in some])
    parts = [
        f"{between(rows.loc[rows['maturity'] == years, column], _rate)} {_at(years)}"
        for years in dict.fromkeys(rows["maturity"].agg(["min", "max"]))
    ]
    return f"{noun} is {' and '.join(parts)}"


def _at(years: float) -> str:
    return f"at {term(round(years, 2) if years > 1 else years)}" if years else "overnight"


def _furthest(panels: Sequence[Panel]) -> tuple[Panel, float, float]:
    """The panel, the place and the value of the point that is furthest from zero."""
    points = [
        (panel, float(line.index[at]), float(line.iloc[at]))
        for panel in panels
        for line in panel.lines.values()
        for at in [int(line.abs().fillna(0).argmax())]
    ]
    return max(points, key=lambda point: abs(point[2]))


def _forward_steps(some: Sequence[Case]) -> Drawing:
    caption = (
        "The short end in detail. The forward rate steps where the policy rate can; a yield averages it."
    )
    return caption, partial(
        _lines,
        _ends(some, "forward", "The forward rate"),
        "Forward rates and zero-coupon yields at the short end",
        _yields_and_forwards(some),
        YEARS,
    )


def _curve(some: Sequence[Case]) -> Drawing:
    caption = "Forward rates and zero-coupon yields at the scenario's maturities, continuously compounded."
    panels = _yields_and_forwards(some)
    if len(some) > 1 and _nearly_coincide(yields := panels[1].lines):
        base = some[0].label
        gaps = {name: 100 * (line - yields[base].to_numpy()) for name, line in yields.items()}
        panels.append(Panel("Zero-coupon yield", gaps, f"Difference from {base}, bp"))
    return caption, partial(
        _lines,
        _ends(some, "yield", "The yield"),
        "Forward rates and zero-coupon yields, by maturity",
        panels,
        YEARS,
    )


def _market_curve(some: Sequence[Case]) -> Drawing:
    def named(column: str) -> dict[str, pd.Series]:
        return {label or "Model": line for label, line in _of(some, column).items()}

    market = some[0].rows.set_index("maturity")["market_yield"]
    panels = [
        Panel("Zero-coupon yield", named("yield") | {"Market": market}),
        Panel("Model less market", named("error_bp"), "Basis points"),
    ]
    best = min(some, key=lambda case: case.rows["error_bp"].abs().mean())
    title = f"The model {market_miss(best)}" if len(some) == 1 else f"Nearest the day's curve: {best.label}"
    caption = "The model's yields beside those that the day's quotes imply, continuously compounded."
    return caption, partial(
        _lines, title, "The model's yields beside the market's", panels, YEARS, shared=False
    )


def _nearly_coincide(lines: Mapping[str, pd.Series]) -> bool:
    """Whether some two lines are nowhere a twentieth of the chart's height apart."""
    values = np.array([line.to_numpy() for line in lines.values()])
    return any(np.abs(one - other).max() < np.ptp(values) / 20 for one, other in combinations(values, 2))


def _phases(some: Sequence[Case]) -> Drawing:
    rows, label = some[0].rows, some[0].label
    panels = [
        Panel("Zero-coupon yield", _split(rows, "phase", "yield")),
        Panel("Term premium", _split(rows, "phase", "term_premium")),
    ]
    gaps = rows.groupby("maturity")["yield"].agg(np.ptp)
    title = (
        f"The phase of policy moves yields by up to {100 * gaps.max():.0f} bp, {_at(float(gaps.idxmax()))}"
    )
    caption = (
        "The curve at one policy rate in each phase, and its excess over the curve of physical expectations."
    )
    return caption, partial(
        _lines,
        title,
        f"Yields and term premiums at one policy rate, by phase{': ' * bool(label)}{label}",
        panels,
        YEARS,
        shared=False,
    )


def _snake(some: Sequence[Case]) -> Drawing:
    names = {
        "meeting_week": "A week with a meeting",
        "other_week": "Another week",
        "instantaneous": "Instantaneous",
    }
    panels = []
    for case in some:
        rows = case.rows.set_index("maturity")
        panels.append(
            Panel(
                case.label,
                {name: 100 * rows[key] for key, name in names.items()},
                "Std. dev. of a week's change, bp",
            )
        )
    caption = (
        "Standard deviations of weekly changes in yields, with eight meetings a year. The overnight spread "
        "moves the head of the snake, and expectations of policy its back."
    )
    weeks = [
        between(
            [100 * case.rows.loc[(case.rows["maturity"] - 0.5).abs().idxmin(), key] for case in some],
            "{:.0f}".format,
        )
        for key in ("meeting_week", "other_week")
    ]
    title = f"The 6-month yield typically moves {weeks[0]} bp in a meeting's week, {weeks[1]} bp in others"
    return caption, partial(
        _lines, title, "Standard deviations of weekly changes in yields", panels, YEARS, zero=True
    )


def _loadings(some: Sequence[Case]) -> Drawing:
    panels = []
    for state in dict.fromkeys(name for case in some for name in case.rows["state"] if name != "constant"):
        title, size = _STATES.get(state, (f"{state.replace('_', ' ').capitalize()}, up 1 point", 0.01))
        own = [Case(case.label, case.rows[case.rows["state"] == state]) for case in some]
        panels.append(
            Panel(f"{title} ({state})", _of(own, "yield", scale=100 * size), "Change in the yield, bp")
        )
    caption = "How zero-coupon yields respond to each entry of the state, on one scale."
    years = max(line.index.max() for line in panels[0].lines.values())
    moves = between([value for line in panels[0].lines.values() for value in line[line.index == years]])
    title = f"{panels[0].title.rpartition(' (')[0]}, moves the yield {_at(years)} by {moves} bp"
    return caption, partial(
        _lines, title, "The change in yields when one entry of the state rises", panels, YEARS, zero=True
    )


def _calendar_effect(some: Sequence[Case]) -> Drawing:
    panels = []
    for years in some[0].rows["maturity"].unique():
        lines = {}
        for case in some:
            rows = case.rows[case.rows["maturity"] == years]
            lines[case.label] = pd.Series(
                100 * (rows["yield"] - rows["yield"].iloc[-1]).to_numpy(), 365 * rows["first"]
            )
        panels.append(Panel(f"Yield at {term(years)}", lines, "Change in the yield, bp"))
    most, _, value = _furthest(panels)
    title = f"The wait for a meeting alone moves the {most.title.lower()} by up to {signed(abs(value))} bp"
    caption = (
        "The state is the same throughout, and meetings are evenly spaced: only the wait for the next one "
        "changes. Yields are measured from their value a full interval before a meeting."
    )
    return caption, partial(
        _lines,
        title,
        "Yields as the next meeting draws near, with the state unchanged",
        panels,
        "Days to the next meeting",
        zero=True,
    )


def _term_premium(some: Sequence[Case]) -> Drawing:
    panel = Panel("", _of(some, "term_premium"), "Term premium, % a year")
    caption = "The risk-neutral yield less the yield under the physical measure."
    _, years, value = _furthest([panel])
    title = f"The term premium reaches {signed(100 * value)} bp, {_at(years)}"
    return caption, partial(_lines, title, "The yield less that of expected rates", [panel], YEARS, zero=True)


def _uncertainty(some: Sequence[Case]) -> Drawing:
    panels = [
        Panel(case.label, _split(case.rows, "phase", "std", "rate"), "Std. dev., % a year") for case in some
    ]
    spread = between(100 * pd.concat([case.rows["std"] for case in some]), "{:.0f}".format)
    title = f"The policy rate in three months has a standard deviation of {spread} bp"
    caption = "The standard deviation of the policy rate in three months, under the scenario's measure."
    return caption, partial(
        _lines,
        title,
        "Uncertainty about the policy rate, by today's rate and phase",
        panels,
        "Today's policy rate, % a year",
        zero=True,
    )


def _paths(some: Sequence[Case]) -> Drawing:
    panels = []
    for case in some:
        lines = _split(case.rows[case.rows["path"] <= 5], "path", "policy_rate", "time")
        panels.append(Panel(case.label, {f"Path {name}": path for name, path in lines.items()}))
    ends = between([line.iloc[-1] for panel in panels for line in panel.lines.values()], _rate)
    title = f"After {term(some[0].rows['time'].max())}, these paths end at {ends}"
    caption = "Seeded paths of the true jump process, under the scenario's measure."
    return caption, partial(
        _lines, title, "Simulated paths of the policy rate", panels, "Years from now", steps=True
    )


def _lines(
    title: str,
    subtitle: str,
    panels: Sequence[Panel],
    x: str,
    *,
    shared: bool = True,
    zero: bool = False,
    steps: bool = False,
    order: Sequence[str] = (),
) -> Figure:
    columns = len(panels) if len(panels) <= MOST_PANELS else -(-len(panels) // 2)
    height = 2.2 if len(panels) <= 2 else 1.6
    figure, axes = canvas.panel_list(
        title, len(panels), columns, subtitle=subtitle, height=height, narrowest=1.0
    )
    names = list(dict.fromkeys(name for panel in panels for name in panel.lines))
    order = order if set(names) <= set(order) else names
    markers = max(len(line) for panel in panels for line in panel.lines.values()) <= 12
    for axis, panel in zip(axes, panels, strict=True):
        for name, line in panel.lines.items():
            style: dict[str, Any] = other_look(order.index(name)).line(markers=markers) | {
                "drawstyle": "steps-post" if steps else "default"
            }
            axis.plot(line.sort_index().index, line.sort_index(), **style)
        if shared and panel.y == panels[0].y and axis is not axes[0]:
            axis.sharey(axes[0])
        canvas.label(axis, title=panel.title, x=x, y=panel.y)
        canvas.guides(axis)
        if zero:
            canvas.zero_line(axis)
            axis.update_datalim([(0, 0)], updatex=False)
    for axis in axes:
        axis.autoscale_view()
        canvas.widen_if_flat(axis)
    canvas.legend(
        figure, {name: canvas.line_key(other_look(order.index(name)), markers=markers) for name in names}
    )
    return figure


def _probabilities(some: Sequence[Case]) -> Drawing:
    caption = (
        "Today's probabilities of a cut, no change and a rise at each meeting, under the scenario's measure."
    )
    caption += " probabilities.csv has the later meetings." * any(
        len(one.rows) > MOST_MEETINGS for one in some
    )
    return caption, partial(_draw_probabilities, some)


def _draw_probabilities(some: Sequence[Case]) -> Figure:
    firsts = pd.DataFrame([case.rows.iloc[0] for case in some])
    likeliest = str(firsts[list(OUTCOMES)].mean().idxmax())
    days = {_meeting_day(row) for _, row in firsts.iterrows()}
    chance = between(firsts[likeliest], lambda one: share(round(one, 12), 1))
    figure, panels = canvas.panel_list(
        f"The next meeting{f' ({min(days)})' * (len(days) == 1)} brings {_DECISIONS[likeliest]} with a "
        f"probability of {chance}",
        len(some),
        2,
        subtitle="Today's probabilities for each coming meeting",
        height=0.2 * max(len(case.rows[:MOST_MEETINGS]) for case in some),
        narrowest=1.9,
        share_x="all",
    )
    for panel, case in zip(panels, some, strict=True):
        rows = case.rows[:MOST_MEETINGS]
        least = 13 if some[1:] or canvas.is_narrow() else 5
        canvas.stacked_shares(panel, [(look, rows[name]) for name, look in OUTCOMES.items()], least)
        canvas.name_rows(panel, [_meeting_day(row) for _, row in rows.iterrows()], lines=2)
        canvas.label(panel, title=case.label, x="Probability, %")
    canvas.legend(figure, {name.capitalize(): canvas.bar_key(look) for name, look in OUTCOMES.items()})
    return figure


def _meeting_day(row: pd.Series) -> str:
    """A calendar without dates gives only the wait."""
    if isinstance(row.get("meeting_date"), str):
        day = pd.Timestamp(row["meeting_date"])
        return f"{day.day} {day:%b %Y}"
    return f"in {counted(days, 'day')}" if (days := round(365 * row["time"])) else "today"


def _simulation(some: Sequence[Case]) -> Drawing:
    caption = (
        "Yields from simulating the true jump process, less the formula's. All maturities share their paths."
    )
    return caption, partial(_draw_simulation, some)


def _draw_simulation(some: Sequence[Case]) -> Figure:
    gaps = [100 * (case.rows["simulated_yield"] - case.rows["yield"]) for case in some]
    figure, (panels,) = canvas.new_figure(
        f"Simulated yields are within {signed(max(gap.abs().max() for gap in gaps))} bp of the formula's",
        1,
        len(some),
        subtitle="Yields from simulating the jump process, less those of the formula",
        height=1.9,
        share_y="all",
    )
    for panel, case, gap in zip(panels, some, gaps, strict=True):
        years, band = case.rows["maturity"], 200 * case.rows["standard_error"]
        panel.fill_between(years, -band, band, color=FAINT, linewidth=0)
        panel.plot(years, gap, **other_look(0).line(markers=len(years) <= 12))
        canvas.zero_line(panel)
        canvas.label(panel, title=case.label, x=YEARS)
    canvas.label(panels[0], y="Difference in the yield, bp")
    keys = {
        "Simulated less formula": canvas.line_key(other_look(0)),
        "Two standard errors": Patch(color=FAINT),
    }
    canvas.legend(figure, keys)
    return figure
