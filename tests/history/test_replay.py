"""Counterfactuals and projections from the data, against history and against typed projections."""

import numpy as np
import pandas as pd
import pytest

import policylab as pl

NOISES = {"pi": {"noise": 0.3}, "y": {"noise": 0.1}, "i": {}, "i1": {}}
SAMPLE = {"simulate": {"periods": 30, "start": "2005-03"}, "observe": NOISES}
BASE = {"parameters": {"sigma_eps": 0.4, "rho_eps": 0.8}, "levels": {"pi": 2, "i": 3}, "data": SAMPLE}
TABLES = ["counterfactual", "counterfactual_losses", "smoothed"]


def wide(table, column="value"):
    return table.pivot(index="date", columns="variable", values=column)


@pytest.mark.parametrize("start", [None, "2006-02"])
@pytest.mark.parametrize(
    "actual",
    [
        {"policy": "commitment", "procedure": "3MR"},
        {"policy": "discretion", "procedure": "1MR", "meetings_per_year": 6},
        {"policy": "rule", "procedure": "RR", "lambda_i": 0.2},
        {"policy": "commitment", "procedure": "1MR", "method": "fixed-point"},
    ],
    ids=str,
)
def test_the_actual_policy_gives_history_back(actual, start):
    data = {**SAMPLE, "observe": {**NOISES, "i1": {"noise": 0.05}}}
    scenario = {**BASE, "data": data, "compare": {name: [one] for name, one in actual.items()}}
    results = pl.run({**scenario, "counterfactual": {"actual": actual, "from": start}}, only=TABLES)
    table, losses = results["counterfactual"], results["counterfactual_losses"]
    assert table["date"].iloc[0] == f"{start or '2005-03'}-01"
    np.testing.assert_allclose(table["value"], table["actual"], atol=1e-8)
    np.testing.assert_allclose(losses["loss"], losses["actual"])
    history = wide(results["smoothed"], "level")
    np.testing.assert_allclose(wide(table)["i"], history["i"].loc[table["date"].iloc[0] :], atol=1e-8)


@pytest.mark.parametrize(
    ("policy", "ceiling"),
    [("commitment", None), ("rule", None), ("commitment", 4.7), ("discretion", 3.4), ("rule", 4.7)],
)
def test_a_replay_is_a_projection_with_historys_shocks_as_surprises(policy, ceiling):
    bounds = {"i": {"max": ceiling}} if ceiling else None
    scenario = {
        **BASE,
        "rule": {"shock": 0.1},
        "compare": {"procedure": ["3MR"], "policy": [policy]},
        "bounds": bounds,
        "counterfactual": {
            "actual": {"policy": "rule", "procedure": "RR"},
            "from": "2007-03",
            "without": "u_rule",
        },
    }
    results = pl.run(scenario, only=TABLES)
    assert not results.failures and set(results["smoothed"]["procedure"]) == {"RR"}
    levels, innovations = (wide(results["smoothed"], column) for column in ("level", "innovation"))
    initial = levels.loc["2007-02-01"].drop(["target", "real_rate"]).to_dict()
    shocks = [
        {"name": name, "size": size, "period": period}
        for name, column in innovations.loc["2007-03-01":].dropna(axis=1).drop(columns="u_rule").items()
        for period, size in enumerate(column)
    ]
    typed = {key: scenario[key] for key in ("parameters", "levels", "rule", "compare", "bounds")}
    projection = {"start": "2007-03", "periods": 6, "initial": initial, "shocks": shocks}
    expected = wide(pl.run({**typed, "projection": projection}, only="projection")["projection"])
    replayed = wide(results["counterfactual"])
    np.testing.assert_allclose(replayed, expected[replayed.columns], atol=1e-7)
    if ceiling:
        assert replayed["i"].max() == ceiling
        assert list(wide(results["counterfactual"], "at_bound")["i"] == "ceiling") == list(
            replayed["i"] == ceiling
        )


def test_a_projection_from_the_data_is_the_filters_forecast(write, wiggles):
    data = wiggles(["pi", "y", "i", "i3"], 25) + np.array([2, 0, 3, 3.5])
    data.iloc[-2, 1] = np.nan
    observe = {"pi": {"noise": 0.3}, "y": {}, "i": {}, "i3": {}}
    scenario = {
        "parameters": {"policy": "rule", "sigma_eps": 0.3},
        "levels": {"pi": 2, "i": 3},
        "rule": {"shock": 0.2},
    }
    data = {"file": write(data), "observe": observe}
    forecasts = wide(pl.run({**scenario, "data": data}, only="observed")["observed"], "forecast")
    results = pl.run(
        {
            **scenario,
            "compare": {"procedure": ["RR", "3MR"]},
            "data": {**data, "to": "2002"},
            "projection": {"initial": "data"},
        },
        only=["projection", "projection_summary"],
    )
    first = wide(results["projection"].query("procedure == 'RR'")).loc["2003-01-01"]
    np.testing.assert_allclose(first[forecasts.columns], forecasts.loc["2003-01-01"], atol=1e-8)
    starts = results["projection_summary"].query("variable == 'i3'")["initial"]
    np.testing.assert_allclose(starts, pd.read_csv(data["file"])["i3"].iloc[-2], atol=1e-8)


def test_each_draw_of_a_sweep_reads_history_for_itself(write, wiggles):
    scenario = {
        "parameters": {"policy": "rule", "sigma_eps": 0.3},
        "data": {"file": write(wiggles(["pi", "y", "i1"]))},
        "compare": {"procedure": ["1MR", "RR"]},
        "counterfactual": {"actual": {"procedure": "RR"}},
    }
    swept = pl.run(
        {**scenario, "sample": {"draws": 3, "ranges": {"b_r": [0.2, 0.8]}}}, only=[*TABLES, "likelihood"]
    )
    assert list(swept["likelihood"]["draw"]) == [1, 2, 3]
    last = swept["counterfactual"].query("draw == 3")
    alone = pl.run(scenario, set={"b_r": last["b_r"].iloc[0]}, only="counterfactual")["counterfactual"]
    np.testing.assert_allclose(last[["actual", "value"]], alone[["actual", "value"]])
    assert list(pl.figures(swept)) == ["counterfactual"]


TARGETING = """
period month
parameter goal = 2
parameter weight = 1
variable pi, y
instrument i
shock u: std = 0.3
shock d: std = 0.2, persistence = 0.7
equation pi = 0.5*pi(+1) + 0.5*pi(-1) + 0.1*y + u
equation y = 0.5*y(+1) + 0.45*y(-1) - 0.3*(i - pi(+1) - 1) + d
define expected = pi(+2)
rule i = 1 + goal + 1.5*(pi - goal) + 0.5*y
loss = (pi - goal)^2 + weight*(y - y(-1))^2 + (expected - goal)^2
discount = 0.99
"""


def test_a_higher_target_raises_demeaned_inflation_too(write, wiggles):
    scenario = {
        "model": pl.parse_model(TARGETING),
        "parameters": {"policy": "rule"},
        "compare": {"goal": [2, 4]},
        "counterfactual": {"from": "2002-01"},
        "projection": {"initial": "data", "periods": 6},
    }
    data, tables = wiggles(["pi", "i"]) + np.array([2, 3]), ["counterfactual", "projection"]
    plain = pl.run({**scenario, "data": {"file": write(data)}}, only=tables)
    raised = pl.run({**scenario, "data": {"file": write(data + 0.5), "demean": True}}, only=tables)
    for table in tables:
        one, other = (results[table].query("variable == 'pi'")["value"] for results in (plain, raised))
        np.testing.assert_allclose(other, one + 0.5, atol=1e-8)


def test_history_is_valued_by_each_cases_own_weights_and_targets(write, wiggles):
    scenario = {
        "model": pl.parse_model(TARGETING),
        "rule": {"shock": 0.1},
        "compare": {"policy": ["commitment"], "weight": [0, 3], "goal": [2, 4]},
        "data": {"file": write(wiggles(["pi", "i"]) + np.array([2, 3]))},
        "counterfactual": {"actual": {"policy": "rule", "weight": 0}, "from": "2001-02"},
    }
    results = pl.run(scenario, only=TABLES)
    was = wide(results["smoothed"])
    for _, row in results["counterfactual_losses"].iterrows():
        gaps = ((was[["pi", "expected"]] - row["goal"]) ** 2).sum(axis=1)
        assert row["actual"] == pytest.approx((gaps + row["weight"] * was["y"].diff() ** 2).mean())
    assert len(results["counterfactual_losses"]) == 4
    assert not any("no effect" in note for note in results.notes)
