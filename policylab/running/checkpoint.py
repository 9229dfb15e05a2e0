"""Finished pieces of long work, kept on disk so that memory stays flat and an interrupted run resumes."""

import hashlib
import json
import os
import shutil
from io import BytesIO
from pathlib import Path
from typing import Any

from policylab.version import __version__

FORMAT = 2


class Checkpoint:
    """The folder's name stands for everything that determines the results."""

    def __init__(self, out: Path, *determinants: object) -> None:
        import joblib

        self.folder = out / f".policylab-sweep-{joblib.hash((__version__, FORMAT, *determinants))[:16]}"

    def has(self, number: int) -> bool:
        """A batch that was damaged on disk is run again."""
        if not self._path(number).is_file():
            return False
        digest, _, content = self._path(number).read_bytes().partition(b"\n")
        return digest == _digest(content)

    def store(self, number: int, content: bytes) -> None:
        """The content is a line of JSON, and then anything."""
        self.folder.mkdir(exist_ok=True)
        unfinished = self._path(number).with_suffix(".part")
        with open(unfinished, "wb") as file:
            file.writelines([_digest(content), b"\n", content])
            file.flush()
            os.fsync(file.fileno())
        os.replace(unfinished, self._path(number))

    def read(self, number: int) -> tuple[Any, BytesIO]:
        """Return the JSON's value, and what follows it."""
        stream = BytesIO(self._path(number).read_bytes())
        stream.readline()
        return json.loads(stream.readline()), stream

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, number: int) -> Path:
        return self.folder / f"{number}.batch"


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
