"""An axis of years, for charts of history."""

import calendar

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from policylab.report import canvas

STEPS = (1 / 12, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 500, 1000)


def year_axis(panel: Axes, first: float, last: float, most: int = 9) -> None:
    step = next(step for step in STEPS if last - first <= step * most)

    def text(time: float, _: object) -> str:
        year, month = divmod(round(12 * time), 12)
        return str(year) if step >= 1 else f"{calendar.month_abbr[month + 1]}\n{year}"

    margin = max(last - first, 0.25) / 100
    panel.set_xlim(first - margin, last + margin)
    panel.xaxis.set_major_locator(MultipleLocator(step))
    panel.xaxis.set_major_formatter(FuncFormatter(text))
    canvas.guides(panel)
