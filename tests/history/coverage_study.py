"""How often the 90% intervals cover the truth, on repeated simulated samples. It is too slow for a test.

    python tests/history/coverage_study.py [SAMPLES] [JOBS]

Each sample's true parameters are drawn from the priors, so a right sampler covers them at exactly that rate.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import policylab
from policylab.estimation.economy.priors import read_prior
from policylab.models.syntax import Interval

PRIORS = {
    "a_y": {"gamma": [0.2, 0.07]},
    "b_r": {"gamma": [0.5, 0.15]},
    "phi_i": {"beta": [0.6, 0.15]},
    "rho_y": {"beta": [0.8, 0.08]},
    "rho_eps": {"beta": [0.5, 0.2]},
    "sigma_eps": {"inverse-gamma": [0.1, 0.1]},
    "sigma_rule": {"inverse-gamma": [0.1, 0.1]},
    "noise_pi": {"gamma": [0.5, 0.2]},
}


def one_sample(seed):
    shares = np.random.default_rng([seed, 9]).random(len(PRIORS))
    truth = {
        name: float(read_prior(name, PRIORS[name], Interval()).quantile(at))
        for name, at in zip(PRIORS, shares, strict=True)
    }
    observe = {"pi": {"noise": truth.pop("noise_pi")}, "y": {"noise": 0.2}, "i": {}, "i1": {}}
    scenario = {
        "parameters": {"policy": "rule"},
        "rule": {"shock": 0.1},
        "data": {"simulate": {"periods": 120, "seed": seed, "parameters": truth}, "observe": observe},
        "estimate": {"priors": PRIORS, "draws": 2400, "warmup": 600, "starts": 1, "seed": seed},
    }
    return policylab.run(scenario, only="estimates")["estimates"]


def main(samples=100, jobs=2):
    table = pd.concat(Parallel(jobs)(map(delayed(one_sample), range(samples))))
    table["covered"] = table["true"].between(table["lower"], table["upper"])
    print(table.groupby("parameter", sort=False)["covered"].mean().to_string())
    error = np.sqrt(0.9 * 0.1 / samples)
    print(f"Together {table['covered'].mean():.3f}. Each rate has a standard error of {error:.3f}.")
    return abs(table["covered"].mean() - 0.9) > 3 * error / np.sqrt(len(PRIORS) / 2)


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
