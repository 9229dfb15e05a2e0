"""Many cases of one shape, taken through the solvers together.

Each array of a stack has an axis for its cases, just before those of the matrix or vector. A single case
lacks that axis, and runs the same code. A stack follows only the ordinary route: a case that fails a check
or needs a detour is set aside, to be solved alone, which gives it its own fallbacks and diagnosis.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array

Each = Any  # a number or, in a stack, an array with one for each case
Places = int | NDArray[np.intp]  # one case of a stack, or several


class NoneLeftError(Exception):
    """Every case of the stack has been set aside."""


class Stack:
    def __init__(self, size: int | None = None) -> None:
        self.shape = () if size is None else (size,)
        self.is_kept = np.ones(self.shape, bool)

    def holds(self, condition: Each) -> bool:
        """Whether the condition holds. A stack sets aside the cases that fail it, so there it always does."""
        if not self.shape:
            return bool(condition)
        self.is_kept &= condition
        if not self.is_kept.any():
            raise NoneLeftError
        return True

    def usually(self, condition: Each) -> bool:
        """The answer for most cases. The others are set aside."""
        if not isinstance(condition, np.ndarray):
            return bool(condition)
        answer = bool(condition[self.is_kept].mean() > 0.5)
        self.holds(condition == answer)
        return answer

    def plain(self, values: Each) -> Each:
        """An array with a value for each case or, for a single one, a Python number."""
        if self.shape:
            return np.broadcast_to(values, self.shape)
        return values.item() if isinstance(values, np.generic | np.ndarray) else values

    def zeros(self, *shape: int) -> Array:
        return np.zeros((*self.shape, *shape))

    def eye(self, rows: int, columns: int) -> Array:
        ones = self.zeros(rows * columns)
        ones[..., : min(rows, columns) * (columns + 1) : columns + 1] = 1.0
        return ones.reshape(*self.shape, rows, columns)

    def of(self, places: Places) -> "Stack":
        return ALONE if isinstance(places, int) else Stack(len(places))


ALONE = Stack()


def on_matrices(values: Each) -> Each:
    """Shape each case's number so that it multiplies that case's matrix."""
    return values[..., None, None] if isinstance(values, np.ndarray) else values
