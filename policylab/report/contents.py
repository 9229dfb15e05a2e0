"""What a report is made of, and which modules supply it for each kind of result."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import pandas as pd

from policylab.errors import InputError
from policylab.experiments.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Contributor(NamedTuple):
    """Two modules of this package. They are apart so that the terminal summary needs no matplotlib.

    `text` defines `findings(results)` and `tables(results)`, and `charts` defines `charts(results)`.
    Each function returns or yields whatever the tables at hand allow, the most important first.
    """

    text: str
    charts: str
    gives_way: bool = False  # after another's findings, the terminal shows only the first of its own


CONTRIBUTORS: dict[str, tuple[Contributor, ...]] = {
    "economy": (
        Contributor("coupling.summary", "coupling.charts"),
        Contributor("economy.summary", "economy.charts", gives_way=True),
    ),
    "pricer": (Contributor("pricer.summary", "pricer.charts"),),
    "fit": (
        Contributor("fitting.summary", "fitting.charts"),
        Contributor("fitting.piazzesi_summary", "fitting.piazzesi_charts"),
    ),
}


@dataclass(frozen=True)
class Chart:
    """A chart that is not drawn yet. The caption is plain text."""

    name: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True, eq=False)
class Table:
    """A table short enough to read. Its first `labels` columns name the rows; all text is plain.

    Numbers get three decimals, or as `decimals` says for their column. The terminal shows only the tables
    marked `in_console`.
    """

    name: str
    title: str
    frame: pd.DataFrame
    labels: int = 1
    note: str = ""
    decimals: Mapping[str, int] = field(default_factory=dict)
    in_console: bool = False


Named = TypeVar("Named", Chart, Table)


def findings(results: Results) -> list[str]:
    return _gather(results, "text", "findings")


def headlines(results: Results) -> list[str]:
    """The findings that the terminal shows. A coupled run is about its curve; the report has the rest."""
    shown: list[str] = []
    for one in _contributors(results):
        own = list(import_module(f"{__package__}.{one.text}").findings(results))
        shown += own[:1] if shown and one.gives_way else own
    return shown


def tables(results: Results) -> list[Table]:
    return _with_file_names(table for table in _gather(results, "text", "tables") if len(table.frame))


def charts(results: Results) -> list[Chart]:
    return _with_file_names(_gather(results, "charts", "charts"))


def _contributors(results: Results) -> tuple[Contributor, ...]:
    kind = results.record.get("kind")
    if kind not in CONTRIBUTORS:
        raise InputError(f"This version of policylab cannot report on results of the kind {kind!r}.")
    return CONTRIBUTORS[kind]


def _gather(results: Results, module: str, function: str) -> list[Any]:
    modules = [import_module(f"{__package__}.{getattr(one, module)}") for one in _contributors(results)]
    return [item for one in modules for item in getattr(one, function)(results)]


def _with_file_names(items: Iterable[Named]) -> list[Named]:
    """Names may hold users' text. Make each one distinct, and safe as a file name on any system."""
    named: dict[str, Named] = {}
    for item in items:
        name = stem = re.sub(r"[^a-z0-9_]+", "-", item.name.lower())[:80].strip("-")
        copies = 1
        while name in named:
            copies += 1
            name = f"{stem}-{copies}"
        named[name] = replace(item, name=name)
    return list(named.values())
