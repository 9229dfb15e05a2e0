"""The cases of a scenario: every combination along some axes, made one at a time."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from policylab.experiments.schema import Sample

STANDARD_KEYS = ("regime", "procedure", "policy", "method")


class Point(NamedTuple):
    """One step along an axis: what the tables call it, and what it sets."""

    keys: Mapping[str, Any]
    settings: Mapping[str, Any]
    model: int | None = None


@dataclass(frozen=True)
class Grid:
    """The last axis varies fastest, and a later axis overrides an earlier one."""

    axes: tuple[Sequence[Point], ...]
    key_columns: tuple[str, ...]

    def __len__(self) -> int:
        return math.prod(len(axis) for axis in self.axes)

    def __iter__(self) -> Iterator[Point]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Point:
        return self.combine(self.coordinates(index))

    def coordinates(self, index: int) -> list[Point]:
        """Where a case lies along each axis."""
        points = []
        for axis in reversed(self.axes):
            index, position = divmod(index, len(axis))
            points.append(axis[position])
        return points[::-1]

    def combine(self, points: Sequence[Point]) -> Point:
        keys: dict[str, Any] = {}
        settings: dict[str, Any] = {}
        for point in points:
            keys.update(point.keys)
            settings.update(point.settings)
        model = next((point.model for point in points if point.model is not None), 0)
        return Point({name: keys[name] for name in self.key_columns}, settings, model)


def value_axis(name: str, values: Sequence[Any]) -> list[Point]:
    """A list of months is shown as text, and then so is every other value in its column."""
    as_text = any(isinstance(value, tuple) for value in values)
    return [
        Point({name: _text(value) if as_text else value}, {name: value}) for value in dict.fromkeys(values)
    ]


def _text(value: Any) -> str:
    return f"[{' '.join(map(str, value))}]" if isinstance(value, tuple) else str(value)


class Draws(Sequence[Point]):
    """Seeded draws, uniform within each parameter's range."""

    def __init__(self, sample: Sample) -> None:
        self._names = list(sample.ranges)
        generator = np.random.default_rng(sample.seed)
        if sample.design == "sobol":
            from scipy.stats import qmc

            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The balance properties")  # any count is allowed
                unit = qmc.Sobol(len(self._names), seed=generator).random(sample.draws)
        else:
            unit = generator.random((sample.draws, len(self._names)))
        low, high = np.array(list(sample.ranges.values())).T
        self._values = low + unit * (high - low)

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: Any) -> Any:
        settings = dict(zip(self._names, self._values[index].tolist(), strict=True))
        return Point({"draw": index + 1, **settings}, settings)
