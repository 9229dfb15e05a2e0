"""The variables that a model's policy cares about."""

from collections.abc import Sequence

from policylab.models.forms import CONSTANT, Linear
from policylab.models.scalars import Scalar
from policylab.models.system import System


def goal_weights(system: System, definitions: Sequence[str] = ()) -> dict[str, Scalar]:
    """The variables whose own squares are in the yardstick, or else in the loss, with their weights.

    The `definitions` count as variables too, and come before what they are made of.
    """
    formulas = {name: _moving(system.definitions[name]) for name in definitions if name in system.definitions}
    goals: dict[str, Scalar] = {}
    for square in system.objectives.get("yardstick") or system.objectives.get("loss", []):
        names = {(term.name, term.shift) for term in square.left if term.name != CONSTANT}
        defined = [name for name, form in formulas.items() if form == _moving(square.left)]
        if square.left == square.right and defined:
            goals.setdefault(defined[0], square.weight)
        elif square.left == square.right and len(names) == 1:
            ((name, _),) = names
            if name in system.reported:
                goals.setdefault(name, square.weight)
    return goals


def _moving(form: Linear) -> Linear:
    return {term: number for term, number in form.items() if term.name != CONSTANT}
