"""The routes that only large models take, against the small economies that they are made of."""

import numpy as np
import pytest

import policylab
from policylab.models.model import calibrate
from policylab.solvers.stein import solve_stein

COUNTRIES = 30
TEXT = """
period month
variable pi[s], y[s], w[s], p[s]  for s = {span}
instrument i[s]  for s = {span}
shock u[s]: std = 1, persistence = (s - 8)/40  for s = {span}
equation pi[s] = 0.6*pi[s](+1) + 0.3*pi[s](-1) + (0.05 + s/200)*w[s] + u[s]  for s = {span}
equation y[s] = 0.5*y[s](+1) + 0.4*y[s](-1) - 0.3*(i[s] - pi[s](+1))  for s = {span}
equation w[s] = 0.5*w[s](-1) + 0.5*y[s]  for s = {span}
equation p[s] = {level}*p[s](-1) + pi[s]  for s = {span}
loss = sum(pi[s]^2 + 0.5*(y[s] - {target})^2 + 0.1*(i[s] - i[s](-1))^2, s = {span})
rule i[s] = 0.7*i[s](-1) + 0.3*(2*pi[s] + 0.5*y[s])  for s = {span}
hold i[8]
discount = 0.99
"""


def economies(first, last, level=0.5, target=0):
    text = TEXT.format(span=f"{first}..{last}", level=level, target=target)
    return policylab.parse_model(text if first <= 8 <= last else text.replace("hold i[8]", ""))


@pytest.mark.parametrize(
    ("settings", "shape"),
    [
        ({"policy": "commitment"}, {}),
        ({"policy": "commitment"}, {"level": 1}),
        ({"policy": "commitment", "meetings_per_year": 4}, {}),
        ({"policy": "discretion"}, {"level": 1, "target": 0.5}),
        ({"policy": "rule"}, {"level": 1}),
    ],
)
def test_unconnected_economies_are_each_as_if_alone(settings, shape):
    whole = policylab.solve(economies(1, COUNTRIES, **shape), **settings)
    for country in (1, 8, 23, COUNTRIES):
        own = settings if country == 8 else {"policy": settings["policy"]}
        alone = policylab.solve(economies(country, country, **shape), **own)
        names = list(alone.variables)
        np.testing.assert_allclose(whole.volatilities()[names], alone.volatilities(), rtol=1e-8)
        np.testing.assert_allclose(whole.means()[names], alone.means(), atol=1e-8)
        (shock,) = alone.shocks
        np.testing.assert_allclose(
            whole.impulse_responses(shock)[names], alone.impulse_responses(shock), atol=1e-8
        )


@pytest.mark.parametrize("level", [0.5, 1])
def test_summed_responses_give_the_shares_of_a_closed_form(level):
    count, correlation = 70, 0.4
    model = policylab.parse_model(f"""
        variable total, sum_so_far
        shock u[s]: std = s/10, persistence = (s - 30)/80  for s = 1..{count}
        correlation u[1], u[70] = {correlation}
        equation total = sum(u[s], s = 1..{count})
        equation sum_so_far = {level}*sum_so_far(-1) + total
    """)
    number = np.arange(1, count + 1)
    innovations = np.diag((number / 10) ** 2)
    innovations[0, -1] = innovations[-1, 0] = correlation * 0.1 * 7
    covariances = innovations / (1 - np.outer((number - 30) / 80, (number - 30) / 80))
    shares = policylab.solve(model).variance_shares()
    np.testing.assert_allclose(shares.loc["total"], covariances.sum(axis=1) / covariances.sum(), rtol=1e-9)
    assert shares.loc["sum_so_far"].isna().all() == (level == 1)


def test_columns_that_need_care_are_left_to_the_caller():
    random = np.random.default_rng(0)
    basis = random.normal(size=(6, 6))
    feedback = basis @ np.diag([2, 0.5, -3, 0.1, 0, 0]) @ np.linalg.inv(basis)
    constant, factors = random.normal(size=(6, 5)), np.array([0, 0.3, 0.5, 0.9, -0.2])
    found, is_solved = solve_stein(feedback, constant, factors)
    assert is_solved.tolist() == [True, True, False, False, True]
    for column in np.flatnonzero(is_solved):
        expected = np.linalg.solve(np.eye(6) - factors[column] * feedback, constant[:, column])
        np.testing.assert_allclose(found[:, column], expected, rtol=1e-10)


def test_900_equations_may_each_have_a_lag_and_a_shock():
    model = policylab.parse_model("""
        variable x[s]  for s = 1..900
        shock e[s]: std = 1  for s = 1..900
        equation x[s] = 0.3*x[s](+1) + 0.4*x[s](-1) + e[s]  for s = 1..900
    """)
    assert tuple(calibrate(model, {}).matrices(rule=True).problem.sizes) == (900, 900, 0, 900)


def test_a_large_model_that_looks_far_ahead_is_refused_before_it_fills_the_memory():
    model = policylab.parse_model("""
        variable x[s]  for s = 1..1900
        shock e: std = 1
        equation x[s] = e  for s = 1..900
        equation x[s] = 0.5*x[s](-1) + x[s - 900]  for s = 901..1900
        define far = x[1](+120)
    """)
    with pytest.raises(policylab.InputError, match="cannot look 120 periods ahead"):
        policylab.solve(model)
