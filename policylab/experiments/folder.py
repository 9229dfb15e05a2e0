"""Replace the results in a folder all at once, touching only files that the lab wrote."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from policylab.errors import InputError
from policylab.experiments.storage import RECORD_FILE, read_record

# Lists the files of a swap in progress, so that even a killed one leaves nothing that looks like the user's.
JOURNAL = ".policylab-journal"


@contextmanager
def staging_area(out: Path, planned: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder inside `out` in which to build new results. It is removed in any event."""
    try:
        is_new = not out.exists()
        out.mkdir(parents=True, exist_ok=True)
        _refuse_to_overwrite(out, [RECORD_FILE, *planned])
        staging = Path(tempfile.mkdtemp(prefix=".policylab-", dir=out))
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            if is_new and not any(out.iterdir()):
                out.rmdir()
    except OSError as error:
        cause = "it is a file, not a folder" if out.is_file() else error.strerror or error
        raise InputError(f"Cannot write results to {out}: {cause}.") from None


def publish(staging: Path, out: Path, record: Mapping[str, Any]) -> None:
    """Swap the staged files and their record for the earlier results; on any failure, swap back."""
    new = sorted(path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file())
    text = json.dumps({**record, "files": new}, indent=1, ensure_ascii=False, allow_nan=False, default=str)
    (staging / RECORD_FILE).write_text(text + "\n", encoding="utf-8")
    new.append(RECORD_FILE)
    _refuse_to_overwrite(out, new)
    old = sorted(_owned(out), key=lambda name: name != RECORD_FILE)
    (out / JOURNAL).write_text("\n".join([*old, *new]), encoding="utf-8")
    moves = [(out / name, staging / ".earlier" / name) for name in old]
    moves += [(staging / name, out / name) for name in new]
    started = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            started.append((source, target))
            os.replace(source, target)
    except BaseException:
        for source, target in reversed(started):
            if not source.exists():
                os.replace(target, source)
        raise
    finally:
        (out / JOURNAL).unlink(missing_ok=True)
    for folder in {(out / name).parent for name in old} - {out}:
        with suppress(OSError):  # it still holds files
            folder.rmdir()


def holds_results(out: Path) -> bool:
    record = read_record(out / RECORD_FILE)
    return bool(record and record["files"])


def _owned(out: Path) -> set[str]:
    record = read_record(out / RECORD_FILE)
    names = [RECORD_FILE, *map(str, record["files"])] if record else []
    if (out / JOURNAL).is_file():
        names += (out / JOURNAL).read_text(encoding="utf-8").split("\n")
    inside = [name for name in names if not Path(name).is_absolute() and ".." not in Path(name).parts]
    return {name for name in inside if (out / name).is_file()}


def _refuse_to_overwrite(out: Path, names: Iterable[str]) -> None:
    owned = _owned(out)
    for name in names:
        if name not in owned and os.path.lexists(out / name):
            raise InputError(
                f"{out / name} is not from an earlier run, and the lab will not overwrite it. "
                "Move it, or choose another folder with --out."
            )
