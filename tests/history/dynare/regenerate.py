"""Run Dynare's filter and smoother on exported cases, and store its figures in expected.json.

    python tests/history/dynare/regenerate.py

sample.csv is made up: seeded autoregressions, with gaps. No model made it, so no case is favoured.
"""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import policylab
from policylab.kinds.dynare_files import dynare_files
from policylab.running.documents import open_scenario
from policylab.studies.catalogue import kind_of, plan_of

HERE = Path(__file__).parent
DYNARE = os.environ.get("DYNARE_MATLAB", "/usr/lib/dynare/matlab")
TURMOIL = {"rho_eps": 0.9, "sigma_eps": 0.5}
RATES = {"pi": 0.5, "y": 0.2, "i": 0.0, "i1": 0.0, "i3": 0.0}
SHOWN = ("pi", "y", "i", "i12", "u_pi", "u_y", "eps1", "eps5", "u_rule", "u", "r_nat")
CASES = {
    "rule": ({"parameters": {"policy": "rule", **TURMOIL}, "rule": {"shock": 0.2}}, RATES),
    "commitment": ({"parameters": {"procedure": "1MR", **TURMOIL}}, RATES),
    "discretion": ({"parameters": {"procedure": "3MR", "policy": "discretion", **TURMOIL}}, RATES),
    "constant": (
        {"model": "new-keynesian", "parameters": {"y_star": 1.0, "policy": "rule"}},
        {"pi": 0.1, "i": 0.0},
    ),
}


def make_sample():
    generator = np.random.default_rng(0)
    values = generator.normal(0, 0.3, (40, len(RATES)))
    for period in range(1, len(values)):
        values[period] += 0.8 * values[period - 1]
    values[generator.random(values.shape) < 0.08] = np.nan
    values[0], values[-1] = 0.1, -0.2
    return pd.DataFrame(
        values.round(3), pd.period_range("2001-01", periods=40, freq="M", name="date"), list(RATES)
    )


def exported(tables):
    """The file's text up to its solve command, and that command."""
    document = open_scenario(tables)
    (text,) = dynare_files(plan_of(kind_of(document, {}), document, {})).texts.values()
    start = re.search(r"^(stoch_simul|discretionary_policy)\(", text, re.MULTILINE).start()
    return text[:start], text[start:]


def run_octave(text, sample, then=""):
    """Run a .mod file beside sample.csv, and return the JSON that `then` leaves in `figures`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "case_file.mod").write_text(text, encoding="utf-8")
        columns = [f"{name} = [{' '.join(map(repr, one.tolist()))}]';" for name, one in sample.items()]
        (folder / "sample_values.m").write_text("\n".join(columns))
        script = (
            f"addpath('{DYNARE}'); dynare case_file nograph noclearall; {then}; "
            "file = fopen('figures.json', 'w'); fputs(file, jsonencode(figures)); fclose(file);"
        )
        done = subprocess.run(
            ["octave", "--no-gui", "--quiet", "--eval", script],
            cwd=folder,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if not (folder / "figures.json").is_file():
            raise RuntimeError(f"Dynare failed:\n{done.stdout[-2500:]}\n{done.stderr[-1500:]}")
        return json.loads((folder / "figures.json").read_text())


def dynare_figures(tables, noises, sample):
    """Dynare needs something to estimate, so a parameter is evaluated at its own value.

    It may not be the discount factor.
    """
    model, command = exported(tables)
    parameters = policylab.load_model(tables.get("model", "gerlach-kristen-rudolf")).parameters
    first = next(name for name in parameters if name != "beta")
    errors = "".join(f"var {name}; stderr {noise};\n" for name, noise in noises.items() if noise)
    lines = [
        model + command * ("discretionary" in command),
        f"varobs {' '.join(noises)};",
        f"shocks;\n{errors}end;" * bool(errors),
        f"estimated_params;\n{first};\nend;",
        "estimated_params_init(use_calibration);\nend;",
        "options_.riccati_tol = 1e-30; options_.debug = 1;",
        "estimation(datafile=sample_values, mode_compute=0, smoother, consider_all_endogenous, mh_replic=0);",
    ]
    then = (
        "figures.log_likelihood = -oo_.likelihood_at_initial_parameters; figures.shocks = "
        "oo_.SmoothedShocks; figures.variables = oo_.SmoothedVariables"
    )
    return run_octave("\n".join([*lines, ""]), sample[list(noises)], then)


def main():
    sample, expected = make_sample(), {}
    sample.to_csv(HERE / "sample.csv")
    for name, (tables, noises) in CASES.items():
        figures = dynare_figures(tables, noises, sample)
        kept = {
            kind: {
                key: np.round(values, 9).tolist()
                for key, values in figures[kind].items()
                if key.removeprefix("e_") in SHOWN
            }
            for kind in ("shocks", "variables")
        }
        expected[name] = {
            "scenario": tables,
            "noises": noises,
            "log_likelihood": figures["log_likelihood"],
            **kept,
        }
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(one)}" for name, one in expected.items())
    (HERE / "expected.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
