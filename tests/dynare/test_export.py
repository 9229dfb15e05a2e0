import re
from pathlib import Path

import pytest

from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.errors import InputError
from policylab.models import load_model, parse_model
from policylab.models.dynare import read_script, to_mod
from policylab.models.dynare.preview import Preview
from policylab.models.model import calibrate

FILES = Path(__file__).parent / "files"


def export(model, policy, title="", **settings):
    return to_mod(make_case(model, {**settings, "policy": policy}).calibration, policy, title)


@pytest.mark.parametrize("policy", ["commitment", "discretion", "rule"])
def test_parameters_stay_symbolic(policy, read):
    model, changes = load_model("new-keynesian"), {"calvo": 0.6, "lambda_i": 0.3, "sigma_u": 0.5, "phi_pi": 2}
    (step,) = read(export(model, policy, rho_u=0.7)).steps
    expected = solve_case(make_case(model, {**changes, "rho_u": 0.7, "policy": policy})).std
    assert solve_case(make_case(step.model, {**changes, "policy": policy})).std[:4] == pytest.approx(expected)


def test_the_objective_avoids_what_dynare_drops_or_refuses():
    text = export(load_model(FILES / "awkward.model"), "discretion")
    objective = " ".join(re.search(r"^planner_objective(.*?);", text, re.DOTALL | re.MULTILINE)[1].split())
    assert not re.search(r"\([-+]\d\)|noise", objective)
    assert re.findall(r"\b(?:i|shocks_)\b.{0,2}", objective) == ["i^2"]


def test_users_text_cannot_become_code(read):
    title = "one\n@#error 1\r\u2028system('x'); @{y} /* --+ options: nostrict +--"
    text = export(load_model(FILES / "awkward.model"), "rule", title)
    assert "@" not in text and "--+" not in text
    assert [line[:2] for line in text.splitlines() if "system" in line] == ["//"]
    assert "β is beta, order is order_, end is end_" in text
    assert not any("MATLAB" in note for note in read(text).notes)


def test_names_that_collide_once_respelt_stay_apart(read):
    model = parse_model(
        "variable π, pi, _x, é\nequation π = 1\nequation pi = 2\nequation _x = 3\nequation é = 4"
    )
    solved = solve_case(make_case(read(export(model, "rule")).steps[0].model, {}))
    assert solved.variables == ("pi_2", "pi", "x_x", "e")
    assert solved.moments.mean == pytest.approx([1, 2, 3, 4])


def test_discretion_gets_instruments_where_the_source_names_none(read, solve_script):
    model = read_script(FILES / "welfare.mod").steps[0].model
    text = export(model, "discretion")
    assert "instruments=(r)" in text
    expected = solve_case(make_case(model, {"policy": "discretion"})).std
    assert solve_script(read(text))[0].std == pytest.approx(expected)


def test_a_trend_is_taken_out_in_so_many_words():
    model = load_model(FILES / "price-level.model")
    assert "has a trend" in export(model, "discretion", y_star=1)
    assert "has a trend" not in export(model, "commitment", y_star=1)


def test_a_policy_that_the_model_lacks_is_refused():
    calibration = make_case(load_model(FILES / "lagged-effect.model"), {}).calibration
    with pytest.raises(InputError, match="needs a rule"):
        to_mod(calibration, "rule")
    with pytest.raises(InputError, match="Unknown policy for Dynare"):
        to_mod(calibration, "loose-commitment")


@pytest.mark.parametrize(
    ("discount", "idle"),
    [
        (1, "p = p(-1) + pi"),
        (1, "p = p(-2) + pi"),
        (0.99, "p = 0.995*p(+1) + 0.005*i"),
    ],
)
def test_a_variable_that_feeds_nothing_back_leaves_the_exported_steady_state_alone(discount, idle):
    text = f"""
        variable pi, x
        instrument i
        shock u: std = 1, persistence = 0.5
        equation pi = 0.7*pi(+1) + 0.29*pi(-1) + 0.1*x + u
        equation x = x(+1) - (i - pi(+1))
        loss = pi^2 + 0.25*(x - 1)^2 + 0.1*(i - 1)^2
        discount = {discount}
    """
    alone, beside = (
        Preview(calibrate(parse_model(text + more), {}), "commitment").means["pi"]
        for more in ("", f"variable p\nequation {idle}")
    )
    assert beside == pytest.approx(alone, rel=1e-8)
    if discount == 1:  # the best steady state, in which x = 0.1 pi and i = pi
        assert beside == pytest.approx(0.125 / 1.1025, rel=1e-8)
