"""A case with its solution, as arrays. The lab's tables and couplings work on this."""

from functools import cached_property

import numpy as np

from policylab.arrays import Array
from policylab.checks import whole_number
from policylab.economy import paths
from policylab.economy.case import Case
from policylab.economy.filters import Filter, filtered_covariance
from policylab.economy.moments import Moments
from policylab.errors import InputError
from policylab.models.calibration import Matrices
from policylab.models.terms import CONSTANT
from policylab.solvers.equilibria import Found
from policylab.solvers.linalg import any_of, inner
from policylab.solvers.solution import Solution
from policylab.solvers.stacks import Each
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
    # Where regimes switch, a case may lack one or the other.
    has_rules = has_moments = True

    def __init__(
        self,
        case: Case,
        matrices: Matrices,
        solution: Solution,
        notes: tuple[str, ...] = (),
        equilibria: list[Found] | None = None,
    ) -> None:
        self.equilibria = equilibria  # of discretion, if this one was chosen by a search
        self.case, self.matrices, self.solution, self.notes = case, matrices, solution, notes
        self._discounted: dict[bool, Array] = {}
        self.system = case.calibration.system
        self.variables = tuple(self.system.reported)
        self.shocks = tuple(self.system.shocks)
        self.states = matrices.layout.states + matrices.layout.promises[: solution.promises]

    def measure(self, name: str) -> float:
        """One of the solution's own, such as its residual."""
        return getattr(self.solution, name)

    @cached_property
    def moments(self) -> Moments:
        layout, problem = self.matrices.layout, self.matrices.problem
        start = np.zeros(len(self.states))
        if (levels := self.case.calibration.steady_state) is not None:
            names = [*layout.exogenous, *(name for name, _ in layout.lags)]
            start[: len(names)] = [1.0 if name == CONSTANT else levels.get(name, 0.0) for name in names]
        elif layout.equations_have_constants:
            start[: problem.sizes.states] = best_steady_state(problem, layout.rule_rows)[
                : problem.sizes.states
            ]
        elif problem.constant is not None:
            start[problem.constant] = 1.0
        return Moments(self.solution, start)

    @property
    def has_means(self) -> bool:
        return bool(self.moments.start.any())

    @property
    def std(self) -> Array:
        return self.moments.std[..., : len(self.variables)]

    @property
    def means(self) -> Array:
        # A steady state is known more exactly than an ill-conditioned solution gives it back.
        known = self.case.calibration.steady_state or {}
        means = [known.get(name, mean) for name, mean in zip(self.variables, self.moments.mean, strict=False)]
        return np.where(self.moments.stationary[: len(means)], means, np.nan)

    @property
    def unit_root_variables(self) -> tuple[str, ...]:
        return tuple(name for name, std in zip(self.variables, self.std, strict=True) if std == np.inf)

    def loss(self, criterion: str) -> Each:
        objective, is_discounted = CRITERIA[criterion]
        if objective == "loss" and not self.case.calibration.has_loss:
            return np.nan
        value = self._mean_of(self.matrices.weights[objective], is_discounted)
        return 0.0 if self.system.is_nonlinear and abs(value) < self._rounding(objective) else value

    def _rounding(self, objective: str) -> float:
        """A nonlinear model's goals are differences of levels, so one that is met is not quite zero."""
        sizes = [self.case.calibration.value(shock.std) for shock in self.system.shocks.values()]
        return float(
            np.abs(self.matrices.weights[objective]).sum()
            * (1e-8 * min(filter(None, sizes), default=1e-4)) ** 2
        )

    def _mean_of(self, weights: Array, is_discounted: bool) -> Each:
        goals = slice(len(self.variables), None)
        lasting, discount = ~self.moments.stationary[goals], self.matrices.problem.discount
        wanders, plain = bool(weights[..., lasting, :].any()), self.matrices.problem.stack.plain
        # As the discount tends to one, the discounted criterion tends to the unconditional one.
        if is_discounted and any_of(discount < 1):
            if wanders not in self._discounted:
                self._discounted[wanders] = self.moments.discounted_mean_square(
                    discount, stationary_only=not wanders
                )
            return plain(inner(weights, self._discounted[wanders][..., goals, goals]))
        if wanders:
            return _unbounded(weights[np.ix_(lasting, lasting)])
        return plain(inner(weights, self.moments.mean_square[..., goals, goals]))

    def losses(self) -> dict[str, float]:
        """Return the loss under every criterion that the model defines."""
        has_discount = self.case.calibration.discount is not None
        return {
            criterion: self.loss(criterion)
            for criterion, (objective, is_discounted) in CRITERIA.items()
            if objective in self.system.objectives and (has_discount or not is_discounted)
        }

    def correlations(self) -> Array:
        count = len(self.variables)
        std = np.where(self.moments.varies, self.moments.std, np.nan)[:count]
        return np.clip(self.moments.covariance[:count, :count] / np.outer(std, std), -1, 1)

    def variance_shares(self) -> Array:
        return self.moments.variance_shares()[..., : len(self.variables)]

    def simulated_std(self, draws: int, seed: int) -> paths.Estimate:
        parts = paths.simulated_volatility(self.moments, draws, seed)
        return paths.Estimate(*(part[: len(self.variables)] for part in parts))

    def responses(self, periods: int, month: int) -> Array:
        """Return responses as (shock, variable, period), to a shock in the given period of the year."""
        periods = whole_number("periods", periods, 1, MAX_RESPONSE_PERIODS)
        month = whole_number("month", month, 1, self.system.source.periods_per_year or 1)
        return paths.impulse_responses(self.solution, periods, month - 1)[:, : len(self.variables)].T + 0.0

    def orthogonalised_responses(self, periods: int, month: int) -> Array:
        """Each shock also moves those declared after it, by the Cholesky factor of their correlations."""
        moves = np.array(
            [self.case.calibration.value(shock.std) > 0 for shock in self.system.shocks.values()]
        )
        factor = paths.cholesky_factor(self.matrices.problem.correlation * np.outer(moves, moves))
        return np.tensordot(factor.T, self.responses(periods, month), 1) + 0.0

    def filtered_covariance(self, kept: Filter) -> Array:
        require_filterable(self.case)
        return filtered_covariance(self.solution, len(self.variables), kept)


def require_filterable(case: Case) -> None:
    if case.regimes or not all(case.meets) or case.policy == "loose-commitment":
        raise InputError("Filtered moments are not for [switching], meetings_per_year or loose commitment.")


def _unbounded(weights: Array) -> float:
    """The mean of a loss with these weights on goals whose variance is infinite."""
    curvatures = np.linalg.eigvalsh(weights)
    rounding = 1e-12 * np.abs(curvatures).max()
    return np.inf if curvatures[0] >= -rounding else -np.inf if curvatures[-1] <= rounding else np.nan
