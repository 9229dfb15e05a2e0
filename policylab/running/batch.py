"""Solve a batch of cases and gather their rows. This is the unit of work that a worker receives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from policylab.running.grid import Point
from policylab.running.job import Job
from policylab.running.work import CaseRows, TableSpec


@dataclass
class Batch:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    diagnostics: list[dict[str, Any]] = field(default_factory=list)  # of each solved case
    failures: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def run_batch(job: Job, groups: Sequence[Sequence[Point]]) -> Batch:
    """Each case is solved from scratch, so no result depends on its neighbours or on the worker."""
    batch, cases = Batch(), []
    with _threads().limit(limits=1, user_api="blas"):
        for group in groups:
            rivals = [_run_case(job, point, batch) for point in group]
            for study in job.studies:
                study.among_rivals(rivals)
            cases += rivals
    batch.notes = list(dict.fromkeys(note for case in cases for note in case.notes))
    frames = {table.name: _frame(table, cases) for table in job.tables}
    batch.tables = {name: frame for name, frame in frames.items() if frame is not None}
    return batch


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def _run_case(job: Job, point: Point, batch: Batch) -> CaseRows:
    rows, studies = CaseRows(point.keys), [study for study in job.studies if study.wanted]
    try:
        case = job.kind.case(point)
        for study in studies:
            study.before_solving(case, rows)
        solved, diagnostics = job.kind.solve(case, rows.notes)
        for study in studies:
            study.tabulate(solved, rows)
        batch.diagnostics.append({"case": dict(point.keys), **diagnostics})
    except job.kind.case_errors as error:
        rows.failures.append(str(error))
    keys = dict(point.keys) or {"model": job.kind.scenario.model}
    batch.failures += [{"case": keys, "cause": cause} for cause in rows.failures]
    return rows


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
