"""A pricer's curve and its next meeting, in sentences and tables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from policylab.calendars.banks import bank_schedule
from policylab.report.contents import Table, Term
from policylab.report.words import capitalised, counted, listed, number, share
from policylab.results.results import Results
from policylab.studies.shared.pricers import pricer_words

MOST_SENTENCES = 4
MOST_CASES = 6
MOST_MATURITIES = 12
_USUAL_MATURITIES = (0, 1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30)
# The settings that a table runs over itself.
SPANS = {"phases": ("phase",), "uncertainty": ("rate", "phase"), "calendar_effect": ("first",)}


@dataclass(frozen=True, eq=False)
class Case:
    label: str
    rows: pd.DataFrame


def cases(results: Results, name: str) -> list[Case]:
    """A table's rows, case by case. It may lack a key, if it runs over that name itself."""
    if name not in results:
        return []
    table, own = results[name], SPANS.get(name, ())
    keys = [key for key in results.record["about"]["key_columns"] if key in table and key not in own]
    keys = [key for key in keys if results[name][key].nunique() > 1]
    if not keys:
        return [Case("", table)]
    return [
        Case(", ".join(map(_label, keys, values)), rows) for values, rows in table.groupby(keys, sort=False)
    ]


def _label(key: str, value: object) -> str:
    if key in ("regime", "phase"):
        return str(value)
    if key == "bank":
        return bank_schedule(str(value)).name
    if key in ("volatility", "factor", "measure"):
        return f"{str(value).replace('cir', 'CIR').replace('gaussian', 'Gaussian')} {key}"
    return f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"


def term(years: float) -> str:
    months = round(12 * years, 6)
    if 0 < years < 1 and months % 1 == 0:
        return counted(int(months), "month")
    return f"{years:.4g} year{'' if years == 1 else 's'}"


def findings(results: Results) -> Iterator[str]:
    curves = cases(results, "curve")
    if curves:
        table = results["curve"]
        ends = dict.fromkeys(table["maturity"].agg(["min", "max"]))
        parts = []
        for years in ends:
            values = table.loc[table["maturity"] == years, "yield"]
            low, high = (f"{one:z.2f}%" for one in values.agg(["min", "max"]))
            span = low if low == high else f"between {low} and {high}"
            parts.append(f"{span} {f'at {term(years)}' if years else 'overnight'}")
        over = f", over {counted(len(curves), 'case')}" * (len(curves) > 1)
        yield f"The zero-coupon yield is {', and '.join(parts)}{over}."
    for case in cases(results, "market_curve")[:MOST_SENTENCES]:
        yield f"The model{f' ({case.label})' * bool(case.label)} {market_miss(case)}."
    for case in cases(results, "probabilities")[:MOST_SENTENCES]:
        row = case.rows.iloc[0]
        when = f"in {counted(round(365 * row['time']), 'day')}" if round(365 * row["time"]) else "today"
        when = f"on {row['meeting_date']}" if isinstance(row.get("meeting_date"), str) else when
        cut, hold, rise = (share(round(row[name], 12), 1) for name in ("cut", "hold", "rise"))
        lead = f"With {case.label}, the" if "=" in case.label else "The"
        if case.label and "=" not in case.label:
            lead = f"{capitalised(case.label)}: the"
        yield f"{lead} next meeting, {when}, brings a cut ({cut}), no change ({hold}) or a rise ({rise})."
    for case in cases(results, "simulation")[:1]:
        gaps = 100 * (case.rows["simulated_yield"] - case.rows["yield"]).abs()
        worst = case.rows.loc[gaps.idxmax()]
        yield (
            f"Simulating the jump process{f' ({case.label})' * bool(case.label)} gives yields within "
            f"{number(gaps.max(), 2)} bp of the formula. That gap is at {term(worst['maturity'])}, where the "
            f"standard error is {number(100 * worst['standard_error'], 2)} bp."
        )


def market_miss(case: Case) -> str:
    errors = case.rows["error_bp"].abs()
    return (
        f"misses the day's curve by {errors.mean():.1f} bp on average, and by {errors.max():.1f} bp at most"
    )


def terms(results: Results) -> Iterator[Term]:
    scenario = results.record["scenario"]
    given = scenario.get("descriptions", {})
    for name, own in list(scenario.get("regimes", {}).items())[:MOST_CASES]:
        settings = listed((_label(key, value) for key, value in own.items()), 4)
        yield Term(name, given.get(name) or settings or "the scenario's own settings")
    for name, values in scenario.get("compare", {}).items():
        described = [value for value in values if isinstance(value, str) and value in given]
        yield from (Term(_label(name, value), given[value]) for value in described[:MOST_CASES])
        if values[1:] and (name in given or len(described) < len(values)):
            which = listed(_label(name, value).removeprefix(f"{name} = ") for value in values)
            yield Term(name, f"{given[name]}: {which}" if name in given else which)
    if "curve" in results:
        yield Term("zero-coupon yield", "the yearly return on one payment at that date")


def methods(results: Results) -> Iterator[str]:
    yield pricer_words(results.record["model"])
    yield "Yields and probabilities follow from its parameters and today's state."


def summaries(results: Results) -> Iterator[Table]:
    curves = cases(results, "curve")
    if curves:
        columns = {case.label or "yield": case.rows["yield"].to_numpy() for case in curves[:MOST_CASES]}
        if len(curves) == 1:
            columns = {
                "yield": curves[0].rows["yield"].to_numpy(),
                "forward": curves[0].rows["forward"].to_numpy(),
            }
            if "par" in results:
                columns["par"] = results["par"]["par"].to_numpy()
        years = curves[0].rows["maturity"].to_numpy()
        frame = pd.DataFrame(columns).iloc[_shown(years)]
        frame.insert(0, "maturity, years", years[frame.index].round(4), allow_duplicates=True)
        note = f"The first {MOST_CASES} of {len(curves):,} cases." * (len(curves) > MOST_CASES)
        title = "The curve, % a year" if len(curves) == 1 else "Zero-coupon yields, % a year"
        yield Table("curve", title, frame, note=note, decimals=dict.fromkeys(columns, 4), in_console=True)
    for case in cases(results, "probabilities")[:MOST_CASES]:
        names = [
            name
            for name in ("meeting", "meeting_date")
            if name in case.rows and case.rows[name].notna().all()
        ]
        frame = case.rows[[*names, "time", "cut", "hold", "rise", "expected_move"]]
        yield Table(
            f"probabilities-{case.label}",
            f"Probabilities at the coming meetings{': ' * bool(case.label)}{case.label}",
            frame.rename(columns=lambda name: name.replace("_", " ")),
            labels=len(names),
            note="Time is in years and the expected move in percentage points.",
            decimals=dict.fromkeys(["cut", "hold", "rise", "expected move"], 3),
        )


def _shown(years: np.ndarray) -> list[int]:
    if len(years) <= MOST_MATURITIES:
        return list(range(len(years)))
    return list(dict.fromkeys(int(np.abs(years - one).argmin()) for one in (*_USUAL_MATURITIES, years.max())))
