"""What must hold at any calibration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from second_algorithms import solve_commitment_by_qz

import policylab as pl
from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.solvers.commitment import solve_commitment
from policylab.solvers.discretion import solve_discretion

RANGES = {
    "a_pi": (0.55, 1.0),
    "b_y": (0.55, 1.0),
    "a_y": (0.1, 0.4),
    "b_r": (0.3, 0.8),
    "c": (0.0, 0.4),
    "rho_pi": (0.0, 0.9),
    "rho_y": (-0.5, 0.95),
    "rho_eps": (0.0, 0.95),
    "sigma_eps": (0.01, 1.0),
    "lambda_y": (0.5, 3.0),
    "lambda_i": (0.05, 2.0),
    "delta": (0.97, 1.0),
}
calibrations = st.fixed_dictionaries(
    {name: st.floats(*ends).map(lambda value: round(value, 4)) for name, ends in RANGES.items()}
    | {
        "procedure": st.sampled_from(["RR", "1MR", "3MR"]),
        "is_rate": st.sampled_from(["one-month", "average"]),
        "lambda_yc": st.sampled_from([0.0, 0.0, 0.3]),
    }
)
policies = st.sampled_from(["commitment", "discretion"])
methods = st.sampled_from(["exact", "fixed-point"])
HORIZON = 14


def problem(settings):
    return make_case(pl.load_model(), settings).matrices().problem


def equation_errors(case, shock, month=1):
    """Check the paper's equations along an impulse response, where expectations are what then happens."""
    p = case.parameters
    path = case.impulse_responses(shock, periods=HORIZON + 13, month=month)
    pi, y, i = (path[name].to_numpy() for name in ("pi", "y", "i"))

    def process(name, kind):
        return (shock == name) * p[f"sigma_{kind}"] * p[f"rho_{kind}"] ** np.arange(HORIZON)

    def mean_ahead(series, first, count):
        return np.mean([series[k : k + HORIZON] for k in range(first, first + count)], axis=0)

    def hybrid(series, forward):
        return (
            forward * series[1 : HORIZON + 1]
            + (1 - forward) * np.r_[0, series[: HORIZON - 1]]
            - series[:HORIZON]
        )

    rates = {
        j: mean_ahead(i, 0, j) - p["c"] * mean_ahead(y, 1, j) + process(f"eps{j}", "eps")
        for j in range(1, 13)
    }
    maturities = range(1, 13) if "average" in repr(case) else [1]
    real = np.mean([rates[j] - mean_ahead(pi, 1, j) for j in maturities], axis=0)
    return np.array(
        [
            hybrid(pi, p["a_pi"]) + p["a_y"] * y[:HORIZON] + process("u_pi", "pi"),
            hybrid(y, p["b_y"]) - p["b_r"] * real + process("u_y", "y"),
            *(rates[j] - path[f"i{j}"][:HORIZON] for j in rates),
        ]
    )


@given(
    calibrations,
    st.sampled_from([("commitment", "exact"), ("discretion", "exact"), ("discretion", "fixed-point")]),
)
def test_the_equations_hold(settings, how):
    case = pl.solve(policy=how[0], method=how[1], **settings)
    for shock in ("u_pi", "u_y", "eps1", "eps3", "eps7"):
        np.testing.assert_allclose(equation_errors(case, shock), 0, atol=1e-9)


def test_fixed_point_commitment_bends_the_equations_and_says_so():
    case = pl.solve(procedure="3MR", method="fixed-point")
    assert np.abs(equation_errors(case, "u_y")).max() > 1e-4
    assert case.solution.equation_gap > 1e-3
    assert "only approximately" in case.notes[0]


@given(calibrations)
def test_riccati_agrees_with_qz(settings):
    riccati, qz = solve_commitment(problem(settings)), solve_commitment_by_qz(problem(settings))
    np.testing.assert_allclose(riccati.outputs, qz.outputs, atol=1e-7)
    np.testing.assert_allclose(riccati.transitions, qz.transitions, atol=1e-7)


@given(calibrations, policies, methods)
def test_acceleration_selects_the_same_equilibrium(settings, policy, method):
    solver = solve_commitment if policy == "commitment" else solve_discretion
    case = problem(settings | {"method": method})
    np.testing.assert_allclose(solver(case).outputs, solver(case, accelerate=False).outputs, atol=1e-8)


@given(calibrations, st.floats(0.05, 0.95))
def test_commitment_is_never_beaten_on_its_own_criterion(settings, probability):
    best = pl.solve(**settings).losses().discounted
    for rival in (
        {"policy": "discretion"},
        {"policy": "discretion", "method": "fixed-point"},
        {"policy": "loose-commitment", "redraw_probability": probability},
        {"meetings_per_year": 6},
    ):
        assert best <= pl.solve(**settings, **rival).losses().discounted * (1 + 1e-9)


@given(calibrations, st.sampled_from(["pi", "y"]), st.floats(1.01, 5))
def test_more_weight_never_raises_that_goals_discounted_term(settings, goal, factor):
    def term(weight):
        solved = solve_case(make_case(pl.load_model(), settings | {f"lambda_{goal}": weight, "delta": 0.99}))
        return solved.moments.discounted_mean_square(0.99).diagonal()[solved.variables.index(goal)]

    assert term(factor) <= term(1.0) * (1 + 1e-9)


@given(calibrations, policies, methods)
def test_one_month_procedure_absorbs_premium_shocks(settings, policy, method):
    fixed = {"procedure": "1MR", "is_rate": "one-month", "lambda_yc": 0}
    case = pl.solve(policy=policy, method=method, **settings | fixed)
    for maturity in range(1, 13):
        np.testing.assert_allclose(case.impulse_responses(f"eps{maturity}")[["pi", "y"]], 0, atol=1e-10)


@given(calibrations)
def test_loose_commitment_ends_at_commitment_and_discretion(settings):
    for probability, policy in ((0, "commitment"), (1, "discretion")):
        loose = pl.solve(policy="loose-commitment", redraw_probability=probability, **settings)
        end = pl.solve(policy=policy, **settings)
        np.testing.assert_allclose(loose.volatilities(), end.volatilities(), rtol=1e-7)
        np.testing.assert_allclose(loose.losses(), end.losses(), rtol=1e-7)


@given(
    calibrations, policies, st.sampled_from([6, 4, [1, 3, 4, 6, 7, 9, 10, 12], [2, 7]]), st.integers(1, 12)
)
def test_the_target_moves_only_in_meeting_months(settings, policy, meetings, month):
    if settings["procedure"] == "3MR":
        meetings = 6
    months = meetings if isinstance(meetings, list) else range(1, 13, 12 // meetings)
    case = pl.solve(policy=policy, meetings_per_year=meetings, **settings)
    for shock in ("u_y", "eps1"):
        np.testing.assert_allclose(equation_errors(case, shock, month), 0, atol=1e-8)
    change = np.diff(case.impulse_responses("u_y", periods=24, month=month).target, prepend=0)
    meets = np.isin((month - 1 + np.arange(24)) % 12 + 1, months)
    np.testing.assert_allclose(change[~meets], 0, atol=1e-10)
    assert np.abs(change[meets]).max() > 1e-7


@given(calibrations, policies)
def test_twelve_meetings_are_the_ordinary_solution(settings, policy):
    case = make_case(pl.load_model(), settings | {"policy": policy})
    solver = solve_commitment if policy == "commitment" else solve_discretion
    ordinary, cycle = (solver(case.calibration.matrices(meets=[True] * count).problem) for count in (1, 12))
    np.testing.assert_allclose(cycle.outputs, np.repeat(ordinary.outputs, 12, axis=0), atol=1e-8)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("policy", ["commitment", "discretion"])
def test_the_unit_of_the_loss_does_not_matter(policy, scale):
    weights = {"lambda_pi": scale, "lambda_y": scale, "lambda_i": scale / 2}
    scaled, plain = (pl.solve(procedure="3MR", policy=policy, **more) for more in (weights, {}))
    np.testing.assert_allclose(scaled.volatilities(), plain.volatilities(), rtol=1e-8)
