"""How well the model fits, and which shocks drove history, in sentences and short tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from policylab.report.contents import Table
from policylab.report.words import capitalised, counted, listed, share
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.observed import (
    UNLIKE_ROOTS,
    actual_case,
    marked,
    matching,
    period_words,
    readings,
    sample_words,
)

INITIAL = "initial"
MOST_READINGS = 6
SIGNIFICANT = 3.5  # standard errors, so that a true model is seldom faulted on any series
LARGE_RATIO, LARGE_CORRELATION = 1.25, 0.2
WILD, NORMAL_MEDIAN = 5.0, 0.6745  # standard deviations; the second is the median size of a normal error
FIT = ["Values", "Forecast error", "No-change error", "Error / expected", "Autocorrelation"]


def findings(run: Arrangement) -> Iterator[str]:
    cases = sorted(readings(run, run.table("likelihood")), key=lambda one: -_height(one))
    if not cases:
        return
    best = cases[0]
    if "estimate" not in run.scenario:
        if len({one.rows["observations"].iloc[0] for one in cases}) > 1:
            yield UNLIKE_ROOTS
        elif cases[1:]:
            gaps = listed(f"{one.label} by {_height(best) - _height(one):,.1f}" for one in cases[1:])
            yield (
                f"At these parameters {best.label} explains {sample_words(run)} best, with a log-likelihood "
                f"of {_height(best):,.1f}. It leads {gaps}."
            )
        else:
            yield (
                f"Under {actual_case(run)}, {sample_words(run)} "
                f"ha{'s' if run.about['data']['simulated'] else 've'} a log-likelihood of "
                f"{_height(best):,.1f}."
            )
    where = f"Under {best.label}, " * bool(cases[1:])
    if (observed := run.table("observed")) is not None:
        rows = matching(observed, best)
        yield capitalised(where + _verdict(run, fit(rows)))
        yield from _outliers(run, rows)
    if (decomposition := run.table("decomposition")) is not None:
        rows, clauses = matching(decomposition, best), []
        for name in shown_variables(run, 3):
            shares = parts_of(run, rows, name).pipe(_shares)
            if len(shares):
                clauses.append(f"{run.noun(name)}, {shares.idxmax().lower()} ({share(shares.max(), 1)})")
        if clauses:
            yield capitalised(
                f"{where}the largest part in each variable's swings is: for {'; for '.join(clauses)}."
            )


def methods(run: Arrangement) -> Iterator[str]:
    if "data" in run.about and not {"estimate", "counterfactual"} & set(run.scenario):
        yield f"The Kalman filter and smoother read {sample_words(run)} through it."


def summaries(run: Arrangement) -> Iterator[Table]:
    cases = readings(run, run.table("likelihood"))
    if cases[1:] and "estimate" not in run.scenario:
        frame = pd.DataFrame([{"Case": one.label, "Log-likelihood": _height(one)} for one in cases[:60]])
        yield Table(
            "likelihood",
            marked(run, "The likelihood of the data"),
            frame,
            decimals={"Log-likelihood": 2},
            in_console=True,
        )
    for group in readings(run, run.table("observed"))[:MOST_READINGS]:
        frame = fit(group.rows)
        frame.insert(0, "Series", frame.index.map(run.label))
        yield Table(
            f"fit-{group.label}",
            marked(run, "Forecasts one period ahead", group.label),
            frame,
            note="Errors are root mean squares. In a model that fits, they are as large as it expects, and "
            "uncorrelated from one value to the next.",
            decimals={"Error / expected": 2, "Autocorrelation": 2},
        )


def fit(observed: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for name, own in observed.dropna(subset=["observed", "forecast"]).groupby("variable", sort=False):
        errors = (own["observed"] - own["forecast"]).to_numpy()
        standard = errors / own["forecast_std"].to_numpy()
        with np.errstate(all="ignore"):
            correlation = standard[1:] @ standard[:-1] / (standard @ standard)
        rows[name] = [
            len(own),
            _size(errors[1:]),
            _size(np.diff(own["observed"])),
            _size(standard),
            correlation,
        ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=FIT)


def shown_variables(run: Arrangement, most: int) -> list[str]:
    """The observed ones, with the goals and instruments first."""
    return run.among_main(run.about["data"]["sources"], most)


def shock_groups(run: Arrangement) -> dict[str, str]:
    """Each shock's label, which numbered shocks share."""
    labels = {INITIAL: "Starting state"}
    for first, members in run.shock_families(run.about["shocks"]).items():
        label = run.shock_label(first)
        if members[1:]:
            label = (
                " ".join(word for word in label.split() if not any(map(str.isdigit, word))).capitalize() + "s"
            )
        labels |= dict.fromkeys(members, label)
    return labels


def parts_of(run: Arrangement, decomposition: pd.DataFrame, variable: str) -> pd.DataFrame:
    """Contributions by date and by label, with numbered shocks together."""
    rows = decomposition[decomposition["variable"] == variable]
    return rows.pivot_table("contribution", "date", rows["shock"].map(shock_groups(run)), "sum", sort=False)


def _shares(parts: pd.DataFrame) -> pd.Series:
    """Of the variance in the sample. They add up to one, and can be negative."""
    gaps = parts - parts.mean()
    total = gaps.sum(axis=1)
    return (gaps.T @ total / (total @ total)).dropna() if total.any() else pd.Series(dtype=float)


def _verdict(run: Arrangement, table: pd.DataFrame) -> str:
    faults = []
    for name, (count, _, _, ratio, correlation) in table.iterrows():
        own = []
        if abs(np.log(ratio or 1e-300)) > max(np.log(LARGE_RATIO), SIGNIFICANT / np.sqrt(2 * count)):
            own.append(
                f"{ratio:.2g} times the size that it expects"
                if ratio < 10
                else f"{ratio:,.0f} times the size that it expects"
            )
        if abs(correlation) > max(LARGE_CORRELATION, SIGNIFICANT / np.sqrt(count)):
            own.append(f"predictable (autocorrelation {correlation:.2f})")
        if own:
            faults.append(f"for {run.noun(str(name))} they are {' and '.join(own)}")
    if not faults:
        return "the model's forecast errors show no clear fault, in their size or their autocorrelation."
    more = f"; and {len(faults) - 4} more series" * bool(faults[4:])
    return f"the model's forecast errors show where it fits badly: {'; '.join(faults[:4])}{more}."


def _outliers(run: Arrangement, observed: pd.DataFrame) -> Iterator[str]:
    """One wild value hardly shows in a root mean square. If all errors are too large, `_verdict` says so."""
    sizes = ((observed["observed"] - observed["forecast"]) / observed["forecast_std"]).abs().dropna()
    usual = sizes.groupby(observed["variable"]).transform("median") / NORMAL_MEDIAN
    if len(wild := sizes[sizes > WILD * usual.clip(lower=1.0)]):
        name, date = observed.loc[wild.idxmax(), ["variable", "date"]]
        yield (
            f"{counted(len(wild), 'value')} {'are' if len(wild) > 1 else 'is'} too far from the forecast for "
            f"normal shocks, by up to {wild.max():,.1f} standard deviations ({run.noun(name)}, "
            f"{period_words(run, date)}). That is a fault of the model, or of the data."
        )


def _height(case: Group) -> float:
    return float(case.rows["log_likelihood"].iloc[0])


def _size(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan
