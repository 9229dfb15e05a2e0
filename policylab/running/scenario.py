"""The keys that every kind of scenario has, and how its values are listed."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from policylab.errors import InputError, choose
from policylab.sections import Section, Seed, Whole

MAX_CASES = 2_000_000
POSTERIOR_DRAWS = 1000
DESIGNS = ("sobol", "random")


def _ordered(ends: list[float]) -> list[float]:
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError(f"a range is [low, high] with low below high, not {ends}.")
    return ends


Ends = Annotated[list[float], AfterValidator(_ordered)]


class Sample(Section):
    draws: Whole = Field(default=POSTERIOR_DRAWS, ge=1, le=MAX_CASES)
    seed: Seed = 0
    design: Annotated[str, AfterValidator(lambda typed: choose("design", typed, DESIGNS))] = "sobol"
    ranges: dict[str, Ends] = Field(default_factory=dict)
    posterior: str | None = None  # an estimate's folder
    case: dict[str, Any] | None = None  # which of the cases that were estimated there

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.posterior is None:
            if not self.ranges or self.case is not None:
                raise InputError("it needs ranges, or a posterior; case is for a posterior.")
            if "draws" not in self.model_fields_set:
                raise InputError("sample.draws is missing.")
        return self


class Scenario(Section):
    """A kind of scenario adds its own keys to these, and each study its own table."""

    title: str | None = None
    description: str | None = None
    descriptions: dict[str, str] | None = None  # of regimes, procedures and other compared choices, by name
    model: str = ""
    parameters: dict[str, Any] = Field(default_factory=dict)
    regimes: dict[str, dict[str, Any]] = Field(default_factory=dict)
    compare: dict[str, Any] = Field(default_factory=dict)
    sample: Sample | None = None
    exclude: list[dict[str, Any]] | None = None

    @property
    def fixed(self) -> dict[str, Any]:
        """The settings that every case starts from."""
        return self.parameters

    @property
    def varied(self) -> list[str]:
        """The names that are compared or sampled. A regime's own value outranks a posterior's draw."""
        is_posterior = self.sample and self.sample.posterior is not None
        held = {name for own in self.regimes.values() for name in own} if is_posterior else set()
        return [
            *self.compare,
            *(name for name in (self.sample.ranges if self.sample else ()) if name not in held),
        ]


class Range(Section):
    """`steps` values from one end to the other, evenly spaced or, with `log`, evenly in logarithms."""

    start: float = Field(alias="from")
    to: float
    steps: Whole = Field(ge=2, le=MAX_CASES)
    log: bool = False

    def values(self) -> list[float]:
        if self.log and min(self.start, self.to) <= 0:
            raise InputError("A range with log = true must lie above zero.")
        spacing = np.geomspace if self.log else np.linspace
        # Rounding makes the third of ten tenths 0.3, as the user will type it when filtering.
        return [float(f"{value:.14g}") for value in spacing(self.start, self.to, self.steps)]


def listed_values(entry: object, where: str, limit: int = MAX_CASES) -> list[Any]:
    """Return the values of a list, of a range, or of a single value."""
    if isinstance(entry, dict):
        values: list[Any] = Range.read(entry, where).values()
    else:
        values = list(entry) if isinstance(entry, list) else [entry]
    if not 0 < len(values) <= limit:
        raise InputError(f"{where} must have from 1 to {limit:,} values, not {len(values):,}.")
    return values
