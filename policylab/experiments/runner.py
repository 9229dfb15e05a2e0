"""Run all the cases of an economy's scenario, in memory or through a checkpoint."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from policylab.experiments.batch import Batch, run_batch
from policylab.experiments.checkpoint import Checkpoint, stored_batch
from policylab.experiments.grid import Point
from policylab.experiments.job import Job, make_job
from policylab.experiments.plan import make_plan
from policylab.experiments.record import add_batch, start_record
from policylab.experiments.results import Results
from policylab.experiments.scenario_files import Document
from policylab.experiments.storage import StoredTables
from policylab.experiments.workers import run_tasks

Progress = Callable[[int, int], None]  # cases done, and cases in all
CHECKPOINT_ABOVE = 100
LARGEST_BATCH = 250


class Experiment:
    """A checked scenario, ready to run. Batches are the same whoever runs them."""

    def __init__(self, document: Document, overrides: Mapping[str, Any], only: Sequence[str]) -> None:
        self.plan = make_plan(document, overrides)
        self.job, self._notes = make_job(self.plan, only)
        self.cases = len(self.plan.grid)
        wanted = min(self.cases // 16, LARGEST_BATCH)
        self._batch_size = self.job.rivals * max(wanted // self.job.rivals, 1)
        self._batch_count = -(-self.cases // self._batch_size)

    def run(self, jobs: int, scheduler: str | None, progress: Progress) -> Results:
        finished = dict(self._execute(_numbered_batch, range(self._batch_count), jobs, scheduler, progress))
        batches = [finished[number] for number in range(self._batch_count)]
        record = start_record(self.plan, self.job, self._notes)
        for batch in batches:
            add_batch(record, vars(batch))
        parts = {
            name: [one.tables[name] for one in batches if name in one.tables] for name in self.job.tables
        }
        return Results(
            {name: pd.concat(some, ignore_index=True) for name, some in parts.items() if some}, record
        )

    def checkpoint(self, out: Path) -> Checkpoint | None:
        return Checkpoint(out, self.job, self._batch_size) if self.cases > CHECKPOINT_ABOVE else None

    def run_into(
        self, folder: Path, checkpoint: Checkpoint, jobs: int, scheduler: str | None, progress: Progress
    ) -> Results:
        """Run the batches that the checkpoint lacks, then join them all into the folder's tables."""
        missing = [number for number in range(self._batch_count) if not checkpoint.has(number)]
        for number, text in self._execute(stored_batch, missing, jobs, scheduler, progress):
            checkpoint.store(number, text)
        record = start_record(self.plan, self.job, self._notes)
        record["diagnostics"]["resumed"] = self.cases - self._count(missing)
        written: dict[str, list[str]] = {}
        for batch in checkpoint.batches(self._batch_count):
            add_batch(record, batch)
            for name, table in batch["tables"].items():
                with open(folder / f"{name}.csv", "a", encoding="utf-8", newline="") as file:
                    file.write(table["csv"].partition("\n")[2] if name in written else table["csv"])
                written[name] = table["text"]
        record["tables"] = {name: written[name] for name in self.job.tables if name in written}
        return Results(StoredTables(folder, record["tables"]), record)

    def _execute(
        self,
        function: Callable[[int, Job, list[Point]], tuple[int, Any]],
        numbers: Sequence[int],
        jobs: int,
        scheduler: str | None,
        progress: Progress,
    ) -> Iterator[tuple[int, Any]]:
        done = self.cases - self._count(numbers)
        progress(done, self.cases)
        tasks = (
            (number, self.job, [self.plan.grid[one] for one in self._span(number)]) for number in numbers
        )
        for number, result in run_tasks(function, tasks, jobs, scheduler):
            yield number, result
            done += len(self._span(number))
            progress(done, self.cases)

    def _span(self, number: int) -> range:
        return range(number * self._batch_size, min((number + 1) * self._batch_size, self.cases))

    def _count(self, numbers: Iterable[int]) -> int:
        return sum(len(self._span(number)) for number in numbers)


def _numbered_batch(number: int, job: Job, points: Sequence[Point]) -> tuple[int, Batch]:
    return number, run_batch(job, points)
