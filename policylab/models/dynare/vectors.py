"""Work out an expression whose parts may be vectors or matrices. Each item stays a formula in cells."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policylab.errors import InputError
from policylab.models.dynare.arithmetic import call
from policylab.models.dynare.matlab_syntax import EVERY, ROW, ROWS
from policylab.models.syntax import (
    Call,
    Expression,
    Number,
    Power,
    Product,
    Reference,
    Sum,
    children,
    rebuilt,
)

MAX_ITEMS = 2000

Matrix = NDArray[np.object_]  # of expressions, always with rows and columns

_BY_ITEM: dict[str, Callable[[Expression, Expression], Expression]] = {
    "+": lambda left, right: Sum((left, right)),
    "-": lambda left, right: _difference(left, right),
    ".*": lambda left, right: Product((left, right)),
    "./": lambda left, right: Product((left,), (right,)),
    ".^": Power,
}
_REDUCTIONS: dict[str, Callable[[Sequence[Expression]], Expression]] = {
    "sum": lambda items: Sum(tuple(items)),
    "prod": lambda items: Product(tuple(items)),
    "mean": lambda items: Product((Sum(tuple(items)),), (Number(float(len(items))),)),
    "min": lambda items: _in_pairs("min", items),
    "max": lambda items: _in_pairs("max", items),
}


def matrix(rows: Sequence[Sequence[Expression]]) -> Matrix:
    return np.array(rows, dtype=object).reshape(len(rows), len(rows[0]) if rows else 0)


class Vectors:
    """`named` gives a name's value, if any. `known` gives a formula's number, where a shape depends on it.

    `settled` turns a formula into a reference to it, so that one that is used often is not copied.
    """

    def __init__(
        self,
        named: Callable[[str, bool], Matrix | None],
        known: Callable[[Expression], float],
        settled: Callable[[Expression], Expression],
    ) -> None:
        self._named, self._known, self._settled = named, known, settled
        self._ends: list[int] = []

    def value(self, written: Expression) -> Matrix:
        match written:
            case Number():
                return matrix([[written]])
            case Reference("end") if self._ends:
                return matrix([[Number(float(self._ends[-1]))]])
            case Reference(name):
                found = self._named(name, False)
                assert found is not None
                return found
            case Call("get_param_by_name", (Reference(quoted),)) if quoted[0] in "'\"":
                return self.value(Reference(f"M_.params.{quoted[1:-1]}"))
            case Call(name, arguments):
                if name[0].isalpha() and (table := self._named(name, True)) is not None:
                    return self._picked(name, table, arguments)
                return self._called(name, [self.value(one) for one in arguments])
        parts = [self.value(part) for part in children(written)]
        if not isinstance(written, Sum) and sum(
            part.size != 1 for part in parts[isinstance(written, Product) :]
        ):
            raise InputError("Dynare's own statements take numbers here, not vectors.")

        def put(*items: Expression) -> Expression:
            pending = iter(items)
            return rebuilt(written, lambda _: next(pending))

        return self._by_item(put, parts)

    def with_items(self, table: Matrix, arguments: Sequence[Expression], items: Matrix) -> Matrix:
        """The table after `table(arguments) = items`. It grows as it must, with zeros."""
        indices = self._indices(table, arguments)
        needed = [max(one, default=-1) + 1 for one in indices]
        if len(indices) == 1 and needed[0] <= table.size:
            needed = list(table.shape)
        elif len(indices) == 1:
            if min(table.shape) > 1:
                raise InputError("the index is beyond the matrix.")
            needed = [needed[0], 1] if table.shape[0] > 1 else [1, needed[0]]
        grown = self._filled(np.maximum(needed, table.shape).tolist(), 0.0)
        grown[: table.shape[0], : table.shape[1]] = table
        cells: Any = np.ix_(*indices) if indices[1:] else np.unravel_index(indices[0], grown.shape, order="F")
        if items.size != 1 and np.squeeze(grown[cells]).shape != np.squeeze(items).shape:
            raise InputError("the two sides have different sizes.")
        grown[cells] = items.item() if items.size == 1 else items.reshape(grown[cells].shape)
        return grown

    def _called(self, name: str, parts: list[Matrix]) -> Matrix:
        sizes = [part.size for part in parts]
        if name in (ROW, ROWS):
            return _joined([part for part in parts if part.size], axis=int(name == ROW))
        if name == "'":
            return parts[0].T
        if name == "*" and 1 not in sizes:
            return self._product(*parts)
        if name in ("/", "^") and (sizes[1] != 1 or (name == "^" and sizes[0] != 1)):
            raise InputError(f"{name} of matrices is beyond the lab.")
        if operation := _BY_ITEM.get(name) or _BY_ITEM.get(f".{name}"):
            return self._by_item(operation, parts)
        if name in _REDUCTIONS and len(parts) == 1 and sizes[0]:
            columns = parts[0] if len(parts[0]) == 1 else parts[0].T
            return matrix([[self._settled(_REDUCTIONS[name](column.tolist())) for column in columns]])
        if name in ("length", "numel") and len(parts) == 1:
            return matrix(
                [[Number(float(max(parts[0].shape) if sizes[0] and name == "length" else sizes[0]))]]
            )
        if name == "size" and sizes[1:] == [1] and (axis := self._whole(parts[1].item())) in (1, 2):
            return matrix([[Number(float(parts[0].shape[axis - 1]))]])
        if name == "diag" and len(parts) == 1:
            if min(parts[0].shape) != 1:
                return parts[0].diagonal()[:, None]
            table = self._filled([sizes[0]] * 2, 0.0)
            np.fill_diagonal(table, parts[0].ravel())
            return table
        if name in (":", "linspace", "zeros", "ones", "eye") and set(sizes) == {1}:
            return self._made(name, [part.item() for part in parts])
        if name == "inv" and sizes != [1]:
            raise InputError("inv of matrices is beyond the lab.")
        call(name, tuple(Number(0.0) for _ in parts))  # an unknown function is so even for no items
        return self._by_item(lambda *items: call(name, items), parts)

    def _made(self, name: str, given: list[Expression]) -> Matrix:
        if name == ":":
            first, *steps, last = map(self._known, given)
            step = steps[0] if steps else 1.0
            count = max((last - first) / step + 1e-10, -1.0) if step else -1.0
            _check_size(count)
            return matrix([[Number(first + index * step) for index in range(math.floor(count) + 1)]])
        if name == "linspace" and len(given) == 3 and (points := self._whole(given[2])) > 1:
            shares = [(Number(1 - share), Number(share)) for share in np.linspace(0, 1, points).tolist()]
            return matrix(
                [
                    [
                        self._settled(Sum(tuple(map(Product, zip(pair, given[:2], strict=True)))))
                        for pair in shares
                    ]
                ]
            )
        if name == "linspace" or len(given) > 2:
            raise InputError(f"this use of {name} is beyond the lab.")
        table = self._filled([self._whole(given[0]), self._whole(given[-1])], float(name == "ones"))
        if name == "eye":
            np.fill_diagonal(table, np.array(Number(1.0), dtype=object))
        return table

    def _filled(self, shape: Sequence[int], value: float) -> Matrix:
        _check_size(math.prod(shape))
        return np.full(shape, Number(value), dtype=object)

    def _by_item(self, operation: Callable[..., Expression], parts: list[Matrix]) -> Matrix:
        if all(part.size == 1 for part in parts):
            return matrix([[operation(*(part.item() for part in parts))]])
        try:
            _check_size(math.prod(np.broadcast_shapes(*(part.shape for part in parts))))
        except ValueError:
            raise InputError("the vectors' sizes do not agree.") from None
        shared = [matrix([[self._settled(part.item())]]) if part.size == 1 else part for part in parts]
        return np.frompyfunc(lambda *items: self._settled(operation(*items)), len(parts), 1)(*shared)

    def _product(self, left: Matrix, right: Matrix) -> Matrix:
        if left.shape[1] != len(right) or not left.size * right.size:
            raise InputError("the vectors' sizes do not agree.")
        _check_size(left.size * right.shape[1])
        return matrix(
            [
                [self._settled(Sum(tuple(map(Product, zip(row, column, strict=True))))) for column in right.T]
                for row in left
            ]
        )

    def _picked(self, name: str, table: Matrix, arguments: Sequence[Expression]) -> Matrix:
        try:
            indices = self._indices(table, arguments)
            _check_size(math.prod(map(len, indices)))
            if len(indices) == 2:
                return table[np.ix_(*indices)]
            items = table.ravel(order="F")[indices[0]]
        except (IndexError, InputError) as error:
            if table.size == 1:
                raise InputError(f"{name} is a number, not a function. Is a '*' missing?") from None
            raise InputError(
                f"an index of {name} is beyond its end." if isinstance(error, IndexError) else error
            ) from None
        if arguments[0] == Reference(EVERY) or table.shape[1] == 1 < len(table):
            return items[:, None]
        if len(items) > 1 and not (len(table) == 1 < table.size):
            raise InputError(f"this indexing of {name} is beyond the lab.")
        return items[None]

    def _indices(self, table: Matrix, arguments: Sequence[Expression]) -> list[list[int]]:
        """Counted from zero. A comparison would pick by truth, so none is taken."""
        if len(arguments) not in (1, 2):
            raise InputError("a vector takes one index or two.")
        indices = []
        for argument, end in zip(arguments, table.shape if arguments[1:] else [table.size], strict=True):
            self._ends.append(end)
            items = None if argument == Reference(EVERY) else self.value(argument)
            self._ends.pop()
            chosen = list(range(end)) if items is None else [self._whole(item) - 1 for item in items.ravel()]
            is_mask = len(chosen) > 1 and set(chosen) == {0}
            if min(chosen, default=0) < 0 or is_mask or (items is not None and min(items.shape) > 1):
                raise InputError("an index must be a whole number from 1, or a vector of them.")
            indices.append(chosen)
        return indices

    def _whole(self, item: Expression) -> int:
        number = self._known(item)
        if not (0 <= number <= MAX_ITEMS and number == int(number)):
            raise InputError(f"an index or a size must be a whole number up to {MAX_ITEMS:,}.")
        return int(number)


def _check_size(items: float) -> None:
    if not items <= MAX_ITEMS:
        raise InputError(f"a vector may have at most {MAX_ITEMS:,} items.")


def _difference(left: Expression, right: Expression) -> Expression:
    return (
        Number(-right.value) if left == Number(0.0) and isinstance(right, Number) else Sum((left,), (right,))
    )


def _in_pairs(name: str, items: Sequence[Expression]) -> Expression:
    half = len(items) // 2
    return call(name, (_in_pairs(name, items[:half]), _in_pairs(name, items[half:]))) if half else items[0]


def _joined(parts: list[Matrix], axis: int) -> Matrix:
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise InputError("the rows have different lengths.")
    _check_size(sum(part.size for part in parts))
    return np.concatenate(parts, axis) if parts else matrix([])
