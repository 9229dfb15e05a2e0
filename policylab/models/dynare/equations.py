"""Put the model's expressions in terms of dated variables and of the cells in force at one solve command."""

from collections.abc import Mapping
from typing import NamedTuple

from policylab.errors import InputError, unknown_name
from policylab.models import syntax
from policylab.models.dynare.arithmetic import call
from policylab.models.dynare.places import LocatedError, Place
from policylab.models.dynare.structure import DISCOUNT, Structure
from policylab.models.dynare.values import Cell, Values
from policylab.models.syntax import STEADY_STATE, Call, Expression, Number, Product, Reference, Sum, rebuilt
from policylab.models.terms import MAX_SHIFT


class Date(NamedTuple):
    """Variables are moved by `shift`, and read in the "model", an "objective" or the "steady" state."""

    shift: int = 0
    view: str = "model"


class Translation:
    def __init__(
        self,
        structure: Structure,
        values: Values,
        means: Mapping[str, Cell],
        parameters: Mapping[str, Cell],
        raised: str = "",
    ) -> None:
        """Each trend stands at one today, or at zero in logarithms; the one that is `raised` at one more."""
        self._raised = raised
        self._structure, self._values, self._means, self._parameters = structure, values, means, parameters
        self.expectations: list[syntax.Statement] = []
        self._locals: dict[tuple[str, Date], Cell | None] = {}
        self._room = 10_000 + 5 * structure.size

    def equations(self) -> list[syntax.Statement]:
        # Taken in order, a long chain of local variables needs no deep recursion.
        for name, _, place in self._structure.locals.values():
            self.translate(Reference(name), place)
        statements: list[syntax.Statement] = []
        for name, left, right, place, only, _ in self._structure.equations:
            sides, where = (self.translate(left, place), self.translate(right, place)), str(place)
            is_static = only == "static"
            statements.append(
                syntax.StaticEquation(*sides, where=where)
                if is_static
                else syntax.Equation(*sides, name, where=where)
            )
        return statements

    def translate(self, written: Expression, place: Place, view: str = "model") -> Expression:
        try:
            return self._dated(written, Date(view=view), place)
        except LocatedError:
            raise
        except InputError as error:
            raise place.error(error) from None
        except RecursionError:
            raise place.error(
                "the expression is nested too deeply, through its local variables or trends."
            ) from None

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
        if name in self._structure.external:
            raise InputError(f"{name} is an external function, and the lab runs none. Write out its formula.")
        match name.lower(), arguments:
            case "steady_state", (inner,):
                return self._dated(inner, Date(view="steady"), place)
            case "diff", (inner,):
                before = date._replace(shift=date.shift - 1)
                return Sum((self._dated(inner, date, place),), (self._dated(inner, before, place),))
            case "expectation", (when, inner) if _is_whole(when):
                return self._expectation(_shift(when), inner, date, place)
        return call(name, tuple(self._dated(one, date, place) for one in arguments))

    def _expectation(self, when: int, inner: Expression, date: Date, place: Place) -> Expression:
        """An earlier expectation is the lag of a forecast, which becomes a variable of the model."""
        if date.view == "steady" or when > 0:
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
        if kind == "parameters" or name == DISCOUNT:
            fault = f"the parameter {name} has no value when the model is solved."
            cell = self._parameters.get(name) or self._values.workspace.get(name)
            return (cell or self._values.unknown(name, place, fault)).reference
        if not kind:
            hint = " Declare it under 'parameters' to use it here." * (name in self._values.workspace)
            raise InputError(f"{unknown_name('name', name, [*structure.declared, *structure.locals])}{hint}")
        if name in structure.trending and (date.view != "model" or structure.free_variables):
            raise InputError(
                f"{name} has a trend, which the lab takes out of neither steady_state() nor a planner's "
                "problem. Write the model in detrended variables."
            )
        if kind == "trend_var":
            return self._trend(name, date.shift, place)
        # Dynare moves a predetermined variable back in the equations, but not in an objective.
        shift = date.shift - (name in structure.predetermined and date.view == "model")
        dated = Reference(name, shift=Number(shift) if shift else None)
        if kind == "varexo":
            mean = (self._means[name].reference,) if name in self._means else ()
            return (Sum((*mean, dated)) if mean else dated) if date.view != "steady" else Sum(mean)
        if deflator := structure.trending.get(name):
            parts = dated, self._dated(deflator.value, Date(shift), place)
            return Sum(parts) if deflator.in_logs else Product(parts)
        return Call(STEADY_STATE, (Reference(name),)) if date.view == "steady" else dated

    def _trend(self, name: str, shift: int, place: Place) -> Expression:
        growth, in_logs = self._structure.trending[name]
        later, earlier = (
            tuple(self._dated(growth, Date(period), place) for period in periods)
            for periods in (range(1, shift + 1), range(shift + 1, 1))
        )
        today = Number(float(not in_logs) + (name == self._raised))
        return Sum((today, *later), earlier) if in_logs else Product((today, *later), earlier)

    def _local(self, name: str, date: Date) -> Cell:
        if date.view == "steady":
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


def _is_whole(expression: Expression) -> bool:
    return isinstance(expression, Number) and expression.value.is_integer()


def _shift(expression: Expression) -> int:
    assert isinstance(expression, Number)
    if abs(expression.value) > MAX_SHIFT:
        raise InputError(f"leads and lags are limited to {MAX_SHIFT} periods, not {abs(expression.value):g}.")
    return int(expression.value)
