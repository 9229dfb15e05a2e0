"""[planner], against Dynare on copies of the file that were edited for it, and against closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest

import policylab as pl

EXPECTED = json.loads((Path(__file__).parent / "dynare" / "expected.json").read_text())
LOSS = "infl^2 + 0.3*gap^2 + 0.1*(rate - rate(-1))^2"
PLANNER = {"instrument": "rate", "replaces": 3, "loss": LOSS, "discount": 0.985}
TWO = {"instrument": ["rate", "g"], "replaces": [3, "spending"], "loss": f"{LOSS} + 0.5*g^2 + 0.05*debt^2"}
POLICIES = {"policy": ["commitment", "discretion", "rule"]}
TEXTBOOK = """
    var pi x i u; varexo e;
    parameters kappa; kappa = 0.2;
    model(linear);
    pi = 0.99*pi(+1) + kappa*x + u;
    x = x(+1) - i + pi(+1);
    i = 1.5*pi;
    u = 0.5*u(-1) + e;
    end;
    shocks; var e = 0.75; end;
    stoch_simul;
"""


@pytest.fixture
def planned(published):
    def run(only, planner=(), set=None, model=published, **tables):
        scenario = {"model": str(model), "planner": PLANNER | dict(planner), **tables}
        return pl.run(scenario, only=only, set=set)

    return run


@pytest.fixture
def textbook(planned, tmp_path):
    def run(only, planner=(), text=TEXTBOOK, **tables):
        (path := tmp_path / "textbook.mod").write_text(text)
        own = {"instrument": "i", "loss": "pi^2 + weight*x^2", "discount": 0.99}
        return planned(only, own | dict(planner), model=path, **tables)

    return run


def std(results, query="policy == policy"):
    return results["volatility"].query(query).set_index("variable")["std"]


def inflation_under_discretion(weight, kappa=0.2):
    return weight / (kappa**2 + weight * (1 - 0.99 * 0.5))


@pytest.mark.parametrize("name", EXPECTED)
def test_it_agrees_with_dynare(planned, name):
    results = planned(["volatility", "irf"], TWO if "two" in name else {}, {"policy": name.split()[0]})
    responses = results["irf"].query("shock == 'e_cost' and period < 8")
    for variable, value in std(results).items():
        assert value == pytest.approx(EXPECTED[name]["std"][variable], abs=1e-7)
        own = responses.query("variable == @variable")["response"].tolist()
        assert own == pytest.approx(EXPECTED[name]["irf"][variable], abs=1e-7)


def test_the_rule_may_be_named_by_its_tag_and_the_multipliers_keep_the_files_numbers(planned):
    results = planned(["volatility", "rules"], {"replaces": "Taylor rule (eq. 12)", "instrument": []})
    assert std(results)["infl"] == pytest.approx(EXPECTED["commitment"]["std"]["infl"])
    assert {"xi_Phillips_curve(-1)", "xi_eq2(-1)", "xi_eq4(-1)"} <= set(results["rules"]["state"])


@pytest.mark.parametrize(
    ("planner", "tables"),
    [
        ({"parameters": {"weight": 1}}, {"compare": {"weight": [0.1, 0.4]}}),
        ({}, {"compare": {"weight": {"from": 0.1, "to": 0.4, "steps": 2}}}),
        ({}, {"set": {"weight": [0.1, 0.4]}}),
        ({}, {"regimes": {"hawk": {"weight": 0.1}, "dove": {"weight": 0.4}}}),
    ],
)
def test_the_weights_can_be_swept(textbook, planner, tables):
    results = textbook("volatility", planner, parameters={"policy": "discretion"}, **tables)
    assert std(results)["pi"].tolist() == pytest.approx(
        [inflation_under_discretion(one) for one in (0.1, 0.4)]
    )


def test_a_plain_number_as_a_weight_gets_a_name(textbook):
    tables = {"parameters": {"policy": "discretion", "weight_x": 0.1}, "frontier": {"values": [0.4]}}
    results = textbook(["volatility", "frontier"], {"loss": "pi^2 + 0.3*x^2"}, **tables)
    found = [std(results)["pi"], results["frontier"]["std"].iloc[0]]
    assert found == pytest.approx([inflation_under_discretion(one) for one in (0.1, 0.4)])


def test_a_definition_is_a_goal(planned):
    results = planned(
        "frontier", {"loss": "cpi^2 + 0.3*gap^2", "define": {"cpi": "infl + 0.1*q"}}, frontier={"values": [1]}
    )
    assert results["frontier"]["variable"].tolist() == results.record["about"]["goals"] == ["cpi", "gap"]


def test_the_discount_can_be_swept_or_follow_a_parameter(planned):
    swept = planned("volatility", {"discount": 0.9}, compare={"planner": {"discount": [0.985, 0.99]}})
    first, second = std(swept)["infl"]
    assert first == pytest.approx(EXPECTED["commitment"]["std"]["infl"]) != second
    assert std(planned("volatility", {"discount": "beta"}))["infl"] == pytest.approx(second)


def test_a_shock_of_the_rule_alone_is_named_and_can_be_switched_off(planned):
    def sizes(results):
        rows = results["irf"].query("shock == 'e_rate' and variable == 'gap'")
        return (rows["response"].abs().groupby(rows["policy"]).max() > 1e-9).to_dict()

    kept, off = (planned("irf", {"rule_shocks": one}, compare=POLICIES) for one in (True, False))
    assert sizes(kept) == {"commitment": False, "discretion": False, "rule": True}
    assert not any(sizes(off).values())
    assert "The shock e_rate enters published.mod only through its own rule" in " ".join(kept.notes)
    assert "under no policy" in " ".join(off.notes)
    assert "The shocks e_rate, e_fiscal enter" in " ".join(planned("losses", TWO).notes)


def test_named_losses_are_procedures_ranked_on_a_yardstick(textbook):
    """Under discretion, a price-level target brings some of the gain from commitment (Vestin, 2006)."""
    planner = {
        "loss": {"inflation": "pi^2 + 0.25*x^2", "level": "p^2 + 0.25*x^2"},
        "define": {"p": "p(-1) + pi"},
        "yardstick": "pi^2 + 0.25*x^2",
    }
    compare = {"procedure": ["inflation", "level"], "policy": ["discretion"]}
    ranking = textbook("ranking", planner, compare=compare)["ranking"].set_index("procedure")
    assert ranking.loc["inflation", "loss"] == pytest.approx(
        inflation_under_discretion(0.25) ** 2 * (1 + 0.04 / 0.25)
    )
    assert ranking.loc["level", "rank"] == 1


def test_the_files_own_rule_can_be_optimised_and_the_frontier_traced(textbook):
    text = TEXTBOOK.replace("1.5*pi", "phi*pi").replace("kappa; ", "kappa phi; phi = 1.5; ")
    tables = {"rule": {"optimise": {"phi": [1, 9]}}, "frontier": {"values": [0.1, 0.4]}}
    compare = {"policy": ["discretion", "optimal-rule"]}
    results = textbook(
        ["optimal_rule", "frontier"], {}, text, parameters={"weight": 0.1}, compare=compare, **tables
    )
    assert results["optimal_rule"]["value"].item() == pytest.approx(0.5 + 0.5 * 0.2 / (0.1 * 0.505), abs=1e-5)
    frontier = results["frontier"].query("policy == 'discretion' and variable == 'pi'")
    assert frontier["std"].tolist() == pytest.approx([inflation_under_discretion(one) for one in (0.1, 0.4)])


def test_bounds_and_switching_apply(planned):
    projection = {"periods": 12, "shocks": [{"name": "e_demand", "period": 0, "size": -3}]}
    paths = planned("projection", projection=projection, bounds={"rate": {"min": -0.5}})["projection"]
    assert paths.query("variable == 'rate'")["value"].min() == pytest.approx(-0.5)
    alike = {
        "regimes": {"a": {}, "b": {"kappa": 0.12}},
        "switching": {"transitions": [[0.9, 0.1], [0.2, 0.8]]},
    }
    results = planned("volatility", compare=POLICIES, **alike)
    expected = [EXPECTED[policy]["std"]["infl"] for policy in POLICIES["policy"]]
    assert std(results, "regime == 'overall'")["infl"].tolist() == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("policy", POLICIES["policy"])
def test_one_case_is_solved_from_python_and_exported(published, tmp_path, policy):
    solved = pl.solve(published, planner=PLANNER, policy=policy)
    (path := tmp_path / "exported.mod").write_text(solved.to_dynare())
    for one in (solved, pl.solve(path)):
        assert one.volatilities()["gap"] == pytest.approx(EXPECTED[policy]["std"]["gap"], abs=1e-7)


def test_a_model_with_a_free_instrument_only_gets_the_new_loss():
    planner = {"loss": "pi^2 + 0.4*y^2"}
    solved = pl.solve("new-keynesian", planner=planner, policy="discretion", kappa=0.2, sigma_u=np.sqrt(0.75))
    assert solved.volatilities()["pi"] == pytest.approx(inflation_under_discretion(0.4))
    assert "takes the place of the one in new-keynesian" in " ".join(solved.notes)


@pytest.mark.parametrize(
    ("planner", "message"),
    [
        (
            {"replaces": 1},
            r"equation 1 \(Phillips_curve, published.mod, line 10\) does not contain rate.*equation 3",
        ),
        ({"replaces": 0}, "has equations 1 to 9"),
        ({"replaces": []}, "replaces is missing.*rate stands alone on the left of equation 3"),
        ({"replaces": "Tailor rule"}, "Did you mean 'Taylor_rule_eq_12'"),
        ({"replaces": "3"}, "without quotes"),
        ({"replaces": 2.5}, "number from 1, or its name"),
        ({"replaces": [3, 6]}, "does not contain|one equation taken out"),
        ({"replaces": [3, 3], "instrument": ["rate", "g"]}, "listed twice"),
        ({"replaces": [], "instrument": []}, "has an equation for every variable"),
        ({"instrument": []}, "instrument is missing"),
        ({"instrument": "rat"}, "Did you mean 'rate'"),
        ({"loss": "infl^2 + wieght*gap^2"}, "planner.loss: Unknown name 'wieght'"),
        ({"loss": "infl^2 +"}, "planner.loss: the statement ends too early"),
        ({"loss": 3}, "planner.loss: give a formula"),
        ({"discount": 1.2}, "planner_discount must be above 0 and at most 1"),
        ({"discount": None}, "planner.discount is missing"),
        ({"parameters": {"kappa": 1}}, "has its own kappa"),
        ({"period": "week"}, "Unknown period"),
    ],
)
def test_bad_input_is_named(planned, planner, message):
    with pytest.raises(pl.InputError, match=message):
        planned("volatility", planner)


def test_doubtful_input_gets_a_note_or_a_refusal(planned):
    assert "it is equation 3" in " ".join(planned("losses", {"replaces": 4}).notes)
    assert "uses the model's own kappa" in " ".join(planned("losses", {"loss": f"{LOSS} + kappa*q^2"}).notes)
    with pytest.raises(pl.InputError, match="q is a variable or shock"):
        planned("losses", {"loss": "infl^2 + q*gap^2"}, {"q": 0.5})
    with pytest.raises(pl.InputError, match="Some regime gives no value to w"):
        planned("losses", {"loss": "infl^2 + w*gap^2"}, regimes={"a": {"w": 1}, "b": {}})
