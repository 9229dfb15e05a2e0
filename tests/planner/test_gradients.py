"""The gradient of a rule's loss, against differences of the loss that the lab reports."""

import numpy as np
import pytest

import policylab as pl
from policylab.economy.rules.landscape import RuleLoss, determinate
from policylab.running.documents import open_scenario
from policylab.solvers import qz
from policylab.solvers.search.descent import Box
from policylab.studies.catalogue import kind_of, plan_of

# Its parameters reach every array: equations, leads, lagged definitions, shocks, correlations and weights.
ECONOMY = """
    parameter a = 1.6
    parameter b = 0.3
    parameter c = 0.5
    parameter slope = 0.2
    variable pi, y
    instrument i
    shock u: std = 1 + 0.2*b, persistence = 0.5*c
    shock v: std = 0.5, persistence = 0.6
    correlation u, v = 0.4*b
    define stance = c*i - pi
    equation pi = 0.6*pi(+1) + 0.3*pi(-1) + slope*y + u + 0.1*u(+1)
    equation y = 0.7*y(+1) + 0.3*y(-1) - 0.4*(i - pi(+1)) - 0.005*stance(-1) + v
    rule i = c*i(-1) + (1 - c)*(a*pi(+2) + b*y)
    loss = pi^2 + b*y(+1)^2 + 0.1*(i - c*i(-1))^2 + 0.1*pi*y
    discount = 0.99
"""
LEVELS = "define p = p(-1) + pi\ndefine pp = pp(-1) + p\n"
VARIANTS = {
    "plain": ECONOMY,
    "means": ECONOMY.replace("b*y)", "b*y) + b").replace("loss = pi^2", "loss = (pi - c)^2"),
    "unit roots": ECONOMY + LEVELS,
    "a trend": ECONOMY.replace("b*y)", "b*y) + b") + LEVELS,
    "a level in the rule": ECONOMY.replace("b*y)", "b*(y + p - w))")
    + "define p = p(-1) + pi\nshock w: std = 0.1, persistence = 1",
    "no polynomial": ECONOMY.replace("b*y)", "exp(b*a)/4*y)"),
}
SWITCHING = {
    "regimes": {"one": {}, "two": {"slope": 0.4}},
    "switching": {"transitions": [[0.9, 0.1], [0.3, 0.7]]},
}
NAMES, START, POINT = ["a", "b", "c"], np.array([1.6, 0.3, 0.5]), np.array([1.9, 0.45, 0.4])


def case_of(text, **tables):
    document = open_scenario({"model": pl.parse_model(text), "parameters": {"policy": "rule"}, **tables})
    return plan_of(kind_of(document, {}), document, {}).cases[-1]


def landscape(case, names=NAMES, start=START):
    return RuleLoss(case, names, start, Box(start - 9, start + 10))


def differences(function, point, step=1e-5):
    return [(function(point + one) - function(point - one)) / (2 * step) for one in step * np.eye(len(point))]


def reported_loss(case, names=NAMES):
    return lambda point: determinate(case.changed(dict(zip(names, point, strict=True)))).loss("unconditional")


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_gradient_of_the_loss(variant):
    case = case_of(VARIANTS[variant])
    value, gradient = landscape(case).height(POINT, 0.0)
    assert value == pytest.approx(reported_loss(case)(POINT), rel=1e-9)
    assert gradient() == pytest.approx(differences(reported_loss(case), POINT), rel=1e-5)


@pytest.mark.parametrize("variant", ["plain", "means", "unit roots"])
def test_the_gradient_where_regimes_switch(variant):
    text = VARIANTS[variant].replace("define pp = pp(-1) + p", "").replace("0.5*c", "2*slope*c")
    case, names = case_of(text, **SWITCHING), ["a", "b in one", "c in two"]
    gradient = landscape(case, names).height(POINT, 0.0)[1]()
    assert gradient == pytest.approx(differences(reported_loss(case, names), POINT), rel=1e-4)


def test_the_gradients_that_follow_the_roots():
    surface, near_edge, beyond = landscape(case_of(ECONOMY)), np.array([1.0, 0.02, 0.5]), START * 0.3
    assert surface.height(near_edge, 1.0)[0] > surface.loss(near_edge) + 0.01
    expected = differences(lambda point: surface.height(point, 1.0)[0], near_edge, 1e-7)
    assert surface.height(near_edge, 1.0)[1]() == pytest.approx(expected, rel=1e-4)
    assert surface.loss(beyond) == np.inf
    expected = differences(lambda point: surface.misplacement(point)[0], beyond)
    assert surface.misplacement(beyond)[1]() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("response", [1.5, 0.5])
def test_a_large_model_is_solved_without_its_static_variables(monkeypatch, response):
    text = ECONOMY.replace("slope*y", "slope*x50") + "variable x[j] for j = 0..50\nequation x0 = y\n"
    model = pl.parse_model(text + "equation x[j] = 0.99*x[j-1] + 0.001*i for j = 1..50")

    def outcome():
        try:
            return pl.solve(model, policy="rule", a=response).volatilities().round(8).to_dict()
        except pl.NoSolutionError as error:
            return str(error)

    reduced = outcome()
    monkeypatch.setattr(qz, "MANY_UNEXPECTED", 1000)
    assert ("indeterminate" in reduced) == (response < 1)
    assert reduced == (outcome() if response < 1 else pytest.approx(outcome(), abs=1e-7))
