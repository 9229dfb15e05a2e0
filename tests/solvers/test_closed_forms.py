"""The textbook New Keynesian model, against solutions worked out by hand."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import policylab as pl

BETA, KAPPA, WEIGHT, RHO, SIGMA = 0.99, 0.15, 0.25, 0.6, 0.2
VALUES = {"beta": BETA, "kappa": KAPPA, "lambda_y": WEIGHT, "rho_u": RHO, "sigma_u": SIGMA}
PERIODS = np.arange(20)


def solve(policy, **changes):
    return pl.solve("new-keynesian", policy=policy, **VALUES | changes)


def test_discretion_leans_against_the_wind():
    case = solve("discretion")
    inflation = WEIGHT / (KAPPA**2 + WEIGHT * (1 - BETA * RHO)) * SIGMA
    responses = case.impulse_responses("u", periods=20)
    np.testing.assert_allclose(responses.pi, inflation * RHO**PERIODS, atol=1e-12)
    np.testing.assert_allclose(responses.y, -KAPPA / WEIGHT * responses.pi, atol=1e-12)
    variance = inflation**2 / (1 - RHO**2)
    assert case.volatilities().pi == pytest.approx(np.sqrt(variance))
    loss = (1 + KAPPA**2 / WEIGHT) * inflation**2
    assert case.losses().unconditional == pytest.approx(loss / (1 - RHO**2))
    assert case.losses().discounted == pytest.approx(BETA * loss / (1 - BETA * RHO**2))


@pytest.mark.parametrize("beta", [BETA, 1.0])
def test_commitment_returns_the_price_level(beta):
    a = WEIGHT / (WEIGHT * (1 + beta) + KAPPA**2)
    root = (1 - np.sqrt(1 - 4 * beta * a**2)) / (2 * a * beta)
    prices = (
        SIGMA * root / (1 - root * beta * RHO) * (root ** (PERIODS + 1) - RHO ** (PERIODS + 1)) / (root - RHO)
    )
    responses = solve("commitment", beta=beta).impulse_responses("u", periods=20)
    np.testing.assert_allclose(responses.pi.cumsum(), prices, atol=1e-11)
    np.testing.assert_allclose(responses.y, -KAPPA / WEIGHT * prices, atol=1e-11)


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
def test_demand_shocks_are_offset(policy):
    responses = solve(policy).impulse_responses("r_nat", periods=20)
    np.testing.assert_allclose(responses[["pi", "y"]], 0, atol=1e-12)
    np.testing.assert_allclose(responses.i, 0.3 * 0.8**PERIODS, atol=1e-12)


def test_inflation_bias():
    bias = WEIGHT * KAPPA * 2 / (KAPPA**2 + WEIGHT * (1 - BETA))
    assert solve("discretion", y_star=2).means().pi == pytest.approx(bias)
    committed = solve("commitment", y_star=2)
    assert committed.means().pi == pytest.approx(0, abs=1e-10)
    assert committed.losses().unconditional == pytest.approx(
        solve("commitment").losses().unconditional + WEIGHT * 4
    )


def test_taylor_rule():
    phi_pi, phi_y = 1.5, 0.125
    scale = (1 - BETA * RHO) * (1 - RHO + phi_y) + KAPPA * (phi_pi - RHO)
    impact = solve("rule").impulse_responses("u").loc[0]
    assert impact.pi == pytest.approx(SIGMA * (1 - RHO + phi_y) / scale)
    assert impact.y == pytest.approx(-SIGMA * (phi_pi - RHO) / scale)


@pytest.mark.parametrize("phi_y", [0.0, 0.5, 2.0])
def test_taylor_principle_is_the_boundary(phi_y):
    boundary = 1 - (1 - BETA) * phi_y / KAPPA
    assert solve("rule", phi_pi=boundary + 1e-3, phi_y=phi_y).solution.largest_root == 0.8
    with pytest.raises(pl.NoSolutionError, match="indeterminate"):
        solve("rule", phi_pi=boundary - 1e-3, phi_y=phi_y)


def test_passive_rule_explodes_a_backward_looking_economy():
    with pytest.raises(pl.NoSolutionError, match="no stable solution"):
        pl.solve("backward-looking", policy="rule", phi_pi=0.8)


def test_optimal_rule_finds_the_known_coefficient():
    # With cost-push shocks alone the best rule makes y = -kappa / (weight (1 - beta rho)) pi.
    text = f"""
        parameter phi = 1.5
        variable pi, y
        instrument i
        shock u: std = 1, persistence = {RHO}
        equation pi = {BETA}*pi(+1) + {KAPPA}*y + u
        equation y = y(+1) - i + pi(+1)
        loss = pi^2 + 0.1*y^2
        discount = {BETA}
        rule i = phi*pi
    """
    best = RHO + (1 - RHO) * KAPPA / (0.1 * (1 - BETA * RHO))
    free = pl.solve(pl.parse_model(text + "optimise phi"), policy="optimal-rule")
    assert (free.parameters["phi"], free.notes) == (pytest.approx(best, abs=1e-5), ())
    bounded = pl.solve(pl.parse_model(text + "optimise phi in [1.1, 1.7]"), policy="optimal-rule")
    assert bounded.parameters["phi"] == pytest.approx(1.7)
    assert "at its bound" in bounded.notes[0]


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
def test_backward_looking_economy_is_an_ordinary_regulator(policy):
    # The state is (pi, y, i(-1)), and i is set after seeing it.
    a = np.array([[1, 0.4, 0], [1, 0.8, 0], [0, 0, 0]]) * np.sqrt(0.96)
    b = np.array([[0], [-1], [1]]) * np.sqrt(0.96)
    q, r, s = np.diag([1, 1, 0.1]), np.array([[0.1]]), np.array([[0], [0], [-0.1]])
    value = solve_discrete_are(a, b, q, r, s=s)
    feedback = -np.linalg.solve(r + b.T @ value @ b, b.T @ value @ a + s.T)[0]
    rule = pl.solve("backward-looking", policy=policy).reaction_function().i
    np.testing.assert_allclose(rule[["e_pi", "e_y"]], feedback[:2], atol=1e-9)


@pytest.mark.parametrize("probability", [0.1, 0.5, 0.9])
def test_loose_commitment_satisfies_its_first_order_conditions(probability):
    # Schaumburg and Tambalotti's problem with white noise: promises decay at the stable root of a quadratic.
    kept = 1 - probability
    root = np.roots([BETA * kept, -(1 + BETA * kept + KAPPA**2 / WEIGHT), 1]).min()
    case = solve("loose-commitment", redraw_probability=probability, rho_u=0)
    responses = case.impulse_responses("u", periods=20)
    np.testing.assert_allclose(
        responses.y, -KAPPA / WEIGHT * root * SIGMA * (kept * root) ** PERIODS, atol=1e-10
    )
    variance = (KAPPA / WEIGHT * root * SIGMA) ** 2 / (1 - kept * root**2)
    assert case.volatilities().y == pytest.approx(np.sqrt(variance))


@pytest.mark.parametrize("policy", ["commitment", "loose-commitment"])
@pytest.mark.parametrize("expectations", ["pi(+1)", "0.7*(p(+1) - p) + 0.3*pi(-1)"])
def test_an_undiscounted_plan_with_a_price_level_keeps_its_inflation_target(policy, expectations):
    model = pl.parse_model(f"""
        variable pi, y, p
        instrument i
        shock u: std = 1, persistence = 0.5
        equation pi = {expectations} + 0.02*y + u
        equation y = 0.7*y(+1) + 0.3*y(-1) - (i - pi(+1))
        equation pi = p - p(-1)
        define gdp = gdp(-1) + y + 0.5
        loss = (pi - 2)^2 + 4*(y - 1)^2 + 0.1*i^2
        discount = 1
    """)
    # In the long run y = 0 and i = pi, so the plan minimises (pi - 2)^2 + 0.1 pi^2.
    assert pl.solve(model, policy=policy, redraw_probability=0).means()["pi"] == pytest.approx(2 / 1.1)


def test_a_given_expectation_without_endogenous_states():
    # With nothing to carry forward, today's policy cannot move pi(+1), so the two methods agree.
    model = pl.parse_model(
        "variable pi\ninstrument y\nshock u: std = 1, persistence = 0.5\n"
        "equation pi = 0.9*pi(+1) + 0.2*y + u\nloss = pi^2 + (y - pi(+1) - pi(+2))^2\ndiscount = 0.9"
    )
    for method in ("exact", "fixed-point"):
        # y - 0.75 pi = -0.2 pi from the first-order condition, and 0.55 pi = 0.2 y + u.
        impact = pl.solve(model, policy="discretion", method=method).impulse_responses("u").pi[0]
        assert impact == pytest.approx(1 / (0.55 - 0.2 * 0.55))
