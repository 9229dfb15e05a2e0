"""The usual priors, each stated by its mean and standard deviation, and a scale on which none has an edge."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from policylab.checks import finite_number
from policylab.errors import InputError, choose
from policylab.models.syntax import Interval

FAMILIES = ("beta", "gamma", "normal", "uniform", "inverse-gamma", "inverse-gamma-2", "lognormal")
MOST_OUTSIDE = 0.05  # of a prior's mass that a parameter's range may cut off unasked


@dataclass(frozen=True)
class Prior:
    """Cut to `low` and `high`, and scaled to integrate to one. A beta is stretched over `ends`."""

    name: str
    family: str
    mean: float
    std: float
    ends: tuple[float, float]
    low: float
    high: float

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def as_record(self) -> dict[str, Any]:
        """Numbers become text, since JSON has no infinity."""
        numbers = (self.mean, self.std, *self.ends, self.low, self.high)
        return {"family": self.family, "numbers": list(map(repr, numbers))}

    @classmethod
    def from_record(cls, name: str, record: Mapping[str, Any]) -> "Prior":
        mean, std, first, last, low, high = map(float, record["numbers"])
        return cls(name, record["family"], mean, std, (first, last), low, high)

    def log_density(self, value: float) -> float:
        """SciPy's own would take longer than the Kalman filter."""
        is_inside = self.low < value < self.high or (
            self.low <= value <= self.high and self.family == "uniform"
        )
        return self._law[1](value) + self._constant if is_inside else -math.inf

    def quantile(self, share: Any) -> Any:
        return self._law[0].ppf(self._cut[0] + np.asarray(share) * self.mass).clip(self.low, self.high)

    def share_below(self, values: Any) -> Any:
        return (self._law[0].cdf(values) - self._cut[0]) / self.mass

    @property
    def mass(self) -> float:
        return self._cut[1] - self._cut[0]

    @cached_property
    def spread(self) -> float:
        """Like a standard deviation, but always finite."""
        return float(np.ptp(self.quantile([0.16, 0.84]))) / 2

    def bounded(self, free: float) -> tuple[float, float]:
        """The value at a point of the whole line, and the logarithm of its slope there."""
        low, high, free = self.low, self.high, min(max(free, -600.0), 600.0) if self._has_edge else free
        if math.isfinite(low) and math.isfinite(high):
            slope = math.log(high - low) - abs(free) - 2 * math.log1p(math.exp(-abs(free)))
            return low + (high - low) / (1 + math.exp(-free)), slope
        if self._has_edge:
            return (low + math.exp(free) if math.isfinite(low) else high - math.exp(free)), free
        return self.mean + self.std * free, math.log(self.std)

    def free(self, value: float) -> float:
        if not self._has_edge:
            return (value - self.mean) / self.std
        above, below = (
            math.log(max(gap, 1e-12 * self.spread)) for gap in (value - self.low, self.high - value)
        )
        return above - below if math.isfinite(above - below) else min(above, below)

    @property
    def _has_edge(self) -> bool:
        return math.isfinite(self.low) or math.isfinite(self.high)

    @cached_property
    def _cut(self) -> list[float]:
        return list(self._law[0].cdf([self.low, self.high]).tolist())

    @cached_property
    def _constant(self) -> float:
        middle = float(self.quantile(0.5))
        return float(self._law[0].logpdf(middle)) - self._law[1](middle) - math.log(self.mass)

    @cached_property
    def _law(self) -> tuple[Any, Callable[[float], float]]:
        """The whole distribution, and its log density but for a constant."""
        from scipy import stats

        mean, std, (first, last) = self.mean, self.std, self.ends
        if self.family == "normal":
            return stats.norm(mean, std), lambda x: -(((x - mean) / std) ** 2) / 2
        if self.family == "uniform":
            return stats.uniform(first, last - first), lambda x: 0.0
        if self.family == "beta":
            size = (mean - first) * (last - mean) / std**2 - 1
            a, b = size * (mean - first) / (last - first), size * (last - mean) / (last - first)
            law = stats.beta(a, b, first, last - first)
            return law, lambda x: (a - 1) * math.log(x - first) + (b - 1) * math.log(last - x)
        if self.family == "lognormal":
            variance = math.log1p((std / mean) ** 2)
            median = mean * math.exp(-variance / 2)
            law = stats.lognorm(math.sqrt(variance), scale=median)
            return law, lambda x: -math.log(x) - math.log(x / median) ** 2 / (2 * variance)
        shape, power, scale = _generalised_gamma(self.family, mean, std)
        law = stats.gengamma(shape, power, scale=scale)
        return (
            law,
            lambda x: (shape * power - 1) * math.log(x) - math.exp(min(power * math.log(x / scale), 700)),
        )


def _generalised_gamma(family: str, mean: float, std: float) -> tuple[float, float, float]:
    """(x / scale)^power has a gamma distribution of this shape. The inverse gamma is Dynare's first type."""
    from scipy.optimize import brentq
    from scipy.special import poch

    if family == "gamma":
        return (mean / std) ** 2, 1.0, std**2 / mean
    if family == "inverse-gamma-2":
        return (shape := 2 + (mean / std) ** 2), -1.0, mean * (shape - 1)

    def excess(log_room: float) -> float:
        room = math.exp(log_room)
        return float(2 * math.log(poch(room + 0.5, 0.5)) - log_room - math.log1p((std / mean) ** 2))

    shape = 1.0 if std > 1e6 * mean else 1 + math.exp(brentq(excess, -40, 25, xtol=1e-14))
    return shape, -2.0, mean * float(poch(shape - 0.5, 0.5))


def read_prior(name: str, table: object, allowed: Interval) -> Prior:
    """`allowed` is the parameter's own range."""
    where = f"The prior of {name}"
    if (
        not isinstance(table, Mapping)
        or len(families := [key for key in table if key not in ("min", "max")]) != 1
    ):
        raise InputError(
            f"{where} names one distribution, as in {name} = {{ beta = [0.7, 0.1] }}, not {table!r:.80}."
        )
    family, pair = choose(f"distribution for {name}", families[0], FAMILIES), table[families[0]]
    meaning = "its two ends" if family == "uniform" else "its mean and standard deviation"
    if not isinstance(pair, list) or len(pair) != 2:
        raise InputError(f"{where} takes two numbers, {meaning}, not {pair!r:.80}.")
    may_be_infinite = family.startswith("inverse") and pair[1] == "inf"
    first, second = (
        finite_number(where, pair[0]),
        math.inf if may_be_infinite else finite_number(where, pair[1]),
    )
    low, high = (
        finite_number(f"{where}'s {key}", table[key]) if key in table else None for key in ("min", "max")
    )
    if family == "uniform":
        mean, std, ends = (first + second) / 2, (second - first) / math.sqrt(12), (first, second)
    elif family == "beta":
        mean, std, ends = first, second, (0.0 if low is None else low, 1.0 if high is None else high)
    else:
        mean, std, ends = first, second, (-math.inf if family == "normal" else 0.0, math.inf)
    _require_possible(where, family, mean, std, ends)
    asked = max(ends[0], -math.inf if low is None else low), min(ends[1], math.inf if high is None else high)
    whole = Prior(name, family, mean, std, ends, *asked)
    if not whole.mass > 1e-6:
        raise InputError(f"{where} has next to no weight between its min and its max.")
    prior = Prior(name, family, mean, std, ends, max(asked[0], allowed.low), min(asked[1], allowed.high))
    if (outside := 1 - max(prior.mass, 0.0) / whole.mass) > MOST_OUTSIDE:
        raise InputError(
            f"{where} lies outside the parameter's range: {name} must be {allowed.describe()}, and "
            f"{outside:.0%} of this {family} prior is not. Choose another, or cut it with min and max."
        )
    return prior


def _require_possible(where: str, family: str, mean: float, std: float, ends: tuple[float, float]) -> None:
    if family == "uniform" and std <= 0:
        raise InputError(f"{where} takes its lower end and then its upper one, not {list(ends)}.")
    if std <= 1e-5 * abs(mean) or std < 1e-100:
        raise InputError(f"{where} needs a standard deviation above zero. To fix it, use [parameters].")
    if max(abs(mean), std if math.isfinite(std) else 0) > 1e12:
        raise InputError(f"{where} has a number that is too large.")
    if not ends[0] < mean < ends[1]:
        raise InputError(
            f"{where} has the mean {mean:g}, which is outside the range of a {family} distribution, "
            f"{ends[0]:g} to {ends[1]:g}."
        )
    if family == "beta" and std**2 >= (mean - ends[0]) * (ends[1] - mean):
        widest = math.sqrt((mean - ends[0]) * (ends[1] - mean))
        raise InputError(
            f"{where} is too wide: a beta with this mean has a standard deviation under {widest:.3g}."
        )
