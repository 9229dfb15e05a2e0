"""Renne's chain of 41 policy rates and three phases, and the part of yields that it explains.

State number 3 * level + phase has the rate RATES[level] and the phase PHASES[phase]. Between meetings only
the phase changes, so a whole wait is one 3 by 3 matrix per rate and the cost is per meeting, not per day.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.calendars.meetings import Days

STEP = 0.25
RATES = STEP * np.arange(41)
PHASES = ("tightening", "status quo", "easing")
STATES = len(RATES) * len(PHASES)
MOVES = np.arange(-2, 3)
# The rate is quoted on a 360-day year and paid daily.
DAILY_LOG_DISCOUNT = -np.log1p(RATES / 36000)


@dataclass(frozen=True, eq=False)
class Meetings:
    """Meeting days, and the share of the move probabilities that applies at each (a half if fortnightly).

    `first` is the index of the first meeting after each valuation day in `today`.
    """

    today: Days
    days: Days
    first: Days
    shares: Array


@dataclass(frozen=True, eq=False)
class Chain:
    """Each day the phase changes first. At a meeting the rate then moves, according to the new phase.

    `phases` is shaped (level, phase, next phase). `rise` and `cut` are the move probabilities by level, and
    `k_rise` and `k_cut` the shares of those moves that are one step rather than two.
    """

    phases: Array
    rise: Array
    cut: Array
    k_rise: float
    k_cut: float

    def moves(self, share: float = 1.0) -> Array:
        """The chances of -2 ... 2 steps, shaped (level, new phase, move), before clipping to the grid."""
        chances = np.zeros((len(RATES), 3, len(MOVES)))
        chances[:, 0, 3:] = share * np.outer(self.rise, [self.k_rise, 1 - self.k_rise])
        chances[:, 2, :2] = share * np.outer(self.cut, [1 - self.k_cut, self.k_cut])
        chances[:, :, 2] = 1 - chances.sum(axis=2)
        return chances

    def matrix(self, *, meeting: bool, share: float = 1.0) -> Array:
        """One day's transition matrix over the 123 states, with rows that sum to one."""
        levels = np.arange(len(RATES))
        matrix = np.zeros((len(RATES), 3, len(RATES), 3))
        for move, chances in zip(MOVES, np.moveaxis(self.moves(share * meeting), 2, 0), strict=True):
            matrix[levels, :, np.clip(levels + move, 0, levels[-1])] += self.phases * chances[:, None, :]
        return matrix.reshape(STATES, STATES)

    def waits(self, longest: int) -> Array:
        """Phase transitions over 0 ... longest quiet days, shaped (days, level, phase, phase)."""
        powers = np.broadcast_to(np.eye(3), (1, *self.phases.shape))
        while len(powers) <= longest:
            powers = np.concatenate(
                [powers, powers[: longest + 1 - len(powers)] @ (powers[-1] @ self.phases)]
            )
        return powers


def regime_log_prices(chain: Chain, meetings: Meetings, levels: NDArray[np.intp], lives: Days) -> Array:
    """Log prices of bonds that live these many days, shaped (date, level, bond, phase).

    `levels`, shaped (date, level), are the policy rates wanted on each date. Dates that share their next
    meeting and their rate share all the work after that meeting: three rows of discounted probabilities,
    carried forward once over the calendar and read off as each bond matures.
    """
    shape = (*levels.shape, len(lives))
    result: Array = np.repeat((DAILY_LOG_DISCOUNT[levels][..., None] * lives).reshape(-1, 1), 3, axis=1)
    date, column, bond = np.indices(shape).reshape(3, -1)
    ends = meetings.today[date] + lives[bond]
    last = np.searchsorted(meetings.days, ends) - 1
    moving = np.flatnonzero(last >= meetings.first[date])
    if len(moving):
        moving = moving[np.argsort(last[moving], kind="stable")]
        date, level = date[moving], levels[date[moving], column[moving]]
        first, last = meetings.first[date], last[moving]
        quiet = meetings.days[first] - meetings.today[date] - 1
        gaps = np.diff(meetings.days[first.min() : last.max() + 1])
        waits = chain.waits(max(quiet.max(), gaps.max(initial=0)))
        later = _from_first_meeting(chain, waits, meetings, first * len(RATES) + level, last, ends[moving])
        prices = np.einsum("bij,bj->bi", waits[quiet, level], later)
        result[moving] = np.log(prices) + ((quiet + 1) * DAILY_LOG_DISCOUNT[level])[:, None]
    return result.reshape(*shape, 3)


def _from_first_meeting(
    chain: Chain, waits: Array, meetings: Meetings, keys: Days, last: Days, ends: Days
) -> Array:
    """Each bond's value at its first meeting, by the phase on the eve. Bonds come in order of `last`."""
    groups, group = np.unique(keys, return_inverse=True)
    opens, level = np.divmod(groups, len(RATES))
    closes = np.zeros(len(groups), int)
    np.maximum.at(closes, group, last)
    numbers = np.arange(opens[0], last[-1] + 2)
    started, matured = np.searchsorted(opens, numbers), np.searchsorted(last, numbers)
    retired = np.searchsorted(np.maximum.accumulate(closes), numbers)
    decisions = {
        share: chain.matrix(meeting=True, share=share).reshape(len(RATES), 3, STATES)
        for share in np.unique(meetings.shares)
    }
    legs: dict[tuple[int, float], Array] = {}
    rows, values = np.empty((len(groups), 3, STATES)), np.empty((len(keys), 3))
    tails = np.exp(np.arange((ends - meetings.days[last]).max() + 1)[:, None] * DAILY_LOG_DISCOUNT)
    for step, number in enumerate(numbers[:-1]):
        share, day = meetings.shares[number], meetings.days[number]
        carried, new = slice(retired[step], started[step]), slice(started[step], started[step + 1])
        if carried.start < carried.stop:
            gap = day - meetings.days[number - 1]
            if (gap, share) not in legs:
                wait = waits[gap - 1] * np.exp(gap * DAILY_LOG_DISCOUNT)[:, None, None]
                legs[gap, share] = (wait @ decisions[share]).reshape(STATES, STATES)
            rows[carried] = (rows[carried].reshape(-1, STATES) @ legs[gap, share]).reshape(-1, 3, STATES)
        rows[new] = decisions[share][level[new]]
        due = slice(matured[step], matured[step + 1])
        if due.start < due.stop:
            values[due] = (rows[group[due]] @ tails[ends[due] - day].repeat(3, axis=1)[..., None])[..., 0]
    return values


def carry(chain: Chain, chances: Array, meetings: Meetings, days: int) -> tuple[Array, Array]:
    """Carry probabilities shaped (..., level, phase) that many days on from one valuation date.

    Also returns the probabilities of -2 ... 2 steps at each meeting on the way, shaped (meeting, ..., move),
    where a move that the grid cuts short counts as the move made.
    """
    today, outcomes = int(meetings.today[0]), []
    end, levels = today + days, np.arange(len(RATES))[:, None]
    made = (np.clip(levels + MOVES, 0, levels[-1]) - levels)[..., None] == MOVES
    for day, share in zip(
        meetings.days[meetings.first[0] :], meetings.shares[meetings.first[0] :], strict=True
    ):
        if day > end:
            break
        eve = np.einsum(
            "...li,lij->...lj", chances, np.linalg.matrix_power(chain.phases, int(day) - today - 1)
        )
        outcomes.append(np.einsum("...li,lim->...m", eve, chain.phases @ chain.moves(share) @ made))
        after = eve.reshape(*eve.shape[:-2], STATES) @ chain.matrix(meeting=True, share=share)
        chances, today = after.reshape(eve.shape), int(day)
    final = np.einsum("...li,lij->...lj", chances, np.linalg.matrix_power(chain.phases, end - today))
    return final, np.array(outcomes)
