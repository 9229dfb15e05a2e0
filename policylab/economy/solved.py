"""A case with its solution, as arrays. The lab's tables and couplings work on this."""

from functools import cached_property

import numpy as np

from policylab.arrays import Array
from policylab.checks import whole_number
from policylab.economy import paths
from policylab.economy.case import Case
from policylab.economy.moments import Moments
from policylab.models.calibration import Matrices
from policylab.models.model import lagged_states
from policylab.solvers.solution import Solution
from policylab.solvers.steady import best_steady_state

RESPONSE_PERIODS = 37  # the impact, and three years of months
MAX_RESPONSE_PERIODS = 1200
# Each criterion's objective, and whether it is discounted from the steady state.
CRITERIA = {
    "unconditional": ("loss", False),
    "discounted": ("loss", True),
    "yardstick": ("yardstick", False),
    "yardstick-discounted": ("yardstick", True),
}


class Solved:
    def __init__(
        self, case: Case, matrices: Matrices, solution: Solution, notes: tuple[str, ...] = ()
    ) -> None:
        self.case, self.matrices, self.solution, self.notes = case, matrices, solution, notes
        self.system = case.calibration.system
        self.variables = tuple(self.system.reported)
        self.shocks = tuple(self.system.shocks)
        self.states = matrices.layout.states + matrices.layout.promises[: solution.promises]

    @cached_property
    def moments(self) -> Moments:
        layout, problem = self.matrices.layout, self.matrices.problem
        start = np.zeros(len(self.states))
        if layout.equations_have_constants:
            start[: problem.sizes.states] = best_steady_state(problem, layout.rule_rows)
        elif problem.constant is not None:
            start[problem.constant] = 1.0
        return Moments(self.solution, start)

    @property
    def std(self) -> Array:
        return self.moments.std[: len(self.variables)]

    @property
    def means(self) -> Array:
        return np.where(self.moments.stationary, self.moments.mean, np.nan)[: len(self.variables)]

    @property
    def unit_root_variables(self) -> tuple[str, ...]:
        return tuple(name for name, std in zip(self.variables, self.std, strict=True) if std == np.inf)

    def rule(self) -> tuple[list[str], list[str], Array]:
        """Return the instruments, the states, and coefficients (period of the cycle, instrument, state)."""
        instruments = self.system.instruments or self.system.variables
        sizes = self.matrices.layout.sizes
        lags = dict.fromkeys([*lagged_states(self.case.model), *self.states[sizes.exogenous : sizes.states]])
        states = [*lags, *self.states[: sizes.exogenous], *self.states[sizes.states :]]
        coefficients = np.zeros((self.solution.cycle, len(instruments), len(states)))
        rows = [self.variables.index(name) for name in instruments]
        coefficients[:, :, [states.index(name) for name in self.states]] = self.solution.outputs[:, rows]
        return instruments, states, coefficients + 0.0

    def loss(self, criterion: str) -> float:
        objective, is_discounted = CRITERIA[criterion]
        weights, goals = self.matrices.weights[objective], slice(len(self.variables), None)
        # As the discount tends to one, the discounted criterion tends to the unconditional one.
        if is_discounted and self.matrices.problem.discount < 1:
            return float(np.vdot(weights, self._discounted_mean_square[goals, goals]))
        if weights[~self.moments.stationary[goals]].any():
            return np.inf
        return float(np.vdot(weights, self.moments.mean_square[goals, goals]))

    def losses(self) -> dict[str, float]:
        """Return the loss under every criterion that the model defines."""
        has_discount = self.case.calibration.discount is not None
        return {
            criterion: self.loss(criterion)
            for criterion, (objective, is_discounted) in CRITERIA.items()
            if objective in self.matrices.weights and (has_discount or not is_discounted)
        }

    @cached_property
    def _discounted_mean_square(self) -> Array:
        return self.moments.discounted_mean_square(self.matrices.problem.discount)

    def correlations(self) -> Array:
        count = len(self.variables)
        std = np.where(self.moments.varies, self.moments.std, np.nan)[:count]
        return np.clip(self.moments.covariance[:count, :count] / np.outer(std, std), -1, 1)

    def responses(self, periods: int, month: int) -> Array:
        """Return responses as (shock, variable, period), to a shock in the given period of the year."""
        periods = whole_number("periods", periods, 1, MAX_RESPONSE_PERIODS)
        month = whole_number("month", month, 1, self.system.source.periods_per_year or 1)
        return paths.impulse_responses(self.solution, periods, month - 1)[:, : len(self.variables)].T + 0.0
