"""Run tasks here, on this machine's cores, or on a Dask cluster. Results arrive as they finish."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from policylab.errors import InputError, NoSolutionError

Result = TypeVar("Result")
CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 60


class StoppedError(NoSolutionError):
    """The workers were lost. That says nothing of the case in hand."""


def run_tasks(
    function: Callable[..., Result], tasks: Iterator[tuple[Any, ...]], jobs: int, scheduler: str | None
) -> Iterator[Result]:
    """Tasks are drawn only as they are needed, so that memory does not grow with their number."""
    if scheduler is not None:
        return _on_cluster(function, tasks, scheduler)
    if jobs == 1:
        return (function(*task) for task in tasks)
    return _on_cores(function, tasks, jobs)


def _on_cores(
    function: Callable[..., Result], tasks: Iterator[tuple[Any, ...]], jobs: int
) -> Iterator[Result]:
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    try:
        yield from Parallel(
            jobs,
            return_as="generator_unordered",
            batch_size=1,
            backend="loky",
            initializer=_end_with,
            initargs=(os.getpid(),),
        )(delayed(function)(*task) for task in tasks)
    except TerminatedWorkerError:
        raise StoppedError("A worker process was stopped. Run the same command to resume.") from None


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, so each one watches for that."""

    def watch() -> None:
        # An orphan gets a new parent, except on Windows, where it holds a handle of the old one.
        handle = multiprocessing.parent_process() if os.name == "nt" else None
        while handle.is_alive() if handle else os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    function: Callable[..., Result], tasks: Iterator[tuple[Any, ...]], address: str
) -> Iterator[Result]:
    try:
        from distributed import Client, KilledWorker, wait
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        running: set[Any] = set()
        try:
            while True:
                threads = sum(client.nthreads().values())
                if not threads:
                    client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
                room = max(3 * threads - len(running), 0) if threads else 1
                # The scheduler gives a stopped worker's tasks to the others.
                running |= {client.submit(function, *task, pure=False) for task in islice(tasks, room)}
                if not running:
                    return
                with client.as_current(), suppress(TimeoutError):
                    wait(running, timeout=5, return_when="FIRST_COMPLETED")
                for future in [one for one in running if one.done()]:
                    with suppress(TimeoutError):  # its worker stopped before handing the result over
                        result = future.result(timeout=5)
                        running.remove(future)
                        yield result
        except ImportError as error:
            raise InputError(f"The cluster's workers need this version of policylab: {error}") from None
        except (OSError, KilledWorker, CancelledError) as error:
            cause = "its scheduler was lost" if isinstance(error, CancelledError) else error
            raise StoppedError(
                f"The cluster at {address} stopped working ({cause}). Run the same command to resume."
            ) from None
