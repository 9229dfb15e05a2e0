"""The search for 15 coefficients in a model of 75 equations, beside Dynare's osr, as whole processes.

    python benchmarks/optimal_rules.py [FILE.mod]...

It generates such a model, and also takes any files with one osr command, such as Dynare's own
tests/optimal_policy/OSR/osr_example_obj_corr_non_stat_vars.mod. POLICYLAB_OSR_FILE names one for run.py.
"""

import os
import resource
import shutil
import statistics
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from processes import LAB, measure

COUNTRIES = 5
REPEATS = 3
COUNTRY = """
pi{k} = 0.6*pi{k}(+1) + 0.39*pi{k}(-1) + {slope}*cost{k} + u{k};
cost{k} = 0.6*y{k} + 0.4*w{k};
wage_growth{k} = 0.99*wage_growth{k}(+1) + 0.05*(c{k} + y{k} - w{k});
w{k} = w{k}(-1) + wage_growth{k} - pi{k};
c{k} = 0.6*c{k}(+1) + 0.39*c{k}(-1) - 0.3*real{k} + d{k};
real{k} = i{k} - pi{k}(+1);
y{k} = 0.8*c{k} + exports{k};
exports{k} = 0.1*q{k} + 0.15*(c{partner} - c{k});
q{k} = 0.95*q{k}(+1) - real{k} + real{partner};
long{k} = 0.9*long{k}(+1) + 0.1*i{k};
p{k} = p{k}(-1) + pi{k};
change{k} = i{k} - i{k}(-1);
u{k} = 0.5*u{k}(-1) + eu{k};
d{k} = {persistence}*d{k}(-1) + ed{k};
i{k} = inertia{k}*i{k}(-1) + on_pi{k}*pi{k} + on_y{k}*y{k};
"""
VARIABLES = "pi cost wage_growth w c real y exports q long p change u d i"
STARTS = {"inertia": 0.5, "on_pi": 1.0, "on_y": 0.2}


def main(files: Sequence[str] = ()) -> None:
    texts = {"generated": generated().encode()}
    for name in filter(None, [*files, os.environ.get("POLICYLAB_OSR_FILE")]):
        if not Path(name).is_file():
            sys.exit(f"There is no file {name}.")
        texts[Path(name).name] = Path(name).read_bytes()
    if not shutil.which("octave"):
        print("Without Dynare and Octave (apt-get install dynare octave), only the lab is timed.")
    rows = {(name, who): row for name, text in texts.items() for who, row in compared(text).items()}
    print(pd.DataFrame(rows).T.to_string(float_format="{:.6g}".format))


def generated() -> str:
    """Linked economies with sticky prices and wages, each with a price level and a rule of its own."""
    countries = range(1, COUNTRIES + 1)

    def each(names: str) -> str:
        return " ".join(f"{name}{k}" for k in countries for name in names.split())

    lines = [f"var {each(VARIABLES)};", f"varexo {each('eu ed')};", f"parameters {each(' '.join(STARTS))};"]
    lines += [f"{name}{k} = {value};" for k in countries for name, value in STARTS.items()]
    blocks = [
        COUNTRY.format(k=k, partner=k % COUNTRIES + 1, slope=(3 + k) / 50, persistence=(4 + k) / 10)
        for k in countries
    ]
    lines += ["model(linear);", *blocks, "end;", "shocks;"]
    lines += [f"var eu{k}; stderr 0.2; var ed{k}; stderr 0.4;" for k in countries]
    lines += ["end;", "optim_weights;", *(f"pi{k} 1; y{k} 0.3; change{k} 0.5;" for k in countries), "end;"]
    return "\n".join([*lines, f"osr_params {each(' '.join(STARTS))};", "osr(irf=5, nograph);", ""])


def compared(text: bytes) -> dict[str, dict[str, float]]:
    """Both write their tables, and neither draws."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "rule.mod").write_bytes(text)
        tables = (f"--only={table}" for table in ("losses", "optimal_rule", "volatility", "irf"))
        rows = {"lab": timed([*LAB, "run", "rule.mod", *tables], folder)}
        losses = pd.read_csv(folder / "results/losses.csv")
        rows["lab"]["loss"] = losses.query(
            "policy == 'optimal-rule' and criterion == 'unconditional'"
        ).loss.iloc[0]
        if shutil.which("octave"):
            script = "dynare rule nolog; dlmwrite('loss.csv', oo_.osr.objective_function, 'precision', 17);"
            rows["Dynare"] = timed(["octave", "--no-gui", "--quiet", "--eval", script], folder)
            rows["Dynare"]["loss"] = float((folder / "loss.csv").read_text())
    return rows


def timed(command: Sequence[str], folder: Path) -> dict[str, float]:
    def processor_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    runs = []
    for _ in range(REPEATS):
        before = processor_seconds()
        runs.append((measure(*command, folder=folder).seconds, processor_seconds() - before))
    seconds, processor = (round(statistics.median(one), 2) for one in zip(*runs, strict=True))
    return {"seconds": seconds, "processor seconds": processor}


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    main(sys.argv[1:])
