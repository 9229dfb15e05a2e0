"""What `osr` optimises, and which later values come from it."""

from collections.abc import Iterable

from policylab.models import syntax
from policylab.models.dynare.expressions import parse_expression, parse_rest
from policylab.models.dynare.places import Place
from policylab.models.dynare.scanner import Command
from policylab.models.dynare.structure import Structure, Written
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Cell, Values
from policylab.models.syntax import STEADY_STATE, Call, Expression, Interval, Product, Reference, Sum
from policylab.models.system import RESERVED


class SimpleRules:
    def __init__(self, structure: Structure, values: Values, notes: list[str]) -> None:
        self._structure, self._values, self._notes = structure, values, notes
        self._bounds: dict[str, Interval] = {}
        self.weights: dict[tuple[str, ...], Cell] = {}
        self._chosen: dict[
            Cell, int
        ] = {}  # each coefficient that an osr chooses, with the number of its step

    def read(self, command: Command) -> None:
        if command.keyword == "osr_params":
            names = [
                self._structure.require(name, "parameters", command.place) for name in command.tokens.names()
            ]
            self._bounds = dict.fromkeys(names, Interval())
            return
        command.tokens.finish()
        if command.keyword == "optim_weights":
            self.weights = dict(map(self._weight, command.body))
        else:
            self._bounds = dict.fromkeys(self._bounds, Interval()) | dict(map(self._bound, command.body))

    def start(self, place: Place, number: int) -> None:
        """Give the coefficients new cells: what was derived from them earlier must not follow the search."""
        if not self._bounds:
            raise place.error("osr needs osr_params before it, to name the coefficients to choose.")
        for name in self._bounds:
            start = self._values.in_dynare(name)
            if name in RESERVED:
                raise place.error(f"{name} is a setting of the lab, so it cannot be optimised. Rename it.")
            if start is None:
                raise place.error(f"osr needs a starting value for {name}.")
            if start.fault:
                raise start.place.error(start.fault)
            if any(one.name == name for one in self._structure.steady_state):
                raise place.error(f"osr cannot choose {name}, because steady_state_model sets it.")
            if name in self._values.fixed:
                self._notes.append(
                    f"{place}: osr chooses {name}, so the value set for it only starts the search."
                )
            cell = self._values.parameters[name] = self._values.cell(name, start.formula, start.place)
            self._chosen[cell] = number
            self._values.provisional.add(cell)

    def coefficients(self, place: Place) -> list[syntax.Statement]:
        return [syntax.Optimise(name, bounds, where=str(place)) for name, bounds in self._bounds.items()]

    def inherited(
        self, number: int, used: Iterable[Cell], place: Place
    ) -> tuple[int | None, tuple[str, ...]]:
        """Return the earlier step whose optimised coefficients are in force here, and their names."""
        earlier = {cell: step for cell, step in self._chosen.items() if step < number}
        in_force = [cell for cell in earlier if self._values.parameters[cell.name] is cell]
        for cell in used:
            if cell in earlier and cell not in in_force:
                raise place.error(
                    f"a value here derives from the {cell.name} that an earlier osr chose, which has "
                    "been set again since. The lab cannot keep both: use another name for the new value."
                )
        return max((earlier[cell] for cell in in_force), default=None), tuple(cell.name for cell in in_force)

    def variances(self, in_logs: bool) -> list[tuple[Cell, Written]]:
        """Return each weight with what it multiplies. Dynare's loss is in variances: means do not count."""
        return [
            (cell, Written("", Product(tuple(_deviation(name, in_logs) for name in names)), cell.place))
            for names, cell in self.weights.items()
        ]

    def _weight(self, tokens: Tokens) -> tuple[tuple[str, ...], Cell]:
        first = tokens.name()
        names = (first, tokens.name() if tokens.accept(",") else first)
        for name in names:
            self._structure.require(name, "var", tokens.place)
        return names, self._values.compute(f"the weight on {first}", parse_rest(tokens), tokens.place)

    def _bound(self, tokens: Tokens) -> tuple[str, Interval]:
        name, ends = tokens.name(), []
        if name not in self._bounds:
            raise tokens.place.error(f"{name} has bounds, but no osr_params before them names it.")
        for _ in range(2):
            tokens.expect(",")
            ends.append(self._values.number(f"a bound of {name}", parse_expression(tokens), tokens.place))
        tokens.finish()
        if not ends[0] < ends[1]:
            raise tokens.place.error(f"the lower bound of {name} must be below its upper bound.")
        return name, Interval(ends[0], ends[1])


def _deviation(name: str, in_logs: bool) -> Expression:
    value = Call("log", (Reference(name),)) if in_logs else Reference(name)
    return Sum((value,), (Call(STEADY_STATE, (value,)),))
