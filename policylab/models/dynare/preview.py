"""What the exporter must know of a case in advance, to steer Dynare round the things that it cannot do."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import null_space, qr

from policylab.arrays import Array
from policylab.errors import InputError, NoSolutionError
from policylab.models.calibration import Calibration
from policylab.models.scalars import Scalar
from policylab.models.terms import CONSTANT
from policylab.solvers.commitment import solve_commitment
from policylab.solvers.discretion import solve_discretion
from policylab.solvers.problem import Problem
from policylab.solvers.qz import solve_rule
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.solution import Solution

SOLVERS: dict[str, Callable[[Problem], Solution]] = {
    "commitment": solve_commitment,
    "discretion": solve_discretion,
    "rule": solve_rule,
}


class Preview:
    def __init__(self, calibration: Calibration, policy: str) -> None:
        self.calibration, self.policy = calibration, policy
        self._matrices = calibration.matrices(rule=policy == "rule")

    @property
    def means(self) -> dict[str, float]:
        """The reported variables' means, and the origins of any trends. Zeros may be left out."""
        if self._solution is None or not self._long_run.any():
            return {}
        means = (self._solution.outputs[0] @ self._long_run[0]).round(13).tolist()
        return dict(zip(self.calibration.system.reported, means, strict=False))

    @property
    def has_trend(self) -> bool:
        return bool(np.abs(self._long_run[1]).max(initial=0.0) > 1e-9)

    @cached_property
    def _long_run(self) -> Array:
        """The origin and the slope of a line that the state follows when there are no shocks."""
        exogenous = self._matrices.layout.exogenous
        if CONSTANT not in exogenous or self._solution is None:
            return np.zeros((2, 0))
        identity = np.eye(len(self._solution.impact))
        change = self._solution.transitions[0] - identity
        conditions = np.block([[change, -identity], [0 * identity, change]])
        constant = np.eye(len(conditions))[exogenous.index(CONSTANT)]
        line = np.linalg.lstsq(np.vstack([conditions, constant]), np.append(0 * constant, 1.0), rcond=1e-10)[
            0
        ]
        if np.abs(conditions @ line).max() > 1e-8:
            raise InputError("A variable grows faster than a linear trend, which Dynare cannot carry.")
        return line.reshape(2, -1)

    @property
    def has_unit_root(self) -> bool:
        if self._solution is None:
            return False
        kept = [name != CONSTANT for name in self._matrices.layout.exogenous]
        kept += [True] * (len(self._solution.impact) - len(kept))
        roots = np.linalg.eigvals(self._solution.transitions[0][kept][:, kept])
        return bool(np.abs(roots).max(initial=0.0) > 1 - UNIT_ROOT_TOLERANCE)

    @property
    def looks_forward(self) -> bool:
        return bool(self._matrices.layout.promises)

    @property
    def is_indifferent_today(self) -> bool:
        """Whether some use of the instruments leaves this period's loss as it is, given expectations."""
        stage, today = self._matrices.problem.stages[0], slice(self._matrices.problem.sizes.states, None)
        choices = null_space(stage.current[:, today])
        curvature = np.linalg.eigvalsh(choices.T @ stage.loss[today, today] @ choices)
        return bool(np.abs(curvature).min(initial=np.inf) <= 1e-13 * self.loss_scale)

    @property
    def loss_scale(self) -> float:
        return float(np.abs(self._matrices.weights["loss"]).max(initial=0.0))

    def likely_instruments(self) -> list[str]:
        """Pick variables that leave the equations able to determine all the others within the period."""
        system = self.calibration.system
        slopes = np.zeros((len(system.equations), len(system.variables)))
        for row, equation in enumerate(system.equations):
            for (name, shift, slots), size in equation.form.items():
                if name in system.variables and not shift:
                    slopes[row, system.variables.index(name)] += self.calibration.value(Scalar(size, slots))
        order = qr(slopes, mode="r", pivoting=True)[1]
        return [system.variables[column] for column in sorted(order[len(slopes) :])]

    @cached_property
    def _solution(self) -> Solution | None:
        try:
            return SOLVERS[self.policy](self._matrices.problem)
        except NoSolutionError:
            return None
