"""A setting as HTML: the verdict with its numbers, and one view of charts. All of it is the report's."""

import base64
import re
import threading
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import jinja2

from policylab.api import run
from policylab.errors import InputError
from policylab.explorer.setting import Setting, scenario
from policylab.report.files import svg_image
from policylab.report.style import PROCEDURES, procedure_look
from policylab.report.words import cells, listed
from policylab.results.results import Results
from policylab.studies.catalogue import contents_of
from policylab.studies.ranking.verdicts import verdicts
from policylab.studies.shared.arrangement import Arrangement


@dataclass(frozen=True)
class View:
    """The one table that a view computes, and the report's charts that it draws from it."""

    table: str
    charts: tuple[str, ...]

    @property
    def needs_shock(self) -> bool:
        return self.table.endswith("irf")


VIEWS = {
    "Ranking": View("ranking", ("ranking",)),
    "Volatilities": View("volatility", ("volatility",)),
    "Responses": View("irf", ("responses", "response-differences")),
    "Volatility curve": View("volatility", ("volatility-by-maturity",)),
    "Yield curve": View("curve_irf", ("market-curve-response", "riskless-curve-response")),
    "Yield volatility": View("curve_volatility", ("riskless-curve-volatility",)),
    "Mean yields": View("curve_means", ("mean-curves",)),
}
SHOCKS = {"1-month premium": "eps1", "3-month premium": "eps3", "Inflation": "u_pi", "Demand": "u_y"}
# Each open page runs in a thread of its own, and matplotlib's settings are shared.
_ONE_AT_A_TIME = threading.Lock()


def summary(setting: Setting) -> str:
    """The verdict, the reason for any missing solution, and each procedure's loss and volatilities."""
    try:
        with _ONE_AT_A_TIME:
            results = run(scenario(setting), only=["ranking", "volatility"])
    except InputError as error:
        return _render("summary", problems=[("This combination is not available.", str(error))])
    if not results.tables:
        return _render("summary", problems=_problems(results))
    verdict, _, basis = next(verdicts(Arrangement(results))).partition(" The loss is ")
    return _render(
        "summary",
        verdict=verdict,
        basis=basis and f"The loss is {basis}",
        problems=_problems(results),
        notes=[note for note in results.notes if "[calendar]" not in note],
        **_numbers(results),
    )


def charts(setting: Setting, view: View, shock: str) -> str:
    """Draw a view. What stops the economy itself is left for `summary` to explain."""
    with _ONE_AT_A_TIME:
        try:
            results = run(scenario(setting), only=view.table)
        except InputError:
            return ""
        problems = _problems(results, only="In the yield curve")
        if view.table not in results:
            return _render("charts", problems=problems)
        if view.needs_shock:
            table = results[view.table]
            results = replace(results, tables={view.table: table[table["shock"] == shock]})
        drawn = [
            (chart.name, _without_files(chart.caption), base64.b64encode(svg_image(chart)).decode())
            for chart in contents_of(results).charts()
            if chart.name in view.charts
        ]
    return _render("charts", problems=problems, charts=drawn)


def _without_files(caption: str) -> str:
    """The report's captions point to tables that the explorer does not write."""
    return " ".join(one for one in re.split(r"(?<=\.) ", caption) if ".csv" not in one)


def _problems(results: Results, only: str = "") -> list[tuple[str, str]]:
    """A heading and a cause; procedures that fail alike are named together."""
    procedures: dict[str, list[str]] = {}
    for failure in results.failures:
        if failure.cause.startswith(only):
            procedures.setdefault(failure.cause, []).append(str(failure.case["procedure"]))
    return [(f"No solution for {listed(names)}.", cause) for cause, names in procedures.items()]


def _numbers(results: Results) -> dict[str, Any]:
    """The report's ranking and volatility tables, side by side."""
    tables, names = {table.name: table for table in contents_of(results).tables()}, Arrangement(results)
    ranking, volatility = tables["ranking"], tables["volatility"]
    ranking = replace(ranking, frame=ranking.frame.drop(columns="Rank"))
    stds = {row[0]: row[1:] for row in cells(volatility)}
    return {
        "loss_headings": list(ranking.frame.columns[1:]),
        "std_headings": [names.label(name) for name in volatility.frame.columns[1:]],
        "rows": [
            (name, procedure_look(name, PROCEDURES).colour, [*losses, *stds[name]])
            for name, *losses in cells(ranking)
        ],
    }


def _render(name: str, **values: Any) -> str:
    return _templates().get_template(f"{name}.html").render(**values)


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("policylab.explorer")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
