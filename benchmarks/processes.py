"""Time a whole process, and its memory."""

import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import psutil

LAB = (sys.executable, "-m", "policylab")


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak, over the process and its workers together


def measure(*command: str, folder: Path, package: Path | None = None, limit: float | None = None) -> Usage:
    """Run a command that must succeed, with the lab in `package`. Past `limit` its seconds are infinite."""
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    sizes, start = [0], time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        finished = threading.Event()

        def watch_memory() -> None:
            while not finished.wait(0.25):
                sizes.append(_resident_bytes(process))
                if limit and time.perf_counter() - start > limit:
                    process.kill()

        threading.Thread(target=watch_memory).start()
        status = process.wait()
        seconds = time.perf_counter() - start
        finished.set()
        if limit and seconds > limit:
            seconds = math.inf
        elif status:
            log.seek(0)
            raise subprocess.SubprocessError(f"{' '.join(command)} failed:\n{log.read()[-2000:]}")
    return Usage(seconds, max(sizes) / 1e6)


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return sum(one.memory_info().rss for one in [process, *process.children(recursive=True)])
    except psutil.NoSuchProcess:
        return 0
