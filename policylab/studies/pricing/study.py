"""A pricer's tables. The pricers themselves are imported only for a scenario that has one."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from policylab.errors import PolicyLabError
from policylab.report.contents import Chart, Feature
from policylab.results.results import Results
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec
from policylab.studies.pricing.sections import CurveSection, PricerSimulation, Probabilities
from policylab.studies.pricing.summary import SPANS, findings, methods, summaries, terms
from policylab.studies.study import Study

if TYPE_CHECKING:
    from policylab.kinds.pricer import PricerCase

_NEEDS = {
    **dict.fromkeys(("par", "forward_steps", "probabilities"), ""),
    "market_curve": "implied, a folder that policylab implied wrote",
    "loadings": "dillen, realdon or piazzesi",
    "calendar_effect": 'timing = "meetings"',
    "term_premium": "piazzesi, renne, or dillen with a price of risk",
    "volatility": "piazzesi",
    **dict.fromkeys(("phases", "uncertainty"), "renne"),
    **dict.fromkeys(("simulation", "paths"), "a [simulation] table"),
}


class PricerStudy(Study["PricerCase", "PricerCase", Results]):
    kind = "pricer"
    sections = (CurveSection, Probabilities, PricerSimulation)
    tables = (
        TableSpec("curve"),
        *(TableSpec(name, needs=needs, is_long=True) for name, needs in _NEEDS.items()),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms, methods = staticmethod(terms), staticmethod(methods)

    def __init__(self, plan: Plan["PricerCase"]) -> None:
        from policylab.studies.pricing.tables import PricerTables

        self._tables = PricerTables(plan)
        self._offered = {name for case in plan.cases for name in self._tables.builders(case)}
        # A table that runs over a varied name itself is the same for each value, so the first case gives it.
        self._firsts = {
            table: {_others(point.keys, table): point.keys for point, _ in reversed(plan.checked)}
            for table in self._offered
            if set(SPANS.get(table, ())) & set(plan.scenario.varied)
        }

    def offers(self, table: str) -> bool:
        return table in self._offered

    def remarks(self) -> Remarks:
        seeded = self._tables.probabilities if {"probabilities", "volatility"} & set(self.wanted) else None
        section = self._tables.simulation or seeded
        return Remarks(seeds={section.key: section.seed} if section else {})

    def tabulate(self, solved: "PricerCase", rows: CaseRows) -> None:
        rows.notes += solved.pricer.notes(self._tables.maturities.max(), solved.state, solved.calendar)
        builders = self._tables.builders(solved)
        for name in filter(builders.__contains__, self.wanted):
            if name in self._firsts and self._firsts[name][_others(rows.keys, name)] != rows.keys:
                continue
            try:
                rows.tables[name] = builders[name]()
            except PolicyLabError as error:
                if self.is_asked_for or name in ("curve", "simulation", "paths"):
                    raise
                rows.notes.append(f"The table {name} is left out. {error}")  # it must not cost the curve

    @staticmethod
    def features(run: Results) -> Iterator[Feature]:
        for chart in ("market-curve", "curve", "probabilities", "forward-steps"):
            yield Feature(chart, is_rigid=chart == "probabilities")

    @staticmethod
    def charts(run: Results) -> Iterator[Chart]:
        from policylab.studies.pricing.charts import charts

        return charts(run)


def _others(keys: Mapping[str, Any], table: str) -> tuple[Any, ...]:
    return tuple(value for name, value in keys.items() if name not in SPANS[table])
