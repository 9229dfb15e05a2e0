"""Turn loose numbers and options into checked ones, once, at the edge."""

import math
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError, choose

MAX_YEARS = 100.0
MAX_MATURITIES = 5_000
MAX_MEETINGS = 20_000


@dataclass(frozen=True)
class Range:
    """The values that a number may take. Beyond `percent_from`, a decimal was surely typed in percent."""

    low: float = -1e12
    high: float = 1e12
    percent_from: float = math.inf
    meaning: str = ""

    def array(self, name: str, given: object) -> Array:
        """Return `given` as an array of floats, or name the first entry that is out of range."""
        values = as_numbers(name, given)
        sound = (values >= self.low) & (values <= self.high) & (np.abs(values) < self.percent_from)
        if not sound.all():
            self.one(name, values[~sound].flat[0])
        return values

    def one(self, name: str, given: object) -> float:
        """Return `given` as one float in the range."""
        if isinstance(given, bool) or not isinstance(given, Real):
            raise InputError(f"{name} must be a number, not {shown(given)}.")
        try:
            value = float(given)
        except OverflowError:
            value = math.inf
        if not math.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value}.")
        if abs(value) >= self.percent_from and (value > 0 or self.low < 0):
            raise InputError(
                f"{name} = {value:g} looks like percent, but this model takes decimals: "
                f"write {value / 100:g} for {value:g}%."
            )
        if not self.low <= value <= self.high:
            raise InputError(f"{name} = {value:g} {self._complaint(value)}.")
        return value

    def _complaint(self, value: float) -> str:
        if self.meaning:
            return f"is not {self.meaning}"
        if value > self.high:
            return f"is above the limit of {self.high:g}"
        return "cannot be negative" if self.low == 0 else f"is below the limit of {self.low:g}"


ANY = Range()
NON_NEGATIVE = Range(low=0)
SPEED = Range(0, 1000)
RATE = Range(percent_from=1)
VOLATILITY = Range(low=0, percent_from=1)
STEP = Range(low=0, percent_from=0.1)
PROBABILITY = Range(0, 1, meaning="a probability, which lies between 0 and 1")
YEARS = Range(0, MAX_YEARS)
MEASURES = ("risk-neutral", "physical")


def number(default: float | None, allowed: Range = ANY, *, needs: tuple[str, object] | None = None) -> Any:
    """Declare a pricer's parameter. `needs` is the option, and its value, under which it has an effect."""
    return field(default=default, metadata={"check": allowed.one, "needs": needs})


def option(*choices: object, needs: tuple[str, object] | None = None) -> Any:
    """Declare a pricer's option. The first choice is the default."""
    return field(default=choices[0], metadata={"check": partial(pick, choices=choices), "needs": needs})


def pick(name: str, given: object, choices: tuple[Any, ...]) -> Any:
    """Return the choice that `given` stands for, without taking true for 1."""
    if isinstance(choices[0], str):
        return choose(name, given, choices)
    for choice in choices:
        same_kind = isinstance(given, bool | np.bool_) == isinstance(choice, bool)
        if same_kind and isinstance(given, Real | np.bool_) and given == choice:
            return choice
    listed = " or ".join(str(choice).lower() for choice in choices)
    raise InputError(f"{name} must be {listed}, not {shown(given)}.")


def whole_number(name: str, given: object, low: int, high: int) -> int:
    """Return `given` as an integer from `low` to `high`."""
    if not Range(low, high).one(name, given).is_integer():
        raise InputError(f"{name} must be a whole number, not {shown(given)}.")
    return int(given)  # type: ignore[call-overload]


def as_numbers(name: str, given: object) -> Array:
    """Return an array of floats. Text and true or false are refused, although numpy would convert them."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} must be a number or a list of numbers, not {shown(given)}.") from None
    if values.dtype.kind not in "iuf" or isinstance(given, list | tuple):
        for entry in np.asarray(given, dtype=object).flat:
            if type(entry) is not float:
                ANY.one(name, entry)
    return values.astype(float)


def checked_maturities(given: object, name: str = "maturity") -> Array:
    """Return one maturity or a flat list of them, in years."""
    values = as_numbers(name, given)
    if values.ndim > 1 or values.size == 0:
        raise InputError(f"Give one {name} or a flat list of them, in years, not {shown(given)}.")
    if values.size > MAX_MATURITIES:
        raise InputError(f"{values.size:,} values of {name} are more than the limit of {MAX_MATURITIES:,}.")
    if (values > MAX_YEARS).any():
        longest = np.nanmax(values)
        raise InputError(f"{name} = {longest:g} is beyond the limit of {MAX_YEARS:g} years. Is it in years?")
    return YEARS.array(name, values)


def shown(given: object) -> str:
    """A value as a message quotes it."""
    text = repr(given)
    return text if len(text) <= 60 else text[:57] + "..."
