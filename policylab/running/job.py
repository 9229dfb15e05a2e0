"""What a worker needs to know about a run, apart from its cases: the kind, the studies and their tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from policylab.errors import InputError, choose
from policylab.running.kind import Kind
from policylab.running.plan import Plan, refuse_to_vary
from policylab.running.work import TableSpec, Work

MAX_CASES_FOR_LONG_TABLES = 20_000


@dataclass(frozen=True)
class Job:
    kind: Kind[Any, Any]
    studies: tuple[Work[Any, Any], ...]
    tables: tuple[TableSpec, ...]
    is_sweep: bool


def make_job(
    plan: Plan[Any], study_types: Sequence[type[Work[Any, Any]]], only: Sequence[str]
) -> tuple[Job, list[str]]:
    """Check the studies' sections and choose the tables; also return notes on what is left out."""
    studies = tuple(study(plan) for study in study_types)
    offered = [table for study in studies for table in study.tables if study.offers(table.name)]
    refuse_to_vary(plan.scenario, [name for table in offered for name in table.columns.split()])
    tables, notes = _asked_for(only, studies, offered, plan) if only else _usual(offered, plan)
    for study in studies:
        study.is_asked_for = bool(only)
        study.wanted = tuple(table.name for table in tables if table in study.tables)
    return Job(plan.kind, studies, tuple(tables), len(plan.grid) > plan.kind.sweep), notes


def _usual(offered: list[TableSpec], plan: Plan[Any]) -> tuple[list[TableSpec], list[str]]:
    if len(plan.grid) <= plan.kind.sweep:
        return offered, []
    skipped = ", ".join(table.name for table in offered if table.is_long)
    note = f"Above {plan.kind.sweep} cases, these tables are written only if --only names them: {skipped}."
    return [table for table in offered if not table.is_long], [note]


def _asked_for(
    only: Sequence[str], studies: Sequence[Work[Any, Any]], offered: list[TableSpec], plan: Plan[Any]
) -> tuple[list[TableSpec], list[str]]:
    known = {table.name: table for study in studies for table in study.tables}
    names = dict.fromkeys(choose("table", name.removesuffix(".csv"), known) for name in only)
    for name in names:
        if known[name] not in offered:
            raise InputError(f"The table {name!r} needs {known[name].needs}.")
        if known[name].is_long and len(plan.grid) > MAX_CASES_FOR_LONG_TABLES:
            raise InputError(f"The table {name!r} is limited to {MAX_CASES_FOR_LONG_TABLES:,} cases.")
    empty = {name: cause for study in studies for name, cause in study.why_empty(plan).items()}
    notes = [f"The table {name!r} has no rows: {empty[name]}." for name in names if name in empty]
    if len(notes) == len(names):
        raise InputError(" ".join(notes))
    return [known[name] for name in names], notes
