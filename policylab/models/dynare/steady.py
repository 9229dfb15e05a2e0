"""The value of `steady_state(x)`, as a function of the parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.models.dynare.arithmetic import evaluate
from policylab.models.syntax import Expression

TOLERANCE = 1e-9


@dataclass(frozen=True)
class StaticModel:
    """The equations without their dates. `locals` are in order of use; `inputs` name the numbers in them."""

    variables: tuple[str, ...]
    inputs: tuple[str, ...]
    locals: tuple[tuple[str, Expression], ...]
    residuals: tuple[Expression, ...]
    loss: Expression | None

    def levels(self, numbers: tuple[float, ...]) -> Array:
        """Return the steady state, given the inputs and then a guess. NaN marks a level that is left open."""
        if numbers not in self._latest:
            self._latest.clear()
            with np.errstate(all="ignore"):
                inputs = dict(zip(self.inputs, numbers, strict=False))
                self._latest[numbers] = self._solve(inputs, np.array(numbers[len(self.inputs) :]))
        return self._latest[numbers]

    @cached_property
    def _latest(self) -> dict[tuple[float, ...], Array]:
        return {}

    def _solve(self, inputs: dict[str, float], guess: Array) -> Array:
        """One Newton step from the guess, which is exact if the static equations are linear."""
        steps = np.eye(len(guess), len(guess) + 1, 1)
        residuals = self._at(self.residuals, inputs, guess[:, None] + steps)
        if _vanishes(residuals[:, 0], guess) and self._policy_rests_at(inputs, guess):
            return guess
        slopes = residuals[:, 1:] - residuals[:, :1]
        if not np.isfinite(slopes).all():
            return guess * np.nan
        inverse = np.linalg.pinv(slopes, 1e-12)
        levels = guess - inverse @ residuals[:, 0]
        if not _vanishes(self._at(self.residuals, inputs, levels[:, None]), levels):
            return guess * np.nan
        return np.where(np.abs(1 - (inverse @ slopes).diagonal()) < TOLERANCE, levels, np.nan)

    def _policy_rests_at(self, inputs: dict[str, float], point: Array) -> bool:
        """Where the loss is flat, no policy would choose another steady state."""
        if self.loss is None:
            return True
        above, below = (
            self._at((self.loss,), inputs, point[:, None] + sign * np.eye(len(point))) for sign in (1, -1)
        )
        return _vanishes(above - below, above)

    def _at(self, expressions: tuple[Expression, ...], inputs: dict[str, float], points: Array) -> Array:
        known: dict[str, Any] = {**inputs, **dict(zip(self.variables, points, strict=True))}
        for key, formula in self.locals:
            known[key] = evaluate(formula, known.__getitem__)
        return np.array([evaluate(one, known.__getitem__) + np.zeros(points.shape[1]) for one in expressions])


@dataclass(frozen=True)
class Level:
    model: StaticModel
    variable: str

    def __call__(self, *numbers: float) -> float:
        level = float(self.model.levels(numbers)[self.model.variables.index(self.variable)])
        if np.isnan(level):
            raise InputError(undefined(self.variable))
        return level


def undefined(variable: str) -> str:
    return (
        f"the equations do not give the steady state of {variable}: there is none, there are many, or it "
        "depends on the policy. Write its value in place of steady_state()."
    )


def _vanishes(errors: Array, scale: Array) -> bool:
    return bool(np.abs(errors).max(initial=0.0) <= TOLERANCE * (1 + np.abs(scale).max(initial=0.0)))
