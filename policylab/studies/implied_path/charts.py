"""The stepped path, the probabilities of its levels, and the repricing errors."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.lettering import points
from policylab.report.style import INK, other_look
from policylab.results.results import Results
from policylab.studies.implied_path import summary
from policylab.studies.implied_path.summary import spelled

_COLOUR = other_look(0).colour
_FIXED: dict[str, Any] = {"color": _COLOUR, "linewidth": 1.8, "solid_capstyle": "butt"}
_SMOOTHED: dict[str, Any] = {"color": _COLOUR, "linewidth": 1.3, "linestyle": (0, (2, 1.3))}
_MOST_LABELLED = 17
_NARROW_MEETINGS = 6
_MOST_BARS = 40


def charts(results: Results) -> Iterator[Chart]:
    caption = "The rate steps on each meeting's effective day. The line ends where the quotes do."
    yield Chart("path", caption, partial(_path, results))
    yield Chart("probabilities", summary.assumption(results), partial(_probabilities, results))
    if results["errors"]["error_bp"].abs().max() >= 0.005:
        caption = (
            "No rate that steps only at meetings fits every quote. The path minimises the squared errors."
        )
        yield Chart("errors", caption, partial(_errors, results))


def _figure(title: str, subtitle: str, height: float) -> tuple[Figure, Axes]:
    figure, panels = canvas.new_figure(title, subtitle=subtitle, height=height)
    return figure, panels[0, 0]


def _path(results: Results) -> Figure:
    path, record, (column, name) = results["path"], results.record, summary.level(results)
    figure, panel = _figure(
        f"The market prices {summary.destination(results)}",
        f"Expected {name}, from {record['market']['name']} quotes of {spelled(record['date'])}",
        2.7,
    )
    edges = np.array([record["date"], *path["effective"], record["last_covered"]], dtype="datetime64[D]")
    edges[-1] += 1
    levels, identified = [record[column], *path[column]], [True, *path["identified"]]
    for place, level in enumerate(levels):
        panel.plot(edges[place : place + 2], [level] * 2, **(_FIXED if identified[place] else _SMOOTHED))
        if place:
            panel.plot([edges[place]] * 2, [levels[place - 1], level], color=_COLOUR, linewidth=0.6)
    room = max(0.15 * np.ptp(levels), (0.25 - np.ptp(levels)) / 2)
    span = edges[-1] - edges[0]
    panel.set(xlim=(edges[0], edges[-1] + span // 25), ylim=(min(levels) - room, max(levels) + room))
    if len(path) <= (_MOST_LABELLED // 2 if canvas.is_narrow() else _MOST_LABELLED):
        _label_steps(panel, edges, levels)
        panel.set_xticks(edges[1:-1], [spelled(day).replace(" ", "\n") for day in path["effective"]])
    else:
        panel.xaxis.set_major_locator(AutoDateLocator(minticks=4, maxticks=9))
        panel.xaxis.set_major_formatter(DateFormatter("%b %Y"))
    canvas.guides(panel)
    canvas.label(panel, x="Day on which a decision takes effect", y="% a year")
    if not all(identified):
        keys = {"Fixed by the quotes": _FIXED, "Not identified: smoothed": _SMOOTHED}
        canvas.legend(figure, {text: Line2D([], [], **look) for text, look in keys.items()})
    return figure


def _stacked(day: str) -> str:
    return "\n".join(spelled(day).rsplit(" ", 2 if canvas.is_narrow() else 1))


def _label_steps(panel: Axes, edges: Any, levels: list[float]) -> None:
    for place, level in enumerate(levels):
        start, length = edges[place], edges[place + 1] - edges[place]
        is_short = length < (edges[-1] - edges[0]) / (11 if canvas.is_narrow() else 30)
        if is_short and place < len(levels) - 1:
            continue
        panel.annotate(
            f"{level:z.2f}".replace("-", "−"),
            (start if is_short else start + length // 2, level),
            xytext=(2 * is_short, 3),
            textcoords="offset points",
            ha="left" if is_short else "center",
            fontsize=points(),
            color=INK,
        )


def _probabilities(results: Results) -> Figure:
    grid, name = summary.level_grid(results), summary.level(results)[1]
    if canvas.is_narrow():
        grid = grid[:_NARROW_MEETINGS]
        grid = grid.loc[:, (grid >= 0.5).any()]
    title = "The decisions that the quotes cover are already taken"
    if decision := summary.next_decision(results):
        row, ((outcome, chance), *_) = decision
        title = f"The market gives {100 * chance:.0f}% to {outcome} on {spelled(row['meeting'])}"
        if not row["identified"]:
            title = f"The quotes do not fix the odds for {spelled(row['meeting'])}"
    subtitle = (
        f"Probability of each level of the {name} after each meeting, on {spelled(results.record['date'])}"
    )
    subtitle += f": the first {len(grid)} meetings" * (len(grid) < len(results["path"]))
    figure, panel = _figure(title, subtitle, max(1.2, 0.22 * grid.shape[1] + 0.3))
    chances = grid.to_numpy().T
    shades = LinearSegmentedColormap.from_list("chance", ["white", _COLOUR])
    edges = [np.arange(count + 1) - 0.5 for count in grid.shape]
    panel.pcolormesh(*edges, chances, cmap=shades, vmin=0, vmax=100, edgecolors="white", linewidth=1)
    for height, place in np.argwhere(chances >= 0.5):
        chance = chances[height, place]
        colour = "white" if chance > 60 else INK
        canvas.write(panel, f"{chance:.0f}%", place, height, color=colour)
    firm = results["probabilities"].groupby("meeting")["identified"].all()[grid.index]
    panel.set_xticks(range(len(grid)), [_stacked(day) + "*" * (not firm[day]) for day in grid.index])
    labels = [text.replace("-", "−") for text in summary.level_labels(grid.columns)]
    panel.set_yticks(range(len(labels)), labels)
    star = " (* rests on a meeting that is not identified)" * (not firm.all())
    canvas.label(panel, x=f"Meeting{star}", y="% a year")
    return figure


def _errors(results: Results) -> Figure:
    errors = results["errors"]
    sizes = errors["error_bp"].abs()
    title = f"The path misses {errors['instrument'][sizes.idxmax()]} most, by {sizes.max():.2f} bp"
    shown = errors.loc[sorted(sizes.nlargest(_MOST_BARS).index)]
    subtitle = "The path's rate less the quoted rate" + f", for the {len(shown)} largest" * (
        len(errors) > len(shown)
    )
    figure, panel = _figure(title, subtitle, max(1.0, 0.15 * len(shown)))
    panel.barh(range(len(shown)), shown["error_bp"], height=0.65, color=_COLOUR)
    canvas.name_rows(panel, shown["instrument"], lines=2)
    panel.set_xlim(-1.1 * sizes.max(), 1.1 * sizes.max())
    canvas.zero_line(panel, "x")
    canvas.guides(panel, "x")
    canvas.label(panel, x="Basis points")
    return figure
