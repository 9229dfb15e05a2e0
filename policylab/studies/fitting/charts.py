"""The charts that every fit has: its yields, its errors, and its curves on a few dates."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from policylab.data.labels import maturity_name
from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import INK, MUTED, other_look
from policylab.results.results import Results
from policylab.studies.fitting.panels import (
    MODEL,
    OBSERVED,
    PERCENT,
    basis_points,
    days,
    heading,
    maturity_panels,
    shade_later,
    spread_out,
)
from policylab.studies.fitting.piazzesi_charts import piazzesi_charts
from policylab.studies.fitting.states import state_charts
from policylab.studies.shared.titles import between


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


def _misses(yields: pd.DataFrame) -> pd.Series:
    return (yields["observed"] - yields["fitted"]).abs()


def _yields(results: Results) -> Figure:
    title = f"The model misses yields by {basis_points(_misses(results['yields']).mean())} on average"
    figure, panels = maturity_panels(
        results, title, "Observed and fitted yields, by maturity", results["yields"], PERCENT
    )
    for panel, rows in panels.items():
        panel.plot(days(rows["date"]), rows["observed"], **OBSERVED)
        panel.plot(days(rows["date"]), rows["fitted"], **MODEL)
    keys = {"Observed": Line2D([], [], **OBSERVED), "Model": Line2D([], [], **MODEL)}
    canvas.legend(figure, keys | shade_later(results, list(panels)))
    return figure


def _errors_over_time(results: Results) -> Figure:
    misses = _misses(results["yields"])
    date, maturity = results["yields"].loc[misses.idxmax(), ["date", "maturity"]]
    title = f"The largest miss is {basis_points(misses.max())}, at {maturity_name(maturity)} on {date}"
    figure, panels = maturity_panels(
        results, title, "Pricing errors: observed less fitted yields", results["yields"], "Basis points"
    )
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
    title = (
        f"In the sample, the model's mean error is {between(errors['mean_absolute_bp'], '{:.1f}'.format)} bp"
    )
    figure, grid = canvas.new_figure(
        heading(results, title),
        1,
        len(parts),
        subtitle="Mean absolute pricing errors, by maturity",
        narrowest=1.8,
        height=1.9,
        share_y="all",
    )
    places, width = np.arange(len(errors)), 0.8 / len(series)
    named = places[:: -(-len(places) // 10)]
    for panel, (prefix, name) in zip(grid.flat, parts.items(), strict=True):
        for index, column in enumerate(series):
            offset = (index + 0.5) * width - 0.4
            panel.bar(places + offset, errors[prefix + column], width, **other_look(index).bar())
        panel.set_xticks(named, [maturity_name(one) for one in errors["maturity"].iloc[named]])
        canvas.guides(panel)
        canvas.label(panel, title=name, x="Maturity", y="" if prefix else "Basis points")
    canvas.legend(
        figure, {name: canvas.bar_key(other_look(index)) for index, name in enumerate(series.values())}
    )
    return figure


def _curves(results: Results) -> Figure:
    table = results["yields"]
    dates = spread_out(table["date"].to_numpy(dtype=str), 6)
    worst = basis_points(_misses(table[table["date"].isin(dates)]).max())
    figure, panels = canvas.panel_list(
        heading(results, f"On these dates, the model is within {worst} of every yield"),
        len(dates),
        3,
        subtitle="The yield curve on evenly spaced dates",
        height=1.35,
        share_x="all",
        share_y="all",
    )
    for panel, date in zip(panels, dates, strict=True):
        rows = table[table["date"] == date]
        panel.plot(rows["maturity"], rows["fitted"], **other_look(0).line())
        panel.plot(rows["maturity"], rows["observed"], "o", color=INK, markersize=3.5)
        panel.plot(0, rows["policy_rate"].iloc[0], "s", color=MUTED, markerfacecolor="none", markersize=4.5)
        canvas.guides(panel)
        title = f"{date}{' (later)' if rows['sample'].iloc[0] == 'test' else ''}"
        canvas.label(panel, title=title, x="Maturity, years", y=PERCENT)
    keys = {
        "Observed": canvas.point_key(marker="o", markersize=3.5),
        "Model": canvas.line_key(other_look(0)),
        "Policy rate": canvas.point_key(marker="s", color=MUTED, markerfacecolor="none"),
    }
    canvas.legend(figure, keys)
    return figure
