"""Responses to the exogenous states, from linear equations, once the endogenous block is solved."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.bellman import Bellman
from policylab.solvers.iteration import iterate
from policylab.solvers.linalg import any_of, eigenvalues, identity, multiplier, solve, squared_norm
from policylab.solvers.problem import Problem
from policylab.solvers.stacks import Each, on_matrices
from policylab.solvers.stein import MANY_PERSISTENCES, solve_stein

LARGEST_SYSTEM = 1500  # beyond it, iterating is quicker than solving


def complete_rules(
    problem: Problem, stages: Sequence[Bellman], guesses: Sequence[Array], *, as_limit: bool
) -> list[Array]:
    """Return z = rule @ X for each stage, given each stage's V, Phi and F.

    With `as_limit`, refuse loadings that no backward iteration could reach, however damped.
    """
    sizes = problem.sizes
    rules = []
    for guess in guesses:
        rule = problem.stack.eye(sizes.total, sizes.states)
        rule[..., sizes.states :, sizes.exogenous :] = guess[..., sizes.endogenous :, :]
        rules.append(rule)

    recursions = [*map(_Recursion, stages, guesses, problem.tomorrows(guesses))]
    chain = problem.chain
    groups = by_persistence(problem.persistence if chain is None else chain.persistence)
    if len(groups) >= MANY_PERSISTENCES and not (chain or sizes.given or problem.stack.shape):
        is_solved = _fill_together(rules, recursions, problem)
        groups = [(persistence, columns) for persistence, columns in groups if not is_solved[columns[0]]]
    for persistence, columns in groups:
        shocks = problem, columns[0], as_limit
        if chain is None:
            loadings = _round_the_cycle([one.at(persistence, columns) for one in recursions], *shocks)
        else:
            weights = chain.probabilities * persistence
            loadings = _over_the_chain([one.at(1.0, columns) for one in recursions], weights, *shocks)
        for rule, loading in zip(rules, loadings, strict=True):
            rule[..., sizes.states :, columns] = loading[..., sizes.endogenous :, :]
    return rules


def _fill_together(rules: list[Array], recursions: list["_Recursion"], problem: Problem) -> NDArray[np.bool_]:
    """Without given expectations, a persistence only multiplies the slope. Return the columns filled."""
    sizes, persistence = problem.sizes, problem.persistence
    feedback, constant = recursions[-1].of_tomorrow, recursions[-1].of_exogenous
    for one in reversed(recursions[:-1]):
        feedback, constant = (
            one.of_tomorrow @ feedback,
            one.of_exogenous + one.of_tomorrow @ constant * persistence,
        )
    loading, is_solved = solve_stein(feedback, constant, persistence ** len(recursions))
    for rule, one in zip(rules[::-1], recursions[::-1], strict=True):
        loading = one.of_exogenous + one.of_tomorrow @ loading * persistence
        rule[sizes.states :, : sizes.exogenous] = loading[sizes.endogenous :]
    return is_solved


def _round_the_cycle(
    steps: list[tuple[Array, Array]], problem: Problem, column: int, as_limit: bool
) -> list[Array]:
    feedback, constant = steps[-1]
    for slope, intercept in reversed(steps[:-1]):
        feedback, constant = slope @ feedback, intercept + slope @ constant
    loadings = [_fixed_point(feedback, constant, problem, column, as_limit)]
    for slope, intercept in reversed(steps[1:]):
        loadings.append(intercept + slope @ loadings[-1])
    return loadings[:1] + loadings[:0:-1]


def _over_the_chain(
    steps: list[tuple[Array, Array]], weights: Array, problem: Problem, column: int, as_limit: bool
) -> list[Array]:
    slopes, intercepts = map(np.array, zip(*steps, strict=True))
    size = intercepts.shape[0] * intercepts.shape[1]
    if size > LARGEST_SYSTEM:
        return list(
            iterate(
                lambda loadings: intercepts + slopes @ np.tensordot(weights, loadings, 1), intercepts
            ).value
        )
    feedback = np.einsum("ij,iab->iajb", weights, slopes).reshape(size, size)
    return list(
        _fixed_point(feedback, intercepts.reshape(size, -1), problem, column, as_limit).reshape(
            intercepts.shape
        )
    )


def _fixed_point(feedback: Array, constant: Array, problem: Problem, column: int, as_limit: bool) -> Array:
    if as_limit and not problem.stack.holds(_is_within_reach(feedback)):
        persistence = problem.persistence if problem.chain is None else problem.chain.persistence.max(axis=0)
        alike = np.flatnonzero(np.abs(persistence - persistence[column]) < 1e-12)
        names = ", ".join(problem.exogenous_names[one] for one in alike[:3])
        return _limit_from_zero(feedback, constant, f"{names} (persistence {persistence[column]:g})")
    return solve(identity(feedback.shape[-1]) - feedback, constant)


def _is_within_reach(feedback: Array) -> Each:
    """Whether every root's real part is below one. Usually a power shows that, far sooner than the roots."""
    power, times = feedback, multiplier(feedback)
    for _ in range(4):
        power = times(power, power)
    if not any_of(np.logical_not((size := squared_norm(power)) < 0.5)):
        return size < 0.5
    return eigenvalues(feedback).real.max(axis=-1, initial=0.0) < 1 - 1e-9


def _limit_from_zero(feedback: Array, total: Array, shocks: str) -> Array:
    """An unstable direction does no harm if nothing pushes along it, as with a price level."""
    for _ in range(14):
        added = feedback @ total
        total, feedback = total + added, feedback @ feedback
        if np.abs(added).max() < 1e-11:
            return total
    raise NoSolutionError(
        f"The iteration diverges: the response to {shocks} grows without bound as the horizon lengthens."
    )


def by_persistence(persistence: Array) -> list[tuple[Each, list[int]]]:
    """Group the exogenous states that share one linear system. A chain has rows, and so has a stack."""
    groups: dict[Any, list[int]] = {}
    keys = map(np.ndarray.tobytes, persistence.T) if persistence.ndim > 1 else persistence.tolist()
    for column, key in enumerate(keys):
        groups.setdefault(key, []).append(column)
    return [(persistence.T[columns[0]], columns) for columns in groups.values()]


class _Recursion:
    """Today's loadings of (V, Phi, F) on an exogenous state, as an affine function of tomorrow's."""

    def __init__(self, stage: Bellman, today: Array, tomorrow: Array) -> None:
        self.stage = stage
        states, known, rows = stage.sizes.endogenous, stage.known, stage.rows
        conditions, times = stage.conditions_given(tomorrow), multiplier(today)
        # Three things push on the first-order conditions: tomorrow's loadings, those of g, and w itself.
        direct = stage.exogenous_conditions + times(stage.future, times(tomorrow, stage.exogenous_transition))
        push = np.concatenate([stage.future, conditions[..., states:known], direct], axis=-1)
        choice = -solve(conditions[..., known:, known:], push[..., known:, :])
        marginal = push[..., :known, :] + times(conditions[..., :known, known:], choice)
        effect = np.zeros((*push.shape[:-2], rows, push.shape[-1]))
        effect[..., :states, :] = marginal[..., :states, :]
        effect[..., known:, :] = choice[..., : rows - known, :]
        self.of_tomorrow = effect[..., :rows]
        self.of_given = effect[..., rows : rows + known - states]
        self.of_exogenous = effect[..., rows + known - states :]
        if stage.sizes.given:
            effect[..., :states, :] += today[..., states:known, :].mT @ marginal[..., states:, :]
            on_states, on_others = stage.transition[..., :states], stage.transition[..., states:rows]
            self.forecasts = stage.forecasts(
                today[..., known:, :], on_states + on_others @ today[..., states:, :]
            )

    def at(self, persistence: Each, columns: list[int]) -> tuple[Array, Array]:
        stage, factor = self.stage, on_matrices(persistence)
        slope, intercept = factor * self.of_tomorrow, self.of_exogenous.take(columns, axis=-1)
        if stage.sizes.given:
            states, known = stage.sizes.endogenous, stage.known
            decay = factor ** np.arange(len(stage.given)).reshape(-1, *[1] * slope.ndim)
            through_states = np.add.reduce(decay * self.forecasts)
            direct, times = np.add.reduce(decay * stage.given), multiplier(slope)
            slope[..., states:known] += self.of_given
            slope[..., states:known, states:] = times(
                through_states, stage.transition[..., states : stage.rows]
            )
            slope[..., states:known, known:] += factor * direct
            intercept[..., states:known, :] = times(
                through_states, stage.exogenous_transition.take(columns, axis=-1)
            )
        return slope, intercept
