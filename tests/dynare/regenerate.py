"""Run Dynare under Octave, and store its figures in expected/.

    python tests/dynare/regenerate.py [NAME ...]

The names are those of files/*.mod and of the exported cases in exports.json; the default is all.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from policylab.economy.case import make_case
from policylab.models import load_model
from policylab.models.dynare import to_mod

HERE = Path(__file__).parent
DYNARE = os.environ.get("DYNARE_MATLAB", "/usr/lib/dynare/matlab")


def run_dynare(path):
    """Return Dynare's figures after each solve command of a file, from a new process."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(path, folder / "case_file.mod")
        shutil.copy(HERE / "record_figures.m", folder)
        shutil.copytree(HERE / "files" / "parts", folder / "parts")
        _run(["dynare-preprocessor", "case_file.mod", "nograph", "noclearall"], folder)
        driver = folder / "+case_file" / "driver.m"
        lines = [
            line + b"\nrecord_figures(M_, oo_, options_);" * _solves(line)
            for line in driver.read_bytes().split(b"\n")
        ]
        driver.write_bytes(b"\n".join(lines))
        script = (
            f"addpath('{DYNARE}'); dynare_config(); pkg load statistics; "
            "save_default_options('-mat'); case_file.driver"
        )
        _run(["octave", "--no-gui", "--quiet", "--eval", script], folder)
        return [
            json.loads(line, parse_float=_rounded)
            for line in (folder / "figures.jsonl").read_text().splitlines()
        ]


def export(case):
    model = HERE / "files" / case["model"] if case["model"].endswith(".model") else case["model"]
    made = make_case(load_model(model), case["settings"])
    return to_mod(made.calibration, made.policy)


def run_text(text):
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "export.mod"
        path.write_text(text, encoding="utf-8")
        return run_dynare(path)


def _solves(line):
    return any(
        call in line for call in (b"= stoch_simul(", b"= discretionary_policy(", b"= osr(", b"ramsey_policy(")
    )


def _rounded(text):
    return round(float(text), 10) + 0.0


def _run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=600)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-1500:]}\n{done.stderr[-1500:]}")


def main(names):
    files = {path.stem: path for path in sorted((HERE / "files").glob("*.mod"))}
    exports = json.loads((HERE / "exports.json").read_text(encoding="utf-8"))
    for name in names or [*files, *exports]:
        steps = run_dynare(files[name]) if name in files else run_text(export(exports[name]))
        lines = ",\n".join(json.dumps(step, separators=(",", ":")) for step in steps)
        (HERE / "expected" / f"{name}.json").write_text(f"[\n{lines}\n]\n")
        print(name, len(steps))


if __name__ == "__main__":
    main(sys.argv[1:])
