"""Projections as a scenario asks for them: files, comparisons, the yield curve, reports and bad input."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import policylab as pl
from policylab.studies.catalogue import contents_of

DEMAND = [{"name": "u_y", "size": -1.5}]
THROUGH = ["u_pi", "u_y"]
VALUES = {"pi": [3.0, 2.8, 2.7], "y": [-1.0, -0.8], "i": [3.5, 3.25, 3.25]}
LEVELS = {"pi": 2, "i": 3}


def test_a_forecast_file_gives_the_baseline_the_dates_and_the_initial_values(tmp_path):
    (tmp_path / "forecast.csv").write_text(
        "Month;Inflation;Y;i;GDP\n2026-12;3,2;-0,9;3,5;1\n2027-01;3,0;-1,0;3,5;1\n2027-02;2,8;-0,8;3,25;1\n2027-03;2,7;;3,25;1\n"
    )
    (tmp_path / "s.toml").write_text(
        "[levels]\npi = 2\ni = 3\n[projection]\nstart = 2027-01-15\nbaseline = "
        '{ file = "forecast.csv", through = ["u_pi", "u_y"] }'
    )
    results = pl.run(tmp_path / "s.toml")
    typed = pl.solve().project(
        initial={"pi": 3.2, "y": -0.9, "i": 3.5},
        baseline={"values": VALUES, "through": THROUGH},
        levels=LEVELS,
    )
    rate = results["projection"].query("variable == 'i'")
    np.testing.assert_allclose(rate["value"], typed.paths["i"], atol=1e-12)
    assert rate["date"].iloc[2] == "2027-03-01" and rate["baseline"].iloc[3] == pytest.approx(3.225)
    assert any("GDP" in note for note in results.notes)
    # The Phillips curve in January, in distances from the steady state.
    assert results["projection_shocks"]["value"][0] == pytest.approx(1.0 - 0.8 * 0.8 - 0.2 * 1.2 + 0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,pi,y,i\n2027-01,1,1,1\n2027-02,1,,1\n2027-03,1,1,1", "gap: .* 'y' for 2027-02"),
        ("date,pi,y,i\n2027-01,1,1,1\n2027-02,1,1,1\n2027-04,1,1,1", "gap: .* for 2027-03"),
        ("date,pi,y,i\n2027Q1,1,1,1\n2027Q2,1,1,1", "gaps: .* 3 months apart"),
        ("date,pi,y,i\n2027-01-04,1,1,1\n2027-01-25,1,1,1", "several for 2027-01"),
        ("date,cpi,gap\n2027-01,1,1\n2027-02,1,1", "No column .* is named after"),
    ],
)
def test_a_bad_forecast_file_is_named(text, message, tmp_path):
    (tmp_path / "forecast.csv").write_text(text)
    with pytest.raises(pl.InputError, match=message):
        pl.solve().project(baseline={"file": tmp_path / "forecast.csv", "through": THROUGH})


def baseline(through=THROUGH, **values):
    return {"projection": {"baseline": {"values": VALUES | values, "through": through}}}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"projection": {"initial": {"pie": 1}}}, "'pie'. Did you mean 'pi'"),
        ({"projection": {"initial": {"i": 1, "target": 2}}}, "gives i two values"),
        ({"projection": {"shocks": [{"name": "uy", "size": 1}]}}, "'uy'. Did you mean 'u_y'"),
        ({"projection": {"shocks": [{"name": "u_y", "sise": 1}]}}, "Did you mean 'size'"),
        ({"projection": {"shocks": [{"name": "u_y", "size": 1, "period": -1}]}}, "at least 0"),
        ({"projection": {"shocks": [{"name": "u_y", "size": 1, "date": "2027-01"}]}}, "needs a start"),
        ({"projection": {"start": "soon"}}, "is not a date"),
        ({"projection": {"start": "2027-03", "month": 1}}, "contradicts"),
        ({"projection": {"periods": 601}}, "at most 600"),
        ({"projection": {"fan": {"draws": 10**7}}}, "at most 1,000,000"),
        ({"projection": {"curve_at": [0]}}, r"needs a \[term_structure\]"),
        ({"projection": {"curve_at": [40]}, "term_structure": {}}, "periods 0 to 35"),
        ({"projection": {"path": {"pi": [1]}}}, "for instruments, and pi is not one"),
        (
            {"projection": {"path": {"i": [0, -3]}}, "bounds": {"i": {"min": -2}}},
            "outside its bound: -3 in period 1",
        ),
        (
            {"projection": {"path": {"i": [1, 2]}}, "parameters": {"meetings_per_year": 4}},
            "period 1, which has no meeting",
        ),
        ({"projection": {}, "bounds": {"i": {"min": 1, "max": -1}}}, "minimum 1 is above the maximum -1"),
        (
            {"projection": {}, "bounds": {"i": {"min": 0.5}}},
            r"steady state breaks the bound on i.*\[levels\]",
        ),
        (
            {"simulation": {}, "bounds": {"i": {"max": 2}}, "levels": LEVELS},
            "steady state breaks the bound on i: it is 3",
        ),
        ({"bounds": {"i": {"min": 0}}}, "lies on the bound"),
        ({"bounds": {"ii": {"min": -1}}}, "'ii'. Did you mean 'i'"),
        ({"bounds": {"i": -1}}, "is a table such as"),
        ({"bounds": {"i": {"minimum": -1}}}, "Did you mean 'min'"),
        ({"compare": {"bounds.i.min": ["low"]}}, "must be a number"),
        ({"bounds": {"i": {"min": -1}}, "simulation": {"draws": 10**8}}, "limited to 10,000,000"),
        ({"projection": {}, "levels": {"pie": 2}}, r"in \[levels\] 'pie'"),
        ({"projection": {}, "parameters": {"method": "fixed-point"}}, 'needs method = "exact"'),
        (
            {
                "simulation": {},
                "bounds": {"i": {"min": -1}},
                "parameters": {"policy": "loose-commitment", "redraw_probability": 0.5},
            },
            "not for loose commitment",
        ),
        (baseline(["u_pi"]), "too few shocks to explain it"),
        (baseline(None), "too few shocks to explain it"),
        (baseline([*THROUGH, "eps1"]), "leaves u_y, eps1 open"),
        (baseline(y=[1, float("nan"), 1]), "gap: y has no value in period 1"),
        (baseline(gdp=[1]), "variable in projection.baseline 'gdp'"),
        (
            {
                "projection": {"start": "2025-01"},
                "term_structure": {},
                "calendar": {"bank": "fed", "date": "2024-01-15"},
            },
            "calendar's date",
        ),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_bad_input_is_named(tables, message):
    with pytest.raises(pl.InputError, match=message):
        pl.run(tables)


def test_a_case_without_an_equilibrium_fails_alone():
    scenario = {
        "compare": {"policy": ["commitment", "rule"]},
        "bounds": {"i": {"min": -2}},
        "projection": {"shocks": DEMAND},
    }
    results = pl.run(scenario)
    (failure,) = results.failures
    assert failure.case["policy"] == "rule" and "No equilibrium exists" in failure.cause
    assert set(results["projection"]["policy"]) == {"commitment"} and set(
        results["volatility"]["policy"]
    ) == {"commitment", "rule"}
    assert "not every policy has a result" in contents_of(results).findings()[0]


def test_a_bias_that_breaks_the_bound_fails_that_policy():
    scenario = {
        "model": "new-keynesian",
        "parameters": {"y_star": 1},
        "compare": {"policy": ["commitment", "discretion"]},
    }
    (failure,) = pl.run(scenario | {"bounds": {"i": {"max": 0.6}}, "projection": {}}).failures
    assert failure.case["policy"] == "discretion" and "steady state breaks the bound" in failure.cause


def test_bounds_and_projections_can_be_compared_set_and_sampled():
    scenario = {"compare": {"bounds": {"i": {"min": [-2, -1]}}}, "projection": {"shocks": DEMAND}}

    def troughs(scenario, **settings):
        return pl.run(scenario, set=settings, only="projection_summary")["projection_summary"].query(
            "variable == 'i'"
        )

    assert troughs(scenario)[["bounds.i.min", "trough"]].to_numpy().tolist() == [[-2, -2], [-1, -1]]
    assert troughs(scenario, **{"bounds.i.min": -0.5})["trough"].tolist() == [-0.5]
    sampled = troughs(
        {"projection": {"shocks": DEMAND}, "sample": {"draws": 3, "ranges": {"bounds.i.min": [-2, -1]}}}
    )
    np.testing.assert_allclose(sampled["trough"], sampled["bounds.i.min"])
    regimes = {"regimes": {"held": {"projection": {"path": {"i": [-4]}}}, "free": {}}}
    assert troughs(regimes)["trough"].tolist() == [-4, 0]
    assert troughs(regimes, **{"projection.path.i": [-1]})["trough"].tolist() == [-1, -1]


@pytest.mark.parametrize("pricer", ["dillen", "piazzesi"])
def test_without_bounds_the_projected_curve_is_the_mean_curve_plus_its_responses(pricer):
    def curve(size):
        scenario = {
            "parameters": {"procedure": "3MR", "meetings_per_year": 6},
            "term_structure": {"pricer": pricer, "maturities_months": [0, 1, 3, 7.5, 120], "periods": 8},
            "calendar": {"per_year": 8, "first": 0.05},
            "projection": {"periods": 8, "shocks": [{"name": "u_y", "size": size}], "curve_at": [0, 2, 7]},
        }
        return pl.run(scenario, only=["projection_curve", "curve_irf"])

    still, shocked, names = curve(0), curve(0.1), ["riskless", "market"]
    responses = shocked["curve_irf"].query("shock == 'u_y' and period in (0, 2, 7)")
    np.testing.assert_allclose(
        shocked["projection_curve"][names] - still["projection_curve"][names], responses[names], atol=1e-9
    )


def test_a_pricer_without_friction_enacts_the_bounded_path_and_prices_its_market_rates():
    scenario = {
        "levels": LEVELS,
        "bounds": {"i": {"min": 1}},
        "term_structure": {"parameters": {"beta": 400, "lambda0": 0}, "maturities_months": [1, 3]},
        "parameters": {"sigma_pi": 0, "sigma_y": 0, "sigma_eps": 0},
        "projection": {
            "periods": 12,
            "initial": {"i": 2.5},
            "shocks": [{"name": "u_y", "period": 2, "size": -1.5}],
            "curve_at": [1, 2, 5],
        },
    }
    results = pl.run(scenario, only=["projection", "projection_meetings", "projection_curve"])
    paths, meetings = (
        results["projection"].pivot(index="period", columns="variable", values="value"),
        results["projection_meetings"],
    )
    np.testing.assert_allclose(meetings["enacted"], paths["i"], atol=1e-10)
    np.testing.assert_allclose(meetings["change_bp"], 100 * np.diff(paths["i"], prepend=2.5), atol=1e-8)
    np.testing.assert_allclose(
        results["projection_curve"]["market"],
        paths.loc[[1, 2, 5], ["i1", "i3"]].to_numpy().ravel(),
        atol=1e-9,
    )


def test_a_dated_calendar_dates_the_projection_and_its_meetings():
    scenario = {
        "term_structure": {},
        "calendar": {"bank": "fed", "date": dt.date(2024, 1, 15)},
        "projection": {"periods": 12},
    }
    results = pl.run(scenario, only=["projection", "projection_meetings"])
    assert results["projection"]["date"][0] == "2024-01-01" and len(results["projection_meetings"]) == 8
    assert results["projection_meetings"]["date"][1] == "2024-03-20"


def test_the_report_tells_the_story_from_saved_results_and_marks_what_ignores_the_bound(tmp_path):
    scenario = {
        "compare": {"procedure": ["RR", "1MR"]},
        "levels": LEVELS,
        "bounds": {"i": {"min": 1}},
        "simulation": {"draws": 500},
        "term_structure": {"maturities_months": [1, 12, 60]},
        "projection": {"start": "2027-01", "periods": 12, "shocks": DEMAND, "fan": {"draws": 100}},
    }
    results = pl.run(scenario)
    pl.save(results, tmp_path, report=False)
    loaded = pl.load_results(tmp_path)
    pd.testing.assert_frame_equal(loaded["projection"], results["projection"], check_dtype=False)
    contents = contents_of(loaded)
    assert (
        "With RR, the repo rate is cut by 142 bp to 1.58% in January 2027, is at its floor of 1.00% from "
        "February 2027 and lifts off in May 2027; inflation peaks at 2.38% in March 2027, and the output gap "
        "bottoms out at −0.67% in January 2027; the bound raises the bank's own loss from 1.11 to 1.25."
    ) in contents.findings()
    marked = {chart.name for chart in contents.charts() if "ignore the bounds" in chart.caption}
    bounded = ["time-at-bound", "projection", "fan-rr", "fan-1mr", "projection-meetings", "projection-curve"]
    assert {"volatility", "ranking"} <= marked and not marked & set(bounded)
    figures = pl.figures(loaded, only=[*bounded, "ranking"])
    assert "ignore the bounds" in figures["ranking"].texts[1].get_text()
    assert figures["projection"].axes[0].lines[0].get_ydata()[:3].tolist() == pytest.approx(
        [3, 1.578904, 1], abs=1e-6
    )


def test_the_markets_path_is_drawn_or_announced(tmp_path):
    """September has 16 days at the old rate and 14 at the new, so its mean is what its future says."""
    quotes = {"ZQQ15": 99.8675, "ZQU15": 99.805, "ZQV15": 99.73}
    pl.implied(quotes, calendar="fed", date="2015-07-31", rate=0.1325, out=tmp_path)

    def run(market, **tables):
        return pl.run(
            {"levels": LEVELS, "projection": {"market": market, "periods": 6}} | tables, only="projection"
        )

    drawn, announced = (run({"implied": tmp_path, "announced": count}) for count in (0, 3))
    rate, held = (one["projection"].query("variable == 'i'") for one in (drawn, announced))
    assert rate["date"].iloc[0] == "2015-07-01" and rate["market"].count() == 4
    assert rate["market"][:4].tolist() == pytest.approx([0.1325, 0.1325, 0.195, 0.27], abs=2e-3)
    assert (
        held["value"][:3].tolist() == pytest.approx(rate["market"][:3].tolist()) != rate["value"][:3].tolist()
    )
    assert "The market's path" in [
        text.get_text() for text in pl.figures(drawn)["projection"].legends[0].get_texts()
    ]
    with pytest.raises(pl.InputError, match="cover 4 whole periods"):
        run({"implied": tmp_path, "announced": 5})
    with pytest.raises(pl.InputError, match=r"\[levels\] must give the steady state of i"):
        run(tmp_path, levels={})
    with pytest.raises(pl.InputError, match="holds no results"):
        run(tmp_path / "figures")


def test_a_meeting_enacts_the_rate_of_the_month_that_dates_it():
    scenario = {
        "levels": LEVELS,
        "term_structure": {"parameters": {"beta": 400}},
        "calendar": {"bank": "fed", "date": "2024-01-25"},
        "projection": {"periods": 6, "path": {"i": [3, 3, 2.75, 2.75, 2.75, 2.5]}},
    }
    rows = pl.run(scenario, only="projection_meetings")["projection_meetings"]
    assert rows["date"].tolist() == ["2024-01-31", "2024-03-20", "2024-05-01", "2024-06-12"]
    assert rows["period"].tolist() == [0, 2, 4, 5] and rows["change_bp"].tolist() == pytest.approx(
        [0, -25, 0, -25], abs=1e-8
    )


def test_sweeps_over_the_floor_say_who_leads_along_it():
    shocks = [{"name": name, "size": 4} for name in ("eps1", "eps3")]
    scenario = {"parameters": {"rho_eps": 0.9}, "projection": {"shocks": shocks, "periods": 1}}
    grid = {"lambda_i": [0.2, 0.3, 0.5], "bounds.i.min": [-6, -3, -1], "procedure": ["RR", "1MR"]}
    results = pl.run(scenario | {"compare": grid}, only="projection_losses")
    assert (
        "1MR has the lowest loss while it is −6 to −3; RR and 1MR tie when it is −1"
        in contents_of(results).findings()[1]
    )
    assert len(pl.figures(results, only="projection-losses")["projection-losses"].axes) == 6
    sample = {"draws": 4, "ranges": {"bounds.i.min": [-9, -6]}}
    results = pl.run(
        scenario | {"compare": {"procedure": ["RR", "1MR"]}, "sample": sample}, only="projection_losses"
    )
    assert contents_of(results).findings()[0].endswith("with 1MR in 100%.")
