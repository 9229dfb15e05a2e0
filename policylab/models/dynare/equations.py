"""Put the model's expressions in terms of dated variables and of the cells in force at one solve command."""

from collections.abc import Mapping
from typing import NamedTuple

from policylab.errors import InputError, unknown_name
from policylab.models import syntax
from policylab.models.dynare.arithmetic import call, names_in, rebuilt
from policylab.models.dynare.places import LocatedError, Place
from policylab.models.dynare.steady import Level, StaticModel, undefined
from policylab.models.dynare.structure import Structure, Written
from policylab.models.dynare.values import Cell, Values
from policylab.models.forms import MAX_SHIFT
from policylab.models.syntax import Apply, Call, Expression, Number, Reference, Sum


class Date(NamedTuple):
    """How variables are read: moved by `shift`, without dates ("static"), or at their levels ("steady")."""

    shift: int = 0
    view: str = "dynamic"


class Translation:
    """`levels` has the shocks' means and guesses for the steady state. `loss` is the planner's, if any."""

    def __init__(
        self, structure: Structure, values: Values, levels: Mapping[str, Cell], loss: Written | None
    ) -> None:
        self._structure, self._values, self._levels, self._loss = structure, values, levels, loss
        self.expectations: list[syntax.Statement] = []
        self._locals: dict[tuple[str, Date], Cell | None] = {}
        self._steady: dict[str, Cell] = {}
        self._static: StaticModel | None = None
        self._room = 10_000 + 5 * structure.size

    def equations(self) -> list[syntax.Statement]:
        # Taken in order, a long chain of local variables needs no deep recursion.
        for name, _, place in self._structure.locals.values():
            self.translate(Reference(name), place)
        return [
            syntax.Equation(
                self.translate(left, place), self.translate(right, place), name=name, where=str(place)
            )
            for name, left, right, place, only in self._structure.equations
            if only != "static"
        ]

    def translate(self, written: Expression, place: Place, view: str = "dynamic") -> Expression:
        try:
            return self._dated(written, Date(view=view), place)
        except LocatedError:
            raise
        except InputError as error:
            raise place.error(error) from None
        except RecursionError:
            raise place.error("the expression is nested too deeply, through its local variables.") from None

    def _dated(self, written: Expression, date: Date, place: Place) -> Expression:
        self._values.spend(2)
        self._room -= 1
        if self._room < 0:
            raise InputError("the model is too large once diff() and its local variables are written out.")
        if isinstance(written, Reference):
            return self._name(written.name, date, place)
        if isinstance(written, Call):
            return self._call(written, date, place)
        return rebuilt(written, lambda part: self._dated(part, date, place))

    def _call(self, written: Call, date: Date, place: Place) -> Expression:
        name, arguments = written.function, written.arguments
        if name in self._structure.declared or name in self._structure.locals:
            if len(arguments) != 1 or not _is_whole(arguments[0]) or name in self._structure.locals:
                raise InputError(
                    f"only a variable has a lead or lag, as a whole number: is a '*' missing after {name}?"
                )
            return self._name(name, date._replace(shift=date.shift + _shift(arguments[0])), place)
        match name.lower(), arguments:
            case "steady_state", (inner,):
                return self._dated(inner, Date(view="static" if date.view == "static" else "steady"), place)
            case "diff", (inner,):
                before = date._replace(shift=date.shift - 1)
                return Sum((self._dated(inner, date, place),), (self._dated(inner, before, place),))
            case "expectation", (when, inner) if _is_whole(when) and _shift(when) <= 0:
                return self._expectation(_shift(when), inner, date, place)
        return call(name, tuple(self._dated(one, date, place) for one in arguments))

    def _expectation(self, when: int, inner: Expression, date: Date, place: Place) -> Expression:
        """An earlier expectation is the lag of a forecast, which becomes a variable of the model."""
        if date.view != "dynamic":
            return self._dated(inner, date, place)
        forecast = self._dated(inner, Date(-when), place)
        name = f"expectation_{len(self.expectations) + 1}"
        while name in self._structure.declared:
            name += "_"
        self.expectations.append(syntax.Definition(Reference(name), forecast, where=str(place)))
        return Reference(name, shift=Number(date.shift + when))

    def _name(self, name: str, date: Date, place: Place) -> Expression:
        structure, kind = self._structure, self._structure.kind(name)
        if name in structure.locals:
            return self._local(name, date).reference
        if kind == "parameters" or name == "optimal_policy_discount_factor":
            fault = f"the parameter {name} has no value when the model is solved."
            return (self._values.in_dynare(name) or self._values.unknown(name, place, fault)).reference
        if not kind:
            hint = " Declare it under 'parameters' to use it here." * (name in self._values.workspace)
            raise InputError(f"{unknown_name('name', name, [*structure.declared, *structure.locals])}{hint}")
        shift = date.shift - (name in structure.predetermined)
        dated = Reference(name, shift=Number(shift) if shift else None)
        if kind == "varexo":
            mean = (self._levels[name].reference,) if name in self._levels else ()
            return (Sum((*mean, dated)) if mean else dated) if date.view == "dynamic" else Sum(mean)
        if date.view == "steady":
            return self._steady_state(name, place).reference
        return dated if date.view == "dynamic" else Reference(name)

    def _local(self, name: str, date: Date) -> Cell:
        if date.view != "dynamic":
            date = date._replace(shift=0)
        if (name, date) not in self._locals:
            self._locals[name, date] = None
            _, written, place = self._structure.locals[name]
            try:
                self._locals[name, date] = self._values.cell(name, self._dated(written, date, place), place)
            except LocatedError:
                raise
            except InputError as error:
                raise place.error(error) from None
        cell = self._locals[name, date]
        if cell is None:
            raise InputError(f"{name} is defined by itself.")
        return cell

    def _steady_state(self, name: str, place: Place) -> Cell:
        if name not in self._steady:
            static = self._static = self._static or self._static_model()
            guess = [
                self._levels[one].reference if one in self._levels else Number(0.0)
                for one in static.variables
            ]
            formula = Apply("steady_state", Level(static, name), (*map(Reference, static.inputs), *guess))
            self._steady[name] = self._values.cell(f"steady_state({name})", formula, place, undefined(name))
        return self._steady[name]

    def _static_model(self) -> StaticModel:
        residuals = tuple(
            self.translate(Sum((one.left,), (one.right,)), one.place, "static")
            for one in self._structure.equations
            if one.only != "dynamic"
        )
        loss = self.translate(self._loss.value, self._loss.place, "static") if self._loss else None
        formulas = [*residuals, *([loss] if loss else [])]
        local = tuple(
            (cell.key, cell.formula) for cell in self._values.needed(formulas) if cell.value is None
        )
        used = {key for formula in [*formulas, *dict(local).values()] for key in names_in(formula)}
        variables = tuple(self._structure.names("var"))
        self._values.spend(len(variables) ** 2)
        return StaticModel(
            variables, tuple(sorted(used - {*variables, *dict(local)})), local, residuals, loss
        )


def _is_whole(expression: Expression) -> bool:
    return isinstance(expression, Number) and expression.value.is_integer()


def _shift(expression: Expression) -> int:
    assert isinstance(expression, Number)
    if abs(expression.value) > MAX_SHIFT:
        raise InputError(f"leads and lags are limited to {MAX_SHIFT} periods, not {abs(expression.value):g}.")
    return int(expression.value)
