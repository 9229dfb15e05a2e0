"""What a run produces: tidy tables, and the record that `run.json` holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from policylab.errors import unknown_name
from policylab.version import __version__

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Failure:
    """A case without a solution: its leading columns, and why."""

    case: Mapping[str, object]
    cause: str

    def __str__(self) -> str:
        return f"{describe_case(self.case)}: {self.cause}"


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Tables by name, as in `results["volatility"]`. Charts and reports need nothing but this."""

    tables: Mapping[str, pd.DataFrame]
    record: Mapping[str, Any]

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.tables:
            raise unknown_name("table", table, self.tables)
        return self.tables[table]

    def __contains__(self, table: object) -> bool:
        return table in self.tables

    def __repr__(self) -> str:
        failed = f"; {len(self.failures)} without a solution" if self.failures else ""
        return f"<Results of {self.title!r}: {', '.join(self.tables)}{failed}>"

    def _repr_html_(self) -> str:
        first = "ranking" if "ranking" in self.tables else next(iter(self.tables), None)
        preview = (
            self.tables[first].to_html(index=False, max_rows=24, float_format="{:.4g}".format)
            if first
            else ""
        )
        remarks = "".join(f"<li>{escape(str(remark))}</li>" for remark in (*self.failures[:10], *self.notes))
        tables = escape(", ".join(self.tables))
        return f"<h4>{escape(self.title)}</h4>{preview}<ul>{remarks}</ul><p>Tables: {tables}</p>"

    @property
    def title(self) -> str:
        return str(self.record["title"])

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.record["notes"])

    @property
    def failures(self) -> tuple[Failure, ...]:
        return tuple(Failure(**failure) for failure in self.record["failures"])


def new_record(kind: str, title: str, scenario: Mapping[str, Any], **details: Any) -> dict[str, Any]:
    """Start a record. `kind` is "economy", "pricer" or "fit", and decides which charts are drawn."""
    return {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "kind": kind,
        "title": title,
        "seed": None,
        "scenario": dict(scenario),
        "diagnostics": {},
        "notes": [],
        "failures": [],
        **details,
    }


def describe_case(keys: Mapping[str, object]) -> str:
    standard = ("regime", "procedure", "policy", "method")
    return ", ".join(str(value) if name in standard else f"{name} = {value}" for name, value in keys.items())
