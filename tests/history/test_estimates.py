"""Posteriors against quadrature and closed forms, and what an estimate is then used for."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import policylab as pl
from policylab.estimation.economy.priors import FAMILIES, Prior, read_prior
from policylab.models.syntax import Interval
from policylab.studies.catalogue import contents_of

AUTOREGRESSION = """
period month
parameter rho = 0.5 in (-1, 1)
parameter sigma = 1 in [0, inf)
parameter idle = 0.5
parameter slope = 1
variable x
shock e: std = sigma
equation x = rho*x(-1) + e
define squared = slope^2*x
"""
PRIORS = {"rho": {"beta": [0.5, 0.2]}, "sigma": {"gamma": [0.5, 0.3]}, "idle": {"normal": [1, 2]}}
TABLES = ["estimates", "marginal_likelihood", "posterior", "likelihood"]


@pytest.fixture
def scenario(tmp_path, write, wiggles):
    (tmp_path / "own.model").write_text(AUTOREGRESSION)
    data = {"file": write(wiggles(["x"], 40))}
    return {
        "model": str(tmp_path / "own.model"),
        "data": data,
        "estimate": {"priors": PRIORS, "draws": 3000, "starts": 1},
    }


def log_posterior(rho, sigma, x):
    squares = (1 - rho**2) * x[0] ** 2 + sum((later - rho * one) ** 2 for one, later in pairwise(x))
    height = np.log(1 - rho**2) / 2 - len(x) * np.log(2 * np.pi * sigma**2) / 2 - squares / (2 * sigma**2)
    return height + stats.beta(2.625, 2.625).logpdf(rho) + stats.gamma(25 / 9, scale=0.18).logpdf(sigma)


def test_the_posterior_equals_quadrature(scenario, wiggles):
    results, x = pl.run(scenario, only=TABLES), wiggles(["x"], 40)["x"].to_numpy()
    estimates, evidence = results["estimates"].set_index("parameter"), results["marginal_likelihood"].iloc[0]
    grids = {"rho": (np.arange(400) + 0.5) / 400, "sigma": (np.arange(400) + 0.5) / 400}
    density = np.exp(log_posterior(grids["rho"][:, None], grids["sigma"], x))
    assert evidence["converged"] and evidence["standard_error"] < 0.03
    assert evidence["log_marginal_likelihood"] == pytest.approx(
        np.log(density.mean()), abs=4 * evidence["standard_error"]
    )
    assert evidence["laplace"] == pytest.approx(np.log(density.mean()), abs=0.1)
    for axis, (name, grid) in enumerate(grids.items()):
        weights, row = density.sum(axis=1 - axis) / density.sum(), estimates.loc[name]
        error = row["std"] / np.sqrt(row["effective_draws"])
        assert row["mean"] == pytest.approx(weights @ grid, abs=4 * error)
        ends = np.interp([0.05, 0.95], weights.cumsum() - weights / 2, grid)
        np.testing.assert_allclose(row[["lower", "upper"]].astype(float), ends, atol=10 * error)
    peak = optimize.minimize(lambda one: -log_posterior(*one, x), [0.5, 0.3], method="Nelder-Mead", tol=1e-9)
    np.testing.assert_allclose(estimates["mode"], [*peak.x, 1], atol=2e-3)

    assert list(estimates["moved"] < 0.1) == [False, False, True]
    at_mode = pl.run(
        {**scenario, "estimate": None, "parameters": estimates["mode"].to_dict()}, only="likelihood"
    )
    pd.testing.assert_frame_equal(results["likelihood"], at_mode["likelihood"])


def test_chains_jump_between_two_peaks(scenario, write, wiggles):
    """The data see only the slope's square, so the prior alone divides the weight between its signs."""
    scenario["data"] = {"file": write(wiggles(["squared"], 60))}
    scenario["parameters"] = {"sigma": 0.3}
    scenario["estimate"] = {"priors": {"slope": {"normal": [0.3, 1]}}, "draws": 2400, "starts": 6}
    results = pl.run(scenario, only=TABLES)
    draws = results["posterior"]["slope"]
    assert (draws > 0).mean() == pytest.approx(1 / (1 + np.exp(-0.6 * draws.abs().mean())), abs=0.05)
    assert any("more than one peak" in note for note in results.notes)


def test_an_interrupted_estimate_resumes_and_workers_change_nothing(scenario, tmp_path):
    scenario["estimate"] |= {"draws": 200, "warmup": 80}
    whole = pl.run(scenario, only=TABLES)

    def interrupt(done, total):
        if done >= 80:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pl.run(scenario, only=TABLES, out=tmp_path / "out", progress=interrupt)
    resumed = pl.run(scenario, only=TABLES, out=tmp_path / "out", jobs=2)
    assert resumed.record["diagnostics"]["resumed_estimate"] >= 19
    for table in TABLES:
        pd.testing.assert_frame_equal(resumed[table], whole[table])
    assert not list((tmp_path / "out").glob(".*"))
    assert not pl.run(scenario, only=TABLES, set={"estimate.seed": 1})["posterior"].equals(whole["posterior"])


@pytest.mark.parametrize("family", FAMILIES)
def test_each_prior_has_the_mean_and_spread_that_it_is_given(family):
    pair = [0.4 - 0.1 * 3**0.5, 0.4 + 0.1 * 3**0.5] if family == "uniform" else [0.4, 0.1]
    prior = read_prior("a", {family: pair}, Interval())
    assert Prior.from_record("a", json.loads(json.dumps(prior.as_record()))) == prior

    def moment(power):
        def term(free):
            value, log_slope = prior.bounded(free)
            return value**power * np.exp(prior.log_density(value) + log_slope)

        return integrate.quad(term, -25, 25, points=[-3, -1, 0, 3])[0]

    np.testing.assert_allclose([moment(0), moment(1), moment(2)], [1, 0.4, 0.17], atol=1e-6)
    assert prior.bounded(prior.free(0.45))[0] == pytest.approx(0.45)


def test_a_cut_prior_still_integrates_to_one_and_an_inverse_gamma_is_dynares():
    cut = read_prior("a", {"normal": [0.8, 0.3], "max": 1}, Interval(-1, 1))
    assert integrate.quad(lambda value: np.exp(cut.log_density(value)), -1, 1)[0] == pytest.approx(1)
    # With an infinite spread its density is 2 s^2 exp(-s^2/x^2) / x^3, and its mean s sqrt(pi).
    scale = 0.1 / np.sqrt(np.pi)
    prior = read_prior("a", {"inverse-gamma": [0.1, "inf"]}, Interval())
    assert np.exp(prior.log_density(0.2)) == pytest.approx(
        2 * scale**2 * np.exp(-((scale / 0.2) ** 2)) / 0.2**3
    )


def test_the_data_pick_the_procedure_that_made_them():
    scenario = {
        "parameters": {"policy": "discretion", "sigma_eps": 0.3},
        "compare": {"procedure": ["3MR", "RR"]},
        "data": {
            "simulate": {"periods": 60},
            "observe": {"pi": {"noise": 0.2}, "y": {}, "i": {}, "i1": {}, "i3": {"noise": 0.05}},
        },
        "estimate": {
            "draws": 0,
            "starts": 1,
            "priors": {"lambda_i": {"gamma": [0.8, 0.4]}, "noise_pi": {"inverse-gamma": [0.3, float("inf")]}},
        },
    }
    results = pl.run(scenario, only=["estimates", "marginal_likelihood", "volatility", "ranking"])
    evidence = results["marginal_likelihood"].set_index("procedure")["log_marginal_likelihood"]
    assert evidence["3MR"] > evidence["RR"] + 10
    own = results["estimates"].query("procedure == '3MR'")
    assert (abs(own["mean"] - own["true"]) < 3 * own["std"]).all()
    expected = pl.solve(
        **scenario["parameters"], procedure="3MR", lambda_i=own["mode"].iloc[0]
    ).volatilities()
    np.testing.assert_allclose(results["volatility"].query("procedure == '3MR'")["std"], expected)
    assert any(
        "their losses are those of different economies" in one for one in contents_of(results).findings()
    )


def test_the_actual_case_is_named_by_its_estimate_of_a_compared_parameter(scenario, tmp_path):
    scenario["estimate"] = {"priors": {"rho": PRIORS["rho"]}, "draws": 100, "starts": 1}
    scenario |= {"parameters": {"rho": 0.1}, "compare": {"rho": [0.2, 0.9]}, "counterfactual": {"actual": {}}}
    results = pl.run(scenario, only=TABLES, out=tmp_path / "out")
    assert results["likelihood"]["rho"][0] == results["estimates"]["mode"][0]
    later = pl.run({"sample": {"posterior": str(tmp_path / "out"), "draws": 3}}, only="volatility")
    assert set(later["volatility"]["rho"]) <= set(results["posterior"]["rho"])
    assert any("rho only starts a search" in note for note in results.notes)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("estimate") / "out"
    priors = {
        "sigma_eps": {"gamma": [0.2, 0.1]},
        "sigma_rule": {"gamma": [0.1, 0.05]},
        "noise_pi": {"gamma": [0.5, 0.2]},
    }
    pl.run(
        "estimate",
        set={
            "estimate.draws": 120,
            "estimate.starts": 1,
            "estimate.priors": priors,
            "data.simulate.periods": 170,
        },
        out=out,
    )
    return out


def test_short_chains_are_said_not_to_have_converged_in_the_first_line(folder):
    results = pl.load_results(folder)
    assert contents_of(results).findings()[0].startswith("The chains have not converged")
    drawn = {path.stem for path in (folder / "figures").glob("*.png")}
    assert {"chains", "priors-and-posteriors", "counterfactual", "data-and-model", "decomposition"} <= drawn
    later = pl.run({"estimated": str(folder)}, only="volatility")
    assert "had not converged" in contents_of(later).findings()[0]


@pytest.mark.parametrize("point", ["mode", "mean"])
def test_a_scenario_starts_from_an_estimate(folder, point):
    values = pl.load_results(folder)["estimates"].set_index("parameter")[point].drop("noise_pi").to_dict()
    own = pl.run(
        {"estimated": {"folder": str(folder), "at": point}, "parameters": {"c": 0.1}}, only="volatility"
    )
    typed = pl.run(
        {"parameters": {**values, "c": 0.1, "policy": "rule"}, "rule": {"shock": 9}}, only="volatility"
    )
    pd.testing.assert_frame_equal(own["volatility"], typed["volatility"])


def test_what_overrules_an_estimate_or_yields_to_it_is_noted(folder):
    scenario = {
        "estimated": str(folder),
        "rule": {"shock": 0.5},
        "compare": {"procedure": ["1MR", "RR"]},
        "data": {"simulate": {"periods": 12}, "observe": {"i": {}}},
    }
    first, named = (
        " ".join(pl.run({**scenario, "counterfactual": one}, only="likelihood").notes)
        for one in ({}, {"actual": {"procedure": "1MR"}})
    )
    assert "first case, 1MR, but the estimate was made under RR" in first and "first case" not in named
    assert "sigma_rule stands in place of rule.shock" in first


def test_a_sweep_over_the_draws_gives_the_chance_of_being_best(folder):
    scenario = {
        "sample": {"posterior": str(folder), "draws": 10},
        "regimes": {"estimated": {}, "calm": {"sigma_eps": 0.01}},
        "compare": {"procedure": ["RR", "1MR"]},
    }
    results = pl.run(scenario, only="ranking")
    ranking, posterior = results["ranking"], pl.load_results(folder)["posterior"]
    assert set(ranking["sigma_rule"]) <= set(posterior["sigma_rule"]) and ranking["draw"].nunique() == 10
    assert set(ranking.query("regime == 'calm'")["sigma_eps"]) == {0.01}
    for _, row in ranking.iloc[[1, 2]].iterrows():
        settings = row[["procedure", "policy", "sigma_eps", "sigma_rule"]].to_dict()
        losses = pl.run({"parameters": settings, "rule": {"shock": 1}}, only="losses")["losses"]
        assert row["loss"] == pytest.approx(losses.set_index("criterion")["loss"]["yardstick"])
    wins = (ranking.query("regime == 'estimated' and procedure == '1MR'")["rank"] == 1).mean()
    assert any(
        f"{wins:.0%} for 1MR" in one and "In estimated" in one for one in contents_of(results).findings()
    )
    again = pl.run(results.record["scenario"], only="ranking")["ranking"]
    pd.testing.assert_frame_equal(again, ranking)


def test_two_regimes_are_found_and_written_as_a_scenario(write, tmp_path):
    generator, regime, shock = np.random.default_rng(3), [0], [0.0]
    for _ in range(599):
        regime.append(int(generator.random() < (0.04, 0.85)[regime[-1]]))
        shock.append((0.3, 0.8)[regime[-1]] * shock[-1] + (0.05, 0.5)[regime[-1]] * generator.normal())
    # Without c, the one-month rate less the repo rate is the premium shock.
    repo = generator.normal(size=600)
    scenario = {
        "parameters": {"c": 0.0, "policy": "rule"},
        "rule": {"shock": 0.5},
        "two_step": {"shock": "eps1"},
    }
    data = {"file": write({"i": repo, "i1": repo + shock})}
    results = pl.run({**scenario, "data": data}, only=["two_step", "two_step_history"], out=tmp_path / "out")
    table = results["two_step"]
    for column, truth in {"std": [0.05, 0.5], "persistence": [0.3, 0.8], "staying": [0.96, 0.85]}.items():
        assert (abs(table[column] - truth) < 3 * table[f"{column}_error"]).all()
    assert ((results["two_step_history"]["chance_of_turmoil"] > 0.5) == regime[1:]).mean() > 0.95
    assert list(pl.figures(results)) == ["two-step"]

    switching = pl.run(tmp_path / "out" / "switching.toml", only="regimes")
    assert "two-step estimate" in switching.title and not switching.failures
    np.testing.assert_allclose(
        switching["regimes"].query("procedure == 'RR'")["mean_duration"], table["mean_duration"]
    )
    assert switching.record["calibrations"]["turmoil"]["sigma_eps"] == table["std"][1]
