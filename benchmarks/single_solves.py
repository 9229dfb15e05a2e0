"""One case at a time, beside the first release. The two take turns, so that a busy moment slows both."""

import json
import statistics
import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
from release import versions

WORKER = """
import json, statistics, sys, time, policylab
for line in sys.stdin:
    settings, seconds = json.loads(line), []
    for step in range(15):
        start = time.perf_counter()
        policylab.solve(lambda_i=0.3 + step / 50, **settings).volatilities()
        seconds.append(time.perf_counter() - start)
    print(statistics.median(seconds), flush=True)
"""
VARIANTS = {
    "exact": {},
    "fixed point": {"method": "fixed-point"},
    "average rate": {"is_rate": "average"},
    "four meetings": {"procedure": "RR", "meetings_per_year": 4},
}
CASES = {
    **{
        f"{policy}, {name}": {"procedure": "3MR", "policy": policy, **own}
        for policy in ("commitment", "discretion")
        for name, own in VARIANTS.items()
    },
    "rule": {"procedure": "3MR", "policy": "rule"},
}
TURNS = 60


def main() -> None:
    with versions() as folders, ExitStack() as open_workers:
        workers = [
            open_workers.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", WORKER],
                    cwd=folder,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for folder in folders.values()
        ]
        rows = {}
        for label, settings in CASES.items():
            turns = [[milliseconds(worker, settings) for worker in workers] for _ in range(TURNS)]
            ratio = statistics.median(now / before for before, now in turns)
            rows[label] = [*map(statistics.median, zip(*turns, strict=True)), ratio]
    print("A single solve with its standard deviations: median ms")
    print(pd.DataFrame(rows, index=[*folders, "ratio"]).T.to_string(float_format="{:.2f}".format))


def milliseconds(worker: subprocess.Popen, settings: dict) -> float:
    print(json.dumps(settings), file=worker.stdin, flush=True)
    return 1e3 * float(worker.stdout.readline())


if __name__ == "__main__":
    main()
