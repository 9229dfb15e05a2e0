"""Standard errors, and the warning for parameters that the data do not identify."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.estimation.estimate import Progress, silent
from policylab.estimation.objective import Gradient, Objective, Terms, whitening
from policylab.estimation.optimiser import Optimum
from policylab.estimation.parameters import Space, Values

Flags = NDArray[np.bool_]
_FLAT = 1e-4  # information, per squared scale, below which a direction counts as flat
_NO_ERROR = 10.0  # a standard error of this many scales comes from a flat direction, and is not given
_LEAST_BEND = 0.02  # as a share of the scores' outer product, which it equals in a true model


@dataclass(frozen=True, eq=False)
class Inference:
    """`table` has columns parameter, value, standard_error, status and meaning.

    A status is "estimated", "fixed", "at bound" or "not identified". `covariance` is that of the free
    parameters' coordinates, with zeros for those at a bound.
    """

    table: pd.DataFrame
    warnings: tuple[str, ...]
    covariance: Array
    space: Space
    point: Array

    def draw(self, count: int, rng: np.random.Generator) -> list[Values]:
        """Parameters from the estimate's normal law, brought into their ranges."""
        if not len(self.point):
            return [self.space.values(self.point)] * count
        points = rng.multivariate_normal(self.point, self.covariance, count, check_valid="ignore")
        return [self.space.values(point) for point in points]


def infer(
    terms: Terms,
    optimum: Optimum,
    *,
    robust: bool = True,
    gradient: Gradient | None = None,
    step: float = 1e-5,
    progress: Progress = silent,
) -> Inference:
    """Standard errors at an optimum, with the parameters at a bound held there.

    Robust ones are the sandwich of the Hessian and a Newey-West sum of the scores, and cost about n^2
    evaluations for n parameters, or n gradients. Otherwise they come from the scores' outer product, at a
    cost of 2n.
    """
    space = optimum.space
    objective, point = Objective(terms, space, step, gradient), space.point(optimum.values)
    inside = space.inside(point)
    covariance, flat = np.zeros((len(point), len(point))), np.zeros(len(point), bool)
    if inside.any():
        scores = objective.scores(point, central=True)[:, inside]
        information = scores.T @ scores
        inverse = _inverse(information)
        flat[inside] = np.diag(inverse) > _NO_ERROR**2
        if robust:
            inverse = _inverse(_curvature(objective, point, inside, information, progress, bool(gradient)))
            # The floor keeps a flat direction's variance large, where the scores alone would make it zero.
            inverse = inverse @ (long_run_covariance(scores) + _FLAT * np.eye(len(inverse))) @ inverse
        covariance[np.ix_(inside, inside)] = inverse
    table = _table(optimum, np.sqrt(np.diag(covariance)), inside, flat)
    return Inference(table, _warnings(table), covariance, space, point)


def _inverse(information: Array) -> Array:
    root = whitening(information, _FLAT)
    return root @ root.T


def long_run_covariance(scores: Array) -> Array:
    """Newey and West's sum. The lags are Andrews's for the most persistent score, at most a fifth of all."""
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    centred = scores - scores.mean(axis=0)
    persistence = (centred[1:] * centred[:-1]).sum(axis=0) / np.maximum((centred**2).sum(axis=0), 1e-300)
    rho = float(np.clip(persistence.max(), 0, 0.995))
    lags = 1.1447 * (4 * rho**2 / (1 - rho**2) ** 2 * len(scores)) ** (1 / 3)
    return S_hac_simple(centred, nlags=int(min(lags, len(scores) / 5)))


def _curvature(
    objective: Objective, point: Array, inside: Flags, outer: Array, progress: Progress, by_slopes: bool
) -> Array:
    """Minus the Hessian, differenced along the scores' principal axes so that every step tells as much."""
    space, count = objective.space, len(outer)
    axes = 0.05 * whitening(outer, floor=25.0)
    room = np.minimum(point - space.low, space.high - point)[inside]
    axes /= np.maximum((2.01 * np.abs(axes) / room[:, None]).max(axis=0), 1)
    moves = np.zeros((count, len(point)))
    moves[:, inside] = axes.T
    bends = (_bends_from_slopes if by_slopes else _bends)(objective, point, moves, progress)
    if not np.isfinite(bends).all():  # the likelihood ends within a step
        return outer
    # One direction that bends the wrong way, by rounding or on a ridge, must not spoil every standard error.
    least = _LEAST_BEND * axes.T @ outer @ axes
    sizes, turns = np.linalg.eigh(bends - least)
    back = np.linalg.inv(axes)
    return back.T @ (least + (turns * np.abs(sizes)) @ turns.T) @ back


def _bends_from_slopes(objective: Objective, point: Array, moves: Array, progress: Progress) -> Array:
    here, bends = objective.slopes(point), np.full((len(moves), len(moves)), np.nan)
    for done, move in enumerate(moves):
        if objective.terms(point + move) is not None:
            bends[done] = moves @ (here - objective.slopes(point + move))
        progress("Standard errors", done + 1, len(moves))
    return (bends + bends.T) / 2


def _bends(objective: Objective, point: Array, moves: Array, progress: Progress) -> Array:
    top = objective.total(point)

    def drop(move: Array) -> float:
        return 2 * top - objective.total(point + move) - objective.total(point - move)

    bends = np.diag([drop(move) for move in moves])
    pairs = list(zip(*np.triu_indices(len(moves), 1), strict=True))
    for done, (i, j) in enumerate(pairs):
        bends[i, j] = bends[j, i] = (drop(moves[i] + moves[j]) - bends[i, i] - bends[j, j]) / 2
        progress("Standard errors", done + 1, len(pairs))
    return bends


def _table(optimum: Optimum, errors: Array, inside: Flags, flat: Flags) -> pd.DataFrame:
    rows = []
    for one in optimum.space.parameters:
        value, error, status = optimum.values[one.name], np.nan, "fixed"
        if one in optimum.space.free:
            index = optimum.space.free.index(one)
            doubtful = flat[index] or errors[index] > 1
            status = "at bound" if not inside[index] else "not identified" if doubtful else "estimated"
            error = errors[index] * one.slope(value) if inside[index] and not flat[index] else np.nan
        rows.append((one.name, value, error, status, one.meaning))
    return pd.DataFrame(rows, columns=["parameter", "value", "standard_error", "status", "meaning"])


def _warnings(table: pd.DataFrame) -> tuple[str, ...]:
    sentences = {
        "not identified": "The data do not identify {}: very different values fit almost as well. "
        "Fix what you know with --set NAME=VALUE.",
        "at bound": "The search ended at the edge of the allowed range for {}. "
        "The other standard errors take that as given.",
    }
    names = table.groupby("status")["parameter"].agg(", ".join)
    return tuple(text.format(names[status]) for status, text in sentences.items() if status in names)
