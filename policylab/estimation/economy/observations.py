"""The data as the filter sees them: one row a period, and what each series measures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.economy.projection.timeline import Timeline
from policylab.errors import InputError
from policylab.files.dates import parse_dates
from policylab.models.parser import PERIODS_PER_YEAR

NOISE = "noise_"  # before a variable's name, it names the size of that series' measurement error
FEWEST_DATES = 6


class Series(NamedTuple):
    variable: str
    weights: tuple[float, ...] = (1.0,)  # on the variable in this period and those before
    noise: float = 0.0
    demean: bool | None = None  # false only if the user insists on the level
    source: str = ""


@dataclass(frozen=True, eq=False)
class Observations:
    timeline: Timeline
    series: tuple[Series, ...]
    values: Array  # (period, series), with nan for a gap

    def __post_init__(self) -> None:
        counts, dates = np.isfinite(self.values).sum(axis=0), int(np.isfinite(self.values).any(axis=1).sum())
        if dates < FEWEST_DATES:
            raise InputError(
                f"Too few dates: the sample {self.span} has {dates} with a value, and the filter needs at "
                f"least {FEWEST_DATES}."
            )
        if counts.min() < 2:
            raise InputError(
                f"Too few dates: {self.variables[counts.argmin()]} has {counts.min()} in the sample "
                f"{self.span}."
            )

    @property
    def variables(self) -> list[str]:
        return [one.variable for one in self.series]

    @property
    def span(self) -> str:
        return f"from {self.timeline.label(0)} to {self.timeline.label(len(self.values) - 1)}"

    def dates(self) -> list[str]:
        return [self.timeline.date(period).isoformat() for period in range(len(self.values))]

    def means(self) -> dict[str, float]:
        """The level of each demeaned series' variable."""
        pairs = zip(self.series, np.nanmean(self.values, axis=0).tolist(), strict=True)
        return {one.variable: mean / sum(one.weights) for one, mean in pairs if one.demean}

    def with_noise(self, values: Mapping[str, float]) -> "Observations":
        series = (one._replace(noise=values.get(NOISE + one.variable, one.noise)) for one in self.series)
        return replace(self, series=tuple(series))


def period_named(timeline: Timeline, text: str, where: str, *, is_end: bool = False) -> int:
    """A year or a quarter stands for its first period or, as an end, its last."""
    parsed = parse_dates([text], where=lambda _: where, option="ISO dates")
    extra = max(timeline.per_year // PERIODS_PER_YEAR.get(parsed.period, 365) - 1, 0)
    return timeline.period_of(parsed.dates[0]) + extra * is_end
