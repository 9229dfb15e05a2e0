"""Which charts an economy's results get."""

from collections.abc import Iterator

from policylab.experiments.results import Results
from policylab.report.contents import Chart


def charts(results: Results) -> Iterator[Chart]:
    yield from ()
