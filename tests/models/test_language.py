import pickle

import numpy as np
import pytest

import policylab as pl

HEAD = "parameter a = 0.5\nvariable x\nshock e: std = 1\n"


def impact(expression):
    return pl.solve(pl.parse_model(f"{HEAD}equation x = ({expression})*e")).impulse_responses("e").x[0]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 - 2 - 3", -4),
        ("8/2/2*3", 6),
        ("-a^2", -0.25),
        ("2^-1 + 2**3^2", 512.5),
        ("exp(log(3)) + sqrt(4) + abs(-1) + max(a, 0) - min(a, 2)", 6),
        ("sum(k^2, k = 1..3) + mean(k*a, k = 0..4)", 15),
        ("1.e1 + .5 + 2E-1", 10.7),
        ("1 +  # a comment\n\n   2", 3),
    ],
)
def test_arithmetic(expression, value):
    assert impact(expression) == pytest.approx(value)


def test_long_leads_and_lags():
    model = pl.parse_model(
        "variable x, y, z\nshock u: std = 1, persistence = 0.5\nequation x = u(-3)\nequation y = x(+2)\n"
        "equation z = total(-2)\ndefine total = y + y(+1)"
    )
    responses = pl.solve(model).impulse_responses("u", periods=5)
    np.testing.assert_allclose(responses.x, [0, 0, 0, 1, 0.5], atol=1e-12)
    np.testing.assert_allclose(responses.y, [0, 1, 0.5, 0.25, 0.125], atol=1e-12)
    np.testing.assert_allclose(responses.z, [0, 0, 1, 1.5, 0.75], atol=1e-12)


def test_derived_parameters_follow_and_can_be_overridden():
    model = pl.parse_model(f"{HEAD}parameter b = 2*a\nequation x = b*e")
    assert [pl.solve(model, **values).volatilities().x for values in ({}, {"a": 2}, {"a": 2, "b": 7})] == [
        1,
        4,
        7,
    ]


def test_procedures_and_options():
    model = pl.parse_model(
        f"{HEAD}option size = small, large\nprocedure A: equation x = a*e\n"
        "procedure 2-B: equation x = 10*a*e\n"
        "when size = large: parameter a = 3"
    )
    assert model.options == {"size": ("small", "large"), "procedure": ("A", "2-B")}
    assert pl.solve(model).volatilities().x == 0.5
    assert pl.solve(pickle.loads(pickle.dumps(model)), procedure="2-b", size="Large").volatilities().x == 30


def test_names_may_begin_like_keywords():
    text = "parameter lambda = 2\nvariable unit_cost, formal, loss_share, π\nshock inn: std = 1\n"
    text += "".join(f"equation {name} = lambda*inn\n" for name in ("unit_cost", "formal", "loss_share", "π"))
    assert list(pl.solve(pl.parse_model(text)).volatilities()) == [2, 2, 2, 2]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("equation x = aa*e", "line 4: Unknown name 'aa'. Did you mean 'a'"),
        ("equation x = 2 e", "line 4: cannot read on from 'e'"),
        ("equation x = a(1 - e)", "line 4: a is not a variable"),
        ("equation x = (e", "line 4: the statement ends too early"),
        ("equaton x = e", "line 4: Unknown keyword 'equaton'. Did you mean 'equation'"),
        ("equation x = __import__('os')", "line 4: cannot read"),
        ("equation x = e(-500)", "line 4: leads and lags are limited"),
        ("equation x = e(0.5)", "line 4: a lead or lag must be a whole number"),
        ("equation x = sum(e, k = 1..999999999)", "line 4: the model is too large"),
        ("equation x = " + "(" * 60 + "e" + ")" * 60, "line 4: brackets may be nested"),
        ("equation x = " + "-" * 5000 + "e", "line 4: the expression is nested too deeply"),
        ("equation x = e/0", "line 4: there is a division by zero"),
        ("equation x = d\ndefine d = d + e", "line 5: d is defined by itself"),
        ("variable x", "line 4: x is declared twice"),
        ("variable y\nequation x = e", "one equation for each variable.*1 for 2"),
        ("instrument i\nequation x = i + e\nloss = x^2", "the loss has no discount"),
        ("equation x = e\nwhen size = big: parameter b = 1", "line 5: Unknown option 'size'"),
    ],
)
def test_faults_are_reported_with_their_line(lines, message):
    with pytest.raises(pl.InputError, match=message):
        pl.parse_model(HEAD + lines)


@pytest.mark.parametrize(
    ("lines", "values", "message"),
    [
        ("equation x = e/a", {"a": 0}, "line 4: with a = 0, there is a division by zero"),
        ("equation x = log(a)*e", {"a": -1}, r"log\(-1\) is undefined"),
        ("equation x = a*x(-1) + e", {"a": 1.1}, r"x is explosive, with persistence 1.1 \(a = 1.1\)"),
        ("shock f: std = a\nequation x = f", {"a": -1}, "standard deviation of f is negative"),
        ("shock f: std = 1\ncorrelation e, f = a\nequation x = f", {"a": 1.2}, "correlations are impossible"),
        ("instrument i\nequation x = i + e\nloss = x^2\ndiscount = a", {"a": 1.1}, "at most 1"),
        ("equation x = e", {"policy": "commitment"}, "needs a loss"),
    ],
)
def test_bad_values_are_refused_by_name(lines, values, message):
    with pytest.raises(pl.InputError, match=message):
        pl.solve(pl.parse_model(HEAD + lines), **values)
