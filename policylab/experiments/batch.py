"""Solve a batch of cases and gather their rows. This is the unit of work that a worker receives."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.errors import PolicyLabError
from policylab.experiments.exclusions import is_excluded
from policylab.experiments.grid import Point
from policylab.experiments.job import Job
from policylab.experiments.subjects import Subject
from policylab.experiments.tables import BUILDERS, CaseRun, Columns, determinacy_columns, tidy

Keys = Mapping[str, Any]
Rows = dict[str, list[tuple[Keys, Columns]]]
# Losses this close, relative to their size, differ by rounding alone and share a rank.
SAME_LOSS = 1e-9


@dataclass
class Batch:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    diagnostics: list[dict[str, Any]] = field(default_factory=list)
    failures: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def run_batch(job: Job, points: Sequence[Point]) -> Batch:
    """Each case is solved from scratch, so no result depends on its neighbours or on the worker."""
    batch = Batch()
    rows: Rows = defaultdict(list)
    with _threads().limit(limits=1, user_api="blas"):
        for first in range(0, len(points), job.rivals):
            scores = []
            for point in points[first : first + job.rivals]:
                if is_excluded(job.scenario, point):
                    continue
                try:
                    run = _run_case(job, point, rows)
                except PolicyLabError as error:
                    batch.failures.append({"case": dict(point.keys), "cause": str(error)})
                    continue
                _record(batch, point.keys, run)
                if job.ranking_criterion and "ranking" in job.tables:
                    scores.append((point.keys, run.solved.loss(job.ranking_criterion)))
            rows["ranking"] += _ranking(job, scores)
    batch.tables = {name: _frame(rows[name]) for name in job.tables if rows[name]}
    return batch


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def _run_case(job: Job, point: Point, rows: Rows) -> CaseRun:
    subject = job.subjects[point.model or 0]
    case = make_case(subject.model, with_inherited(subject, point.settings))
    if job.determinacy and "determinacy" in job.tables and case.policy == "rule":
        rows["determinacy"].append((point.keys, determinacy_columns(case, job.determinacy)))
    run = CaseRun(job, subject, solve_case(case))
    built = {name: BUILDERS[name](run) for name in job.tables if name in BUILDERS}
    if job.curves:
        from policylab.experiments.term_structure import curve_tables

        built |= curve_tables(job.curves, run.solved, job.tables, run.notes, run.failures)
    for name, columns in built.items():
        if columns is not None and len(next(iter(columns.values()))):
            rows[name].append((point.keys, columns))
    return run


def with_inherited(subject: Subject, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """Add the coefficients that an earlier command of the script optimised."""
    earlier = subject.inherits_from
    if earlier is None:
        return settings
    optimised = solve_case(
        make_case(earlier.model, with_inherited(earlier, {**settings, "policy": earlier.policy}))
    )
    return {**settings, **{name: optimised.case.calibration.parameters[name] for name in subject.inherited}}


def _record(batch: Batch, keys: Keys, run: CaseRun) -> None:
    solution = run.solved.solution
    batch.diagnostics.append(
        {
            "case": dict(keys),
            "residual": solution.residual,
            "equation_gap": solution.equation_gap,
            "iterations": solution.iterations,
            "largest_root": solution.largest_root,
        }
    )
    batch.failures += [{"case": dict(keys), "cause": cause} for cause in run.failures]
    batch.notes += [note for note in run.notes if note not in batch.notes]


def _ranking(job: Job, scores: list[tuple[Keys, float]]) -> list[tuple[Keys, Columns]]:
    best = min((loss for _, loss in scores), default=0.0)
    ranked = []
    for keys, loss in scores:
        better = sum(other < loss and not _same(other, loss) for _, other in scores)
        excess = 0.0 if _same(loss, best) else 100 * (loss - best) / abs(best) if best else np.inf
        columns = tidy(
            {"criterion": [job.ranking_criterion]},
            loss=loss,
            rank=1 + better,
            excess_percent=excess,
            complete=len(scores) == job.rivals,
        )
        ranked.append((keys, columns))
    return ranked


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SAME_LOSS, abs_tol=1e-24)


def _frame(parts: list[tuple[Keys, Columns]]) -> pd.DataFrame:
    lengths = [len(next(iter(columns.values()))) for _, columns in parts]
    table = {}
    for name, first in parts[0][0].items():
        values = np.array([keys[name] for keys, _ in parts], dtype=object if isinstance(first, str) else None)
        table[name] = np.repeat(values, lengths)
    for name in parts[0][1]:
        table[name] = np.concatenate([columns[name] for _, columns in parts])
    return pd.DataFrame(table)
