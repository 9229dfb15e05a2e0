"""The charts that every fit has: its yields, its errors, and its curves on a few dates."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from policylab.data.labels import maturity_name
from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK, MUTED, look
from policylab.results.results import Results
from policylab.studies.fitting.panels import (
    MODEL,
    OBSERVED,
    PERCENT,
    days,
    heading,
    maturity_panels,
    shade_later,
    spread_out,
)
from policylab.studies.fitting.piazzesi_charts import piazzesi_charts
from policylab.studies.fitting.states import state_charts


def charts(results: Results) -> Iterator[Chart]:
    yield Chart("yields", "Observed zero yields and the model's.", partial(_yields, results))
    yield from state_charts(results)
    yield Chart(
        "errors",
        "Mean absolute pricing errors by maturity. With more than three maturities, a Nelson-Siegel "
        "curve stands beside the model; it chooses three factors freely on every date.",
        partial(_errors, results),
    )
    yield Chart("errors-over-time", "Observed less fitted yields.", partial(_errors_over_time, results))
    if len(results["errors"]) > 1:
        caption = "The curve on evenly spaced dates. The model is priced at the observed maturities only."
        yield Chart("curves", caption, partial(_curves, results))
    if results.record["model"] == "piazzesi":
        yield from piazzesi_charts(results)


def _yields(results: Results) -> Figure:
    figure, panels = maturity_panels(results, "Observed and fitted yields", results["yields"], PERCENT)
    for panel, rows in panels.items():
        panel.plot(days(rows["date"]), rows["observed"], **OBSERVED)
        panel.plot(days(rows["date"]), rows["fitted"], **MODEL)
    keys = {"Observed": Line2D([], [], **OBSERVED), "Model": Line2D([], [], **MODEL)}
    canvas.legend(figure, keys | shade_later(results, list(panels)))
    return figure


def _errors_over_time(results: Results) -> Figure:
    title = "Pricing errors: observed less fitted yields"
    figure, panels = maturity_panels(results, title, results["yields"], "Basis points")
    for panel, rows in panels.items():
        panel.plot(days(rows["date"]), (100 * (rows["observed"] - rows["fitted"])).round(6), **MODEL)
        canvas.zero_line(panel)
    canvas.legend(figure, shade_later(results, list(panels)))
    return figure


def _errors(results: Results) -> Figure:
    errors = results["errors"]
    parts = {"": "In the sample"} | (
        {"test_": "Later, parameters held"} if "test_mean_absolute_bp" in errors else {}
    )
    series = {"mean_absolute_bp": "Model"}
    series |= {"nelson_siegel_bp": "Nelson-Siegel"} if errors["nelson_siegel_bp"].notna().any() else {}
    title = heading(results, "Mean absolute pricing errors")
    figure, grid = canvas.new_figure(title, 1, len(parts), height=1.9, share_y="all")
    places, width = np.arange(len(errors)), 0.8 / len(series)
    named = places[:: -(-len(places) // 10)]
    for panel, (prefix, name) in zip(grid.flat, parts.items(), strict=True):
        for index, column in enumerate(series):
            offset = (index + 0.5) * width - 0.4
            panel.bar(places + offset, errors[prefix + column], width, **look(index).bar())
        panel.set_xticks(named, [maturity_name(one) for one in errors["maturity"].iloc[named]])
        canvas.guides(panel)
        canvas.label(panel, title=name, x="Maturity", y="" if prefix else "Basis points")
    canvas.legend(figure, {name: canvas.bar_key(look(index)) for index, name in enumerate(series.values())})
    return figure


def _curves(results: Results) -> Figure:
    table = results["yields"]
    dates = spread_out(table["date"].to_numpy(dtype=str), 6)
    figure, grid = canvas.new_figure(
        heading(results, "The yield curve on six dates"), 2, 3, share_x="all", share_y="all"
    )
    for place, (panel, date) in enumerate(zip(grid.flat, dates, strict=True)):
        rows = table[table["date"] == date]
        panel.plot(rows["maturity"], rows["fitted"], **look(0).line())
        panel.plot(rows["maturity"], rows["observed"], "o", color=INK, markersize=3.5)
        panel.plot(0, rows["policy_rate"].iloc[0], "s", color=MUTED, markerfacecolor="none", markersize=4.5)
        canvas.guides(panel)
        title = f"{date}{' (later)' if rows['sample'].iloc[0] == 'test' else ''}"
        canvas.label(
            panel, title=title, x="Maturity, years" if place > 2 else "", y="" if place % 3 else PERCENT
        )
    keys = {
        "Observed": canvas.point_key(marker="o", markersize=3.5),
        "Model": canvas.line_key(look(0)),
        "Policy rate": canvas.point_key(marker="s", color=MUTED, markerfacecolor="none"),
    }
    canvas.legend(figure, keys)
    return figure
