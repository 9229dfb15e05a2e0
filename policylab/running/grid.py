"""The cases of a scenario: every combination along some axes, made one at a time."""

import datetime as dt
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from policylab.running.scenario import Sample


class Point(NamedTuple):
    """One step along an axis: what the tables call it, and what it sets."""

    keys: Mapping[str, Any]
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Grid:
    """The last axis varies fastest, and a later axis overrides an earlier one."""

    axes: tuple[Sequence[Point], ...]
    key_columns: tuple[str, ...]
    ranked_by: str | None  # the last axis, if its cases are rivals
    exclusions: tuple[Mapping[str, Any], ...]  # a case that has all the values of one is left out
    fixed: Mapping[str, Any]  # what an exclusion is matched with, where a case has no value of its own

    def __len__(self) -> int:
        return math.prod(len(axis) for axis in self.axes)

    def __iter__(self) -> Iterator[Point]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Point:
        return self._combine(self._coordinates(index))

    @property
    def rivals(self) -> int:
        return len(self.axes[-1]) if self.ranked_by else 1

    def matches(self, exclusion: Mapping[str, Any], point: Point) -> bool:
        values = {**self.fixed, **point.keys, **point.settings}
        return all(
            _spelled(name, values.get(name)) == _spelled(name, value) for name, value in exclusion.items()
        )

    def includes(self, point: Point) -> bool:
        return not any(self.matches(one, point) for one in self.exclusions)

    def groups(self, span: range) -> list[list[Point]]:
        """The cases that are not left out, with rivals together."""
        points: Iterator[Point] = map(self._combine, self._all_coordinates(span))
        groups = [[*islice(points, self.rivals)] for _ in span[:: self.rivals]]
        return [[*filter(self.includes, group)] for group in groups] if self.exclusions else groups

    def representatives(self, most: int) -> Iterable[Point]:
        """Every case of a small grid; of a large one, the first case moved along each axis in turn."""
        if len(self) <= most:
            return filter(self.includes, self)
        first = self._coordinates(next(index for index, point in enumerate(self) if self.includes(point)))
        moved = (
            self._combine([*first[:place], axis[position], *first[place + 1 :]])
            for place, axis in enumerate(self.axes)
            for position in sorted({*range(0, len(axis), 1 + len(axis) // 200), len(axis) - 1})
        )
        return filter(self.includes, moved)

    def _coordinates(self, index: int) -> list[Point]:
        points = []
        for axis in reversed(self.axes):
            index, position = divmod(index, len(axis))
            points.append(axis[position])
        return points[::-1]

    def _all_coordinates(self, span: range) -> Iterator[tuple[Point, ...]]:
        """Each point along an axis is made once, however many cases share it."""
        positions = np.unravel_index(span, [len(axis) for axis in self.axes])
        columns = [
            map(cache(axis.__getitem__), own.tolist()) for axis, own in zip(self.axes, positions, strict=True)
        ]
        return zip(*columns, strict=True)

    def _combine(self, points: Sequence[Point]) -> Point:
        keys: dict[str, Any] = {}
        settings: dict[str, Any] = {}
        for point in points:
            keys.update(point.keys)
            settings.update(point.settings)
        shown = settings | keys
        return Point({name: shown[name] for name in self.key_columns}, settings)


def _spelled(name: str, value: Any) -> Any:
    """A pricer's choices and dates stay as they were typed, so "FED" must match "fed"."""
    return str(value).lower() if isinstance(value, str | dt.date) and name != "regime" else value


def distinct(values: Sequence[Any]) -> list[Any]:
    return list({one if type(one) in (int, float) else repr(one): one for one in values}.values())


def as_shown(values: Sequence[Any]) -> list[Any]:
    """Lists and dates are text in the tables, and then so is the rest of their column."""
    if all(isinstance(one, int | float) for one in values):
        return list(values)
    return [_as_text(one) for one in values]


def _as_text(value: Any) -> str:
    """A table has a value for each regime."""
    if isinstance(value, dict):
        return "/".join(map(str, value.values()))
    return f"[{' '.join(map(str, value))}]" if isinstance(value, list | tuple) else str(value)


def value_axis(name: str, values: Sequence[Any]) -> list[Point]:
    return [
        Point({name: shown}, {name: value}) for shown, value in zip(as_shown(values), values, strict=True)
    ]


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
