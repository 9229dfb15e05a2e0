"""The values in force as a script runs.

Each assignment makes a new cell, whose formula refers to the cells in force at that moment. So a later
assignment leaves earlier results alone, as in Dynare, while a sweep reaches all that derives from a cell.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from policylab.errors import InputError
from policylab.models.dynare.arithmetic import call, evaluate, names_in, rebuilt
from policylab.models.dynare.places import Place
from policylab.models.syntax import Call, Expression, Number, Reference

MAX_WORK = 2_000_000

_CONSTANTS = {"pi": math.pi, "inf": math.inf, "Inf": math.inf, "true": 1.0, "false": 0.0, "eps": 2.0**-52}


@dataclass(frozen=True, eq=False)
class Cell:
    """One value of a name. A cell with a fault is an error only if a solve command needs it."""

    name: str
    serial: int
    formula: Expression
    place: Place
    value: float | None  # None if the formula has variables in it
    fault: str = ""

    @property
    def key(self) -> str:
        return f"{self.name}@{self.serial}"

    @property
    def reference(self) -> Reference:
        return Reference(self.key)


Lookup = Callable[[str], Cell | None]


class Values:
    def __init__(self, fixed: Mapping[str, float]) -> None:
        self.fixed = fixed  # the user's settings, which no assignment changes
        self.cells: dict[str, Cell] = {}
        self.parameters: dict[str, Cell] = {}  # Dynare's M_.params
        self.workspace: dict[str, Cell] = {}  # MATLAB's variables, which steady_state_model leaves alone
        self.settings: dict[str, Cell] = {}
        self.variables: dict[str, Cell] = {}  # faulty cells: outside the model, variables have no value
        self._work = 0

    def spend(self, amount: int) -> None:
        """Count work on the whole script, roughly in terms read."""
        self._work += amount
        if self._work > MAX_WORK:
            raise InputError(
                f"the script is too large: its commands handle more than {MAX_WORK:,} terms. Split it."
            )

    def cell(self, name: str, formula: Expression, place: Place, fault: str = "") -> Cell:
        """Make a cell from a formula in cells and variables. `fault` explains a value that is not finite."""
        inputs = [self.cells.get(key) for key in names_in(formula)]
        if faulty := next((one for one in inputs if one and one.fault), None):
            return self._add(name, formula, faulty.place, math.nan, faulty.fault)
        if any(one is None or one.value is None for one in inputs):
            return self._add(name, formula, place, None)
        value = evaluate(formula, lambda key: self.cells[key].value)
        fault = (
            fault or f"{name} is not a finite real number. Is there a division by zero, or a bad root or log?"
        )
        return self._add(name, formula, place, value, "" if math.isfinite(value) else fault)

    def unknown(self, name: str, place: Place, fault: str) -> Cell:
        return self._add(name, Number(0.0), place, math.nan, fault)

    def compute(self, name: str, written: Expression, place: Place, lookup: Lookup | None = None) -> Cell:
        """Make a cell from an expression as it was written, with the values now in force."""
        try:
            return self.cell(name, self._bound(written, place, lookup or self.in_dynare), place)
        except InputError as error:
            return self.unknown(name, place, f"cannot work out {name}. {error}")

    def setting(self, name: str, place: Place) -> Cell | None:
        """Return the user's value for a name, if there is one. It has one cell for the whole script."""
        if name in self.fixed and name not in self.settings:
            self.settings[name] = self.cell(name, Number(self.fixed[name]), place)
        return self.settings.get(name)

    def unless_fixed(self, cell: Cell) -> Cell:
        return self.setting(cell.name, cell.place) or cell

    def assign(self, cell: Cell) -> None:
        self.parameters[cell.name] = self.workspace[cell.name] = self.unless_fixed(cell)

    def number(self, name: str, written: Expression, place: Place) -> float:
        """Return a value that is needed at once. It may be infinite."""
        cell = self.compute(name, written, place)
        if cell.value is None or math.isnan(cell.value):
            raise cell.place.error(cell.fault)
        return cell.value

    def in_dynare(self, name: str) -> Cell | None:
        return self.variables.get(name) or self.parameters.get(name) or self.workspace.get(name)

    def needed(self, formulas: Iterable[Expression]) -> list[Cell]:
        """List the cells behind the formulas, each after those that it uses."""
        found: dict[str, Cell] = {}
        pending = list(formulas)
        while pending:
            keys = list(names_in(pending.pop()))
            self.spend(4 + len(keys))
            for key in keys:
                if key in self.cells and key not in found:
                    found[key] = self.cells[key]
                    pending.append(found[key].formula)
        return sorted(found.values(), key=lambda cell: cell.serial)

    def _add(
        self, name: str, formula: Expression, place: Place, value: float | None, fault: str = ""
    ) -> Cell:
        self._work += 10
        cell = Cell(name, len(self.cells), formula, place, value, fault)
        self.cells[cell.key] = cell
        return cell

    def _bound(self, written: Expression, place: Place, lookup: Lookup) -> Expression:
        if isinstance(written, Reference):
            if cell := lookup(written.name):
                return cell.reference
            if written.name in _CONSTANTS:
                return Number(_CONSTANTS[written.name])
            raise InputError(f"{written.name[:80]} has no value at this point.")
        match written:
            case Call("get_param_by_name", (Reference(quoted),)) if quoted[1:-1] in self.parameters:
                return self.parameters[quoted[1:-1]].reference
        if isinstance(written, Call) and (cell := lookup(written.function)):
            if cell.fault:
                return cell.reference
            raise InputError(f"{written.function} is a number, not a function. Is a '*' missing?")
        bound = rebuilt(written, lambda part: self._bound(part, place, lookup))
        return call(bound.function, bound.arguments) if isinstance(bound, Call) else bound
