"""Reaction functions as a table to read."""

from collections.abc import Iterator
from functools import partial

from policylab.report.contents import Table
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.labels import headings, state_heading
from policylab.studies.shared.reading_tables import MOST_CASES, SHORT_AXIS, beside, labelled_cases, spread

MOST_STATES = 40


def summaries(run: Arrangement) -> Iterator[Table]:
    yield from _table(run, "current_rules", "current-reaction-functions", "current variables")
    yield from _table(run, "rules", "reaction-functions", "the state")


def _table(run: Arrangement, source: str, name: str, terms: str) -> Iterator[Table]:
    table = run.ends(source, whole_up_to=SHORT_AXIS)
    if table is None:
        return
    if "variable" in table and table["variable"].nunique() > 6:
        table = table[table["variable"].isin(run.main_variables(4))]
    sizes = table["coefficient"].abs().groupby(table["state"], sort=False).max()
    states = list(sizes.index[sizes > 1e-10 * sizes.max()])
    note = "States whose coefficients are all zero are left out."
    if states[MOST_STATES:]:
        note += f" These are the first {MOST_STATES} of {len(states)} states; {source}.csv has them all."
    if any(state.startswith("xi_") for state in states):
        note += " A past promise is last period's multiplier on that equation or expectation."
    inner = [one for one in ("variable", "month") if one in table]
    if "month" in table and len(table.drop_duplicates([*run.varied, *inner])) > MOST_CASES:
        table, note = table[table["month"] == 1], f"{note} {source}.csv has the other months of the year."
    cases, labels, cut = labelled_cases(run, table, inner)
    subject = "each variable" if "variable" in table else run.noun(run.about["instruments"][0])
    values = spread(cases, "state", "coefficient", states[:MOST_STATES], absent="")
    yield Table(
        name,
        f"Reaction functions: {subject} as a function of {terms}",
        beside(labels, values.rename(columns=headings(values, partial(state_heading, run)))),
        labels.shape[1],
        note + cut,
        in_console=set(run.results.tables) <= {"rules", "current_rules"},
    )
