"""Cases without a unique stable solution are refused by name, and awkward ones are solved."""

import itertools

import numpy as np
import pytest

import policylab as pl
from policylab.economy.case import make_case
from policylab.solvers.discretion import solve_discretion

# Public debt enters the Phillips curve, as in Blake and Kirsanova (2012). Discretion then has two equilibria:
# debt is paid down slowly in one and fast in the other. A third between them repels the iteration.
DEBT = """
parameter slope = 0.58
parameter nu = 0.059
parameter growth = 1
parameter eta = 0.44
parameter weight = 0.1
variable pi, b
instrument c
shock u: std = 1
equation pi = 0.99*pi(+1) + slope*c + nu*b(-1) + u
equation b = growth*b(-1) + eta*c
loss = pi^2 + weight*c^2
discount = 0.99
"""


@pytest.mark.parametrize(
    "settings", [{"delta": 1}, {"lambda_i": 0}, {"lambda_y": 0}, {"lambda_y": 0, "lambda_i": 0}, {"c": 0}]
)
def test_zero_weights_and_no_discounting_are_solved(settings):
    for policy, method, procedure in itertools.product(
        ["commitment", "discretion"], ["exact", "fixed-point"], ["RR", "1MR", "3MR"]
    ):
        case = pl.solve(policy=policy, method=method, procedure=procedure, **settings)
        assert np.isfinite(case.volatilities()).all() and np.isfinite(case.losses()).all()


def test_a_discount_of_one_is_the_limit():
    np.testing.assert_allclose(pl.solve(delta=1).losses(), pl.solve(delta=1 - 1e-8).losses(), rtol=1e-6)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"lambda_pi": 0}, "no stationary solution"),
        ({"lambda_pi": 0, "lambda_y": 0, "lambda_i": 0}, "every weight in the loss is zero"),
        ({"lambda_pi": 0, "lambda_i": 0}, "not unique"),
        ({"lambda_yc": 5, "policy": "discretion"}, "response to u_pi.*grows without bound"),
        ({"delta": 0.01}, "no stable solution"),
        ({"procedure": "3MR", "meetings_per_year": 4}, "no stationary solution.*3-period cycle"),
        ({"procedure": "3MR", "meetings_per_year": 4, "lambda_repo": 1}, "no stationary solution"),
        ({"policy": "rule", "phi_pi": 0.5, "phi_y": 0}, "indeterminate"),
    ],
)
def test_the_cause_is_named(settings, cause):
    with pytest.raises(pl.NoSolutionError, match=cause):
        pl.solve(**settings)


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("equation x = 1.5*x(-1) + 0.1*x(-2) + e\nloss = x^2 + i^2", "no stable solution|diverges"),
        ("equation x = i + e\nloss = x^2 + i^2 - 5*x*i", "no minimum"),
        ("equation x = i + e\nloss = x^2 - i^2", "negative weight"),
        ("equation x = 0.5*x(+1) + e\nloss = x^2", "not unique"),
    ],
)
def test_ill_posed_models(lines, cause, policy):
    model = pl.parse_model(f"variable x\ninstrument i\nshock e: std = 1\ndiscount = 0.99\n{lines}")
    with pytest.raises(pl.NoSolutionError, match=cause):
        pl.solve(model, policy=policy)


def test_a_repeated_equation():
    model = pl.parse_model(
        "variable x, y\nshock e: std = 1\nequation x = y(+1) + e\nequation 2*x = 2*y(+1) + 2*e"
    )
    with pytest.raises(pl.NoSolutionError, match="repeats"):
        pl.solve(model)


def test_other_discretionary_equilibria_are_found():
    scenario = {"parameters": {"policy": "discretion"}, "discretion": {"starts": 20}}
    results = pl.run(scenario | {"model": pl.parse_model(DEBT)})
    found = results["equilibria"].pivot(index="equilibrium", columns="variable", values="std")
    reach = results["equilibria"].drop_duplicates("equilibrium").reached_by_iteration
    assert (
        reach.tolist() == ["yes", "only from other starts", "no"]
        and "other equilibria too" in results.notes[-1]
    )
    assert found.b[2] < found.b[3] < found.b[1]
    np.testing.assert_allclose(found.loc[1], results["volatility"].set_index("variable")["std"].sort_index())
    assert set(pl.run(scenario)["equilibria"].equilibrium) == {1}


def test_extrapolation_does_not_jump_to_a_fixed_point_that_the_iteration_is_leaving():
    values = {"slope": 0.0582, "nu": 0.0025, "growth": 1.0101, "eta": -0.0233, "weight": 0.0087}
    problem = make_case(pl.parse_model(DEBT), values).matrices().problem
    quick, plain = solve_discretion(problem), solve_discretion(problem, accelerate=False)
    np.testing.assert_allclose(quick.outputs, plain.outputs, atol=1e-7)
