"""Tables as CSV files, and results read back from a folder."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from policylab.checks import file_name
from policylab.errors import InputError
from policylab.files.text import read_text
from policylab.results.results import FORMAT_VERSION, Results

RECORD_FILE = "run.json"
MAX_RECORD_BYTES = 2_000_000_000
# From this many rows on, pandas' own writer takes most of a run's time.
_LONG_TABLE = 2_000
_NUMBERS = (np.float64, np.int64, np.bool_)
# A spreadsheet would run a cell that starts with one of these. A leading apostrophe keeps it text, and so
# text that starts with an apostrophe gets one too.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
# From pandas 3.1 floats are read back exactly without asking, and asking is deprecated.
_EXACT_FLOATS = (
    {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
)


def load_results(folder: str | Path) -> Results:
    """Open saved results. Each table is read when it is first used."""
    path = Path(file_name("A folder", folder)) / RECORD_FILE
    record = read_record(path)
    if record is None:
        raise InputError(
            f"{folder} holds no results of the lab: {RECORD_FILE} is missing or is something else."
        )
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {record['format_version']}, which needs a newer policylab.")
    return Results(StoredTables(Path(folder), record["tables"]), record)


def load_kind(folder: Path, kind: str, key: str) -> Results:
    """Open the results of `policylab KIND`, which a scenario's `key` names by their folder or a file."""
    results = load_results(
        folder.parent if folder.suffix in (".csv", ".json") and folder.is_file() else folder
    )
    if results.record.get("kind") != kind:
        raise InputError(
            f"{key} must be a folder that policylab {kind} wrote, and {folder} holds other results."
        )
    return results


def read_record(path: Path) -> dict[str, Any] | None:
    """Return the record, or None if the file is not one that the lab wrote."""
    try:
        record = json.loads(read_text(path, MAX_RECORD_BYTES))
    except (ValueError, RecursionError):
        return None
    expected = {"format_version": int, "package_version": str, "files": list, "tables": dict}
    is_ours = isinstance(record, dict) and all(
        isinstance(record.get(key), kind) for key, kind in expected.items()
    )
    return record if is_ours else None


class StoredTables(Mapping[str, pd.DataFrame]):
    """The tables in a folder, each with the names of its text columns, so that "2008" or "NA" stays text."""

    def __init__(self, folder: Path, text_columns: Mapping[str, list[str]]) -> None:
        self._folder, self._text_columns = folder.resolve(), text_columns
        self._loaded: dict[str, pd.DataFrame] = {}
        self._stamps = {name: self._stamp(name) for name in text_columns}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._loaded:
            text, path = self._text_columns[name], self._folder / f"{name}.csv"
            if self._stamp(name) != self._stamps[name]:
                raise InputError(f"{path} has changed since these results were opened. Load them again.")
            try:
                table = pd.read_csv(
                    path,
                    dtype=dict.fromkeys(text, str),
                    keep_default_na=False,
                    na_values=[""],
                    **_EXACT_FLOATS,
                )
                self._loaded[name] = table.assign(**{one: table[one].str.removeprefix("'") for one in text})
            except (OSError, ValueError, KeyError) as error:
                raise InputError(f"Cannot read the table {path}: {error}") from None
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._text_columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._text_columns)

    def __len__(self) -> int:
        return len(self._text_columns)

    def _stamp(self, name: str) -> int | None:
        path = self._folder / f"{name}.csv"
        return path.stat().st_mtime_ns if path.is_file() else None


def text_columns(table: pd.DataFrame) -> list[str]:
    return [str(name) for name, kind in table.dtypes.items() if kind.kind == "O"]


def to_csv(table: pd.DataFrame) -> str:
    """Return the table at full precision, with no text that a spreadsheet would take for a formula."""
    if len(table) >= _LONG_TABLE and table.shape[1] > 1:
        columns = _joined_cells(table)
        if all(columns):
            header = table[:0].to_csv(index=False, lineterminator="\n")[:-1]
            return "\n".join([header, *map(",".join, zip(*columns, strict=True)), ""])
    guarded = {}
    for name in text_columns(table):
        risky = {one: _guarded(one) for one in table[name].unique() if _guarded(one) is not one}
        if risky:
            guarded[name] = table[name].astype(object).replace(risky)
    return str(table.assign(**guarded).to_csv(index=False, lineterminator="\n"))


def _guarded(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _joined_cells(table: pd.DataFrame) -> list[list[str]]:
    """The first columns say the same for many rows on end, so they are formatted once for each such run."""
    is_new, count = np.arange(len(table)) == 0, 0
    for _, column in table.items():
        is_plain = column.dtype in _NUMBERS or column.dtype.name == "str"  # whose gaps compare as numbers do
        values = np.asarray(column.array) if is_plain else pd.factorize(column)[0]
        changes = is_new | np.append(True, values[1:] != values[:-1])
        if changes.mean() > 0.3:
            break
        is_new, count = changes, count + 1
    first = [_cells(column) for _, column in table.iloc[is_new, :count].items()]
    later = [_cells(column) for _, column in table.iloc[:, count:].items()]
    if not (first and all(first)):
        return first + later
    joined = np.array([*map(",".join, zip(*first, strict=True))], dtype=object)
    return [joined[is_new.cumsum() - 1].tolist(), *later]


def _cells(column: pd.Series) -> list[str]:
    """Format each distinct value once, as pandas would. Anything but numbers and plain text gives nothing."""
    codes, distinct = pd.factorize(column)
    values = distinct.tolist()
    if column.dtype in _NUMBERS:
        texts = list(map(repr, values))
    elif all(isinstance(one, str) and one and one.isprintable() for one in values):
        guarded = pd.Series(list(map(_guarded, values)))
        texts = guarded.to_csv(index=False, header=False, lineterminator="\n").splitlines()
    else:
        return []
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> dict[str, list[str]]:
    """Write each table; return each one's text columns, for the record."""
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text(to_csv(table), encoding="utf-8", newline="")
    return {name: text_columns(table) for name, table in tables.items()}
