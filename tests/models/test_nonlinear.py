"""Nonlinear equations in the lab's own language, against closed forms and the linear route."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import policylab
from policylab.economy.case import make_case
from policylab.errors import InputError
from policylab.models import load_model, parse_model
from policylab.models.nonlinear import graph

STICKY = Path(__file__).parents[1] / "dynare" / "files" / "sticky.model"
# With log utility and full depreciation, k = alpha beta y exactly (Brock and Mirman).
GROWTH = """
parameter alpha = 0.3
parameter beta = 0.95
variable k, c
shock z: std = 0.1, persistence = 0.5
define y = exp(z)*k(-1)^alpha
equation 1/c = beta*alpha*y(+1)/k/c(+1)
equation k = y - c
"""
PLANNED_GROWTH = GROWTH.replace("variable k, c", "variable k\ninstrument c").replace(
    "equation 1/c = beta*alpha*y(+1)/k/c(+1)", "loss = -log(c)\ndiscount = beta"
)
LINEAR = """
parameter target = 0
variable pi, x
instrument i
shock u: std = 0.3, persistence = 0.5
equation {pi} = 0.7*pi(+1) + 0.25*pi(-1) + 0.1*x + u
equation x = x(+1) - (i - pi(+1))
rule i = 1.5*pi + 0.2*x(-1)
loss = pi^2 + 0.5*(x - target)^2 + 0.1*(i - i(-1))^2
discount = 0.98
"""
ELEMENTARY = "exp log log2 log10 sqrt cbrt sin cos tan asin acos atan sinh cosh"
ONE = "variable x\nshock e: std = 1\n"


def solve(text, **settings):
    return policylab.solve(parse_model(text), **settings)


def assert_is_brock_mirman(solved, alpha=0.3, beta=0.95):
    k = (alpha * beta) ** (1 / (1 - alpha))
    assert solved.means()[["k", "c", "y"]].tolist() == pytest.approx([k, k**alpha - k, k**alpha], rel=1e-10)
    logs = 0.1 * np.convolve(alpha ** np.arange(6), 0.5 ** np.arange(6))[:6]
    assert solved.impulse_responses("z", periods=6)["k"].tolist() == pytest.approx(k * logs, rel=1e-8)


@pytest.mark.parametrize(
    "guesses", ["", "steady k = 0.2\nsteady c = 2*k", "steady k = 500\nsteady c = 0.001"]
)
def test_the_growth_model_has_its_closed_form_from_any_start(guesses):
    assert_is_brock_mirman(solve(GROWTH + guesses))


def test_the_planner_of_the_growth_model_does_what_the_market_does():
    assert_is_brock_mirman(solve(PLANNED_GROWTH + "steady k = 0.2\nsteady c = 0.4"))


def test_a_comparison_redoes_the_steady_state():
    scenario = {
        "model": parse_model(GROWTH + "steady k = 0.2\nsteady c = 0.4"),
        "compare": {"alpha": [0.1, 0.6, 0.9]},
    }
    means = policylab.run(scenario, only="means")["means"].query("variable == 'k'")
    assert means["mean"].tolist() == pytest.approx([(0.95 * a) ** (1 / (1 - a)) for a in (0.1, 0.6, 0.9)])


def test_a_case_does_not_depend_on_those_before_it():
    model = parse_model(GROWTH)
    first = policylab.solve(model, alpha=0.6).means()
    policylab.solve(model, alpha=0.05)
    assert policylab.solve(model, alpha=0.6).means().equals(first)
    assert policylab.solve(pickle.loads(pickle.dumps(model)), alpha=0.6).means().equals(first)


@pytest.mark.parametrize(
    ("policy", "target"), [("commitment", 0), ("discretion", 0), ("rule", 0), ("commitment", 2), ("rule", 2)]
)
def test_a_linear_model_gives_the_same_numbers_by_the_nonlinear_route(policy, target):
    plain, disguised = (
        solve(LINEAR.format(pi=pi), policy=policy, target=target) for pi in ("pi", "log(exp(pi))")
    )
    assert not plain.notes or "nonlinear" not in plain.notes[0]
    assert "nonlinear" in " ".join(disguised.notes)
    for figures in (
        lambda one: one.volatilities(),
        lambda one: one.means(),
        lambda one: one.impulse_responses("u"),
        lambda one: one.losses()["unconditional"],
    ):
        assert np.asarray(figures(disguised)) == pytest.approx(np.asarray(figures(plain)), abs=1e-9)


def test_a_flat_loss_need_not_be_a_quadratic():
    text = LINEAR.format(pi="pi")
    curved = solve(text.replace("loss = pi^2", "loss = 2*(cosh(pi) - 1)"), policy="discretion")
    assert curved.losses().tolist() == pytest.approx(solve(text, policy="discretion").losses().tolist())


@pytest.mark.parametrize(
    "formula",
    [
        *(f"{name}(x/2)" for name in ELEMENTARY.split()),
        *(
            "tanh(x)",
            "erf(x)",
            "erfc(x)",
            "norminv(x)",
            "norminv(x, x, 2*x)",
            "normcdf(x)",
            "normcdf(1, x, x^2)",
        ),
        *(
            "normpdf(x)",
            "normpdf(x, 0.1, x)",
            "x^x",
            "2^x",
            "1/x/x",
            "abs(-x)*x",
            "max(x^2, 0.1)",
            "min(x^3, 9)",
        ),
        *("sign(x)*x^2", "mean(x^k, k = 1..4)"),
    ],
)
def test_slopes_and_curvatures_are_exact(formula):
    def at(level):
        return parse_model(
            f"parameter x = {level}\nparameter f = {formula}\nvariable y\nequation y = y(-1)/2"
        ).parameters["f"]

    model = parse_model(f"{ONE}equation x = 0.7 + e\ndefine f = {formula}")
    slope = policylab.solve(model).impulse_responses("e")["f"][0]
    assert slope == pytest.approx((at(0.70001) - at(0.69999)) / 2e-5, rel=1e-7)
    # With its tangent taken off, the formula is a flat loss, whose mean is half its curvature.
    flat = solve(
        f"{ONE}equation x = 0.7 + e\nloss = {formula} - {float(slope)!r}*x + exp(x - 0.7) - x\ndiscount = 0.9"
    )
    curvature = (at(0.7001) - 2 * at(0.7) + at(0.6999)) / 1e-8
    assert 2 * flat.losses()["unconditional"] - 1 == pytest.approx(curvature, abs=1e-5)


def test_a_function_name_is_still_free_for_a_variable():
    solved = solve("variable sign\nshock e: std = 1\nequation sign = 0.6*sign(-1) + tanh(e)")
    assert solved.volatilities()["sign"] == pytest.approx(1.25)


def test_ramsey_policy_through_definitions_is_dynares():
    # Dynare 5.3's figures for cases/nonlinear_ramsey.mod, which is this model without its definitions.
    expected = {"c": 0.02123485019, "n": 0.004913017057, "infl": 2.957000066e-05, "R": 0.002734378058}
    solved = policylab.solve(load_model(STICKY), policy="commitment")
    assert solved.volatilities()[list(expected)].to_dict() == pytest.approx(expected, rel=1e-8)


def test_welfare_ranks_the_rules_that_share_the_planners_steady_state():
    model = load_model(STICKY)
    best, strict, lax = (
        policylab.solve(model, **settings).losses()["discounted"]
        for settings in (
            {"policy": "commitment"},
            {"policy": "rule", "phi": 5},
            {"policy": "rule", "phi": 1.2},
        )
    )
    assert best < strict < lax
    assert policylab.solve(model, policy="optimal-rule").parameters["phi"] == pytest.approx(5)
    elsewhere = policylab.solve(model, policy="rule", target=1.01)
    assert elsewhere.losses().isna().all() and "no value to this order" in elsewhere.notes[-1]
    with pytest.raises(InputError, match="cannot be ranked to first order"):
        policylab.solve(model, policy="optimal-rule", target=1.01)


def test_a_rules_welfare_is_the_exact_value_to_second_order():
    # Saving a fixed share is optimal. It makes log(c) linear in the shocks, so risk costs nothing.
    text = PLANNED_GROWTH + "rule c = (1 - alpha*beta)*y\nsteady k = 0.2\nsteady c = 0.4"
    for policy in ("rule", "commitment"):
        assert solve(text, policy=policy).losses()["discounted"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "settings",
    [
        {"policy": "discretion"},
        {"policy": "loose-commitment", "redraw_probability": 0.1},
        {"method": "fixed-point"},
    ],
)
def test_a_distorted_steady_state_is_for_commitment_only(settings):
    with pytest.raises(
        InputError, match=r"cannot be solved to first order: the loss of sticky.model has a slope in"
    ):
        make_case(load_model(STICKY), settings)


def test_a_quadratic_loss_takes_the_rules_steady_state_under_every_policy():
    text = STICKY.read_text().replace("n^(1 + frisch)/(1 + frisch) - log(c)", "(infl - target)^2 + gap^2")
    text += "define gap = log(y/steady_state(y))"
    solved = [solve(text, policy=policy, target=1.01) for policy in ("commitment", "discretion", "rule")]
    assert [one.means()["infl"] for one in solved] == pytest.approx([1.01] * 3)
    assert solved[0].losses()["discounted"] < min(one.losses()["discounted"] for one in solved[1:])
    mistaken = solve(text.replace("+ gap^2", "+ (y - 1.01)^2"), policy="commitment", target=1.01)
    assert any("Commitment has its own steady state" in note for note in mistaken.notes)


def test_a_level_that_is_left_open_keeps_the_value_that_it_is_given():
    solved = solve(
        "variable p, q\nshock e: std = 0\nequation p = p(-1)*exp(e)\nequation q = p^2\nsteady p = "
        "3\nsteady q = 9"
    )
    assert solved.means().tolist() == pytest.approx([3, 9])
    moved = solve(
        "variable p, q\nshock e: std = 1\nequation p = p(-1)*exp(e)\nequation q = p^2\nsteady p = 3"
    )
    assert any("leave the steady state of p, q open" in note for note in moved.notes)


def test_a_definition_may_trend_or_be_a_state():
    solved = solve(f"{ONE}equation log(x) = 0.5*log(x(-1)) + e\nsteady x = 2\ndefine total = total(-1) + x")
    assert solved.volatilities().tolist() == [pytest.approx(np.sqrt(4 / 3)), np.inf]
    solved = solve(f"{ONE}define habit = 0.5*habit(-1) + x^2\nequation x = 1 + 0.1*habit(-1) + e")
    level = (1 - np.sqrt(0.2)) / 0.4
    assert solved.means().tolist() == pytest.approx([level, 2 * level**2])


@pytest.mark.parametrize(("old", "new", "line"), [("0.1*x", "0.1*x + x*u", 6), ("= pi^2", "= x^4 + pi^2", 9)])
def test_a_product_of_deviations_drops_out_with_a_note_on_its_line(old, new, line):
    text = LINEAR.format(pi="pi")
    solved = solve(text.replace(old, new))
    assert solved.volatilities().tolist() == pytest.approx(solve(text).volatilities().tolist())
    assert any(note.startswith(f"model, line {line}: ") and "drops out" in note for note in solved.notes)
    assert not any("drops out" in note for note in solve(GROWTH).notes)


def test_a_scenarios_rule_may_be_nonlinear_only_if_its_model_is():
    def run(text):
        scenario = {"model": parse_model(text), "rule": {"equations": ["i = 2*(exp(pi) - 1)"]}}
        return policylab.run(scenario, set={"policy": "rule"}, only="volatility")["volatility"]["std"]

    linear = LINEAR.format(pi="pi")
    expected = solve(linear.replace("1.5*pi + 0.2*x(-1)", "2*pi"), policy="rule").volatilities()
    assert run(LINEAR.format(pi="log(1 + pi)")).tolist() == pytest.approx(expected.tolist())
    with pytest.raises(InputError, match="this rule is nonlinear, but model is linear"):
        run(linear)


def test_a_bound_that_is_slack_in_the_steady_state_is_noted():
    solved = solve(f"{ONE}equation x = max(0, 1 + e)")
    assert solved.volatilities()["x"] == 1 and "line 3: the branch that holds" in solved.notes[-1]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            "equation big: x = exp(x(-1)) + e",
            r"line 3: no steady state.* are 1 in equation big \(model, line 3\)",
        ),
        ("equation x = x(-1) + 1/x + e\nsteady x = 1", "line 3: no steady state"),
        ("equation x = x(-1) + exp(-x) + e", "line 3: no steady state.*as x runs off"),
        ("variable b\nequation b = e\nequation b = exp(x)", "line [45]: no steady state.*as x runs off"),
        ("equation x = -1 + e\ndefine f = log(x)", r"line 4: at the steady state this needs log\(-1\)"),
        ("equation x = 0.5*x(-1) + e\ndefine f = sqrt(x)", "line 4: at the steady state the slope needs"),
        (
            "equation x = log(-1 - x^2) + e",
            r"line 3: no steady state.*at the starting values this needs log\(-1\)",
        ),
        ("equation x = max(0, 0.5*x(-1) + e)", r"line 3: max\(0, 0\) has a kink"),
        ("equation x = 0.3 + e\ndefine f = abs(x - 0.1*3)", r"line 4: abs\(.*\) has a kink"),
        ("equation x = exp(e)\nsteady x = 1\nsteady x = 2", "line 5: the steady state of x is given twice"),
        ("equation x = exp(e)\nsteady x = x/2", "line 4: the steady state of x is used before"),
        ("equation x = exp(e)\nsteady xx = 1", "line 4: Unknown variable 'xx'"),
        ("equation x = e\nparameter p = steady_state(x)", r"line 4: steady_state\(\) may stand only in"),
        ("equation x = exp(e)\nyardstick = log(x)^2", "line 4: .*A yardstick is a quadratic"),
        ("equation x = normcdf(e, 1)", "line 3: normcdf takes 1 or 3 arguments"),
    ],
)
def test_faults_name_their_line(lines, message):
    with pytest.raises(InputError, match=f"^model, {message}"):
        solve(ONE + lines)


@pytest.mark.parametrize(("limit", "size"), [("MAX_NODES", 10), ("MAX_NODES", 35), ("MAX_VISITS", 10)])
def test_a_model_beyond_the_limits_names_a_line(limit, size, monkeypatch):
    monkeypatch.setattr(graph, limit, size)
    with pytest.raises(InputError, match=rf"^model, line \d: the model is too large: .* over {size} "):
        parse_model(GROWTH)


def test_regimes_that_switch_must_share_the_steady_state():
    def run(regime):
        model = parse_model(
            GROWTH.replace("std = 0.1", "std = size").replace("variable", "parameter size = 0.1\nvariable")
        )
        switching = {"mean_duration": {"calm": 5, "wild": 5}}
        return policylab.run(
            {"model": model, "regimes": {"calm": {}, "wild": regime}, "switching": switching},
            only="volatility",
        )

    table = run({"size": 0.3})["volatility"].query("variable == 'k'").set_index("regime")["std"]
    assert table.iloc[-1] == pytest.approx(solve(GROWTH).volatilities()["k"] * np.sqrt(5))
    with pytest.raises(InputError, match="must share its steady state, but that of k is"):
        run({"alpha": 0.4})
