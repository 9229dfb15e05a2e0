"""A run as its exact studies see it: comparing bounds, levels or projections changes nothing there."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from policylab.kinds.variations import is_variation
from policylab.results.results import Results
from policylab.running.grid import as_shown, distinct

SIMULATED = ["simulated_std", "simulated_std_error"]


def at_first_variations(results: Results) -> Results:
    record, compare = results.record, results.record["scenario"].get("compare", {})
    idle = {
        name: as_shown(distinct(values))
        for name, values in compare.items()
        if is_variation(name) and not name.startswith("switching.")
    }
    if (repeats := math.prod(map(len, idle.values()))) == 1:
        return results
    counts = {name: record["diagnostics"][name] // repeats for name in ("cases", "solved")}
    changes = {
        "scenario": record["scenario"] | {"compare": compare | {name: compare[name][:1] for name in idle}},
        "diagnostics": record["diagnostics"] | counts,
    }
    return Results(
        Cut(results.tables, {name: values[0] for name, values in idle.items()}), {**record, **changes}
    )


class Cut(Mapping[str, pd.DataFrame]):
    """Each table is read only when it is needed. Simulated columns would be of one bound among several."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], keys: dict[str, Any]) -> None:
        self._tables, self._keys = tables, keys

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self._tables[name]
        for key, value in self._keys.items():
            table = table[table[key] == value] if key in table else table
        return table.drop(columns=SIMULATED, errors="ignore")

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)
