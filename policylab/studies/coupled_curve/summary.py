"""Which part of the curve each procedure steadies."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from policylab.report.contents import Table, Term
from policylab.report.words import listed, number, percent
from policylab.studies.shared.arrangement import TIE, Arrangement, Group, percent_change
from policylab.studies.shared.wording import opening

CURVES = ("market", "riskless")
PRICERS = {"dillen": "Dillén's", "piazzesi": "Piazzesi's"}
MOST_SETTINGS = 4
MOST_RIVALS = 3
_SHOWN_MONTHS = {"market": (1, 3, 12), "riskless": (3, 60)}
_MEASURES = {"level": "levels", "change": "changes from one period to the next"}


def by_maturity(rows: pd.DataFrame, column: str) -> pd.Series:
    """One case's finite values."""
    values = rows.set_index("maturity_months")[column]
    return values[np.isfinite(values)]


def nearest(months: Any, wanted: tuple[float, ...]) -> list[float]:
    """The maturities that come closest to the wanted ones, each once."""
    known = np.unique(months)
    return sorted({known[np.abs(known - one).argmin()].item() for one in wanted}) if len(known) else []


def maturity(months: float) -> str:
    if months == 0:
        return "overnight"
    count, unit = (months / 12, "year") if months > 12 and months % 12 == 0 else (months, "month")
    return f"{count:g} {unit}{'' if count == 1 else 's'}"


def findings(run: Arrangement) -> Iterator[str]:
    if (table := run.ends("curve_volatility")) is None:
        return
    levels = table[table["measure"] == "level"]
    if not np.isfinite(levels["riskless"]).any():
        return
    ends = levels["maturity_months"].agg(["min", "max"])
    spans = [
        f"{_span(levels['riskless'][levels['maturity_months'] == one])} at {maturity(one)}" for one in ends
    ]
    for group in telling_settings(run, levels):
        yield from _against_the_first(run, group)
    yield f"The standard deviation of riskless yields, in % a year, is {listed(dict.fromkeys(spans))}."


def telling_settings(run: Arrangement, levels: pd.DataFrame) -> list[Group]:
    """Those in which the cases differ most come first."""
    return sorted(run.groups(levels), key=_largest_difference, reverse=True)[:MOST_SETTINGS]


def _largest_difference(group: Group) -> float:
    """In percentage points, at any one maturity."""
    values = group.rows.groupby("maturity_months")[list(CURVES)]
    return float(np.nan_to_num((values.max() - values.min()).to_numpy(), posinf=0).max(initial=0))


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys([number(values.min(), 2), number(values.max(), 2)]))


def _against_the_first(run: Arrangement, group: Group) -> Iterator[str]:
    base, *rivals = run.lines(group.rows)
    rivals = [one for one in rivals if (run.series, one.label) != run.overall]
    verdicts: dict[str, list[str]] = {}
    for rival in rivals[:MOST_RIVALS]:
        changes = {}
        for curve in CURVES:
            own, other = by_maturity(rival.rows, curve).align(by_maturity(base.rows, curve), join="inner")
            changes[curve] = pd.Series(percent_change(own, other), own.index).dropna()
        verdicts.setdefault(listed(list(_effects(changes))), []).append(rival.label)
    clauses = [f"{name} {verdict}" for verdict, names in verdicts.items() if verdict for name in names]
    if names := verdicts.get(""):
        clauses.append(
            f"{listed(names)} {'is' if len(names) == 1 else 'are'} within {TIE:g}% at every maturity"
        )
    if clauses:
        sentence = f"{'c' if group.keys else 'C'}ompared with {base.label}, {'; '.join(clauses)}."
        yield opening(run, group.keys, sentence)


def _effects(changes: dict[str, pd.Series]) -> Iterator[str]:
    """On either curve, the run of maturities that is steadied most, and the one pushed about most."""
    runs = []
    for curve, values in changes.items():
        signs = np.sign(values).where(values.abs() > TIE, 0)
        runs += [(sign, curve, values[list(months)]) for sign, months in groupby(values.index, signs.get)]
    for wanted, verb in ((-1, "steadies"), (1, "unsettles")):
        if matching := [(curve, run) for sign, curve, run in runs if sign == wanted]:
            curve, run = max(matching, key=lambda one: one[1].abs().max())
            size = f"{percent(run.abs().max())} {'more' if wanted > 0 else 'less'} volatile"
            if len(run) == 1:
                yield f"{verb} the {curve} rate at {maturity(run.index[0])} ({size})"
            elif len(run) == len(changes[curve]):
                yield f"{verb} the whole {curve} curve (up to {size})"
            else:
                yield f"{verb} {curve} rates most at {maturity(run.abs().idxmax())} ({size})"


def terms(run: Arrangement) -> Iterator[Term]:
    if (table := run.of_cases("curve_volatility")) is not None:
        yield Term("riskless curve", "yields priced from the policy rate's coming steps at meetings")
        if table["market"].notna().any():
            yield Term("market curve", "those yields with the economy's risk premiums added")


def methods(run: Arrangement) -> Iterator[str]:
    if design := run.about.get("term_structure"):
        yield (
            f"Yields are from {PRICERS[design['pricer']]} pricer, which moves the policy rate in steps "
            "towards the rate that the economy asks for."
        )


def summaries(run: Arrangement) -> Iterator[Table]:
    if (table := run.ends("curve_volatility")) is None:
        return
    keys = [*run.others(), *filter(None, [run.series])] or ["policy"]
    for measure, meaning in _MEASURES.items():
        rows, columns = table[table["measure"] == measure], {}
        for curve in CURVES:
            quoted = rows.dropna(subset=curve)
            for months in nearest(quoted["maturity_months"], _SHOWN_MONTHS[curve]):
                at = rows[rows["maturity_months"] == months]
                columns[f"{curve.capitalize()}, {maturity(months)}"] = at[curve].to_numpy()
        cases = rows.drop_duplicates(keys)[keys].reset_index(drop=True)
        yield Table(
            f"curve-volatility-{measure}",
            f"Standard deviations of yield {meaning}",
            cases.assign(**columns),
            labels=len(keys),
            note="% a year, with the noise of the stepped decisions.",
            decimals=dict.fromkeys(columns, 3),
            in_console=measure == "level",
        )
