"""Arithmetic on parameters, recorded once as a flat program and rerun for each calibration."""

import math
import operator
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.models.syntax import Interval
from policylab.solvers.stacks import ALONE, Each, Stack

Function = Callable[..., float]

# Each function with the number of its arguments.
FUNCTIONS: dict[str, tuple[Function, int]] = {
    "exp": (math.exp, 1),
    "log": (math.log, 1),
    "sqrt": (math.sqrt, 1),
    "abs": (abs, 1),
    "min": (min, 2),
    "max": (max, 2),
}


class Scalar(NamedTuple):
    """A number times the values in some of the program's slots."""

    number: float
    slots: tuple[int, ...] = ()

    def times(self, other: "Scalar") -> "Scalar":
        return Scalar(self.number * other.number, tuple(sorted(self.slots + other.slots)))

    def value(self, values: Sequence[float]) -> float:
        result = self.number
        for slot in self.slots:
            result *= values[slot]
        return result


ONE = Scalar(1.0)


class _Step(NamedTuple):
    function: Function
    arguments: tuple[Scalar, ...]
    where: str
    parameter: str = ""
    bounds: Interval | None = None
    label: str = ""
    width: int = 1  # how many slots it fills; none, for the later slots of such a step


class Program:
    """Steps in the order of their dependencies; step k fills slot k."""

    def __init__(self, *, allows_infinity: bool = False) -> None:
        """An infinity that is allowed may be passed on, as where only its inverse is wanted, but not made."""
        self._checked = _unless_made_infinite if allows_infinity else _finite
        self._steps: list[_Step] = []
        self._known: dict[tuple[Function, tuple[Scalar, ...]], Scalar] = {}
        self.parameters: dict[str, int] = {}
        # For each set of overridden names: one run's values, and the only slots that can differ from them.
        self._reruns: dict[tuple[int, frozenset[str]], tuple[list[float], Sequence[int]]] = {}

    def declare(self, name: str, value: Scalar, bounds: Interval | None, label: str, where: str) -> None:
        self.parameters[name] = len(self._steps)
        self._steps.append(_Step(float, (value,), where, name, bounds, label))

    def apply(self, function: Function, arguments: Sequence[Scalar], where: str) -> Scalar:
        """Return the function's value: now if its arguments are numbers, and otherwise as a new slot."""
        if not any(argument.slots for argument in arguments):
            return Scalar(self._checked(function, [argument.number for argument in arguments]))
        key = (function, tuple(arguments))
        if key not in self._known:
            self._known[key] = Scalar(1.0, (len(self._steps),))
            self._steps.append(_Step(*key, where))
        return self._known[key]

    def apply_many(
        self, function: Callable[..., Any], arguments: Sequence[Scalar], count: int
    ) -> list[Scalar]:
        """Return the slots of a function with several values. It names the places of its own faults."""
        first = len(self._steps)
        self._steps.append(_Step(function, tuple(arguments), "", width=count))
        self._steps += [_Step(float, (Scalar(1.0, (first,)),), "", width=0)] * (count - 1)
        return [Scalar(1.0, (slot,)) for slot in range(first, first + count)]

    def add(self, terms: Sequence[Scalar], where: str) -> Scalar:
        return terms[0] if len(terms) == 1 else self.apply(_total, terms, where)

    def reciprocal(self, divisor: Scalar, where: str) -> Scalar:
        return self.apply(operator.truediv, (ONE, divisor), where)

    def bounds(self, parameter: str) -> Interval:
        return self._steps[self.parameters[parameter]].bounds or Interval()

    def label(self, parameter: str) -> str:
        return self._steps[self.parameters[parameter]].label

    def inputs(self, scalar: Scalar) -> list[str]:
        """Name the parameters that appear in a scalar, looking through the steps between."""
        return sorted(self.sources(scalar.slots, self.parameters))

    def sources(self, slots: Iterable[int], overridden: Container[str]) -> set[str]:
        """The parameters that these slots depend on, through any formula that is not overridden."""
        seen, pending = set(), list(slots)
        while pending:
            if (slot := pending.pop()) not in seen:
                seen.add(slot)
                if self._steps[slot].parameter not in overridden:
                    pending += [inner for argument in self._steps[slot].arguments for inner in argument.slots]
        return {self._steps[slot].parameter for slot in seen} - {""}

    def run(self, overrides: Mapping[str, Each], stack: Stack = ALONE) -> list[Each]:
        """Return every slot's value. An override takes the place of a parameter's formula.

        In a stack an override may be an array, and then so is whatever depends on it.
        """
        key = (len(self._steps), frozenset(overrides))
        earlier, slots = self._reruns.get(key) or ([0.0] * len(self._steps), range(len(self._steps)))
        values = self._filled(earlier.copy(), slots, overrides, stack)
        if key not in self._reruns:
            self._reruns[key] = (values.copy(), self._dependants(overrides))
        return values

    def before(self, slot: int) -> list[float]:
        """Return the earlier slots' values, with nothing overridden."""
        return self._filled([0.0] * slot, range(slot), {})

    def _filled(
        self, values: list[Each], slots: Iterable[int], overrides: Mapping[str, Each], stack: Stack = ALONE
    ) -> list[Each]:
        for slot in slots:
            function, arguments, where, parameter, bounds, label, width = self._steps[slot]
            if width != 1:
                if width:
                    results: Any = function(*[argument.value(values) for argument in arguments])
                    values[slot : slot + width] = results
                continue
            value: Each = overrides.get(parameter)
            if value is None:
                numbers = [argument.value(values) for argument in arguments]
                varies = stack.shape and any(isinstance(one, np.ndarray) for one in numbers)
                try:
                    value = (
                        _for_each(function, numbers, stack) if varies else self._checked(function, numbers)
                    )
                except InputError as error:
                    used = sorted({name for argument in arguments for name in self.inputs(argument)})
                    found = ", ".join(f"{name} = {values[self.parameters[name]]:g}" for name in used)
                    raise InputError(f"{where}: with {found or 'these numbers'}, {error}") from None
            if bounds and not stack.holds(bounds.includes(value)):
                meaning = f" ({label})" if label else ""
                reason = _reason(value, bounds, label)
                raise InputError(f"{parameter}{meaning} must be {bounds.describe()}, not {value!r}{reason}.")
            values[slot] = value
        return values

    def _dependants(self, parameters: Container[str]) -> list[int]:
        moved: set[int] = set()
        for slot, step in enumerate(self._steps):
            if step.parameter in parameters or any(moved.intersection(one.slots) for one in step.arguments):
                moved.add(slot)
        return sorted(slot for slot in moved if self._steps[slot].width)


def _for_each(function: Function, arguments: list[Each], stack: Stack) -> Array:
    """Cases in which the function has no finite value are set aside."""
    columns, results = [stack.plain(one).tolist() for one in arguments], []
    for numbers in zip(*columns, strict=True):
        try:
            results.append(float(function(*numbers)))
        except (InputError, ArithmeticError, ValueError):
            results.append(math.nan)
    stack.holds(np.isfinite(results))
    return np.array(results)


def _reason(value: float, bounds: Interval, label: str) -> str:
    if value < 0 and bounds.low == 0:
        return ": it cannot be negative"
    return ": the shock would be explosive or never die out" if label.startswith("persistence") else ""


def _total(*terms: float) -> float:
    return sum(terms)


def _unless_made_infinite(function: Function, arguments: list[float]) -> float:
    return _finite(function, arguments, may_pass_infinity=True)


def _finite(function: Function, arguments: list[float], may_pass_infinity: bool = False) -> float:
    try:
        value = float(function(*arguments))
    except InputError:
        raise
    except ZeroDivisionError:
        raise InputError("there is a division by zero.") from None
    except OverflowError:
        value = math.inf
    except ValueError:
        listed = ", ".join(f"{argument:g}" for argument in arguments)
        raise InputError(f"{function.__name__}({listed}) is undefined.") from None
    if math.isfinite(value) or (may_pass_infinity and math.isinf(value) and any(map(math.isinf, arguments))):
        return value
    raise InputError("a number is too large.")
