"""`policylab explore` and `policylab lessons`."""

import shlex
import threading
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from policylab.cli.shared import write_new_files
from policylab.errors import InputError

INSTALL = 'In the project\'s folder, run: pip install ".[teach]"'


def explore(
    port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, metavar="N", help="Listen on this port; 0 is any. By default, 2719 or the next."
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", "--headless", help="Print the address, and open no browser.")
    ] = False,
) -> None:
    """Explore the operating procedures with sliders, in a browser."""
    if not find_spec("marimo"):
        raise InputError(f"The explorer needs marimo. {INSTALL}")
    import webbrowser

    from policylab.explorer.server import listen, serve

    def announce(address: str) -> None:
        typer.echo(f"The explorer is at {address} (Ctrl-C stops it).")
        if not no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with listen(port) as listener:
        try:
            serve(listener, announce)
        except KeyboardInterrupt:
            typer.echo("The explorer has stopped.")


def lessons(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put them.")] = Path("lessons"),
) -> None:
    """Copy the lessons, which are notebooks, into a folder."""
    shipped = files("policylab.explorer").joinpath("lessons").iterdir()
    texts = {
        folder / one.name: one.read_text(encoding="utf-8")
        for one in sorted(shipped, key=lambda one: one.name)
        if one.name.startswith("lesson")
    }
    new = {path: text for path, text in texts.items() if not path.exists()}
    write_new_files(new)
    for path in texts:
        typer.echo(f"Wrote {path}" if path in new else f"Kept  {path}, which exists already")
    if not find_spec("marimo"):
        typer.echo(f"\nThe lessons need marimo. {INSTALL}")
    first = next(iter(texts))
    source, notebook = shlex.quote(str(first)), shlex.quote(str(first.with_suffix(".ipynb")))
    typer.echo(f"\nOpen one:     marimo edit {source}")
    typer.echo(f"For Jupyter:  marimo export ipynb {source} -o {notebook}")
