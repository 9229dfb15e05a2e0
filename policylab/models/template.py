"""Arrays whose entries are recorded once, as products of parameters, and refilled in one pass."""

import math
from collections.abc import Sequence

import numpy as np

from policylab.arrays import Array
from policylab.models.scalars import Scalar

Entry = tuple[str, tuple[int, ...], Scalar]  # an array's name, a position in it, and what is added there


class Template:
    def __init__(self, shapes: dict[str, tuple[int, ...]], entries: Sequence[Entry]) -> None:
        self._parts: dict[str, tuple[slice, tuple[int, ...]]] = {}
        self._size = 0
        for name, shape in shapes.items():
            self._parts[name] = (slice(self._size, self._size + math.prod(shape)), shape)
            self._size += math.prod(shape)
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

    def fill(self, values: Sequence[float]) -> dict[str, Array]:
        """Return the arrays; raise `OverflowError` if an entry is too large to compute with."""
        with np.errstate(all="ignore"):
            weights = np.array([*values, 1.0])[self._factors].prod(axis=1)[self._product_of] * self._numbers
        if not np.abs(weights).max(initial=0.0) < 1e100:
            raise OverflowError
        flat = np.bincount(self._positions, weights, self._size).astype(float, copy=False)
        return {name: flat[part].reshape(shape) for name, (part, shape) in self._parts.items()}
