"""The tables and keys of an economy's scenario file."""

from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from policylab.economy.paths import MAX_DRAWS, MIN_DRAWS
from policylab.economy.solved import MAX_RESPONSE_PERIODS, RESPONSE_PERIODS
from policylab.errors import InputError, choose
from policylab.experiments.sections import Section
from policylab.models.model import DEFAULT_MODEL

MAX_CASES = 2_000_000
MAX_MAP_STEPS = 200


def _ordered(ends: list[float]) -> list[float]:
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError(f"a range is [low, high] with low below high, not {ends}.")
    return ends


Seed = Annotated[int, Field(ge=0, le=2**63 - 1)]
Ends = Annotated[list[float], AfterValidator(_ordered)]


class Range(Section):
    """`steps` values from one end to the other, evenly spaced or, with `log`, evenly in logarithms."""

    start: float = Field(alias="from")
    to: float
    steps: int = Field(ge=2, le=MAX_CASES)
    log: bool = False

    def values(self) -> list[float]:
        if self.log and min(self.start, self.to) <= 0:
            raise InputError("A range with log = true must lie above zero.")
        spacing = np.geomspace if self.log else np.linspace
        # Rounding makes the third of ten tenths 0.3, as the user will type it when filtering.
        return [float(f"{value:.14g}") for value in spacing(self.start, self.to, self.steps)]


class Simulation(Section):
    draws: int = Field(default=10_000, ge=MIN_DRAWS, le=MAX_DRAWS)
    seed: Seed = 0


class Responses(Section):
    periods: int = Field(default=RESPONSE_PERIODS, ge=1, le=MAX_RESPONSE_PERIODS)
    shock_month: int = Field(default=1, ge=1, le=12)


class Sample(Section):
    draws: int = Field(ge=1, le=MAX_CASES)
    seed: Seed = 0
    design: Annotated[str, AfterValidator(lambda typed: choose("design", typed, ("sobol", "random")))] = (
        "sobol"
    )
    ranges: dict[str, Ends] = Field(min_length=1)


class Rule(Section):
    equations: list[str] = Field(default_factory=list)
    parameters: dict[str, float] = Field(default_factory=dict)
    optimise: dict[str, Ends] = Field(default_factory=dict)


class Frontier(Section):
    weight: str | None = None
    values: Any = None
    x: str | None = None
    y: str | None = None


class Discretion(Section):
    starts: int = Field(ge=1, le=1000)
    seed: Seed = 0


class History(Section):
    periods: int = Field(default=120, ge=1, le=MAX_RESPONSE_PERIODS)
    seed: Seed = 0


class TermStructure(Section):
    pricer: str | None = None
    fitted: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    maturities_months: Any = None
    periods: int | None = Field(default=None, ge=1, le=MAX_RESPONSE_PERIODS)
    period: str | None = None
    policy_rate: str | None = None
    rate_scale: float | None = None
    history: History | None = None


class Scenario(Section):
    title: str | None = None
    description: str | None = None
    model: str = DEFAULT_MODEL
    parameters: dict[str, Any] = Field(default_factory=dict)
    regimes: dict[str, dict[str, Any]] = Field(default_factory=dict)
    compare: dict[str, Any] = Field(default_factory=dict)
    sample: Sample | None = None
    simulation: Simulation | None = None
    responses: Responses | None = None
    rule: Rule | None = None
    frontier: Frontier | None = None
    determinacy: dict[str, Any] | None = None
    discretion: Discretion | None = None
    term_structure: TermStructure | None = None
    calendar: dict[str, Any] | None = None
    exclude: list[dict[str, Any]] | None = None

    @property
    def varied(self) -> list[str]:
        """The names that are compared or sampled."""
        return [*self.compare, *(self.sample.ranges if self.sample else ())]


def check_regime_names(names: Iterable[str]) -> None:
    if any(not name.strip() or not name.isprintable() for name in names):
        raise InputError("A regime's name must be one line of visible text.")


def listed_values(entry: object, where: str, limit: int = MAX_CASES) -> list[Any]:
    """Return the values of a list, of a range, or of a single value."""
    if isinstance(entry, dict):
        values: list[Any] = Range.read(entry, where).values()
    else:
        values = list(entry) if isinstance(entry, list) else [entry]
    if not 0 < len(values) <= limit:
        raise InputError(f"{where} must have from 1 to {limit:,} values, not {len(values):,}.")
    return values
