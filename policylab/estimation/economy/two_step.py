"""Calm and turmoil in a smoothed shock: a two-regime autoregression, by statsmodels."""

import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.errors import InputError, NoSolutionError, PolicyLabError, unknown_name
from policylab.models.scalars import Scalar

FEWEST_DATES = 40
FEWEST_IN_REGIME = 4.0  # periods; with fewer, a variance can shrink to nothing
# Each start's chances of staying calm and of calming down, and its two variances against the whole.
STARTS = [
    (stay, leave, low, high)
    for stay, leave in ((0.97, 0.1), (0.85, 0.3))
    for low, high in ((0.05, 5), (0.3, 3), (0.7, 1.5))
]


class Regimes(NamedTuple):
    """Calm comes first. `errors` are the standard errors of the three arrays before them."""

    std: Array
    persistence: Array
    staying: Array
    errors: Array
    in_turmoil: Array  # the smoothed probability, from the second period
    gain: float  # in the log-likelihood, over one regime, less Schwarz's penalty


def fit_regimes(shock: Array, *, is_persistent: bool) -> Regimes:
    """The shock has no mean, and takes the persistence and the size of the regime that it arrives in."""
    if not shock[:-1].any():
        raise NoSolutionError("The smoothed shock is zero throughout: no observed series depends on it.")
    persistence = is_persistent * float(shock[1:] @ shock[:-1] / (shock[:-1] @ shock[:-1]))
    size = np.sqrt(np.mean((shock[1:] - persistence * shock[:-1]) ** 2))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        best = _best_fit(shock / size, [persistence] * 2 * is_persistent)
        # Rows: the chances of the first regime after each, the persistences, and the variances.
        values, errors = (
            np.insert(one, 2, [0.0, 0.0] * (not is_persistent)).reshape(3, 2)
            for one in (best.params, best.bse)
        )
    order, count, std = np.argsort(values[2]), len(shock) - 1, np.sqrt(values[2])
    one_regime = -count * (np.log(2 * np.pi) + 1) / 2
    return Regimes(
        size * std[order],
        values[1, order],
        np.array([values[0, 0], 1 - values[0, 1]])[order],
        np.array([size * errors[2] / (2 * std), errors[1], errors[0]])[:, order],
        np.asarray(best.smoothed_marginal_probabilities)[:, order[1]],
        float(best.llf - one_regime - (3 + is_persistent) * np.log(count) / 2),
    )


def _best_fit(shock: Array, slopes: list[float]) -> Any:
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    model = MarkovRegression(
        shock[1:], 2, trend="n", exog=shock[:-1] if slopes else None, switching_variance=True
    )
    fits = []
    for stay, leave, *variances in STARTS:
        with suppress(np.linalg.LinAlgError, ValueError, RuntimeError):
            fit = model.fit(np.array([stay, leave, *slopes, *variances]), em_iter=0, maxiter=300)
            periods = fit.smoothed_marginal_probabilities.sum(axis=0)
            if (
                fit.mle_retvals["converged"]
                and periods.min() >= FEWEST_IN_REGIME
                and fit.params[-2:].min() > 1e-8
            ):
                fits.append(fit)
    if not fits:
        raise NoSolutionError("No two regimes were found in the smoothed shock: the search did not converge.")
    return max(fits, key=lambda one: one.llf)


def shock_parameters(case: Case, name: str) -> tuple[str, str | None]:
    """The parameters that are a shock's size and its persistence. White noise has none for the second."""
    calibration, processes = case.calibration, case.calibration.compiled.processes
    if name not in processes:
        raise unknown_name("shock in [two_step]", name, processes)

    def scalars(one: Case) -> tuple[float, float]:
        (shock, loading), *others = processes[name].loadings.items()
        size: Scalar = loading.times(one.calibration.system.shocks[shock].std)
        return np.nan if others else abs(one.calibration.value(size)), one.calibration.value(
            processes[name].persistence
        )

    found: list[str | None] = [None, None]
    for parameter, value in calibration.parameters.items() if processes[name].loadings else ():
        try:
            moved = scalars(case.changed({parameter: (trial := value * 0.75 or 0.25)}))
        except PolicyLabError:
            continue
        found = [
            parameter if np.isclose(now, trial, 1e-12, 0) and now != before else one
            for one, now, before in zip(found, moved, scalars(case), strict=True)
        ]
    if found[0] is None or (found[1] is None and processes[name].persistence.number):
        raise InputError(
            f"[two_step] writes each regime's {'persistence' if found[0] else 'standard deviation'} of "
            f"{name} as a parameter, and the model has none that equals it."
        )
    return found[0], found[1]
