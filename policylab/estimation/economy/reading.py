"""A scenario's [data], read from its files."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from policylab.checks import finite_number
from policylab.data import ReadOptions
from policylab.data.reader import Column, find_columns, join_namesakes, read_columns
from policylab.economy.projection.timeline import PERIOD_NAMES, Timeline
from policylab.errors import InputError, unknown_name
from policylab.estimation.economy.frequencies import (
    DAILY,
    Regular,
    doubt_about_dates,
    lag_weights,
    regular,
    spacing,
)
from policylab.estimation.economy.observations import Observations, Series, period_named
from policylab.estimation.economy.request import MAX_DATES, Data, Observe
from policylab.estimation.economy.transforms import detrended, periods_before, transformed
from policylab.models.parser import PERIODS_PER_YEAR
from policylab.models.system import System


class _Window(NamedTuple):
    """In the model's periods, counted from year 0."""

    per_year: int
    first: int
    last: int


def read_observations(data: Data, system: System, folder: Path, notes: list[str]) -> Observations:
    files = _Files(data, folder, notes)
    observe = data.observe or _namesakes(files, system)
    require_variables(observe, system)
    columns = {name: files.column(one.column or name, one, name) for name, one in observe.items()}
    per_year = model_period(data, system) or _period_of_data(columns, observe)
    origin = Timeline(per_year, 0)
    window = _Window(
        per_year,
        period_named(origin, data.start, "data.from") if data.start else 0,
        period_named(origin, data.to, "data.to", is_end=True) if data.to else 10**6,
    )
    if window.first > window.last:
        raise InputError(f"Too few dates: data.from = {data.start!r} comes after data.to = {data.to!r}.")
    series, values = [], {}
    for name, one in observe.items():
        try:
            values[name], weights = _prepared(one, columns[name], files, window, name)
        except InputError as error:
            raise InputError(f"In data.observe.{name}: {error}") from None
        series.append(described(name, one, data, weights, columns[name].name))
    table = pd.concat(values, axis=1, sort=True).dropna(how="all")
    first, last = int(table.index[0]), int(table.index[-1])
    if last - first >= MAX_DATES:
        raise InputError(f"The sample has {last - first + 1:,} periods; the limit is {MAX_DATES:,}.")
    observations = Observations(
        Timeline(per_year, first), tuple(series), table.reindex(range(first, last + 1)).to_numpy(float)
    )
    if (data.start and first > window.first) or (data.to and last < window.last):
        notes.append(f"The data have values only {observations.span}, so that is the sample.")
    return observations


def require_variables(observe: Mapping[str, Observe], system: System) -> None:
    for name in observe:
        if name not in system.reported:
            raise unknown_name("variable in [data.observe]", name, system.reported)


def model_period(data: Data, system: System) -> int | None:
    own, given = system.source.periods_per_year, PERIODS_PER_YEAR.get(data.period or "")
    if own and given not in (None, own):
        raise InputError(f"data.period = {data.period!r} contradicts the model's, a {PERIOD_NAMES[own]}.")
    return own or given


def described(name: str, one: Observe, data: Data, weights: tuple[float, ...], source: str) -> Series:
    weights = (1 / one.mean_of,) * one.mean_of if one.mean_of else weights
    demean = (data.demean or None) if one.demean is None else one.demean
    return Series(name, weights, one.noise or 0.0, demean, source)


class _Files:
    def __init__(self, data: Data, folder: Path, notes: list[str]) -> None:
        self._options = ReadOptions(
            date_order=data.date_order, decimal=data.decimal, sheet=data.sheet, date_column=data.date_column
        )
        self._common, self._folder, self.notes = tuple(data.file or ()), folder, notes
        self._read: dict[tuple[str, ...], list[Column]] = {}

    def columns(self, file: str | None = None) -> list[Column]:
        names = (file,) if file else self._common
        if not names:
            raise InputError("[data] needs a file, or simulate = { periods = 200 } for a made-up sample.")
        if names not in self._read:
            self._read[names] = read_columns([self._folder / one for one in names], self._options, self.notes)
        return self._read[names]

    def column(self, typed: str, one: Observe, variable: str) -> Column:
        columns = self.columns(one.file)
        if one.file and not one.column and len(columns) == 1:
            typed = columns[0].name
        # A variable's short name must not pass for a part of some column's long one.
        elif not one.column and typed.casefold() not in {column.name.casefold() for column in columns}:
            error = unknown_name("column", typed, [column.name for column in columns])
            raise InputError(f"data.observe.{variable} needs a column. {error}")
        found = []
        try:
            (column,) = join_namesakes(found := find_columns(typed, columns))
        except InputError as error:
            advice = f" data.observe.{variable}.file chooses one." * bool(found and not one.file)
            raise InputError(f"In data.observe.{variable}: {error}{advice}") from None
        if column.values.count() < 2:
            raise InputError(f"Too few dates: {column.name!r} has {column.values.count()} with a value.")
        return column


def _namesakes(files: _Files, system: System) -> dict[str, Observe]:
    names = [column.name for column in files.columns()]
    if not (found := [name for name in names if name in system.reported]):
        raise InputError(
            "No column is named after a variable of the model. Say which is which under [data.observe], as "
            "in "
            f'{system.variables[0]} = {{ column = "{names[0]}" }}.'
        )
    files.notes.append(f"Without [data.observe], these columns are observed exactly: {', '.join(found)}.")
    return {name: Observe() for name in found}


def _period_of_data(columns: Mapping[str, Column], observe: Mapping[str, Observe]) -> int:
    spacings = {
        PERIODS_PER_YEAR.get(observe[name].period or "") or spacing(one.values.dropna().index)
        for name, one in columns.items()
    }
    if len(spacings) > 1 or (found := spacings.pop()) in (None, DAILY):
        raise InputError(
            "Neither the model nor the data say how long a period is. Give data.period as "
            '"month", "quarter" or "year".'
        )
    assert found
    return found


def _prepared(
    one: Observe, column: Column, files: _Files, window: _Window, name: str
) -> tuple[pd.Series, tuple[float, ...]]:
    """The series by the model's periods, each value in the last one that it covers, and its lag weights."""
    if one.smoothing and one.trend != "hp":
        raise InputError('smoothing is for trend = "hp".')
    if not one.scale:
        raise InputError("scale cannot be zero.")
    values, per_year = _in_window(one, column, window, files.notes)
    if isinstance(one.minus, str):
        other = _in_window(
            one,
            files.column(one.minus, one.model_copy(update={"column": one.minus}), name),
            window,
            files.notes,
        )
        if other.per_year != per_year:
            raise InputError(
                f"{column.name!r} and {one.minus!r} have different periods, so cannot be subtracted."
            )
        values = values - other.values
    elif one.minus is not None:
        values = values - finite_number("minus", one.minus)
    values, parts = values * one.scale, window.per_year // per_year
    if one.trend and values.count():
        values = values.loc[values.first_valid_index() : values.last_valid_index()]
        values = detrended(values, one.trend, per_year, one.smoothing, repr(column.name))
    values = values.set_axis(values.index * parts + parts - 1).loc[window.first : window.last].dropna()
    if values.empty:
        days = column.values.dropna().index
        raise InputError(
            f"Too few dates: {column.name!r} has none in the sample. It runs from {days[0]:%Y-%m-%d} to "
            f"{days[-1]:%Y-%m-%d}."
        )
    weights = lag_weights(parts, one.aggregate or "mean", one.transform)
    if parts > 1 and not one.mean_of:
        files.notes.append(
            f"{column.name} has a value each {PERIOD_NAMES[per_year]}, taken as the "
            f"{one.aggregate or 'mean'} of its {PERIOD_NAMES[window.per_year]}s. "
            f"data.observe.{name}.aggregate changes that."
        )
    if one.transform == "year-on-year" and window.per_year > 1 and not one.mean_of:
        files.notes.append(
            f"The year-on-year growth of {column.name} is taken as {name} itself. If {name} is one "
            f"{PERIOD_NAMES[window.per_year]}'s growth at an annual rate, give data.observe.{name} mean_of = "
            f"{window.per_year}."
        )
    return values, weights


def _in_window(one: Observe, column: Column, window: _Window, notes: list[str]) -> Regular:
    """Transformed. What lies outside the sample and its lags may be anything, even negative."""
    own, how = _own_period(one, column, window.per_year, notes), one.aggregate or "mean"
    known = column.values.dropna()
    (values, per_year), partial = regular(known, own, window.per_year, how, column.name)
    notes += filter(None, [doubt_about_dates(known.index, own, how, column.name)])
    parts = window.per_year // per_year
    first = window.first // parts - periods_before(one.transform, one.trend, per_year)
    last = (window.last + 1) // parts - 1
    label, values = Timeline(per_year, 0).label, values.loc[first:last]
    if partial := [at for at in partial if first <= at <= last]:
        notes.append(
            f"{column.name} covers only part of {len(partial)} {PERIOD_NAMES[per_year]}(s), which are left "
            f"out: {', '.join(map(label, partial[:4]))}{' and later ones' * bool(partial[4:])}."
        )
    result = transformed(values, one.transform, per_year, lambda at: f"{column.name!r} in {label(at)}")
    if not result.count() and (apart := spacing(known.index)) and apart < per_year and values.count() > 1:
        raise InputError(
            f"{column.name!r} has one value a {PERIOD_NAMES[apart]}, so no change from one "
            f'{PERIOD_NAMES[per_year]} to the next. Give period = "{PERIOD_NAMES[apart]}".'
        )
    return Regular(result, per_year)


def _own_period(one: Observe, column: Column, goal: int, notes: list[str]) -> int:
    if one.period or one.aggregate == "steps":
        return PERIODS_PER_YEAR.get(one.period or "", DAILY)
    own, of_file = spacing(column.values.dropna().index), spacing(column.values.index)
    if own is None and of_file not in (None, DAILY):
        return of_file
    if own is None:
        raise InputError(
            f"the dates of {column.name!r} are irregular. If each value holds until the next, as a policy "
            'rate does, give aggregate = "steps". If each stands for a month, give period = "month".'
        )
    if own < goal and own != of_file and of_file != DAILY:
        notes.append(
            f"{column.name} has one value a {PERIOD_NAMES[own]}, taken as that of its own "
            f'{PERIOD_NAMES[goal]}. If it is a mean, give period = "{PERIOD_NAMES[own]}".'
        )
        return goal
    return own
