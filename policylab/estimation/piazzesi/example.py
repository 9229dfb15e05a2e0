"""A sample simulated from the model's true jump process, with known parameters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.estimation.estimate import Example
from policylab.estimation.piazzesi import transitions
from policylab.estimation.piazzesi.history import choose_anchors
from policylab.estimation.piazzesi.settings import read_settings
from policylab.estimation.piazzesi.states import Model, make_model
from policylab.estimation.simulated import draw_history

# Near the paper's, but not the values from which the search starts.
_SHARED = {"theta_bar": 0.045, "lambda_bar": 60.0, "q_z": -0.3, "spread": -0.002}
_TRUTH = {
    "constant": {
        **{"kappa_s": 3.0, "kappa_z": 0.5, "v_bar": 1e-4, "q_s": -30.0},
        **{"lambda_theta": -6000.0, "lambda_s": 9000.0, "lambda_z": 150.0},
        **{"error_rho": 0.9, "error_sigma": 0.0015},
    },
    "stochastic": {
        **{"kappa_s": 7.0, "kappa_z": 0.9, "v_bar": 3e-4, "q_s": -30.0},
        **{"lambda_theta": -8000.0, "lambda_s": 5000.0, "lambda_z": 200.0},
        **{"kappa_v": 0.3, "sigma_v": 0.006, "lambda_v": 8e5, "q_v": -7000.0},
    },
}
_DEFAULTS = {"volatility": "constant", "starts": 1}


def example(
    given: Mapping[str, Any],
    seed: int,
    *,
    years: float = 5,
    maturities: tuple[float, ...] = (0.25, 0.5, 0.75, 1, 2),
) -> Example:
    """Short maturities and, unless `given` says otherwise, constant volatility make the fit take seconds."""
    settings = read_settings({**_DEFAULTS, **given})
    truth = _SHARED | _TRUTH[settings.volatility] | settings.fixed
    model = make_model(truth | settings.pricer_options)
    history = draw_history(
        replace(model.pricer, measure="physical"),
        {},
        bank="fed",
        years=years,
        frequency="weekly",
        maturities=maturities,
        seed=seed,
        meeting_days=1,
    )
    blank = history.blank
    yields = pd.DataFrame(
        model.pricer.loadings(maturities, blank.calendar).rates(history.states), columns=list(maturities)
    )
    if not model.stochastic:
        middle = choose_anchors(blank, settings.anchors)[1]
        yields[middle] += 100 * _errors(model, blank.steps, np.random.default_rng([seed, 1]))
    # The mean target is given, since the average of a few years says little about it.
    return Example(history.sample(yields.to_numpy()), truth, _DEFAULTS | {"theta_bar": truth["theta_bar"]})


def _errors(model: Model, spans: Array, rng: np.random.Generator) -> Array:
    errors = np.zeros(len(spans) + 1)
    for place, span in enumerate(spans):
        law = transitions.ahead(model.error_speed, errors[place], span, model.error_sigma**2)
        errors[place + 1] = rng.normal(law.mean, np.sqrt(law.variance))
    return errors
