"""[term_structure] in scenarios, with users' models and bad input."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import policylab
from policylab import InputError
from policylab.coupling import couple
from policylab.results.storage import to_csv

KEYS = ["regime", "procedure", "policy", "method"]
MODEL = """
period quarter
variable pi unit "% a quarter"
variable p
instrument rate unit "% a quarter"
shock u: std = 0.2, persistence = {persistence}
shock risk: std = 0.1, persistence = 0.5
equation pi = u
equation p = p(-1) + pi
define bill = (rate + rate(+1))/2 + risk
market bill: months = 6, spread = 0.05
rule rate = {constant} + 1.5*pi
"""
DYNARE = """
var z ffr; varexo e; parameters rho; rho = 0.8;
model(linear); z = rho*z(-1) + e; ffr = 2*z; end;
shocks; var e; stderr 0.001; end;
stoch_simul(order=1);
"""


def own_model(persistence=0.5, constant=0):
    economy = policylab.solve(policylab.parse_model(MODEL.format(persistence=persistence, constant=constant)))
    return couple(economy, parameters={"beta": 400}, maturities_months=[0, 3, 6, 24])


def test_the_contracts_table(tmp_path):
    scenario = {
        "compare": {"procedure": ["RR", "3MR"]},
        "term_structure": {
            "pricer": "dillen",
            "maturities_months": [1, 3, 12, 24],
            "parameters": {"beta": 160},
        },
        "calendar": {"per_year": 8, "first": 0.05},
    }
    policylab.run(scenario, only="curve_irf", out=tmp_path)
    table = pd.read_csv(tmp_path / "curve_irf.csv")
    assert list(table) == [*KEYS, "shock", "period", "maturity_months", "riskless", "market"]
    assert len(table) == 2 * 14 * 37 * 4
    assert (table.market.isna() == (table.maturity_months == 24)).all()
    assert (
        json.loads((tmp_path / "run.json").read_text())["about"]["term_structure"]["parameters"]["beta"]
        == 160
    )


def test_only_volatility_couples_nothing(monkeypatch):
    monkeypatch.setattr("policylab.studies.coupled_curve.curves.CurveTables", None)
    assert list(policylab.run({"term_structure": {}}, only="volatility").tables) == ["volatility"]
    with pytest.raises(TypeError):
        policylab.run({"term_structure": {}})


def test_many_maturities_shorten_the_responses_unless_periods_are_given():
    section = {"maturities_months": {"from": 1, "to": 120, "steps": 120}}
    results = policylab.run({"term_structure": section}, only="curve_irf")
    assert results["curve_irf"].period.max() == 12
    assert any("13 periods" in note for note in results.notes)
    longer = policylab.run({"term_structure": section}, set={"term_structure.periods": 20}, only="curve_irf")
    assert longer["curve_irf"].period.max() == 19


def test_a_quarterly_model_with_a_price_level_and_a_constant():
    curves = own_model(constant=0.5)
    responses = curves.responses(periods=3).set_index(["shock", "maturity_months"]).sort_index()
    path = 4 * 1.5 * 0.2 * 0.5 ** np.arange(3)
    assert_allclose(responses.riskless["u", 3], path)
    assert_allclose(responses.market["u", 6], 0.75 * path)
    assert_allclose(responses.market["risk", 6], 0.4 * 0.5 ** np.arange(3))
    assert responses.market["u", 3].isna().all()
    assert_allclose(curves.volatilities().riskless_from_economy[0], path[0] / np.sqrt(0.75))
    means = curves.means()
    assert_allclose([means.riskless[0], means.market[2] - means.riskless[2]], [6.5, 0.2])
    assert any("set the pricer's x_star to 0" in note for note in curves.notes)


def test_a_policy_rate_with_a_unit_root_has_finite_changes_only():
    curves = own_model(persistence=1)
    table = curves.volatilities().set_index("measure")
    assert np.isinf(table.riskless["level"]).all()
    assert_allclose(table.riskless_from_economy["change"], 4 * 1.5 * 0.2)
    assert np.isfinite(table.riskless["change"]).all()
    assert curves.means().riskless.isna().all()


def test_a_dynare_file_is_told_its_period_rate_and_scale(tmp_path):
    (tmp_path / "toy.mod").write_text(DYNARE)
    section = {"maturities_months": [6], "parameters": {"beta": 400}}
    scenario = {"model": str(tmp_path / "toy.mod"), "term_structure": section}
    with pytest.raises(InputError, match="name the policy_rate: one of z, ffr"):
        policylab.run(scenario)
    section["policy_rate"] = "ffr"
    assumed = " ".join(policylab.run(scenario, only="curve_means").notes)
    assert "takes it for a month" in assumed and "takes ffr to be in percent a year" in assumed
    section |= {"period": "quarter", "rate_scale": 400}
    assert_allclose(policylab.run(scenario)["curve_irf"].riskless[:2], [0.8 * 0.9, 0.8 * 0.8 * 0.9])


def test_a_pricer_that_explodes_leaves_the_economys_tables():
    section = {
        "pricer": "piazzesi",
        "maturities_months": [360],
        "parameters": {"sigma_v": 0.5, "q_v": 0, "q_s": 50},
    }
    results = policylab.run({"term_structure": section})
    assert "no finite bond price out to 360 months" in results.failures[0].cause
    assert "volatility" in results and "curve_irf" not in results


@pytest.mark.parametrize(
    ("section", "calendar", "message"),
    [
        ({"pricer": "renne"}, None, "cannot be coupled"),
        ({"pricer": "dilen"}, None, "Did you mean 'dillen'"),
        ({"parameters": {"betta": 1}}, None, "Did you mean 'beta'"),
        ({"parameters": {"beta": 0.001}}, None, "does not follow the economy"),
        ({"parameters": {"x_star": 4.5}}, None, "looks like percent"),
        ({"pricer": "piazzesi", "parameters": {"lamda_x": 1}}, None, "Did you mean 'lambda_x'"),
        ({"maturities_months": [3, -1]}, None, "maturities_months = -1 cannot be negative"),
        ({"maturities_months": []}, None, "flat list"),
        ({"maturities": [1]}, None, "Did you mean 'maturities_months'"),
        ({"period": "quarter"}, None, "contradicts the model"),
        ({"policy_rate": "r"}, None, "Unknown policy_rate 'r'"),
        ({"rate_scale": 0}, None, "above zero"),
        ({"fitted": "nowhere"}, None, "holds no results"),
        ({}, {"bank": "ecb"}, "needs the valuation date"),
        (None, {"per_year": 8}, r"needs a \[term_structure\]"),
    ],
)
def test_bad_input_is_named(section, calendar, message):
    with pytest.raises(InputError, match=message):
        policylab.run({"term_structure": section, "calendar": calendar})


def test_idle_parameters_and_the_calendars_notes_reach_the_user():
    scenario = {
        "term_structure": {"parameters": {"kappa": 1}},
        "calendar": {"bank": "snb", "date": "2024-01-15"},
    }
    notes = " ".join(policylab.run(scenario, only="curve_means").notes)
    assert "no effect on a pricer that is coupled to an economy: kappa" in notes
    assert "continued evenly" in notes


def test_an_excluded_case_is_left_out_with_its_reason():
    exclusion = {"procedure": "3mr", "meetings_per_year": 4, "reason": "It wanders."}
    scenario = {"compare": {"procedure": ["RR", "3MR"], "meetings_per_year": [4, 6]}, "exclude": [exclusion]}
    results = policylab.run(scenario, only="ranking")
    assert not results.failures
    assert results["ranking"].complete.tolist() == [False, True, True]
    assert "Left out: 3MR, meetings_per_year = 4. It wanders." in results.notes
    assert len(policylab.run(scenario, only="ranking", set={"exclude": []}).failures) == 1
    with pytest.raises(InputError, match="leaves no case"):
        policylab.run(scenario, set={"procedure": "3MR", "meetings_per_year": 4})


def test_long_tables_are_written_as_pandas_writes_them():
    rng = np.random.default_rng(0)
    numbers = np.append(
        rng.standard_normal(11_997) * 10.0 ** rng.integers(-30, 30, 11_997), [np.nan, np.inf, 2]
    )
    names = rng.choice(["calm", 'a "b", c', "é"], 12_000)
    table = pd.DataFrame({"a,b": names, "n": np.arange(12_000), "x": numbers, "flag": numbers > 0})
    for one in (table, table.replace("calm", "two\nlines")):
        assert to_csv(one) == one.to_csv(index=False, lineterminator="\n")
