"""The functions that models may use beyond the few that the equation language reserves."""

import math
from collections.abc import Container
from statistics import NormalDist

from policylab.errors import InputError
from policylab.models.scalars import Function
from policylab.models.syntax import Apply, Expression, Reference, rebuilt

Table = dict[
    str, tuple[Function, tuple[int, ...]]
]  # each function with the numbers of arguments that it takes


def sign(x: float) -> float:
    return (x > 0) - (x < 0)


def normcdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.erfc((mean - x) / (std * math.sqrt(2))) / 2


def normpdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.exp(-(((x - mean) / std) ** 2) / 2) / (std * math.sqrt(2 * math.pi))


def norminv(probability: float, mean: float = 0.0, std: float = 1.0) -> float:
    return NormalDist(mean, std).inv_cdf(probability)


SMOOTH = "log10 cbrt sin cos tan asin acos atan erf"
FURTHER: Table = {
    **{name: (getattr(math, name), (1,)) for name in f"{SMOOTH} log2 sinh cosh tanh erfc".split()},
    **{function.__name__: (function, (1, 3)) for function in (normcdf, normpdf, norminv)},
    "sign": (sign, (1,)),
}


def applied(name: str, arguments: tuple[Expression, ...], table: Table = FURTHER) -> Apply:
    function, counts = table[name]
    if len(arguments) not in counts:
        raise InputError(f"{name} takes {' or '.join(map(str, counts))} argument{'s' * (counts != (1,))}.")
    return Apply(name, function, arguments)


def with_functions(expression: Expression, declared: Container[str]) -> Expression:
    """`tanh(x)` reads like a lead of a variable. It is the function, unless the model declares that name."""
    match expression:
        case Reference(name, None, argument) if argument and name in FURTHER and name not in declared:
            return applied(name, (with_functions(argument, declared),))
    return rebuilt(expression, lambda part: with_functions(part, declared))
