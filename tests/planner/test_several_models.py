"""[models], against closed forms and against each model with the rule written into it."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import policylab as pl
from policylab.models.model import shipped_model_text
from policylab.studies.catalogue import contents_of

REGULATOR = """
    period {period}
    parameter effect = 1
    parameter size = 1
    variable x
    instrument i
    shock e: std = size
    equation x = 0.9*x(-1) - effect*i(-1) + e
"""
# Each model's effect and size.
MODELS = {"weak": (0.3, 1.0), "strong": (2.0, 2.0)}
POLICIES = ["rule", "optimal-rule", "average-rule", "worst-case-rule"]


def loss(k, model, cost=0.2):
    effect, size = MODELS[model]
    root = 0.9 - effect * k
    return size**2 * (1 + cost * k**2) / (1 - root**2) if abs(root) < 1 else np.inf


def lowest(function, high=0.94):
    return minimize_scalar(function, bounds=(0, high), method="bounded", options={"xatol": 1e-11})


@pytest.fixture
def scenario(tmp_path):
    for period in ("month", "quarter", "year"):
        (tmp_path / f"{period}.model").write_text(REGULATOR.format(period=period))
    models = {
        name: {
            "model": str(tmp_path / "quarter.model"),
            "names": {"gap": "x", "rate": "i"},
            "parameters": {"effect": effect, "size": size},
        }
        for name, (effect, size) in MODELS.items()
    }
    return {
        "models": models,
        "planner": {"loss": "gap^2 + cost*rate^2", "parameters": {"cost": 0.2}, "discount": 0.99},
        "rule": {"equations": ["rate = k*gap"], "parameters": {"k": 0.2}, "optimise": {"k": [0, 5]}},
        "compare": {"policy": POLICIES},
    }


def coefficients(results):
    return results["optimal_rule"].set_index(["policy", "model"])["value"]


def test_the_best_rules_and_their_losses_in_each_other_model(scenario):
    scenario["models"]["weak"]["weight"] = 3
    results = pl.run(scenario, only=["optimal_rule", "across_models"])
    found, own = coefficients(results), lowest(lambda k: loss(k, "weak"), 5)
    average = lowest(lambda k: 3 * loss(k, "weak") + loss(k, "strong")).x
    assert found["optimal-rule", "weak"] == pytest.approx(own.x, abs=1e-5)
    assert found["average-rule"].tolist() == pytest.approx([average] * 2, abs=1e-5)
    # The strong model is the worst at its own best rule.
    assert found["worst-case-rule", "weak"] == pytest.approx(found["optimal-rule", "strong"], abs=1e-5)
    table = results["across_models"].set_index(["policy", "tuned_in", "model"])
    assert table.loc[("optimal-rule", "weak", "strong"), "outcome"] == "no stable solution"
    assert table.loc[("rule", "none", "strong"), "loss"] == pytest.approx(loss(0.2, "strong"))
    excess = 100 * (loss(average, "weak") / own.fun - 1)
    assert table.loc[("average-rule", "all", "weak"), "excess_percent"] == pytest.approx(excess, rel=1e-4)


def test_the_worst_relative_loss_is_least_where_two_models_meet(scenario, tmp_path):
    best = {name: lowest(lambda k, name=name: loss(k, name), 1.8 / MODELS[name][0]) for name in MODELS}
    crossing = brentq(
        lambda k: loss(k, "weak") / best["weak"].fun - loss(k, "strong") / best["strong"].fun,
        best["strong"].x,
        0.94,
    )
    pl.run(
        scenario,
        set={"robust.losses": "relative"},
        only=["optimal_rule", "across_models"],
        out=tmp_path / "out",
    )
    results = pl.load_results(tmp_path / "out")
    assert coefficients(results)["worst-case-rule", "weak"] == pytest.approx(crossing, abs=1e-6)
    findings = contents_of(results).findings()
    assert findings[0] == "The best rule for weak is explosive in strong."
    excess = 100 * (loss(crossing, "weak") / best["weak"].fun - 1)
    assert f"with k = {crossing:.3f}, is at most {excess:.1f}% above" in findings[2]
    assert f"at most {excess:.1f}%" in pl.figures(results)["across-models"].texts[0].get_text()


def test_weights_and_a_models_own_parameters_can_be_swept_and_the_frontier_searches_again(scenario):
    scenario["compare"] = {
        "policy": ["average-rule"],
        "models": {"weak": {"parameters": {"effect": [0.3, 2.0]}}},
    }
    scenario["frontier"] = {"values": [1.0]}
    results = pl.run(scenario, only=["optimal_rule", "frontier"])
    expected = [
        lowest(lambda k: loss(k, "weak") + loss(k, "strong")).x,
        lowest(lambda k: loss(k, "strong")).x,
    ]
    assert coefficients(results)["average-rule", "strong"].tolist() == pytest.approx(expected, abs=1e-5)
    k = lowest(lambda k: loss(k, "weak", 1.0) + loss(k, "strong", 1.0)).x
    assert results["frontier"]["variable"].tolist()[:2] == ["gap", "rate"]
    assert results["frontier"]["std"].iloc[0] == pytest.approx(loss(k, "weak", 0.0) ** 0.5, rel=1e-5)


def test_one_rule_in_two_models_with_other_units_and_clashing_names(published):
    models = {
        "textbook": {"model": "new-keynesian", "names": {"pi": "4*pi", "gap": "y", "rate": "4*i"}},
        "open": {
            "model": str(published),
            "instrument": "rate",
            "replaces": 3,
            "period": "quarter",
            "names": {"pi": "4*infl", "gap": "gap", "rate": "rate_annual"},
        },
    }
    rule = {"equations": ["rate = 0.7*rate(-1) + 0.3*(kappa*pi + 0.8*gap)"], "parameters": {"kappa": 1.7}}
    results = pl.run({"models": models, "rule": rule}, only="volatility")
    std = results["volatility"].set_index(["model", "variable"])["std"]
    text = shipped_model_text("new-keynesian").replace(
        "phi_pi*pi + phi_y*y", "0.7*i(-1) + 0.3*(1.7*pi + 0.2*y)"
    )
    written = pl.solve(pl.parse_model(text), policy="rule").volatilities()
    assert std["textbook"][["pi", "own_pi", "gap"]].tolist() == pytest.approx(
        [4 * written.pi, written.pi, written.y]
    )
    # That is the file's own rule, but for its shock.
    planner = {"replaces": "Taylor rule (eq. 12)", "loss": "gap^2", "discount": 1, "rule_shocks": False}
    assert std["open", "pi"] == pytest.approx(
        4 * pl.solve(published, planner=planner, policy="rule").volatilities().infl
    )
    assert "its pi is own_pi, kappa is own_kappa" in " ".join(results.notes)


@pytest.mark.parametrize(
    ("period", "lag", "discount"),
    [("month", "i(-3)", 0.9 ** (1 / 3)), ("year", "(0.75*i + 0.25*i(-1))", 0.9**4)],
)
def test_lags_and_the_discount_are_restated_in_each_models_period(scenario, tmp_path, period, lag, discount):
    scenario["models"]["weak"]["model"] = str(tmp_path / f"{period}.model")
    scenario["planner"] = {"loss": "gap^2 + (rate - rate(-1))^2", "discount": 0.9}
    scenario["rule"] = {"equations": ["rate = 0.2*mean(rate(-j), j = 1..1) + 0.3*gap"]}
    scenario["compare"] = {"policy": ["rule", "commitment"]}
    with pytest.raises(pl.InputError, match="needs a period of its own"):
        pl.run(scenario)
    results = pl.run(scenario, set={"period": "quarter"}, only="losses")
    text = f"rule i = 0.2*{lag} + 0.3*x\nloss = x^2 + (i - {lag})^2\ndiscount = {discount}"
    model = pl.parse_model(REGULATOR.format(period=period) + text)
    expected = [pl.solve(model, policy=one, effect=0.3).losses().discounted for one in ("rule", "commitment")]
    assert results["losses"].query("model == 'weak' and criterion == 'discounted'")[
        "loss"
    ].tolist() == pytest.approx(expected)
    assert ("interpolated" in " ".join(results.notes)) == (period == "year")


def test_a_models_own_option_can_be_set():
    names = {"inflation": "pi", "rate": "target"}
    scenario = {
        "models": {"swiss": {"model": "gerlach-kristen-rudolf", "names": names | {"gap": "y"}}},
        "planner": {"loss": "inflation^2 + gap^2 + 0.5*(rate - rate(-1))^2", "discount": 0.999},
    }
    table = pl.run(scenario, set={"models.swiss.parameters.procedure": "3MR"}, only="volatility")[
        "volatility"
    ]
    expected = pl.solve(procedure="3MR").volatilities()
    assert table.set_index("variable")["std"][["rate", "i"]].tolist() == pytest.approx(
        [expected.i3, expected.i]
    )
    with pytest.raises(pl.InputError, match="List the model twice"):
        pl.run(scenario, set={"models.swiss.parameters.procedure": ["RR", "3MR"]})


def test_no_rule_for_all_is_a_failure_that_says_so(scenario):
    scenario["models"]["weak"]["parameters"]["effect"] = -2.0
    scenario["rule"]["optimise"] = {"k": [0.1, 0.9]}
    results = pl.run(scenario, set={"policy": "average-rule"}, only="losses")
    assert [one.cause[:55] for one in results.failures] == [
        "For all the models together: No optimal rule was found:"
    ] * 2


def test_the_recorded_scenario_repeats_the_run(scenario):
    first = pl.run(scenario, set={"policy": "rule", "models.weak.parameters.size": 3}, only="losses")
    assert first["losses"]["loss"].iloc[0] == pytest.approx(9 * loss(0.2, "weak"))
    assert pl.run(first.record["scenario"], only="losses")["losses"].equals(first["losses"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "new-keynesian"}, "either model or"),
        ({"models.weak.names.extra": "x"}, "models.strong.names lacks extra"),
        ({"models.weak.names.gap": "xx"}, "models.weak.names.gap: Unknown name 'xx'"),
        ({"models.weak.model": "missing.model"}, r"In \[models.weak\].*missing.model"),
        ({"models.weak.shocks.demand": "ee"}, "shocks.demand: Unknown shock 'ee'"),
        ({"models.weak.parameters.efect": 1}, "Did you mean 'effect'"),
        ({"models.weak.step": 2}, "step is for a Dynare file"),
        ({"models.weak.period": "year"}, "states another"),
        ({"models.weak.weight": 0}, "weight"),
        ({"effect": 1}, "Set models.weak.parameters.effect"),
        ({"planner.loss": "x^2"}, "only the common names"),
        ({"planner.replaces": 1}, "each model has its own replaces"),
        ({"rule.equations": ["i = k*gap"]}, "only the common names"),
        ({"rule.optimise": {}, "policy": "average-rule"}, "'average-rule' needs a loss"),
        ({"frontier.x": "x"}, "x is not one of the common names"),
        ({"determinacy.k": [1], "determinacy.effect": [1]}, "effect is not one of the common names"),
        ({"units.gapp": "%"}, "Did you mean 'gap'"),
        ({"projection.periods": 8}, r"cannot be combined with \[projection\]"),
        ({"switching.coefficients": "common"}, r"cannot be combined with \[switching\]"),
    ],
)
def test_bad_input_is_named(scenario, settings, message):
    with pytest.raises(pl.InputError, match=message):
        pl.run(scenario, set=settings)
