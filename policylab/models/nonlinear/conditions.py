"""Equations without their dates, as a function of the steady state that gives residuals and their slopes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.models.nonlinear.graph import Graph, Node
from policylab.models.nonlinear.tape import Tape

# A level nearer to zero than this is measured against it, and not against itself.
SMALL_LEVEL = 1e-2
# Of residuals, relative to their equations' terms.
EXACT, ACCEPTED = 1e-14, 1e-10


class Condition(NamedTuple):
    residual: Node
    where: str
    name: str = ""


class Trial(NamedTuple):
    levels: Array
    residuals: Array
    slopes: Array
    errors: Array  # each residual relative to its equation's terms; infinite where it is undefined

    @property
    def error(self) -> float:
        return float(self.errors.max(initial=0.0))


class Conditions:
    def __init__(
        self,
        graph: Graph,
        conditions: Sequence[Condition],
        columns: Mapping[str, int],
        inputs: Mapping[Node, int],
    ) -> None:
        self.all, self.shape = conditions, (len(conditions), len(columns))
        entries = [
            (row, columns[graph.unknowns[leaf].name], slope)
            for row, condition in enumerate(conditions)
            for leaf, slope in graph.gradient(condition.residual).items()
            if graph.unknowns[leaf].name in columns
        ]
        self._rows, self._columns, slopes = np.array(entries, dtype=np.intp).reshape(-1, 3).T
        self._cells = self._rows * len(columns) + self._columns
        self.tape = Tape(graph, [*(one.residual for one in conditions), *slopes.tolist()], columns, inputs)

    @property
    def pattern(self) -> NDArray[np.bool_]:
        """Which unknowns stand in which conditions."""
        return np.bincount(self._cells, minlength=self.shape[0] * self.shape[1]).reshape(self.shape) > 0

    def at(self, levels: Array, inputs: Array) -> Trial:
        """An equation's size is what its dated terms would each move it by, since their sum may cancel."""
        count, results = self.shape[0], self.tape(levels, inputs)
        residuals, entries = results[:count], results[count:]
        slopes = np.bincount(self._cells, entries, count * self.shape[1]).astype(float).reshape(self.shape)
        with np.errstate(all="ignore"):
            moves = np.abs(entries) * np.maximum(np.abs(levels), SMALL_LEVEL)[self._columns]
            sizes = np.bincount(self._rows, np.where(np.isfinite(moves), moves, 0.0), count)
            errors = np.abs(residuals) / np.maximum(sizes, 1e-300)
        return Trial(levels, residuals, slopes, np.where(np.isnan(errors), np.inf, errors))

    def sizes(self, levels: Array, inputs: Array) -> Array:
        """The same sizes, with no allowance for levels near zero."""
        moves = np.abs(self.tape(levels, inputs)[self.shape[0] :] * levels[self._columns])
        return np.bincount(self._rows, moves, self.shape[0]).astype(float)

    def worst(self, trial: Trial) -> str:
        """List the conditions with the largest residuals."""
        failing = np.flatnonzero(trial.errors > ACCEPTED)
        sizes = np.nan_to_num(np.abs(trial.residuals[failing]), nan=np.inf)
        listed = []
        for row in failing[np.argsort(-sizes, kind="stable")][:3]:
            _, where, name = self.all[row]
            size = f"{abs(trial.residuals[row]):.3g}" if np.isfinite(trial.residuals[row]) else "undefined"
            listed.append(f"{size} in {name} ({where})")
        return ", ".join(listed)
