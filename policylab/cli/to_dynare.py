"""`policylab to-dynare`."""

from pathlib import Path
from typing import Annotated

import typer

from policylab.cli.shared import Assignments, parse_assignments, write_new_files
from policylab.errors import InputError


def to_dynare(
    scenario: Annotated[str, typer.Argument(help="A scenario, as for `policylab run`.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")] = Path("dynare"),
    assignments: Assignments = None,
) -> None:
    """Write each exact-method case of a scenario as a Dynare .mod file."""
    from policylab.kinds.dynare_files import dynare_files
    from policylab.running.documents import open_scenario
    from policylab.studies.catalogue import kind_of, plan_of

    document, settings = open_scenario(scenario), parse_assignments(assignments)
    kind = kind_of(document, settings)
    if kind.name != "economy":
        raise InputError(f"{scenario} is a pricer's scenario, and only an economy can be written for Dynare.")
    texts, skipped = dynare_files(plan_of(kind, document, settings))
    write_new_files({out / name: text for name, text in texts.items()})
    typer.echo("\n".join(f"Wrote {out / name}" for name in texts))
    for case in skipped:
        typer.echo(f"Skipped {case}", err=True)
