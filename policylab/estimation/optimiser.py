"""The search that all estimators share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.checks import whole_number
from policylab.errors import NoSolutionError
from policylab.estimation.estimate import Convergence, Progress, silent
from policylab.estimation.objective import Gradient, Objective, Terms, whitening
from policylab.estimation.parameters import Parameter, Space, Values

_ROUND = 25  # the fewest iterations between two rescalings
_NO_LIKELIHOOD = 1e10
_SLACK = 1e-6
_FAR = 3.0  # in standard errors
_CLOSE_RIVAL = 10.0  # in logs of the likelihood
_SAME_PEAK = 0.2  # in each parameter's scale
_OUT_OF_ITERATIONS = 9  # SLSQP's status
_STAGE = "Maximising the likelihood"


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search ended. `values` has every parameter, and `heights` what each start reached.

    `rivals` are the other peaks that were found, the highest first.
    """

    values: Values
    log_likelihood: float
    convergence: Convergence
    space: Space
    heights: tuple[float, ...] = ()
    rivals: tuple["Optimum", ...] = ()

    def is_apart_from(self, other: "Optimum") -> bool:
        distances = np.abs(self.space.point(self.values) - self.space.point(other.values))
        return bool(distances.max(initial=0) > _SAME_PEAK)


def maximise(
    terms: Terms,
    parameters: Sequence[Parameter],
    *,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    constraints: Callable[[Values], Array] | None = None,
    gradient: Gradient | None = None,
    max_iterations: int = 300,
    tolerance: float = 0.01,
    step: float = 1e-6,
    progress: Progress = silent,
    stage: str = _STAGE,
) -> Optimum:
    """Maximise the sum of `terms(values)`, one term a date, keeping `constraints(values)` non-negative.

    The search runs SLSQP in rounds, each in coordinates in which the scores are uncorrelated and of unit
    size. It has converged when a fresh round ends by itself and gains less than `tolerance`. `step` is
    that of the numerical derivatives, in units of each parameter's scale. `terms` may raise the lab's errors
    at values that have no likelihood; at the start they reach the user.
    """
    space = Space(parameters, fixed)
    objective, point = Objective(terms, space, step, gradient), space.point(start)
    if objective.terms(point) is None:
        terms(space.values(point))
        raise NoSolutionError(
            "The likelihood is not finite at the start. Check the fixed parameters and the data's units."
        )
    search = _Search(objective, constraints, tolerance, lambda done: progress(stage, done, max_iterations))
    converged, message = not space.free, "Every parameter is fixed, so there was nothing to search for."
    while not converged:
        if search.iterations >= max_iterations:
            message = f"The search was still climbing at its limit of {max_iterations} iterations."
            break
        before, was_allowed = objective.total(point), search.allows(point)
        point, ended = search.round(point, min(max(_ROUND, len(point)), max_iterations - search.iterations))
        if not search.allows(point) and (ended or search.iterations >= max_iterations):
            message = "The search found no values that meet the constraints."
            break
        converged = ended and was_allowed and objective.total(point) - before < tolerance
        message = f"Converged after {search.iterations} iterations."
        if converged and search.is_stuck(point):
            converged, message = False, "The search stalled where the likelihood still slopes upward."
            break
    status = Convergence(converged, message, search.iterations, objective.evaluations)
    return Optimum(space.values(point), objective.total(point), status, space)


def maximise_from(
    starts: Sequence[Mapping[str, float]], terms: Terms, parameters: Sequence[Parameter], **options: Any
) -> Optimum:
    """The best of a search from each start. Where two end as high, one that converged comes first."""
    found = _search_each(starts, terms, parameters, **options)
    best = max(found, key=lambda one: one.log_likelihood + 0.05 * one.convergence.converged)
    rivals = sorted(filter(best.is_apart_from, found), key=lambda one: -one.log_likelihood)
    return replace(best, heights=tuple(one.log_likelihood for one in found), rivals=tuple(rivals))


def maximise_via(
    sketch: Terms,
    starts: Sequence[Mapping[str, float]],
    terms: Terms,
    parameters: Sequence[Parameter],
    *,
    mirrors: Callable[[Values], Sequence[Values]] | None = None,
    **options: Any,
) -> Optimum:
    """Climb a cheap `sketch` of the likelihood from each start, then go on from each likely peak.

    `mirrors` says where a peak's near twins lie. Fixed starts can all lead to the same one of them.
    """
    roughly: dict[str, Any] = options | {"stage": "Exploring", "tolerance": 0.3}
    rough = _search_each(starts, sketch, parameters, **roughly)
    if mirrors:
        twins = mirrors(max(rough, key=lambda one: one.log_likelihood).values)
        rough += _search_each(twins, sketch, parameters, **roughly | {"stage": "Exchanging the speeds"})
    rough.sort(key=lambda one: -one.log_likelihood)
    peaks = rough[:1]
    for one in rough[1:]:
        if one.log_likelihood > rough[0].log_likelihood - _CLOSE_RIVAL and all(map(one.is_apart_from, peaks)):
            peaks.append(one)
    return maximise_from([peak.values for peak in peaks], terms, parameters, **options)


def _search_each(
    starts: Sequence[Mapping[str, float]],
    terms: Terms,
    parameters: Sequence[Parameter],
    *,
    stage: str = _STAGE,
    **options: Any,
) -> list[Optimum]:
    # Starts that differ only in fixed parameters are the same start.
    space = Space(parameters, options.get("fixed"))
    starts = list({space.point(start).tobytes(): start for start in starts}.values())
    found = []
    for number, start in enumerate(starts, 1):
        name = f"{stage}, start {number} of {len(starts)}" if starts[1:] else stage
        found.append(maximise(terms, parameters, start=start, stage=name, **options))
    return found


def iteration_limit(settings: Mapping[str, Any], default: int) -> int:
    return whole_number("max_iterations", settings.get("max_iterations", default), 1, 100_000)


@dataclass
class _Search:
    objective: Objective
    constraints: Callable[[Values], Array] | None
    tolerance: float
    report: Callable[[int], None]
    iterations: int = 0
    gave_up: bool = False

    def allows(self, point: Array) -> bool:
        return self.constraints is None or bool(self._margins(point).min(initial=0) >= -_SLACK)

    def is_stuck(self, point: Array) -> bool:
        """Whether SLSQP gave up while the scores put the maximum several standard errors away."""
        if not self.gave_up or (self.constraints and self._margins(point).min(initial=1) < 1e-4):
            return False
        space = self.objective.space
        scores = self.objective.scores(point, central=True)[:, space.inside(point)]
        distance = scores.sum(axis=0) @ whitening(scores.T @ scores, floor=1.0)
        return bool(np.linalg.norm(distance) > _FAR)

    def round(self, origin: Array, iterations: int) -> tuple[Array, bool]:
        """Return the best point found, and whether the round ended before its limit."""
        from scipy.optimize import minimize

        objective, space = self.objective, self.objective.space
        base, scores = objective.total(origin), objective.scores(origin)
        axes = whitening(scores.T @ scores, floor=1.0)
        best, first = origin, self.iterations
        highest = base if self.allows(origin) else -np.inf

        def place(move: Array) -> Array:
            return np.clip(origin + axes @ move, space.low, space.high)

        def loss(move: Array) -> float:
            nonlocal best, highest
            total = objective.total(point := place(move))
            if total > highest and self.allows(point):
                best, highest = point, total
            return min(base - total, _NO_LIKELIHOOD)

        def slope(move: Array) -> Array:
            self.iterations += 1
            self.report(min(self.iterations, first + iterations))
            if objective.terms(place(move)) is None:
                return np.zeros(len(move))
            return -(objective.slopes(place(move)) if move.any() else scores.sum(axis=0)) @ axes

        room = np.concatenate([origin - space.low, space.high - origin])
        rows, room = np.vstack([axes, -axes])[np.isfinite(room)], room[np.isfinite(room)]
        limits = [{"type": "ineq", "fun": lambda move: room + rows @ move, "jac": lambda move: rows}]
        if self.constraints:
            limits.append({"type": "ineq", "fun": lambda move: self._margins(place(move))})
        found = minimize(
            loss,
            np.zeros(len(origin)),
            jac=slope,
            method="SLSQP",
            constraints=limits if len(room) else limits[1:],
            options={"maxiter": iterations, "ftol": self.tolerance / 100, "eps": 1e-4},
        )
        self.iterations = min(max(self.iterations, first + 1), first + iterations)
        self.gave_up = not found.success
        usable = np.isfinite(highest) or objective.terms(place(found.x)) is None
        return best if usable else place(found.x), found.status != _OUT_OF_ITERATIONS

    def _margins(self, point: Array) -> Array:
        assert self.constraints is not None
        return np.asarray(self.constraints(self.objective.space.values(point)), dtype=float).ravel()
