"""How often estimates lie within two standard errors of the truth, over many simulated samples.

Usage: python tests/estimation/recovery_study.py MODEL SAMPLES [NAME=VALUE]...
The model "renne-long" is Renne's on thirteen years, with none of the parameters that its example fixes.
"""

import sys

import pandas as pd

import policylab
from policylab.cli.shared import parse_assignments
from policylab.estimation import renne
from policylab.estimation.estimate import silent


def one_fit(model, settings):
    """The table of parameters with their true values, and whether the fit converged."""
    if model != "renne-long":
        results = policylab.fit(model, example=True, set=settings)
        return results["parameters"], not results.failures
    drawn = renne.example(settings, settings["seed"], years=13)
    estimate = renne.fit(drawn.sample, {"break_date": "none", "starts": 1, "draws": 0} | settings, silent)
    table = estimate.parameters
    return table.assign(true_value=table["parameter"].map(drawn.truth)), estimate.convergence.converged


def study(model, samples, settings):
    tables, converged = zip(*(one_fit(model, settings | {"seed": n}) for n in range(samples)), strict=True)
    table = pd.concat(tables).query("status not in ('fixed', 'derived')")
    found = table.query("status == 'estimated'")
    distances = (found["value"] - found["true_value"]) / found["standard_error"]
    print(distances.groupby(found["parameter"], sort=False).agg(["count", "mean", "std"]).round(2))
    print(f"Converged: {sum(converged)} of {samples}")
    print(f"Estimated: {len(found)} of {len(table)}; the rest are at a bound or not identified")
    print(f"Within two standard errors: {(distances.abs() <= 2).mean():.0%}")


if __name__ == "__main__":
    study(sys.argv[1], int(sys.argv[2]), parse_assignments(sys.argv[3:]))
