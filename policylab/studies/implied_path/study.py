"""The tables of an implied path. QuantLib and the readers are imported only when there is one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from policylab.report.contents import Chart, Feature
from policylab.results.results import Results
from policylab.running.work import CaseRows, TableSpec
from policylab.studies.implied_path.summary import findings, methods, summaries, terms
from policylab.studies.study import Study

if TYPE_CHECKING:
    from policylab.kinds.implied import Outlook


class ImpliedPathStudy(Study[Any, "Outlook", Results]):
    kind = "implied"
    tables = tuple(map(TableSpec, ("path", "probabilities", "errors", "curve")))
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms, methods = staticmethod(terms), staticmethod(methods)

    def tabulate(self, solved: "Outlook", rows: CaseRows) -> None:
        from policylab.studies.implied_path.tables import tables

        rows.tables = tables(solved)

    @staticmethod
    def features(run: Results) -> Iterator[Feature]:
        return map(Feature, ("path", "probabilities"))

    @staticmethod
    def charts(run: Results) -> Iterator[Chart]:
        from policylab.studies.implied_path.charts import charts

        return charts(run)
