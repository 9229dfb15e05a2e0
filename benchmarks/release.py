"""The first release, unpacked from the repository's history, to be timed beside today's code."""

import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

RELEASE = "a0071da"
ROOT = Path(__file__).parent.parent


@contextmanager
def versions() -> Iterator[dict[str, Path]]:
    """The folder that holds each version's package."""
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if packed.returncode:
        sys.exit(f"This benchmark needs a clone whose history holds {RELEASE}.")
    with tempfile.TemporaryDirectory() as name, tarfile.open(fileobj=BytesIO(packed.stdout)) as archive:
        archive.extractall(name, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", name], check=True)
        yield {RELEASE: Path(name), "now": ROOT}
