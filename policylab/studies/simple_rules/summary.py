"""The best rule's coefficients, and how much of the map is determinate."""

from collections.abc import Iterator

from policylab.report.contents import Table
from policylab.report.words import listed, number, share
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.labels import parameter_heading, parameter_words
from policylab.studies.shared.reading_tables import SHORT_AXIS, beside, labelled_cases, spread


def findings(run: Arrangement) -> Iterator[str]:
    yield from _best_rule(run)
    yield from _determinacy(run)


def _best_rule(run: Arrangement) -> Iterator[str]:
    table = run.of_cases("optimal_rule")
    if table is not None and table["parameter"].is_unique:
        values = [
            f"{number(value)} for {parameter_words(run, name)}"
            for name, value in zip(table.parameter, table.value, strict=True)
        ]
        yield f"The best simple rule within its bounds has {listed(values)}."


def _determinacy(run: Arrangement) -> Iterator[str]:
    table = run.of_cases("determinacy")
    if table is not None:
        names = listed(parameter_words(run, name) for name in run.about["determinacy"])
        unique = int((table["outcome"] == "unique").sum())
        yield (
            f"The simple rule has a unique stable solution at {share(unique, len(table))} of the "
            f"{len(table):,} points mapped over {names}."
        )


def summaries(run: Arrangement) -> Iterator[Table]:
    table = run.ends("optimal_rule", whole_up_to=SHORT_AXIS)
    if table is not None:
        cases, labels, cut = labelled_cases(run, table)
        values = spread(cases, "parameter", "value", list(table["parameter"].unique()))
        values = values.rename(columns=lambda name: parameter_heading(run, name))
        title = "Coefficients of the best simple rule"
        yield Table("optimal-rule", title, beside(labels, values), labels.shape[1], cut.strip())
