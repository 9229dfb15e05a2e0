"""The chain's part of a sample's yields, with its slopes on the chain's probabilities.

This is the walk of `Renne.regime_yields`, indexed once for a whole fit and with each step kept. Walking back
over those steps gives the slopes on all fourteen parameters for the price of two more walks, not fourteen.
"""

from dataclasses import dataclass

import numpy as np

from policylab.arrays import Array
from policylab.curves import Renne
from policylab.curves.renne.chain import DAILY_LOG_DISCOUNT, RATES, STATES, STEP, Chain
from policylab.curves.renne.spread import PERCENT_DAYS
from policylab.estimation.sample import FitSample

_BY_LEVEL = (len(RATES), 3, STATES)


@dataclass(frozen=True, eq=False)
class Matrices:
    """What prices need from a chain: `Chain.waits`, and `Chain.matrix` for each kind of meeting."""

    waits: Array
    decisions: Array

    def dot(self, other: "Matrices") -> float:
        return float(np.vdot(self.waits, other.waits) + np.vdot(self.decisions, other.decisions))


@dataclass(frozen=True, eq=False)
class Walk:
    """`yields` is shaped (date, maturity, phase). The rest is what the walk back needs."""

    yields: Array
    matrices: Matrices
    legs: Array
    carried: list[Array]
    later: Array
    prices: Array


class RegimeYields:
    """A group is the dates that share a rate and a next meeting. Its three rows of discounted probabilities
    are carried from meeting to meeting, and each bond reads them at its last one."""

    def __init__(self, sample: FitSample, rates: Array, pricer: Renne) -> None:
        self._lives = np.maximum(np.rint(np.round(365 * sample.maturities, 6)), 1).astype(int)
        meetings = pricer.meeting_days(sample.calendar, self._lives.max() / 365)
        levels, days = np.rint(rates / STEP).astype(int), meetings.days
        self._still = np.outer(DAILY_LOG_DISCOUNT[levels], self._lives)
        ends = meetings.today[:, None] + self._lives
        last = np.searchsorted(days, ends) - 1
        date, bond = np.nonzero(last >= meetings.first[:, None])
        order = np.argsort(last[date, bond], kind="stable")
        self._bonds = date, bond = date[order], bond[order]
        first, last = meetings.first[date], last[date, bond]
        self._level, self._quiet = levels[date], days[first] - meetings.today[date] - 1
        self._tails = np.exp(np.outer(ends[date, bond] - days[last], DAILY_LOG_DISCOUNT)).repeat(3, axis=1)

        groups, self._group = np.unique(first * len(RATES) + self._level, return_inverse=True)
        opens, self._opening_level = np.divmod(groups, len(RATES))
        closes = np.zeros(len(groups), int)
        np.maximum.at(closes, self._group, last)
        numbers = np.arange(opens[0], last[-1] + 2) if len(groups) else np.zeros(1, int)
        started, matured = np.searchsorted(opens, numbers), np.searchsorted(last, numbers)
        retired = np.searchsorted(np.maximum.accumulate(closes), numbers)
        self._shares, kinds = np.unique(meetings.shares[numbers[:-1]], return_inverse=True)
        gaps = np.diff(days[numbers[:-1]], prepend=days[numbers[:-1]][:1] - 1)
        (self._gaps, self._kinds), legs = np.unique([gaps, kinds], axis=1, return_inverse=True)
        self._discounts = np.exp(np.outer(self._gaps, DAILY_LOG_DISCOUNT))[..., None, None]
        self._steps = [
            (leg, kind, slice(retired[n], started[n]), slice(*started[n : n + 2]), slice(*matured[n : n + 2]))
            for n, (leg, kind) in enumerate(zip(legs.ravel(), kinds, strict=True))
        ]

    def matrices(self, chain: Chain) -> Matrices:
        decisions = np.array([chain.matrix(meeting=True, share=share) for share in self._shares])
        longest = max(self._quiet.max(initial=0), self._gaps.max(initial=0))
        return Matrices(chain.waits(longest), decisions.reshape(-1, *_BY_LEVEL))

    def walk(self, chain: Chain) -> Walk:
        matrices = self.matrices(chain)
        legs = (matrices.waits[self._gaps - 1] * self._discounts) @ matrices.decisions[self._kinds]
        legs = legs.reshape(-1, STATES, STATES)
        rows, later = np.empty((len(self._opening_level), 3, STATES)), np.empty((len(self._group), 3))
        carried = []
        for leg, kind, old, new, due in self._steps:
            carried.append(rows[old].reshape(-1, STATES).copy())
            rows[old] = (carried[-1] @ legs[leg]).reshape(-1, 3, STATES)
            rows[new] = matrices.decisions[kind, self._opening_level[new]]
            later[due] = (rows[self._group[due]] @ self._tails[due, :, None])[..., 0]
        prices = np.einsum("bij,bj->bi", matrices.waits[self._quiet, self._level], later)
        logs = self._still[..., None].repeat(3, axis=2)
        logs[self._bonds] = np.log(prices) + ((self._quiet + 1) * DAILY_LOG_DISCOUNT[self._level])[:, None]
        return Walk(-PERCENT_DAYS * logs / self._lives[:, None], matrices, legs, carried, later, prices)

    def walk_back(self, walk: Walk, weights: Array) -> Matrices:
        """The slopes of sum(weights * walk.yields) on each entry of the matrices."""
        waits, decisions = walk.matrices.waits, walk.matrices.decisions
        on_waits, on_decisions, on_legs = map(np.zeros_like, (waits, decisions, walk.legs))
        on_prices = (-PERCENT_DAYS * weights / self._lives[:, None])[self._bonds] / walk.prices
        np.add.at(on_waits, (self._quiet, self._level), on_prices[:, :, None] * walk.later[:, None, :])
        on_later = np.einsum("bij,bi->bj", waits[self._quiet, self._level], on_prices)
        on_rows = np.zeros((len(self._opening_level), 3, STATES))
        for (leg, kind, old, new, due), before in zip(self._steps[::-1], walk.carried[::-1], strict=True):
            groups, place = np.unique(self._group[due], return_inverse=True)
            sorted_out = (place == np.arange(len(groups))[:, None, None]) * on_later[due].T
            on_rows[groups] += sorted_out @ self._tails[due]
            on_decisions[kind, self._opening_level[new]] += on_rows[new]
            after = on_rows[old].reshape(-1, STATES)
            on_legs[leg] += before.T @ after
            on_rows[old] = (after @ walk.legs[leg].T).reshape(-1, 3, STATES)
        for gap, kind, discount, on_leg in zip(
            self._gaps, self._kinds, self._discounts, on_legs.reshape(-1, *_BY_LEVEL), strict=True
        ):
            on_waits[gap - 1] += discount * (on_leg @ decisions[kind].swapaxes(1, 2))
            on_decisions[kind] += (waits[gap - 1] * discount).swapaxes(1, 2) @ on_leg
        return Matrices(on_waits, on_decisions)
