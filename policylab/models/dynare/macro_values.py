"""The macro processor's values, and the operators and functions on them."""

import math
import operator
from collections.abc import Callable
from typing import Any

from policylab.errors import InputError

MAX_ITEMS = 10_000

# A bool, float, str, tuple or list. A wrong type raises TypeError, which the evaluator reports.
Value = Any


def weight(value: Value) -> int:
    """Count the items and characters in a value, or refuse it as too large."""
    total, pending = 0, [value]
    while pending:
        item = pending.pop()
        total += len(item) if isinstance(item, str | list | tuple) else 0
        if total > MAX_ITEMS:
            raise InputError(f"a macro array or string may have at most {MAX_ITEMS:,} items.")
        if isinstance(item, list | tuple):
            pending += item
    return total


def show(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value + 0.0:.15g}"
    if isinstance(value, str):
        return value
    items = ", ".join(map(show, value))
    return f"[{items}]" if isinstance(value, list) else f"({items})"


def truth(value: Value) -> bool:
    return bool(number(value))


def number(value: Value) -> float:
    if not isinstance(value, float | bool):
        raise InputError(f"the macro value {show(value)[:40]!r} is not a number or a truth value.")
    return float(value)


def span(first: Value, step: Value, last: Value) -> list[float]:
    count = math.floor((number(last) - number(first)) / number(step) + 1e-10) + 1
    if count > MAX_ITEMS:
        raise InputError(f"a macro range may have at most {MAX_ITEMS:,} items.")
    return [first + index * float(step) for index in range(count)]


def select(whole: Value, positions: list[Value]) -> Value:
    """Index from one. A single position gives the item, and a range gives a part."""
    flat = [number(one) for part in positions for one in (part if isinstance(part, list) else [part])]
    if any(position % 1 or not 1 <= position <= len(whole) for position in flat):
        raise InputError(f"a macro index is not a whole number from 1 to {len(whole)}.")
    items = [whole[int(position) - 1] for position in flat]
    if isinstance(whole, str):
        return "".join(items)
    return items[0] if len(positions) == 1 and not isinstance(positions[0], list) else items


def _plus(left: Value, right: Value) -> Value:
    return left + right if isinstance(left, str | list) else number(left) + number(right)


def _minus(left: Value, right: Value) -> Value:
    if not isinstance(left, list):
        return number(left) - number(right)
    removed = set(map(repr, _array(right)))
    return [item for item in left if repr(item) not in removed]


def _times(left: Value, right: Value) -> Value:
    if not isinstance(left, list):
        return number(left) * number(right)
    if max(weight(left) * len(_array(right)), len(left) * weight(right)) > MAX_ITEMS:
        raise InputError(f"a macro array may have at most {MAX_ITEMS:,} items.")
    return [(*_as_tuple(one), *_as_tuple(other)) for one in left for other in right]


def _power(base: Value, exponent: Value) -> Value:
    if not isinstance(base, list):
        return math.pow(number(base), number(exponent))
    if exponent not in range(1, 15):
        raise InputError("a macro array's power must be a whole number from 1 to 14.")
    product = base
    for _ in range(int(exponent) - 1):
        product = _times(product, base)
    return product


def _as_tuple(value: Value) -> tuple[Value, ...]:
    return value if isinstance(value, tuple) else (value,)


def _array(value: Value) -> list[Value]:
    if not isinstance(value, list):
        raise TypeError
    return value


def _real(function: Callable[..., float]) -> Callable[..., float]:
    return lambda *arguments: float(function(*map(number, arguments)))


OPERATORS: dict[str, Callable[[Value, Value], Value]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "in": lambda item, whole: item in (whole if isinstance(whole, tuple) else _array(whole)),
    "|": lambda left, right: _array(left) + _minus(_array(right), left),
    "&": lambda left, right: _minus(_array(right), _minus(right, left)),
    "+": _plus,
    "-": _minus,
    "*": _times,
    "/": _real(operator.truediv),
    "^": _power,
}

CASTS: dict[str, Callable[[Value], Value]] = {
    "bool": lambda value: (
        value.lower() == "true" or (value.lower() != "false" and bool(float(value)))
        if isinstance(value, str)
        else truth(value)
    ),
    "real": lambda value: float(value[0] if isinstance(value, list | tuple) and len(value) == 1 else value),
    "string": show,
    "tuple": lambda value: tuple(value) if isinstance(value, list) else _as_tuple(value),
    "array": lambda value: value if isinstance(value, list) else list(_as_tuple(value)),
}

_FROM_MATH = "exp log log10 sqrt cbrt sin cos tan asin acos atan floor ceil trunc erf erfc gamma lgamma"
FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: _real(getattr(math, name)) for name in _FROM_MATH.split()},
    "ln": _real(math.log),
    "abs": _real(abs),
    "min": _real(min),
    "max": _real(max),
    "mod": _real(math.fmod),
    "sign": _real(lambda x: (x > 0) - (x < 0)),
    "round": _real(lambda x: math.copysign(math.floor(abs(x) + 0.5), x)),
    "sum": lambda items: math.fsum(map(number, _array(items))),
    "length": lambda value: float(len(value)),
    "isempty": lambda value: not len(value),
    "isboolean": lambda value: isinstance(value, bool),
    "isreal": lambda value: isinstance(value, float),
    "isstring": lambda value: isinstance(value, str),
    "istuple": lambda value: isinstance(value, tuple),
    "isarray": lambda value: isinstance(value, list),
}
