"""Simulated histories, and the bookkeeping that all four simulators share."""

from dataclasses import dataclass

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import INSTANT
from policylab.errors import InputError

MAX_RECORDED = 20_000_000
MAX_DRAWN = 1_000_000_000


@dataclass(frozen=True, eq=False)
class Paths:
    """Simulated histories, shaped (path, time). Rates are in percent a year and states in the model's units.

    A time is recorded after any decision at that instant. `moves`, shaped (path, meeting), is in percentage
    points. `chances`, where a model has them, are the probabilities of a cut, hold and rise as each meeting
    opens, shaped (path, meeting, 3).
    """

    times: Array
    policy_rate: Array
    short_rate: Array
    discount: Array
    states: dict[str, Array]
    meeting_times: Array
    moves: Array
    chances: Array | None = None

    def zero(self) -> Array:
        """The simulated zero yield to each time, in percent."""
        yields = -100 * np.log(self.discount.mean(axis=0)) / np.maximum(self.times, INSTANT)
        return np.where(self.times > 0, yields, self.short_rate.mean(axis=0))

    def standard_error(self) -> Array:
        """The sampling error of `zero`, in percent."""
        relative = self.discount.std(axis=0) / self.discount.mean(axis=0)
        return 100 * relative / np.sqrt(max(len(self.discount) - 1, 1)) / np.maximum(self.times, INSTANT)


class Recorder:
    """Keeps a simulation's values at the times that were asked for. It takes rates in decimals."""

    def __init__(self, times: Array, meetings: Array, paths: int, steps: int) -> None:
        if paths * (len(times) + len(meetings)) > MAX_RECORDED or paths * steps > MAX_DRAWN:
            raise InputError(
                f"{paths:,} paths of {steps:,} steps are too many: the limits are {MAX_RECORDED:,} recorded "
                f"and {MAX_DRAWN:,} drawn values. Ask for fewer paths or times."
            )
        self._times, self._meetings = times, meetings
        self._rows: list[tuple[Array, Array, Array, dict[str, Array]]] = []
        self.moves = np.zeros((paths, len(meetings)))

    def is_due(self, time: float) -> bool:
        return len(self._rows) < len(self._times) and self._times[len(self._rows)] <= time + INSTANT

    def record(self, time: float, policy: Array, short: Array, accrued: Array, **states: Array) -> None:
        while self.is_due(time):
            copies = {name: values.copy() for name, values in states.items()}
            self._rows.append((100 * policy, 100 * short, np.exp(-accrued), copies))

    def finish(self, chances: Array | None = None) -> Paths:
        policy, short, discount, states = zip(*self._rows, strict=True)
        return Paths(
            times=self._times,
            policy_rate=np.stack(policy, axis=1),
            short_rate=np.stack(short, axis=1),
            discount=np.stack(discount, axis=1),
            states={name: np.stack([row[name] for row in states], axis=1) for name in states[0]},
            meeting_times=self._meetings,
            moves=100 * np.round(self.moves, 12),
            chances=chances,
        )


def timeline(horizon: float, *events: Array, longest_step: float | None = None) -> Array:
    """Time 0 and the events up to the horizon, in order, each instant once."""
    regular = np.arange(0, horizon, longest_step) if longest_step else np.empty(0)
    times = np.unique(np.concatenate([[0.0], regular, *events]))
    times = times[times <= horizon + INSTANT]
    return times[np.diff(times, append=np.inf) > INSTANT / 2]


def positions(times: Array, events: Array) -> dict[int, int]:
    """Which event, by number, falls on which step of a timeline."""
    return {int(step): event for event, step in enumerate(np.searchsorted(times, events - INSTANT / 2))}
