"""Part of a graph, laid out so that like operations at one depth are one call on arrays."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.models.nonlinear.graph import Graph, Node
from policylab.models.nonlinear.operations import KINKED, OPERATIONS

# Operands this close, relative to their size, are equal.
AT_A_KINK = 1e-9
_SPELLINGS = {"div": "{} / {}", "pow": "({1})^({2})", "mul": "{} * {}", "add": "{} + {}", "sub": "{} - {}"}


class Tape:
    """It reads a point: the unknowns at their `columns`, whatever their date, and then the `inputs`.

    An unknown without a column, as a shock is, is zero.
    """

    def __init__(
        self, graph: Graph, results: Sequence[Node], columns: Mapping[str, int], inputs: Mapping[Node, int]
    ) -> None:
        self._graph = graph
        depths: dict[Node, int] = {}
        for node in graph.behind(results):
            depths[node] = 1 + max((depths[one] for one in graph.operands[node]), default=-1)

        def kind(node: Node) -> tuple[int, str]:
            return depths[node], graph.operations[node]

        self._nodes = sorted(depths, key=kind)
        self._position = position = {node: index for index, node in enumerate(self._nodes)}
        self._blank = np.zeros(len(position))
        read = {}
        for node in self._nodes:
            if node in inputs:
                read[position[node]] = len(columns) + inputs[node]
            elif node in graph.inputs:
                self._blank[position[node]] = graph.inputs[node].number
            elif node in graph.unknowns and graph.unknowns[node].name in columns:
                read[position[node]] = columns[graph.unknowns[node].name]
        self._leaves, self._sources = (np.array(list(part), dtype=np.intp) for part in (read, read.values()))
        self._results = np.array([position[node] for node in results], dtype=np.intp)
        self._calls = []
        for (depth, operation), group in groupby(self._nodes, key=kind):
            if depth:
                nodes = list(group)
                operands = np.array([[position[one] for one in graph.operands[node]] for node in nodes]).T
                part = slice(position[nodes[0]], position[nodes[-1]] + 1)
                self._calls.append((OPERATIONS[operation].function, part, list(operands.copy())))
        self.kinks = [
            node for node in sorted(depths) if graph.operations[node] in KINKED and graph.degrees[node]
        ]

    def __call__(self, unknowns: Array, inputs: Array) -> Array:
        """The results. What is undefined is NaN or infinite."""
        return self._values(unknowns, inputs)[self._results]

    def checked(self, unknowns: Array, inputs: Array) -> Array:
        """The results at the steady state, where everything must be defined and smooth."""
        values = self._values(unknowns, inputs)
        for node in self.kinks:
            left, right, *_ = (*self._operands(node, values), 0.0)
            if abs(left - right) <= AT_A_KINK * max(min(abs(left), abs(right)), 1e-3):
                raise InputError(
                    f"{self._graph.places[node]}: {self._spelt(node, values)} has a kink at the "
                    "steady state, so the model has no first-order form there."
                )
        results = values[self._results]
        if not np.isfinite(results).all():
            raise InputError(self.fault(unknowns, inputs, "at the steady state"))
        return results

    def fault(self, unknowns: Array, inputs: Array, when: str) -> str:
        """Name the operation at which the first undefined result went wrong; empty if there is none."""
        graph, values = self._graph, self._values(unknowns, inputs)
        undefined = self._results[~np.isfinite(values[self._results])]
        if not undefined.size:
            return ""
        node = self._nodes[undefined[0]]
        while bad := [one for one in graph.operands[node] if not np.isfinite(values[self._position[one]])]:
            node = bad[0]
        if not graph.operands[node]:
            return f"{graph.places[node]}: a value here is infinite {when}."
        what = "the slope needs" if node >= graph.written else "this needs"
        return (
            f"{graph.places[node]}: {when} {what} {self._spelt(node, values)}, which is not a finite "
            "real number."
        )

    def _values(self, unknowns: Array, inputs: Array) -> Array:
        values = self._blank.copy()
        values[self._leaves] = np.concatenate([unknowns, inputs])[self._sources]
        with np.errstate(all="ignore"):
            for function, part, operands in self._calls:
                values[part] = function(*[values[one] for one in operands])
        return values

    def _operands(self, node: Node, values: Array) -> list[float]:
        return [float(values[self._position[one]]) for one in self._graph.operands[node]]

    def _spelt(self, node: Node, values: Array) -> str:
        operation = self._graph.operations[node]
        numbers = [f"{number + 0.0:.6g}" for number in self._operands(node, values)]
        if operation in _SPELLINGS or not operation.isalpha():
            return _SPELLINGS.get(operation, f"{{}} {operation} {{}}").format(*numbers)
        return f"{operation}({', '.join(numbers)})"
