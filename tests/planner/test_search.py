"""The search for a rule: many coefficients, edges, and formulas that are not smooth."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import policylab as pl
from policylab.economy.rules import search


def test_sixteen_coefficients_from_an_unstable_start_reach_the_riccati_rule():
    size, random = 4, np.random.default_rng(3)
    law, effect = (0.9 * random.normal(size=(size, size))).round(2), np.eye(size) + 0.2
    rows = range(size)
    lines = ["variable x[j] for j = 0..3", "instrument i[j] for j = 0..3", "shock e[j]: std = 1 for j = 0..3"]
    for j in rows:
        terms = " + ".join(f"{law[j, k]}*x{k}(-1) + {effect[j, k]}*i{k}(-1)" for k in rows)
        lines += [f"parameter f{j}{k} = 0\noptimise f{j}{k}" for k in rows]
        lines += [
            f"equation x{j} = {terms} + e{j}",
            f"rule i{j} = " + " + ".join(f"f{j}{k}*x{k}" for k in rows),
        ]
    lines += ["loss = sum(x[j]^2 + i[j]^2, j = 0..3)", "discount = 1"]
    value = solve_discrete_are(law, effect, np.eye(size), np.eye(size))
    feedback = -np.linalg.solve(np.eye(size) + effect.T @ value @ effect, effect.T @ value @ law)
    assert np.abs(np.linalg.eigvals(law)).max() > 1.2

    best = pl.solve(pl.parse_model("\n".join(lines)), policy="optimal-rule")
    assert list(best.parameters.values()) == pytest.approx(feedback.ravel(), abs=1e-5)
    assert best.losses().unconditional == pytest.approx(np.trace(value), rel=1e-9)


def test_the_barrier_alone_finds_the_edge_of_determinacy(monkeypatch):
    """With white noise, pi = u / (1 + k phi), and the loss rises with phi down to the Taylor principle."""
    monkeypatch.setattr(search, "FEW", 2)  # as with many coefficients
    lines = [
        f"""parameter phi{j} = {1.5 + j / 10}
            optimise phi{j}
            variable pi{j}, y{j}
            instrument i{j}
            shock u{j}: std = 1
            equation pi{j} = 0.99*pi{j}(+1) + {(j + 1) / 20}*y{j} + u{j}
            equation y{j} = y{j}(+1) - i{j} + pi{j}(+1)
            rule i{j} = phi{j}*pi{j}"""
        for j in range(3)
    ]
    text = "\n".join([*lines, "loss = sum(pi[j]^2 + y[j]^2, j = 0..2)", "discount = 0.99"])
    best = pl.solve(pl.parse_model(text), policy="optimal-rule")
    assert list(best.parameters.values()) == pytest.approx([1] * 3, abs=1e-4)
    assert best.losses().unconditional == pytest.approx(
        sum(2 / (1 + j / 20) ** 2 for j in range(1, 4)), rel=1e-4
    )
    assert sum("at the edge" in note for note in best.notes) == 3


REGULATOR = """
    variable x
    instrument i
    shock e: std = 1
    equation x = 0.9*x(-1) + i(-1) + e
    loss = x^2
    discount = 1
    optimise a
"""


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("parameter a = 0.1\nrule i = -min(a, 0.25 + a/2)*x", 1.3),  # linear only near the start
        ("parameter a = 0\nrule i = -exp(a)*x", np.log(0.9)),
        ("parameter a = 0.1 in [0, 0.6]\nrule i = -a*x", 0.6),  # the parameter's own range
    ],
)
def test_the_search_follows_the_formulas_as_they_are(lines, expected):
    best = pl.solve(pl.parse_model(REGULATOR + lines), policy="optimal-rule")
    assert best.parameters["a"] == pytest.approx(expected, abs=1e-5)


def test_a_coefficient_that_grows_without_limit_is_named():
    text = REGULATOR.replace("i(-1)", "i") + "parameter a = 1\nrule i = -a*x"
    assert "a grows without limit" in pl.solve(pl.parse_model(text), policy="optimal-rule").notes[0]
