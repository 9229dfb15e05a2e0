"""`policylab export`."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from policylab.errors import InputError


class Format(StrEnum):
    LATEX = "latex"
    XLSX = "xlsx"


SUFFIXES = {Format.LATEX: ".tex", Format.XLSX: ".xlsx"}


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of saved results.")],
    form: Annotated[
        Format,
        typer.Option("--format", case_sensitive=False, help="Summary tables as LaTeX, or all as a workbook."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The file to write. By default it is named after DIR, and put here."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Export saved results as LaTeX tables or an Excel workbook."""
    from policylab.report.latex import latex_document
    from policylab.report.spreadsheet import write_workbook
    from policylab.results.storage import load_results
    from policylab.studies.catalogue import contents_of

    contents = contents_of(load_results(folder))
    target = out or Path((folder.resolve().name or "results") + SUFFIXES[form])
    if os.path.isdir(target):
        raise InputError(f"{target} is a folder. Give --out the name of a file.")
    if os.path.lexists(target) and not force:
        raise InputError(f"{target} exists. Choose another file with --out, or replace it with --force.")
    # An export that fails must not leave half a file, nor spoil the one it was to replace.
    draft = target.with_name(f".policylab-{os.getpid()}.draft")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                if form is Format.XLSX:
                    write_workbook(contents, file)
                else:
                    file.write(latex_document(contents.results.title, contents.tables()).encode())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from None
    typer.echo(f"Wrote {target}.")
