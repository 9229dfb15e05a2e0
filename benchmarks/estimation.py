"""The lab's estimate beside Dynare's, on one simulated sample with the same fifteen priors.

Dynare gets the exported model without the market rates beyond three months, which the likelihood does not
need. It finds the mode, and runs two random-walk chains at the textbook scale, without smoother or graphs.
Both are whole processes on one core. Effective draws are those of the worst parameter, by the same formula.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from arviz_stats.base import array_stats
from processes import LAB, measure

import policylab
from policylab.models.model import DEFAULT_MODEL, shipped_model_text

DYNARE_DRAWS, DROPPED = 15_000, 0.05  # of each chain
NOISES = {"pi": 0.5, "y": 0.2, "i": 0.0, "i1": 0.0, "i3": 0.0}
PRIORS: dict[str, dict[str, list[float]]] = {
    "a_pi": {"beta": [0.7, 0.1]},
    "a_y": {"gamma": [0.2, 0.1]},
    "b_y": {"beta": [0.7, 0.1]},
    "b_r": {"gamma": [0.5, 0.2]},
    "c": {"normal": [0.2, 0.1]},
    "rho_pi": {"beta": [0.8, 0.1]},
    "rho_y": {"beta": [0.8, 0.1]},
    "rho_eps": {"beta": [0.5, 0.2]},
    "phi_pi": {"normal": [1.7, 0.25]},
    "phi_y": {"normal": [0.5, 0.2]},
    "phi_i": {"beta": [0.6, 0.15]},
    **{name: {"inverse-gamma": [0.1, 0.2]} for name in ("sigma_pi", "sigma_y", "sigma_eps", "sigma_rule")},
}
MODEL: dict[str, Any] = {
    "parameters": {"policy": "rule", "sigma_eps": 0.1, "corr_eps": 0.0},
    "rule": {"shock": 0.1},
}
DYNARE_PRIORS = {"beta": "beta", "gamma": "gamma", "normal": "normal", "inverse-gamma": "inv_gamma"}


def main() -> None:
    observe = {name: {"noise": noise} for name, noise in NOISES.items()}
    sample = policylab.run(
        {**MODEL, "data": {"simulate": {"periods": 200}, "observe": observe}}, only="observed"
    )
    values = sample["observed"].pivot(index="date", columns="variable", values="observed")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        values.to_csv(folder / "sample.csv")
        scenario = {
            **MODEL,
            "data": {"file": "sample.csv", "observe": observe},
            "estimate": {"priors": PRIORS},
        }
        (folder / "lab.toml").write_text(tomli_w.dumps(scenario))
        command = [*LAB, "run", "lab.toml", "--out", "lab"]
        both = measure(*command, "--jobs", "2", folder=folder)
        one = measure(*command, "--only", "estimates", "--only", "marginal_likelihood", folder=folder)
        results = policylab.load_results(folder / "lab")
        own, evidence = results["estimates"].set_index("parameter"), results["marginal_likelihood"].iloc[0]
        print(
            f"Lab, two cores, with its report: {both.seconds:.0f} s, {both.megabytes:.0f} MB, converged: "
            f"{evidence['converged']}"
        )
        rate = _report("Lab", own["effective_draws"], one.seconds)
        if not shutil.which("octave"):
            sys.exit("Dynare's part needs octave and dynare.")
        seconds, draws, laplace = _dynare(folder, values)
    effective = array_stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk")
    print(f"Ratio: {rate / _report('Dynare', effective, seconds):.0f}")
    gaps = np.abs(draws.mean(axis=(0, 1)) - own["mean"]) / own["std"]
    print(f"The posterior means differ by at most {gaps.max():.2f} standard deviations.")
    print(f"Log marginal likelihood: lab {evidence['log_marginal_likelihood']:.2f}, Dynare {laplace[1]:.2f}.")
    print(f"Log posterior at the mode: lab {evidence['log_posterior']:.4f}, Dynare {laplace[0]:.4f}.")


def _report(name: str, effective: Any, seconds: float) -> float:
    print(
        f"{name}, one core: {seconds:.0f} s for {min(effective):,.0f} effective draws, "
        f"{min(effective) / seconds:.2f} a second"
    )
    return float(min(effective) / seconds)


def _dynare(folder: Path, values: pd.DataFrame) -> tuple[float, np.ndarray, np.ndarray]:
    lean = shipped_model_text(DEFAULT_MODEL).replace("..12", "..3")
    (folder / "lean.model").write_text(lean)
    (folder / "lean.toml").write_text(tomli_w.dumps({**MODEL, "model": "lean.model"}))
    measure(*LAB, "to-dynare", "lean.toml", "--out", "exported", folder=folder)
    text = next((folder / "exported").glob("*.mod")).read_text().partition("stoch_simul(")[0]
    # Dynare reads a shocks block once, so an estimated size must stand in the equations.
    text = re.sub(r"(?<=\+ )e_(\w+);", lambda one: f"{_size_of(one[1])}*{one[0]}", text)
    text = re.sub(r"stderr sigma_\w+;", "stderr 1;", text)
    priors = [
        f"{name}, {DYNARE_PRIORS[family]}_pdf, {mean}, {std};"
        for name, one in PRIORS.items()
        for family, (mean, std) in one.items()
    ]
    errors = [f"var {name}; stderr {noise};" for name, noise in NOISES.items() if noise]
    options = (
        f"mh_replic={DYNARE_DRAWS}, mh_nblocks=2, mh_jscale={2.38 / len(PRIORS) ** 0.5:.2f}, "
        f"mh_drop={DROPPED}"
    )
    lines = [
        f"varobs {' '.join(NOISES)};",
        *("shocks;", *errors, "end;"),
        *("estimated_params;", *priors, "end;"),
        f"estimation(datafile=sample_values, {options}, nograph, nodiagnostic, plot_priors=0) pi;",
    ]
    (folder / "case_file.mod").write_text(text + "\n".join(lines) + "\n")
    (folder / "sample_values.m").write_text(
        "\n".join(f"{name} = {one.tolist()}';" for name, one in values.items())
    )
    script = (
        "addpath('/usr/lib/dynare/matlab'); dynare case_file nograph noclearall; "
        "draws = [load('case_file/metropolis/case_file_mh1_blck1.mat').x2; "
        "load('case_file/metropolis/case_file_mh1_blck2.mat').x2]; dlmwrite('draws.csv', draws); "
        "dlmwrite('figures.csv', [oo_.posterior.optimization.log_density, "
        "oo_.MarginalDensity.ModifiedHarmonicMean]);"
    )
    seconds = measure("octave", "--no-gui", "--quiet", "--eval", script, folder=folder).seconds
    draws = np.loadtxt(folder / "draws.csv", delimiter=",").reshape(2, DYNARE_DRAWS, -1)
    return seconds, draws[:, int(DROPPED * DYNARE_DRAWS) :], np.loadtxt(folder / "figures.csv", delimiter=",")


def _size_of(shock: str) -> str:
    return "sigma_eps" if shock.startswith("eps") else f"sigma_{shock.removeprefix('u_')}"
