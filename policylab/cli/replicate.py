"""`policylab replicate`."""

from pathlib import Path
from typing import Annotated

import typer


def replicate(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the tables to this folder.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Print every item, not only the summary.")] = False,
) -> None:
    """Set the papers' printed numbers and conclusions beside the lab's."""
    from policylab import api, replication
    from policylab.replication.text import as_text, summary

    results = replication.replicate()
    typer.echo(as_text(results).strip() if full else f"{summary(results)}\n\n--full prints every item.")
    if out:
        api.save(results, out, report=False)
