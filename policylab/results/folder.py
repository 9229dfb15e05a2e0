"""Replace the results in a folder all at once, touching only files that the lab wrote."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from policylab.errors import InputError
from policylab.results.storage import RECORD_FILE, read_record

# Lists the files of a swap in progress, so that even a killed one leaves nothing that looks like the user's.
JOURNAL = ".policylab-journal"
STAGING = ".policylab-staging-"


@contextmanager
def staging_area(out: Path, planned: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder inside `out` in which to build new results. It is removed in any event."""
    try:
        is_new = not out.exists()
        out.mkdir(parents=True, exist_ok=True)
        with _lock(out) as is_alone:
            _refuse_to_overwrite(out, [RECORD_FILE, *planned])
            staging = Path(tempfile.mkdtemp(prefix=STAGING, dir=out))
            try:
                yield staging
                if is_alone and not (out / JOURNAL).exists():
                    for abandoned in out.glob(f"{STAGING}*"):  # by runs that were killed
                        shutil.rmtree(abandoned, ignore_errors=True)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
                if is_new and not any(out.iterdir()):
                    out.rmdir()
    except FileExistsError as error:
        which = "it" if str(error.filename) == str(out) else error.filename
        raise InputError(f"Cannot write results to {out}: {which} is a file, not a folder.") from None
    except OSError as error:
        raise InputError(f"Cannot write results to {out}: {error.strerror or error}.") from None


@contextmanager
def _lock(out: Path) -> Iterator[bool]:
    """Keep other runs out of the folder, and say whether this system can. The lock dies with the process."""
    with ExitStack() as held:
        try:
            import fcntl

            descriptor = os.open(out, os.O_RDONLY)
            held.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_locked = True
        except BlockingIOError:
            raise InputError(
                f"Another run is writing to {out}. Wait for it, or choose another folder with --out."
            ) from None
        except (ImportError, OSError):  # Windows, and some network drives
            is_locked = False
        yield is_locked


def publish(staging: Path, out: Path, record: Mapping[str, Any]) -> None:
    """Swap the staged files and their record for the earlier results; on any failure, swap back."""
    new = sorted(path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file())
    text = json.dumps({**record, "files": new}, indent=1, ensure_ascii=False, allow_nan=False, default=str)
    (staging / RECORD_FILE).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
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
