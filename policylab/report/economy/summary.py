"""An economy's findings and summary tables."""

from collections.abc import Iterator

from policylab.experiments.results import Results
from policylab.report.contents import Table
from policylab.report.words import counted


def findings(results: Results) -> Iterator[str]:
    yield f"Solved {counted(results.record['diagnostics']['solved'], 'case')}."


def tables(results: Results) -> Iterator[Table]:
    yield from ()
