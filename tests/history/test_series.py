"""From files to the model's periods, and the input that is refused."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

import policylab as pl

INDEX = pd.Series(100 * np.exp(np.random.default_rng(0).normal(0.002, 0.003, 120).cumsum()))
LOGS = 100 * np.log(INDEX)


def read(data, model="gerlach-kristen-rudolf", **series):
    observe = {"y": {"column": "x", "noise": 1, "demean": False, **series}}
    results = pl.run({"model": model, "data": {**data, "observe": observe}}, only="observed")
    return results["observed"].set_index("date")["observed"], results.notes


def hamilton(values):
    design = np.column_stack([np.ones(120), *(values.shift(lag) for lag in range(24, 36))])[35:]
    return values[35:] - design @ np.linalg.lstsq(design, values[35:], rcond=None)[0]


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ({"transform": "growth"}, LOGS.diff()),
        ({"transform": "Annualized growth", "minus": 2}, 12 * LOGS.diff() - 2),
        ({"transform": "year-on-year"}, LOGS.diff(12)),
        ({"transform": "difference", "scale": -2}, -2 * INDEX.diff()),
        ({"transform": "log", "scale": 100, "minus": "potential"}, LOGS - 100 * np.log(101)),
        ({"transform": "log", "scale": 100, "trend": "hp"}, hpfilter(LOGS, 129_600)[0]),
        ({"trend": "hp", "smoothing": 14_400}, hpfilter(INDEX, 14_400)[0]),
        ({"trend": "mean"}, INDEX - INDEX.mean()),
        ({"trend": "quadratic"}, INDEX - np.polynomial.Polynomial.fit(range(120), INDEX, 2)(np.arange(120))),
        ({"trend": "hamilton"}, hamilton(INDEX)),
    ],
    ids=lambda one: str(one) if isinstance(one, dict) else "",
)
def test_transformations(series, expected, write):
    values, _ = read({"file": write({"x": INDEX, "potential": 101.0})}, **series)
    np.testing.assert_allclose(values, expected.dropna(), atol=1e-6)


def test_growth_uses_the_value_before_the_sample_and_no_other(write):
    file = write({"x": INDEX.mask(INDEX.index == 3, -1.0)})
    values, _ = read({"file": file, "from": 2002, "to": "2003Q1"}, transform="growth")
    assert (values.index[0], values.index[-1]) == ("2002-01-01", "2003-03-01")
    np.testing.assert_allclose(values, LOGS.diff()[12:27])


@pytest.mark.parametrize(("how", "method"), [("mean", "mean"), ("end", "last"), ("sum", "sum")])
def test_days_become_months_without_the_one_that_is_cut_short(how, method, write):
    daily = pd.Series(np.sin(np.arange(205.0)), pd.bdate_range("2001-01-01", periods=205))
    values, notes = read({"file": write({"x": daily.to_numpy()}, "B")}, aggregate=how)
    np.testing.assert_allclose(values, daily.resample("MS").agg(method)[:-1])
    assert any("only part of 1 month" in note for note in notes)


def test_a_month_with_weeks_missing_is_a_gap_and_steps_over_them_are_noted(write):
    daily = pd.Series(np.sin(np.arange(365.0)), pd.date_range("2001-01-01", periods=365))
    daily["2001-03-04":"2001-03-28"] = daily["2001-04-10":"2001-04-16"] = daily["2001-08":"2001-09"] = np.nan
    data = {"file": write({"x": daily.to_numpy()}, "D")}
    values, notes = read(data)
    assert list(values.index[values.isna()]) == ["2001-03-01", "2001-08-01", "2001-09-01"]
    assert any("left out: 2001-03." in note for note in notes)
    assert not any("left out" in note for note in read({**data, "from": "2001-04"})[1])
    assert any("between 2001-07-31 and 2001-10-01" in note for note in read(data, aggregate="steps")[1])


@pytest.mark.parametrize(
    ("frequency", "is_doubted"),
    [("YE-JUN", True), ("QE-JAN", True), ("YE", False), ("YS", False), ("QS", False), ("QE", False)],
)
def test_dates_that_may_end_a_fiscal_period_are_noted(frequency, is_doubted, write):
    _, notes = read({"file": write({"x": INDEX[:12]}, frequency)})
    assert any("fiscal" in note for note in notes) == is_doubted


def test_year_on_year_growth_is_noted_until_it_is_said_to_be_a_mean(write):
    data = {"file": write({"x": INDEX})}
    assert any("mean_of = 12" in note for note in read(data, transform="year-on-year")[1])
    assert not read(data, transform="year-on-year", mean_of=12)[1]


def test_months_become_quarters_before_they_are_transformed(write):
    values, _ = read({"file": write({"x": INDEX[:-1]}, "ME")}, "new-keynesian", transform="annualised-growth")
    np.testing.assert_allclose(values, 400 * np.log(INDEX.groupby(INDEX.index // 3).mean()).diff()[1:-1])


def test_a_rate_that_is_listed_by_its_changes(tmp_path):
    file = tmp_path / "rate.csv"
    file.write_text("date,x\n2001-01-01,5\n2001-04-16,4\n2001-05-02,4\n2001-09-30,3\n")
    with pytest.raises(pl.InputError, match=r'irregular.*aggregate = "steps"'):
        read({"file": str(file)})
    np.testing.assert_allclose(
        read({"file": str(file)}, aggregate="steps")[0], [5, 5, 5, 4.5, 4, 4, 4, 4, 4 - 1 / 30]
    )


def test_a_quarterly_column_in_a_monthly_file_is_gaps_unless_it_is_said_to_be_quarters(write):
    file = write({"x": INDEX.where(INDEX.index % 3 == 0), "other": 1.0})
    values, notes = read({"file": file})
    assert values.index[0] == "2001-01-01" and any('give period = "quarter"' in note for note in notes)
    assert read({"file": file}, period="quarter")[0].index[0] == "2001-03-01"
    with pytest.raises(pl.InputError, match=r'no change from one month to the next. Give period = "quarter"'):
        read({"file": file}, transform="growth")


def test_real_downloads(public_data):
    files = [
        str(public_data / name) for name in ("downloads/fred_new_DFEDTAR.csv", "series/us_macro_monthly.csv")
    ]
    observe = {"i": {"column": "DFEDTAR"}, "i1": {"column": "fedfunds"}}
    data = {"file": files, "from": "1995", "to": "2006", "demean": True, "observe": observe}
    table = pl.run({"data": data}, only="observed")["observed"].pivot(
        index="date", columns="variable", values="observed"
    )
    assert len(table) == 144 and (table["i"] - table["i1"]).abs().mean() < 0.05


PRIOR = {"priors": {"a_y": {"gamma": [0.2, 0.1]}}, "draws": 0}


def prior(**priors):
    return {"estimate": {"priors": priors, "draws": 0}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"data.observe": {"pi": "a", "y": "b", "i": "c"}, "sigma_eps": 0},
            "than the shocks can explain.*move i",
        ),
        ({"data.observe": {"i": "a", "target": "b"}}, "than the shocks can explain"),
        ({"data.observe": {"i": "a"}, "meetings_per_year": 4}, "than the shocks can explain: in 2001-02"),
        ({"data.to": "2001-04"}, "Too few dates.* has 4"),
        ({"data.from": "2020"}, "Too few dates: 'a' has none in the sample"),
        ({"data.to": "2001-09", "estimate": PRIOR}, "Too few dates: an estimate"),
        ({"two_step": {"shock": "eps1"}}, r"Too few dates: \[two_step\]"),
        ({"data.observe.pi.transform": "log"}, "logarithm of a negative number: 'a' in 2001-"),
        ({"data.observe.pi.column": "level"}, "cannot produce the mean of pi"),
        ({"data.observe.pi.column": "level", "estimate": PRIOR}, "cannot produce the mean of pi"),
        ({"levels": {"pi": 9}}, "cannot produce the mean of pi"),
        ({"data.observe.pi.column": "levle"}, "Did you mean 'level'"),
        ({"data.observe.inflation": "a"}, r"Unknown variable in \[data.observe\]"),
        ({"data.observe.pi.transfrom": "log"}, "Did you mean 'transform'"),
        ({"data.observe": {}}, "No column is named after a variable"),
        ({"data.period": "quarter"}, "contradicts the model's"),
        ({"noise_pi": 1}, "Give data.observe.pi.noise"),
        ({"data.simulate": {}}, "data.file is for files"),
        (prior(a_pi={"normal": [1.2, 0.1]}), "outside the parameter's range: a_pi must be"),
        (prior(sigma_pi={"uniform": [-1, 1]}), "outside the parameter's range"),
        (prior(a_pi={"beta": [1.2, 0.1]}), "outside the range of a beta"),
        (prior(a_pi={"beta": [0.9, 0.4]}), "too wide"),
        (prior(a_pi={"beta": [0.9, 0]}), "above zero"),
        (prior(a_pi={"betta": [0.5, 0.1]}), "Did you mean 'beta'"),
        (prior(a_pi=0.5), "names one distribution"),
        (prior(stderr_u_pi={"gamma": [0.5, 0.1]}), "u_pi is a shock, and only a parameter"),
        (prior(a_pie={"beta": [0.5, 0.1]}), "Did you mean 'a_pi'"),
        ({"estimate": PRIOR, "a_y": [0.1, 0.2]}, "a_y has a prior"),
        ({"estimate": {**PRIOR, "draws": 10}}, "at least 100"),
        (
            {"estimate": PRIOR, "sample": {"draws": 2, "ranges": {"c": [0, 1]}}},
            r"cannot be combined with \[sample\]",
        ),
        ({"estimate": PRIOR, "data": None}, r"needs a \[data\] table"),
        ({"switching": {"coefficients": "common"}}, r"cannot be combined with \[switching\]"),
        ({"policy": "loose-commitment", "redraw_probability": 0.5}, "loose commitment"),
        ({"counterfactual": {"from": "1999"}}, "outside the sample"),
        ({"counterfactual": {"actual": {"procedure": "2MR"}}}, "In counterfactual.actual"),
        ({"counterfactual": {"without": "demand"}}, "Unknown shock in counterfactual.without"),
        ({"projection": {"initial": "data", "start": "2002-01"}}, "starts in 2003-07"),
        ({"projection": {"initial": "data"}, "data": None}, r"needs a \[data\] table"),
        ({"estimated": "nowhere"}, r"results with an \[estimate\]"),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_bad_input_is_refused_by_name(changes, message, write, wiggles):
    file = write(wiggles("abc").assign(level=lambda table: table["a"] + 8))
    scenario = {"data": {"file": file, "observe": {"pi": {"column": "a"}}}}
    tables = {
        key: value for key, value in changes.items() if isinstance(value, dict | None) and "." not in key
    }
    with pytest.raises(pl.InputError, match=message):
        pl.run(
            scenario | tables, set={key: changes[key] for key in changes.keys() - tables}, only="volatility"
        )


def test_a_slow_rate_in_levels_is_refused_and_a_doubtful_mean_is_noted(write):
    def notes(mean, **keys):
        file = write({"i": mean + 2.8 * np.sin(np.arange(120) * np.pi / 30)})
        data = {"file": file, "observe": {"i": keys}}
        results = pl.run({"parameters": {"policy": "rule"}, "data": data}, only="likelihood")
        return " ".join(results.notes)

    with pytest.raises(pl.InputError, match="cannot produce the mean of i"):
        notes(3.0)
    assert "i may be in levels: it averages 2," in notes(2.0)
    assert "in levels" not in notes(0.5) + notes(3.0, demean=False) + notes(3.0, demean=True)


def test_a_case_that_cannot_explain_the_data_fails_alone(write, wiggles):
    scenario = {
        "rule": {"shock": 0.1},
        "parameters": {"sigma_eps": 0},
        "compare": {"policy": ["commitment", "rule"]},
    }
    results = pl.run(
        {**scenario, "data": {"file": write(wiggles(["pi", "y", "i"]))}}, only=["likelihood", "volatility"]
    )
    assert (
        list(results["likelihood"]["policy"]) == ["rule"] and results["volatility"]["policy"].nunique() == 2
    )
    assert "than the shocks can explain" in str(results.failures[0])
