"""Each instrument's coefficient on each state."""

from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, TableSpec, tidy
from policylab.studies.reaction_functions.summary import summaries
from policylab.studies.study import EconomyStudy, has_meetings


class ReactionFunctions(EconomyStudy):
    tables = (TableSpec("rules", "month variable state coefficient"),)
    summaries = staticmethod(summaries)

    def __init__(self, plan: Plan[Case]) -> None:
        self._is_periodic = has_meetings(plan)
        self._has_one_instrument = all(len(case.calibration.system.instruments) == 1 for case in plan.cases)

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        instruments, states, coefficients = solved.rule()
        months = range(1, len(coefficients) + 1)
        columns = tidy({"month": months, "variable": instruments, "state": states}, coefficient=coefficients)
        if not self._is_periodic:
            del columns["month"]
        if self._has_one_instrument:
            del columns["variable"]
        rows.tables["rules"] = columns
