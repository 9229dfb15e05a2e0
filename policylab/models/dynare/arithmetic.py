"""Dynare's functions, and the value of an expression."""

import math
import operator
from collections.abc import Callable
from typing import Any

from policylab.errors import InputError, unknown_name
from policylab.models import scalars
from policylab.models.functions import FURTHER, SMOOTH, Table, applied, normcdf, norminv, normpdf
from policylab.models.syntax import Apply, Call, Expression, Number, Product, Reference, Sum, children


def _round(x: float) -> float:
    return math.copysign(math.floor(abs(x) + 0.5), x)


def _inverse(x: float) -> float:
    return 1 / x


def _modulo(x: float, divisor: float) -> float:
    return _unless_multiple(x, divisor, x % divisor) if divisor else x


def _remainder(x: float, divisor: float) -> float:
    return _unless_multiple(x, divisor, math.fmod(x, divisor))


def _unless_multiple(x: float, divisor: float, rest: float) -> float:
    """MATLAB allows for rounding in a fractional divisor, so mod(0.3, 0.1) is zero."""
    return 0.0 if divisor % 1 and math.isclose(x / divisor, round(x / divisor), rel_tol=2.0**-52) else rest


def _both(one: float, other: float) -> bool:
    return bool(one and other)


def _either(one: float, other: float) -> bool:
    return bool(one or other)


def logncdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return normcdf(math.log(x), mean, std) if x > 0 else 0.0


def lognpdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return normpdf(math.log(x), mean, std) / x if x > 0 else 0.0


def logninv(probability: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.exp(norminv(probability, mean, std))


def erfcinv(x: float) -> float:
    return -norminv(x / 2) / math.sqrt(2)


def erfinv(x: float) -> float:
    return erfcinv(1 - x)


COMPARISONS = {"<": "lt", ">": "gt", "<=": "le", ">=": "ge", "==": "eq", "!=": "ne"}
# Dynare's own model block may use these.
DYNARE_FUNCTIONS: Table = {
    **{name: (function, (count,)) for name, (function, count) in scalars.FUNCTIONS.items()},
    **{name: FURTHER[name] for name in f"{SMOOTH} sign normcdf normpdf".split()},
    **{symbol: (getattr(operator, name), (2,)) for symbol, name in COMPARISONS.items()},
    "ln": (math.log, (1,)),
}
FUNCTIONS: Table = {
    **DYNARE_FUNCTIONS,
    **FURTHER,
    **{name: (getattr(math, name), (1,)) for name in ("floor", "ceil", "gamma", "asinh", "acosh", "atanh")},
    **{function.__name__: (function, (1, 3)) for function in (logncdf, lognpdf, logninv)},
    **{function.__name__: (function, (1,)) for function in (erfinv, erfcinv)},
    "gammaln": (math.lgamma, (1,)),
    "real": (float, (1,)),
    "round": (_round, (1,)),
    "fix": (math.trunc, (1,)),
    "inv": (_inverse, (1,)),
    "power": (math.pow, (2,)),
    "mod": (_modulo, (2,)),
    "rem": (_remainder, (2,)),
    "&": (_both, (2,)),
    "|": (_either, (2,)),
}


def call(name: str, arguments: tuple[Expression, ...]) -> Expression:
    if name.lower() not in FUNCTIONS:
        error = unknown_name("function or variable", name, filter(str.isidentifier, FUNCTIONS))
        raise InputError(str(error).partition(" Choose from")[0])
    found = applied(name.lower(), arguments, FUNCTIONS)
    return Call(found.name, arguments) if found.name in scalars.FUNCTIONS else found


def evaluate(expression: Expression, value_of: Callable[[str], Any]) -> float:
    """What is undefined is NaN."""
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
        case Call("steady_state"):
            return operands[0]
        case Call(name):
            return _apply(scalars.FUNCTIONS[name][0], operands)
        case Apply(function=function):
            return _apply(function, operands)
    return _apply(math.pow, operands)


def _apply(function: scalars.Function, operands: list[float]) -> float:
    try:
        return math.nan if any(map(math.isnan, operands)) else float(function(*operands))
    except (ArithmeticError, ValueError):
        return math.nan
