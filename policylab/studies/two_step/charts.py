"""The smoothed shock above the chance of turmoil."""

from functools import partial

from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import MUTED, other_look
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.observed import marked, years
from policylab.studies.shared.year_axis import year_axis


def chart(run: Arrangement) -> Chart:
    caption = "The smoothed shock, and the probability of turmoil in a two-regime autoregression of it."
    return Chart("two-step", caption, partial(_draw, run))


def _draw(run: Arrangement) -> Figure:
    rows = run.results["two_step_history"]
    title = marked(
        run, f"Turmoil fills {rows['chance_of_turmoil'].mean():.0%} of the sample, by a two-step estimate"
    )
    figure, ((above,), (below,)) = canvas.new_figure(
        title,
        2,
        subtitle="The smoothed shock, and the probability of its turbulent regime",
        height=1.1,
        share_x="all",
    )
    times = years(rows["date"])
    above.plot(times, rows["value"], color=other_look(0).colour, linewidth=1.0)
    canvas.zero_line(above)
    below.fill_between(
        times, 100 * rows["chance_of_turmoil"], step="mid", color=MUTED, alpha=0.6, linewidth=0
    )
    below.set_ylim(0, 100)
    canvas.label(above, title=run.shock_label(run.scenario["two_step"]["shock"]))
    canvas.label(below, title="Probability of turmoil (%)")
    for panel in (above, below):
        year_axis(panel, times[0], times[-1])
    return figure
