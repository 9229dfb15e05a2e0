"""Solve a batch of cases and gather their rows. This is the unit of work that a worker receives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from policylab.running.grid import Point
from policylab.running.job import Job
from policylab.running.kind import Outcome
from policylab.running.work import CaseRows, TableSpec, Work


@dataclass
class Batch:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    solved: int = 0
    diagnostics: list[dict[str, Any]] = field(default_factory=list)  # of each solved case, or their summary
    failures: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def run_batch(job: Job, groups: Sequence[Sequence[Point]]) -> Batch:
    """Each case is solved from scratch, so no result depends on its neighbours or on the worker."""
    points, studies = (
        [point for group in groups for point in group],
        [one for one in job.studies if one.wanted],
    )
    cases, diagnostics = [CaseRows(point.keys) for point in points], {}
    with _threads().limit(limits=1, user_api="blas"):
        for place, outcome in _outcomes(job, points):
            diagnostics[place] = _run_case(job, studies, points[place], outcome, cases[place])
        in_order = iter(cases)
        for rivals in ([*islice(in_order, len(group))] for group in groups):
            for study in studies:
                study.among_rivals(rivals)
    batch = Batch(notes=list(dict.fromkeys(note for case in cases for note in case.notes)))
    for place, case in enumerate(cases):
        if (own := diagnostics[place]) is not None:
            batch.diagnostics.append({"case": case.keys, **own, **case.diagnostics})
        for cause in case.failures:
            batch.failures.append(
                {"case": dict(case.keys) or {"model": job.kind.scenario.model}, "cause": cause}
            )
    batch.solved = len(batch.diagnostics)
    if job.is_sweep and batch.solved:
        batch.diagnostics = job.kind.condensed(batch.diagnostics)
    frames = {table.name: _frame(table, cases) for table in job.tables}
    batch.tables = {name: frame for name, frame in frames.items() if frame is not None}
    return batch


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def _outcomes(job: Job, points: Sequence[Point]) -> Iterator[tuple[int, Outcome | None]]:
    """The cases that are solved together come first, and then those that are still to be solved."""
    left = dict.fromkeys(range(len(points)))
    for place, outcome in job.kind.solve_together(points):
        del left[place]
        yield place, outcome
    yield from left.items()


def _run_case(
    job: Job, studies: Sequence[Work[Any, Any]], point: Point, outcome: Outcome | None, rows: CaseRows
) -> dict[str, Any] | None:
    """Fill the rows. Return the diagnostics, unless the case fails."""
    try:
        case = outcome.case if outcome else job.kind.case(point)
        for study in studies:
            study.before_solving(case, rows)
        if outcome:
            solved, diagnostics = outcome.solved, outcome.diagnostics
            rows.notes += outcome.notes
        else:
            solved, diagnostics = job.kind.solve(case, rows.notes)
        for study in studies:
            study.tabulate(solved, rows)
    except job.kind.case_errors as error:
        rows.failures.append(str(error))
        return None
    return diagnostics


def _frame(table: TableSpec, cases: Sequence[CaseRows]) -> pd.DataFrame | None:
    parts = [(case.keys, case.tables[table.name]) for case in cases if table.name in case.tables]
    parts = [(keys, columns) for keys, columns in parts if _length(columns) or table.even_if_empty]
    if not parts:
        return None
    (first_keys, first_columns), lengths = parts[0], [_length(columns) for _, columns in parts]
    frame = {}
    for name, first in first_keys.items():
        if name not in first_columns:  # a table may run over a compared name itself
            kind = object if isinstance(first, str) else None
            frame[name] = np.repeat(np.array([keys[name] for keys, _ in parts], dtype=kind), lengths)
    for name in first_columns:
        frame[name] = np.concatenate([columns[name] for _, columns in parts])
    return pd.DataFrame(frame)


def _length(columns: Any) -> int:
    return len(columns[next(iter(columns))])
