"""Expressions as a graph in which equal parts are shared, and their exact derivatives as more of it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from policylab.errors import InputError
from policylab.models.nonlinear.operations import OPERATIONS, SELF, Formula
from policylab.models.scalars import Scalar

MAX_NODES = 300_000
MAX_VISITS = 3_000_000
BEYOND_QUADRATIC = 3

Node = int  # operands come before their results


class Unknown(NamedTuple):
    """A variable, shock or multiplier at a lead or lag or, without a `shift`, at its steady state."""

    name: str
    shift: int | None


class Graph:
    def __init__(self) -> None:
        self.operations: list[str] = []  # empty for a leaf
        self.operands: list[tuple[Node, ...]] = []
        self.degrees: list[int] = []  # as polynomials in the dated unknowns
        self.places: list[str] = []
        self.inputs: dict[Node, Scalar] = {}  # numbers, and what depends on parameters alone
        self.unknowns: dict[Node, Unknown] = {}
        self.where = ""
        self.written = 0  # later nodes belong to derivatives
        self._is_input: list[bool] = []  # or made of inputs alone
        self._known: dict[object, Node] = {}
        self._gradients: dict[Node, dict[Node, Node]] = {}
        self._visits = 0
        self.zero, self.one = self.input(Scalar(0.0)), self.input(Scalar(1.0))

    def input(self, scalar: Scalar) -> Node:
        node = self._node(("input", scalar), "", (), 0, True)
        self.inputs[node] = scalar
        return node

    def unknown(self, name: str, shift: int | None) -> Node:
        node = self._node(("unknown", name, shift), "", (), int(shift is not None), False)
        self.unknowns[node] = Unknown(name, shift)
        return node

    def apply(self, operation: str, *operands: Node) -> Node:
        if (simpler := self._simplified(operation, operands)) is not None:
            return simpler
        is_input = all(self._is_input[one] for one in operands)
        return self._node(
            (operation, operands), operation, operands, self._degree(operation, operands), is_input
        )

    def formula(self, formula: Formula, operands: Sequence[Node], result: Node = 0) -> Node:
        if isinstance(formula, tuple):
            return self.apply(formula[0], *(self.formula(part, operands, result) for part in formula[1:]))
        if isinstance(formula, float):
            return self.input(Scalar(formula))
        return result if formula == SELF else operands[formula]

    def combined(self, operation: str, nodes: Sequence[Node]) -> Node:
        """A sum or a product, taken in pairs so that the graph stays shallow."""
        if len(nodes) < 2:
            return nodes[0] if nodes else self.zero if operation == "add" else self.one
        half = len(nodes) // 2
        return self.apply(
            operation, self.combined(operation, nodes[:half]), self.combined(operation, nodes[half:])
        )

    def behind(self, nodes: Iterable[Node]) -> list[Node]:
        """These nodes and all that they are made of, in order."""
        seen = set(nodes)
        pending = list(seen)
        while pending:
            fresh = [one for one in self.operands[pending.pop()] if one not in seen]
            seen.update(fresh)
            pending += fresh
        self._visits += len(seen)
        return sorted(seen)

    def gradient(self, result: Node) -> dict[Node, Node]:
        """The slope in each unknown, by the chain rule from the result backwards."""
        if result not in self._gradients:
            parts: dict[Node, list[Node]] = defaultdict(list, {result: [self.one]})
            gradient = {}
            for node in reversed(self.behind([result])):
                if (slope := self.combined("add", parts.pop(node, ()))) == self.zero:
                    continue
                if node in self.unknowns:
                    gradient[node] = slope
                operands, self.where = self.operands[node], self.places[node]
                for index, operand in enumerate(operands):
                    if not self._is_input[operand]:
                        own = self.formula(OPERATIONS[self.operations[node]].slopes[index], operands, node)
                        parts[operand].append(self.apply("mul", slope, own))
            if self._visits > MAX_VISITS:
                raise self._too_large(f"its derivatives take over {MAX_VISITS:,} steps")
            self._gradients[result] = dict(reversed(gradient.items()))
        return self._gradients[result]

    def dated_gradient(self, result: Node) -> dict[Node, Node]:
        """A steady state is a constant to the dynamics."""
        return {leaf: slope for leaf, slope in self.gradient(result).items() if self.degrees[leaf]}

    def _node(
        self, key: object, operation: str, operands: tuple[Node, ...], degree: int, is_input: bool
    ) -> Node:
        node = self._known.setdefault(key, len(self.operations))
        if node == len(self.operations):
            if node >= MAX_NODES:
                raise self._too_large(f"with its derivatives it has over {MAX_NODES:,} terms")
            self.operations.append(operation)
            self.operands.append(operands)
            self.degrees.append(degree)
            self.places.append(self.where)
            self._is_input.append(is_input)
        return node

    def _too_large(self, how: str) -> InputError:
        """While the statements are being read, their reader adds the place."""
        return InputError(f"{self.where}: " * bool(self.written) + f"the model is too large: {how}.")

    def _number(self, node: Node) -> float | None:
        scalar = self.inputs.get(node)
        return None if scalar is None or scalar.slots else scalar.number

    def _simplified(self, operation: str, operands: tuple[Node, ...]) -> Node | None:
        first, last = operands[0], operands[-1]
        if operation in ("add", "sub", "mul"):
            neutral = self.one if operation == "mul" else self.zero
            if operation == "mul" and self.zero in operands:
                return self.zero
            if last == neutral or (first == neutral and operation != "sub"):
                return first if last == neutral else last
            left, right = self._number(first), self._number(last)
            if left is not None and right is not None:
                number = (
                    left * right if operation == "mul" else left + right * (1 if operation == "add" else -1)
                )
                return self.input(Scalar(number))
        elif operation == "div" and last == self.one:
            return first
        elif operation == "pow" and last in (self.zero, self.one):
            return first if last == self.zero else self.apply("mul", first, operands[1])
        return None

    def _degree(self, operation: str, operands: tuple[Node, ...]) -> int:
        degrees = [self.degrees[one] for one in operands]
        if not any(degrees) or operation in ("add", "sub") or (operation == "div" and not degrees[1]):
            return max(degrees)
        if operation == "mul":
            return min(sum(degrees), BEYOND_QUADRATIC)
        if operation == "pow" and self._number(operands[2]) == 2:
            return min(degrees[0] + 2 * degrees[1], BEYOND_QUADRATIC)
        return BEYOND_QUADRATIC
