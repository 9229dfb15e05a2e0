"""The equilibria of discretion that `[discretion] starts` finds."""

import numpy as np

from policylab.economy.case import Case
from policylab.economy.discretion import equilibria
from policylab.economy.solved import Solved
from policylab.errors import InputError
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.studies.study import EconomyStudy


class Equilibria(EconomyStudy):
    tables = (
        TableSpec(
            "equilibria",
            "equilibrium variable std reached_by_iteration",
            needs="a [discretion] table in the scenario",
        ),
    )

    def __init__(self, plan: Plan[Case]) -> None:
        self._search = plan.cases[0].search
        if self._search and not any(case.policy == "discretion" for case in plan.cases):
            raise InputError(
                '[discretion] looks for other equilibria, so some case needs policy = "discretion".'
            )

    def offers(self, table: str) -> bool:
        return self._search is not None

    def remarks(self) -> Remarks:
        return Remarks(seeds={"discretion": self._search.seed} if self._search else {})

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        if not self._search or solved.case.policy != "discretion":
            return
        found = equilibria(solved, self._search)
        rows.notes.append(
            f"From {self._search.starts} other starting points, the search under discretion found "
            + ("other equilibria too: see the equilibria table." if found[1:] else "no other equilibrium.")
        )
        reach = ["only from other starts" if one.is_reached else "no" for one in found]
        reach[0] = reach[0] if solved.equilibria else "yes"
        rows.tables["equilibria"] = tidy(
            {"equilibrium": range(1, len(found) + 1), "variable": solved.variables},
            std=[Solved(solved.case, solved.matrices, one.solution).std for one in found],
            reached_by_iteration=np.repeat(np.array(reach, dtype=object), len(solved.variables)),
        )
