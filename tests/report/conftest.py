import pandas as pd
import pytest

import policylab
from policylab.results.results import Results

PROCEDURES = ["RR", "1MR", "3MR"]


@pytest.fixture(scope="session")
def paper():
    """The paper's comparison, by the quicker exact method."""
    return policylab.run(
        {
            "title": "Calm and turmoil",
            "regimes": {"calm": {}, "turmoil": {"rho_eps": 0.9, "sigma_eps": 1.0}},
            "compare": {"procedure": PROCEDURES, "policy": ["commitment", "discretion"]},
            "simulation": {"draws": 2000, "seed": 1},
        }
    )


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Saved results of a model with a unit root, a failed case, and names that look like markup."""
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "own.model").write_text(
        """
parameter rho = 0.5 "50% <i>sticky</i>"
parameter phi = 1.5
variable pi "_Inflation $a_1$ \\x" unit "$ & %"
variable p "<b>Price</b> level"
instrument i
shock u: std = 1, persistence = rho "=1+1"
shock v: std = 1 "@SUM(A1)"
equation pi = 0.9*pi(-1) - 0.5*i + u + v
equation p = p(-1) + pi
loss = pi^2 + i^2
discount = 0.99
rule i = phi*pi
"""
    )
    scenario = {
        "title": "=<script>alert(1)</script> $a_b$ [bold]\\x \x1b[31m",
        "model": str(folder / "own.model"),
        "regimes": {"_low $x$": {}, "=HYPERLINK(1) <b>": {"rho": 0.8, "phi": -1.0}},
        "compare": {"policy": ["commitment", "rule"]},
    }
    policylab.run(scenario, out=folder / "results")
    return folder / "results"


@pytest.fixture(scope="session")
def invented(paper):
    """Make results from losses typed in: one list for each value of sigma_eps, with None for no solution."""

    def make(losses, *, sampled=False):
        values = [(1 + place) / (1 + len(losses)) for place in range(len(losses))]
        rows = []
        for draw, (value, three) in enumerate(zip(values, losses, strict=True)):
            solved = {name: loss for name, loss in zip(PROCEDURES, three, strict=True) if loss is not None}
            best = min(solved.values(), default=None)
            rows += [
                {"regime": "base", "procedure": name, "policy": "commitment", "method": "exact"}
                | {"draw": draw, "sigma_eps": value, "lambda_i": 0.25, "criterion": "yardstick", "loss": loss}
                | {"rank": 1 + sum(other < loss for other in solved.values()), "complete": len(solved) == 3}
                | {"excess_percent": 0.0 if loss == best else 100 * (loss / best - 1)}
                for name, loss in solved.items()
            ]
        scenario = {"compare": {"procedure": PROCEDURES}}
        if sampled:
            scenario["sample"] = {"draws": len(losses), "ranges": {"sigma_eps": [0, 1], "lambda_i": [0, 1]}}
        else:
            scenario["compare"]["sigma_eps"] = values
        about = paper.record["about"] | {"key_columns": ["regime", "procedure", "policy", "sigma_eps"]}
        diagnostics = {"cases": 3 * len(losses), "solved": len(rows)}
        record = {**paper.record, "scenario": scenario, "about": about, "diagnostics": diagnostics}
        return Results({"ranking": pd.DataFrame(rows)}, record)

    return make
