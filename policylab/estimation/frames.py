"""Pandas objects as sources of a fit. They go through the reader as files do, and get all its checks."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from policylab.curves import Schedule
from policylab.data.labels import maturity_name
from policylab.data.reader import Files
from policylab.errors import InputError

Source = Files | pd.DataFrame | pd.Series


def source_names(name: str, source: object) -> str | list[str]:
    """What the record says of a source."""
    if isinstance(source, Schedule) and name == "calendar":
        return source.name
    if isinstance(source, pd.DataFrame | pd.Series) and name != "calendar":
        return f"a pandas {type(source).__name__}"
    paths = source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        kinds = "a bank's name, a file or a schedule" if name == "calendar" else "files or a pandas table"
        raise InputError(f"{name} must be {kinds}, not {source!r:.80}.")
    return str(paths[0]) if len(paths) == 1 else [str(path) for path in paths]


@contextmanager
def as_files(sources: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The same sources, with each pandas object in a temporary file."""
    frames = {name: one for name, one in sources.items() if isinstance(one, pd.DataFrame | pd.Series)}
    if not frames:
        yield dict(sources)
        return
    with tempfile.TemporaryDirectory() as folder:
        yield {**sources, **{name: _written(name, one, Path(folder)) for name, one in frames.items()}}


def _written(name: str, source: pd.DataFrame | pd.Series, folder: Path) -> Path:
    frame = source.to_frame(source.name or name) if isinstance(source, pd.Series) else source
    if name == "yields":
        frame = frame.rename(columns=lambda one: maturity_name(float(one)) if isinstance(one, Real) else one)
    # Row numbers must not be taken for a spreadsheet's dates, or for years.
    has_dates = not pd.api.types.is_numeric_dtype(frame.index)
    frame.rename_axis("date").to_csv(folder / f"{name}.csv", index=has_dates)
    return folder / f"{name}.csv"
