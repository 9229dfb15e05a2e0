"""The values in force as a script runs.

Each assignment makes a new cell, whose formula refers to the cells in force at that moment. So a later
assignment leaves earlier results alone, as in Dynare, while a sweep reaches all that derives from a cell.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from policylab.errors import InputError
from policylab.models.dynare.arithmetic import evaluate
from policylab.models.dynare.places import LocatedError, Place
from policylab.models.dynare.vectors import Matrix, Vectors, matrix
from policylab.models.syntax import Apply, Expression, Number, Reference, children, names_in

MAX_WORK = 2_000_000
MAX_VECTOR_WORK = 50_000  # items, after which vectors are unknown
ITEM = "an item"  # names a cell that no user can set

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
    items: Matrix | None = None  # of a vector, which is at fault where a number is needed

    @property
    def key(self) -> str:
        return f"{self.name}@{self.serial}"

    @property
    def reference(self) -> Reference:
        return Reference(self.key)


Lookup = Callable[[str], Cell | None]


@dataclass(frozen=True)
class Unchanged:
    """The reader took a branch, a length or an index from a value, so a sweep must not move that value."""

    value: float

    def __call__(self, value: float) -> float:
        if value != self.value:
            raise InputError(
                "this MATLAB would take another course, which a comparison cannot follow. Use --set or "
                "[parameters], which read the file afresh."
            )
        return value


class _UnknownError(Exception):
    def __init__(self, cell: Cell) -> None:
        self.cell = cell


class Values:
    def __init__(self, fixed: Mapping[str, float]) -> None:
        self.fixed = fixed  # the user's settings, which no assignment changes
        self.cells: dict[str, Cell] = {}
        self.parameters: dict[str, Cell] = {}  # Dynare's M_.params
        self.workspace: dict[str, Cell] = {}  # MATLAB's variables, which steady_state_model leaves alone
        self.settings: dict[str, Cell] = {}
        self.variable: Lookup = lambda name: None  # what a variable or shock stands for outside the model
        # Why a name that has no cell may have a value all the same, or may not be MATLAB's own function.
        self.shadow: Callable[[str, bool], Cell | None] = lambda name, is_called: None
        self.guards: list[Cell] = []
        self.provisional: set[Cell] = set()  # what an osr is yet to choose
        self._work = self._vector_work = 0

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
        if math.isfinite(value) or (math.isinf(value) and self._has_infinity(formula)):
            return self._add(name, formula, place, value)
        hint = "Is there a division by zero, or a bad root or log?"
        return self._add(name, formula, place, value, fault or f"{name} is not a finite real number. {hint}")

    def unknown(self, name: str, place: Place, fault: str) -> Cell:
        return self._add(name, Number(0.0), place, math.nan, fault)

    def compute(self, name: str, written: Expression, place: Place, lookup: Lookup | None = None) -> Cell:
        """Make a cell from an expression as it was written, with the values now in force."""
        return self.worked_out(name, lambda vectors: vectors.value(written), place, lookup)

    def worked_out(
        self, name: str, work: Callable[[Vectors], Matrix], place: Place, lookup: Lookup | None = None
    ) -> Cell:
        vectors = Vectors(
            lambda used, is_called: self._named(used, is_called, lookup or self.in_dynare),
            lambda formula: self.decided(self.cell(ITEM, formula, place), place),
            lambda formula: self._settled(formula, place),
        )
        try:
            with np.errstate(all="ignore"):
                return self.holding(name, work(vectors), place)
        except _UnknownError as error:
            return self.unknown(name, error.cell.place, error.cell.fault)
        except RecursionError:
            return self.unknown(name, place, f"cannot work out {name}. Its formula is nested too deeply.")
        except InputError as error:
            if isinstance(error, LocatedError):
                return self.unknown(name, place, f"cannot work out {name}, because of {error}")
            return self.unknown(name, place, f"cannot work out {name}. {error}")

    def holding(self, name: str, items: Matrix, place: Place) -> Cell:
        if items.size == 1:
            return self.cell(name, items.item(), place)
        self._vector_work += items.size // 20
        items = matrix([[self._settled(item, place) for item in row] for row in items.tolist()])
        fault = f"{name} is a vector, where a number is needed."
        return self._add(name, Number(0.0), place, math.nan, fault, items)

    def decided(self, cell: Cell, place: Place, is_guarded: bool = True) -> float:
        """Return a value that the reading itself depends on."""
        if cell.fault or cell.value is None:
            raise cell.place.error(cell.fault)
        behind = self.needed([cell.reference])
        if self.provisional.intersection(behind):
            raise InputError("it depends on what osr chooses.")
        if is_guarded and any(one.name.isidentifier() for one in behind):
            self.guards.append(
                self.cell(ITEM, Apply("guard", Unchanged(cell.value), (cell.reference,)), place)
            )
        return cell.value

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
        return self.variable(name) or self.parameters.get(name) or self.workspace.get(name)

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
        self,
        name: str,
        formula: Expression,
        place: Place,
        value: float | None,
        fault: str = "",
        items: Matrix | None = None,
    ) -> Cell:
        self._work += 10
        cell = Cell(name, len(self.cells), formula, place, value, fault, items)
        self.cells[cell.key] = cell
        return cell

    def _has_infinity(self, formula: Expression) -> bool:
        """One that was written as such is a value, as only its inverse may be wanted."""
        if isinstance(formula, Number | Reference):
            return math.isinf(evaluate(formula, lambda key: self.cells[key].value))
        return any(map(self._has_infinity, children(formula)))

    def _settled(self, formula: Expression, place: Place) -> Expression:
        is_plain = isinstance(formula, Number | Reference)
        self._vector_work += not is_plain
        if self._vector_work > MAX_VECTOR_WORK:
            raise InputError(f"The script's vectors have over {MAX_VECTOR_WORK:,} items in all.")
        return formula if is_plain else self.cell(ITEM, formula, place).reference

    def _named(self, name: str, is_called: bool, lookup: Lookup) -> Matrix | None:
        is_parameter = name.startswith("M_.params.")
        cell = self.parameters.get(name.removeprefix("M_.params.")) if is_parameter else lookup(name)
        if cell := cell or self.shadow(name, is_called):
            if cell.items is None and cell.fault and (is_called or math.isnan(cell.value or 0.0)):
                raise _UnknownError(cell)
            return matrix([[cell.reference]]) if cell.items is None else cell.items
        if is_called:
            return None
        if name in _CONSTANTS:
            return matrix([[Number(_CONSTANTS[name])]])
        raise InputError(f"{name.removeprefix('M_.params.')[:80]} has no value at this point.")
