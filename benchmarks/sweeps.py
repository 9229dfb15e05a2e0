"""Whole commands: the default run, a long simulation, and sweeps at two sizes."""

import tempfile
from pathlib import Path

from processes import LAB, measure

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
COMMANDS = {
    "--help": "--help",
    "default run, with charts": "run",
    "ten million draws": "run draws.toml --only volatility",
    "10,002 cases, one core": "run sweep.toml --only volatility",
    "10,002 cases, two cores": "run sweep.toml --only volatility --jobs 2",
    "100,020 cases, two cores": "run sweep.toml --only volatility --jobs 2 --set sample.draws=16670",
}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sweep.toml").write_text(SWEEP)
        (folder / "draws.toml").write_text(TEN_MILLION)
        for label, arguments in COMMANDS.items():
            seconds, megabytes = measure(*LAB, *arguments.split(), folder=folder)
            print(f"{label:<28}{seconds:8.2f} s{f'{megabytes:7.0f} MB' if megabytes else ''}", flush=True)


if __name__ == "__main__":
    main()
