"""The filter against Dynare, and against the whole sample written as one normal vector."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import policylab as pl
from policylab.studies.catalogue import contents_of

DYNARE = Path(__file__).parent / "dynare"
EXPECTED = json.loads((DYNARE / "expected.json").read_text())
TABLES = ["likelihood", "observed", "smoothed", "decomposition"]
BEFORE = 360  # periods of shocks before the sample: a multiple of every cycle, and long enough to forget
TRENDING = """
period quarter
parameter growth = 0.3
parameter size = 1
variable trend
variable gap
variable price
shock e_trend: std = 0.2
shock e_gap: std = 0.5
equation size*trend = size*trend(-1) + growth + e_trend
equation gap = 0.7*gap(-1) + e_gap
equation price = price(-1) + gap
define output = size*trend + gap
"""


def wide(table, column="value"):
    return table.pivot(index="date", columns="variable", values=column)


def assert_adds_up(results):
    total = results["decomposition"].groupby(["date", "variable"])["contribution"].sum().unstack()
    np.testing.assert_allclose(total, wide(results["smoothed"]), atol=1e-9)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_likelihood_and_the_smoother_are_dynares(name, write):
    case = EXPECTED[name]
    observe = {variable: {"noise": noise, "demean": False} for variable, noise in case["noises"].items()}
    sample = pd.read_csv(DYNARE / "sample.csv", index_col=0)
    data = {"file": write(sample, "QS" if "model" in case["scenario"] else "MS"), "observe": observe}
    results = pl.run({**case["scenario"], "data": data}, only=TABLES)
    assert results["likelihood"]["log_likelihood"][0] == pytest.approx(case["log_likelihood"], abs=1e-6)
    values, innovations = (wide(results["smoothed"], column) for column in ("value", "innovation"))
    for variable, expected in case["variables"].items():
        np.testing.assert_allclose(values[variable], expected, atol=1e-6)
    for shock, expected in case["shocks"].items():
        np.testing.assert_allclose(innovations[shock.removeprefix("e_")], expected, atol=1e-6)
    assert_adds_up(results)


def loadings(settings, periods, first_month):
    """Each variable in each period on every independent innovation, from the responses alone."""
    case, count = pl.solve(corr_eps=0.0, **settings), BEFORE + periods
    shocks = ["u_pi", "u_y", *(f"eps{j}" for j in range(1, 13))]
    by_month = [
        [case.impulse_responses(one, periods=count, month=month) for one in shocks] for month in range(1, 13)
    ]
    result = {}
    for name in ("pi", "y", "i", "i1", "i3"):
        paths = [np.column_stack([one[name] for one in responses]) for responses in by_month]
        matrix = np.zeros((count, count, len(shocks)))
        for hit in range(count):
            matrix[hit:, hit] = paths[(first_month - 1 + hit) % 12][: count - hit]
        result[name] = matrix.reshape(count, -1)
    return result


@pytest.mark.parametrize(
    "settings",
    [
        {"procedure": "1MR", "method": "fixed-point"},
        {"meetings_per_year": 4},
        {"policy": "discretion", "meetings_per_year": 6, "procedure": "1MR"},
        {"policy": "rule", "is_rate": "average"},
    ],
    ids=str,
)
def test_gaps_and_mixed_frequencies_equal_one_normal_vector(settings, write, wiggles):
    settings, periods = {**settings, "sigma_eps": 0.3}, 26
    monthly = wiggles(["pi", "i3"], periods)
    monthly.iloc[[3, 4, 25], 0], monthly.iloc[[4, 9], 1] = np.nan, np.nan
    quarterly = wiggles(["y", "index"], 9, seed=1)
    files = [
        write(monthly, start="2001-02-01"),
        write(quarterly.assign(index=np.exp(quarterly["index"].cumsum() / 400)), "QS", name="quarters.csv"),
    ]
    observe = {
        "pi": {"noise": 0.4, "mean_of": 2},
        "i3": {},
        "y": {"noise": 0.1},
        "i1": {"column": "index", "transform": "annualised-growth"},
    }
    scenario = {
        "parameters": {**settings, "corr_eps": 0.0},
        "data": {"file": files, "from": "2001-02", "observe": observe},
    }
    results = pl.run(scenario, only=TABLES)

    on = loadings(settings, periods, 2)
    rows, values, noises = [], [], []

    def add(name, period, weights, value):
        if np.isfinite(value):
            rows.append(sum(weight * on[name][BEFORE + period - lag] for lag, weight in enumerate(weights)))
            values.append(value)
            noises.append(observe[name].get("noise", 0.0))

    for period, (pi, i3) in enumerate(monthly.to_numpy()):
        add("pi", period, [0.5, 0.5], pi)
        add("i3", period, [1], i3)
    for quarter, (y, growth) in enumerate(quarterly.to_numpy()):
        add("y", 3 * quarter + 1, [1 / 3] * 3, y)
        add("i1", 3 * quarter + 1, np.array([1, 2, 3, 2, 1]) / 9, growth if quarter else np.nan)
    covariance = np.array(rows) @ np.array(rows).T + np.diag(noises) ** 2
    expected = stats.multivariate_normal(cov=covariance).logpdf(values)
    assert results["likelihood"]["log_likelihood"][0] == pytest.approx(expected, abs=1e-6)
    for name in ("pi", "y", "i"):
        own = on[name][BEFORE:]
        gain = np.linalg.solve(covariance, rows @ own.T).T
        np.testing.assert_allclose(wide(results["smoothed"])[name], gain @ values, atol=1e-7)
        variance = np.diag(own @ own.T - gain @ rows @ own.T)
        np.testing.assert_allclose(wide(results["smoothed"], "std")[name] ** 2, variance, atol=1e-7)
    assert_adds_up(results)


@pytest.mark.parametrize("size", [1.0, 0.001, 250.0])
@pytest.mark.parametrize("gaps", [[], [0, 1, 7]])
def test_a_unit_root_starts_diffuse_whatever_its_unit(size, gaps, write, wiggles):
    data = wiggles(["output", "gap"], 24)
    data["output"] = 500 + (data["output"] + 0.3).cumsum()
    data.iloc[gaps, 0] = np.nan
    data.iloc[gaps[1:], 1] = np.nan
    observe = {"gap": {"noise": 0.3}, "output": {}}
    scenario = {
        "model": pl.parse_model(TRENDING),
        "parameters": {"size": size},
        "data": {"file": write(data, "QS"), "observe": observe, "period": "quarter"},
    }
    results = pl.run(scenario, only=TABLES)

    # Distances from the first value of output do not depend on where the trend started.
    times = np.arange(24)
    gap = 0.25 * 0.7 ** np.abs(times[:, None] - times) / (1 - 0.49)
    whole = np.block([[gap + 0.04 * np.minimum.outer(times, times), gap], [gap, gap + 0.09 * np.eye(24)]])
    values = np.concatenate([data["output"] - 0.3 * times, data["gap"]])
    first, *others = np.flatnonzero(np.isfinite(values))
    contrasts = np.eye(48)[others]
    contrasts[np.array(others) < 24, first] = -1
    covariance, distances = contrasts @ whole @ contrasts.T, contrasts @ np.nan_to_num(values)
    expected = stats.multivariate_normal(cov=covariance).logpdf(distances)
    assert results["likelihood"]["log_likelihood"][0] == pytest.approx(expected, abs=1e-6)
    smoothed = np.hstack([gap, gap]) @ contrasts.T @ np.linalg.solve(covariance, distances)
    np.testing.assert_allclose(wide(results["smoothed"])["gap"], smoothed, atol=1e-7)
    assert any("No series tells the level of price" in note for note in results.notes)
    assert_adds_up(results)


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_the_datas_unit_changes_only_the_likelihoods_constant(unit, write, wiggles):
    def height(unit):
        sizes = dict.fromkeys(("sigma_pi", "sigma_y", "sigma_eps"), unit * 0.2)
        data = {"file": write(unit * wiggles(["pi", "y", "i1"]))}
        return pl.run({"parameters": sizes, "data": data}, only="likelihood")["likelihood"]["log_likelihood"][
            0
        ]

    assert height(unit) == pytest.approx(height(1) - 90 * np.log(unit), abs=1e-6)


def test_levels_and_demeaning_take_out_the_same_means(write, wiggles):
    data, parameters = wiggles(["pi", "i", "i3"]), {"sigma_eps": 0.3}
    plain = pl.run({"parameters": parameters, "data": {"file": write(data)}}, only=TABLES)
    file = write(data + np.array([2, 3, 3 + 0.1 + np.sqrt(2) / 10]))
    for tables in (
        {"levels": {"pi": 2, "i": 3}, "data": {"file": file}},
        {"data": {"file": file, "demean": True}},
    ):
        results = pl.run({"parameters": parameters, **tables}, only=TABLES)
        pd.testing.assert_frame_equal(results["likelihood"], plain["likelihood"])
        np.testing.assert_allclose(wide(results["smoothed"]), wide(plain["smoothed"]), atol=1e-9)
        np.testing.assert_allclose(wide(results["smoothed"], "level")["i"], data["i"] + 3, atol=1e-9)


def test_a_demeaned_series_ignores_an_inflation_bias(write, wiggles):
    data = wiggles(["pi", "i"]) + 2
    scenario = {
        "model": "new-keynesian",
        "parameters": {"policy": "discretion"},
        "compare": {"y_star": [0.0, 1.0]},
        "data": {"file": write(data, "QS"), "demean": True},
    }
    results = pl.run(scenario, only=TABLES)
    assert np.ptp(results["likelihood"]["log_likelihood"]) < 1e-7
    biased = results["smoothed"].query("y_star == 1")
    np.testing.assert_allclose(wide(biased, "level")["pi"], data["pi"], atol=1e-9)


PRICES = """
period quarter
parameter growth = 0
parameter rho = 1
variable pi, p
shock e: std = 0.2
equation pi = 0.9*pi(-1) + e
equation p = rho*p(-1) + growth + pi
"""


@pytest.mark.parametrize(
    ("slope", "tables", "is_refused"),
    [
        (0.6, {"levels": {"pi": 0.6}}, True),  # within the model's reach, but it would be counted twice
        (5.0, {}, True),
        (5.0, {"data": {"demean": True}}, True),
        (5.0, {"parameters": {"growth": 5}}, False),
        (5.0, {"estimate": {"priors": {"growth": {"normal": [0, 5]}}, "draws": 0, "starts": 1}}, False),
        (5.0, {"data": {"observe": {"p": {"trend": "linear"}}}, "levels": {"pi": 5}}, False),
        (5.0, {"data": {"observe": {"p": {"demean": False}}}}, False),
    ],
)
def test_a_trend_that_the_model_cannot_produce_is_refused(slope, tables, is_refused, write, wiggles):
    data = {"file": write((wiggles("p") + slope).cumsum(), "QS"), **tables.get("data", {})}
    scenario = {"model": pl.parse_model(PRICES), **tables, "data": data}
    if is_refused:
        with pytest.raises(pl.InputError, match="cannot produce the trend of p"):
            pl.run(scenario, only="likelihood")
    else:
        assert pl.run(scenario, only="likelihood")["likelihood"]["observations"][0] == 29


@pytest.mark.parametrize(
    "estimate", [None, {"priors": {"growth": {"normal": [0, 1]}}, "draws": 0, "starts": 1}]
)
def test_likelihoods_of_different_values_are_not_compared(estimate, write, wiggles):
    scenario = {"model": pl.parse_model(PRICES), "compare": {"rho": [0.9, 1]}, "estimate": estimate}
    only = ["likelihood", *["marginal_likelihood"] * bool(estimate)]
    results = pl.run({**scenario, "data": {"file": write(wiggles("p"), "QS")}}, only=only)
    assert list(results["likelihood"]["observations"]) == [30, 29]
    assert "cannot be compared" in contents_of(results).findings()[0]


@pytest.mark.parametrize("persistence", [0.8, 1.0])
def test_an_innovation_that_only_drives_an_autoregression_is_smoothed_too(
    persistence, write, wiggles, tmp_path
):
    """With `seen`, the same model keeps the innovation as a state."""

    def run(extra):
        (tmp_path / "own.mod").write_text(
            f"var x a {'seen' * bool(extra)}; varexo e u; model(linear); x = 0.5*x(+1) + 0.2*x(-1) + a + u; "
            f"a = {persistence}*a(-1) + 2*e; {extra} end; "
            "shocks; var e; stderr 0.1; var u; stderr 0.3; corr e, u = 0.4; end; stoch_simul;"
        )
        values = wiggles("x").mask(lambda table: table > 0.4)
        data = {"file": write(values), "observe": {"x": {"noise": 0.1}}}
        return pl.run({"model": str(tmp_path / "own.mod"), "data": data}, only=TABLES)

    results, reference = run(""), run("seen = e + 0.5*seen(-1) + x;")
    for column in ("value", "std", "innovation"):
        own, expected = (wide(one["smoothed"], column)[["e", "u"]] for one in (results, reference))
        np.testing.assert_allclose(own, expected, atol=1e-7, equal_nan=False)
    assert_adds_up(results)
    assert len(pl.figures(results, only=["smoothed-shocks"])["smoothed-shocks"].axes) >= 1
