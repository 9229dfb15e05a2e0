"""A solved case's projection, as arrays in levels, with what a reader should know of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from policylab.arrays import Array
from policylab.economy.policies import solve_case
from policylab.economy.projection.course import Course
from policylab.economy.projection.fan import MOST_LOST, Spread, draw_fan
from policylab.economy.projection.limits import require_mean_within
from policylab.economy.projection.plausibility import guidance_notes, spiral_notes
from policylab.economy.projection.request import Frame, Outlook
from policylab.economy.projection.setting import Setting
from policylab.economy.solved import Solved
from policylab.errors import NoSolutionError
from policylab.solvers.projection.foresight import Foresight
from policylab.solvers.projection.horizon import ANNOUNCED, Limit, Pattern
from policylab.solvers.projection.planner import Planner, Plans


class Projected:
    def __init__(self, solved: Solved, outlook: Outlook, frame: Frame) -> None:
        setting = self.setting = Setting(solved.case, outlook, frame)
        if setting.case.foreseen:
            # An optimal rule keeps the coefficients that were found.
            solved = solve_case(replace(setting.case, policy=setting.conduct))
        self.solved, self.periods, self.limits = solved, outlook.periods, setting.limits
        require_mean_within(solved, self.limits, setting.levels)
        self._foresight = Foresight(
            solved.matrices.problem, solved.solution, setting.conduct, setting.news, setting.month - 1
        )
        self.offsets = np.array([setting.levels.offset(name) for name in solved.variables])
        self.course = self._follow(self.limits)

    @property
    def values(self) -> Array:
        """By period and variable."""
        return self._levels(self.course.outputs[: self.periods])

    @property
    def sides(self) -> Array:
        return self.course.sides

    def losses(self) -> dict[str, float]:
        return self.course.losses()

    @property
    def is_bound(self) -> bool:
        return bool(self.course.sides.any())

    @property
    def periods_at_bound(self) -> int:
        """In the whole path, however many periods are shown."""
        return int(self.course.sides.any(axis=1).sum())

    @cached_property
    def without_bounds(self) -> Course:
        """With any announced path still in force."""
        if not self.is_bound:
            return self.course
        return self._follow([one._replace(low=-np.inf, high=np.inf) for one in self.limits])

    @property
    def values_without_bounds(self) -> Array:
        return self._levels(self.without_bounds.outputs[: self.periods])

    @cached_property
    def spread(self) -> Spread | None:
        if self.setting.outlook.fan is None:
            return None
        spread = draw_fan(self.course, self.setting.outlook.fan)
        return spread._replace(quantiles=self._levels(spread.quantiles))

    def notes(self) -> list[str]:
        """Those on this case alone. The setting has the rest."""
        notes = guidance_notes(self.limits, lambda limits: self._follow(limits, with_surprises=False))
        with suppress(NoSolutionError):
            notes += spiral_notes(self.course, self.without_bounds) if self.is_bound else []
        notes += [_others_note(*piece) for piece in self.course.pieces if piece.plan.patterns[1:]]
        if (fan := self.setting.outlook.fan) and self.spread and self.spread.lost[-1]:
            notes.append(_lost_note(self.spread, fan.draws))
        return notes

    def _follow(self, limits: Sequence[Limit], *, with_surprises: bool = True) -> Course:
        limits = [one for one in limits if one.path or np.isfinite([one.low, one.high]).any()]
        horizon = self.solved.system.horizon
        is_timeless = horizon and horizon.keeps_promises
        state = (
            self.solved.moments.mean_states[0].copy() if is_timeless else np.zeros(len(self.solved.states))
        )
        state[: len(self.setting.state)] = self.setting.state
        state[: self.setting.news.shape[1]] += self.setting.news[0]
        surprises = self.setting.surprises if with_surprises else {}
        try:
            return Course(self.solved, Planner(self._foresight, limits), state, surprises, self.periods)
        except np.linalg.LinAlgError:
            raise NoSolutionError("No path satisfies both the equations and the announced path.") from None

    def _levels(self, outputs: Array) -> Array:
        """Rounding must not show an instrument a hair from its bound or its path."""
        levels = outputs[..., : len(self.offsets)] + self.offsets
        for limit in self.limits:
            row = self.solved.variables.index(limit.name)
            values, rounding = levels[..., row], 1e-11 * np.nanmax(np.abs(outputs[..., row]))
            for held in {limit.low, limit.high, *limit.path}:
                level = self.setting.levels.as_typed(limit.name, held)
                values[np.abs(values - level) < rounding] = level
        return levels


def _others_note(start: int, plan: Plans) -> str:
    own, *others = (_bound_periods(pattern, start) for pattern in plan.patterns)
    subject = f"After the surprise in period {start}, the" if start else "The"
    count = f"{len(others)} other equilibria" if others[1:] else "another equilibrium"
    beyond = " beyond the announced path" * bool((plan.patterns[0] == ANNOUNCED).any())
    listed = "; ".join([*others[:3], *["..."] * bool(others[3:])])
    return (
        f"{subject} projection has {count}, bound in {listed}. The one shown has the fewest{beyond}: {own}."
    )


def _lost_note(spread: Spread, draws: int) -> str:
    note = f"No equilibrium was found in {spread.lost[-1]:,} of the fan's {draws:,} draws. "
    note += "Its quantiles are those of the surviving draws"
    if (blank := np.flatnonzero(np.isnan(spread.quantiles[:, 0, 0]))).size:
        note += f", and are left out from period {blank[0]}, when over {MOST_LOST:.0%} are lost"
    return f"{note}."


def _bound_periods(pattern: Pattern, start: int) -> str:
    periods = start + np.flatnonzero((np.abs(pattern) == 1).any(axis=1))
    spells = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1)
    spans = [f"{one[0]}" if len(one) == 1 else f"{one[0]}-{one[-1]}" for one in spells if len(one)]
    return f"period{'s' * (len(periods) > 1)} {', '.join(spans)}" if spans else "none"
