"""The explorer's views: the report's charts for a setting, beside those of a pinned one."""

import base64
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import tomli_w
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from policylab.explorer.markup import render
from policylab.explorer.outcome import ONE_AT_A_TIME, Outcome, outcome
from policylab.explorer.setting import Setting, scenario
from policylab.report.contents import Chart
from policylab.report.files import figure_of, file_style
from policylab.report.images import svg_alone
from policylab.studies.catalogue import contents_of

# In inches. The narrow one is for a phone, and for two settings side by side.
WIDE, NARROW = 7.2, 3.6
PHONE = 600  # pixels


@dataclass(frozen=True)
class View:
    """The tables that a view computes, and a pattern for the names of the charts that it draws from them."""

    name: str
    tables: tuple[str, ...]
    charts: str
    parts: tuple[str, ...] = ()  # of the scenario
    needs: tuple[str, str] | None = None  # a switch, and what to say while it is off
    has_finding: bool = False

    @property
    def heeds_floor(self) -> bool:
        return "projection" in self.parts or "simulation" in self.parts

    @property
    def is_simulated(self) -> bool:
        return "fan" in self.parts or "simulation" in self.parts


_PATHS = ("projection", "projection_summary", "projection_losses")
_VIEWS = (
    View("Ranking", ("ranking",), "ranking"),
    View("Volatilities", ("volatility",), "volatility"),
    View("Responses", ("irf",), "response(s|-differences)(-.*)?", ("shock",)),
    View("Projection", _PATHS, "projection", ("projection",), has_finding=True),
    View("Fans", _PATHS[:2], "fan-.*", ("projection", "fan")),
    View(
        "Time at the floor",
        ("time_at_bound", "simulated_ranking"),
        "time-at-bound",
        ("simulation",),
        ("bounds", "Choose a floor on the repo rate to see this view."),
        has_finding=True,
    ),
    View(
        "A history of crises",
        ("switching_history",),
        "switching-history",
        ("history",),
        ("switching", "Let calm and turmoil switch, under Regimes, to see this view."),
    ),
    View("Volatility curve", ("volatility",), "volatility-by-maturity"),
    View("Yield curve", ("curve_irf",), "(market|riskless)-curve-response", ("curve", "shock")),
    View("Yield volatility", ("curve_volatility",), "riskless-curve-volatility", ("curve",)),
    View("Mean yields", ("curve_means",), "mean-curves", ("curve",)),
)
VIEWS = {view.name: view for view in _VIEWS}


def charts(view: View, setting: Setting, pinned: Setting | None = None, screen: int = PHONE) -> str:
    """Draw a view for a screen of this many pixels."""
    settings = {"": setting} if pinned is None else {"Pinned": pinned, "Now": setting}
    width = NARROW if pinned is not None or screen < PHONE else WIDE
    with ONE_AT_A_TIME, file_style():
        columns = {heading: _column(view, one) for heading, one in settings.items()}
        figures = [{one.name: figure_of(one, width) for one in own["charts"]} for own in columns.values()]
        for name in figures[0].keys() & figures[1].keys() if pinned is not None else ():
            _share_scales(figures[0][name], figures[1][name])
        for column, own in zip(columns.values(), figures, strict=True):
            column["charts"] = [_image(chart, own[chart.name]) for chart in column["charts"]]
    return render("charts", view=view.name, columns=columns, is_narrow=width == NARROW)


def scenario_file(view: View, setting: Setting) -> str:
    """The scenario behind the summary and this view. A view that is refused shows nothing to repeat."""
    parts = view.parts if _found(view, setting).results is not None else ()
    return f"# To repeat this setting: policylab run FILE\n{tomli_w.dumps(scenario(setting, parts))}"


def _found(view: View, setting: Setting) -> Outcome:
    if view.needs and not setting.get(view.needs[0]):
        return Outcome(None, [("", view.needs[1])], [])
    return outcome(setting, view.tables, view.parts)


def _column(view: View, setting: Setting) -> dict[str, Any]:
    """One setting's part of a view, without the problems and notes that the summary has shown."""
    found, economy = _found(view, setting), outcome(setting)
    column: dict[str, Any] = {
        "problems": [one for one in found.problems if one not in economy.problems],
        "notes": [one for one in found.notes if one not in economy.notes],
        "charts": [],
    }
    if found.results is not None and view.tables[0] in found.results:
        contents = contents_of(found.results)
        column["charts"] = [one for one in contents.charts() if re.fullmatch(view.charts, one.name)]
        column["finding"] = contents.briefing.findings[0] if view.has_finding else ""
    return column


def _share_scales(one: Figure, other: Figure) -> None:
    """Let the eye compare two drawings of a chart, if they have the same panels."""
    forms = [
        [(each.get_title().split(), each.get_xscale(), each.get_yscale()) for each in figure.axes]
        for figure in (one, other)
    ]
    for panels in zip(one.axes, other.axes, strict=True) if forms[0] == forms[1] else ():
        for axes in ([panel.xaxis for panel in panels], [panel.yaxis for panel in panels]):
            narrower, wider = sorted(axes, key=lambda axis: np.ptp(axis.get_view_interval()))
            ends = [*narrower.get_view_interval(), *wider.get_view_interval()]
            for axis in axes:
                axis.set_view_interval(min(ends), max(ends))  # this widens, and keeps the direction
            if isinstance(narrower.get_major_locator(), FixedLocator):
                narrower.set_major_locator(FixedLocator(list(wider.get_majorticklocs())))


def _image(chart: Chart, figure: Figure) -> tuple[str, str, str]:
    # The report's captions point to tables that the explorer does not write.
    caption = " ".join(one for one in re.split(r"(?<=\.) ", chart.caption) if ".csv" not in one)
    return chart.name, caption, base64.b64encode(svg_alone(figure)).decode()
