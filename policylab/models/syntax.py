"""A model as it was written: expressions and statements, each statement with its line."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from policylab.errors import InputError

STEADY_STATE = "steady_state"  # the function that gives its argument's value there


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Reference:
    """`name[index](shift)`: the index is appended to the name, and the shift is a lead or a lag."""

    name: str
    index: "Expression | None" = None
    shift: "Expression | None" = None


@dataclass(frozen=True)
class Sum:
    added: tuple["Expression", ...]
    subtracted: tuple["Expression", ...] = ()


@dataclass(frozen=True)
class Product:
    factors: tuple["Expression", ...]
    divisors: tuple["Expression", ...] = ()


@dataclass(frozen=True)
class Power:
    base: "Expression"
    exponent: "Expression"


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Apply:
    """A function beyond the few whose names the equation language reserves."""

    name: str
    function: Callable[..., float]
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Loop:
    name: str
    first: "Expression"
    last: "Expression"


@dataclass(frozen=True)
class Aggregate:
    kind: Literal["sum", "mean"]
    body: "Expression"
    loop: Loop


Expression = Number | Reference | Sum | Product | Power | Call | Apply | Aggregate


def children(expression: Expression) -> tuple[Expression, ...]:
    match expression:
        case Sum(first, second) | Product(first, second):
            return first + second
        case Power(base, exponent):
            return base, exponent
        case Call(arguments=arguments) | Apply(arguments=arguments):
            return arguments
    return ()


def rebuilt(expression: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """Return the expression with `change` applied to each of its operands."""
    match expression:
        case Sum(first, second) | Product(first, second):
            return type(expression)(tuple(map(change, first)), tuple(map(change, second)))
        case Power(base, exponent):
            return Power(change(base), change(exponent))
        case Call(name, arguments):
            return Call(name, tuple(map(change, arguments)))
        case Apply(name, function, arguments):
            return Apply(name, function, tuple(map(change, arguments)))
        case Aggregate(kind, body, loop):
            return Aggregate(kind, change(body), loop)
    return expression


def names_in(expression: Expression) -> Iterator[str]:
    pending = [expression]
    while pending:
        part = pending.pop()
        if isinstance(part, Reference):
            yield part.name
        pending += children(part)


@dataclass(frozen=True)
class Interval:
    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = True
    includes_high: bool = True

    def __contains__(self, value: float) -> bool:
        return bool(self.includes(value))

    def includes(self, values: Any) -> Any:
        """For one number, or for each of an array."""
        above = values >= self.low if self.includes_low else values > self.low
        return above & (values <= self.high if self.includes_high else values < self.high)

    def describe(self) -> str:
        limits = []
        if self.low > -math.inf:
            limits.append(f"{'at least' if self.includes_low else 'above'} {self.low:g}")
        if self.high < math.inf:
            limits.append(f"{'at most' if self.includes_high else 'below'} {self.high:g}")
        return " and ".join(limits)


@dataclass(frozen=True, kw_only=True)
class Statement:
    where: str = ""  # such as "model.txt, line 3"
    loops: tuple[Loop, ...] = ()
    condition: tuple[str, str] | None = None  # an option, and the choice under which the statement holds
    label: str = ""
    unit: str = ""

    def error(self, message: object) -> InputError:
        return InputError(f"{self.where}: {message}")


@dataclass(frozen=True)
class Parameter(Statement):
    name: str
    value: Expression
    bounds: Interval | None = None


@dataclass(frozen=True)
class Local(Statement):
    """A name for an expression in earlier names. It is neither set by the user nor reported."""

    name: str
    value: Expression


@dataclass(frozen=True)
class Variable(Statement):
    target: Reference
    is_instrument: bool = False


@dataclass(frozen=True)
class Shock(Statement):
    target: Reference
    std: Expression
    persistence: Expression = Number(0.0)


@dataclass(frozen=True)
class Correlation(Statement):
    first: Reference
    second: Reference
    value: Expression


@dataclass(frozen=True)
class Definition(Statement):
    target: Reference
    value: Expression


@dataclass(frozen=True)
class Equation(Statement):
    """A constraint on policy or, with `is_rule`, an equation that applies only under a simple rule."""

    left: Expression
    right: Expression
    name: str = ""
    is_rule: bool = False


@dataclass(frozen=True)
class StaticEquation(Statement):
    """One that holds in the steady state, where it settles a level that the others leave open."""

    left: Expression
    right: Expression


@dataclass(frozen=True)
class Steady(Statement):
    """A variable's steady state, or where the search for it starts.

    A value that is "stated" is claimed to be exact, and an "unchecked" one is used even if it is not.
    Parameters were set from one that is "held", so the search must end there.
    """

    target: Reference
    value: Expression
    kind: Literal["guess", "stated", "unchecked", "held"] = "guess"


@dataclass(frozen=True)
class Objective(Statement):
    kind: Literal["loss", "yardstick", "discount"]
    value: Expression


@dataclass(frozen=True)
class Optimise(Statement):
    """A coefficient that the optimal simple rule may choose."""

    name: str
    bounds: Interval = Interval()


@dataclass(frozen=True)
class Hold(Statement):
    """The variable that stands still between meetings."""

    target: Reference


@dataclass(frozen=True)
class Market(Statement):
    """A market rate, its maturity, and how far its mean lies above the policy rate's."""

    target: Reference
    months: Expression
    spread: Expression = Number(0.0)


@dataclass(frozen=True)
class Horizon(Statement):
    """The model comes with a projection, of so many periods. The next three statements shape it."""

    periods: int
    keeps_promises: bool = False  # whether commitment starts with those of its steady state


@dataclass(frozen=True)
class Initial(Statement):
    """A value before the first period: at the target's lag or, without one, at every other lag."""

    target: Reference
    value: Expression


@dataclass(frozen=True)
class Announced(Statement):
    target: Reference
    period: int
    value: Expression


@dataclass(frozen=True)
class Bound(Statement):
    """Any equation that stands at the same place gives way to it."""

    target: Reference
    side: Literal["min", "max"]
    value: Expression


@dataclass(frozen=True)
class Source:
    """A whole model. Options list their choices, the default first."""

    name: str
    statements: tuple[Statement, ...]
    options: tuple[tuple[str, tuple[str, ...]], ...] = ()
    title: str = ""
    descriptions: tuple[tuple[str, str, str], ...] = ()  # an option, one of its choices, and that in words
    periods_per_year: int | None = None
    requires_stationarity: bool = False
    # Dynare's files may leave the instruments unnamed, and may have a loss without a discount.
    from_dynare: bool = False
    switches: bool = False  # whether its parameters and procedure may change from period to period
    in_logs: bool = False  # whether the variables are reported as their logarithms
    stable_below: float | None = None  # a limit under one for the roots that a rule's solution may keep
    refusal: str = ""  # if it only stands in for a script's command that cannot be run, the reason
