"""Finished batches of a sweep, kept on disk so that memory stays flat and an interrupted sweep resumes."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from policylab.results.storage import text_columns, to_csv
from policylab.running.batch import run_batch
from policylab.running.grid import Point
from policylab.running.job import Job
from policylab.version import __version__


def stored_batch(number: int, job: Job, groups: Sequence[Sequence[Point]]) -> tuple[int, str]:
    """Run a batch and return it as the text that is stored, so that workers share the formatting too."""
    batch = run_batch(job, groups)
    tables = {
        name: {"csv": to_csv(table), "text": text_columns(table)} for name, table in batch.tables.items()
    }
    return number, json.dumps({**vars(batch), "tables": tables}, default=str)


class Checkpoint:
    """The folder's name stands for everything that determines the results."""

    def __init__(self, out: Path, job: Job, batch_size: int) -> None:
        import joblib

        self.folder = out / f".policylab-sweep-{joblib.hash((__version__, job, batch_size))[:16]}"

    def has(self, number: int) -> bool:
        """A batch that was damaged on disk is run again."""
        if not self._path(number).is_file():
            return False
        digest, _, content = self._path(number).read_bytes().partition(b"\n")
        return digest == _digest(content)

    def store(self, number: int, text: str) -> None:
        self.folder.mkdir(exist_ok=True)
        unfinished = self._path(number).with_suffix(".part")
        content = text.encode()
        with open(unfinished, "wb") as file:
            file.writelines([_digest(content), b"\n", content])
            file.flush()
            os.fsync(file.fileno())
        os.replace(unfinished, self._path(number))

    def batches(self, count: int) -> Iterator[dict[str, Any]]:
        return (json.loads(self._path(number).read_bytes().partition(b"\n")[2]) for number in range(count))

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, number: int) -> Path:
        return self.folder / f"{number}.batch"


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
