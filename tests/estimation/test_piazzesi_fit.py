"""Whole fits on small simulated samples. Most fix nearly every parameter, which makes them quick."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from policylab import fit, report
from policylab.curves import make_pricer
from policylab.errors import InputError
from policylab.estimation.estimate import silent
from policylab.estimation.piazzesi import ESTIMATOR
from policylab.estimation.piazzesi.example import example
from policylab.estimation.piazzesi.history import choose_anchors
from policylab.estimation.piazzesi.taylor import read_macro
from policylab.studies.catalogue import contents_of


@pytest.fixture(scope="module")
def drawn():
    return example({}, 0, years=3, maturities=(0.25, 0.5, 0.75, 1))


def refit(drawn, *free, sample=None, **options):
    held = {name: value for name, value in drawn.truth.items() if name not in free}
    return ESTIMATOR.fit(sample or drawn.sample, {**drawn.settings, **held, **options}, silent)


def misses(parameters, truth):
    """Each estimate's distance from the truth, in standard errors."""
    table = parameters.set_index("parameter")
    return ((table["value"] - pd.Series(truth)) / table["standard_error"]).dropna().abs()


@pytest.fixture(scope="module")
def results():
    return fit("piazzesi", example=True, end="2005", test_to="2006")


def test_the_example_recovers_its_parameters(results):
    table = results["parameters"]
    distances = misses(table, table.set_index("parameter")["true_value"])
    assert not results.failures and results.record["sample"]["simulated"]
    assert len(distances) >= 11 and distances.max() < 3.5 and distances.median() < 1.5
    assert results.record["diagnostics"]["test_mean_absolute_bp"] < 3


def test_stochastic_volatility_is_recovered():
    drawn = example({"volatility": "stochastic"}, 0, years=5, maturities=(0.25, 0.5, 1, 2))
    free = ("kappa_s", "v_bar", "sigma_v", "lambda_z", "lambda_v", "lambda_theta")
    estimate = refit(drawn, *free, volatility="stochastic")
    distances = misses(estimate.parameters, drawn.truth)
    assert estimate.convergence.converged and len(distances) == len(free) and distances.max() < 3


def test_the_report_has_her_comparisons(results):
    text = " ".join(contents_of(results).findings())
    assert "At the unused 3m and 9m" in text and "The Taylor rules are skipped" in text
    counts = results["forecasts"].set_index("actual")
    meetings = results["meetings"]
    assert counts.loc["total", "total"] == len(meetings) == 32
    assert counts.loc["total", "correct"] == (meetings["forecast"] == meetings["actual"]).sum()
    assert counts.loc["rise", "total"] == (meetings["move"] > 0).sum()
    figures = report.figures(results, only=["states", "meeting-forecasts", "policy-rules", "rule-errors"])
    bars = [bar.get_width() for bar in figures["rule-errors"].axes[0].patches]
    assert bars == pytest.approx(list(results["policy_rules"]["mean_absolute_bp"]))


def test_a_scenario_can_reproduce_the_last_fitted_curve(drawn):
    estimate = refit(drawn)
    pricer = make_pricer("piazzesi", estimate.pricer_parameters)
    calendar = drawn.sample.schedule.on(drawn.sample.dates[-1], meeting_day="decided")
    curve = pricer.zero(drawn.sample.maturities, estimate.last_state, calendar)
    assert curve == pytest.approx(estimate.fitted.iloc[-1].to_numpy(), abs=1e-6)
    assert curve - replace(pricer, spread=0.0).zero(
        drawn.sample.maturities, estimate.last_state, calendar
    ) == (pytest.approx(100 * drawn.truth["spread"]))
    paths = pricer.simulate(1.0, estimate.last_state, calendar, paths=2000)
    assert paths.zero()[0] == pytest.approx(curve[-1], abs=4 * paths.standard_error()[0])


def test_the_quick_fit_is_near_the_full_one(drawn):
    full, quick = (refit(drawn, "lambda_z", "lambda_theta", quick=choice) for choice in (False, True))
    assert "quasi" in quick.method and quick.diagnostics["simulation_error"] is None
    assert 0 < misses(full.parameters, quick.values).max() < 1


def test_the_constrained_fit_keeps_every_intensity_positive(drawn):
    free, bound = (refit(drawn, "lambda_bar", "lambda_z", constrained=choice) for choice in (False, True))
    assert free.diagnostics["dates_with_a_negative_intensity"] > 0
    values, states = bound.values, bound.states
    pull = values["lambda_theta"] * (states["theta"] / 100 - values["theta_bar"])
    pull += values["lambda_s"] * states["s"] / 100 + values["lambda_z"] * states["z"]
    assert pull.abs().max() == pytest.approx(values["lambda_bar"], rel=1e-4)
    assert bound.convergence.converged and bound.log_likelihood < free.log_likelihood
    assert any("binds" in warning for warning in bound.warnings)


def test_a_search_cut_short_says_so(drawn):
    assert not refit(drawn, "kappa_s", "lambda_z", "v_bar", max_iterations=1).convergence.converged


def test_gaps_and_odd_moves_follow_stated_rules(drawn):
    sample = drawn.sample
    yields, rate = sample.yields.drop(sample.dates[40:60]), sample.daily_rate.copy()
    yields.iloc[[5, 6], 1] = np.nan
    rate.loc["2002-04-10":] += 0.5
    rate.loc["2003-06-25":] -= 0.875
    estimate = refit(drawn, sample=replace(sample, yields=yields, daily_rate=rate), anchors="6m,9m,1")
    notes = " ".join(estimate.notes)
    for words in ("not priced: 2", "between scheduled meetings", "multiples of 25 bp (1)", "no date between"):
        assert words in notes
    assert np.isfinite(estimate.log_likelihood)
    assert estimate.fitted.isna().all(axis=1).sum() == 2 == estimate.states["z"].isna().sum()


def test_later_yields_use_no_later_data(drawn):
    early = drawn.sample.between(None, drawn.sample.dates[80])
    estimate = refit(drawn, sample=early)
    assert ESTIMATOR.evaluate(estimate, drawn.sample)[:81].to_numpy() == pytest.approx(
        estimate.fitted.to_numpy()
    )


@pytest.mark.parametrize(
    ("maturities", "sparse", "anchors"),
    [
        ([0.25, 0.5, 1, 2, 3, 5], None, [0.5, 2, 5]),
        ([0.25, 0.5, 1, 2, 3, 5], 2, [0.5, 3, 5]),
        ([1, 2, 3, 4], None, [1, 2, 4]),
        ([5, 7, 10], 7, [5, 7, 10]),
    ],
)
def test_anchors_are_the_nearest_that_are_well_covered(drawn, maturities, sparse, anchors):
    yields = pd.DataFrame(1.0, drawn.sample.dates, [float(one) for one in maturities])
    yields.loc[yields.index[::2], yields.columns == sparse] = np.nan
    assert list(choose_anchors(replace(drawn.sample, yields=yields), None)) == anchors


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lambda_zz": 1}, "Did you mean 'lambda_z'"),
        ({"sigma_v": 0.01}, "no effect with volatility = 'constant'"),
        ({"volatility": "garch"}, "Unknown volatility"),
        ({"quick": "yes please"}, "must be false or true"),
        ({"theta_bar": 5.2}, "looks like percent"),
        ({"jump": 0}, "above zero"),
        ({"lambda_z": 0}, "cannot be recovered"),
        ({"error_rho": 1.2}, "autocorrelation"),
        ({"paths": 1}, "whole number from 2"),
        ({"anchors": "6m,1y"}, "three different"),
        ({"anchors": [0.5, 1, 7]}, "7y is not among"),
        ({"anchors": "soon,1,2"}, "not a maturity"),
        ({"prices": "cpi"}, "--macro"),
    ],
)
def test_bad_settings_are_refused_by_name(drawn, options, message):
    with pytest.raises(InputError, match=message):
        refit(drawn, **options)


def test_too_little_data_is_refused_by_name(drawn):
    yields = drawn.sample.yields.copy()
    yields.iloc[20:, 1:] = np.nan
    with pytest.raises(InputError, match="Too few dates: 20 have all"):
        refit(drawn, sample=replace(drawn.sample, yields=yields))
    days = drawn.sample.daily_rate.index[:60]
    with pytest.raises(InputError, match="Too few meetings"):
        refit(drawn, sample=replace(drawn.sample, yields=yields.reindex(days, method="ffill")))


def macro(**columns):
    return pd.DataFrame(columns, pd.date_range("1998-01-01", periods=40, freq="QS"))


def test_inflation_and_the_gap_come_from_levels():
    quarters = np.arange(40)
    wave = np.cos(quarters * np.pi / 2)
    found = read_macro(macro(CPI=np.exp(0.005 * quarters), gdp=np.exp(0.01 * (quarters + wave))), None, None)
    assert found.quarters["inflation"].to_numpy() == pytest.approx(2)
    assert found.quarters["output_gap"].to_numpy() == pytest.approx(wave[4:], abs=0.2)
    jobs = read_macro(macro(hicp=np.exp(0.005 * quarters), unrate=5 + wave), None, None)
    assert jobs.quarters["output_gap"].to_numpy() == pytest.approx(-2 * wave[4:], abs=0.4)


def test_taylor_rules_are_compared_where_the_macro_series_reach(drawn):
    import statsmodels.api as sm

    rng = np.random.default_rng(0)
    series = macro(inflation=rng.normal(2, 1, 40), gap=rng.normal(0, 1, 40)).loc[:"2004-06"]
    estimate = refit(drawn, sample=replace(drawn.sample, macro=series))
    rules, targets = (
        estimate.tables["policy_rules"].set_index("rule"),
        estimate.tables["rule_targets"].dropna(),
    )
    assert set(rules["meetings"]) == {20} and "cover 20 of the 24" in " ".join(estimate.notes)
    known = series.reindex(targets["date"], method="ffill").to_numpy()
    original = 2 + known[:, 0] + 0.5 * (known[:, 0] - 2) + 0.5 * known[:, 1]
    assert targets["taylor_original"].to_numpy() == pytest.approx(original)
    residuals = sm.OLS(targets["target"], sm.add_constant(known)).fit().resid
    assert rules.loc["taylor_estimated", "mean_absolute_bp"] == pytest.approx(100 * residuals.abs().mean())
    expected = estimate.tables["meetings"].eval("target_before + expected_move")[:20]
    assert targets["model"].to_numpy() == pytest.approx(expected.to_numpy(), abs=0.05)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"a": 100.0, "b": 100.0}, "--set prices=COLUMN"),
        ({"cpi": 100.0}, "--set output=COLUMN"),
        ({"cpi": np.cos(np.arange(40)) + 2, "gdp": 100.0}, "does not look like a level"),
        ({"inflation": 0.02, "gdp": 100.0}, "not in percent"),
        ({"cpi": [100.0] * 20 + [np.nan] + [100.0] * 19, "gdp": 100.0}, "no value in 2003Q1"),
    ],
)
def test_doubtful_macro_series_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read_macro(macro(**columns), None, None)
