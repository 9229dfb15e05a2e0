"""Time a whole process, and its memory."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

LAB = (sys.executable, "-m", "policylab")


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak, over the process and its workers together


def measure(*command: str, folder: Path) -> Usage:
    """Run a command, which must succeed."""
    peak, start = 0, time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
        while True:
            try:
                status = process.wait(timeout=0.25)
                break
            except psutil.TimeoutExpired:
                peak = max(peak, _resident_bytes(process))
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            raise subprocess.SubprocessError(f"{' '.join(command)} failed:\n{log.read()[-2000:]}")
    return Usage(seconds, peak / 1e6)


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return sum(one.memory_info().rss for one in [process, *process.children(recursive=True)])
    except psutil.NoSuchProcess:
        return 0
