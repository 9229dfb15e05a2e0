"""The variables that a model's policy cares about."""

from policylab.models.forms import CONSTANT
from policylab.models.scalars import Scalar
from policylab.models.system import System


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
