"""Each instrument's coefficient on each state, and on current variables where that form differs."""

from typing import Any

from policylab.economy.case import Case
from policylab.economy.reactions import Reaction, on_current_variables, on_states
from policylab.economy.solved import Solved
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, TableSpec, tidy
from policylab.studies.reaction_functions.summary import summaries
from policylab.studies.study import EconomyStudy, has_meetings


class ReactionFunctions(EconomyStudy):
    tables = tuple(TableSpec(name, "month variable state coefficient") for name in ("rules", "current_rules"))
    summaries = staticmethod(summaries)
    is_quick = True

    def __init__(self, plan: Plan[Case]) -> None:
        self._is_periodic = has_meetings(plan)
        self._has_one_instrument = all(len(case.calibration.system.instruments) == 1 for case in plan.cases)

    def why_empty(self, plan: Plan[Case]) -> dict[str, str]:
        return (
            {"current_rules": "with [switching], rules are given on the states alone"}
            if plan.cases[0].regimes
            else {}
        )

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        if not solved.has_rules:
            return
        if "rules" in self.wanted:
            rows.tables["rules"] = self._columns(on_states(solved))
        if current := on_current_variables(solved):
            if "current_rules" in self.wanted:
                rows.tables["current_rules"] = self._columns(current)
            else:
                rows.notes.append(
                    "The table current_rules gives the reaction functions on current variables."
                )
        elif "current_rules" in self.wanted and self.is_asked_for and not solved.case.regimes:
            rows.tables["current_rules"] = self._columns(on_states(solved))
            rows.notes.append(
                "Where no variable is fixed before policy is chosen, current_rules is the same as rules."
            )

    def _columns(self, reaction: Reaction) -> dict[str, Any]:
        instruments, terms, coefficients = reaction
        months = range(1, len(coefficients) + 1)
        columns = tidy({"month": months, "variable": instruments, "state": terms}, coefficient=coefficients)
        if not self._is_periodic:
            del columns["month"]
        if self._has_one_instrument:
            del columns["variable"]
        return columns
