"""A verdict must not depend on the processor. Moving inputs in their last bits stands in for another one."""

import numpy as np
import pytest

import policylab as pl

QUARTERLY = {"procedure": "3MR", "meetings_per_year": 4}
ON_AN_EDGE = [
    *((QUARTERLY | {"lambda_repo": weight}, "3-period cycle") for weight in (0, 1e-6, 1, 10)),
    (QUARTERLY | {"delta": 1, "lambda_y": 0}, None),
    ({"a_y": 0, "delta": 1}, None),
    ({"a_y": 0, "delta": 1, "meetings_per_year": 4}, None),
    ({"lambda_pi": 0}, "no stationary solution"),
    ({"lambda_pi": 0, "delta": 1}, "no stationary solution"),
    ({"lambda_pi": 0, "lambda_i": 0}, "not unique"),
    ({"lambda_pi": 0, "lambda_y": 0, "procedure": "3MR"}, "Riccati equation has no regular limit"),
    ({"b_r": 0, "lambda_i": 0}, "not unique"),
    ({"b_r": 0, "method": "fixed-point"}, "no stationary solution"),
    ({"lambda_yc": 5, "policy": "discretion"}, "response to u_pi, u_y.*A stable equilibrium exists"),
    ({"policy": "rule", "phi_pi": 1, "phi_y": 0}, "indeterminate"),
]


@pytest.mark.parametrize(("settings", "cause"), ON_AN_EDGE, ids=str)
def test_the_verdict_survives_nudges(settings, cause):
    rng, values = np.random.default_rng(0), pl.load_model().parameters
    for _ in range(8):
        nudged = {name: value * (1 + rng.integers(-4, 5) * 2.0**-52) for name, value in values.items()}
        if cause:
            with pytest.raises(pl.NoSolutionError, match=cause):
                pl.solve(**nudged | settings)
        else:
            np.testing.assert_allclose(
                pl.solve(**nudged | settings).volatilities(), pl.solve(**settings).volatilities(), rtol=1e-6
            )
