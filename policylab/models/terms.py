"""What linear and quadratic forms are made of."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.scalars import FUNCTIONS, Scalar
from policylab.models.syntax import STEADY_STATE, Expression

MAX_SHIFT = 400
CONSTANT = "(constant)"
OF = " under "  # joins a name to the procedure whose definition of it is meant


class Term(NamedTuple):
    """A variable at a lead or lag, times the values in some slots."""

    name: str
    shift: int
    slots: tuple[int, ...] = ()


Linear = dict[Term, float]
Indices = Mapping[str, int]
UNIT: Linear = {Term(CONSTANT, 0): 1.0}


class Square(NamedTuple):
    """weight * left * right"""

    weight: Scalar
    left: Linear
    right: Linear


Quadratic = list[Square]
Form = Scalar | Linear | Quadratic


class NonlinearError(InputError):
    """An expression has no form until the steady state is known."""


class Tangents(Protocol):
    """The forms of such expressions."""

    in_logs: bool

    def linear(self, expression: Expression, indices: Indices) -> Linear: ...

    def steady_state(self, call: Expression, indices: Indices) -> Scalar: ...


def check_shift(name: str, shift: int) -> None:
    if abs(shift) > MAX_SHIFT:
        raise InputError(f"leads and lags are limited to {MAX_SHIFT} periods; {name} has {abs(shift)}.")


def check_arguments(call: syntax.Call) -> None:
    count = 1 if call.function == STEADY_STATE else FUNCTIONS[call.function][1]
    if len(call.arguments) != count:
        raise InputError(f"{call.function} takes {count} argument{'s' * (count > 1)}.")
