"""Pick the yields out of a table and convert them to one convention."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.checks import names_of
from policylab.data.labels import (
    YieldLabel,
    is_other_series,
    maturity_in,
    maturity_name,
    quote_in,
    round_years,
    yield_label,
)
from policylab.data.options import ReadOptions, checked_options
from policylab.data.quotes import QUOTES, SHORT_QUOTES, zero_yields
from policylab.data.reader import Column, Files, file_names, find_columns, join_namesakes, read_columns
from policylab.data.units import in_percent
from policylab.errors import InputError, choose
from policylab.files.cells import listing

_TREASURY_LABEL = re.compile(r"(?i)[\d.]+ (?:mo|yr)|1\.5 month")


@dataclass(frozen=True)
class YieldPanel:
    """Continuously compounded zero yields in percent a year.

    `yields` has the ascending dates with any value, a column for each ascending maturity in years,
    and NaN for a gap. `columns` and `quotes` give each maturity's source and how it was quoted.
    """

    yields: pd.DataFrame
    columns: tuple[str, ...]
    quotes: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def maturities(self) -> Array:
        return self.yields.columns.to_numpy(dtype=float)

    @property
    def labels(self) -> tuple[str, ...]:
        """The maturities as text: 3m, 2y."""
        return tuple(map(maturity_name, self.maturities))


@dataclass(frozen=True)
class _Yield:
    column: Column
    label: YieldLabel


def read_yields(
    files: Files,
    *,
    maturities: str | Sequence[float | str] = (),
    columns: str | Sequence[str] = (),
    quote: str | None = None,
    options: ReadOptions | None = None,
) -> YieldPanel:
    """Read a yield curve's history from one file or several.

    `maturities` (years, or labels such as "3m") keeps only those, after the conversion, so that par
    yields are bootstrapped from the whole curve. `columns` names the only columns to use; "NAME=2y" also
    gives a maturity. `quote` is a key of QUOTES, "zero" or "par", and overrides what the labels say.
    """
    quote = None if quote is None else choose("quote", quote, [*QUOTES, *SHORT_QUOTES])
    notes: list[str] = []
    found = join_namesakes(read_columns(files, checked_options(options), notes))
    curve = _named(names, found) if (names := names_of("columns", columns)) else _detected(found, notes)
    curve.sort(key=lambda one: one.label.maturity)
    _refuse_rivals(curve)
    quotes = _quotes(curve, quote, notes)
    years = [one.label.maturity for one in curve]
    quoted = pd.concat(in_percent([one.column for one in curve], notes), axis=1, sort=True)
    zeros = zero_yields(quoted.to_numpy(), years, quotes)
    kept = _kept(maturities, curve)
    for row, index in np.argwhere(np.isnan(zeros[:, kept]) & quoted.notna().to_numpy()[:, kept])[:1]:
        column = curve[kept[index]].column
        raise InputError(
            f"{column.file}: no positive bond price fits {column.name!r} = {quoted.iat[row, kept[index]]:g} "
            f"on {quoted.index[row]:%Y-%m-%d}. Check that day's values, --quote and --units."
        )
    frame = pd.DataFrame(zeros, index=quoted.index, columns=pd.Index(years, name="maturity"))
    return YieldPanel(
        frame.iloc[:, kept].dropna(how="all"),
        tuple(curve[index].column.name for index in kept),
        tuple(quotes[index] for index in kept),
        tuple(notes),
    )


def _named(names: list[str], columns: list[Column]) -> list[_Yield]:
    curve = []
    for typed in dict.fromkeys(names):
        name, equals, tenor = typed.rpartition("=")
        if not equals or any(column.name == typed for column in columns):
            name, tenor = typed, ""
        (column,) = find_columns(name, columns)
        label = yield_label(column.name, column.description)
        maturity = _years(tenor) if tenor else label.maturity if label else maturity_in(column.name)
        if maturity is None:
            raise InputError(
                f"{column.file}: {column.name!r} names no maturity. Give one, as in '{name}=2y'."
            )
        if not column.values.count():
            raise InputError(f"{column.file}: {column.name!r} has no values.")
        label = label or YieldLabel(maturity, quote_in(f"{column.name} {column.description}"), True)
        curve.append(_Yield(column, replace(label, maturity=maturity)))
    return curve


def _detected(columns: list[Column], notes: list[str]) -> list[_Yield]:
    """Nominal government yields, or else private ones; of two quotes for a maturity, the more direct."""
    labels = [
        (column, _label(column, alone=len(columns) == 1)) for column in columns if column.values.count()
    ]
    curve = [_Yield(column, label) for column, label in labels if label] or _bare_years(columns, notes)
    if not curve:
        raise InputError(
            f"{file_names(columns)} has no nominal yield with a maturity in its name (such as 3m or 2y) "
            f"among {listing(column.name for column in columns)}. Name each yield as a column, "
            f"as in --column '{columns[0].name}=2y'."
        )
    curve = [one for one in curve if one.label.government] or curve
    curve = [one for one in curve if not any(_displaces(other.label, one.label) for other in curve)]
    used = {one.column.name for one in curve}
    if left_out := [column.name for column in columns if column.name not in used]:
        notes.append(f"Left out, as empty or not part of the nominal curve: {listing(left_out)}.")
    return curve


def _bare_years(columns: list[Column], notes: list[str]) -> list[_Yield]:
    """Headings such as 0.25, 0.5, 1, 2 are years. Whole numbers alone might be months."""
    bare = [one for one in columns if re.fullmatch(r"\d\d?(?:[.,]\d+)?", one.name) and one.values.count()]
    years = [float(one.name.replace(",", ".")) for one in bare]
    if not bare or not 0 < min(years) < 1 or max(years) > 50 or is_other_series(bare[0].title):
        return []
    notes.append(f"The headings {listing((one.name for one in bare), 4)} are read as maturities in years.")
    return [
        _Yield(one, YieldLabel(round_years(own), None, True)) for one, own in zip(bare, years, strict=True)
    ]


def _label(column: Column, *, alone: bool) -> YieldLabel | None:
    label = yield_label(column.name, column.description)
    heading = column.title.partition("\n")[0]
    if label is None and alone and not maturity_in(f"{column.name} {column.description}"):
        return yield_label(heading)
    if label and label.quote is None and is_other_series(heading):
        return None
    return label


def _displaces(one: YieldLabel, other: YieldLabel) -> bool:
    if one.quote is None or other.quote is None:
        return False
    kinds = ["zero", "par", "discount", "money"]
    better = kinds.index(one.quote.split("-")[0]) < kinds.index(other.quote.split("-")[0])
    return better and abs(one.maturity - other.maturity) < 4 / 365  # four weeks count as a month


def _refuse_rivals(curve: list[_Yield]) -> None:
    for one in curve:
        rivals = [other.column for other in curve if other.label.maturity == one.label.maturity]
        if len(rivals) > 1:
            raise InputError(
                f"{file_names(rivals)}: {listing(column.name for column in rivals)} have the same maturity, "
                f"{maturity_name(one.label.maturity)}. Name the columns of one curve with --column."
            )


def _quotes(curve: list[_Yield], given: str | None, notes: list[str]) -> list[str]:
    groups: dict[tuple[str, str], list[str]] = {}
    quotes = []
    for one in curve:
        # "3 month" beside "2 year" is not the Treasury's style, and must not make half a curve par.
        names = [other.column.name for other in curve if other.column.file == one.column.file]
        quote, ground = _quote(one, given, treasury_style=all(map(_TREASURY_LABEL.fullmatch, names)))
        quotes.append(SHORT_QUOTES.get(quote, quote))
        groups.setdefault((quotes[-1], ground), []).append(one.column.name)
    for (quote, ground), names in groups.items():
        notes.append(f"{listing(names, 4)}: read as {QUOTES[quote]}, {ground}.")
    shortest = curve[0]
    if quotes[0].startswith("par") and shortest.label.maturity > 1:
        notes.append(
            f"The bootstrap takes the curve as flat up to {shortest.column.name!r}, its shortest yield."
        )
    return quotes


def _quote(one: _Yield, given: str | None, *, treasury_style: bool) -> tuple[str, str]:
    """The quote, and the ground for it."""
    stated = one.label.quote
    if given is not None:
        if stated in QUOTES and stated.startswith(given):
            return stated, "as given"
        return given, "as given" + (
            f", although the labels say {stated}" if stated and not given.startswith(stated) else ""
        )
    if stated in QUOTES:
        return stated, "as the labels say"
    hints = (
        (stated, "the labels, which omit the compounding"),
        (quote_in(one.column.title), "the title"),
        ("par" if treasury_style else None, "the US Treasury's style of label"),
        (quote_in(Path(one.column.file).stem), "the file's name"),
    )
    for quote, source in hints:
        if quote:
            return quote, f"assumed from {source} (--quote changes that)"
    return "zero", "assumed because the file does not say (--quote changes that)"


def _kept(maturities: str | Sequence[float | str], curve: list[_Yield]) -> list[int]:
    years = np.array([one.label.maturity for one in curve])
    kept = set()
    for typed in maturities.split(",") if isinstance(maturities, str) else names_of("maturities", maturities):
        distance = np.abs(years - _years(typed))
        if distance.min() > 3 / 365:
            raise InputError(
                f"{file_names([one.column for one in curve])} has no yield of maturity "
                f"{maturity_name(_years(typed))}. It has {', '.join(map(maturity_name, years))}."
            )
        kept.add(int(distance.argmin()))
    return sorted(kept) or list(range(len(curve)))


def _years(typed: float | str) -> float:
    try:
        years = float(typed)
    except ValueError:
        years = maturity_in(str(typed).strip()) or np.nan
    if not 0 < years <= 100:
        raise InputError(
            f"{typed!r} is not a maturity. Write it like 3m, 2y or 0.25 (years), up to 100 years."
        )
    return round_years(years)
