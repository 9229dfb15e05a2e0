"""`policylab list` and `policylab new`."""

import json
import textwrap
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from policylab.cli.shared import write_new_files
from policylab.errors import InputError, choose


def list_scenarios() -> None:
    """List the shipped scenarios and models."""
    from policylab.models.model import load_model, shipped_models
    from policylab.running.documents import open_scenario, shipped_scenarios

    scenarios = {name: open_scenario(path).tables["title"] for name, path in shipped_scenarios().items()}
    models = {name: load_model(name).title for name in shipped_models()}
    width = max(map(len, [*scenarios, *models]))
    for heading, titles in (
        ("Scenarios, for policylab run", scenarios),
        ("Models, to run or to name in a scenario", models),
    ):
        lines = "\n".join(f"{name:<{width}}  {title}" for name, title in titles.items())
        typer.echo(f"{heading}:\n{textwrap.indent(lines, '  ')}")


def new(
    name: Annotated[
        str, typer.Argument(help="Writes NAME.toml. A name that ends in .model implies --model.")
    ],
    model: Annotated[
        bool, typer.Option("--model", help="Also write NAME.model, a model of your own.")
    ] = False,
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="NAME", help="Copy this shipped scenario or model instead."),
    ] = None,
) -> None:
    """Write a commented scenario, and if you wish a model, to edit."""
    from policylab.models.model import SUFFIX, shipped_model_text, shipped_models
    from policylab.running.documents import shipped_scenarios

    stem = name.removesuffix(".toml").removesuffix(SUFFIX)
    if not Path(stem).name:
        raise InputError(f"{name!r} is not a name for a file.")
    wants_model = model or name.endswith(SUFFIX)
    if source:
        source = choose(
            "scenario or model", source, [*shipped_models(), *([] if wants_model else shipped_scenarios())]
        )
    texts = {}
    if wants_model or source in shipped_models():
        path = Path(stem + SUFFIX)
        texts[path] = shipped_model_text(source or "new-keynesian")
        scenario = _template("own-model.toml").replace('"MODEL"', json.dumps(path.name, ensure_ascii=False))
    else:
        scenario = (
            shipped_scenarios()[source].read_text(encoding="utf-8") if source else _template("scenario.toml")
        )
    texts[Path(f"{stem}.toml")] = scenario
    write_new_files(texts)
    typer.echo(f"Wrote {' and '.join(map(str, texts))}. Edit, then: policylab run {stem}.toml")


def _template(name: str) -> str:
    return files("policylab.cli").joinpath("templates", name).read_text(encoding="utf-8")
