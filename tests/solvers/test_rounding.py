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


@pytest.mark.parametrize("size", [1, 1.0000001, 0.9, 1.1])
def test_an_idle_double_unit_root_leaves_a_follower_alone(size):
    text = """
        variable x, w, follower, far, level
        instrument i, j
        shock u: std = 1, persistence = 0.625
        shock v: std = 1, persistence = 0.555
        equation x = 0.722*x(-1) + 0.351*w(+3) - 0.55*j(-1) + u
        equation w = 0.764*w(-2) + 0.403*x + 0.439*i + v
        equation follower = 0.8*follower(+1) + 0.2*follower(-1) - 0.265*x(-1)
        equation far = 0.5*far(+1) + 0.497*far(+3) + 0.793*w(-1)
        equation level = level(-1) + 0.935*j(-1)
        loss = 0.456*x^2 + 1.185*w^2 - 0.04*i^2 + 1.48*j^2
        discount = 1
    """
    sums = f"""
        variable once, twice
        equation once = once(-1) + {size}*x
        equation twice = twice(-1) + once
    """
    without, beside = (pl.solve(pl.parse_model(one)).volatilities() for one in (text, text + sums))
    assert beside["follower"] == pytest.approx(without["follower"], rel=1e-6)


def test_the_trough_of_a_rate_that_is_held_is_dated_at_its_meeting():
    scenario = {
        "parameters": {"meetings_per_year": 4, "procedure": "3MR", "policy": "discretion", "rho_eps": 0.3},
        "compare": {"lambda_i": {"from": 0.2, "to": 0.8, "steps": 12}},
        "projection": {"periods": 8, "shocks": [{"name": "eps1", "period": 2, "size": 1}]},
    }
    held = pl.run(scenario, only="projection_summary")["projection_summary"].query("variable == 'i3'")
    assert len(held) == 12 and {*held.trough_period, *held.peak_period} <= {0, 3, 6}
