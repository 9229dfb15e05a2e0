"""A case with its solution, as arrays. The lab's tables and couplings work on this."""

from functools import cached_property

import numpy as np

from policylab.analysis import paths
from policylab.analysis.moments import Moments
from policylab.analysis.settings import Case, require_count
from policylab.arrays import Array
from policylab.models.calibration import Matrices
from policylab.models.forms import CONSTANT
from policylab.models.model import lagged_states
from policylab.solvers.solution import Solution
from policylab.solvers.steady import best_steady_state

MAX_RESPONSE_PERIODS = 1200
# Each objective's unconditional criterion and its discounted one.
CRITERIA = {"loss": ("unconditional", "discounted"), "yardstick": ("yardstick", "yardstick-discounted")}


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
        layout = self.matrices.layout
        start = np.zeros(len(self.states))
        if CONSTANT in layout.exogenous:
            constant = layout.exogenous.index(CONSTANT)
            start[constant] = 1.0
            if layout.equations_have_constants:
                start[: layout.sizes.states] = best_steady_state(
                    self.matrices.problem, constant, layout.rule_rows
                )
        return Moments(self.solution, start)

    @property
    def std(self) -> Array:
        return self.moments.std[: len(self.variables)]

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

    def unconditional(self, objective: str) -> float:
        """Return the long-run mean of the period loss or of the yardstick."""
        weights, goals = self.matrices.weights[objective], slice(len(self.variables), None)
        if weights[~self.moments.stationary[goals]].any():
            return np.inf
        return float(np.vdot(weights, self.moments.mean_square[goals, goals]))

    def losses(self) -> dict[str, float]:
        discount, goals = self.case.calibration.discount, slice(len(self.variables), None)
        discounted = None if discount in (None, 1) else self.moments.discounted_mean_square(discount or 1)
        losses = {}
        for objective, weights in self.matrices.weights.items():
            plain, later = CRITERIA[objective]
            losses[plain] = self.unconditional(objective)
            if discounted is not None:
                losses[later] = float(np.vdot(weights, discounted[goals, goals]))
            elif discount == 1:
                losses[later] = losses[plain]  # the limit as the discount tends to one
        return losses

    def correlations(self) -> Array:
        count = len(self.variables)
        std = np.where(self.moments.varies, self.moments.std, np.nan)[:count]
        return np.clip(self.moments.covariance[:count, :count] / np.outer(std, std), -1, 1)

    def responses(self, periods: int, month: int) -> Array:
        """Return responses as (shock, variable, period), to a shock in the given period of the year."""
        require_count("periods", periods, 1, MAX_RESPONSE_PERIODS)
        require_count("month", month, 1, self.system.source.periods_per_year or 1)
        return paths.impulse_responses(self.solution, periods, month - 1)[:, : len(self.variables)].T + 0.0
