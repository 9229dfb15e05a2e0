"""The steady state that an earlier command found, as a function of the parameters that it had then."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.dynare.assembly import cells_behind, expressions_of
from policylab.models.dynare.equations import Translation
from policylab.models.dynare.levels import Rest
from policylab.models.dynare.places import Place
from policylab.models.dynare.structure import Structure
from policylab.models.dynare.values import Cell, Values
from policylab.models.syntax import STEADY_STATE, Apply, Call, Number, Reference, Source, names_in
from policylab.models.system import System


@dataclass(frozen=True)
class _Static:
    source: Source
    inputs: tuple[str, ...]

    def __hash__(self) -> int:
        return hash(self.inputs)

    def __reduce__(self) -> tuple[object, ...]:
        return _Static, (self.source, self.inputs)

    @cached_property
    def _system(self) -> System:
        return System(self.source, {})

    @cached_property
    def _latest(self) -> dict[tuple[float, ...], dict[str, float]]:
        return {}

    def levels(self, numbers: tuple[float, ...]) -> dict[str, float]:
        if numbers not in self._latest:
            assert self._system.approximation
            self._latest.clear()
            values = self._system.program.run(dict(zip(self.inputs, numbers, strict=True)))
            self._latest[numbers] = self._system.approximation.levels(values)
        return self._latest[numbers]


@dataclass(frozen=True)
class _Level:
    static: _Static
    variable: str

    def __call__(self, *numbers: float) -> float:
        return self.static.levels(numbers)[self.variable]


class Settled:
    """Nothing is worked out until a later line asks for some variable's level."""

    def __init__(self, structure: Structure, values: Values, rest: Rest, place: Place) -> None:
        self._structure, self._values, self._rest, self._place = structure, values, rest, place
        self._parameters: Mapping[str, Cell] = dict(values.parameters)
        self._cells: dict[str, Cell] = {}

    def __call__(self, name: str) -> Cell:
        values, label = self._values, f"the steady state of {name}"
        if name not in self._cells:
            if isinstance(static := self._static, str):
                return values.unknown(
                    label, self._place, f"a later line uses {label}, which is not known: {static}"
                )
            formula = Apply(STEADY_STATE, _Level(static, name), tuple(map(Reference, static.inputs)))
            self._cells[name] = values.cell(label, formula, self._place)
        return self._cells[name]

    @cached_property
    def _static(self) -> _Static | str:
        """Or why there is none."""
        structure, values, where = self._structure, self._values, str(self._place)
        if structure.free_variables:
            return "it depends on the policy."
        try:
            translation = Translation(structure, values, self._rest.means, self._parameters)
            statements = [*translation.equations(), *self._rest.statements()]
            statements.append(syntax.Definition(Reference("(level)"), Call(STEADY_STATE, (Number(0.0),))))
            cells = cells_behind([*statements, *translation.expectations], values)
            formulas = [
                part for one in (*statements, *translation.expectations) for part in expressions_of(one)
            ]
            formulas += [cell.formula for cell in cells if cell.value is None]
            used = {key for formula in formulas for key in names_in(formula)}
            numbers = {cell.key: cell.value for cell in cells if cell.key in used and cell.value is not None}
            declared = [
                *(syntax.Variable(Reference(name)) for name in structure.names("var")),
                *(syntax.Shock(Reference(name), Number(0.0)) for name in structure.names("varexo")),
                *(syntax.Parameter(key, Number(number)) for key, number in numbers.items()),
            ]
            local = [
                syntax.Local(one.key, one.formula, where=str(one.place)) for one in cells if one.value is None
            ]
            whole = (
                *(replace(one, where=where) for one in declared),
                *translation.expectations,
                *local,
                *statements,
            )
            static = _Static(Source(self._place.file, whole, from_dynare=True), tuple(numbers))
            static.levels(tuple(numbers.values()))
        except InputError as error:
            return str(error)
        return static
