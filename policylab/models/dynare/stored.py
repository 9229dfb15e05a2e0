"""What MATLAB's `load` would read: the numbers in a .mat file or a text file."""

import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.files.text import read_text
from policylab.models.dynare.companions import Companions
from policylab.models.dynare.vectors import MAX_ITEMS

MAX_BYTES = 20_000_000
MAX_FIELDS = 5000

_QUOTED = r"""\s*(?:'[^']*'|"[^"]*")\s*"""
_CALL = re.compile(rf"load\s*\(({_QUOTED}(?:,{_QUOTED})*)\)")

Stored = dict[str, Array | None]  # by dotted name; none for what is not a small array of numbers


class Loaded(NamedTuple):
    path: Path
    values: Stored
    is_text: bool


def load(text: str, companions: Companions) -> Loaded:
    """Read the file that a `load` statement names, or say why not."""
    if found := _CALL.fullmatch(text):
        words = [word[1:-1] for word in re.findall(r"""'[^']*'|"[^"]*\"""", found[1])]
    else:
        words = [] if "(" in text else [word.strip("'\"") for word in text.split()[1:]]
    given = [word for word in words if word not in ("-ascii", "-mat")]
    if not given or not all(name.isidentifier() for name in given[1:]):
        raise InputError("its file and variables are not spelt out")
    name = given[0].replace("\\", "/").replace("\0", "")
    path = (None if Path(name).suffix else companions.find(f"{name}.mat")) or companions.find(name)
    if path is None:
        raise InputError(f"there is no file {name[:80]}")
    if "-ascii" in words or (path.suffix.lower() != ".mat" and "-mat" not in words):
        stem = re.sub(r"\W", "_", path.stem)
        return Loaded(path, {stem if stem[:1].isalpha() else f"X{stem}": _table(path)}, True)
    return Loaded(path, _mat_file(path, given[1:]), False)


def _table(path: Path) -> Array | None:
    lines = (
        re.sub(r"[%#].*", "", line).replace(",", " ").replace(";", " ")
        for line in read_text(path).split("\n")
    )
    try:
        if re.search(r"^# name:", read_text(path), re.MULTILINE):
            raise ValueError
        return _small(np.array([[float(word) for word in line.split()] for line in lines if line.strip()]))
    except ValueError:
        raise InputError(f"{path.name} is not a table of numbers") from None


def _mat_file(path: Path, wanted: list[str]) -> Stored:
    from scipy.io import loadmat, whosmat

    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path.name} has more than {MAX_BYTES:,} bytes")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            listed = {name: shape for name, shape, _ in whosmat(path) if name in wanted or not wanted}
            small = [name for name, shape in listed.items() if math.prod(shape) <= MAX_ITEMS]
            contents = loadmat(path, variable_names=small)
    except Exception:  # a damaged file fails in many ways
        raise InputError(f"{path.name} is not a .mat file of version 7 or earlier") from None
    stored: Stored = {}
    for name in listed:
        for field, value in _fields(name, contents.get(name)):
            stored[field] = value
            if len(stored) > MAX_FIELDS:
                raise InputError(f"{path.name} has more than {MAX_FIELDS:,} variables and fields")
    return stored


def _fields(name: str, value: Any) -> Iterator[tuple[str, Array | None]]:
    yield name, _small(value)
    if type(value) is np.ndarray and value.dtype.names and value.size == 1 and name.count(".") < 8:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())


def _small(value: Any) -> Array | None:
    is_numeric = isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim == 2
    return value.astype(float) if is_numeric and value.size <= MAX_ITEMS else None
