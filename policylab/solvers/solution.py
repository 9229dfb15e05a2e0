"""The one result type of the solvers, and the checks that it passes first."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.linalg import eigenvalues, largest, multiplier
from policylab.solvers.problem import Problem
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, regrouped
from policylab.solvers.stacks import Each, Places

RESIDUAL_TOLERANCE = 1e-7


class ExplosiveError(NoSolutionError):
    """What was found is explosive. Only where it is the one candidate does that show that none is stable."""

    def __init__(self, root: float) -> None:
        super().__init__(root)
        self.root = root

    def __str__(self) -> str:
        return f"There is no stable solution: under this policy the economy has a root of {self.root:.6g}."


@dataclass(frozen=True, eq=False)
class Solution:
    """In period t of the cycle, E X(+1) = transitions[t] @ X and the outputs are outputs[t] @ X.

    Shocks add `impact @ e` to X, where e has unit variances and the given correlation. The last
    `promises` states are Lagrange multipliers; each period they are set to zero with probability
    `redraw_probability`, which `transitions` already averages over.
    """

    transitions: Array
    outputs: Array
    impact: Array
    correlation: Array
    promises: int
    redraw_probability: float
    residual: float  # largest relative error in the conditions that define the solution
    equation_gap: float  # largest relative error in the constraints alone
    iterations: int
    largest_root: float  # in modulus, per period; a constant does not count
    state_units: Array  # sizes in which the states are comparable, whatever the units of the model
    notes: tuple[str, ...] = ()  # conventions that chose this solution among others
    rules: Array = field(default_factory=lambda: np.empty(0), repr=False)  # the problem's z = rules[t] @ X

    @property
    def cycle(self) -> int:
        return len(self.transitions)


def solution_of(stacked: Solution, places: Places) -> Solution:
    """Some cases of a stack's solution."""
    measures: list[Each] = [stacked.residual, stacked.equation_gap, stacked.iterations, stacked.largest_root]
    residual, equation_gap, iterations, largest_root = [
        one.item(places) if isinstance(places, int) else one[places] for one in measures
    ]
    return Solution(
        transitions=stacked.transitions[:, places],
        outputs=stacked.outputs[:, places],
        impact=stacked.impact[places],
        correlation=stacked.correlation[places],
        promises=stacked.promises,
        redraw_probability=stacked.redraw_probability,
        residual=residual,
        equation_gap=equation_gap,
        iterations=iterations,
        largest_root=largest_root,
        state_units=stacked.state_units[places],
        rules=stacked.rules[:, places],
    )


def checked_solution(
    problem: Problem,
    rules: Sequence[Array],
    *,
    iterations: Each,
    optimality_residual: Each = 0.0,
    promise_rules: Sequence[Array] = (),
    promise_unit: Each = 1.0,
    redraw_probability: float = 0.0,
) -> Solution:
    """Build the solution from z = rules[t] @ X, or refuse it if it is inaccurate or explosive.

    `promise_rules[t] @ X` are the multipliers that period t expects to hand on.
    """
    sizes, stack, state_count = problem.sizes, problem.stack, rules[0].shape[-1]
    transitions = transitions_under(problem, rules, promise_rules)
    equation_gap = _equation_gap(problem, rules, transitions)
    # Given expectations depend on the multipliers, which bends the conditions that restate the constraints.
    # That belongs to the fixed-point method, so it is reported and not refused.
    residual = (
        optimality_residual
        if sizes.given and promise_rules
        else np.maximum(equation_gap, optimality_residual)
    )
    if not stack.holds((residual < RESIDUAL_TOLERANCE) & (equation_gap < np.inf)):
        raise NoSolutionError(
            f"No accurate solution was found: the best one leaves a residual of {residual:.1e}. "
            "The equations may be contradictory or very badly scaled."
        )
    largest_root = _largest_root(problem, transitions)
    if not stack.holds(largest_root <= 1 + UNIT_ROOT_TOLERANCE):
        raise ExplosiveError(float(largest_root))
    impact = stack.zeros(state_count, problem.impact.shape[-1])
    impact[..., : sizes.exogenous, :] = problem.impact
    state_units = np.ones((*stack.shape, state_count))
    state_units.T[sizes.states :] = promise_unit
    return Solution(
        transitions=transitions,
        outputs=_outputs(problem, rules, transitions),
        impact=impact,
        correlation=problem.correlation,
        promises=state_count - sizes.states,
        redraw_probability=redraw_probability,
        residual=stack.plain(residual),
        equation_gap=stack.plain(equation_gap),
        iterations=stack.plain(iterations),
        largest_root=stack.plain(largest_root),
        state_units=state_units,
        rules=np.array(rules),
    )


def transitions_under(problem: Problem, rules: Sequence[Array], promise_rules: Sequence[Array]) -> Array:
    sizes, state_count = problem.sizes, rules[0].shape[-1]
    transitions = np.zeros((len(rules), *problem.stack.shape, state_count, state_count))
    diagonal = np.arange(sizes.exogenous)
    transitions[..., diagonal, diagonal] = problem.persistence
    for period, (stage, rule) in enumerate(zip(problem.stages, rules, strict=True)):
        transitions[period, ..., sizes.exogenous : sizes.states, :] = stage.transition @ rule
        if promise_rules:
            transitions[period, ..., sizes.states :, :] = promise_rules[period]
    return transitions


def over_cycle(transitions: Array) -> Array:
    """Return the transition from the first period of one cycle to that of the next."""
    product = transitions[0]
    for transition in transitions[1:]:
        product = transition @ product
    return product


def _equation_gap(problem: Problem, rules: Sequence[Array], transitions: Array) -> Each:
    gap, first_decision, times = 0.0, problem.sizes.total - problem.sizes.decisions, multiplier(rules[0])
    for period, stage in enumerate(problem.stages):
        next_decisions = rules[(period + 1) % len(rules)][..., first_decision:, :]
        error, expected = times(stage.current, rules[period]), times(stage.expected, next_decisions)
        error[..., : expected.shape[-2], :] += times(expected, transitions[period])
        term_size = times(np.abs(stage.current), np.abs(rules[period]))
        gap = np.maximum(gap, largest(error / (1 + term_size)))
    return gap


def _largest_root(problem: Problem, transitions: Array) -> Each:
    first = problem.sizes.exogenous
    roots = regrouped(eigenvalues(over_cycle(transitions[..., first:, first:])))
    endogenous = np.abs(roots).max(axis=-1, initial=0.0) ** (1 / len(transitions))
    exogenous = np.abs(problem.persistence)
    if problem.constant is not None:
        exogenous[..., problem.constant] = 0.0
    return np.maximum(endogenous, exogenous.max(axis=-1, initial=0.0))


def _outputs(problem: Problem, rules: Sequence[Array], transitions: Array) -> Array:
    (now, ahead, forecast), times = problem.readout, multiplier(rules[0])
    outputs = np.array([times(now, rule) for rule in rules])
    if not ahead.size:
        return outputs
    laws, by_period, forecasts = list(transitions), [rule.take(forecast, axis=-2) for rule in rules], []
    for _ in range(problem.readout.leads):
        by_period = [*map(times, by_period[1:] + by_period[:1], laws)]
        forecasts.append(by_period)
    for period, own in enumerate(zip(*forecasts, strict=True)):
        outputs[period] += times(ahead, np.concatenate(own, axis=-2))
    return outputs
