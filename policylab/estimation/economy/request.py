"""The tables [data], [estimate], [counterfactual] and [two_step], as a scenario gives them."""

import datetime as dt
import math
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from policylab.economy.projection.request import Names, Number
from policylab.errors import choose
from policylab.models.parser import PERIODS_PER_YEAR
from policylab.sections import Section, Seed, Whole

TRANSFORMS = ("none", "log", "difference", "growth", "annualised-growth", "year-on-year")
TRENDS = ("linear", "quadratic", "hp", "hamilton")
AGGREGATES = ("mean", "end", "sum", "steps")
MAX_DATES = 6000
MAX_POSTERIOR_DRAWS = 2_000_000


def _one_of(kind: str, choices: Iterable[str]) -> AfterValidator:
    return AfterValidator(lambda typed: choose(kind, typed.replace("ized", "ised"), choices))


def _as_text(day: object) -> object:
    """TOML reads a day or a year without quotes as a date or a number."""
    return day.isoformat()[:10] if isinstance(day, dt.date) else str(day) if type(day) is int else day


def _spelled_infinity(given: object) -> object:
    """The record of a run cannot hold an infinite number."""
    if isinstance(given, list):
        return ["inf" if one == math.inf else one for one in given]
    return {key: _spelled_infinity(one) for key, one in given.items()} if isinstance(given, dict) else given


When = Annotated[str, BeforeValidator(_as_text)]
Period = Annotated[str, _one_of("period", PERIODS_PER_YEAR)]


class Observe(Section):
    """One series. Its steps come in the order of these keys."""

    column: str | None = None
    file: str | None = None
    period: Period | None = None
    aggregate: Annotated[str, _one_of("aggregate", AGGREGATES)] | None = None
    transform: Annotated[str, _one_of("transform", TRANSFORMS)] = "none"
    minus: Any = None  # a number, or a column that takes the same steps
    scale: Number = 1.0
    trend: Annotated[str, _one_of("trend", TRENDS)] | None = None
    smoothing: float | None = Field(default=None, gt=0, le=1e12)
    demean: bool | None = None
    mean_of: Whole | None = Field(default=None, ge=1, le=60)
    noise: float | None = Field(default=None, ge=0, le=1e12)


class Simulate(Section):
    periods: Whole = Field(default=200, ge=1, le=MAX_DATES)
    start: When = "2000-01"
    seed: Seed = 0
    parameters: dict[str, float] = Field(default_factory=dict)


class Data(Section):
    file: Names | None = None
    simulate: Simulate | None = None
    start: When | None = Field(default=None, alias="from")
    to: When | None = None
    period: Period | None = None
    demean: bool = False
    observe: dict[
        str, Annotated[Observe, BeforeValidator(lambda one: {"column": one} if isinstance(one, str) else one)]
    ] = Field(default_factory=dict)
    date_order: str | None = None
    date_column: str | None = None
    decimal: str | None = None
    sheet: Annotated[str, BeforeValidator(_as_text)] | None = None


class Estimation(Section):
    priors: Annotated[dict[str, Any], BeforeValidator(_spelled_infinity)]
    draws: Whole = Field(default=20_000, ge=0, le=MAX_POSTERIOR_DRAWS)
    chains: Whole = Field(default=4, ge=2, le=64)
    warmup: Whole | None = Field(default=None, ge=0, le=MAX_POSTERIOR_DRAWS)
    starts: Whole = Field(default=4, ge=1, le=100)
    seed: Seed = 0


class Counterfactual(Section):
    actual: dict[str, Any] | None = None
    start: When | None = Field(default=None, alias="from")
    to: When | None = None
    without: Names = Field(default_factory=list)


class TwoStep(Section):
    shock: str
