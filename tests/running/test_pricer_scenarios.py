"""A pricer on its own, from a scenario."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import policylab as pl
from policylab.curves import Dillen, make_calendar, make_pricer
from policylab.report.console import summary
from policylab.results.results import Results, new_record
from policylab.studies.catalogue import contents_of

FIGURE_1 = {
    "model": "dillen",
    "state": {"r": 0.035, "x": 0.05},
    "calendar": {"per_year": 8, "first": 0.075},
    "curve": {"maturities": [0.25, 1, 5, 10]},
}
QUICK = {"probabilities.draws": 200}


def yields(scenario, **settings):
    return pl.run(scenario, set=settings, only="curve")["curve"]


def test_the_contracts_table(tmp_path):
    pl.run(FIGURE_1, only="curve.csv", out=tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["curve.csv", "run.json"]
    table = pd.read_csv(tmp_path / "curve.csv")
    assert list(table) == ["maturity", "yield", "forward"]
    assert_allclose(table["yield"], [3.628110, 3.932074, 4.337415, 4.387491], atol=1e-6)
    assert json.loads((tmp_path / "run.json").read_text())["calibrations"][0]["parameters"]["beta"] == 40


def test_set_finds_each_names_table():
    expected = Dillen(beta=80).zero([2], {"r": 0.01, "x": 0.05}, make_calendar({"per_year": 8, "first": 0}))
    plain = {"beta": 80, "r": 0.01, "first": 0}
    dotted = {"parameters.beta": 80, "state.r": 0.01, "calendar.first": 0}
    for settings in (plain, dotted):
        assert_allclose(yields(FIGURE_1, **settings, **{"curve.maturities": [2]})["yield"], expected)


def test_regimes_and_comparisons_cover_parameters_states_and_calendars():
    dated = {"bank": "ecb", "date": "2024-01-15"}
    regimes = {"even": {}, "ecb": {"calendar": dated, "beta": 80}}
    table = yields(
        {**FIGURE_1, "regimes": regimes, "compare": {"state": {"x": [0.03, 0.06]}}}, sigma=[0, 0.02]
    )
    assert list(table)[:3] == ["regime", "x", "sigma"] and len(table) == 8 * 4
    expected = Dillen(beta=80, sigma=0.02).zero(
        [0.25, 1, 5, 10], {"r": 0.035, "x": 0.06}, make_calendar(dated)
    )
    assert_allclose(table["yield"][-4:], expected)


def test_setting_a_calendar_replaces_the_compared_ones():
    table = yields("dillen-calendars", per_year=4)
    assert_allclose(table["yield"][:4], 4.5)
    assert list(table) == ["maturity", "yield", "forward"]


def test_a_calendar_file_is_found_beside_the_scenario_and_its_notes_are_shown(tmp_path):
    (tmp_path / "dates.txt").write_text("2024-03-20\n2024-01-31\n")
    (tmp_path / "own.toml").write_text('model = "renne"\n[calendar]\nfile = "dates.txt"\ndate = 2024-01-15\n')
    results = pl.run(tmp_path / "own.toml", only="probabilities")
    assert results["probabilities"].meeting_date[:2].tolist() == ["2024-01-31", "2024-03-20"]
    assert "continued evenly after 2024-03-20" in " ".join(summary(contents_of(results)).split())


@pytest.mark.parametrize(
    ("name", "special"),
    [
        ("dillen", {"loadings", "simulation", "paths"}),
        ("realdon", {"loadings"}),
        ("piazzesi", {"loadings", "volatility", "term-premium"}),
        ("renne", {"phases", "uncertainty"}),
    ],
)
def test_each_paper_has_its_charts_and_its_record_repeats_the_run(name, special):
    results = pl.run(name, set=QUICK | ({"simulation.draws": 200} if name == "dillen" else {}))
    figures = pl.figures(results)
    assert set(figures) == {"curve", "forward-steps", "probabilities", "calendar-effect", *special}
    drawn = figures["curve"].axes[0].lines[0].get_ydata()
    assert_allclose(drawn, results["curve"].forward[: len(drawn)])
    assert contents_of(results).findings()[0].startswith("The zero-coupon yield is")
    recorded = json.loads(json.dumps(results.record["scenario"], default=str))
    pd.testing.assert_frame_equal(yields(recorded), results["curve"])


def test_a_table_that_cannot_be_made_does_not_cost_the_curve():
    scenario = {**FIGURE_1, "calendar": {"meetings": []}}
    results = pl.run(scenario)
    assert_allclose(results["curve"]["yield"], 3.5)
    assert any("probabilities is left out" in note for note in results.notes)
    with pytest.raises(pl.InputError, match="no coming meeting"):
        pl.run(scenario, only="probabilities")


def test_an_exploding_case_is_listed_beside_the_others():
    scenario = {"model": "dillen", "parameters": {"kappa": 0}, "curve": {"maturities": [50]}}
    results = pl.run(scenario, set={"sigma": [0, 0.5]}, only="curve")
    assert results["curve"].sigma.tolist() == [0]
    assert results.failures[0].case == {"sigma": 0.5}


def test_a_sweep_writes_the_curve_alone():
    results = pl.run(FIGURE_1, set={"x": {"from": 0, "to": 0.06, "steps": 31}})
    assert list(results.tables) == ["curve"]
    assert np.all(np.diff(results["curve"].query("maturity == 5")["yield"]) > 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "dilen"}, "Did you mean 'dillen'"),
        ({"state": {"r": 3.5}}, "r = 3.5 looks like percent"),
        ({"state": {"r": [0.01, 0.02]}}, r"List several under \[compare\]"),
        ({"state": {"beta": 3}}, r"beta belongs under \[parameters\]"),
        ({"parameters": {"kapa": 1}}, "Did you mean 'kappa'"),
        ({"curve": {"maturities": [1, -2]}}, "maturity = -2 cannot be negative"),
        ({"curve": {"maturity": [1]}}, "Did you mean 'maturities'"),
        ({"calendar": {"bank": "ecb", "date": "soon"}}, "soon"),
        ({"model": "renne", "state": {"rate": 2.1}}, "rate = 2.1 is off the model's grid"),
        ({"compare": {"beta": [40, 900]}}, r"In the case beta = 900"),
        ({"term_structure": {}}, "couples an economy"),
    ],
)
def test_bad_input_is_named_and_earlier_results_stay(tmp_path, change, message):
    pl.run(FIGURE_1, only="curve", out=tmp_path)
    before = (tmp_path / "curve.csv").read_bytes()
    with pytest.raises(pl.InputError, match=message):
        pl.run(FIGURE_1 | change, out=tmp_path)
    assert (tmp_path / "curve.csv").read_bytes() == before


def test_only_names_what_a_table_needs():
    with pytest.raises(pl.InputError, match="'phases' needs renne"):
        pl.run(FIGURE_1, only="phases")


@pytest.fixture
def fit(tmp_path):
    details = {
        "model": "dillen",
        "pricer_parameters": {"beta": 100.0, "kappa": 0.4, "factors": 2},
        "last_state": {"r": 0.04, "x": 0.03, "x1": -0.002},
        "last_date": "2024-06-06",
        "sample": {"calendar": "ECB"},
    }
    pl.save(Results({}, new_record("fit", "A fit", {}, **details)), tmp_path, report=False)
    return str(tmp_path)


def test_a_scenario_starts_from_a_fit_on_its_last_date(fit):
    table = yields({"fitted": fit, "parameters": {"kappa": 0.6}, "curve": {"maturities": [0.1, 2]}}, x=0.02)
    calendar = make_calendar({"bank": "ecb", "date": "2024-06-06", "meeting_day": "decided"})
    pricer = make_pricer("dillen", {"beta": 100, "kappa": 0.6, "factors": 2})
    assert_allclose(table["yield"], pricer.zero([0.1, 2], {"r": 0.04, "x": 0.02, "x1": -0.002}, calendar))
    assert len(yields({"fitted": fit}, factors=1)) == 121
    with pytest.raises(pl.InputError, match="a fit of dillen, not of renne"):
        pl.run({"model": "renne", "fitted": fit})


def test_a_coupled_pricer_starts_from_a_fit(fit):
    results = pl.run({"term_structure": {"fitted": fit, "parameters": {"lambda0": 0}}}, only="curve_means")
    parameters = results.record["about"]["term_structure"]["parameters"]
    assert parameters == {"d": 0.0025, "beta": 100, "lambda0": 0, "x_star": 0.045}


def test_close_curves_show_their_difference_and_keep_their_looks():
    results = pl.run("realdon", only=["curve", "calendar_effect"])
    figures = {chart.name: chart.draw() for chart in contents_of(results).charts()}
    _, yields, gaps = figures["curve"].axes
    expected = 100 * (yields.lines[1].get_ydata() - yields.lines[0].get_ydata())
    assert gaps.lines[1].get_ydata() == pytest.approx(expected)
    # The first case ignores the calendar, so the second leads that chart.
    assert figures["calendar-effect"].axes[0].lines[0].get_color() == yields.lines[1].get_color()
