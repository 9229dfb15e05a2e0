"""A nonlinear file under a planner gives, in every study, the tables of its linearisation by hand."""

import numpy as np
import pandas as pd
import pytest

import policylab
from policylab.errors import InputError
from policylab.studies.shared.ranks import add_ranks

MODEL = """var P Y R u; varexo e_u e_d;
parameters kappa rho level; kappa = 0.1; rho = 0.5; level = 2;
model;
#p = {}; #y = {}; #r = {};
p = 0.6*p(+1) + 0.39*p(-1) + kappa*y + u;
y = 0.6*y(+1) + 0.35*y(-1) - 0.4*(r - p(+1)) + e_d;
r = 1.5*p + 0.5*y;
u = rho*u(-1) + e_u;
end;
initval; P = 1; Y = 1.5; R = 1; end;
shocks; var e_u; stderr 0.002; var e_d; stderr 0.005; end;
stoch_simul(order=1);
"""
STEADY = {"P": "1.005", "Y": "level", "R": "1.015"}
PLANNER = {
    "replaces": 3,
    "instrument": "R",
    "loss": "(P - 1.005)^2 + 0.1*(Y - level)^2 + 0.1*(R - R(-1))^2",
    "discount": 0.99,
    "period": "quarter",
}
DATA = {"simulate": {"periods": 40}, "observe": {"P": {"noise": 0.001}, "Y": {}}}
SLUMP = {"periods": 8, "initial": {"P": 1.0}, "shocks": [{"name": "e_d", "size": -0.02}]}
POLICIES = {"policy": ["commitment", "discretion", "rule"]}
STUDIES = {
    "likelihood": {"data": DATA},
    "counterfactual": {"data": DATA, "counterfactual": {"actual": {"policy": "rule"}}},
    "estimates": {
        "data": DATA,
        "estimate": {"draws": 0, "starts": 1, "priors": {"level": {"normal": [2, 0.1]}}},
        "compare": {"policy": ["commitment"]},
    },
    "irf": {"rule": {"shock": 0.001}},
    "projection": {"projection": SLUMP, "bounds": {"R": {"min": 1.003}}},
    "volatility": {
        "regimes": {"calm": {}, "wild": {"rho": 0.8, "kappa": 0.2}},
        "switching": {"mean_duration": {"calm": 20, "wild": 5}},
    },
    "losses": {"compare": POLICIES | {"level": [1, 3]}},
    "means": {"sample": {"draws": 8, "ranges": {"level": [1, 3]}}},
}


def written(tmp_path, form):
    text = MODEL
    for name, level in STEADY.items():
        for lead in ("(+1)", "(-1)"):
            text = text.replace(name.lower() + lead, form.format(f"{name}{lead}/{level}"))
    (path := tmp_path / "model.mod").write_text(
        text.format(*(form.format(f"{name}/{level}") for name, level in STEADY.items()))
    )
    return str(path)


@pytest.mark.parametrize("table", STUDIES)
def test_a_study_sees_the_linearised_model(table, tmp_path):
    def run(form):
        scenario = {"model": written(tmp_path, form), "planner": PLANNER, "compare": POLICIES}
        results = policylab.run(scenario | STUDIES[table], only=table)
        assert not results.failures
        assert any("model is nonlinear" in note for note in results.notes) == ("log" in form)
        return results[table]

    nonlinear, linear = run("log({})"), run("({} - 1)")
    assert "at_bound" not in linear or "floor" in set(linear["at_bound"])
    if table == "estimates":
        nonlinear, linear = nonlinear[["mode"]], linear[["mode"]]
    pd.testing.assert_frame_equal(nonlinear, linear, rtol=1e-6, atol=1e-11)


def test_a_best_loss_that_is_zero_but_for_rounding_has_no_finite_excess():
    rows = [{"loss": np.array([loss])} for loss in (-1.5e-18, 0.01)]
    add_ranks(rows, 2)
    assert [row["excess_percent"] for row in rows] == [[0], [np.inf]]


@pytest.mark.parametrize("table", ["data", "estimate", "projection", "bounds", "switching"])
def test_several_models_refuse_what_is_for_one_by_name(table):
    models = {name: {"model": "new-keynesian", "names": {"gap": "y"}} for name in "ab"}
    with pytest.raises(InputError, match=rf"\[models\] cannot be combined with \[{table}\]"):
        policylab.run({"models": models, table: {}})
