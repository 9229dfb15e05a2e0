"""Look for discretion's equilibria from seeded starts: by iteration, and by solving for them directly."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import backward_limit, distance, naming_singularities, require_optima, sweep
from policylab.solvers.discretion import Game
from policylab.solvers.idle import IdleParts
from policylab.solvers.iteration import TOLERANCE, UNBOUNDED, Limit
from policylab.solvers.problem import Problem
from policylab.solvers.solution import Solution
from policylab.solvers.units import balanced, in_own_units

MOST_FOR_NEWTON = 400  # unknowns; each costs a sweep for every Jacobian
MEMORY = 8
MOST_STEPS = 300
MOST_ROUNDS = 1500  # what takes longer from a random start is left to the direct search
# A direct search also finds points at which a curvature that should be zero is a little above it.
STRICT = 1e-9


class Found(NamedTuple):
    solution: Solution
    is_reached: bool  # by backward iteration, from some terminal condition


def stable_equilibria(problem: Problem, starts: int, seed: int, *, iterate: bool = True) -> Iterator[Found]:
    """Yield distinct stable equilibria. No search of this kind can show that it has found them all."""
    scaled, units, rows = balanced(problem)
    idle = IdleParts(scaled, is_markov=True)
    game = Game(idle.core)
    known: list[Array] = []
    for attempt, is_iteration in _attempts(game, starts if problem.sizes.endogenous else 0, seed, iterate):
        try:
            with naming_singularities():
                limit = attempt()
                if any(distance(limit.value, earlier) < 1e-5 for earlier in known):
                    continue
                if not is_iteration:
                    require_optima(
                        game.stages, sweep(game.stages, limit.value), problem.sizes.decisions, STRICT
                    )
                solution, is_reached = _checked(game, limit)
                known.append(limit.value)
                is_reached = is_reached and (is_iteration or _attracts(game, limit.value))
            yield Found(in_own_units(idle.completed(solution), problem, units, rows), is_reached)
        except NoSolutionError:
            continue


def _attempts(
    game: Game, starts: int, seed: int, iterate: bool
) -> Iterator[tuple[Callable[[], Limit], bool]]:
    yield partial(backward_limit, game.stages, game.stages[0].zero_guess(), True), True
    for start in _starts(game, starts * iterate, seed):
        yield partial(backward_limit, game.stages, start, True, MOST_ROUNDS), True
    for number, start in enumerate(_starts(game, starts, seed)):
        method = _by_newton if number % 2 and start.size <= MOST_FOR_NEWTON else _by_mixing
        yield partial(_solved_directly, game, start, 1 + number // 2 % 7, method), False


def _starts(game: Game, count: int, seed: int) -> Iterator[Array]:
    """Random terminal rules, with values that are convex and of any size."""
    generator, (rows, states) = np.random.default_rng(seed), game.stages[0].zero_guess().shape
    for _ in range(count):
        start = generator.normal(size=(rows, states)) * 10 ** generator.uniform(-2, 1)
        root = generator.normal(size=(states, states))
        start[:states] = root @ root.T * 10 ** generator.uniform(-2, 3)
        yield start


def _checked(game: Game, limit: Limit) -> Found:
    with suppress(NoSolutionError):
        return Found(game.solution(limit), True)
    solution = game.solution(limit, as_limit=False)
    if not np.abs(solution.outputs).max() < 1e9:
        raise NoSolutionError("The response to some shock is not determined.")
    return Found(solution, False)


def _attracts(game: Game, value: Array) -> bool:
    nudged = value + 1e-5 * (1 + np.abs(value)) * np.random.default_rng(0).normal(size=value.shape)
    with suppress(NoSolutionError, np.linalg.LinAlgError):
        return distance(backward_limit(game.stages, nudged, False).value, value) < 1e-7
    return False


Change = Callable[[Array], Array]


def _solved_directly(
    game: Game, start: Array, sweeps: int, method: Callable[[Change, Array], Array]
) -> Limit:
    """A few sweeps first make the random rule consistent with the equations."""
    evaluations = 0

    def change(flat: Array) -> Array:
        nonlocal evaluations
        evaluations += 1
        step = sweep(game.stages, flat.reshape(start.shape))[0].ravel() - flat
        if not np.abs(step).max() < UNBOUNDED:
            raise NoSolutionError("The search diverges.")
        return step

    point = start.ravel()
    for _ in range(sweeps):
        point = point + change(point)
    return Limit(method(change, point).reshape(start.shape), evaluations)


def _by_newton(change: Change, point: Array) -> Array:
    from scipy.optimize import root

    found = root(change, point, method="hybr", options={"maxfev": 30 * len(point), "xtol": 1e-12})
    return found.x


def _by_mixing(change: Change, point: Array) -> Array:
    """Anderson's method needs no Jacobian, and is drawn to fixed points that repel the plain iteration."""
    points, changes = [point], [change(point)]
    for _ in range(MOST_STEPS):
        size = 1 + np.abs(points[-1])
        if np.abs(changes[-1] / size).max() < TOLERANCE:
            break
        moves, effects = (np.diff(one[-MEMORY:], axis=0) for one in (points, changes))
        weights = np.linalg.lstsq((effects / size).T, changes[-1] / size, rcond=1e-12)[0]
        points = [*points[-MEMORY:], points[-1] + changes[-1] - weights @ (moves + effects)]
        changes = [*changes[-MEMORY:], change(points[-1])]
    return points[-1]
