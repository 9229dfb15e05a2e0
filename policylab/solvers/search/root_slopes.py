"""How a rule's roots move with its equations: the way toward a unique stable solution, and its edge."""

import numpy as np
from scipy.linalg import eig

from policylab.arrays import Array
from policylab.solvers.problem import Stage
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE, pencil_roots

SHIFT = -0.6180339887  # any number that is not a root
MARGIN = 0.01  # the distance from the unit circle, in logarithms, within which a root counts as near it
FURTHEST = 18.0  # the logarithm given to a root that is infinite, or minus that to one that is zero


class MovingRoots:
    """The roots r of today - r tomorrow, from the eigenvalues 1 / (r - SHIFT) of a much smaller matrix."""

    def __init__(self, stage: Stage, exogenous: int) -> None:
        self._stage, self._first, self._states = stage, exogenous, len(stage.transition)
        today = np.vstack([stage.transition[:, exogenous:], -stage.current[:, exogenous:]])
        tomorrow = np.eye(self._states + len(stage.expected), len(today))
        tomorrow[self._states :, self._states :] = stage.expected
        today[: len(tomorrow)] -= SHIFT * tomorrow
        self._inverse = np.linalg.inv(today)
        self._reduced = tomorrow @ self._inverse
        values, left, right = eig(self._reduced[:, : len(tomorrow)], left=True)
        roots = pencil_roots(1 + SHIFT * values, values)
        order = np.argsort(np.abs(roots))
        self._roots, self._left, self._right = roots[order], left[:, order].conj().T, right[:, order]
        self._logs = np.log(np.abs(self._roots).clip(np.exp(-FURTHEST), np.exp(FURTHEST)))

    def crowding(self) -> tuple[float, Array]:
        """A barrier that is zero until a root nears the circle, and its slope in each root's logarithm.

        A root that is on the circle is the model's own, such as the price level's.
        """
        room = (np.abs(self._logs) - UNIT_ROOT_TOLERANCE) / MARGIN
        room = np.where((room > 0) & (room < 1), room, 1.0)
        return float((room - 1 - np.log(room)).sum()), (1 - 1 / room) * np.sign(self._logs) / MARGIN

    def misplacement(self) -> tuple[float, Array]:
        """How far the roots are from one inside the circle for each state and the rest outside; its slope."""
        side = np.where(np.arange(len(self._logs)) < self._states, 1.0, -1.0)
        is_own = (np.abs(self._logs) < UNIT_ROOT_TOLERANCE) & (side > 0)
        excess = np.where(is_own, 0.0, np.maximum(side * self._logs + MARGIN, 0))
        return float(excess.sum()), side * (excess > 0) * (np.abs(self._logs) < FURTHEST - 1)

    def on_stage(self, slopes: Array) -> tuple[Array, Array, Array]:
        """Turn slopes in the roots' logarithms into gradients on T, G and H."""
        stage, states, moving = self._stage, self._states, slopes != 0
        roots, left, right = self._roots[moving], self._left[moving], self._right[:, moving]
        # Within a repeated root, the left and right vectors need not come in pairs.
        left = np.linalg.solve(left @ right, left)
        on_values = slopes[moving] * -((roots - SHIFT) ** 2) / roots
        on_reduced = ((right * on_values) @ left).real.T
        direct = on_reduced @ self._inverse[:, : len(on_reduced)].T
        on_today = -self._reduced.T @ direct
        on_tomorrow = direct - SHIFT * on_today[: len(direct)]
        on_transition, on_current = np.zeros(stage.transition.shape), np.zeros(stage.current.shape)
        on_transition[:, self._first :], on_current[:, self._first :] = on_today[:states], -on_today[states:]
        return on_transition, on_current, on_tomorrow[states:, states:]
