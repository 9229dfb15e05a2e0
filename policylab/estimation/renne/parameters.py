"""The settings and parameters of a Renne fit, which starts from the paper's Table 1."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from policylab.calendars.days import read_date
from policylab.checks import MAX_SEED, Range, whole_number
from policylab.curves import Renne
from policylab.curves.renne.spread import NOISES
from policylab.errors import InputError
from policylab.estimation.parameters import Parameter, Values, read_fixed, read_options
from policylab.estimation.renne import noise

_OPTIONS = {"halve_fortnightly": (True, False), "noise": ("estimated", *NOISES, "none")}
_OTHER_SETTINGS = ("break_date", "s_limit_bp", "starts", "draws", "max_iterations", "seed")
_PAPERS_LIMIT_BP = 5.0
_EVENTS = {
    "rise": "a rise",
    "cut": "a cut",
    "es": "easing to status quo",
    "se": "status quo to easing",
    "ts": "tightening to status quo",
    "st": "status quo to tightening",
}
_KINDS = {
    "a1": (-20, 30, 4.0, "log odds against {}, at a rate of zero"),
    "a2": (-8, 8, 1.5, "slope of the log odds against {}"),
    "k": (0.001, 0.999, 0.5, "chance that {} is 0.25"),
}
NOISE_NAMES = tuple(name + suffix for suffix in ("", "_after") for name in noise.NAMES)


def read_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], Values]:
    """The options, and the fixed parameters. A `break_date` that is not given is None."""
    day = settings.get("break_date")
    options = read_options(settings, _OPTIONS) | {
        "break_date": day if day in (None, "none") else read_date(day, "break_date").isoformat(),
        "s_limit_bp": Range(0.01, 1000).one("s_limit_bp", settings.get("s_limit_bp", _PAPERS_LIMIT_BP)),
        "starts": whole_number("starts", settings.get("starts", 2), 1, 100),
        "draws": whole_number("draws", settings.get("draws", 1000), 0, 20_000),
        "seed": whole_number("seed", settings.get("seed", 0), 0, MAX_SEED),
    }
    names = [one.name for one in parameters(options, {})] + ["sigma_s", "spread_after", *NOISE_NAMES]
    fixed = read_fixed("renne", settings, names, [*_OPTIONS, *_OTHER_SETTINGS])
    for name in ("sigma_s", "s_size_bp", "sigma_error"):
        if fixed.get(name, 1) <= 0:
            raise InputError(f"{name} must be above zero in a fit, not {fixed[name]:g}.")
    if not 0 <= fixed.get("rho2", 0) < 1:
        raise InputError(f"rho2 must be at least 0 and below 1 in a fit, not {fixed['rho2']:g}.")
    if "sigma_s" in fixed and "s_size_bp" in fixed:
        raise InputError("sigma_s and s_size_bp are two measures of one thing: fix only one.")
    for name, value in fixed.items():
        if (own := name.removesuffix("_after")) in Renne.__dataclass_fields__:
            Renne(**{own: value})  # type: ignore[arg-type]
    if (period := options["noise"]) != "estimated":
        if day not in (None, "none") or "spread" in fixed:
            raise InputError(f"noise = {period!r} sets the constant in yields: give no spread or break_date.")
        options["break_date"] = "none"
        fixed["spread"] = NOISES[period].yield_part() if period in NOISES else 0.0
    # Yields show only the product of beta_star and sigma_s.
    return options, {"beta_star": Renne.beta_star} | fixed


def parameters(options: Mapping[str, Any], fixed: Values) -> list[Parameter]:
    limit, daily = options["s_limit_bp"], "daily persistence of"
    size = "standard deviation of the part of s in the one-year yield, bp"
    found = [
        *_chain("_star", "risk-neutral"),
        *_chain("", "physical"),
        Parameter("rho1_star", Renne.rho1_star, 0.9, 1, 0.01, meaning=f"{daily} s1; risk-neutral"),
        Parameter("rho2_star", Renne.rho2_star, 0.9, 1, 0.01, meaning=f"{daily} s2; risk-neutral"),
        Parameter("beta_star", Renne.beta_star, meaning="daily effect of s2 on s1; sets the scale of s"),
        Parameter("rho2", Renne.rho2, 0, 0.9999, 0.1, meaning=f"{daily} s; physical"),
        Parameter("sigma_s", Renne.sigma_s, meaning="daily volatility of s")
        if "sigma_s" in fixed
        else Parameter("s_size_bp", limit, limit / 1000, limit, log=True, meaning=size),
        Parameter("sigma_error", 0.1, 1e-4, 10, log=True, meaning="standard deviation of errors, percent"),
        Parameter("spread", 0.0, -8, 8, meaning="constant in yields (the noise's mean), percent"),
    ]
    after = Parameter("spread_after", 0.0, -8, 8, meaning="the same from the break on")
    return found + [after] * (options["break_date"] not in (None, "none"))


def starts(options: Mapping[str, Any], spreads: Values) -> list[Values]:
    """The paper's chain with a slower spread and wide errors; the paper's values; then nearby draws."""
    first = spreads | {"rho1_star": 0.9995, "rho2_star": 0.999, "rho2": 0.9, "sigma_error": 0.2}
    rng, found = np.random.default_rng([options["seed"], 1]), [first, {}]
    while len(found) < options["starts"]:
        found.append(first | {one.name: rng.normal(one.start, one.scale / 10) for one in _chain("_star", "")})
    return found[: options["starts"]]


def _chain(star: str, measure: str) -> list[Parameter]:
    return [
        Parameter(name, getattr(Renne, name), low, high, scale, meaning=f"{meaning.format(words)}; {measure}")
        for event, words in _EVENTS.items()
        for kind, (low, high, scale, meaning) in _KINDS.items()
        if hasattr(Renne, name := f"{kind}_{event}{star}")
    ]
