"""Local minima within bounds, of a function that is infinite where a rule has no unique stable solution.

SciPy's quasi-Newton methods stop at the first infinite value, or take it for convergence. Here the line
search only halves and doubles, which also gets past kinks.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from policylab.arrays import Array

HALVINGS = 40
FIRST_STEP = 0.1  # of each coefficient's size
SUFFICIENT, FLATTER = 1e-4, 0.9  # Wolfe's conditions

# The value, and a function for the gradient there, which a rejected point does not need.
Height = tuple[float, Callable[[], Array]]


class Box(NamedTuple):
    low: Array
    high: Array


class Descent(NamedTuple):
    point: Array
    value: float
    curvature: Array | None  # from which a descent on a similar function can go on
    is_settled: bool  # whether it stopped for want of gain, and not of steps
    is_level: bool  # whether the gradient also promises no more, as it still does at an edge


class _Spot(NamedTuple):
    point: Array
    value: float
    gradient: Array


def descend(
    function: Callable[[Array], Height],
    start: Array,
    box: Box,
    tolerance: float,
    curvature: Array | None = None,
) -> Descent:
    """BFGS, until a step promises, or several have gained, less than `tolerance` times the value."""
    value, gradient = function(start)
    if not np.isfinite(value):
        return Descent(start, np.inf, None, is_settled=True, is_level=False)
    spot, values, patience = _Spot(start, value, gradient()), [value], 5 + len(start)
    for _ in range(300 + 100 * len(start)):
        if not np.isfinite(spot.gradient).all():
            return Descent(spot.point, spot.value, None, is_settled=True, is_level=False)
        if not spot.gradient.any():
            return Descent(spot.point, spot.value, curvature, is_settled=True, is_level=True)
        negligible = tolerance * max(abs(spot.value), 1e-12 * abs(values[0]))
        direction = _direction(spot, _first_curvature(spot) if curvature is None else curvature, box)
        promised = -spot.gradient @ direction
        is_level = _steepness(spot, box) <= np.sqrt(negligible * abs(spot.value)) + negligible
        is_slow = len(values) > patience and values[-patience - 1] - spot.value <= patience * negligible
        if is_slow or (is_level and promised <= 1e-3 * negligible):
            return Descent(spot.point, spot.value, curvature, is_settled=True, is_level=is_level)
        if (reached := _line_search(function, spot, direction, box)) is None:
            if curvature is None or is_level:
                return Descent(spot.point, spot.value, curvature, is_settled=True, is_level=is_level)
            curvature = None
            continue
        spot, curvature = reached, _updated(curvature, spot, reached)
        values.append(spot.value)
    return Descent(spot.point, spot.value, curvature, is_settled=False, is_level=False)


def nelder_mead(function: Callable[[Array], float], point: Array, box: Box, reach: float) -> Any:
    """It needs no gradient, but is of use only for a few coefficients."""
    from scipy.optimize import minimize

    # Stepping toward the wider side keeps the simplex open at a bound.
    steps = toward_room(point, box, reach)
    options = {"xatol": 1e-7, "fatol": 1e-13, "initial_simplex": np.vstack([point, point + np.diag(steps)])}
    with np.errstate(invalid="ignore"):
        return minimize(function, point, method="Nelder-Mead", bounds=np.transpose(box), options=options)


def toward_room(point: Array, box: Box, reach: float) -> Array:
    """A step in each coordinate, of `reach` times its size, and at most half way to the further bound."""
    room = np.where(box.high - point > point - box.low, box.high - point, box.low - point)
    return np.sign(room) * np.minimum(np.abs(room) / 2, reach * sizes_of(point))


def sizes_of(point: Array) -> Array:
    return np.maximum(np.abs(point), 1.0)


def _steepness(spot: _Spot, box: Box) -> float:
    """The most that moving one coefficient by its own size would gain, if the slope held."""
    room = np.where(spot.gradient > 0, spot.point - box.low, box.high - spot.point)
    return float((np.abs(spot.gradient) * np.minimum(room, sizes_of(spot.point))).max())


def _first_curvature(spot: _Spot) -> Array:
    sizes = sizes_of(spot.point)
    return np.diag(np.abs(spot.gradient * sizes).max() / FIRST_STEP / sizes**2)


def _direction(spot: _Spot, curvature: Array, box: Box) -> Array:
    """The minimum of the quadratic model within the bounds."""
    units = 1 / np.sqrt(np.abs(curvature.diagonal()))
    values, vectors = np.linalg.eigh(curvature * np.outer(units, units))
    roots = np.sqrt(np.maximum(values, 1e-15 * values[-1]))
    target = -(spot.gradient * units) @ vectors / roots
    step = units * (vectors @ (target / roots))
    low, high = box.low - spot.point, box.high - spot.point
    if ((low <= step) & (step <= high)).all():
        return step
    from scipy.optimize import lsq_linear

    units = units * (size := np.abs(target).max())
    bounds = (low / units, high / units)
    return units * lsq_linear((vectors * roots).T, target / size, bounds, method="bvls", tol=1e-14).x


def _line_search(
    function: Callable[[Array], Height], spot: _Spot, direction: Array, box: Box
) -> _Spot | None:
    if not (slope := spot.gradient @ direction) < 0:
        return None
    moving = direction != 0
    longest = ((np.where(direction > 0, box.high, box.low) - spot.point)[moving] / direction[moving]).min()
    reach = np.abs(direction / sizes_of(spot.point)).max()
    short, long, length, best = 0.0, np.inf, min(1.0, 1 / reach), None
    for _ in range(HALVINGS):
        point = np.clip(spot.point + length * direction, *box)
        value, gradient = function(point)
        if value < spot.value + SUFFICIENT * length * slope:
            best, short = _Spot(point, value, gradient()), length
            if not best.gradient @ direction < FLATTER * slope or length >= longest * (1 - 1e-9):
                break
        else:
            long = length
        if -slope * long < 1e-15 * abs(spot.value) or long - short < 1e-3 * short:
            break
        length = (
            min(3 * length, longest) if long == np.inf else short + (long - short) * (0.5 if best else 0.3)
        )
    return best


def _updated(curvature: Array | None, before: _Spot, after: _Spot) -> Array | None:
    step, change = after.point - before.point, after.gradient - before.gradient
    if not (bend := step @ change) > 1e-12 * np.abs(step) @ np.abs(change):
        return curvature
    if curvature is None:
        sizes = sizes_of(after.point)
        curvature = np.diag(bend / np.sum((step / sizes) ** 2) / sizes**2)
    modelled = curvature @ step
    if not step @ modelled > 0:
        return None
    return curvature + np.outer(change, change) / bend - np.outer(modelled, modelled) / (step @ modelled)
