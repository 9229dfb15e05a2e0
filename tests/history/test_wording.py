"""Findings and charts' titles say what the tables hold."""

import policylab as pl
from policylab.studies.catalogue import contents_of

MODEL = {"parameters": {"policy": "rule", "sigma_eps": 0.3}, "rule": {"shock": 0.3}}


def title(results, chart):
    return pl.figures(results, only=[chart])[chart].get_suptitle().replace("\n", " ")


def test_one_wild_value_is_named(write, wiggles):
    def run(jump):
        values = wiggles(["i", "i1"], periods=60)
        values["i1"] += values["i"] + jump * (values.index == 40)
        return pl.run({**MODEL, "data": {"file": write(values)}}, only=["likelihood", "observed", "smoothed"])

    wild = run(5.0)
    assert "standard deviations (1-month rate, May 2004)" in contents_of(wild).findings()[-1]
    assert title(wild, "smoothed-shocks").endswith("May 2004: 1-month premium shock")
    assert "too far from the forecast" not in " ".join(contents_of(run(0.0)).findings())


def test_titles_name_the_largest_shock_and_the_best_replay():
    scenario = {
        "parameters": {"policy": "rule", "sigma_eps": 1.0, "sigma_pi": 0.001, "sigma_y": 0.001},
        "compare": {"procedure": ["RR", "1MR"]},
        "data": {"simulate": {"periods": 30}, "observe": {"y": {"noise": 0.01}, "i1": {}}},
        "counterfactual": {"from": "2001-01"},
    }
    results = pl.run(scenario, only=["decomposition", "counterfactual", "counterfactual_losses"])
    row = results["counterfactual_losses"].query("procedure == '1MR' and criterion == 'yardstick'").iloc[0]
    assert title(results, "decomposition").startswith("The premium shocks did most")
    assert title(results, "counterfactual") == (
        f"From January 2001, the loss would have been at best {1 - row['loss'] / row['actual']:.1%} "
        "lower, under 1MR (simulated sample)"
    )


def test_periods_take_their_name_from_the_data_if_the_model_has_none(write, wiggles, tmp_path):
    (tmp_path / "own.model").write_text(
        "parameter size = 1\nvariable x\nshock e: std = size\nequation x = e\n", encoding="utf-8"
    )
    values = wiggles("x", periods=80)
    values.loc[30:50] *= 8
    data = {"file": write(values, "QS"), "demean": True}
    scenario = {"model": str(tmp_path / "own.model"), "data": data, "two_step": {"shock": "e"}}
    assert "quarters on average" in contents_of(pl.run(scenario, only="two_step")).findings()[0]


def test_draws_without_a_replay_are_counted(write, wiggles):
    scenario = {
        **MODEL,
        "data": {"file": write(wiggles(["pi", "i"]))},
        "sample": {"draws": 8, "ranges": {"phi_pi": [0.0, 2.0]}},
        "counterfactual": {"without": "u_rule"},
    }
    results = pl.run(scenario, only="counterfactual_losses")
    left = results["counterfactual_losses"]["draw"].nunique()
    assert 0 < left < 8 and f"as few as {left} of 8" in " ".join(contents_of(results).findings())
