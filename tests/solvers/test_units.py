"""The units in which a model is written do not change its answers."""

import numpy as np
import pytest

import policylab as pl
from policylab.economy import policies
from policylab.solvers import units

ECONOMY = pl.parse_model("""
    parameter of_rate = 1
    parameter of_output = 1
    parameter of_equation = 1
    parameter of_loss = 1
    variable pi, output, p
    instrument rate
    shock u: std = 1, persistence = 0.6
    define y = of_output*output
    define i = of_rate*rate
    equation of_equation*pi = of_equation*(0.6*pi(+1) + 0.39*pi(-1) + 0.1*y + u)
    equation y = 0.7*y(+1) + 0.3*y(-1) - 0.5*(i - pi(+1))
    equation p = p(-1) + pi
    loss = of_loss*(pi^2 + 0.25*(y - 1)^2 + 0.1*(i - i(-1))^2)
    discount = 0.99
""")


@pytest.mark.parametrize("policy", ["commitment", "discretion", "loose-commitment"])
@pytest.mark.parametrize("unit", ["of_rate", "of_output", "of_equation", "of_loss"])
def test_moments_do_not_depend_on_units(policy, unit):
    def moments(size):
        case = pl.solve(ECONOMY, policy=policy, redraw_probability=0.3, **{unit: size})
        return [table[["pi", "y", "i", "p"]] for table in (case.volatilities(), case.means())]

    for size in (1e-8, 1e4, 1e8):
        np.testing.assert_allclose(moments(size), moments(1), rtol=1e-7)


def uneven(problem):
    sizes = 2.0 ** (np.arange(problem.sizes.total) % 3)
    sizes[: problem.sizes.exogenous] = 1
    return sizes, 2.0 ** (np.arange(len(problem.stages[0].expected)) % 2)


@pytest.mark.parametrize(
    "settings", [{}, {"policy": "discretion"}, {"method": "fixed-point"}, {"meetings_per_year": 6}]
)
def test_balancing_keeps_the_states_and_multipliers_in_the_models_units(settings, monkeypatch):
    settings = settings | {"procedure": "1MR"}
    monkeypatch.setattr(units, "LARGEST", 0.0)
    monkeypatch.setattr(units, "_balance", uneven)
    balanced = pl.solve(**settings)
    assert len(set(balanced.solution.state_units[: balanced.states.index("y(-1)") + 2])) > 1
    monkeypatch.setattr(policies, "in_balanced_units", lambda solver, problem: solver(problem))
    np.testing.assert_allclose(
        balanced.reaction_function(), pl.solve(**settings).reaction_function(), atol=1e-7
    )


def test_a_large_mean_does_not_hide_a_unit_root():
    model = pl.parse_model("variable x\nshock e: std = 1\nequation x = x(-1) + e\ndefine level = 1e8 + x")
    assert pl.solve(model).volatilities()["level"] == np.inf


WITH_CONSTANTS = """
    variable pi, y
    instrument rate
    shock u: std = 1
    equation pi = 0.6*pi(+1) + 0.4*pi(-1) + 0.1*y + u
    equation y = y(+1) - (i - pi(+1) - 1)
    loss = (pi - 2)^2 + 0.25*y^2 + 0.3*(i - i(-1))^2
    discount = 0.9
    rule i = 3 + 1.5*(pi - 2)
"""


@pytest.mark.parametrize("policy", ["commitment", "discretion", "rule"])
@pytest.mark.parametrize(
    "ending",
    [
        "rate\n    define p = p(-1) + pi\n    define sum_p = sum_p(-1) + p",
        "rate\n    define gdp = gdp(-1) + y + 0.5",
        "1e-8*rate",
    ],
)
def test_the_discounted_loss_starts_on_target_whatever_the_trends_and_units(policy, ending):
    def losses(ending):
        return pl.solve(pl.parse_model(f"{WITH_CONSTANTS}    define i = {ending}"), policy=policy).losses()

    np.testing.assert_allclose(losses(ending), losses("rate"), rtol=1e-8)
