"""Long work that comes before a scenario's cases, on the run's workers and with its progress kept."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from policylab.running.checkpoint import Checkpoint
from policylab.running.workers import run_tasks

Progress = Callable[[int, int], None]  # steps done, and steps in all


def name_stage(progress: Progress, stage: str) -> None:
    """The command line's bar can say what is being counted."""
    if rename := getattr(progress, "rename", None):
        rename(stage)


class Workshop:
    def __init__(self, out: Path | None, jobs: int, scheduler: str | None, progress: Progress | None) -> None:
        self._out, self._jobs, self._scheduler, self._progress = out, jobs, scheduler, progress
        self.checkpoints: list[Checkpoint] = []
        self.resumed = self._count = 0

    def begin(self, *determinants: object) -> None:
        """Start a piece of work whose tasks, in their order, follow from these alone."""
        self._count = 0
        if self._out is not None:
            self.checkpoints.append(Checkpoint(self._out, *determinants))

    def report(self, stage: str, done: int, total: int) -> None:
        if self._progress:
            name_stage(self._progress, stage)
            self._progress(done, total)

    def run(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Return each task's result, which is made of what JSON can hold."""
        numbers = range(self._count, self._count + len(tasks))
        self._count = numbers.stop
        kept = self.checkpoints[-1] if self.checkpoints else None
        results = {number: kept.read(number)[0] for number in numbers if kept and kept.has(number)}
        self.resumed += len(results)
        missing = [(at, function, task) for at, task in zip(numbers, tasks, strict=True) if at not in results]
        for number, text in (
            run_tasks(_as_text, iter(missing), self._jobs, self._scheduler) if missing else ()
        ):
            if kept:
                kept.store(number, text.encode())
            results[number] = json.loads(text)
        return [results[number] for number in numbers]


def _as_text(number: int, function: Callable[..., Any], task: tuple[Any, ...]) -> tuple[int, str]:
    with threadpool_limits(limits=1, user_api="blas"):
        return number, json.dumps(function(*task))
