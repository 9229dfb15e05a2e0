"""Piazzesi's comparisons in sentences and short tables."""

from collections.abc import Iterator

import pandas as pd

from policylab.data.labels import maturity_name
from policylab.report.contents import Table
from policylab.report.words import counted, listed
from policylab.results.results import Results

RULES = {
    "model": "Model's rule",
    "model_least_squares": "Regression on its states",
    "no_change": "No change",
    "taylor_original": "Taylor, original",
    "taylor_paper": "Taylor, constant 3",
    "taylor_estimated": "Taylor, estimated",
    "taylor_extended": "Taylor, with last target",
}
_TERMS = {
    "constant": "Constant",
    "theta": "Last target",
    **{name: name for name in ("s", "v", "z")},
    "inflation": "Inflation",
    "output_gap": "Output gap",
}


def piazzesi_findings(results: Results) -> Iterator[str]:
    record = results.record
    if (error := record["diagnostics"]["unused_mean_absolute_bp"]) is not None:
        unused = results["errors"][~results["errors"]["maturity"].isin(record["options"]["anchors"])]
        later = unused.get("test_mean_absolute_bp", pd.Series()).dropna()
        yield (
            f"The states come from {listed(map(maturity_name, record['options']['anchors']))}. At the unused "
            f"{listed(map(maturity_name, unused['maturity']), 12)} the error is {error:.1f} bp"
            + (f", and {later.mean():.1f} bp on the later dates." if len(later) else ".")
        )
    if record["options"]["volatility"] == "stochastic":
        yield from _negative_variance(results["yields"], record["options"]["anchors"])
    counts = results["forecasts"].set_index("actual")
    wrong_way = counts.loc["rise", "forecast_cut"] + counts.loc["cut", "forecast_rise"]
    yield (
        f"Within the sample, the likeliest outcome came true at {counts.loc['total', 'correct']} of "
        f"{counted(counts.loc['total', 'total'], 'meeting')}, with {wrong_way or 'none'} in the wrong "
        f"direction. Always forecasting a hold gets {counts.loc['hold', 'total']}."
    )
    yield _rule_sentence(results["policy_rules"].set_index("rule")["mean_absolute_bp"])


def piazzesi_summaries(results: Results) -> Iterator[Table]:
    counts = results["forecasts"].rename(columns=lambda name: name.replace("_", " ").capitalize())
    yield Table(
        "forecasts",
        "Forecast against actual moves at scheduled meetings",
        counts.assign(Actual=counts["Actual"].str.capitalize()),
        note="The forecast is the likeliest outcome, seen from the last date before the meeting.",
        in_console=True,
    )
    rules = results["policy_rules"]
    frame = pd.DataFrame({"Rule": rules["rule"].map(RULES), "Error, bp": rules["mean_absolute_bp"]})
    for name in rules.columns.intersection(list(_TERMS)):
        frame[_TERMS[name]] = ["" if pd.isna(value) else f"{value:z.2f}" for value in rules[name]]
    yield Table(
        "policy-rules",
        "Policy rules for the target set at each meeting",
        frame,
        decimals={"Error, bp": 1},
        note=f"Mean absolute errors at {counted(rules['meetings'].iloc[0], 'meeting')}, then each rule's "
        "coefficients. Rates are in percent, and v in squared percent.",
    )


def _negative_variance(yields: pd.DataFrame, anchors: list[float]) -> Iterator[str]:
    """An anchor is missed only where v was held at zero."""
    missed = yields[yields["maturity"].isin(anchors) & ((yields["observed"] - yields["fitted"]).abs() > 1e-6)]
    if len(dates := missed.drop_duplicates("date")):
        later = (dates["sample"] == "test").sum()
        yield (
            f"On {counted(len(dates), 'date')}, {later} of them after the fit, the "
            "anchors would need a negative variance v. It is zero there, and the anchors are not matched."
        )


def _rule_sentence(errors: pd.Series) -> str:
    lead = (
        f"The model's policy rule misses the target set at meetings by {errors['model']:.1f} bp, and no "
        f"change by {errors['no_change']:.1f} bp."
    )
    words = {
        "taylor_original": "as published",
        "taylor_estimated": "when estimated",
        "taylor_extended": "with the last target added",
    }
    parts = [f"{errors[name]:.1f} bp {text}" for name, text in words.items() if name in errors]
    if not parts:
        return f"{lead} The Taylor rules are skipped: they need --macro series that cover the meetings."
    return f"{lead} Taylor's rule misses by {listed(parts)}."
