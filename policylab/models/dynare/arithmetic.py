"""Dynare's functions, and the value of an expression."""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from policylab.errors import InputError, unknown_name
from policylab.models import scalars
from policylab.models.syntax import Apply, Call, Expression, Number, Power, Product, Reference, Sum


def sign(x: float) -> float:
    return (x > 0) - (x < 0)


def normcdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.erfc((mean - x) / (std * math.sqrt(2))) / 2


def normpdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.exp(-(((x - mean) / std) ** 2) / 2) / (std * math.sqrt(2 * math.pi))


def _round(x: float) -> float:
    return math.copysign(math.floor(abs(x) + 0.5), x)


def _inverse(x: float) -> float:
    return 1 / x


_MODEL_MATH = "log10 cbrt sin cos tan asin acos atan erf"
_MATLAB_MATH = "floor ceil log2 sinh cosh tanh erfc gamma"
COMPARISONS = {"<": "lt", ">": "gt", "<=": "le", ">=": "ge", "==": "eq", "!=": "ne"}
# Each function with the numbers of arguments that it takes. A model block may use these.
DYNARE_FUNCTIONS: dict[str, tuple[scalars.Function, tuple[int, ...]]] = {
    **{name: (function, (count,)) for name, (function, count) in scalars.FUNCTIONS.items()},
    **{name: (getattr(math, name), (1,)) for name in _MODEL_MATH.split()},
    **{symbol: (getattr(operator, name), (2,)) for symbol, name in COMPARISONS.items()},
    "ln": (math.log, (1,)),
    "sign": (sign, (1,)),
    "normcdf": (normcdf, (1, 3)),
    "normpdf": (normpdf, (1, 3)),
}
_FUNCTIONS = {
    **DYNARE_FUNCTIONS,
    **{name: (getattr(math, name), (1,)) for name in _MATLAB_MATH.split()},
    "round": (_round, (1,)),
    "inv": (_inverse, (1,)),
    "power": (math.pow, (2,)),
}


def call(name: str, arguments: tuple[Expression, ...]) -> Expression:
    if name.lower() not in _FUNCTIONS:
        raise unknown_name("function or variable", name, filter(str.isidentifier, _FUNCTIONS))
    name = name.lower()
    function, counts = _FUNCTIONS[name]
    if len(arguments) not in counts:
        raise InputError(f"{name} takes {' or '.join(map(str, counts))} argument{'s' * (counts != (1,))}.")
    return Call(name, arguments) if name in scalars.FUNCTIONS else Apply(name, function, arguments)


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
    return expression


def names_in(expression: Expression) -> Iterator[str]:
    pending = [expression]
    while pending:
        part = pending.pop()
        if isinstance(part, Reference):
            yield part.name
        pending += children(part)


def evaluate(expression: Expression, value_of: Callable[[str], Any]) -> Any:
    """Return a number, or an array if some names stand for arrays. What is undefined is NaN."""
    operands = [evaluate(part, value_of) for part in children(expression)]
    match expression:
        case Number(value):
            return value
        case Reference(name):
            return value_of(name)
        case Sum(added):
            return sum(operands[: len(added)], 0.0) - sum(operands[len(added) :])
        case Product(factors, divisors):
            product = math.prod(operands[: len(factors)])
            if not divisors:
                return product
            return product * _apply(_inverse, [math.prod(operands[len(factors) :])])
        case Call(name):
            return _apply(scalars.FUNCTIONS[name][0], operands)
        case Apply(function=function):
            return _apply(function, operands)
    return _apply(math.pow, operands)


def _apply(function: scalars.Function, operands: list[Any]) -> Any:
    if any(isinstance(operand, np.ndarray) for operand in operands):
        columns = np.broadcast_arrays(*operands)
        return np.array([_apply(function, point) for point in np.column_stack(columns).tolist()])
    try:
        return float(function(*operands))
    except (ArithmeticError, ValueError):
        return math.nan
