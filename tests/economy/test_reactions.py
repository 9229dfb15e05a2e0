"""Reaction functions in current variables."""

from pathlib import Path

import numpy as np
import pytest

import policylab as pl

CASE = Path(__file__).parents[1] / "solvers/cases/reaction-function-states.model"
AVERAGES = pl.parse_model("""
    variable pi, y, f
    instrument i
    shock e: std = 1
    shock u: std = 1, persistence = 0.6
    define real = (i + i(-1))/2 - (pi + pi(-1))/2
    equation pi = 0.7*pi(-1) + 0.3*pi(-2) + 0.14*y(-1) + e
    equation y = 1.1*y(-1) - 0.25*y(-2) - 0.1*real(-2) + u
    equation f = 0.5*f(+1) + 0.2*i + y
    loss = pi^2 + (y - 1)^2 + 0.1*f^2 + 0.5*(i - i(-1))^2
    discount = 0.98
    period quarter
    hold i
""")


def test_the_form_that_a_paper_prints():
    rule = pl.solve(CASE).reaction_function(form="current").i
    assert rule.to_dict() == pytest.approx({"x": -0.7, "x(-1)": -0.2})
    results = pl.run(CASE)
    assert results["current_rules"].coefficient.tolist() == pytest.approx([-0.7, -0.2] * 2)
    assert "current_rules" in pl.run(CASE, only="rules").notes[0]


def test_a_simple_rule_comes_back_as_it_was_written():
    rule = pl.solve("backward-looking", policy="rule").reaction_function(form="current").i
    assert rule[rule.abs() > 1e-12].to_dict() == pytest.approx({"pi": 1.5, "y": 0.5})


@pytest.mark.parametrize("meetings", [4, 2])
def test_the_form_gives_the_instruments_path(meetings):
    case = pl.solve(AVERAGES, policy="discretion", meetings_per_year=meetings)
    terms = case.reaction_function(form="current").index
    assert {"pi", "y", "u", "i(-1)", "(constant)"} <= set(terms) and not {"e", "real(-1)", "f"} & set(terms)
    for shock in case.shocks:
        path = case.impulse_responses(shock, periods=12).assign(u=(shock == "u") * 0.6 ** np.arange(12))
        lags = {f"{name}(-{lag})": path[name].shift(lag, fill_value=0) for name in path for lag in (1, 2, 3)}
        known = path.assign(**lags, **{"(constant)": 0})
        fitted = [
            known.loc[t, terms] @ case.reaction_function(form="current", month=1 + t % 4).i for t in range(12)
        ]
        np.testing.assert_allclose(fitted, path.i, atol=1e-9)


def test_without_predetermined_variables_there_is_no_second_table():
    case = pl.solve(procedure="3MR")
    assert case.reaction_function(form="current").equals(case.reaction_function())
    assert "current_rules" not in pl.run({})
    results = pl.run({}, only=["rules", "current_rules"])
    assert results["current_rules"].equals(results["rules"]) and "the same as rules" in results.notes[0]
