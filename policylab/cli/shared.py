"""What several commands share: `--set`, new files, the progress bar, and the closing summary."""

import os
import sys
import time
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from policylab.errors import InputError

if TYPE_CHECKING:
    from policylab.results.results import Results

FAILURES_SHOWN = 12

Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter or option. May be repeated."),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
DEFAULT_OUT = Path("results")


def parse_assignments(assignments: Sequence[str] | None) -> dict[str, Any]:
    """Read each value as TOML would, or else as plain text."""
    settings = {}
    for assignment in assignments or ():
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals and text):
            raise InputError(f"--set takes NAME=VALUE, such as lambda_i=0.2, not {assignment!r}.")
        settings[name] = text if name in ("title", "description") else _value(text)
    return settings


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.startswith("[") and text.endswith("]") and text.count("[") == 1:
            return [_value(item.strip()) for item in text[1:-1].split(",")]
    try:
        return float(text)  # TOML refuses .5 and 5.
    except ValueError:
        return text


def write_new_files(texts: dict[Path, str]) -> None:
    """Write all the files, or none if one of them exists."""
    try:
        for path in texts:
            if path.exists():
                raise InputError(f"{path} exists already, and the lab will not overwrite it.")
        for path, text in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


@dataclass
class _Bar:
    """A run may count several things in turn, and then renames its bar."""

    what: str
    show: Callable[[str, int, int], None]

    def __call__(self, done: int, total: int) -> None:
        self.show(self.what, done, total)

    def rename(self, what: str) -> None:
        self.what = what


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """Show a bar on a terminal; in a log, a line now and then once the work turns out to be long."""
    if not sys.stderr.isatty():
        last_line = time.monotonic()

        def log(what: str, done: int, total: int) -> None:
            nonlocal last_line
            if time.monotonic() > last_line + 10:
                last_line = time.monotonic()
                typer.echo(f"{what}: {done:,} of {total:,}", err=True)

        yield _Bar(what, log)
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(what, total=None)
        yield _Bar(
            what,
            lambda what, done, total: bar.update(task, description=escape(what), completed=done, total=total),
        )


def finish(results: "Results", out: Path) -> None:
    """Print the summary and the failures, and exit with status 1 if there are any."""
    from policylab.report.console import summary
    from policylab.studies.catalogue import contents_of

    if results.tables:
        report = " Open report.html there." if (out / "report.html").is_file() else ""
        try:
            print(summary(contents_of(results)))
            typer.echo(f"Results are in {out}.{report}")
        except OSError:
            # The results are saved, so a reader that has gone, such as `head`, must not change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    elif not results.failures:
        typer.echo("No table has any rows: what was asked for is undefined in these cases.", err=True)
    failures = results.failures
    for failure in failures[:FAILURES_SHOWN]:
        typer.echo(f"No solution for {failure}", err=True)
    if failures[FAILURES_SHOWN:]:
        listed = "; run.json lists them all" if results.tables else ""
        typer.echo(f"... and {len(failures) - FAILURES_SHOWN:,} more{listed}.", err=True)
    if failures:
        raise typer.Exit(1)
