"""Ranks among rivals, by their losses."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

# Losses this close, relative to their size, differ by rounding alone and share a rank.
SAME_LOSS = 1e-9
ROUNDING = 1e-14  # of a rival's loss, below which the best one is zero


def add_ranks(ranked: Sequence[dict[str, Any]], rivals: int) -> None:
    """Complete the row of each rival that has a loss, out of so many in all."""
    losses = [columns["loss"].item() for columns in ranked]
    for columns, loss in zip(ranked, losses, strict=True):
        best = min(losses)
        is_zero = abs(best) <= ROUNDING * abs(loss)
        excess = 0.0 if _same(loss, best) else np.inf if is_zero else 100 * (loss - best) / abs(best)
        rank = 1 + sum(other < loss and not _same(other, loss) for other in losses)
        columns.update(rank=[rank], excess_percent=[excess], complete=[len(ranked) == rivals])


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SAME_LOSS, abs_tol=1e-24)
