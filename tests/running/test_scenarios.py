import numpy as np
import pandas as pd
import pytest

import policylab as pl
from policylab.running.documents import shipped_scenarios
from policylab.studies.catalogue import studies_of

SMALL = """title = "Zürich"
[regimes.calm]
[regimes.turmoil]
rho_eps = 0.9
[compare]
procedure = ["RR", "3MR"]
policy = ["commitment"]
"""
KEYS = ["regime", "procedure", "policy", "method"]


def run_text(tmp_path, text, **options):
    (tmp_path / "s.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return pl.run(tmp_path / "s.toml", **options)


def test_the_contracts_tables():
    results = pl.run()
    further = {
        "rules": ["state", "coefficient"],
        "volatility": ["variable", "std", "simulated_std", "simulated_std_error"],
        "irf": ["shock", "variable", "period", "response"],
        "losses": ["criterion", "loss"],
    }
    for name, columns in further.items():
        assert list(results[name]) == KEYS + columns
    case = pl.solve(procedure="3MR", policy="discretion", method="fixed-point", rho_eps=0.9, sigma_eps=1)
    rows = "regime == 'turmoil' and procedure == '3MR' and policy == 'discretion'"
    np.testing.assert_array_equal(results["volatility"].query(rows)["std"], case.volatilities())
    responses = results["irf"].query(f"{rows} and shock == 'eps3' and variable == 'y'").response
    np.testing.assert_array_equal(responses, case.impulse_responses("eps3").y)
    assert results["ranking"].query("regime == 'turmoil' and rank == 1").procedure.tolist() == ["1MR", "1MR"]
    assert (results.record["seed"], results.record["diagnostics"]["solved"]) == (1, 12)


@pytest.mark.parametrize("name", [name for name in shipped_scenarios() if "robustness" not in name])
def test_shipped_scenarios_solve_and_have_only_the_columns_that_their_studies_declare(name):
    shorter = {"estimate.draws": 100, "estimate.starts": 1} if name == "estimate" else {}
    results = pl.run(name, set={"simulation.draws": 100} if "floor" in name else shorter)
    assert results.tables and not results.failures
    keys = results.record["about"]["key_columns"]
    for table in (one for study in studies_of(results.record["kind"]) for one in study.tables):
        if table.columns and table.name in results:
            assert set(results[table.name]) <= {*keys, *table.columns.split()}


def test_the_recorded_scenario_repeats_the_run():
    first = pl.run("robustness", set={"sample.draws": 3, "c": 0.3, "policy": "Discretion"})
    again = pl.run(first.record["scenario"])
    assert len(first["ranking"]) == 3 * 2 * 3 and "c" not in first["ranking"]
    for name in first.tables:
        pd.testing.assert_frame_equal(first[name], again[name])


@pytest.mark.parametrize(
    "content",
    [
        SMALL.encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        SMALL.encode("utf-16-le"),
        SMALL.encode("cp1252"),
        SMALL.replace("\n", "\r\n").encode(),
        SMALL.replace("RR", "rr").replace("commitment", "Commitment").encode(),
    ],
)
def test_variants_give_the_clean_files_result(tmp_path, content):
    clean, variant = run_text(tmp_path, SMALL), run_text(tmp_path, content)
    assert variant.title == "Zürich"
    pd.testing.assert_frame_equal(clean["volatility"], variant["volatility"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[paramters]", "Did you mean 'parameters'"),
        ("lambda_i = 1", r"belongs under \[parameters\]"),
        ("[simulation]\ndraw = 500", r"In \[simulation\].*Did you mean 'draws'"),
        ("[parameters]\nlamda_i = 1", "Did you mean 'lambda_i'"),
        ("[regimes.x]\nrho_epss = 1", r"In \[regimes.x\].*Did you mean 'rho_eps'"),
        ("[compare]\npolicy = ['comitment']", "Did you mean 'commitment'"),
        ("[compare]\nprocedure = ['6MR']", "Unknown procedure '6MR'"),
        ("[compare]\nlambda_i = []", "compare.lambda_i must have from 1"),
        ("[compare]\nlambda_i = { from = 0, to = 1, step = 3 }", "Did you mean 'steps'"),
        ("[compare]\nlambda_i = [0.5, -1]", "lambda_i .* cannot be negative"),
        ("[parameters]\nlambda_i = '0.5'", "lambda_i must be a number"),
        ("[parameters]\nlambda_i = true", "lambda_i must be a number"),
        ("[parameters]\nlambda_i = nan", "lambda_i must be a finite number"),
        ("[parameters]\nsigma_y = -0.1", "sigma_y .* cannot be negative"),
        ("[parameters]\nrho_pi = 1.0", "rho_pi .* explosive"),
        ("[parameters]\ncorr_eps = -0.5", r"correlations are impossible \(corr_eps = -0.5\)"),
        ("[parameters]\ndelta = 1.01", "delta .* at most 1"),
        ("[parameters]\nmeetings_per_year = 8", "does not divide"),
        ("[parameters]\nmeetings_per_year = [0, 3]", "months from 1 to 12"),
        ("[parameters]\nmeetings_per_year = 4\nmethod = 'fixed-point'", 'needs method = "exact"'),
        ("[parameters]\npolicy = 'loose-commitment'", "needs redraw_probability"),
        ("[simulation]\ndraws = 1000000000000", "draws must be at most"),
        ("[simulation]\ndraws = 1000.5", "draws must be a whole number"),
        ("[simulation]\nseed = -1", "seed must be at least 0"),
        ("[compare]\nc = {from=0, to=1, steps=2000}\na_y = {from=0, to=1, steps=2000}", "4,000,000 cases"),
        ("[sample]\ndraws = 5\nranges = { c = [1, 0] }", "low below high"),
        ("[determinacy]\nphi_pi = [1, 2]\nphi_y = [0, 1]", 'needs policy = "rule"'),
        ("[rule]\nequations = ['i = pi*y']", r"\[rule\], line 1: this rule is nonlinear, but .* is linear"),
        ("model = 'gerlach'", "Unknown model"),
        ("model = 'mine.model'", "There is no file"),
        ("regimes = 3", "regimes must be a table"),
        ("title = “curly”", "not valid TOML.*line 1"),
        ("x = " + "[" * 5000, "not valid TOML"),
        ("# " + "x" * 2_000_000, "larger than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_is_named(tmp_path, text, message):
    with pytest.raises(pl.InputError, match=message):
        run_text(tmp_path, text)


def test_a_failed_case_leaves_the_others():
    results = pl.run({"compare": {"procedure": ["RR", "3MR"], "meetings_per_year": [4, [1, 3, 5, 7, 9, 11]]}})
    (failure,) = results.failures
    assert (failure.case["procedure"], failure.case["meetings_per_year"]) == ("3MR", "4")
    assert results["ranking"].complete.tolist() == [False, True, True]
    assert results["rules"].groupby("meetings_per_year").month.max().to_dict() == {
        "4": 3,
        "[1 3 5 7 9 11]": 2,
    }


def test_set_wins_over_regimes_and_comparisons(tmp_path):
    results = run_text(tmp_path, SMALL, set={"rho_eps": 0.7, "procedure": "1mr", "lambda_y": [1, 2]})
    table = results["volatility"].query("variable == 'i' and lambda_y == 2")
    assert table["std"].tolist() == [pl.solve(procedure="1MR", rho_eps=0.7, lambda_y=2).volatilities().i] * 2


def test_a_rule_from_the_scenario():
    rule = {"equations": ["i = k*pi"], "parameters": {"k": 3}, "optimise": {"k": [1.1, 9]}}
    results = pl.run(
        {"model": "new-keynesian", "rule": rule, "compare": {"policy": ["rule", "optimal-rule"]}}
    )
    same = pl.solve("new-keynesian", policy="rule", phi_pi=3, phi_y=0)
    np.testing.assert_allclose(results["volatility"].query("policy == 'rule'")["std"], same.volatilities())
    assert results["ranking"]["rank"].tolist() == [2, 1]


def test_the_determinacy_map_is_the_taylor_principle():
    axes = {"phi_pi": {"from": 0.01, "to": 1.51, "steps": 11}, "phi_y": [0, 3, 9]}
    results = pl.run(
        {"model": "new-keynesian", "parameters": {"policy": "rule", "kappa": 0.1}, "determinacy": axes}
    )
    table = results["determinacy"]
    expected = np.where(0.1 * (table.x_value - 1) + 0.01 * table.y_value > 0, "unique", "indeterminate")
    assert table.outcome.tolist() == expected.tolist()


def test_the_frontier_trades_inflation_for_output():
    table = pl.frontier("new-keynesian", values=[0.1, 0.25, 1])["frontier"]
    std = table.pivot(index="weight", columns=["policy", "variable"], values="std")
    assert std["discretion", "pi"][0.25] == pl.solve("new-keynesian", policy="discretion").volatilities().pi
    for policy in ("commitment", "discretion"):
        assert std[policy, "pi"].is_monotonic_increasing and std[policy, "y"].is_monotonic_decreasing
