"""The lab beside Dynare, on the same exact-method cases. The answers must agree.

Dynare prints nothing, draws nothing, computes no statistic but variances, and starts warm under discretion.
The lab always reports twelve market rates. Dynare is timed on that same model, and also on a lean one, from
which a careful user has removed the rates that feed nothing back.
One row of whole processes is different: both programs then also compute rules and 37-month responses.
"""

import re
import shutil
import statistics
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from processes import LAB, measure

import policylab
from policylab.models.model import DEFAULT_MODEL, shipped_model_text

COMPARED = ["pi", "y", "i", "i1", "i3"]
TOLERANCE = 1e-6
PROCEDURES, POLICIES = ("RR", "1MR", "3MR"), ("commitment", "discretion")
TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}
REGIMES: dict[str, dict[str, Any]] = {
    "calm": {},
    "turmoil": TURMOIL,
    "average-calm": {"is_rate": "average"},
    "average-turmoil": {"is_rate": "average", **TURMOIL},
    "yield-curve": {"lambda_yc": 1},
}
VALUES = np.linspace(0.3, 0.7, 21).round(2).tolist()  # of the parameter that changes between re-solves
BETWEEN = 500  # the lab's sweep takes this many steps from each to the next
QUIET = "irf=0, nograph, noprint, nocorr, ar=0"
# The shipped model, without the rates that feed nothing back.
LEAN = policylab.parse_model(
    shipped_model_text(DEFAULT_MODEL)
    .replace('unit "% a year"  for j = 1..12', 'unit "% a year"  for j = 1..3')
    .replace("/10  for j = 1..12", "/10  for j = 1..3")
    .replace("lambda_yc*mean(i[j]^2, j = 1..12) + ", "")
)
SAVE_STD = (
    "[~, k] = ismember({'" + "', '".join(COMPARED) + "'}, M_.endo_names); "
    "dlmwrite('std.csv', sqrt(diag(oo_.var)(k))', '-append', 'precision', 17);"
)


def main() -> None:
    if not shutil.which("octave"):
        sys.exit("This benchmark needs Dynare and Octave: apt-get install dynare octave")
    print("Re-solving 3MR after a change of one parameter, standard deviations included: median ms")
    rows = {
        (is_rate, policy): resolve({"procedure": "3MR", "is_rate": is_rate, "policy": policy})
        for is_rate, policy in product(("one-month", "average"), (*POLICIES, "rule"))
    }
    print(pd.DataFrame(rows).T.to_string(float_format="{:.3g}".format), flush=True)
    print("\nThe 30 cases as whole processes")
    print(whole_processes().to_string(float_format="{:.3g}".format))


def resolve(settings: dict[str, Any]) -> dict[str, float]:
    name = "phi_y" if settings["policy"] == "rule" else "lambda_i"
    alone, (swept, answers) = time_alone(name, settings), time_sweep(name, settings)
    (same, gap), (lean, _) = (
        time_dynare(mod_file(settings, lean=one), name, answers) for one in (False, True)
    )
    return {
        "alone": alone,
        "in a sweep": swept,
        "Dynare": same,
        "ratio": same / swept,
        "lean Dynare": lean,
        "lean ratio": lean / swept,
        "largest gap": gap,
    }


def time_dynare(text: str, parameter: str, answers: np.ndarray) -> tuple[float, float]:
    loop = f"""
        for value = {VALUES}
            set_param_value('{parameter}', value);
            tic; [info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, {{}}); seconds = toc;
            dlmwrite('seconds.csv', seconds, '-append'); {SAVE_STD}
        end
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "case1.mod").write_text(text, encoding="utf-8")
        octave(f"dynare case1 nolog; {loop}", folder)
        return 1e3 * float(np.median(np.loadtxt(folder / "seconds.csv"))), largest_gap(answers, folder)


def time_alone(parameter: str, settings: dict[str, Any]) -> float:
    seconds = []
    for value in 30 * VALUES:
        start = time.perf_counter()
        policylab.solve(**{parameter: value}, **settings).volatilities()
        seconds.append(time.perf_counter() - start)
    return 1e3 * statistics.median(seconds)


def time_sweep(parameter: str, settings: dict[str, Any]) -> tuple[float, np.ndarray]:
    """A case's share of a whole run, from its scenario to its table. Dynare's values are among the cases."""
    count, seconds = BETWEEN * (len(VALUES) - 1) + 1, []
    axis = {"from": VALUES[0], "to": VALUES[-1], "steps": count}
    for _ in range(3):
        start = time.perf_counter()
        table = policylab.run({"parameters": settings, "compare": {parameter: axis}}, only="volatility")[
            "volatility"
        ]
        seconds.append(time.perf_counter() - start)
    answers = table[table.variable.isin(COMPARED)]["std"].to_numpy().reshape(count, -1)[::BETWEEN]
    return 1e3 * statistics.median(seconds) / count, answers


def whole_processes() -> pd.DataFrame:
    cases = [
        {"policy": policy, "procedure": procedure, **regime}
        for regime, policy, procedure in product(REGIMES.values(), POLICIES, PROCEDURES)
    ]
    scenario = {"regimes": REGIMES, "compare": {"procedure": PROCEDURES, "policy": POLICIES}}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cases.toml").write_text(tomli_w.dumps(scenario))

        def lab(*tables: str) -> float:
            command = (*LAB, "run", "cases.toml", *(f"--only={table}" for table in tables))
            return statistics.median(measure(*command, folder=folder).seconds for _ in range(5))

        lab_all, lab_volatility = lab("rules", "volatility", "losses", "irf"), lab("volatility")
        table = pd.read_csv(folder / "results/volatility.csv")
        ours = table[table.variable.isin(COMPARED)]["std"].to_numpy().reshape(len(cases), -1)
        gaps = []

        def each_in_a_process(texts: list[str]) -> float:
            for number, text in enumerate(texts):
                (folder / f"case{number}.mod").write_text(text, encoding="utf-8")
            seconds = [octave(f"dynare case{one} nolog; {SAVE_STD}", folder) for one in range(len(texts))]
            gaps.append(largest_gap(ours, folder))
            return sum(seconds)

        full = each_in_a_process([policylab.solve(**case).to_dynare() for case in cases])
        lean = each_in_a_process([mod_file(case) for case in cases])
        script, order = one_process_script(cases)
        together = octave(script, folder)
        gaps.append(largest_gap(ours[order], folder))
    print(f"Largest gap in a standard deviation: {max(gaps):.1e}")
    rows = {
        "rules, moments and responses; a process for each case": (lab_all, full),
        "volatility, lean; a process for each case": (lab_volatility, lean),
        "volatility, lean; one process": (lab_volatility, together),
    }
    times = pd.DataFrame(rows, index=["lab", "Dynare"]).T
    return times.assign(ratio=times["Dynare"] / times["lab"])


def one_process_script(cases: list[dict[str, Any]]) -> tuple[str, list[int]]:
    """Preprocess each distinct model once, and reach its turmoil case by changing parameters."""
    lines, order = [], []
    for number, case in enumerate(cases):
        if "rho_eps" in case:
            continue
        lines.append(f"clear discretionary_policy_1; dynare case{number} nolog; {SAVE_STD}")
        order.append(number)
        if case | TURMOIL in cases:
            lines.append(
                "set_param_value('rho_eps', 0.9); M_.Sigma_e(3:end, 3:end) *= 1e4; "
                f"[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, {{}}); {SAVE_STD}"
            )
            order.append(cases.index(case | TURMOIL))
    return "\n".join(lines), order


def mod_file(settings: dict[str, Any], *, lean: bool = True) -> str:
    is_lean = lean and settings.get("is_rate") != "average" and not settings.get("lambda_yc")
    return quiet(policylab.solve(LEAN if is_lean else DEFAULT_MODEL, **settings).to_dynare())


def quiet(text: str) -> str:
    text = re.sub(r"(?m)^shocks;", "options_.nodecomposition = true;\nshocks;", text)
    return re.sub(r"irf=\d+,\s+nograph", QUIET, text)


def octave(script: str, folder: Path, limit: float | None = None) -> float:
    return measure("octave", "--no-gui", "--quiet", "--eval", script, folder=folder, limit=limit).seconds


def largest_gap(ours: Any, folder: Path) -> float:
    gap = float(np.abs(np.loadtxt(folder / "std.csv", delimiter=",") - np.array(ours)).max())
    (folder / "std.csv").unlink()
    if not gap < TOLERANCE:
        sys.exit(f"The lab and Dynare differ by {gap:.1e}.")
    return gap


if __name__ == "__main__":
    main()
