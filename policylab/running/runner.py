"""Run all the cases of a scenario, in memory or through a checkpoint."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from policylab.results.results import Results
from policylab.results.storage import StoredTables, text_columns, to_csv
from policylab.running.batch import Batch, run_batch
from policylab.running.checkpoint import Checkpoint
from policylab.running.grid import Point
from policylab.running.job import Job
from policylab.running.plan import Plan
from policylab.running.record import add_batch, start_record
from policylab.running.workers import run_tasks
from policylab.running.workshop import Progress, Workshop, name_stage

CHECKPOINT_ABOVE = 100
FEWEST_BATCHES = 16  # so that workers share the work, and an interruption loses little
LARGEST_BATCH = 250
LARGEST_QUICK_BATCH = 1536  # cases that are solved together need enough of their like


@dataclass
class Runner:
    """A checked scenario, ready to run. Batches are the same whoever runs them."""

    plan: Plan[Any]
    job: Job
    notes: Sequence[str]
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        self._cases, rivals = len(self.plan.grid), self.plan.grid.rivals
        is_quick = all(study.is_quick for study in self.job.studies if study.wanted)
        is_quick = is_quick and not any(table.is_long for table in self.job.tables)
        most = LARGEST_QUICK_BATCH if is_quick and self.plan.kind.is_quick(self.plan.cases) else LARGEST_BATCH
        self._batch_size = rivals * max(min(self._cases // FEWEST_BATCHES, most) // rivals, 1)
        self._numbers = range(-(-self._cases // self._batch_size))
        self.table_names = [table.name for table in self.job.tables]

    def prepare(self, out: Path | None) -> Workshop:
        """Let the kind do what comes before its cases. With a folder, that work can be resumed."""
        workshop = Workshop(out, self.jobs, self.scheduler, self.progress)
        self.plan.kind.prepare(workshop)
        return workshop

    def run(self) -> Results:
        finished = dict(self._execute(_numbered_batch, self._numbers))
        batches = [finished[number] for number in self._numbers]
        record = start_record(self.plan, self.job, self.notes)
        for batch in batches:
            add_batch(record, self.job, vars(batch))
        parts = {
            name: [one.tables[name] for one in batches if name in one.tables] for name in self.table_names
        }
        return Results(
            {name: pd.concat(some, ignore_index=True) for name, some in parts.items() if some}, record
        )

    def checkpoint(self, out: Path) -> Checkpoint | None:
        return Checkpoint(out, self.job, self._batch_size) if self._cases > CHECKPOINT_ABOVE else None

    def run_into(self, folder: Path, checkpoint: Checkpoint) -> Results:
        """Run the batches that the checkpoint lacks, then join them all into the folder's tables."""
        missing = [number for number in self._numbers if not checkpoint.has(number)]
        for number, text in self._execute(_stored_batch, missing):
            checkpoint.store(number, text)
        record = start_record(self.plan, self.job, self.notes)
        record["diagnostics"]["resumed"] = self._cases - self._count(missing)
        written: dict[str, list[str]] = {}
        for batch in map(checkpoint.read, self._numbers):
            add_batch(record, self.job, batch)
            for name, table in batch["tables"].items():
                with open(folder / f"{name}.csv", "a", encoding="utf-8", newline="") as file:
                    file.write(table["csv"].partition("\n")[2] if name in written else table["csv"])
                written[name] = table["text"]
        record["tables"] = {name: written[name] for name in self.table_names if name in written}
        return Results(StoredTables(folder, record["tables"]), record)

    def _execute(
        self, function: Callable[[int, Job, list[list[Point]]], tuple[int, Any]], numbers: Sequence[int]
    ) -> Iterator[tuple[int, Any]]:
        done, progress = self._cases - self._count(numbers), self.progress or (lambda done, total: None)
        name_stage(progress, "Solving cases")
        progress(done, self._cases)
        tasks = ((number, self.job, self.plan.grid.groups(self._span(number))) for number in numbers)
        for number, result in run_tasks(function, tasks, self.jobs, self.scheduler):
            yield number, result
            done += len(self._span(number))
            progress(done, self._cases)

    def _span(self, number: int) -> range:
        return range(number * self._batch_size, min((number + 1) * self._batch_size, self._cases))

    def _count(self, numbers: Iterable[int]) -> int:
        return sum(len(self._span(number)) for number in numbers)


def _numbered_batch(number: int, job: Job, groups: Sequence[Sequence[Point]]) -> tuple[int, Batch]:
    return number, run_batch(job, groups)


def _stored_batch(number: int, job: Job, groups: Sequence[Sequence[Point]]) -> tuple[int, str]:
    """Run a batch and return it as the text that is stored, so that workers share the formatting too."""
    batch = run_batch(job, groups)
    tables = {
        name: {"csv": to_csv(table), "text": text_columns(table)} for name, table in batch.tables.items()
    }
    return number, json.dumps({**vars(batch), "tables": tables}, default=str)
