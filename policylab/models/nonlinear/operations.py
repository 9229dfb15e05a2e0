"""What a graph's nodes can compute: each operation on arrays, and its exact slope in each operand."""

from collections.abc import Callable
from math import log, pi, sqrt
from typing import Any, NamedTuple

import numpy as np

from policylab.arrays import Array

# A formula in nested tuples. An integer stands for that operand, SELF for the result, a float for itself.
Formula = Any
SELF = "self"


class Operation(NamedTuple):
    function: Callable[..., Array]
    slopes: tuple[Formula, ...]


def _scaled_power(factor: Array, base: Array, exponent: Array) -> Array:
    """With its factor inside, the slope of x^0 and the curvature of x^1 are zero even at x = 0."""
    return np.where(factor == 0, 0.0, factor * base**exponent)


def _special(name: str) -> Callable[[Array], Array]:
    def function(values: Array) -> Array:
        from scipy import special

        return getattr(special, name)(values)

    return function


def _bell(x: Formula) -> Formula:
    return "mul", 1 / sqrt(2 * pi), ("exp", ("mul", -0.5, ("mul", x, x)))


_SQUARE = ("mul", 0, 0)
_STANDARDISED = ("div", ("sub", 0, 1), 2)
OPERATIONS = {
    "add": Operation(np.add, (1.0, 1.0)),
    "sub": Operation(np.subtract, (1.0, -1.0)),
    "mul": Operation(np.multiply, (1, 0)),
    "div": Operation(np.divide, (("div", 1.0, 1), ("mul", -1.0, ("div", SELF, 1)))),
    "pow": Operation(
        _scaled_power,
        (("pow", 1.0, 1, 2), ("pow", ("mul", 0, 2), 1, ("sub", 2, 1.0)), ("mul", SELF, ("log", 1))),
    ),
    "exp": Operation(np.exp, (SELF,)),
    "log": Operation(np.log, (("div", 1.0, 0),)),
    "sqrt": Operation(np.sqrt, (("div", 0.5, SELF),)),
    "cbrt": Operation(np.cbrt, (("div", 1 / 3, ("mul", SELF, SELF)),)),
    "sin": Operation(np.sin, (("cos", 0),)),
    "cos": Operation(np.cos, (("mul", -1.0, ("sin", 0)),)),
    "tan": Operation(np.tan, (("add", 1.0, ("mul", SELF, SELF)),)),
    "asin": Operation(np.arcsin, (("pow", 1.0, ("sub", 1.0, _SQUARE), -0.5),)),
    "acos": Operation(np.arccos, (("pow", -1.0, ("sub", 1.0, _SQUARE), -0.5),)),
    "atan": Operation(np.arctan, (("div", 1.0, ("add", 1.0, _SQUARE)),)),
    "sinh": Operation(np.sinh, (("cosh", 0),)),
    "cosh": Operation(np.cosh, (("sinh", 0),)),
    "tanh": Operation(np.tanh, (("sub", 1.0, ("mul", SELF, SELF)),)),
    "erf": Operation(_special("erf"), (("mul", 2 / sqrt(pi), ("exp", ("mul", -1.0, _SQUARE))),)),
    "erfc": Operation(_special("erfc"), (("mul", -2 / sqrt(pi), ("exp", ("mul", -1.0, _SQUARE))),)),
    "normcdf": Operation(_special("ndtr"), (_bell(0),)),
    "norminv": Operation(_special("ndtri"), (("div", 1.0, _bell(SELF)),)),
    "abs": Operation(np.abs, (("sign", 0),)),
    "sign": Operation(np.sign, (0.0,)),
    "max": Operation(np.maximum, ((">", 0, 1), ("<=", 0, 1))),
    "min": Operation(np.minimum, (("<", 0, 1), (">=", 0, 1))),
    "<": Operation(np.less, (0.0, 0.0)),
    ">": Operation(np.greater, (0.0, 0.0)),
    "<=": Operation(np.less_equal, (0.0, 0.0)),
    ">=": Operation(np.greater_equal, (0.0, 0.0)),
    "==": Operation(np.equal, (0.0, 0.0)),
    "!=": Operation(np.not_equal, (0.0, 0.0)),
}
# These have no slope where their operands are equal, or where their one operand is zero.
KINKED = frozenset({"abs", "sign", "max", "min", "<", ">", "<=", ">=", "==", "!="})
# Functions that are made of the operations, by name and number of arguments.
COMPOSED: dict[tuple[str, int], Formula] = {
    ("ln", 1): ("log", 0),
    ("log10", 1): ("div", ("log", 0), log(10)),
    ("log2", 1): ("div", ("log", 0), log(2)),
    ("inv", 1): ("div", 1.0, 0),
    ("real", 1): 0,
    ("power", 2): ("pow", 1.0, 0, 1),
    ("normpdf", 1): _bell(0),
    ("normpdf", 3): ("div", _bell(_STANDARDISED), 2),
    ("normcdf", 3): ("normcdf", _STANDARDISED),
    ("norminv", 3): ("add", 1, ("mul", 2, ("norminv", 0))),
    ("logncdf", 3): ("normcdf", ("div", ("sub", ("log", 0), 1), 2)),
}
