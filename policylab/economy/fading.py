"""Split a solution's state into the part that dies out and the part that lasts: constants and unit roots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import schur, solve_sylvester

from policylab.arrays import Array
from policylab.solvers.linalg import eigenvalues, solve
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, regrouped
from policylab.solvers.solution import Solution, over_cycle


class Fading(NamedTuple):
    """Coordinates for the part that dies out, in each period of the cycle.

    Beside a repeated unit root that part is huge in the state's own terms, and cancels in the outputs.
    In these coordinates it is of the size of the shocks.
    """

    into: Array  # from the state
    back: Array  # to the state
    outputs: Array

    @classmethod
    def of(cls, solution: Solution) -> "Fading":
        return cls(
            *map(np.array, zip(*(_in_period(solution, one) for one in range(solution.cycle)), strict=True))
        )

    @classmethod
    def round_the_mean(cls, solution: Solution, is_constant: NDArray[np.bool_]) -> "Fading":
        """Without unit roots only constants last, and the other states' distance from their mean fades."""
        constant, others = np.flatnonzero(is_constant), np.flatnonzero(~is_constant)
        units, identity = solution.state_units[..., None], np.eye(len(is_constant))
        transitions = solution.transitions / units * units.mT
        law = over_cycle(transitions).take(others, axis=-2)
        means = [
            identity[:, constant]
            + identity[:, others] @ solve(np.eye(len(others)) - law[..., others], law[..., constant])
        ]
        for transition in transitions[:-1]:
            means.append(transition @ means[-1])
        into = (identity - np.array(means) @ identity[constant]).take(others, axis=-2) / units.mT
        back = np.array([units * identity[:, others]] * solution.cycle)
        return cls(into, back, solution.outputs @ back)

    def with_mean(self, constant: Array, means: Array, outputs: Array) -> "Fading":
        """Add a coordinate that `constant` reads from the state, and that stands for its mean path."""
        into = np.concatenate([self.into, np.tile(constant, (len(means), 1, 1))], axis=1)
        return Fading(into, np.dstack([self.back, means]), np.dstack([self.outputs, outputs]))


def _in_period(solution: Solution, first: int) -> tuple[Array, Array, Array]:
    units = solution.state_units
    matrix = over_cycle(np.roll(solution.transitions, -first, axis=0)) / units[:, None] * units
    roots = eigenvalues(matrix)
    lasts = np.abs(regrouped(roots)) > (1 - UNIT_ROOT_TOLERANCE) ** solution.cycle
    upper, basis, count = schur(matrix, sort=lambda x, y: lasts[np.abs(roots - complex(x, y)).argmin()])
    lasting, rest = np.split(basis, [count], axis=1)
    coupling = np.zeros((count, len(matrix) - count))
    if coupling.size:
        coupling = solve_sylvester(upper[:count, :count], -upper[count:, count:], upper[:count, count:])
    outputs = solution.outputs[first] * units
    # A large coupling would turn the rounding error in a loading of zero into variance.
    on_lasting, error = outputs @ lasting, 1e-14 * np.abs(coupling).max(initial=0.0)
    on_lasting[np.abs(on_lasting).max(axis=1, initial=0.0) < error * np.abs(outputs).max(axis=1)] = 0.0
    return (
        rest.T / units,
        units[:, None] * (rest - lasting @ coupling),
        outputs @ rest - on_lasting @ coupling,
    )
