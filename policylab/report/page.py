"""report.html: one file, with its charts and styles inside it and no scripts."""

import base64
import re
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
import tomli_w

from policylab.report.contents import Briefing, Chart, Contents, Table
from policylab.report.first_page import Placed
from policylab.report.words import cells, panels, with_subheadings
from policylab.results.results import Results

FAILURES_SHOWN = 50
MOST_OPEN = 8  # failures or notes; a longer list starts closed
LONGEST_GLOSS = 60
PAGE_WIDTH = 94  # digits that fit between the margins of A4, in a wide font


def report_page(
    contents: Contents,
    columns: Sequence[Sequence[tuple[Placed, bytes]]],
    drawn: Sequence[tuple[Chart, bytes, float]],
    tables: Sequence[Table],
) -> str:
    """`columns` hold the first page's charts, and `drawn` every chart with its width in inches."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("policylab.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    results, record = contents.results, contents.results.record
    shown = {one.chart.name for column in columns for one, _ in column if not one.feature.excerpt}
    return environment.get_template("report.html").render(
        title=results.title,
        description=record["scenario"].get("description"),
        briefing=contents.briefing,
        lead=_glossed(contents.briefing),
        is_comparison=record["diagnostics"].get("cases", 1) > 1,
        columns=[[(one, _image(svg)) for one, svg in column] for column in columns],
        charts=[(chart, _image(svg), inches) for chart, svg, inches in drawn if chart.name not in shown],
        main_tables=[_laid_out(table) for table in tables if table.in_console],
        other_tables=[_laid_out(table) for table in tables if not table.in_console],
        most_open=MOST_OPEN,
        failures=results.failures[:FAILURES_SHOWN],
        failure_count=len(record["failures"]),
        notes=results.notes,
        scenario=scenario_text(results),
        is_scenario=record["kind"] not in ("fit", "implied"),
        files=[f"{name}.csv" for name in results.tables],
        version=record["package_version"],
    )


def _glossed(briefing: Briefing) -> str:
    """The first finding comes before the terms, so the leader's name is explained on the spot."""
    lead = "".join(briefing.findings[:1])
    for name, meaning in briefing.terms:
        found = re.match(rf"([^.;]*, )?{re.escape(name)}(?= has the lowest| wins )", lead)
        if found and len(meaning) <= LONGEST_GLOSS and not re.search(" (has|wins) ", found[0]):
            return f"{found[0]} ({meaning}){lead[found.end() :]}"
    return lead


def _image(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _laid_out(table: Table) -> tuple[Any, ...]:
    table, subheadings = with_subheadings(table)
    return table, subheadings, cells(table), panels(table, PAGE_WIDTH)


def scenario_text(results: Results) -> str:
    """The resolved scenario as TOML."""
    tables = {name: value for name, value in results.record["scenario"].items() if value != {}}
    return tomli_w.dumps(_without_none(tables), indent=2)


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(inner) for key, inner in value.items() if inner is not None}
    return value
