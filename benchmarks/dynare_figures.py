"""Dynare's first-order figures after each solve command of a file, from a copy of the file's folder."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

DYNARE = os.environ.get("DYNARE_MATLAB", "/usr/lib/dynare/matlab")
# The preprocessor writes the list of variables before each of its own solve commands.
SOLVE = re.compile(
    rb"^(var_list_ = \{.*\};\n)(.*\b(?:stoch_simul|discretionary_policy|osr|ramsey_policy)\(.*\n)",
    re.MULTILINE,
)
RECORDED = rb"options_.order = 1; options_.k_order_solver = false; options_.nograph = true; info = 0;\n\2"
RECORDED += rb"if info(1), record_step([], [], []); else record_step(M_, oo_, options_); end\n"


# Dynare ends its search for a steady state at a residual of 6e-6, which is too soon for a comparison at 1e-6.
TIGHTER = b"if ~options_.steadystate_flag || options_.ramsey_policy, options_.solve_tolf = 1e-11; end\n"


def dynare_figures(path: Path, seconds: float) -> list[dict[str, Any]]:
    """What Dynare had recorded when the file ended, failed or ran out of time."""
    figures = _figures(path, seconds, TIGHTER)
    return figures if any(one["solved"] for one in figures) else _figures(path, seconds, b"")


def _figures(path: Path, seconds: float, preamble: bytes) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(path.parent, Path(scratch) / "run"))
        shutil.copy(Path(__file__).with_name("record_step.m"), folder)
        _run(["dynare-preprocessor", path.name, "nograph", "noclearall"], folder, seconds)
        driver = folder / f"+{path.stem}" / "driver.m"
        if not driver.is_file() or not (solves := list(SOLVE.finditer(text := driver.read_bytes()))):
            return []
        end = solves[-1].end()
        driver.write_bytes(
            SOLVE.sub(rb"\1" + preamble + RECORDED, text[:end]) + _ending(text[:end]) + text[end:]
        )
        script = (
            f"addpath('{DYNARE}'); dynare_config(); set(0, 'defaultfigurevisible', 'off'); "
            f"pkg load statistics; {path.stem}.driver"
        )
        _run(["octave", "--no-gui", "--quiet", "--eval", script], folder, seconds)
        steps = folder / "steps.jsonl"
        return [json.loads(line) for line in steps.read_text().splitlines()] if steps.is_file() else []


def _ending(driver: bytes) -> bytes:
    """Nothing after the last solve command matters, unless a loop may come back to it."""
    return b"" if re.search(rb"^\s*(for|while)\b", driver, re.MULTILINE) else b"return;\n"


def _run(command: list[str], folder: Path, seconds: float) -> None:
    quiet = subprocess.DEVNULL
    try:
        subprocess.run(command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet, timeout=seconds)
    except subprocess.TimeoutExpired:
        return
