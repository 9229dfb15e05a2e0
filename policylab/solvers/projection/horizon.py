"""The periods in which instruments may be bound, and the longer run of periods in which they are watched.

A pattern says what holds each instrument in each period. Patterns, values and pushes are all shaped
(draw, period, instrument).
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.solvers.linalg import eigenvalues
from policylab.solvers.projection.foresight import Foresight, Push, Step
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.solution import over_cycle

Pattern = NDArray[np.int8]
FREE, FLOOR, CEILING, ANNOUNCED = 0, 1, -1, 2
FADED = 1e-4
LONGEST_FADING = 2000


class Limit(NamedTuple):
    """What holds one instrument: its bounds, and a path that is announced for it from period 0."""

    name: str
    column: int  # among the decisions
    low: float = -math.inf
    high: float = math.inf
    path: tuple[float, ...] = ()
    rule_row: int | None = None  # the equation that gives way, under a rule
    is_oriented: bool = False  # whether that equation's left side exceeds its right at a floor, as in an mcp


class Horizon:
    def __init__(self, foresight: Foresight, limits: Sequence[Limit], periods: int) -> None:
        self.foresight, self.limits, self.periods = foresight, limits, periods
        self.columns = [limit.column for limit in limits]
        sizes = np.abs(foresight.news).max(axis=(1, 2), initial=0.0)
        last_news = np.flatnonzero(sizes > FADED * sizes.max(initial=0.0)).max(initial=0)
        self.watched = max(periods, int(last_news)) + fading_time(foresight)
        self._responses: dict[int, Array] = {}

    def ranges(self, start: int, periods: int) -> tuple[Array, Array]:
        """The lowest and the highest value allowed, by period and instrument. On a path they are the same."""
        low, high = np.empty((2, periods, len(self.limits)))
        for place, limit in enumerate(self.limits):
            path = limit.path[start : start + periods]
            low[:, place], high[:, place] = limit.low, limit.high
            low[: len(path), place] = high[: len(path), place] = path
        return low, high

    def can_move(self, start: int) -> NDArray[np.bool_]:
        """Where a bound or a path can act. Between meetings, an instrument may be beyond their reach."""
        return self._can_move[self.foresight.phase(start + np.arange(self.periods))]  # type: ignore[arg-type]

    def unbound(self, start: int, states: Array, periods: int, *, with_news: bool = True) -> Array:
        """The instruments' values from this period on, if nothing holds them."""
        phase = self.foresight.phase(start)
        if phase not in self._responses:
            walk = self.foresight.walk(start, np.eye(len(states)), with_news=False)
            self._responses[phase] = np.array([one[self.columns] for _, one in islice(walk, self.watched)])
        responses = self._responses[phase][:periods].reshape(periods * len(self.columns), len(states))
        shape = (states.shape[1], periods, len(self.columns))
        if not with_news or start >= len(self.foresight.news) - 1:
            return (states.T @ responses.T).reshape(shape)
        reached, values = self._under_news
        return ((states - reached[start]).T @ responses.T).reshape(shape) + values[start : start + periods]

    def follow(
        self, start: int, states: Array, steps: Sequence[Step], pushes: Sequence[Push | None], with_news: bool
    ) -> tuple[Array, list[Array]]:
        """The instruments' values in all the watched periods, and the choices made in these steps."""
        walk = self.foresight.walk(start, states, steps, pushes, with_news=with_news)
        choices = [choice for _, choice in islice(walk, len(steps))]
        later = self.unbound(
            start + len(steps), next(walk)[0], self.watched - len(steps), with_news=with_news
        )
        early = np.array([choice[self.columns] for choice in choices]).reshape(
            len(steps), len(self.columns), len(later)
        )
        return np.concatenate([early.transpose(2, 0, 1), later], axis=1), choices

    @cached_property
    def _under_news(self) -> tuple[Array, Array]:
        foresight = self.foresight
        walk = foresight.walk(0, np.zeros((len(foresight.units), 1)))
        states, z = foresight.path(walk, len(foresight.news) + self.watched)
        return states, z[:, foresight.problem.sizes.states :, 0][:, self.columns]

    @cached_property
    def _can_move(self) -> NDArray[np.bool_]:
        problem = self.foresight.problem
        can_move = np.ones((len(problem.stages), len(self.limits)), bool)
        for phase, stage in enumerate(problem.stages):
            for held in stage.current[len(problem.freest_stage.current) :, problem.sizes.states :]:
                # A committed bank can plan round a held market rate. One with discretion has no choice left.
                if self.foresight.conduct == "discretion" and len(stage.current) == problem.sizes.decisions:
                    can_move[phase] = False
                elif np.count_nonzero(held) == 1:
                    can_move[phase] &= held[self.columns] == 0
        return can_move


class Binding(Protocol):
    """What follows from a guess at the bound periods. A push is positive where it holds an instrument up."""

    horizon: Horizon

    def respond(self, start: int, states: Array, free: Array, patterns: Pattern) -> tuple[Array, Array]:
        """Return the values and pushes of each draw under its pattern, or all under one; nan if undefined."""

    def path(
        self, start: int, states: Array, patterns: Pattern, pushes: Array, periods: int
    ) -> tuple[Array, Array]:
        """Return the states and z."""


def targets(patterns: Pattern, low: Array, high: Array) -> Array:
    """The values at which the patterns hold the instruments; zero elsewhere."""
    periods = patterns.shape[-2]
    return np.where(patterns == FREE, 0.0, np.where(patterns == CEILING, high[:periods], low[:periods]))


def last_bound(patterns: Pattern) -> int:
    """How many periods it takes to get past every bound one."""
    return int(np.flatnonzero(patterns.any(axis=(0, 2))).max(initial=-1)) + 1


def fading_time(foresight: Foresight) -> int:
    """The periods in which all that dies out of a disturbance all but does."""
    cycle = foresight.solution.cycle
    roots = np.abs(eigenvalues(over_cycle(foresight.transitions))) ** (1 / cycle)
    slowest = roots[roots < 1 - 10 * UNIT_ROOT_TOLERANCE].max(initial=0.5)
    return min(math.ceil(math.log(FADED) / math.log(slowest)) + cycle, LONGEST_FADING)
