"""The record of a run: what was asked, what the names mean, and how well it was solved."""

from collections.abc import Iterable, Mapping
from typing import Any

from policylab.checks import plain
from policylab.results.results import new_record
from policylab.running.job import Job
from policylab.running.plan import Plan


def start_record(plan: Plan[Any], job: Job, notes: Iterable[str]) -> dict[str, Any]:
    kind, sample, remarks = plan.kind, plan.scenario.sample, [study.remarks() for study in job.studies]
    sections = {key: section.as_table() for key, section in plan.sections.items()}
    seeds = {key: seed for one in remarks[::-1] for key, seed in one.seeds.items()}
    seeds |= {"sample": sample.seed} if sample else {}
    record = new_record(
        kind.name,
        kind.title,
        plain(plan.scenario.as_table() | sections) | {"title": kind.title},
        seed=next((seeds[key] for key in ("simulation", "sample", *seeds) if key in seeds), None),
        notes=list(dict.fromkeys([*plan.notes, *notes, *(note for one in remarks for note in one.notes)])),
        about={"key_columns": list(plan.grid.key_columns)},
        diagnostics={"cases": len(plan.grid), "solved": 0},
    )
    for one in remarks:
        record["about"] |= one.about
    kind.describe(record, plan.checked)
    return _readable(record)


def add_batch(record: dict[str, Any], job: Job, batch: Mapping[str, Any]) -> None:
    record["diagnostics"]["solved"] += batch["solved"]
    record["failures"] += batch["failures"]
    record["notes"] += [note for note in batch["notes"] if note not in record["notes"]]
    for diagnostics in batch["diagnostics"]:
        job.kind.add_case(record, diagnostics)


def _readable(value: Any) -> Any:
    """Under a C locale, a file's name or an argument arrives as raw bytes, which no report could hold."""
    if isinstance(value, dict):
        return {key: _readable(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_readable(inner) for inner in value]
    return (
        value.encode(errors="surrogateescape").decode(errors="replace") if isinstance(value, str) else value
    )
