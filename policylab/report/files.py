"""Write the charts, the LaTeX tables and report.html into a results folder."""

import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from policylab.report import canvas
from policylab.report.contents import Chart, Contents
from policylab.report.first_page import first_page_charts
from policylab.report.images import png_and_svg, svg_alone
from policylab.report.latex import latex_table
from policylab.report.page import report_page

# Files do not depend on the user's matplotlibrc, and a rerun writes the same bytes. Text stays text in SVG.
# Unhinted text has the same width at any resolution, so one layout fits both formats.
_FILE_STYLE: Any = [
    "default",
    {"svg.fonttype": "none", "svg.hashsalt": "policylab", "hatch.linewidth": 0.6, "text.hinting": "none"},
]


def write_report(contents: Contents, folder: Path) -> None:
    """Write figures/NAME.png and .svg, latex/NAME.tex and report.html."""
    folder = Path(folder)
    charts, drawn = contents.charts(), []
    with file_style():
        placed = first_page_charts(contents, charts, figure_of)
        ready = {one.chart.name: one.figure for column in placed for one in column if one.serves_as_file}
        others = _figures([chart for chart in charts if chart.name not in ready])
        for chart, figure in chain(((one, ready[one.name]) for one in charts if one.name in ready), others):
            png, svg = png_and_svg(figure)
            _write(folder / "figures" / f"{chart.name}.png", png)
            _write(folder / "figures" / f"{chart.name}.svg", svg)
            drawn.append((chart, svg, figure.get_figwidth()))
        svgs = {chart.name: svg for chart, svg, _ in drawn}
        columns = [
            [(one, svgs[one.chart.name] if one.serves_as_file else svg_alone(one.figure)) for one in column]
            for column in placed
        ]
    tables = contents.tables()
    for table in tables:
        _write(folder / "latex" / f"{table.name}.tex", latex_table(table).encode())
    _write(folder / "report.html", report_page(contents, columns, drawn, tables).encode(errors="replace"))


def figure_of(chart: Chart, width: float | None = None) -> Figure:
    """Draw a chart in the current matplotlib style, at this width in inches or else at the user's size."""
    return canvas.drawn(chart.draw, *((width,) if width else chart.size))


@contextmanager
def file_style() -> Iterator[None]:
    """Within it, charts are drawn and saved as the report shows them."""
    with matplotlib.style.context(_FILE_STYLE), warnings.catch_warnings():
        # The bundled font lacks some scripts. The SVG files, and so the report, use the reader's fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _figures(charts: list[Chart]) -> Iterator[tuple[Chart, Figure]]:
    """Draw one chart at a time, and keep its figure only if a later one can refill it."""
    kept: dict[Hashable, Figure] = {}
    for place, chart in enumerate(charts):
        draw = (
            partial(chart.refill, kept.pop(chart.form)) if chart.refill and chart.form in kept else chart.draw
        )
        figure = canvas.drawn(draw, *chart.size)
        if chart.refill and any(later.form == chart.form for later in charts[place + 1 :]):
            kept[chart.form] = figure
        yield chart, figure


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
