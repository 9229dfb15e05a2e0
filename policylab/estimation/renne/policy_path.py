"""The observed policy rate on Renne's grid, and how likely its moves are in each phase."""

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.curves import Renne
from policylab.curves.renne.chain import RATES, STEP, Chain
from policylab.estimation.sample import FitSample

_TIGHTENING, _EASING = 0, 2
# The log chance of what cannot happen. It is finite, as the data may have a rise on the day after a cut,
# and so low that no gain in the yields' fit can pay for it.
_IMPOSSIBLE = -1e5


class PolicyPath:
    """Two rules let any history into the model.

    A rate off the grid takes the nearest point, the lower at a tie, and `remainder` is the rest. A move that
    the model excludes, being off the calendar or above 0.50, tells only the phase on its day.
    """

    def __init__(self, sample: FitSample, pricer: Renne) -> None:
        self._days, daily = sample.daily_rate.index, sample.daily_rate.to_numpy()
        levels = np.clip(np.floor(daily / STEP + 0.5 - 1e-6), 0, len(RATES) - 1).astype(int)
        self._places = self._days.get_indexer(sample.dates)
        self.rates = RATES[levels[self._places]]
        self.remainder = (sample.policy_rate - self.rates).round(10)
        self._levels, self._moves = levels[:-1], np.diff(levels)
        meetings = pricer.meeting_days(sample.calendar, 0)
        ordinals = np.array([day.toordinal() for day in self._days[1:]])
        self._shares = pd.Series(meetings.shares, meetings.days).reindex(ordinals, fill_value=0).to_numpy()
        self._excluded = (np.abs(self._moves) > 2) | ((self._moves != 0) & (self._shares == 0))

    def excluded_moves(self) -> pd.Series:
        return pd.Series(STEP * self._moves, index=self._days[1:])[self._excluded]

    def log_transitions(self, chain: Chain) -> Array:
        """The log chance of the rate's path from each date to the next, by the phases on the two."""
        daily = chain.phases[self._levels] * self._move_chances(chain)[:, None, :]
        starts, gaps = self._places[:-1], np.diff(self._places)
        chances = daily[starts]
        for day in range(1, gaps.max(initial=0)):
            longer = gaps > day
            chances[longer] = chances[longer] @ daily[starts[longer] + day]
        return np.log(chances, out=np.full_like(chances, _IMPOSSIBLE), where=chances > 0)

    def _move_chances(self, chain: Chain) -> Array:
        chances = np.ones((len(self._moves), 3))
        days = np.flatnonzero(self._shares)
        levels, shares = self._levels[days], self._shares[days, None]
        # At the edge of the grid a larger move is cut short, and looks like the smaller one.
        made = np.clip(levels[:, None] + np.arange(-2, 3), 0, len(RATES) - 1) - levels[:, None]
        matching = (chain.moves()[levels] * (made == self._moves[days, None])[:, None, :]).sum(axis=2)
        chances[days] = shares * matching + (1 - shares) * (self._moves[days, None] == 0)
        phases = np.where(self._moves[self._excluded] > 0, _TIGHTENING, _EASING)
        chances[self._excluded] = np.eye(3)[phases]
        return chances
