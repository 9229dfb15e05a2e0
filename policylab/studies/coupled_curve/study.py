"""The coupled curve's tables. The pricers are imported only for a scenario that has one."""

from collections.abc import Iterator

from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.errors import InputError, PolicyLabError
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec
from policylab.studies.coupled_curve.summary import findings, methods, summaries, telling_settings, terms
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.excerpts import excerpt
from policylab.studies.shared.term_structure import CalendarSection, TermStructure, coupled_design
from policylab.studies.study import EconomyStudy

_CURVE = "a [term_structure] table in the scenario"
_HISTORY = "a [term_structure.history] table in the scenario"
_YIELDS = "maturity_months riskless market"


class CoupledCurve(EconomyStudy):
    sections = (TermStructure, CalendarSection)
    tables = (
        TableSpec("curve_irf", f"shock period {_YIELDS} shock_month", _CURVE, is_long=True),
        TableSpec(
            "curve_volatility",
            f"measure {_YIELDS} riskless_from_economy market_from_economy",
            _CURVE,
            is_long=True,
        ),
        TableSpec("curve_means", _YIELDS, _CURVE, is_long=True),
        TableSpec(
            "history", "period time desired enacted next_meeting cut hold rise", _HISTORY, is_long=True
        ),
        TableSpec("history_curve", f"period {_YIELDS}", _HISTORY, is_long=True),
        TableSpec("history_steps", "time enacted", _HISTORY, is_long=True),
    )
    leads = True
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms, methods = staticmethod(terms), staticmethod(methods)

    def __init__(self, plan: Plan[Case]) -> None:
        section, calendar = plan.section(TermStructure), plan.section(CalendarSection)
        self._curves = None
        if section:
            from policylab.studies.coupled_curve.curves import Curves

            try:
                design = coupled_design(plan)
                assert design
                self._curves = Curves(section, design, plan)
            except InputError as error:
                raise InputError(f"In [term_structure]{' or [calendar]' * bool(calendar)}: {error}") from None
        elif calendar:
            raise InputError(
                "[calendar] is the pricer's, so it needs a [term_structure] table. "
                "The economy's own meetings are set by meetings_per_year."
            )

    def offers(self, table: str) -> bool:
        return bool(self._curves and (self._curves.history or table.startswith("curve")))

    def remarks(self) -> Remarks:
        return self._curves.remarks if self._curves and self.wanted else Remarks({"term_structure": None})

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        assert self._curves
        try:
            self._curves.tabulate(solved, self.wanted, rows)
        except PolicyLabError as error:
            rows.failures.append(f"In the yield curve: {error}")

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        if (table := run.ends("curve_volatility")) is not None:
            keys = telling_settings(run, table[table["measure"] == "level"])[0].keys
            curve = "market" if table["market"].notna().any() else "riskless"
            yield excerpt(run, f"{curve}-curve-volatility", keys | {"measure": "level"})

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.coupled_curve.charts import charts

        return charts(run)
