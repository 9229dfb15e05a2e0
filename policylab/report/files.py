"""Write the charts, the LaTeX tables and report.html into a results folder."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from policylab.report.contents import Chart, Contents
from policylab.report.latex import latex_table
from policylab.report.page import report_page

PNG_DPI = 170
# Files do not depend on the user's matplotlibrc, and a rerun writes the same bytes. Text stays text in SVG.
_FILE_STYLE: Any = ["default", {"svg.fonttype": "none", "svg.hashsalt": "policylab", "hatch.linewidth": 0.6}]


def write_report(contents: Contents, folder: Path) -> None:
    """Write figures/NAME.png and .svg, latex/NAME.tex and report.html, one chart in memory at a time."""
    folder = Path(folder)
    drawn = []
    with matplotlib.style.context(_FILE_STYLE), warnings.catch_warnings():
        # The bundled font lacks some scripts. The SVG files, and so the report, use the reader's fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        for chart in contents.charts():
            png, svg = _images(chart.draw())
            _write(folder / "figures" / f"{chart.name}.png", png)
            _write(folder / "figures" / f"{chart.name}.svg", svg)
            drawn.append((chart, svg))
    tables = contents.tables()
    for table in tables:
        _write(folder / "latex" / f"{table.name}.tex", latex_table(table).encode())
    _write(folder / "report.html", report_page(contents, drawn, tables).encode(errors="replace"))


def svg_image(chart: Chart) -> bytes:
    """Draw one chart as the report shows it."""
    with matplotlib.style.context(_FILE_STYLE):
        return _svg(_laid_out(chart.draw()))


def _images(figure: Figure) -> tuple[bytes, bytes]:
    png = io.BytesIO()
    _laid_out(figure).savefig(png, format="png", dpi=PNG_DPI, pil_kwargs={"compress_level": 3})
    return png.getvalue(), _svg(figure)


def _laid_out(figure: Figure) -> Figure:
    """Laying out is the dearest step, so do it once for all formats."""
    figure.set_dpi(PNG_DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    return figure


def _svg(figure: Figure) -> bytes:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Type": None})
    return svg.getvalue()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
