"""Carry a gradient back from a rule's solution to the problem's arrays, at the cost of one linear equation.

In regime i, z = R[i] X, and from there to regime j, X(+1) = D[j] M[i] X + shocks. D scales the exogenous
states by their persistence, and M leaves them alone. An ordinary problem is a chain of one regime.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.solvers.problem import Chain, Problem

DOUBLINGS = 40


class Arrays(NamedTuple):
    """All that a rule's loss depends on, or a gradient on it. Each has a first axis for the regime."""

    transition: Array
    current: Array
    expected: Array
    persistence: Array
    impact: Array
    correlation: Array
    outputs: Array
    weights: Array  # of the loss, on the last outputs

    def flat(self) -> Array:
        return np.concatenate([part.ravel() for part in self])

    def refilled(self, flat: Array) -> "Arrays":
        parts = np.split(flat, np.cumsum([part.size for part in self])[:-1])
        return Arrays(*(part.reshape(like.shape) for part, like in zip(parts, self, strict=True)))


class OnSolution(NamedTuple):
    """A gradient on the parts of a solution, as if each could move alone."""

    outputs: Array
    moves: Array  # M
    carried: Array  # the diagonal of D
    noise: Array  # the covariance of what shocks add to X
    weights: Array


def arrays_of(problem: Problem, weights: Array) -> Arrays:
    chain = _chain(problem)
    return Arrays(
        np.array([stage.transition for stage in problem.stages]),
        np.array([stage.current for stage in problem.stages]),
        np.array([stage.expected for stage in problem.stages]),
        chain.persistence,
        chain.impact,
        chain.correlation,
        chain.outputs,
        weights,
    )


def on_arrays(problem: Problem, rules: Array, given: OnSolution) -> Arrays:
    """The gradient on the problem's arrays, with the rules moving so that the equations still hold."""
    arrays, first, known = arrays_of(problem, given.weights), problem.sizes.exogenous, problem.sizes.states
    law = _Law(_chain(problem), np.concatenate([rules[:, :first], arrays.transition @ rules], axis=1), given)

    ahead = [rules]
    for _ in range(arrays.outputs.shape[1] - 1):
        ahead.append(law.next_period(ahead[-1]) @ law.moves)
    on_rules = _t(arrays.outputs[:, -1]) @ given.outputs
    for lead in reversed(range(len(ahead) - 1)):
        on_rules = law.carry_back(ahead[lead], on_rules) + _t(arrays.outputs[:, lead]) @ given.outputs

    decisions, to_states = rules[:, known:], arrays.transition[:, :, known:]
    on_decisions = on_rules[:, known:] + _t(to_states) @ law.on_moves[:, first:]
    expected_next, forward = law.next_period(decisions), arrays.expected.shape[1]
    today = arrays.current[:, :, known:].copy()
    today[:, :forward] += arrays.expected @ expected_next[:, :, first:] @ to_states
    on_equations = -_multipliers(law, today, arrays.expected, on_decisions)
    law.carry_back(decisions, _t(arrays.expected) @ on_equations[:, :forward])

    noise = given.noise[:, :first, :first]
    return Arrays(
        transition=law.on_moves[:, first:] @ _t(rules),
        current=on_equations @ _t(rules),
        expected=on_equations[:, :forward] @ _t(expected_next @ law.moves),
        persistence=law.on_carried[:, :first],
        impact=(noise + _t(noise)) @ arrays.impact @ arrays.correlation,
        correlation=_t(arrays.impact) @ noise @ arrays.impact,
        outputs=np.stack([given.outputs @ _t(one) for one in ahead], axis=1),
        weights=given.weights,
    )


def geometric_sum(left: Array, middle: Array, right: Array) -> Array:
    """The sum over k of left^k @ middle @ right^k, by doubling. One side may have unit roots."""
    for _ in range(DOUBLINGS):
        middle = middle + left @ middle @ right
        left, right = left @ left, right @ right
        if not np.vdot(left, left) * np.vdot(right, right) > 1e-30:
            break
    return middle


def linear_limit(step: Callable[[Array], Array], constant: Array) -> Array:
    """Solve x = constant + step(x), where `step` is linear."""
    from scipy.sparse.linalg import LinearOperator, gmres

    def gap(flat: Array) -> Array:
        return flat - step(flat.reshape(constant.shape)).ravel()

    if not constant.any():
        return constant
    system = LinearOperator((constant.size, constant.size), gap, dtype=float)
    found, _ = gmres(system, constant.ravel(), rtol=1e-11, restart=200, maxiter=10)
    return found.reshape(constant.shape)


class _Law:
    """The state's law of motion, which gathers the gradient on itself."""

    def __init__(self, chain: Chain, moves: Array, given: OnSolution) -> None:
        self.probabilities, self.moves = chain.probabilities, moves
        self.carried = np.ones(moves.shape[:2])
        self.carried[:, : chain.persistence.shape[1]] = chain.persistence
        self.on_moves, self.on_carried = given.moves.copy(), given.carried.copy()

    def next_period(self, by_regime: Array) -> Array:
        """What each regime expects of by_regime[j] @ X(+1), as a function of M X."""
        return np.tensordot(self.probabilities, by_regime * self.carried[:, None], 1)

    def arriving(self, on_expectation: Array) -> Array:
        return np.tensordot(self.probabilities.T, on_expectation @ _t(self.moves), 1)

    def carry_back(self, by_regime: Array, on_expectation: Array) -> Array:
        """From a gradient on the expectation of by_regime[j] @ X(+1), return the one on `by_regime`."""
        arriving = self.arriving(on_expectation)
        self.on_moves += _t(self.next_period(by_regime)) @ on_expectation
        self.on_carried += (arriving * by_regime).sum(axis=1)
        return arriving * self.carried[:, None]


def _multipliers(law: _Law, today: Array, expected: Array, on_decisions: Array) -> Array:
    """Of the equations. Only those of the forward-looking ones are linked from period to period."""
    forward = expected.shape[1]

    def handed_on(linked: Array) -> Array:
        return law.arriving(_t(expected) @ linked) * law.carried[:, None]

    inverse = np.linalg.inv(_t(today))
    direct = inverse[:, :forward] @ on_decisions
    if len(today) == 1:
        feedback = -inverse[0, :forward] @ expected[0].T
        linked = geometric_sum(feedback, direct[0], law.moves[0].T * law.carried[0])[None]
    else:
        linked = linear_limit(lambda guess: -inverse[:, :forward] @ handed_on(guess), direct)
    return inverse @ (on_decisions - handed_on(linked))


def _chain(problem: Problem) -> Chain:
    own = (problem.persistence, problem.impact, problem.correlation, problem.outputs)
    return problem.chain or Chain(np.ones((1, 1)), *(array[None] for array in own))


def _t(stack: Array) -> Array:
    return stack.swapaxes(-1, -2)
