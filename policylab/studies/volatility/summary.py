"""Volatilities in sentences and short tables, and what a regime, a method or a parameter does to them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from policylab.report.contents import Table, Term
from policylab.report.words import counted, listed, percent
from policylab.studies.shared.arrangement import MEETINGS, Arrangement
from policylab.studies.shared.deterministic import is_only_a_path
from policylab.studies.shared.reading_tables import (
    MOST_PANELS,
    SHORT_AXIS,
    beside,
    by_variable,
    labelled_cases,
    units_note,
)
from policylab.studies.shared.titles import subject
from policylab.studies.shared.wording import first_note, opening, paired, span

# A summary is printed after every run, so it reads no table much longer than this.
MOST_ROWS = 100_000


def findings(run: Arrangement) -> Iterator[str]:
    if "volatility" not in run.results or is_only_a_path(run):
        return
    if "ranking" not in run.results and (not run.is_sweep or run.volatility_rows <= MOST_ROWS):
        yield from _levels(run)
    if (volatility := run.of_cases("volatility")) is None:
        return
    covered = ("step", "procedure", run.about["ranked_by"])
    changes = [] if MEETINGS in run.axes else [name for name in run.varied if name not in covered]
    changes = changes or [MEETINGS] * (MEETINGS in run.axes and run.losses() is None)
    # What is special to this scenario comes first, and two changes are as many as a briefing can hold.
    for name in sorted(changes, key=lambda one: (one == "policy", one == "regime"))[:2]:
        yield from _change(run, volatility, name)
    drifting = volatility.loc[np.isinf(volatility["std"]), "variable"].unique()
    if len(drifting):
        names = listed(subject(run, name) for name in drifting)
        yield f"There is a unit root, and so no finite standard deviation, in {names}."


def terms(run: Arrangement) -> Iterator[Term]:
    if "volatility" in run.results and "ranking" not in run.results and not is_only_a_path(run):
        yield Term("standard deviation, or volatility", "how far a variable typically is from its mean")


def summaries(run: Arrangement) -> Iterator[Table]:
    if not is_only_a_path(run):
        yield from _volatility(run)
    yield from _filtered(run)
    yield from _means(run)
    if run.is_sweep and "ranking" not in run.results and run.volatility_rows <= MOST_ROWS:
        yield from _ranges(run)


def _levels(run: Arrangement) -> Iterator[str]:
    volatility = run.results["volatility"]
    finite = volatility[np.isfinite(volatility["std"])]
    values = {name: finite.loc[finite["variable"] == name, "std"] for name in run.main_variables(3)}
    parts = [f"{span(std)} for {subject(run, name)}" for name, std in values.items() if len(std)]
    solved = run.results.record["diagnostics"]["solved"]
    if parts:
        start = f"Over {counted(solved, 'case')}, the" if solved > 1 else "The"
        yield f"{start} standard deviation is {listed(parts)}."


def _change(run: Arrangement, volatility: pd.DataFrame, name: str) -> Iterator[str]:
    present = set(volatility[name])
    values = [value for value in run.values[name] if value in present and (name, value) != run.overall]
    if len(values) < 2:
        return
    first = run.reference_value(name, values)
    last = min(values) if name == MEETINGS and name in run.axes else values[-1]
    rows = paired(run, volatility, "std", name, first)
    rows = rows[rows[name] == last]
    journey = f"from {run.value_label(name, first)} to {run.value_label(name, last)}"
    if run.results.record["failures"]:
        journey += ", where both have a solution"
    # A change often goes one way under commitment and the other under discretion.
    by = ["policy"] if "policy" in run.facets and name != "policy" else []
    for group in run.groups(rows, by):
        changes = group.rows.dropna(subset="change %").groupby("variable")["change %"]
        variables = [one for one in run.main_variables(3) if one in changes.groups]
        moves = {run.noun(one): _movement(changes.get_group(one)) for one in variables}
        parts = [f"{noun} volatility {move}" for noun, move in moves.items()]
        if len(moves) > 1 and len(set(moves.values())) == 1:
            parts = [f"the volatility of {listed(moves)} {next(iter(moves.values()))}"]
        if parts:
            yield opening(run, group.keys, f"{journey}, {'; '.join(parts)}.")


def _movement(changes: pd.Series) -> str:
    """Describe percent changes that differ from case to case."""
    low, high = changes.min(), changes.max()
    if low == high == 0:
        return "does not change"
    if max(-low, high) < 0.005:
        return "changes by less than 0.01%"
    if low < -0.005 and high > 0.005:
        return f"changes by between −{percent(-low)} and +{percent(high)}"
    verb = "rises" if high > -low else "falls"
    least, most = sorted((abs(low), abs(high)))
    if percent(least) == percent(most):
        return f"{verb} by {percent(most)}"
    if least < 0.005:
        return f"{verb} by at most {percent(most)}"
    return f"{verb} by between {percent(least)} and {percent(most)}"


def _volatility(run: Arrangement) -> Iterator[Table]:
    table = run.ends("volatility", whole_up_to=SHORT_AXIS)
    if table is None:
        return
    variables = run.main_variables(5 if run.markets else 6)
    variables += [name for name in run.markets[-1:] if name not in variables and len(run.varied) < 4]
    cases, labels, cut = labelled_cases(run, table)
    yield Table(
        "volatility",
        "Unconditional standard deviations",
        beside(labels, by_variable(run, cases, "std", variables)),
        labels.shape[1],
        (units_note(run, variables) + cut).strip(),
        in_console=not (run.overall and run.axes),
    )


def _filtered(run: Arrangement) -> Iterator[Table]:
    table = run.ends("volatility", whole_up_to=SHORT_AXIS)
    if table is not None and "filtered_std" in table and table["filtered_std"].notna().any():
        cases, labels, cut = labelled_cases(run, table.dropna(subset="filtered_std"))
        values = by_variable(run, cases, "filtered_std", run.main_variables(6))
        note = f"After {run.about['filter']}.{cut}"
        title = "Filtered standard deviations"
        yield Table("volatility", title, beside(labels, values), labels.shape[1], note, in_console=True)


def _means(run: Arrangement) -> Iterator[Table]:
    """Means are worth a table only where a target or a constant moves them from zero."""
    table, variables = run.ends("means", whole_up_to=SHORT_AXIS), run.main_variables(6)
    if table is not None and (table.loc[table["variable"].isin(variables), "mean"].abs() > 1e-10).any():
        cases, labels, cut = labelled_cases(run, table)
        values = by_variable(run, cases, "mean", variables).round(12)
        yield Table(
            "means",
            "Long-run means",
            beside(labels, values),
            labels.shape[1],
            (units_note(run, variables) + cut).strip(),
            in_console=True,
        )


def _ranges(run: Arrangement) -> Iterator[Table]:
    table = run.table("volatility")
    if table is None:
        return
    keys = [*run.facets, *filter(None, [run.series])]
    variables, groups = run.main_variables(3), run.groups(table, keys)
    rows = [
        {**group.keys, "variable": name, **_quantiles(group.rows.loc[group.rows["variable"] == name, "std"])}
        for group in groups[:MOST_PANELS]
        for name in variables
    ]
    title = "Standard deviations over the sweep"
    note = first_note(MOST_PANELS, len(groups), "settings").strip()
    yield Table("volatility", title, pd.DataFrame(rows), len(keys) + 1, note, in_console=True)


def _quantiles(values: pd.Series) -> dict[str, float]:
    levels = {"Lowest": 0, "5%": 0.05, "Median": 0.5, "95%": 0.95, "Highest": 1}
    return {name: values.quantile(level, interpolation="nearest") for name, level in levels.items()}
