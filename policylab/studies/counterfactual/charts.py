"""What happened against what would have, with the difference beside it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK
from policylab.studies.counterfactual.summary import headline
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.observed import marked, years
from policylab.studies.shared.panels import finite, series, series_note
from policylab.studies.shared.wording import first
from policylab.studies.shared.year_axis import year_axis

MOST_FIGURES = 4
ACTUAL: dict[str, Any] = {"color": INK, "linewidth": 3.2, "alpha": 0.3, "solid_capstyle": "butt"}


def charts(run: Arrangement) -> Iterator[Chart]:
    if (table := run.table("counterfactual")) is None:
        return
    groups, note = first(run.groups(table), MOST_FIGURES)
    caption = "History, and the same shocks under each case. The right side is the distance from history."
    caption += " History is without its measurement errors."
    caption += " Lines are medians, and bands hold 90% of the draws." * bool(run.sampled)
    for group in groups:
        yield Chart(
            f"counterfactual-{group.name}", caption + note + series_note(run), partial(_replay, run, group)
        )


def _replay(run: Arrangement, group: Group) -> Figure:
    variables, dates = run.main_variables(4), sorted(set(group.rows["date"]))
    title = marked(run, headline(run, group, dates[0]), group.label)
    figure, panels = canvas.new_figure(
        title,
        len(variables),
        2,
        subtitle="History and the same shocks under each case, with the distance between them",
        height=0.95,
        share_x="all",
    )
    lines, times = series(run, group.rows), years(dates)
    for (left, right), name in zip(panels, variables, strict=True):
        actual = group.rows[group.rows["variable"] == name].groupby("date")["actual"].median()
        left.plot(times, actual, **ACTUAL)
        for line in lines.values():
            rows = line.rows[line.rows["variable"] == name]
            gaps = (rows["value"] - rows["actual"]).round(9)
            for panel, values in ((left, rows["value"]), (right, gaps)):
                by_date = values.groupby(rows["date"])
                panel.plot(times, finite(by_date.median()), **line.look.line() | {"linewidth": 1.1})
                if run.sampled:
                    panel.fill_between(
                        times,
                        by_date.quantile(0.05),
                        by_date.quantile(0.95),
                        color=line.look.colour,
                        alpha=0.15,
                        linewidth=0,
                    )
        canvas.zero_line(right)
        canvas.label(left, title=f"{run.label(name)} ({run.unit(name)})")
        points = " (points)" * run.unit(name).startswith("%")
        canvas.label(right, title=f"{run.label(name)}, less the actual{points}")
        for panel in (left, right):
            year_axis(panel, times[0], times[-1], most=5)
    keys: dict[str, Any] = {
        label or "Counterfactual": canvas.line_key(line.look) for label, line in lines.items()
    }
    if run.sampled:
        keys["90% of the draws"] = Patch(color=INK, alpha=0.15, linewidth=0)
    canvas.legend(figure, {"Actual, as the model reads it": Line2D([], [], **ACTUAL)} | keys)
    return figure
