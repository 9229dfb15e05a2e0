"""History's shocks replayed under another case, from the state that history had reached."""

from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.projection.course import bound_sides
from policylab.economy.projection.draws import one_period
from policylab.economy.projection.limits import conduct_of, make_limits, require_mean_within
from policylab.economy.projection.plausibility import LARGE_SPIRAL, outcomes
from policylab.economy.projection.request import Bound
from policylab.economy.solved import Solved
from policylab.errors import InputError, NoSolutionError
from policylab.estimation.economy.history import History
from policylab.estimation.economy.observations import Observations, period_named
from policylab.estimation.economy.request import Counterfactual
from policylab.estimation.economy.state_space import phase_of
from policylab.models.forms import CONSTANT
from policylab.models.layout import lag_name
from policylab.solvers.projection.foresight import Foresight
from policylab.solvers.projection.horizon import CEILING, FLOOR, Limit
from policylab.solvers.projection.planner import Planner


class Replay(NamedTuple):
    """By period. Values are levels."""

    values: Array
    actual: Array
    at_bound: NDArray[np.intp]  # FLOOR, CEILING or zero
    losses: dict[str, float]  # the mean of each objective
    notes: list[str]


def replayed_periods(request: Counterfactual, observations: Observations) -> range:
    timeline, count = observations.timeline, len(observations.values)
    first = period_named(timeline, request.start, "counterfactual.from") if request.start else 0
    last = period_named(timeline, request.to, "counterfactual.to", is_end=True) if request.to else count - 1
    if not 0 <= first < count:
        raise InputError(
            f"counterfactual.from = {request.start!r} is outside the sample, {observations.span}."
        )
    if last < first:
        raise InputError(f"counterfactual.to = {request.to!r} comes before the replay starts.")
    return range(first, min(last + 1, count))


def replay(
    history: History,
    solved: Solved,
    periods: range,
    bounds: Mapping[str, Bound],
    without: Container[str] = (),
) -> Replay:
    """Every shock comes as a surprise, in its own units, and then fades as this case has it."""
    levels = history.levels_for(solved.case)
    limits = make_limits(solved.case, solved.matrices.layout, levels, bounds, {}, []) if bounds else []
    pushes = _pushes(history, solved, periods, without)
    state = _starting_state(history, solved, periods.start)
    first = phase_of(history.observations, periods.start, solved.solution.cycle)
    if limits:
        require_mean_within(solved, limits, levels)
        labels = [*map(history.observations.timeline.label, periods)]
        outputs = _within_bounds(solved, limits, state, pushes, first, labels)
    else:
        outputs = _freely(solved, state, pushes, first)
    count = len(solved.variables)
    offsets, goals = np.array([levels.offset(name) for name in solved.variables]), outputs[:, count:]
    values, sides = outputs[:, :count] + offsets, np.zeros((len(periods), count), int)
    for limit in limits:
        row = solved.variables.index(limit.name)
        sides[:, row] = bound_sides(outputs[:, [row]], [limit])[:, 0]
        for side, bound in ((FLOOR, limit.low), (CEILING, limit.high)):
            values[sides[:, row] == side, row] = levels.as_typed(limit.name, bound)
    losses = {
        name: float(((goals @ weights) * goals).sum(axis=1).mean())
        for name, weights in solved.matrices.weights.items()
    }
    notes = []
    if limits:
        rows = [solved.variables.index(name) for name in outcomes(solved.system)]
        free = np.abs(
            _freely(solved, state, pushes, first)[
                :, [*rows, *(solved.variables.index(one.name) for one in limits)]
            ]
        ).max()
        if np.abs(outputs[:, rows]).max(initial=0.0) > LARGE_SPIRAL * free:
            notes.append(
                "In some counterfactuals the bounds set off a spiral that is far beyond the reach of a "
                "linear model."
            )
    return Replay(
        values, _actual_values(history, solved, periods), sides, dict(sorted(losses.items())), notes
    )


def _actual_values(history: History, solved: Solved, periods: range) -> Array:
    """History's levels of this case's variables. Its target is the rate that it would have targeted."""
    shown = np.column_stack([history.values + history.level_offsets, np.full(history.periods + 1, np.nan)])
    names = map(solved.case.calibration.without_aliases, solved.variables)
    columns = [history.names.index(name) if name in history.names else -1 for name in names]
    return shown[periods.start + 1 : periods.stop + 1, columns]


def inherited(history: History, case: Case, period: int) -> dict[tuple[str, int], float]:
    """What a case that takes over in this period inherits: its lags, and its shocks a period before."""
    layout, known = case.matrices().layout, {}
    for name, shift in [*((name, -1) for name in layout.exogenous if name != CONSTANT), *layout.lags]:
        own = case.calibration.without_aliases(name)
        if (value := history.value(own, period + shift)) is not None:
            known[name, shift] = value
        elif own in history.names:
            raise InputError(f"This case needs {own} from before the sample. Let it take over later.")
        elif own not in case.calibration.system.shocks:
            raise InputError(f"This case needs the history of {own}, which the actual one does not have.")
    return known


def projection_start(history: History, case: Case) -> dict[str, float]:
    """The levels at the last date, as projection.initial takes them."""
    calibration, end = case.calibration, history.periods
    offsets = dict(zip(history.names, history.level_offsets.tolist(), strict=True))
    last = dict(zip(history.names, history.values[-1].tolist(), strict=True))
    values = {
        (name, -1): last[name]
        for name in calibration.system.reported
        if name in last and calibration.without_aliases(name) == name
    }
    values |= inherited(history, case, end)
    return {
        lag_name(name, shift): value + offsets[calibration.without_aliases(name)]
        for (name, shift), value in values.items()
    }


def _starting_state(history: History, solved: Solved, period: int) -> Array:
    """Before that period's innovations. Only the actual policy has promises to keep."""
    own, actual = solved.solution, history.solved.solution
    if (
        solved.states == history.solved.states
        and own.outputs.shape == actual.outputs.shape
        and all(
            np.allclose(one, other, rtol=1e-9, atol=1e-12)
            for one, other in ((own.transitions, actual.transitions), (own.outputs, actual.outputs))
        )
    ):
        return own.transitions[phase_of(history.observations, period - 1, own.cycle)] @ history.states[period]
    layout, known = solved.matrices.layout, inherited(history, solved.case, period)
    keys = [*((name, -1) for name in layout.exogenous), *layout.lags]
    state = np.zeros(len(solved.states))
    state[: len(keys)] = [known.get(key, key[0] == CONSTANT) for key in keys]
    state[: len(layout.exogenous)] *= solved.matrices.problem.persistence
    return state


def _pushes(history: History, solved: Solved, periods: range, without: Container[str]) -> Array:
    """What each period's innovations add to the state."""
    calibration, pushes = solved.case.calibration, np.zeros((len(periods), len(solved.states)))
    for row, name in enumerate(solved.matrices.layout.exogenous):
        process = calibration.compiled.processes.get(name)
        for shock, loading in process.loadings.items() if process and name not in without else ():
            if shock in history.innovations and shock not in without:
                pushes[:, row] += calibration.value(loading) * history.innovations[shock][periods]
    return pushes


def _freely(solved: Solved, state: Array, pushes: Array, first: int) -> Array:
    solution, outputs = solved.solution, []
    for period, push in enumerate(pushes, start=first):
        state = state + push
        outputs.append(solution.outputs[period % solution.cycle] @ state)
        state = solution.transitions[period % solution.cycle] @ state
    return np.array(outputs)


def _within_bounds(
    solved: Solved, limits: list[Limit], state: Array, pushes: Array, first: int, labels: list[str]
) -> Array:
    """Each period has a projection of its own. The thorough search is for those where the quick one fails."""
    problem, outputs = solved.matrices.problem, []
    no_news = np.zeros((1, problem.sizes.exogenous))
    planner = Planner(
        Foresight(problem, solved.solution, conduct_of(solved.case, ""), no_news, first), limits
    )
    for period, push in enumerate(pushes):
        (today,), following, (is_lost,) = one_period(solved, planner, period, (state + push)[:, None])
        if is_lost:
            try:
                plan = planner.one(period, state + push, max(len(problem.outputs), 2))
            except NoSolutionError as error:
                raise NoSolutionError(f"In {labels[period]}: {error}") from None
            today = np.einsum("kvz,kz->v", problem.outputs, plan.z[: len(problem.outputs), :, 0])
            following = plan.states[1]
        outputs.append(today)
        state = following[:, 0]
    return np.array(outputs)
