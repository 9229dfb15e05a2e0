"""Which equilibrium of discretion a case gets when the backward iteration reaches no stable one."""

import numpy as np

from policylab.economy.case import Case, Search
from policylab.economy.solved import Solved
from policylab.errors import NoSolutionError
from policylab.models.calibration import Matrices
from policylab.solvers.equilibria import Found, stable_equilibria

# Enough to say, in most cases, that an equilibrium exists; few enough for a sweep in which many cases fail.
QUICK_LOOK = Search(starts=10)


def beyond_the_iteration(case: Case, matrices: Matrices, failure: str) -> Solved:
    """Such an equilibrium often has perverse signs, so it is returned only if the user asked for a search."""
    search = case.search or QUICK_LOOK
    finding = stable_equilibria(matrices.problem, *search, iterate=bool(case.search))
    if not case.search and next(finding, None):
        raise NoSolutionError(
            f"{failure} A stable equilibrium exists, but the iteration does not reach it. "
            f"[discretion] starts = {search.starts} selects it."
        )
    if not (found := list(finding)):
        if not matrices.problem.sizes.endogenous:
            raise NoSolutionError(failure)  # the conditions are linear, so no start could differ
        raise NoSolutionError(
            f"{failure} Solving the equilibrium conditions directly, from {search.starts} starts, found no "
            "stable equilibrium. One may still exist: more [discretion] starts search further."
        )

    def loss(one: Found) -> float:
        losses = Solved(case, matrices, one.solution).losses()
        return losses.get("discounted", losses["unconditional"])

    best, *others = sorted(found, key=loss)
    note = "Under discretion, the equilibrium shown is one that the iteration does not reach"
    note += ", unless it starts from other terminal conditions." if best.is_reached else " from any start."
    note += " Of several it has the lowest loss; the equilibria table has them all." * bool(others)
    return Solved(case, matrices, best.solution, (note,), equilibria=[best, *others])


def equilibria(solved: Solved, search: Search) -> list[Found]:
    """The case's own equilibrium, and then the others that the search finds."""
    if solved.equilibria:
        return solved.equilibria
    own = solved.solution.outputs
    found = stable_equilibria(solved.matrices.problem, *search)
    others = [one for one in found if not np.allclose(one.solution.outputs, own, rtol=1e-5, atol=1e-6)]
    return [Found(solved.solution, True), *others]
