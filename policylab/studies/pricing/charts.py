"""The charts of a pricer on its own. Most draw a line for each case; the rest give each case a panel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import FAINT, OUTCOMES, Look, look, other_look
from policylab.results.results import Results
from policylab.studies.pricing.summary import Case, cases, market_miss, term

MOST_LINES = 8
MOST_PANELS = 4
YEARS, RATE = "Maturity, years", "% a year"
# Each state's name in a chart, and the size of the change that its loading is shown for.
_STATES = {"z": ("z, per unit", 1.0), "v": ("v, per 0.0001", 1e-4)}


class Panel(NamedTuple):
    """Lines by their names, each a series of values indexed by x."""

    title: str
    lines: Mapping[str, pd.Series]
    y: str = RATE


def charts(results: Results) -> Iterator[Chart]:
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


def _forward_steps(some: Sequence[Case]) -> Drawing:
    caption = (
        "The short end in detail. The forward rate steps where the policy rate can; a yield averages it."
    )
    return caption, partial(
        _lines, "Forward rates and yields at the short end", _yields_and_forwards(some), YEARS
    )


def _curve(some: Sequence[Case]) -> Drawing:
    caption = "Forward rates and zero-coupon yields at the scenario's maturities, continuously compounded."
    panels = _yields_and_forwards(some)
    if len(some) > 1 and _nearly_coincide(yields := panels[1].lines):
        base = some[0].label
        gaps = {name: 100 * (line - yields[base].to_numpy()) for name, line in yields.items()}
        panels.append(Panel("Zero-coupon yield", gaps, f"Difference from {base}, bp"))
    return caption, partial(_lines, "The yield curve", panels, YEARS)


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
    return caption, partial(_lines, title, panels, YEARS, shared=False, look=other_look)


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
    caption = (
        "The curve at one policy rate in each phase, and its excess over the curve of physical expectations."
    )
    return caption, partial(
        _lines, f"Curves by phase{': ' * bool(label)}{label}", panels, YEARS, shared=False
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
    return caption, partial(_lines, "Volatility by maturity", panels, YEARS, zero=True)


def _loadings(some: Sequence[Case]) -> Drawing:
    panels = []
    for state in dict.fromkeys(name for case in some for name in case.rows["state"] if name != "constant"):
        title, size = _STATES.get(state, (f"{state}, per point", 0.01))
        own = [Case(case.label, case.rows[case.rows["state"] == state]) for case in some]
        panels.append(Panel(title, _of(own, "yield", scale=size), "Change in the yield, % a year"))
    caption = "How zero-coupon yields respond to each entry of the state. Each panel has its own scale."
    return caption, partial(_lines, "Loadings of yields", panels, YEARS, shared=False, zero=True)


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
    caption = (
        "The state is the same throughout, and meetings are evenly spaced: only the wait for the next one "
        "changes. Yields are measured from their value a full interval before a meeting."
    )
    return caption, partial(
        _lines, "The calendar's effect on yields", panels, "Days to the next meeting", zero=True
    )


def _term_premium(some: Sequence[Case]) -> Drawing:
    panel = Panel("", _of(some, "term_premium"), "Term premium, % a year")
    caption = "The risk-neutral yield less the yield under the physical measure."
    return caption, partial(_lines, "Term premiums", [panel], YEARS, zero=True)


def _uncertainty(some: Sequence[Case]) -> Drawing:
    panels = [
        Panel(case.label, _split(case.rows, "phase", "std", "rate"), "Std. dev., % a year") for case in some
    ]
    caption = "The standard deviation of the policy rate in three months, under the scenario's measure."
    return caption, partial(
        _lines, "Uncertainty about the policy rate", panels, "Today's policy rate, % a year", zero=True
    )


def _paths(some: Sequence[Case]) -> Drawing:
    panels = []
    for case in some:
        lines = _split(case.rows[case.rows["path"] <= 5], "path", "policy_rate", "time")
        panels.append(Panel(case.label, {f"Path {name}": path for name, path in lines.items()}))
    caption = "Seeded paths of the true jump process, under the scenario's measure."
    return caption, partial(
        _lines, "Simulated paths of the policy rate", panels, "Years from now", steps=True
    )


def _lines(
    title: str,
    panels: Sequence[Panel],
    x: str,
    *,
    shared: bool = True,
    zero: bool = False,
    steps: bool = False,
    order: Sequence[str] = (),
    look: Callable[[int], Look] = look,
) -> Figure:
    columns = len(panels) if len(panels) <= MOST_PANELS else -(-len(panels) // 2)
    rows = -(-len(panels) // columns)
    height = 2.4 if len(panels) <= 2 else 1.7
    figure, axes = canvas.new_figure(title, rows, columns, height=height)
    names = list(dict.fromkeys(name for panel in panels for name in panel.lines))
    order = order if set(names) <= set(order) else names
    markers = max(len(line) for panel in panels for line in panel.lines.values()) <= 12
    for axis, panel in zip(axes.flat, panels, strict=False):
        for name, line in panel.lines.items():
            style = look(order.index(name)).line(markers=markers) | {
                "drawstyle": "steps-post" if steps else "default"
            }
            axis.plot(line.sort_index().index, line.sort_index(), **style)
        is_first = axis in axes[:, 0] or panel.y != panels[0].y
        if shared and panel.y == panels[0].y and axis is not axes[0, 0]:
            axis.sharey(axes[0, 0])
            axis.tick_params(labelleft=is_first)
        canvas.label(axis, title=panel.title, x=x, y=panel.y * is_first)
        canvas.guides(axis)
        if zero:
            canvas.zero_line(axis)
            axis.update_datalim([(0, 0)], updatex=False)
    for axis in axes.flat:
        axis.autoscale_view()
        canvas.widen_if_flat(axis)
    for axis in axes.flat[len(panels) :]:
        axis.set_axis_off()
    canvas.legend(figure, {name: canvas.line_key(look(order.index(name)), markers=markers) for name in names})
    return figure


def _side_by_side(
    title: str, some: Sequence[Case], y: str, draw: Callable[[Axes, pd.DataFrame], str], keys: Any
) -> Figure:
    """`draw` fills a case's panel, and returns the label of its x axis."""
    figure, axes = canvas.new_figure(title, 1, len(some), height=2.0, share_y="all")
    for axis, case in zip(axes[0], some, strict=True):
        canvas.label(axis, title=case.label, x=draw(axis, case.rows))
    canvas.label(axes[0, 0], y=y)
    canvas.legend(figure, keys)
    return figure


def _probabilities(some: Sequence[Case]) -> Drawing:
    def draw(axis: Axes, rows: pd.DataFrame) -> str:
        below = np.zeros(len(rows))
        for name, style in OUTCOMES.items():
            axis.bar(rows["meeting"], rows[name], bottom=below, **style.bar())
            below = below + rows[name].to_numpy()
        axis.set_xticks(rows["meeting"][:: -(-len(rows) // 8)])
        axis.set_ylim(0, 1)
        return "Meetings ahead"

    keys = {name.capitalize(): canvas.bar_key(style) for name, style in OUTCOMES.items()}
    caption = (
        "Today's probabilities of a cut, no change and a rise at each meeting, under the scenario's measure."
    )
    return caption, partial(
        _side_by_side, "Probabilities at the coming meetings", some, "Probability", draw, keys
    )


def _simulation(some: Sequence[Case]) -> Drawing:
    def draw(axis: Axes, rows: pd.DataFrame) -> str:
        band = 200 * rows["standard_error"]
        axis.fill_between(rows["maturity"], -band, band, color=FAINT, linewidth=0)
        gap = 100 * (rows["simulated_yield"] - rows["yield"])
        axis.plot(rows["maturity"], gap, **look(0).line(markers=len(rows) <= 12))
        canvas.zero_line(axis)
        return YEARS

    keys = {
        "Simulated less formula": canvas.line_key(look(0)),
        "Two standard errors": canvas.bar_key(OUTCOMES["hold"]),
    }
    caption = (
        "Yields from simulating the true jump process, less the formula's. All maturities share their paths."
    )
    return caption, partial(
        _side_by_side, "The formula against simulation", some, "Difference in the yield, bp", draw, keys
    )
