"""[switching] in scenarios: chains, episodes, the yield curve, the report and bad input."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest

import policylab as pl
from policylab.coupling.design import make_design
from policylab.coupling.economy import Economy
from policylab.coupling.switching.curves import SwitchingCurves
from policylab.economy.policies import solve_case
from policylab.economy.switching.histories import by_regime, long_run_histories
from policylab.kinds.switching import SwitchingKind
from policylab.running.documents import open_scenario
from policylab.studies.catalogue import contents_of, plan_of

THREE = {"calm": {}, "nervous": {"sigma_eps": 0.3}, "turmoil": {"rho_eps": 0.9, "sigma_eps": 1.0}}
EPISODE = {"regime": "turmoil", "from": 6, "to": 17}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"switching": {"transitions": [[0.9, 0.2], [0.1, 0.8]]}}, "row of calm sums to 1.1, .* transposed"),
        (
            {"switching": {"transitions": [[1.1, -0.1], [0.1, 0.9]]}},
            "negative probability, -0.1, from calm to turmoil",
        ),
        ({"switching": {"transitions": [[1.0]]}}, "wrong size: it needs 2 rows of 2"),
        ({"switching": {"transitions": [0.9, 0.1]}}, "must be a list"),
        (
            {"switching": {"mean_duration": {"calm": 10, "turmoil": 0.5}}},
            "turmoil is 0.5, which is under one period",
        ),
        ({"switching": {"mean_duration": {"calm": 10}}}, "turmoil has none"),
        ({"switching": {"mean_duration": {"calm": 10, "turmoyl": 5}}}, "Did you mean 'turmoil'"),
        ({"switching": {}}, "needs transitions"),
        (
            {"switching": {"mean_duration": dict.fromkeys(THREE, 5)}, "regimes": THREE},
            "do not say which comes next",
        ),
        ({"regimes": {"calm": {}, "Overall": {}}}, "no regime can be named 'Overall'"),
        ({"regimes": {}}, "needs from 2 to 50"),
        ({"regimes": {"a": {}, "b": {"policy": "rule"}}}, "policy is common to all regimes"),
        ({"regimes": {"a": {}, "b": {"delta": 0.9}}}, "discount is common"),
        ({"regimes": {"a": {}, "b": {"is_rate": "average"}}}, "but not in is_rate"),
        ({"compare": {"procedure": [{"calm": "RR"}]}}, "has none for turmoil"),
        (
            {"compare": {"procedure": [{"calm": "RR", "turmoil": "1MR"}]}, "switching": None},
            r"only with \[switching\]",
        ),
        ({"compare": {"switching.transitions.calm.turmoil": [0.1, 1.5]}}, "above one"),
        (
            {"compare": {"switching.transitions.calm.turmoil": [0.2], "switching.mean_duration.calm": [50]}},
            "set twice",
        ),
        ({"parameters": {"method": "fixed-point"}}, "fixed-point"),
        ({"parameters": {"meetings_per_year": 4}}, "meetings_per_year"),
        ({"parameters": {"policy": "loose-commitment", "redraw_probability": 0.1}}, "loose commitment"),
        ({"bounds": {"i": {"min": -1}}}, r"\[bounds\]"),
        ({"parameters": {"policy": "discretion"}, "discretion": {"starts": 3}}, r"\[discretion\]"),
        ({"term_structure": {"history": {}}}, "history of the curve"),
        ({"projection": {"path": {"i": [1]}}}, "baseline, path or announced shocks"),
        ({"projection": {"episode": EPISODE}, "switching": None}, r"needs a \[switching\]"),
        ({"projection": {"episode": EPISODE | {"to": 3}}}, "ends before it starts"),
        ({"projection": {"episode": [EPISODE, EPISODE]}}, "overlaps"),
        ({"projection": {"episode": EPISODE | {"regime": "crisis"}}}, "regime in projection.episode"),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_bad_input_is_named(crises, tables, message):
    with pytest.raises(pl.InputError, match=message):
        crises(**tables)


def test_durations_and_probabilities_are_compared_and_sampled_like_parameters(crises):
    def overall(**tables):
        return crises("losses", **tables)["losses"].query("regime == 'overall' and criterion == 'yardstick'")

    expected = overall(switching={"transitions": [[0.95, 0.05], [0.1, 0.9]]})["loss"].item()
    for tables in (
        {"switching": {"mean_duration": {"calm": 20, "turmoil": 10}}},
        {"compare": {"switching": {"mean_duration": {"calm": [100, 20]}}}},
        {"compare": {"switching.transitions.calm.turmoil": {"from": 0.01, "to": 0.05, "steps": 3}}},
        {"compare": {"switching.transitions.calm.calm": [0.95]}},
        {"compare": {"switching.transitions": [[[0.5, 0.5], [0.5, 0.5]], [[0.95, 0.05], [0.1, 0.9]]]}},
    ):
        assert overall(**tables)["loss"].iloc[-1] == pytest.approx(expected, rel=1e-12)
    drawn = overall(sample={"draws": 4, "ranges": {"switching.mean_duration.turmoil": [2, 30]}})
    assert drawn.sort_values("switching.mean_duration.turmoil")["loss"].is_monotonic_increasing
    chain = {"transitions": [[0.9, 0.08, 0.02], [0.2, 0.7, 0.1], [0.1, 0.1, 0.8]]}
    rows = crises("regimes", regimes=THREE, switching=chain, compare={"switching.mean_duration.calm": [50]})[
        "regimes"
    ]
    assert rows["mean_duration"].tolist() == pytest.approx([50, 10 / 3, 5])
    law = np.array([[0.98, 0.016, 0.004], *chain["transitions"][1:]])
    assert rows["share"].tolist() == pytest.approx(np.linalg.matrix_power(law, 2000)[0])


def test_a_chain_without_one_long_run_still_gives_rules_and_responses(crises):
    results = crises(
        regimes=THREE,
        switching={"transitions": [[1, 0, 0], [0.2, 0.7, 0.1], [0, 0, 1]]},
        compare={"procedure": ["RR", "1MR"]},
    )
    assert not results.failures and set(results["rules"]["regime"]) == set(results["irf"]["regime"]) == set(
        THREE
    )
    assert set(results["volatility"]["regime"]) == set(results["ranking"]["regime"]) == {"calm", "turmoil"}
    assert any("no single long-run distribution" in note for note in results.notes)
    permanent = pl.solve(rho_eps=0.9, sigma_eps=1).volatilities()
    np.testing.assert_allclose(
        results["volatility"].query("regime == 'turmoil' and procedure == 'RR'")["std"], permanent, rtol=1e-8
    )
    assert contents_of(results).findings()


def test_a_projection_from_a_regime_is_the_sum_of_its_responses(crises):
    results = crises(
        ["projection", "irf"], projection={"periods": 37, "shocks": [{"name": "u_y", "size": 0.2}]}
    )
    np.testing.assert_allclose(
        results["projection"]["value"], 2 * results["irf"].query("shock == 'u_y'")["response"], atol=1e-12
    )


def test_an_episode_follows_each_regimes_rule_and_its_fan_is_gaussian():
    text = """
        parameter rho = 0.2
        parameter s = 1
        variable x
        shock u: std = s, persistence = rho
        equation x = 0.5*x(+1) + u
        loss = x^2
        discount = 0.9
    """
    law, rho, std = np.array([[0.9, 0.1], [0.3, 0.7]]), np.array([0.2, 0.9]), np.array([1, 3])
    scenario = {
        "model": pl.parse_model(text),
        "regimes": {"calm": {}, "turmoil": {"rho": 0.9, "s": 3}},
        "switching": {"transitions": law.tolist()},
        "projection": {
            "start": "2027-01",
            "periods": 8,
            "episode": {"regime": "turmoil", "from": "2027-03", "to": 4},
            "initial": {"u": 5},
            "shocks": [{"name": "u", "period": 3, "size": 2}],
            "fan": {"draws": 8000},
        },
    }
    results = pl.run(scenario, only=["projection", "projection_losses"])
    slopes, regimes = np.linalg.solve(np.eye(2) - 0.5 * law * rho, np.ones(2)), [0, 0, 1, 1, 1] + [0] * 60
    mean, variance, means, stds = 5.0, 0.0, [], []
    for period, regime in enumerate(regimes):
        mean, variance = (
            rho[regime] * mean + 2 * (period == 3),
            rho[regime] ** 2 * variance + std[regime] ** 2 * (period > 0),
        )
        means, stds = [*means, slopes[regime] * mean], [*stds, slopes[regime] * variance**0.5]
    rows = results["projection"]
    assert set(rows["regime"]) == {"overall"} and list(rows["in_regime"] == "turmoil") == regimes[:8]
    np.testing.assert_allclose(rows["value"], means[:8])
    np.testing.assert_allclose(
        rows["q90"] - rows["value"], 1.28155 * np.array(stds[:8]), rtol=0.06, atol=1e-12
    )
    assert results["projection_losses"]["loss"].item() == pytest.approx(
        0.9 ** np.arange(65) @ np.square(means)
    )


@pytest.mark.parametrize("pricer", ["dillen", "piazzesi"])
def test_equal_regimes_give_the_ordinary_curves(pricer):
    tables = ["curve_irf", "curve_volatility", "curve_means"]
    scenario = {
        "term_structure": {"pricer": pricer, "maturities_months": [0, 3, 7.5, 60], "periods": 5},
        "calendar": {"per_year": 8, "first": 0.05},
    }
    ordinary = pl.run(scenario, only=tables)
    results = pl.run(
        scenario | {"regimes": {"a": {}, "b": {}}, "switching": {"mean_duration": {"a": 5, "b": 9}}},
        only=tables,
    )
    for name in tables:
        rows = results[name].query("regime == 'b'").assign(regime="base").reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, ordinary[name], rtol=1e-4, atol=1e-10)


def test_without_friction_market_responses_are_the_economys_own(crises):
    section = {"parameters": {"beta": 400}, "maturities_months": [1, 3, 12]}
    regimes = {"calm": {}, "turmoil": {"rho_eps": 0.9, "sigma_eps": 1.0, "c": 0.4, "procedure": "3MR"}}
    results = crises(["curve_irf", "irf"], term_structure=section, regimes=regimes)
    own = (
        results["irf"]
        .query("variable in ('i1', 'i3', 'i12')")
        .sort_values(["regime", "shock", "period"], kind="stable")
    )
    np.testing.assert_allclose(
        results["curve_irf"].sort_values(["regime", "shock", "period"], kind="stable")["market"],
        own["response"],
        atol=1e-10,
    )


def simulated_curves(paths, years):
    """Draw regimes, shocks and whole steps. Return the yields by regime, and the mispricing of a bond."""
    scenario = {
        "regimes": {"calm": {}, "turmoil": {"rho_eps": 0.9, "sigma_eps": 1.0}},
        "switching": {"mean_duration": {"calm": 30, "turmoil": 10}},
    }
    view = solve_case(plan_of(SwitchingKind, open_scenario(scenario), {}).cases[-1])
    options = dict.fromkeys(("period", "policy_rate", "rate_scale", "calendar"))
    design = make_design("dillen", {"beta": 160}, maturities_months=[3, 12 * years], **options)
    curves, enactment, rng = SwitchingCurves(view, design, 1), design.enactment, np.random.default_rng(0)
    (meeting,) = design.clock(Economy(view, design.reading(view.system)), 1).period(0).before
    own, rates, yields, regimes = np.full((paths, 1), enactment.x_star), [], [], []
    for regime, states in islice(long_run_histories(view.economy, paths, 0), 30 + 12 * years):
        desired = by_regime(view.economy.solution.outputs[:, 2:3], regime, states)[:, 0] / 100
        own = enactment.draw(own, enactment.x_star + desired, meeting, rng)
        joint = np.hstack([own - enactment.rest, states])
        slopes, constants = (
            np.array([getattr(one, part)[0] for one in curves.curves["riskless"]])
            for part in ("slopes", "constant")
        )
        rates, regimes = [*rates, own[:, 0]], [*regimes, regime]
        yields.append(constants[regime] + by_regime(slopes, regime, joint))
    # The rate's surprise has a mean of zero, so it serves as a control variate.
    surprise = np.sum(rates[30:], axis=0) / 12 - years * yields[30][:, 1] / 100
    mispricing = 1e4 / years * (np.exp(-surprise) - 1 + surprise)
    convexity = curves.means(view.weights)["riskless"][1] - 100 * enactment.x_star
    return curves, np.array(yields[30:]), np.array(regimes[30:]), mispricing.mean() + 100 * convexity


def test_the_curves_volatilities_and_convexity_agree_with_simulation():
    curves, yields, regimes, error_bp = simulated_curves(6000, 5)
    for regime in (0, 1):
        exact = pd.DataFrame(curves.volatilities(np.eye(2)[regime])).set_index("measure")["riskless"]
        assert yields[regimes == regime].std(axis=0) == pytest.approx(exact["level"].to_numpy(), rel=0.04)
        assert np.diff(yields, axis=0)[regimes[1:] == regime].std(axis=0) == pytest.approx(
            exact["change"].to_numpy(), rel=0.04
        )
    assert abs(error_bp) < 0.2


def test_the_report_leads_with_the_overall_ranking_and_shades_turmoil(tmp_path):
    pl.save(pl.run("rare-crises", set={"projection.fan.draws": 100}), tmp_path, report=False)
    results = pl.load_results(tmp_path)
    assert contents_of(results).findings()[0] == (
        "The overall loss is lowest with RR/1MR, and 0.03% higher with 1MR, 0.88% higher with RR and "
        "1.7% higher with 3MR; a gap within 1% is a tie."
    )
    figures = pl.figures(results, only=["switching-history", "projection", "fan-rr-1mr"])
    (span,) = figures["projection"].axes[0].patches
    assert (span.get_x(), span.get_width()) == (5.5, 12)
    assert len({line.get_color() for line in figures["switching-history"].axes[0].lines[:4]}) == 4
    history = results["switching_history"].query("variable == 'i'")
    assert (
        history.groupby("period")["in_regime"].nunique().eq(1).all() and history["in_regime"].nunique() == 2
    )


def test_levels_in_an_episode_take_each_regimes_target_and_spread(crises):
    regimes = {"calm": {}, "turmoil": {"procedure": "3MR", "theta": 0.5}}
    rows = crises("projection", regimes=regimes, levels={"i": 3}, projection={"episode": EPISODE})[
        "projection"
    ]
    paths = rows.pivot(index="period", columns="variable", values="value").loc[[0, 6], ["i", "i1", "target"]]
    np.testing.assert_allclose(paths, [[3, 3.1, 3], [3, 3.5, 3.5 + 2**0.5 / 10]])
