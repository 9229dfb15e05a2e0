"""What the economy's short tables share: tidy rows, cut and turned to be read."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from policylab.report.words import listed
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.labels import headings, meaning
from policylab.studies.shared.titles import subject
from policylab.studies.shared.wording import first_note

MOST_CASES = 60
SHORT_AXIS = 4
MOST_PANELS = 12


def labelled_cases(
    run: Arrangement, table: pd.DataFrame, inner: Sequence[str] = (), *, whole: bool = False
) -> tuple[list[Group], pd.DataFrame, str]:
    """Return a table's cases in reading order, the columns that name them, and a note on any left out."""
    keys = [*run.facets, *run.axes, *filter(None, [run.series])] or ["policy"]
    cases = run.groups(table, [*keys, *inner])
    note = first_note(MOST_CASES, len(cases), "rows")
    if cut := [axis for axis in run.axes if len(run.values[axis]) > SHORT_AXIS and not whole]:
        note += f" Only the first and last value of {listed(meaning(run, axis) for axis in cut)} are shown."
    return cases[:MOST_CASES], pd.DataFrame([case.keys for case in cases[:MOST_CASES]]), note


def spread(
    cases: list[Group], names: str, values: str, wanted: Sequence[str], absent: object = np.nan
) -> pd.DataFrame:
    rows = [dict(zip(case.rows[names], case.rows[values], strict=True)) for case in cases]
    return pd.DataFrame([[row.get(name, absent) for name in wanted] for row in rows], columns=list(wanted))


def by_variable(run: Arrangement, cases: list[Group], values: str, variables: Sequence[str]) -> pd.DataFrame:
    return spread(cases, "variable", values, variables).rename(columns=headings(variables, run.label))


def units_note(run: Arrangement, variables: Sequence[str]) -> str:
    units: dict[str, list[str]] = {}
    for name in variables:
        units.setdefault(run.unit(name), []).append(subject(run, name))
    if len(units) < 2:
        return "".join(f"In {unit}." for unit in units)
    usual, *others = sorted(units, key=lambda unit: -len(units[unit]))
    return f"In {usual}; {'; '.join(f'{listed(units[unit])} in {unit}' for unit in others)}."


def beside(labels: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([labels.reset_index(drop=True), values.reset_index(drop=True)], axis=1)
