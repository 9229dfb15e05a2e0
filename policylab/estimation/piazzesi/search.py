"""The stages of a fit: the quasi-likelihood from each start, then the simulated one, then standard errors."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import DAY
from policylab.curves.piazzesi import Piazzesi
from policylab.errors import NoSolutionError, PolicyLabError
from policylab.estimation.estimate import Convergence, Progress
from policylab.estimation.inference import Inference, infer
from policylab.estimation.optimiser import Optimum, maximise
from policylab.estimation.parameters import Space, Values
from policylab.estimation.piazzesi import likelihood, parameters
from policylab.estimation.piazzesi.history import History
from policylab.estimation.piazzesi.likelihood import Draws
from policylab.estimation.piazzesi.settings import Settings
from policylab.estimation.piazzesi.states import Model, States, implied_states, make_model

_TRIAL_ITERATIONS = 50  # for each start, after which only the best one goes on
_TOLERANCE = 0.01
_QUICK_TOLERANCE = 0.5  # pricing is most of the cost of either likelihood, so only fewer steps save much
_LIVELY = 30.0  # the likelihood is flat in lambda_bar near zero, so a search starts above this
_BINDING = 1e-3  # expected jumps in a meeting


@dataclass(frozen=True, eq=False)
class Found:
    """`simulation_error` is the standard deviation of the log-likelihood over fresh sets of draws."""

    model: Model
    inference: Inference
    convergence: Convergence
    log_likelihood: float
    simulation_error: float | None
    binding_dates: int


class Problem:
    """The likelihoods of one history, as functions of the parameters. Without draws, the quasi-likelihood."""

    def __init__(self, history: History, short_end_gap: float, settings: Settings) -> None:
        self.history, self.short_end_gap, self.settings = history, short_end_gap, settings
        held = {"jump": Piazzesi.jump, "lambda_between": Piazzesi.lambda_between}
        self.fixed = held | {"theta_bar": float(history.target.mean())} | settings.fixed
        self.parameters = parameters.search_parameters(settings.volatility, self.fixed)
        # Pricing is most of the cost, and the spread and the error's parameters do not need it again.
        self._loadings = lru_cache(32)(lambda pricer: pricer.loadings(history.anchors, history.calendar))

    def implied(self, values: Values) -> tuple[Model, States]:
        model = make_model(values | self.settings.pricer_options)
        bare = self._loadings(replace(model.pricer, spread=0.0))
        loadings = replace(bare, constant=bare.constant + 100 * model.pricer.spread)
        return model, implied_states(model, self.history, loadings=loadings)

    def log_likelihoods(self, values: Values, draws: Draws | None) -> Array:
        model, states = self.implied(values)
        if draws is None:
            return likelihood.quasi_terms(model, self.history, states)
        return likelihood.simulated_terms(model, self.history, states, draws)

    def terms(self, values: Values, draws: Draws | None) -> Array:
        return likelihood.with_spread_prior(
            self.log_likelihoods(values, draws), values["spread"], self.short_end_gap
        )

    def margins(self, values: Values) -> Array:
        try:
            return likelihood.intensity_margins(*self.implied(values))
        except PolicyLabError:
            return np.full(2 * len(self.history.dates), -1e3)

    def climb(
        self, start: Values, draws: Draws | None, *, constrained: bool = False, **options: Any
    ) -> Optimum:
        """Both the start and the result are in the search's terms."""
        own = partial(parameters.from_search, fixed=self.fixed)
        return maximise(
            lambda searched: self.terms(own(searched), draws),
            self.parameters,
            fixed=self.fixed,
            start=start,
            constraints=(lambda searched: self.margins(own(searched))) if constrained else None,
            tolerance=_QUICK_TOLERANCE if self.settings.quick else _TOLERANCE,
            **options,
        )


def search(problem: Problem, progress: Progress) -> Found:
    settings = problem.settings
    draws = (
        None if settings.quick else likelihood.common_draws(problem.history, settings.paths, settings.seed)
    )
    stages = _quasi_stages(problem, progress)
    if settings.constrained or draws is not None:
        name = "Quasi-likelihood" if draws is None else "Simulated likelihood"
        stages.append(
            problem.climb(
                _lively(problem, stages[-1].values),
                draws,
                constrained=settings.constrained,
                max_iterations=settings.max_iterations,
                progress=progress,
                stage=name + ", constrained" * settings.constrained,
            )
        )
    values = parameters.from_search(stages[-1].values, problem.fixed)
    values["lambda_bar"] = round(values["lambda_bar"], 9)  # at its bound it is zero but for rounding
    space = Space(parameters.own_parameters(problem.parameters, values), problem.fixed)
    binding = int((problem.margins(values) < _BINDING).sum()) if settings.constrained else 0
    # Against a constraint the slope is not zero, and the curvature need not be that of a maximum.
    inference = infer(
        partial(problem.terms, draws=draws),
        replace(stages[-1], values=values, space=space),
        robust=not binding,
        progress=progress,
    )
    return Found(
        model=problem.implied(values)[0],
        inference=inference,
        convergence=_overall(stages),
        log_likelihood=float(problem.log_likelihoods(values, draws).sum()),
        simulation_error=None if draws is None else _simulation_error(problem, values),
        binding_dates=binding,
    )


def _quasi_stages(problem: Problem, progress: Progress) -> list[Optimum]:
    """The searches made, with the best last."""
    settings, trials, refusals = problem.settings, [], []
    spread = problem.short_end_gap
    starts = parameters.starts(settings.volatility, problem.fixed, spread, settings.starts, settings.seed)
    limit = min(_TRIAL_ITERATIONS, settings.max_iterations)
    for number, start in enumerate(starts, 1):
        stage = f"Quasi-likelihood, start {number} of {len(starts)}"
        try:
            trials.append(problem.climb(start, None, max_iterations=limit, progress=progress, stage=stage))
        except NoSolutionError as error:
            refusals.append(error)
    if not trials:
        raise refusals[0]
    trials.sort(key=lambda one: one.log_likelihood + 0.05 * one.convergence.converged)
    if not trials[-1].convergence.converged and (left := settings.max_iterations - limit):
        stage = "Quasi-likelihood, from the best start"
        trials.append(
            problem.climb(trials[-1].values, None, max_iterations=left, progress=progress, stage=stage)
        )
    return trials


def _lively(problem: Problem, searched: Values) -> Values:
    """The same start, with lambda_bar off zero and, in a constrained fit, high enough for every date."""
    needed = searched["lambda_bar"]
    if problem.settings.constrained:
        shortfall = -problem.margins(parameters.from_search(searched, problem.fixed)).min() / DAY
        needed = max(needed, 1.05 * (needed + shortfall))
    return searched | {"lambda_bar": max(needed, _LIVELY)}


def _overall(stages: list[Optimum]) -> Convergence:
    """Only the last stage must converge: the others supply its start."""
    last = stages[-1].convergence
    iterations = sum(one.convergence.iterations for one in stages)
    message = (
        f"Converged after {iterations} iterations in all." if last.converged and iterations else last.message
    )
    return Convergence(
        last.converged, message, iterations, sum(one.convergence.evaluations for one in stages)
    )


def _simulation_error(problem: Problem, values: Values) -> float:
    settings = problem.settings
    fresh = (likelihood.common_draws(problem.history, settings.paths, settings.seed + k) for k in range(1, 9))
    return float(np.std([problem.log_likelihoods(values, draws).sum() for draws in fresh], ddof=1))
