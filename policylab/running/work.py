"""What the run path asks of a study: its tables, and each case's rows of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, ClassVar, Generic, NamedTuple

import numpy as np

from policylab.running.kind import AnyCase, AnySolved
from policylab.running.plan import Plan
from policylab.sections import Section

Columns = Any  # arrays of one length by name: a dictionary or a data frame


class TableSpec(NamedTuple):
    """A CSV file. Its `columns` follow the case's keys, and no varied setting may share a name with one."""

    name: str
    columns: str = ""  # separated by spaces; a table need not have them all
    needs: str = ""  # what a scenario lacks if the table is not offered
    is_long: bool = False  # left out of a sweep, unless asked for
    even_if_empty: bool = False


@dataclass
class CaseRows:
    """What the studies make of one case. A failure here is of a part: the other tables still stand."""

    keys: Mapping[str, Any]
    tables: dict[str, Columns] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    diagnostics: dict[str, Any] = field(default_factory=dict)  # for the record, which a sweep's leaves out


class Remarks(NamedTuple):
    """What a study adds to the record. `about` is what its charts need to know beyond the tables."""

    about: Mapping[str, Any] = {}
    notes: Sequence[str] = ()
    seeds: Mapping[str, int] = {}  # by section


class Work(Generic[AnyCase, AnySolved]):
    """One is made for each run and sent to the workers, so it keeps no more of the plan than it needs."""

    sections: ClassVar[tuple[type[Section], ...]] = ()
    tables: ClassVar[tuple[TableSpec, ...]] = ()
    wanted: tuple[str, ...] = ()  # those of its tables that this run writes; set once they are chosen
    is_asked_for = False  # whether the user named them
    is_quick = False  # whether a case's rows take no longer than solving it, so that batches may be large

    def __init__(self, plan: Plan[AnyCase]) -> None:
        """Check the study's sections against the cases, whether or not its tables are wanted."""

    def offers(self, table: str) -> bool:
        return True

    def why_empty(self, plan: Plan[AnyCase]) -> dict[str, str]:
        """Offered tables that these cases leave without rows, with the reasons."""
        return {}

    def remarks(self) -> Remarks:
        return Remarks()

    def before_solving(self, case: AnyCase, rows: CaseRows) -> None:
        """Add rows that a case has even without a solution."""

    def tabulate(self, solved: AnySolved, rows: CaseRows) -> None:
        """Add a solved case's rows. This is called only if some table of the study is wanted."""

    def among_rivals(self, rivals: Sequence[CaseRows]) -> None:
        """Complete the rows of cases that are ranked against each other."""


def tidy(labels: Mapping[str, Sequence[Any]], **values: Any) -> dict[str, Any]:
    """Flatten arrays that have one axis for each list of labels."""
    columns = _label_columns(tuple(map(tuple, labels.values())))
    return dict(zip(labels, columns, strict=True)) | {
        name: np.asarray(array).ravel() for name, array in values.items()
    }


def where_defined(columns: dict[str, Any], name: str) -> dict[str, Any]:
    """Leave out rows whose value is undefined, as is the correlation with a constant."""
    keep = ~np.isnan(columns[name])
    return {key: column[keep] for key, column in columns.items()}


@lru_cache(maxsize=64)
def _label_columns(axes: tuple[tuple[Any, ...], ...]) -> list[Any]:
    arrays = [np.array(axis, dtype=object if axis and isinstance(axis[0], str) else None) for axis in axes]
    return [grid.ravel() for grid in np.meshgrid(*arrays, indexing="ij")]
