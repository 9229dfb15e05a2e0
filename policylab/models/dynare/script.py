"""Read a .mod file as a script: each solve command becomes a step, with the values in force at that point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from policylab.checks import file_name, finite_number, require
from policylab.files.text import read_text
from policylab.models.dynare.interpreter import Interpreter
from policylab.models.dynare.keywords import PLANNING
from policylab.models.dynare.macro import expand
from policylab.models.dynare.places import Place
from policylab.models.dynare.planner import Step
from policylab.models.dynare.scanner import Command, Matlab, Scanner
from policylab.models.dynare.structure import DISCOUNT, Structure
from policylab.models.system import RESERVED


@dataclass(frozen=True)
class Script:
    """A .mod file's steps, in order, and what a reader of their numbers should know.

    If a solve command after these steps cannot be run, `refusal` says why.
    """

    steps: tuple[Step, ...]
    notes: tuple[str, ...]
    refusal: str = ""


def read_script(path: str | Path, overrides: Mapping[str, object] = {}) -> Script:
    """Read a Dynare file. A name in `overrides` keeps that value throughout; later formulas follow it.

    Names that the file never sets are left for the caller to check.
    """
    path = Path(file_name("A Dynare file", path))
    require(isinstance(overrides, Mapping), "overrides maps names to values", overrides)
    return parse_script(read_text(path), path, overrides)


def parse_script(text: str, path: Path, overrides: Mapping[str, object] = {}) -> Script:
    """Read `text` as if it were the file at `path`."""
    lines = expand(text, path)
    structure, scanner = Structure(), Scanner(lines)
    commands: list[Command | Matlab] = []
    for statement in scanner:
        if isinstance(statement, Matlab) or not structure.read(statement):
            commands.append(statement)
            if isinstance(statement, Command) and statement.keyword in PLANNING:
                scanner.parameters.add(DISCOUNT)
        elif statement.keyword == "parameters":
            names = (token.text for token in statement.tokens.all)
            scanner.parameters.update(name for name in names if structure.kind(name) == "parameters")
        elif statement.keyword == "model":
            scanner.parameters.update(structure.names("parameters"))
    end = next((line.place for line in reversed(lines) if line.text.strip()), Place(path.name, 1))
    if not structure.equations:
        raise end.error("the file has no model block with an equation in it.")
    fixed = {
        name: finite_number(name, value)
        for name, value in overrides.items()
        if name not in RESERVED and (structure.kind(name) == "parameters" or isinstance(value, int | float))
    }
    interpreter = Interpreter(path, structure, fixed)
    steps = interpreter.run(commands, end)
    return Script(
        steps, (*dict.fromkeys(interpreter.notes), *_skipped(interpreter.matlab.skipped)), interpreter.refusal
    )


def _skipped(places: Sequence[Place]) -> list[str]:
    notes = []
    for file, group in groupby(sorted(set(places)), key=lambda place: place.file):
        runs: list[list[int]] = []
        for _, line in group:
            if runs and line - runs[-1][-1] <= 3:
                runs[-1].append(line)
            else:
                runs.append([line])
        listed = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
        notes.append(f"{file}, line{'s' * (not listed.isdigit())} {listed}: loose MATLAB is skipped.")
    return notes
