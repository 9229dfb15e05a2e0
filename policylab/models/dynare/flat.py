"""A calibrated model as plain statements in Dynare's names: no loops, indices, options or AR(1) shocks."""

from collections.abc import Mapping
from typing import NamedTuple

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.calibration import Calibration
from policylab.models.dynare.arithmetic import DYNARE_FUNCTIONS, evaluate
from policylab.models.dynare.spelling import Names
from policylab.models.forms import Expander
from policylab.models.scalars import Program
from policylab.models.syntax import (
    STEADY_STATE,
    Apply,
    Call,
    Expression,
    Number,
    Power,
    Product,
    Reference,
    Sum,
    children,
    names_in,
    rebuilt,
)
from policylab.models.terms import Indices


class FlatEquation(NamedTuple):
    left: Expression
    right: Expression
    name: str = ""


class FlatModel:
    def __init__(self, calibration: Calibration, *, with_rules: bool) -> None:
        self._calibration, system = calibration, calibration.system
        self.names = Names(system.program.parameters, [*system.reported, *system.shocks])
        self.labels = {self.names.spelt[name]: caption.label for name, caption in system.captions.items()}
        self.parameters: dict[str, Expression] = {}
        self.values: dict[str, float] = {}
        self.variables = [self.names.spelt[name] for name in system.reported]
        self.shocks: dict[str, Expression] = {}  # each with its standard deviation
        self.innovations: dict[str, str] = {}
        self.correlations: list[tuple[str, str, Expression]] = []
        self.locals: dict[str, Expression] = {}
        self.equations: list[FlatEquation] = []
        self.objectives: dict[str, Expression] = {}
        self._meanings: dict[str, Expression] = {
            name: Reference(spelt) for name, spelt in self.names.spelt.items()
        }
        self._local_degrees: dict[str, int] = {}
        self._loops = Expander(Program())
        self._numbers = {name: calibration.values[slot] for name, slot in system.program.parameters.items()}

        order = (syntax.Parameter | syntax.Local, syntax.Equation, syntax.Definition, syntax.Shock, object)
        for statement in sorted(
            system.statements_in_force(),
            key=lambda one: [isinstance(one, kind) for kind in order].index(True),
        ):
            if with_rules or not (isinstance(statement, syntax.Equation) and statement.is_rule):
                for indices in self._loops.repeat(statement.loops, {}):
                    self._read(statement, indices)

    def degree(self, expression: Expression) -> int:
        """Return 0 for an expression in parameters, and else its degree, if it is linear or quadratic."""
        if isinstance(expression, Reference):
            return 0 if expression.name in self.values else self._local_degrees.get(expression.name, 1)
        degrees = [self.degree(part) for part in children(expression)]
        if isinstance(expression, Power) and degrees[0] and expression.exponent == Number(2.0):
            return 2 * degrees[0]
        return sum(degrees) if isinstance(expression, Product) else max(degrees, default=0)

    def value(self, expression: Expression) -> float:
        return float(evaluate(expression, self.values.__getitem__))

    def levels(self, means: Mapping[str, float]) -> dict[str, float]:
        """Return every name's value in a steady state, given the means under the lab's names."""
        levels = dict.fromkeys([*self.variables, *self.shocks], 0.0) | self.values
        levels |= {self.names.spelt[name]: mean for name, mean in means.items()}
        for name, form in self.locals.items():
            levels[name] = evaluate(form, levels.__getitem__)
        return levels

    def unused_shocks(self) -> list[str]:
        sides = [*(side for one in self.equations for side in (one.left, one.right)), *self.locals.values()]
        used = {name for side in sides for name in names_in(side)}
        return [name for name in self.shocks if name not in used]

    def _read(self, statement: syntax.Statement, indices: Indices) -> None:
        def flat(expression: Expression) -> Expression:
            return self._flat(expression, indices)

        def spelt(target: Reference) -> str:
            return self.names.spelt[self._loops.name(target, indices)]

        match statement:
            case syntax.Parameter(name, value):
                number = self._numbers[name]
                is_set = name in self._calibration.overrides
                self.parameters[self.names.spelt[name]] = Number(number) if is_set else flat(value)
                self.values[self.names.spelt[name]] = number
            case syntax.Local(name, value):
                self._read_local(name, flat(value))
            case syntax.Equation(left, right, name):
                name = "_".join([name, *map(str, indices.values())]) if name else ""
                self.equations.append(FlatEquation(flat(left), flat(right), name))
            case syntax.Definition(target, value):
                self.equations.append(FlatEquation(Reference(spelt(target)), flat(value)))
            case syntax.Shock(target, std, persistence):
                self._read_shock(spelt(target), flat(std), flat(persistence))
            case syntax.Correlation(first, second, value):
                one, other = (self.innovations.get(name, name) for name in (spelt(first), spelt(second)))
                self.correlations.append((one, other, flat(value)))
            case syntax.Objective(kind, value):
                self.objectives[kind] = flat(value)

    def _read_local(self, key: str, value: Expression) -> None:
        if isinstance(value, Reference | Number):
            self._meanings[key] = value
            return
        name = self.names.fresh(key.partition("@")[0])
        self._meanings[key] = Reference(name)
        if degree := self.degree(value):
            self.locals[name], self._local_degrees[name] = value, degree
        else:
            self.parameters[name], self.values[name] = value, self.value(value)

    def _read_shock(self, name: str, std: Expression, persistence: Expression) -> None:
        if persistence == Number(0.0):
            self.shocks[name] = std
            return
        innovation = self.innovations[name] = self.names.fresh(f"e_{name}")
        self.variables.append(name)
        self.shocks[innovation] = std
        lagged = Product((persistence, Reference(name, shift=Number(-1.0))))
        self.equations.append(FlatEquation(Reference(name), Sum((lagged, Reference(innovation)))))

    def _flat(self, expression: Expression, indices: Indices) -> Expression:
        if isinstance(expression, Reference):
            name = self._loops.name(expression, indices)
            if name in indices:
                return Number(indices[name])
            shift = self._loops.scalar(expression.shift, indices).number if expression.shift else 0
            return Reference(self.names.spelt[name], shift=Number(shift)) if shift else self._meanings[name]
        if isinstance(expression, syntax.Aggregate):
            terms = [
                self._flat(expression.body, inner) for inner in self._loops.repeat([expression.loop], indices)
            ]
            if len(terms) == 1:
                return terms[0]
            total = Sum(tuple(terms))
            return Product((total,), (Number(len(terms)),)) if expression.kind == "mean" else total
        flat = rebuilt(expression, lambda part: self._flat(part, indices))
        if (
            isinstance(flat, Call)
            and flat.function == STEADY_STATE
            and not self._calibration.system.is_nonlinear
        ):
            return Number(self._calibration.value(self._calibration.system.scalar(expression, indices)))
        if not isinstance(flat, Apply) or flat.name in DYNARE_FUNCTIONS:
            return flat
        if any(name not in self.values for name in names_in(flat)):
            raise InputError(f"Dynare's model block has no function {flat.name}, so this cannot be exported.")
        return Number(self.value(flat))
