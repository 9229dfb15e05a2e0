"""Which part of the curve each procedure steadies, and what fewer meetings cost it."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from policylab.experiments.results import Results
from policylab.report.contents import Table
from policylab.report.economy.effects import paired
from policylab.report.economy.study import MEETINGS, TIE, Group, Study, criterion_text, percent_change
from policylab.report.economy.verdicts import opening
from policylab.report.words import listed, number, percent

CURVES = ("market", "riskless")
PRICERS = {"dillen": "Dillén's", "piazzesi": "Piazzesi's"}
MOST_SETTINGS = 4
MOST_RIVALS = 3
_SHOWN_MONTHS = {"market": (1, 3, 12), "riskless": (3, 60)}
_MEASURES = {"level": "levels", "change": "changes from one period to the next"}


def coupled_study(results: Results) -> Study | None:
    """None unless the results have yield curves, of few enough cases to show."""
    if not results.record["about"].get("term_structure"):
        return None
    study = Study(results)
    return None if study.is_sweep else study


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


def findings(results: Results) -> Iterator[str]:
    study = coupled_study(results)
    table = study.ends("curve_volatility") if study else None
    if study is None or table is None:
        return
    pricer, levels = PRICERS[study.about["term_structure"]["pricer"]], table[table["measure"] == "level"]
    if not np.isfinite(levels["riskless"]).any():
        return
    ends = levels["maturity_months"].agg(["min", "max"])
    spans = [
        f"{_span(levels['riskless'][levels['maturity_months'] == one])} at {maturity(one)}" for one in ends
    ]
    yield (
        f"With {pricer} pricer, the standard deviation of riskless yields, in % a year, is "
        f"{listed(dict.fromkeys(spans))}."
    )
    for group in study.groups(levels)[:MOST_SETTINGS]:
        yield from _against_the_first(study, group)


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys([number(values.min(), 2), number(values.max(), 2)]))


def _against_the_first(study: Study, group: Group) -> Iterator[str]:
    base, *rivals = study.lines(group.rows)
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
        yield opening(study, group.keys, sentence)


def _effects(changes: dict[str, pd.Series]) -> Iterator[str]:
    """On either curve, the run of maturities that is steadied most, and the one pushed about most."""
    runs = []
    for curve, values in changes.items():
        signs = np.sign(values).where(values.abs() > TIE, 0)
        runs += [(sign, curve, values[list(months)]) for sign, months in groupby(values.index, signs.get)]
    for wanted, verb in ((-1, "steadies"), (1, "unsettles")):
        if matching := [(curve, run) for sign, curve, run in runs if sign == wanted]:
            curve, run = max(matching, key=lambda one: one[1].abs().max())
            size = f"{'+' if wanted > 0 else '−'}{percent(run.abs().max())}"
            if len(run) == 1:
                yield f"{verb} the {curve} rate at {maturity(run.index[0])} ({size})"
            elif len(run) == len(changes[curve]):
                yield f"{verb} the whole {curve} curve (up to {size})"
            else:
                yield f"{verb} {curve} rates most at {maturity(run.abs().idxmax())} ({size})"


def tables(results: Results) -> Iterator[Table]:
    yield from _cost_of_meetings(Study(results))
    yield from _volatilities(results)


def _cost_of_meetings(study: Study) -> Iterator[Table]:
    found = study.losses(keep=MEETINGS) if MEETINGS in study.axes and not study.is_sweep else None
    if found is None:
        return
    losses, criterion = found
    most, *fewer = sorted(set(losses[MEETINGS]), reverse=True)
    keys, rows = study.others(MEETINGS), []
    changes = paired(study, losses, "loss", MEETINGS, most)
    for group in study.groups(changes[changes[MEETINGS].isin(fewer)], [*keys, MEETINGS]):
        costs = {line.label or "change": line.rows["change %"].iloc[0] for line in study.lines(group.rows)}
        rows.append(group.keys | costs)
    frame = pd.DataFrame(rows)
    yield Table(
        "cost-of-meetings",
        f"Change in the loss from {most} meetings a year, %",
        frame,
        labels=len(keys) + 1,
        note=f"The loss is {criterion_text(criterion)}.",
        decimals=dict.fromkeys(frame, 1),
        in_console=True,
    )


def _volatilities(results: Results) -> Iterator[Table]:
    study = coupled_study(results)
    table = study.ends("curve_volatility") if study else None
    if study is None or table is None:
        return
    keys = [*study.others(), *filter(None, [study.series])] or ["policy"]
    for measure, meaning in _MEASURES.items():
        rows, columns = table[table["measure"] == measure], {}
        for curve in CURVES:
            quoted = rows.dropna(subset=curve)
            for months in nearest(quoted["maturity_months"], _SHOWN_MONTHS[curve]):
                at = rows[rows["maturity_months"] == months]
                columns[f"{curve} {months:g}m"] = at[curve].to_numpy()
        cases = rows.drop_duplicates(keys)[keys].reset_index(drop=True)
        yield Table(
            f"curve-volatility-{measure}",
            f"Standard deviations of yield {meaning}",
            cases.assign(**columns),
            labels=len(keys),
            note="% a year, by maturity in months, with the noise of the stepped decisions.",
            decimals=dict.fromkeys(columns, 3),
            in_console=measure == "level",
        )
