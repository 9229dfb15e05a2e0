"""Arrays whose entries are recorded once, as products of parameters, and refilled in one pass."""

import math
from collections.abc import Sequence

import numpy as np

from policylab.arrays import Array
from policylab.models.scalars import Scalar
from policylab.solvers.stacks import ALONE, Stack

Entry = tuple[str, tuple[int, ...], Scalar]  # an array's name, a position in it, and what is added there


class Template:
    def __init__(self, shapes: dict[str, tuple[int, ...]], entries: Sequence[Entry]) -> None:
        self._parts: dict[str, tuple[slice, tuple[int, ...]]] = {}
        self.size = 0
        for name, shape in shapes.items():
            self._parts[name] = (slice(self.size, self.size + math.prod(shape)), shape)
            self.size += math.prod(shape)
        products: dict[tuple[int, ...], int] = {}
        positions = []
        for name, position, _ in entries:
            offset = 0
            for index, length in zip(position, shapes[name], strict=True):
                offset = offset * length + index
            positions.append(self._parts[name][0].start + offset)
        self._positions = np.array(positions, dtype=np.intp)
        self._numbers = np.array([scalar.number for _, _, scalar in entries])
        self._product_of = np.array(
            [products.setdefault(scalar.slots, len(products)) for _, _, scalar in entries], dtype=np.intp
        )
        # Shorter products are padded with index -1, where `fill` puts a one.
        longest = max(map(len, products), default=0)
        self._factors = np.array(
            [slots + (-1,) * (longest - len(slots)) for slots in products], dtype=np.intp
        )

    def fill(self, values: Sequence[float] | Array, stack: Stack = ALONE) -> dict[str, Array]:
        """Return the arrays; raise `OverflowError` if an entry is too large to compute with.

        A stack's `values` have a column for each case.
        """
        with np.errstate(all="ignore"):
            slots = np.concatenate([values, np.ones((1, *stack.shape))])
            weights = slots[self._factors].prod(axis=1)[self._product_of].T * self._numbers
        if not stack.holds(np.abs(weights).max(axis=-1, initial=0.0) < 1e100):
            raise OverflowError
        cases = math.prod(stack.shape)
        positions = (
            np.add.outer(self.size * np.arange(cases), self._positions) if cases > 1 else self._positions
        )
        flat = np.bincount(positions.ravel(), weights.ravel(), cases * self.size).astype(float, copy=False)
        if not stack.shape:
            return {name: flat[part].reshape(shape) for name, (part, shape) in self._parts.items()}
        flat = flat.reshape(cases, self.size)
        arrays = {name: flat[:, part].reshape(cases, *shape) for name, (part, shape) in self._parts.items()}
        # The stack's axis comes after that of the leads.
        return {name: one.swapaxes(0, 1) if one.ndim == 4 else one for name, one in arrays.items()}
