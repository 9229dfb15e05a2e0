"""A fit's options, and the parameters that the user fixed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from policylab.checks import ANY, MAX_SEED, Range, shown, whole_number
from policylab.data.labels import maturity_in
from policylab.errors import InputError
from policylab.estimation.optimiser import iteration_limit
from policylab.estimation.parameters import Values, read_fixed, read_options
from policylab.estimation.piazzesi.parameters import CONSTANT_ONLY, HELD, SHARED, STOCHASTIC_ONLY
from policylab.estimation.piazzesi.states import make_model

_CHOICES = {
    "volatility": ("stochastic", "constant"),
    "quick": (False, True),
    "constrained": (False, True),
    "negative_intensity": ("opposite", "zero"),
}
_OTHERS = ("anchors", "starts", "paths", "seed", "max_iterations", "prices", "output")


@dataclass(frozen=True, kw_only=True)
class Settings:
    volatility: str
    quick: bool
    constrained: bool
    negative_intensity: str
    anchors: list[float] | None
    starts: int
    paths: int
    seed: int
    max_iterations: int
    prices: str | None
    output: str | None
    fixed: Values

    @property
    def pricer_options(self) -> dict[str, Any]:
        return {"volatility": self.volatility, "negative_intensity": self.negative_intensity}


def read_settings(given: Mapping[str, Any]) -> Settings:
    names = [*SHARED, *STOCHASTIC_ONLY, *CONSTANT_ONLY, *HELD]
    fixed = read_fixed("piazzesi", given, names, [*_CHOICES, *_OTHERS])
    choices = read_options(given, _CHOICES)
    settings = Settings(
        **choices,
        anchors=_anchors(given["anchors"]) if "anchors" in given else None,
        starts=whole_number("starts", given.get("starts", 1 if choices["quick"] else 2), 1, 50),
        paths=whole_number("paths", given.get("paths", 64), 2, 5000),
        seed=whole_number("seed", given.get("seed", 0), 0, MAX_SEED),
        max_iterations=iteration_limit(given, 300),
        prices=str(given["prices"]) if "prices" in given else None,
        output=str(given["output"]) if "output" in given else None,
        fixed=fixed,
    )
    _check_fixed(settings)
    return settings


def _check_fixed(settings: Settings) -> None:
    fixed, is_constant = settings.fixed, settings.volatility == "constant"
    for name in STOCHASTIC_ONLY if is_constant else CONSTANT_ONLY:
        if name in fixed:
            raise InputError(f"{name} has no effect with volatility = {settings.volatility!r}.")
    for name in ("v_bar", "kappa_v", "sigma_v", "error_rho", "error_sigma", "jump", "lambda_between"):
        if fixed.get(name, 1) <= 0:
            raise InputError(f"{name} must be above zero in a fit, not {fixed[name]:g}.")
    if fixed.get("lambda_z") == 0:
        raise InputError("With lambda_z = 0 the state z moves no yield, and so cannot be recovered.")
    Range(0, 1, meaning="an autocorrelation, from 0 to 1").one("error_rho", fixed.get("error_rho", 0))
    make_model(fixed | settings.pricer_options)


def _anchors(given: object) -> list[float]:
    years = []
    for one in given if isinstance(given, list | tuple) else str(given).split(","):
        try:
            found = float(one) if isinstance(one, str) else one
        except ValueError:
            found = maturity_in(one.strip())
        if found is None or ANY.one("An anchor", found) <= 0:
            raise InputError(f"The anchor {shown(one)} is not a maturity. Write anchors=6m,2y,5y, or years.")
        years.append(float(found))
    return years
