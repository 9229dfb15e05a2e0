"""`policylab run`."""

from typing import Annotated

import typer

from policylab.cli.shared import DEFAULT_OUT, Assignments, Out, finish, parse_assignments, progress_bar
from policylab.cli.startup import load_numpy_lightly


def run(
    scenario: Annotated[
        str,
        typer.Argument(
            help="A TOML file, a model file, a Dynare .mod file, or a name from `policylab list`."
        ),
    ] = "operating-procedures",
    out: Out = DEFAULT_OUT,
    assignments: Assignments = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE", help="Write this table and run.json alone. May be repeated."),
    ] = None,
    jobs: Annotated[int, typer.Option(metavar="N", help="Solve on this many cores.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on a Dask cluster.")] = None,
) -> None:
    """Run a scenario, and write its tables, charts and report."""
    load_numpy_lightly()
    from policylab import api

    settings = parse_assignments(assignments)
    if scheduler is not None:
        import logging

        logging.disable(logging.ERROR)  # Dask logs tracebacks for a lost connection, which the lab reports
    try:
        with progress_bar("Solving cases") as progress:
            results = api.run(
                scenario,
                set=settings,
                only=only or (),
                out=out,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        typer.echo(
            "Interrupted. Earlier results are unchanged; the same command resumes a sweep or an estimate.",
            err=True,
        )
        raise typer.Exit(130) from None
    if resumed := results.record["diagnostics"].get("resumed"):
        typer.echo(f"Resumed: {resumed:,} cases were already done.")
    if results.record["diagnostics"].get("resumed_estimate"):
        typer.echo("Resumed: part of the estimate was already done.")
    finish(results, out)
