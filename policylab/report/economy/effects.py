"""Sentences on what a regime, a method or a parameter does to volatility and to the loss."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from policylab.report.economy.study import MEETINGS, Study, criterion_text, percent_change
from policylab.report.economy.verdicts import MOST_SETTINGS, opening
from policylab.report.words import counted, listed, number, percent, share


def effects(study: Study) -> Iterator[str]:
    volatility = study.table("volatility")
    yield from _cost_of_meetings(study)
    if volatility is None:
        return
    if "ranking" not in study.results:
        yield from levels(study)
    covered = ("step", "procedure", study.about["ranked_by"])
    changes = [] if MEETINGS in study.axes else [name for name in study.varied if name not in covered]
    changes = changes or [MEETINGS] * (MEETINGS in study.axes and study.losses() is None)
    # What is special to this scenario comes first, and two changes are as many as a briefing can hold.
    for name in sorted(changes, key=lambda one: (one == "policy", one == "regime"))[:2]:
        yield from _change(study, volatility, name)
    drifting = volatility.loc[np.isinf(volatility["std"]), "variable"].unique()
    if len(drifting):
        yield f"There is a unit root, and so no finite standard deviation, in {listed(drifting)}."


def paired(study: Study, table: pd.DataFrame, column: str, name: str, base: Any) -> pd.DataFrame:
    """Add each row's percent `change %` from the row that differs only in having `name` equal to `base`."""
    keys = [one for one in (*study.varied, "variable") if one != name and one in table]
    bases = table.loc[table[name] == base, [*keys, column]].rename(columns={column: "base value"})
    joined = table.merge(bases, how="left", on=keys) if keys else table.merge(bases, how="cross")
    return joined.assign(**{"change %": percent_change(joined[column], joined["base value"])})


def span(values: pd.Series) -> str:
    low, high = number(values.min()), number(values.max())
    return low if low == high else f"{low} to {high}"


def levels(study: Study) -> Iterator[str]:
    volatility = study.table("volatility")
    if volatility is None:
        return
    finite = volatility[np.isfinite(volatility["std"])]
    values = {name: finite.loc[finite["variable"] == name, "std"] for name in study.main_variables(3)}
    parts = [f"{span(std)} for {study.noun(name)}" for name, std in values.items() if len(std)]
    solved = study.results.record["diagnostics"]["solved"]
    if parts:
        start = f"Over {counted(solved, 'case')}, the" if solved > 1 else "The"
        yield f"{start} standard deviation is {listed(parts)}."


def _change(study: Study, volatility: pd.DataFrame, name: str) -> Iterator[str]:
    present = set(volatility[name])
    values = [value for value in study.values[name] if value in present]
    if len(values) < 2:
        return
    first = study.reference_value(name, values)
    last = min(values) if name == MEETINGS and name in study.axes else values[-1]
    rows = paired(study, volatility, "std", name, first)
    rows = rows[rows[name] == last]
    journey = f"from {study.value_label(name, first)} to {study.value_label(name, last)}"
    if study.results.record["failures"]:
        journey += ", where both have a solution"
    # A change often goes one way under commitment and the other under discretion.
    by = ["policy"] if "policy" in study.facets and name != "policy" else []
    for group in study.groups(rows, by):
        changes = group.rows.dropna(subset="change %").groupby("variable")["change %"]
        variables = [one for one in study.main_variables(3) if one in changes.groups]
        moves = {study.noun(one): _movement(changes.get_group(one)) for one in variables}
        parts = [f"{noun} volatility {move}" for noun, move in moves.items()]
        if len(moves) > 1 and len(set(moves.values())) == 1:
            parts = [f"the volatility of {listed(moves)} {next(iter(moves.values()))}"]
        if parts:
            yield opening(study, group.keys, f"{journey}, {listed(parts)}.")


def _movement(changes: pd.Series) -> str:
    """Describe percent changes that differ from case to case."""
    low, high = changes.min(), changes.max()
    if low == high == 0:
        return "does not change"
    if max(-low, high) < 0.005:
        return "changes by less than 0.01%"
    if low < -0.005 and high > 0.005:
        return f"changes by −{percent(-low)} to +{percent(high)}"
    verb = "rises" if high > -low else "falls"
    least, most = sorted((abs(low), abs(high)))
    if percent(least) == percent(most):
        return f"{verb} by {percent(most)}"
    return f"{verb} by {'up' if least < 0.005 else percent(least)} to {percent(most)}"


def _cost_of_meetings(study: Study) -> Iterator[str]:
    found = study.losses(keep=MEETINGS) if MEETINGS in study.axes else None
    if found is None:
        return
    losses, criterion = found
    most, *fewer = sorted(set(losses[MEETINGS]), reverse=True)
    rows = paired(study, losses, "loss", MEETINGS, most).dropna(subset="change %")
    named = "" if "ranking" in study.results else f" ({criterion_text(criterion)})"
    groups = study.groups(rows[rows[MEETINGS].isin(fewer[:1] + fewer[-1:])], study.others(MEETINGS))
    for group in groups[:MOST_SETTINGS]:
        costs = {one.keys[MEETINGS]: _costs(study, one.rows) for one in study.groups(group.rows, [MEETINGS])}
        first, *rest = sorted(costs, reverse=True)
        sentence = f"going from {most} meetings a year to {first} changes the loss{named} by {costs[first]}"
        yield opening(study, group.keys, sentence + "".join(f"; to {n}, by {costs[n]}" for n in rest) + ".")


def _costs(study: Study, rows: pd.DataFrame) -> str:
    changes = {line.label: _signed(line.rows["change %"].iloc[0]) for line in study.lines(rows)}
    return listed(f"{change} with {name}" if name else change for name, change in changes.items())


def _signed(change: float) -> str:
    return ("" if abs(change) < 0.005 else "+" if change > 0 else "−") + percent(abs(change))


def frontier_findings(study: Study) -> Iterator[str]:
    table, design = study.table("frontier"), study.about["frontier"]
    if table is None:
        return
    finite = table[np.isfinite(table["std"])]
    reach = {name: finite.loc[finite["variable"] == name, "std"] for name in (design["x"], design["y"])}
    parts = [f"{span(std)} for {study.noun(name)}" for name, std in reach.items() if len(std)]
    if parts:
        yield (
            f"Along the frontiers, as {design['weight']} runs from {table['weight'].min():g} to "
            f"{table['weight'].max():g}, the standard deviation spans {listed(parts)}."
        )


def determinacy_findings(study: Study) -> Iterator[str]:
    table = study.table("determinacy")
    if table is not None:
        unique = int((table["outcome"] == "unique").sum())
        yield (
            f"The simple rule has a unique stable solution at {share(unique, len(table))} of the "
            f"{len(table):,} points mapped over {listed(study.about['determinacy'])}."
        )


def optimal_rule_findings(study: Study) -> Iterator[str]:
    table = study.table("optimal_rule")
    if table is not None and table["parameter"].is_unique:
        values = [
            f"{name} = {number(value)}" for name, value in zip(table.parameter, table.value, strict=True)
        ]
        yield f"The best simple rule within its bounds has {listed(values)}."
