"""What a program can rely on: public names and signatures, commands and flags, and tables with their columns.

To freeze a release, run this file with that release installed, and keep the output beside it:

    python tests/promises/surface.py > tests/promises/COMMIT.json
"""

import dataclasses
import importlib
import inspect
import json

import typer

import policylab

PUBLIC_MODULES = (
    "policylab",
    "policylab.cli",
    "policylab.coupling",
    "policylab.curves",
    "policylab.data",
    "policylab.models",
    "policylab.models.dynare",
    "policylab.report",
)
FEW = {"from": 0.1, "to": 1, "steps": 2}
# Sweeps keep their columns with fewer cases.
SHORTER = {
    "robustness": {"sample.draws": 2},
    "robustness-grid": {"sigma_eps": FEW, "lambda_i": FEW},
}
PERIODIC = {"parameters": {"meetings_per_year": 6}, "term_structure": {"maturities_months": [1]}}
# Tables and columns that no shipped scenario has.
FURTHER_RUNS = {
    "with a target": {"model": "new-keynesian", "parameters": {"y_star": 1}},
    "with other starts": {"parameters": {"policy": "discretion"}, "discretion": {"starts": 1}},
    "with meetings": PERIODIC,
}
QUICK_FITS = {
    "dillen": {"max_iterations": 1},
    "realdon": {"max_iterations": 1},
    "piazzesi": {"max_iterations": 1},
    "renne": {"max_iterations": 1, "draws": 10},
}


def names():
    """Each public name, with its parameters if it can be called."""
    found = {}
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            found |= _described(f"{module.__name__}.{name}", getattr(module, name))
    # Users meet these as attributes of results.
    found |= _described("Solution", type(policylab.solve().solution))
    return found | _described("Failure", type(policylab.run({}, set={"lambda_pi": 0}).failures[0]))


def _described(path, thing):
    found = {path: parameters(thing) if callable(thing) else None}
    if inspect.isclass(thing):
        fields = [one.name for one in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        own = [
            name for kind in thing.__mro__ if kind.__module__.startswith("policylab") for name in vars(kind)
        ]
        for name in {*fields, *own}:
            if not name.startswith("_") or name in ("__getitem__", "__contains__", "__len__", "__iter__"):
                member = getattr(thing, name, None)
                found[f"{path}.{name}"] = parameters(member) if inspect.isroutine(member) else None
        found |= {
            f"{path} is a {base.__name__}": None
            for base in thing.__mro__[1:-1]
            if issubclass(thing, Exception)
        }
    return found


def parameters(function):
    """Each as "name kind", followed by "= default" if it has one."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class
        return None
    return [
        f"{one.name} {one.kind.name}" + ("" if one.default is one.empty else f" = {one.default!r}")
        for one in listed
    ]


def broken_calls(promised, present):
    """Why a call that the promised parameters accept could fail now, or mean something else."""

    def by_place(listed):
        return [one.partition(" =")[0] for one in listed if "POSITIONAL" in one]

    faults = [
        f"lost {one}"
        for one in promised
        if not any(now == one or now.startswith(f"{one} =") for now in present)
    ]
    if by_place(present)[: len(by_place(promised))] != by_place(promised):
        faults.append("the order of its parameters changed")
    return faults + [
        f"now needs {one}" for one in present if one not in promised and not ("=" in one or "VAR_" in one)
    ]


def commands():
    """Each command's arguments and flags, in the form of `parameters`."""
    from policylab.cli.app import app

    def described(one):
        default = "" if one.required else f" = {one.default}"
        if one.param_type_name == "argument":
            return [f"{one.name} POSITIONAL{default}"]
        return [
            f"{flag} {'SWITCH' if one.is_flag else 'REPEATED' if one.multiple else 'VALUE'}{default}"
            for flag in one.opts
        ]

    lab = typer.main.get_command(app)
    return {
        name: [text for one in command.params for text in described(one)]
        for name, command in {"policylab": lab, **lab.commands}.items()
    }


def run(name):
    if name == "replicate":
        return policylab.replicate()
    if name.startswith("fit "):
        return policylab.fit(name[4:], example=True, set=QUICK_FITS[name[4:]])
    return policylab.run(FURTHER_RUNS.get(name, name), set=SHORTER.get(name))


def columns(results):
    return {name: " ".join(table) for name, table in results.tables.items()}


if __name__ == "__main__":
    from pathlib import Path

    shipped = sorted(path.stem for path in (Path(__file__).parents[2] / "scenarios").glob("*.toml"))
    runs = [*shipped, *FURTHER_RUNS, *(f"fit {model}" for model in QUICK_FITS), "replicate"]
    surface = {
        "names": names(),
        "commands": commands(),
        "tables": {name: columns(run(name)) for name in runs},
    }
    lines = [
        f" {json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))
        + "\n }"
        for part, entries in surface.items()
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
