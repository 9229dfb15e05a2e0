"""What the determinacy map and the volatility frontier need to know about a case."""

from policylab.economy.case import Case
from policylab.errors import NoSolutionError
from policylab.models.forms import CONSTANT
from policylab.models.scalars import Scalar
from policylab.models.system import System
from policylab.solvers.qz import IndeterminateError, solve_rule


def determinacy(case: Case) -> str:
    """Classify a simple rule: "unique", "indeterminate" or "no stable solution"."""
    try:
        solve_rule(case.matrices().problem)
    except IndeterminateError:
        return "indeterminate"
    except NoSolutionError:
        return "no stable solution"
    return "unique"


def goal_weights(system: System) -> dict[str, Scalar]:
    """The variables whose own squares are in the yardstick, or else in the loss, with their weights."""
    goals: dict[str, Scalar] = {}
    for square in system.objectives.get("yardstick") or system.objectives.get("loss", []):
        names = {(term.name, term.shift) for term in square.left if term.name != CONSTANT}
        if square.left == square.right and len(names) == 1:
            ((name, _),) = names
            if name in system.reported:
                goals.setdefault(name, square.weight)
    return goals
