"""One simple rule in several models: its average loss over them, or its worst."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.rules.landscape import NOWHERE, RuleLoss
from policylab.solvers.search.descent import Height

AVERAGE, WORST = "average-rule", "worst-case-rule"
JOINT_POLICIES = (AVERAGE, WORST)


@dataclass(frozen=True, eq=False, kw_only=True)
class FamilyCase(Case):
    """A case whose rule is also that of other models."""

    name: str
    family: Mapping[str, Case]  # by model, under the same settings
    weights: Sequence[float]
    common: frozenset[str]  # the parameters that they share
    aim: str = ""  # a joint policy; without one, an optimal rule is the best for this model alone
    is_relative: bool = False  # whether each loss counts in proportion to that model's lowest

    def members(self) -> dict[str, Case]:
        """Each model alone, with this case's present values of what they share."""
        values = {name: value for name, value in self.calibration.overrides.items() if name in self.common}
        members = {name: case.changed(values) for name, case in self.family.items()}
        return members | {self.name: replace(members[self.name], calibration=self.calibration)}


class JointLoss:
    """It is infinite unless the rule has a unique stable solution in every model."""

    def __init__(self, losses: Sequence[RuleLoss], factors: Array, *, is_worst: bool) -> None:
        self._losses, self._factors, self._is_worst = losses, factors, is_worst

    @property
    def is_convex(self) -> bool:
        return all(one.is_convex for one in self._losses)

    def confirm(self, point: Array) -> bool:
        confirmed = [one.confirm(point) for one in self._losses]  # each must get to look
        return all(confirmed)

    def loss(self, point: Array) -> float:
        return self.height(point, 0.0)[0]

    def height(self, point: Array, softness: float, size: float = 1.0) -> Height:
        """`softness` also rounds off the kink at which another model becomes the worst."""
        parts, width = [], softness * size
        for one in self._losses:
            if (part := one.parts(point, with_barrier=bool(width))) is None:
                return NOWHERE
            parts.append(part)
        losses = self._factors * [part.loss for part in parts]
        value, shares = losses.sum(), np.ones(len(losses))
        if self._is_worst:
            value = losses.max()
            shares = np.exp((losses - value) / width) if width else (losses == value) * 1.0
            value, shares = value + width * np.log(shares.sum()), shares / shares.sum()

        def gradient() -> Array:
            weights = shares * self._factors
            return np.sum(
                [part.gradient(one, width) for part, one in zip(parts, weights, strict=True)], axis=0
            )

        return float(value + width * sum(part.crowding for part in parts)), gradient

    def misplacement(self, point: Array) -> Height:
        distances, gradients = zip(*(one.misplacement(point) for one in self._losses), strict=True)
        return sum(distances), lambda: np.sum([gradient() for gradient in gradients], axis=0)
