"""Inflation and the output gap by quarter, from the user's macro series."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from policylab.errors import InputError, choose
from policylab.files.cells import listing

# In order of preference. Each pattern is tried on a column's name, in lower case.
_PRICES = ("inflation", r"gdpdef|gdpctpi|deflator", r"pcepi|pce.?price", r"cpi|hicp|price")
_OUTPUT = (r"(?<![a-z])gap|outputgap", r"gdpc|gdp(?!def)|output", r"indpro|production", r"unrate|unemploy")
_SMOOTHING = 1600
_OKUN = 2.0
_FEWEST_QUARTERS = 12
_LARGEST_PERCENT = 50


@dataclass(frozen=True, eq=False)
class Macro:
    """`quarters` has columns inflation and output_gap, in percent. `note` says how they were made."""

    quarters: pd.DataFrame
    note: str

    def on(self, dates: pd.DatetimeIndex) -> pd.DataFrame:
        """The values of each date's own quarter, as in the paper."""
        return self.quarters.reindex(dates.to_period("Q")).reset_index(drop=True)


def read_macro(series: pd.DataFrame, prices: str | None, output: str | None) -> Macro:
    """`prices` and `output` name the columns, which are otherwise found by their names."""
    prices = _column(series, prices, _PRICES, "prices", "a price index or inflation rate")
    output = _column(series.drop(columns=prices), output, _OUTPUT, "output", "output or its gap")
    (inflation, first), (gap, second) = (
        _inflation(_quarterly(series[prices])),
        _gap(_quarterly(series[output])),
    )
    quarters = pd.DataFrame({"inflation": inflation, "output_gap": gap}).dropna()
    return Macro(quarters, f"In the Taylor rules, inflation is {first}, and the output gap is {second}.")


def _column(
    series: pd.DataFrame, asked: str | None, patterns: tuple[str, ...], option: str, what: str
) -> str:
    if asked is not None:
        return choose(f"macro series for {option}", asked, series.columns)
    for pattern in patterns:
        for name in series.columns:
            if re.search(pattern, name.lower()):
                return name
    others = f" among {listing(series.columns)}" if len(series.columns) else ""
    raise InputError(
        f"The Taylor rules need {what}, and no macro series{others} is named like one. "
        f"Name it with --set {option}=COLUMN, or add its file with another --macro."
    )


def _quarterly(values: pd.Series) -> pd.Series:
    values = values.dropna()
    means = values.groupby(values.index.to_period("Q")).mean()
    if len(means) < _FEWEST_QUARTERS:
        raise InputError(
            f"The macro series {values.name!r} covers {len(means)} quarters, and the Taylor rules need at "
            f"least {_FEWEST_QUARTERS}."
        )
    whole = means.reindex(pd.period_range(means.index[0], means.index[-1]))
    if whole.isna().any():
        raise InputError(f"The macro series {values.name!r} has no value in {whole.isna().idxmax()}.")
    return whole


def _inflation(values: pd.Series) -> tuple[pd.Series, str]:
    if "inflation" in str(values.name).lower():
        return _in_percent(values), f"{values.name} as given"
    return _logs(values, "inflation").diff(4), f"the four-quarter log change in {values.name}"


def _gap(values: pd.Series) -> tuple[pd.Series, str]:
    from statsmodels.tsa.filters.hp_filter import hpfilter

    name = str(values.name)
    if re.search(_OUTPUT[0], name.lower()):
        return _in_percent(values), f"{name} as given"
    if re.search(_OUTPUT[-1], name.lower()):
        cycle = hpfilter(_in_percent(values), _SMOOTHING)[0]
        return -_OKUN * cycle, f"{-_OKUN:g} times {name} less its Hodrick-Prescott trend"
    return hpfilter(_logs(values, "gap"), _SMOOTHING)[0], f"the log of {name} less its Hodrick-Prescott trend"


def _logs(values: pd.Series, word: str) -> pd.Series:
    """A level is positive and moves slowly. A rate of change taken for one would give nonsense."""
    if values.min() <= 0 or np.log(values).diff().abs().median() > 0.05:
        raise InputError(
            f"The macro series {values.name!r} does not look like a level. If it is a rate in percent, put "
            f"{word!r} in its column's name."
        )
    return 100 * np.log(values)


def _in_percent(values: pd.Series) -> pd.Series:
    if values.abs().max() < 0.25 or values.abs().median() > _LARGEST_PERCENT:
        raise InputError(f"By its name the macro series {values.name!r} is a rate, but it is not in percent.")
    return values
