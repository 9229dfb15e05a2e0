"""How often estimates lie within two standard errors of the truth, over many simulated samples.

Usage: python tests/estimation/recovery_study.py MODEL SAMPLES [NAME=VALUE]...
"""

import sys

import pandas as pd

import policylab
from policylab.cli.shared import parse_assignments


def study(model, samples, settings):
    fits = [policylab.fit(model, example=True, set=settings | {"seed": seed}) for seed in range(samples)]
    table = pd.concat(fit["parameters"] for fit in fits).query("status not in ('fixed', 'derived')")
    found = table.query("status == 'estimated'")
    distances = (found["value"] - found["true_value"]) / found["standard_error"]
    print(distances.groupby(found["parameter"], sort=False).agg(["count", "mean", "std"]).round(2))
    print(f"Converged: {sum(not fit.failures for fit in fits)} of {samples}")
    print(f"Estimated: {len(found)} of {len(table)}; the rest are at a bound or not identified")
    print(f"Within two standard errors: {(distances.abs() <= 2).mean():.0%}")


if __name__ == "__main__":
    study(sys.argv[1], int(sys.argv[2]), parse_assignments(sys.argv[3:]))
