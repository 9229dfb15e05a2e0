"""The parameters of a fit: their ranges, which are fixed, and the coordinates in which to search."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.checks import ANY, pick
from policylab.errors import unknown_name

Values = dict[str, float]


@dataclass(frozen=True)
class Parameter:
    """A number to estimate, from `start`, within `low` and `high`.

    `scale` is a change that would matter a great deal: a larger standard error means that the data do not
    identify the parameter. With `log` the search is over its logarithm, `low` must be positive, and
    `scale` is in logs too.
    """

    name: str
    start: float
    low: float = -math.inf
    high: float = math.inf
    scale: float = 1.0
    log: bool = False
    meaning: str = ""

    def coordinate(self, value: float) -> float:
        return (math.log(value) if self.log else value) / self.scale

    def value(self, coordinate: float) -> float:
        value = math.exp(min(coordinate * self.scale, 700)) if self.log else coordinate * self.scale
        return min(max(float(value), self.low), self.high)

    def slope(self, value: float) -> float:
        """The change in the value per unit of its coordinate."""
        return self.scale * (value if self.log else 1.0)


class Space:
    """Turns the free parameters into a vector of coordinates, each of typical size one, and back."""

    def __init__(self, parameters: Sequence[Parameter], fixed: Mapping[str, float] | None = None) -> None:
        self.parameters, self.fixed = tuple(parameters), dict(fixed or {})
        self.free = tuple(one for one in parameters if one.name not in self.fixed)
        self.low = np.array([one.coordinate(one.low) for one in self.free])
        self.high = np.array([one.coordinate(one.high) for one in self.free])

    def point(self, values: Mapping[str, float] | None = None) -> Array:
        """The coordinates of these values, brought into range. Those left out take their start."""
        given = [(one, (values or {}).get(one.name, one.start)) for one in self.free]
        return np.array([one.coordinate(min(max(value, one.low), one.high)) for one, value in given])

    def inside(self, point: Array) -> np.ndarray:
        """Which coordinates are not at a bound."""
        return np.minimum(point - self.low, self.high - point) > 1e-4

    def values(self, point: Array) -> Values:
        """Every parameter, free or fixed."""
        return self.fixed | {one.name: one.value(at) for one, at in zip(self.free, point, strict=True)}


def read_options(settings: Mapping[str, Any], options: Mapping[str, tuple[Any, ...]]) -> dict[str, Any]:
    """Each option's setting, or else its first choice."""
    return {name: pick(name, settings.get(name, choices[0]), choices) for name, choices in options.items()}


def read_fixed(
    model: str, settings: Mapping[str, Any], names: Iterable[str], others: Iterable[str]
) -> Values:
    """The settings that fix one of `names`. Any setting that is not among `others` either is refused."""
    names, others = list(names), list(others)
    for name in settings:
        if name not in names and name not in others:
            raise unknown_name(f"setting for a {model} fit", name, [*others, *names])
    return {name: ANY.one(name, value) for name, value in settings.items() if name in names}
