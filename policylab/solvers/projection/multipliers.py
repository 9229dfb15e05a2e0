"""Bounds under commitment and rules, where the path is linear in announced pushes.

Under commitment a push is the bound's multiplier. Under a rule it is how far the rule is overshot.
"""

import numpy as np

from policylab.arrays import Array
from policylab.solvers.projection.foresight import Push, Step
from policylab.solvers.projection.horizon import FREE, Horizon, Limit, Pattern, last_bound, targets

MOST_ENTRIES = 2_000_000  # of the small systems that are solved in one call


class Multipliers:
    def __init__(self, horizon: Horizon) -> None:
        self.horizon, self._foresight = horizon, horizon.foresight
        places = [self._place(limit) for limit in horizon.limits]
        self._rows, self._signs = [row for row, _ in places], np.array([sign for _, sign in places])
        self._matrices: dict[int, Array] = {}

    def matrix(self, start: int) -> Array:
        """The response of each watched value (rows) to each push, both by period and then instrument."""
        horizon, phase = self.horizon, self._foresight.phase(start)
        if phase not in self._matrices:
            cells = horizon.periods * len(horizon.limits)
            steps, pushes = self._pushed(start, np.eye(cells).reshape(cells, horizon.periods, -1))
            states = np.zeros((len(self._foresight.units), cells))
            self._matrices[phase] = (
                horizon.follow(start, states, steps, pushes, False)[0].reshape(cells, -1).T
            )
        return self._matrices[phase]

    def respond(self, start: int, states: Array, free: Array, patterns: Pattern) -> tuple[Array, Array]:
        horizon, matrix = self.horizon, self.matrix(start)
        gaps = targets(patterns, *horizon.ranges(start, horizon.periods)) - free[:, : horizon.periods]
        gaps, is_bound = gaps.reshape(len(free), -1), (patterns != FREE).reshape(len(patterns), -1)
        pushes = np.zeros(gaps.shape)
        if len(patterns) == 1:
            shared = np.flatnonzero(is_bound[0])
            pushes[:, shared] = _solved(matrix[np.ix_(shared, shared)][None], gaps[:, shared].T[None])[0].T
        else:
            counts = is_bound.sum(axis=1)
            for count in np.unique(counts[counts > 0]):
                alike = np.flatnonzero(counts == count)
                for draws in np.array_split(alike, 1 + len(alike) * count**2 // MOST_ENTRIES):
                    cells = np.nonzero(is_bound[draws])[1].reshape(-1, count)
                    systems = matrix[cells[:, :, None], cells[:, None]]
                    at = draws[:, None], cells
                    pushes[at] = _solved(systems, gaps[at][..., None])[..., 0]
        used = last_bound(patterns) * len(horizon.limits)
        values = free + (pushes[:, :used] @ matrix[:, :used].T).reshape(free.shape)
        return values, pushes.reshape(len(free), horizon.periods, -1)

    def path(
        self, start: int, states: Array, patterns: Pattern, pushes: Array, periods: int
    ) -> tuple[Array, Array]:
        steps, announced = self._pushed(start, pushes[:, : last_bound(patterns)])
        return self._foresight.path(self._foresight.walk(start, states, steps, announced), periods)

    def _pushed(self, start: int, pushes: Array) -> tuple[list[Step], list[Push | None]]:
        steps = [self._foresight.free_step(start + ahead) for ahead in range(pushes.shape[1])]
        return steps, [Push(self._rows, one) for one in (pushes * self._signs).transpose(1, 2, 0)]

    def _place(self, limit: Limit) -> tuple[int, float]:
        """The condition that takes an instrument's push, and the sign with which a push raises it."""
        if limit.rule_row is None:
            return limit.column, -1.0
        problem = self._foresight.problem
        row = problem.sizes.decisions + limit.rule_row
        if limit.is_oriented:
            return row, 1.0
        own = problem.stages[0].current[limit.rule_row, problem.sizes.states + limit.column]
        # A targeting rule does not mention the instrument, so its effect has to say which way is up.
        return row, -float(np.sign(own or self._foresight.free_step(0).inverse[limit.column, row]))


def _solved(systems: Array, right: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(systems, right), dtype=float)
    except np.linalg.LinAlgError:
        if len(systems) == 1:
            return np.full(right.shape, np.nan)
        return np.concatenate(
            [_solved(one[None], side[None]) for one, side in zip(systems, right, strict=True)]
        )
