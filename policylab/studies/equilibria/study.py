"""The equilibria that discretion reaches from other starting points."""

from pydantic import Field

from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.errors import InputError
from policylab.running.plan import Plan
from policylab.running.sections import Section, Seed, Whole
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.solvers.discretion import discretionary_equilibria
from policylab.studies.study import EconomyStudy


class DiscretionSection(Section):
    key = "discretion"
    starts: Whole = Field(ge=1, le=1000)
    seed: Seed = 0


class Equilibria(EconomyStudy):
    sections = (DiscretionSection,)
    tables = (
        TableSpec("equilibria", "equilibrium variable std", needs="a [discretion] table in the scenario"),
    )

    def __init__(self, plan: Plan[Case]) -> None:
        self._search = plan.section(DiscretionSection)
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
        starts, seed = self._search.starts, self._search.seed
        found = discretionary_equilibria(solved.matrices.problem, starts=starts, seed=seed)
        rows.notes.append(
            f"From {starts} other starting points, discretion reached "
            + ("other equilibria too: see the equilibria table." if found[1:] else "no other equilibrium.")
        )
        std = [Solved(solved.case, solved.matrices, solution).std for solution in found]
        rows.tables["equilibria"] = tidy(
            {"equilibrium": range(1, len(found) + 1), "variable": solved.variables}, std=std
        )
