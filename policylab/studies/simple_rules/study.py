"""The coefficients that `optimal-rule` chose, and a map of determinacy over two parameters."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from policylab.economy.case import Case
from policylab.economy.optimal_rule import determinacy
from policylab.economy.solved import Solved
from policylab.errors import InputError
from policylab.kinds.economy import Economy
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.sections import FreeSection
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.excerpts import whole_or_part
from policylab.studies.simple_rules.summary import findings, summaries
from policylab.studies.study import EconomyStudy, parameter_values


class DeterminacySection(FreeSection):
    key = "determinacy"


class SimpleRules(EconomyStudy):
    sections = (DeterminacySection,)
    tables = (
        TableSpec("optimal_rule", "parameter value", needs='policy = "optimal-rule" in the scenario'),
        TableSpec("determinacy", "x_value y_value outcome", needs="a [determinacy] table in the scenario"),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)

    def __init__(self, plan: Plan[Case]) -> None:
        policies, section = {case.policy for case in plan.cases}, plan.section(DeterminacySection)
        self._optimises, ranges = "optimal-rule" in policies, section.as_table() if section else {}
        if section and "rule" not in policies:
            raise InputError('[determinacy] maps a simple rule, so some case needs policy = "rule".')
        if section and len(ranges) != 2:
            raise InputError(f"[determinacy] needs ranges for exactly two parameters, not {len(ranges)}.")
        assert isinstance(plan.kind, Economy)
        plan.kind.require_shared(list(ranges), "determinacy")
        self._axes = {
            name: parameter_values(plan.cases[0], name, entry, f"determinacy.{name}")
            for name, entry in ranges.items()
        }

    def offers(self, table: str) -> bool:
        return self._optimises if table == "optimal_rule" else bool(self._axes)

    def remarks(self) -> Remarks:
        return Remarks({"determinacy": list(self._axes)})

    def before_solving(self, case: Case, rows: CaseRows) -> None:
        if "determinacy" in self.wanted and case.policy == "rule" and case.regime is None:
            (x, across), (y, up) = self._axes.items()
            outcomes = [determinacy(case.changed({x: one, y: other})) for one, other in product(across, up)]
            rows.tables["determinacy"] = tidy(
                {"x_value": across, "y_value": up}, outcome=np.array(outcomes, dtype=object)
            )

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        regimes = solved.case.regimes
        if solved.case.policy == "optimal-rule" and (
            solved.has_rules or not (regimes and regimes.optimises_by_regime)
        ):
            names, values = list(solved.system.optimised), solved.case.calibration.parameters
            rows.tables["optimal_rule"] = tidy({"parameter": names}, value=[values[name] for name in names])

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        yield from whole_or_part(run, "determinacy", "determinacy")

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.simple_rules.charts import charts

        return charts(run)
