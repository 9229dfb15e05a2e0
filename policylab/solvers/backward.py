"""What the optimising solvers share: a sweep round the cycle, and the test that it found an optimum."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.bellman import Bellman
from policylab.solvers.iteration import MAX_ITERATIONS, Limit, Step, iterate, iterate_stack
from policylab.solvers.linalg import SINGULAR, largest, signature
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.stacks import ALONE, Each, Stack, on_matrices

MAX_ROUNDS = 300
LONG = 200  # rounds, after which rounding error may have grown into a response to an idle level


class NotUniqueError(NoSolutionError):
    def __str__(self) -> str:
        return (
            "The optimal policy is not unique: the loss and the equations leave some variable free. "
            "A weight may be zero, or an equation may repeat another."
        )


class NoMinimumError(NoSolutionError):
    def __str__(self) -> str:
        return "The loss has no minimum: policy can lower it for ever."


def with_unit_loss(problem: Problem) -> tuple[Problem, Each]:
    """Rescale the loss so that tolerances mean the same in any unit; also return its former size."""
    first = problem.sizes.exogenous
    size = reduce(np.maximum, [largest(stage.loss[..., first:, first:]) for stage in problem.stages])
    if not problem.stack.holds(size != 0):
        raise NoSolutionError("The optimal policy is not unique: every weight in the loss is zero.")
    stages = tuple(
        Stage(one.transition, one.loss / on_matrices(size), one.current, one.expected)
        for one in problem.stages
    )
    return replace(problem, stages=stages), size


def sweep(stages: Sequence[Bellman], guess: Array) -> list[Array]:
    """Go backward once round the cycle from the first period's guess; return every period's."""
    guesses = []
    for stage in reversed(stages):
        guess = stage.step(guess)
        guesses.append(guess)
    return guesses[::-1]


def backward_limit(
    stages: Sequence[Bellman], start: Array, accelerate: bool, limit: int = MAX_ITERATIONS
) -> Limit:
    """Iterate to the first period's V, Phi and F.

    Given expectations are updated at every step, which is quickest. Where that fails, they are updated as
    in the paper: solve with them fixed, move them half way to the solution's own, and repeat.
    """
    first = stages[0]
    if first.problem.stack.shape:
        return iterate_stack(
            lambda places: _round([one.of(places) for one in stages]),
            start,
            accelerate=accelerate,
            limit=LONG,
        )
    try:
        return iterate(_round(stages), start, accelerate=accelerate, limit=limit)
    except NoSolutionError:
        if not first.sizes.given:
            raise
    given = slice(first.sizes.endogenous, first.known)

    def one_round(guess: Array) -> Array:
        def with_expectations_fixed(tomorrow: Array) -> Array:
            today = first.step(tomorrow)
            today[given] = guess[given]
            return today

        solved = first.step(iterate(with_expectations_fixed, guess, limit=MAX_ROUNDS).value)
        solved[given] = (solved[given] + guess[given]) / 2
        return solved

    return iterate(one_round, start, accelerate=accelerate, limit=MAX_ROUNDS)


def _round(stages: Sequence[Bellman]) -> Step:
    return stages[0].step if len(stages) == 1 else lambda guess: sweep(stages, guess)[0]


def chain_limit(stages: Sequence[Bellman], starts: Array) -> tuple[Limit, list[Array]]:
    """Iterate every stage of a Markov chain at once. Return the limit, and one more step from it."""

    def step(guesses: Array) -> Array:
        tomorrows = stages[0].problem.tomorrows(list(guesses))
        return np.array([stage.step(tomorrow) for stage, tomorrow in zip(stages, tomorrows, strict=True)])

    limit = iterate(step, starts)
    return limit, list(step(limit.value))


def require_optima(
    stages: Sequence[Bellman], guesses: Sequence[Array], minimised: int, margin: float = SINGULAR
) -> None:
    """Check each period's second-order condition."""
    for stage, tomorrow in zip(stages, stages[0].problem.tomorrows(guesses), strict=True):
        hessian = stage.conditions_given(tomorrow)[..., stage.known :, stage.known :]
        require_optimum(hessian, minimised, margin, stage.problem.stack)


def distance(one: Array, other: Array) -> Each:
    return largest((one - other) / (1 + np.abs(other)))


def require_optimum(hessian: Array, minimised: int, margin: float = SINGULAR, stack: Stack = ALONE) -> None:
    """A strict optimum curves up along each decision and down along each multiplier."""
    positive, negative = signature(hessian, margin)
    if not stack.holds(positive + negative == hessian.shape[-1]):
        raise NotUniqueError
    if not stack.holds(positive == minimised):
        raise NoMinimumError


@contextmanager
def naming_singularities() -> Iterator[None]:
    """Turn linear-algebra failures into the lab's error; overflow is caught by the checks instead."""
    try:
        with np.errstate(all="ignore"):
            yield
    except np.linalg.LinAlgError:
        raise NotUniqueError from None
