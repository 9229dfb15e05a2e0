"""What is estimated, within what range, and from where the search starts."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from policylab.curves.piazzesi import Piazzesi
from policylab.estimation.parameters import Parameter, Values

SHARED = {
    "kappa_s": "speed of the spread s, per year",
    "kappa_z": "speed of the factor z, per year",
    "v_bar": "mean variance of s",
    "lambda_bar": "jumps a year each way on a meeting day, at the mean state",
    "lambda_theta": "pull of the target on the intensity of rises",
    "lambda_s": "pull of s",
    "lambda_z": "pull of z",
    "q_s": "price of risk of s",
    "q_z": "price of risk of z",
    "spread": "constant spread of yields over the policy rate",
}
STOCHASTIC_ONLY = {
    "kappa_v": "speed of the variance v, per year",
    "sigma_v": "volatility of v",
    "lambda_v": "pull of v",
    "q_v": "price of risk of v",
}
CONSTANT_ONLY = {
    "error_rho": "weekly autocorrelation of the middle anchor's error",
    "error_sigma": "volatility of that error",
}
HELD = {
    "theta_bar": "mean target: the sample's, unless set",
    "jump": "step of the target",
    "lambda_between": "jumps a year each way between meetings",
}
_MEANINGS = SHARED | STOCHASTIC_ONLY | CONSTANT_ONLY | HELD
# Yields pin down these products far better than their first factors, so the search runs over them.
_PRODUCTS = {"q_s": ("v_bar", 1), "lambda_v": ("sigma_v", 1), "q_v": ("sigma_v", 2)}


def search_parameters(volatility: str, fixed: Mapping[str, float]) -> list[Parameter]:
    """The parameters, with q_s, lambda_v and q_v standing for their products."""
    pace = _pace(fixed)
    found = [
        Parameter("kappa_s", 2.0, 0.01, 40, log=True),
        Parameter("kappa_z", 0.5, 0.001, 20),
        Parameter("v_bar", 1e-4, 1e-7, 0.01, log=True),
        Parameter("lambda_bar", 80.0, 0, 5000 * pace, 200 * pace),
        Parameter("lambda_theta", -5e3 * pace, -5e4 * pace, 0, 1e4 * pace),
        Parameter("lambda_s", 7e3 * pace, -2e5 * pace, 2e5 * pace, 1e4 * pace),
        Parameter("lambda_z", 150 * pace, pace, 5000 * pace, log=True),
        Parameter("q_s", 0.0, scale=0.05),
        Parameter("q_z", 0.0),
        Parameter("spread", 0.0, -0.1, 0.1, 0.01),
        Parameter("kappa_v", 0.1, 0.001, 20),
        Parameter("sigma_v", 0.005, 1e-4, 0.5, log=True),
        Parameter("lambda_v", 3e3 * pace, scale=5e3 * pace),
        Parameter("q_v", 0.0),
        Parameter("error_rho", 0.95, 0.01, 0.9999, 0.3),
        Parameter("error_sigma", 0.002, 1e-5, 0.1, log=True),
        *(Parameter(name, 0.0) for name in HELD),
    ]
    idle = STOCHASTIC_ONLY if volatility == "constant" else CONSTANT_ONLY
    return [replace(one, meaning=_MEANINGS[one.name]) for one in found if one.name not in idle]


def own_parameters(searched: list[Parameter], values: Values) -> list[Parameter]:
    """The same parameters in the paper's terms, with scales that suit these values.

    A standard error below the estimate's own size is no sign that the data fail to identify it.
    """
    return [
        one
        if one.log
        else replace(one, scale=max(one.scale / _factor(one.name, values), abs(values[one.name])))
        for one in searched
    ]


def to_search(values: Values) -> Values:
    return {name: value * _factor(name, values) for name, value in values.items()}


def from_search(searched: Values, fixed: Mapping[str, float]) -> Values:
    """Fixed values are in the paper's terms already."""
    return {name: fixed.get(name, value / _factor(name, searched)) for name, value in searched.items()}


def starts(volatility: str, fixed: Mapping[str, float], spread: float, count: int, seed: int) -> list[Values]:
    """The paper's estimates, a point at which the states play other roles, then draws around the two."""
    names = [*SHARED, *(STOCHASTIC_ONLY if volatility == "stochastic" else ())]
    paper = {name: getattr(Piazzesi(volatility=volatility), name) for name in names}
    if volatility == "constant":
        other = {"kappa_s": 6.0, "kappa_z": 0.1, "lambda_s": 2e4, "q_s": 0.0}
    else:
        # v barely moves against its mean, so it is positive whatever the sample.
        other = {"kappa_s": 3.0, "sigma_v": 5e-4, "v_bar": 1.5e-4, "lambda_v": 1e7, "q_s": 0.0, "q_v": 0.0}
    found = [to_search(paper), to_search(paper | other)]
    rng, pace = np.random.default_rng(seed), _pace(fixed)
    found += [
        {name: value * rng.lognormal(0, 0.7) for name, value in found[place % 2].items()}
        for place in range(count - 2)
    ]
    return [
        {name: value * (pace if name.startswith("lambda") else 1) for name, value in one.items()}
        | {"spread": spread}
        for one in found[:count]
    ]


def _pace(fixed: Mapping[str, float]) -> float:
    """Smaller steps must come more often to move the target as far."""
    return Piazzesi.jump / fixed.get("jump", Piazzesi.jump)


def _factor(name: str, values: Mapping[str, float]) -> float:
    return math.pow(values[_PRODUCTS[name][0]], _PRODUCTS[name][1]) if name in _PRODUCTS else 1.0
