"""MATLAB's variables, and what becomes unknown when skipped MATLAB may have changed it."""

from collections.abc import Collection, Iterable

from policylab.errors import InputError
from policylab.models.dynare.arithmetic import FUNCTIONS
from policylab.models.dynare.companions import Companions
from policylab.models.dynare.places import LocatedError, Place
from policylab.models.dynare.values import Cell, Values


class Workspace:
    def __init__(self, values: Values, companions: Companions) -> None:
        self._values, self._companions = values, companions
        values.shadow = self._shadow
        self.controls: list[Place] = []  # the open ifs and loops whose course is not known
        self.hazard: LocatedError | None = None  # why no solve command can be answered from here on
        self._families: dict[str, set[str]] = {}  # each structure's fields, by their dotted names
        self._anything: tuple[Place, str] | None = None  # the latest MATLAB that may have set any name

    def unsettle(self, place: Place, what: str) -> None:
        self.hazard = self.hazard or place.error(
            f"{what}, so the lab cannot tell what a later solve command would use. "
            "Remove it, or move it to the end."
        )

    def guarded(self, cell: Cell) -> Cell:
        """Inside an if or a loop that is not followed, an assignment may or may not happen."""
        if not self.controls:
            return cell
        fault = (
            f"{cell.name} is set inside a MATLAB if or loop whose course the lab cannot tell "
            f"({self.controls[-1]}). Use @#if or @#for."
        )
        return self._values.unknown(cell.name, cell.place, fault)

    def write(self, name: str, cell: Cell) -> None:
        family = self._families.setdefault(name.partition(".")[0], set())
        self._values.spend(len(family) // 10)
        self.forget(
            [one for one in family if one.startswith(f"{name}.") or name.startswith(f"{one}.")], cell.place
        )
        family.add(name)
        self._values.workspace[name] = cell

    def forget(self, names: Iterable[str], place: Place, why: str = "which the lab cannot run") -> None:
        values = self._values
        for name in names:
            values.spend(1)
            old = values.workspace.get(name)
            if old is None or not old.fault or old.items is not None:
                values.workspace[name] = values.unless_fixed(self._changed(name, place, why))

    def forget_among(self, words: Collection[str], place: Place) -> None:
        """Any of these words may now be a variable, or a structure with other fields."""
        known = [name for name in self._values.workspace if name.partition(".")[0] in words]
        self.forget([*known, *(word for word in words if word not in _NEVER_VARIABLES)], place)

    def forget_all(self, place: Place, why: str = "which the lab cannot run") -> None:
        self.forget(list(self._values.workspace), place, why)
        self._anything = place, why

    def _changed(self, name: str, place: Place, why: str) -> Cell:
        return self._values.unknown(
            name, place, f"this MATLAB, {why}, may change {name}, and a later line uses it."
        )

    def _shadow(self, name: str, is_called: bool) -> Cell | None:
        """A constant such as `eps`, or a function, may have been given another meaning."""
        values, root = self._values, name.partition(".")[0]
        if self._anything and not (is_called and name in _NEVER_VARIABLES):
            return values.unless_fixed(self._changed(name, *self._anything))
        if root != name and (whole := values.workspace.get(root)) and whole.fault and whole.items is None:
            return whole
        if is_called and name.isidentifier() and (own := self._companions.find(f"{name}.m")):
            raise InputError(f"It calls {own.name}, which the lab does not run.")
        return None


# Nobody gives these names to a vector, as one might `gamma` or `mean`.
_NEVER_VARIABLES = frozenset({*FUNCTIONS, "zeros", "ones", "eye", "linspace", "numel"}) - {
    "gamma",
    "inv",
    "power",
}
