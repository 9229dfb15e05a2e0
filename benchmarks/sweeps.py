"""Whole commands: the default run, a long simulation, and sweeps at three sizes, beside the first release."""

import math
import shutil
import statistics
import tempfile
from pathlib import Path

from processes import LAB, Usage, measure
from release import RELEASE, versions

SWEEP = """
[compare]
procedure = ["RR", "1MR", "3MR"]
policy = ["commitment", "discretion"]
[sample]
draws = 1667
[sample.ranges]
lambda_i = [0.1, 2]
lambda_y = [0.25, 2]
rho_eps = [0.3, 0.95]
sigma_eps = [0.01, 1]
c = [0, 0.5]
"""
TEN_MILLION = "[simulation]\ndraws = 10_000_000\n"
VOLATILITY = "run sweep.toml --only volatility"
# The arguments, and how often each version runs them.
COMMANDS = {
    "--help": ("--help", 5, 5),
    "default run, with charts": ("run", 15, 15),
    "ten million draws": ("run draws.toml --only volatility", 1, 1),
    "10,002 cases, one core": (VOLATILITY, 3, 3),
    "100,020 cases, one core": (f"{VOLATILITY} --set sample.draws=16670", 1, 3),
    "100,020 cases, every table": ("run sweep.toml --set sample.draws=16670", 1, 1),
    "100,020 cases, two cores": (f"{VOLATILITY} --set sample.draws=16670 --jobs 2", 0, 3),
    "500,010 cases, two cores": (f"{VOLATILITY} --set sample.draws=83335 --jobs 2", 0, 1),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as name, versions() as packages:
        folder = Path(name)
        (folder / "sweep.toml").write_text(SWEEP)
        (folder / "draws.toml").write_text(TEN_MILLION)
        print(f"{'Median seconds':<28}{RELEASE:>9}{'now':>9}{'ratio':>7}{'MB':>7}")
        for label, (arguments, *repeats) in COMMANDS.items():
            runs: list[list[Usage]] = [[], []]
            for turn in range(max(repeats)):
                for package, own, count in zip(packages.values(), runs, repeats, strict=True):
                    if turn < count:
                        shutil.rmtree(folder / "results", ignore_errors=True)
                        own.append(measure(*LAB, *arguments.split(), folder=folder, package=package))
            before, now = (statistics.median([one.seconds for one in own] or [math.nan]) for own in runs)
            megabytes = max(one.megabytes for one in runs[1]) or math.nan
            line = f"{label:<28}{before:9.2f}{now:9.2f}{before / now:7.1f}{megabytes:7.0f}"
            print(line.replace("nan", "   "), flush=True)


if __name__ == "__main__":
    main()
