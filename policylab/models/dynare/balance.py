"""Trends can be taken out only where they cancel from every equation."""

import math
from collections.abc import Mapping
from functools import cache

from policylab.models import syntax
from policylab.models.dynare.arithmetic import evaluate
from policylab.models.dynare.equations import Translation
from policylab.models.dynare.places import LocatedError
from policylab.models.dynare.structure import Structure
from policylab.models.dynare.values import Cell, Values

ROUNDING = 1e-9


def check_balance(structure: Structure, values: Values, means: Mapping[str, Cell]) -> None:
    """A trend's level may scale an equation's residual, but by the same factor at any two points."""

    def residuals(raised: str) -> list[tuple[str, float, float]]:
        equations = Translation(structure, values, means, values.parameters, raised).equations()
        points = [_Point(structure, values, step) for step in (0.618, 0.414)]
        return [
            (one.where, points[0].residual(one), points[1].residual(one))
            for one in equations
            if isinstance(one, syntax.Equation)
        ]

    trends = structure.names("trend_var")
    usual = residuals("") if trends else []
    for trend in trends:
        for (where, a, b), (_, c, d) in zip(usual, residuals(trend), strict=True):
            if not math.isclose(a * d, b * c, rel_tol=ROUNDING, abs_tol=ROUNDING) and math.isfinite(
                a * b * c * d
            ):
                raise LocatedError(
                    f"{where}: the trend {trend} does not cancel here, so there is no balanced growth path. "
                    "Check the deflators."
                )


class _Point:
    """Arbitrary levels between 0.2 and 0.8, where most functions are defined."""

    def __init__(self, structure: Structure, values: Values, step: float) -> None:
        self._levels = {
            name: 0.2 + 0.6 * (at * step % 1) for at, name in enumerate(structure.declared, start=1)
        }
        self._cells, self._value_of = values.cells, cache(self._worked_out)

    def residual(self, equation: syntax.Equation) -> float:
        return evaluate(equation.right, self._value_of) - evaluate(equation.left, self._value_of)

    def _worked_out(self, name: str) -> float:
        if (cell := self._cells.get(name)) is None:
            return self._levels.get(name, math.nan)
        return evaluate(cell.formula, self._value_of) if cell.value is None else cell.value
