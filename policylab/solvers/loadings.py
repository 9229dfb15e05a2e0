"""Responses to the exogenous states, from linear equations, once the endogenous block is solved."""

from collections.abc import Sequence

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.bellman import Bellman
from policylab.solvers.linalg import eigenvalues, solve
from policylab.solvers.problem import Problem


def complete_rules(
    problem: Problem, stages: Sequence[Bellman], guesses: Sequence[Array], *, as_limit: bool
) -> list[Array]:
    """Return z = rule @ X for each stage, given each stage's V, Phi and F.

    With `as_limit`, refuse loadings that no backward iteration could reach, however damped.
    """
    sizes, cycle = problem.sizes, len(stages)
    rules = []
    for guess in guesses:
        rule = np.eye(sizes.total, sizes.states)
        rule[sizes.states :, sizes.exogenous :] = guess[sizes.endogenous :]
        rules.append(rule)

    recursions = [_Recursion(stages[t], guesses[t], guesses[(t + 1) % cycle]) for t in range(cycle)]
    for persistence, columns in by_persistence(problem.persistence).items():
        steps = [recursion.at(persistence, columns) for recursion in recursions]
        feedback, constant = steps[-1]
        for slope, intercept in reversed(steps[:-1]):
            feedback, constant = slope @ feedback, intercept + slope @ constant
        if as_limit and persistence and eigenvalues(feedback).real.max(initial=0.0) >= 1 - 1e-9:
            alike = np.flatnonzero(np.abs(problem.persistence - persistence) < 1e-12)
            names = ", ".join(problem.exogenous_names[column] for column in alike[:3])
            loading = _limit_from_zero(feedback, constant, f"{names} (persistence {persistence:g})")
        else:
            loading = solve(np.eye(len(feedback)) - feedback, constant)
        for period in range(cycle, 0, -1):
            if period < cycle:
                loading = steps[period][1] + steps[period][0] @ loading
            rules[period % cycle][sizes.states :, columns] = loading[sizes.endogenous :]
    return rules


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


def by_persistence(persistence: Array) -> dict[float, list[int]]:
    """Group the exogenous states that share one linear system."""
    groups: dict[float, list[int]] = {}
    for column, value in enumerate(persistence.tolist()):
        groups.setdefault(value, []).append(column)
    return groups


class _Recursion:
    """Today's loadings of (V, Phi, F) on an exogenous state, as an affine function of tomorrow's."""

    def __init__(self, stage: Bellman, today: Array, tomorrow: Array) -> None:
        self.stage = stage
        states, known, rows = stage.sizes.endogenous, stage.known, stage.rows
        conditions = stage.conditions_given(tomorrow)
        # Three things push on the first-order conditions: tomorrow's loadings, those of g, and w itself.
        direct = stage.exogenous_conditions + stage.future @ tomorrow @ stage.exogenous_transition
        push = np.concatenate([stage.future, conditions[:, states:known], direct], axis=1)
        choice = -solve(conditions[known:, known:], push[known:])
        marginal = push[:known] + conditions[:known, known:] @ choice
        effect = np.zeros((rows, push.shape[1]))
        effect[:states] = marginal[:states] + today[states:known].T @ marginal[states:]
        effect[known:] = choice[: rows - known]
        self.of_tomorrow = effect[:, :rows]
        self.of_given = effect[:, rows : rows + known - states]
        self.of_exogenous = effect[:, rows + known - states :]
        if stage.sizes.given:
            transition = stage.transition[:, :states] + stage.transition[:, states:rows] @ today[states:]
            self.forecasts = stage.forecasts(today[known:], transition)

    def at(self, persistence: float, columns: list[int]) -> tuple[Array, Array]:
        stage = self.stage
        slope, intercept = persistence * self.of_tomorrow, self.of_exogenous[:, columns]
        if stage.sizes.given:
            states, known = stage.sizes.endogenous, stage.known
            decay = persistence ** np.arange(len(stage.given))
            through_states = self.forecasts.T.dot(decay).T
            slope[:, states:known] += self.of_given
            slope[states:known, states:] = through_states @ stage.transition[:, states : stage.rows]
            slope[states:known, known:] += persistence * stage.given.T.dot(decay).T
            intercept[states:known] = through_states @ stage.exogenous_transition[:, columns]
        return slope, intercept
