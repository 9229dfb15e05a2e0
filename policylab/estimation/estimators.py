"""The estimators by model name."""

from importlib import import_module

from policylab.errors import choose
from policylab.estimation.estimate import Estimator

# Each module has an ESTIMATOR, and is imported only when it is used.
_MODULES = {
    "dillen": "policylab.estimation.dillen",
    "realdon": "policylab.estimation.realdon",
    "piazzesi": "policylab.estimation.piazzesi",
    "renne": "policylab.estimation.renne",
}


def model_name(typed: str) -> str:
    return choose("model", typed.lower().replace("é", "e") if isinstance(typed, str) else typed, _MODULES)


def estimator(model: str) -> Estimator:
    return import_module(_MODULES[model_name(model)]).ESTIMATOR
