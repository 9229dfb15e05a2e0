"""Hamilton's filter and Kim's smoother, over pairs of hidden states and in logarithms."""

from dataclasses import dataclass

import numpy as np

from policylab.arrays import Array


@dataclass(frozen=True, eq=False)
class Filtered:
    """Each date's term of the log-likelihood, and the log probabilities given the data up to it."""

    terms: Array
    log_chances: Array


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Given all the data: the probabilities of each date's state, and of each date's and the next one's."""

    chances: Array
    pairs: Array


def hamilton_filter(first: Array, steps: Array) -> Filtered:
    """`first[j]` is the log density of the first date's data and state j. `steps[t, i, j]` is that of
    date t + 1's data and state j, given state i the date before."""
    joint = _running_products(first, steps)
    totals = _log_sum(joint, axis=1)
    return Filtered(np.diff(totals, prepend=0), joint - totals[:, None])


def kim_smoother(filtered: Filtered, steps: Array) -> Smoothed:
    """It is exact here, because a date's density depends on no state before the previous one."""
    pairs = filtered.log_chances[:-1, :, None] + steps
    backward = pairs - _log_sum(pairs, axis=1)[:, None, :]
    logs = _running_products(filtered.log_chances[-1], backward[::-1].swapaxes(1, 2))[::-1]
    return Smoothed(np.exp(logs), np.exp(backward + logs[1:, None, :]))


def _running_products(first: Array, steps: Array) -> Array:
    """A row vector, and its products with the first 1, 2, ... matrices.

    Multiplying neighbours halves the problem, so numpy does the work in a few large calls, not one a date.
    """
    rows = np.empty((len(steps) + 1, len(first)))
    rows[0] = first
    if len(steps) > 1:
        paired = _log_sum(steps[:-1:2, :, :, None] + steps[1::2, None, :, :], axis=2)
        rows[::2] = _running_products(first, paired)
    rows[1::2] = _log_sum(rows[:-1:2, :, None] + steps[::2], axis=1)
    return rows


def _log_sum(logs: Array, axis: int) -> Array:
    # Over three entries, this loop is several times faster than a reduction along the axis.
    parts = list(np.moveaxis(logs, axis, 0))
    top = np.maximum.reduce(parts)
    return top + np.log(sum(np.exp(part - top) for part in parts))
