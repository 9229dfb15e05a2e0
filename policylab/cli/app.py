"""The commands, and how failures become exit statuses."""

import gc
import signal
import sys
from typing import Annotated

import typer

from policylab.cli import data, explore, export, fit, implied, replicate, run, scenarios, to_dynare
from policylab.cli.startup import tune_process
from policylab.errors import InputError, PolicyLabError
from policylab.version import __version__

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
app.command("run")(run.run)
app.command("list")(scenarios.list_scenarios)
app.command("new")(scenarios.new)
app.command("replicate")(replicate.replicate)
app.command("to-dynare")(to_dynare.to_dynare)
app.command("export")(export.export)
app.command("data")(data.data)
app.command("fit")(fit.fit)
app.command("implied")(implied.implied)
app.command("explore")(explore.explore)
app.command("lessons")(explore.lessons)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"policylab {__version__}")
        raise typer.Exit


@app.callback()
def _lab(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """A lab for optimal monetary policy and the yield curve.

    Exit status: 0 done, 1 some case was not solved, 2 bad input.
    """


def main() -> None:
    tune_process()
    # Being stopped tidies up just as being interrupted does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="policylab")
    except PolicyLabError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # the process is ending, so a last collection would only delay it
