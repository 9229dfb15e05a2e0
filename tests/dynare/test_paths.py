"""Deterministic paths, as projections. Dynare's are in tests/projection/dynare."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import policylab
from policylab.errors import InputError

FILES = Path(__file__).parents[1] / "projection" / "dynare"
MODEL = """var y i; varexo e; parameters size;
size = -1;
model(linear);
y = 0.5*y(-1) - 0.1*i + e;
[mcp = 'i > -0.5']
i = 2*y;
end;
shocks; var e; periods 1; values (size); end;
"""
PATH = "perfect_foresight_setup(periods=5); perfect_foresight_solver"
BOUND, FREE = -0.95, -1 / 1.2  # y in the first period
OPEN = "var y i; varexo e;\nmodel; y = 0.5*y(+1) - i + e; end;\nplanner_objective y^2 + i^2; ramsey_model;\n"


@pytest.fixture
def run(tmp_path):
    def run_text(text, only="projection", **tables):
        (tmp_path / "model.mod").write_text(text)
        return policylab.run({"model": str(tmp_path / "model.mod"), **tables}, only=only)

    return run_text


def impacts(results):
    return results["projection"].query("variable == 'y' and period == 0")["value"].tolist()


@pytest.mark.parametrize(
    "name",
    [
        "hybrid",
        "open_economy",
        "long_lags",
        "transition",
        "timeless",
        "first_plan",
        "linearised",
        "multiplier",
    ],
)
def test_a_path_is_dynares(name):
    expected = pd.read_csv(FILES / f"{name}.csv").filter(regex="^(?!MULT)")
    table = policylab.run(FILES / f"{name}.mod", only="projection")["projection"]
    paths = table.pivot(index="period", columns="variable", values="value")
    np.testing.assert_allclose(paths[expected.columns][:30], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        (f"{PATH}(lmmcp);", BOUND),
        (f"{PATH}(stack_solve_algo=7, solve_algo=10);", BOUND),
        (f"options_.stack_solve_algo = 7;\noptions_.solve_algo = 10;\n{PATH};", BOUND),
        (f"options_.lmmcp.status = 1;\n{PATH};", BOUND),
        (f"{PATH}(solve_algo=10);", FREE),
        ("simul(periods=5);", FREE),
    ],
)
def test_bounds_hold_where_dynare_would_keep_them(ending, expected, run):
    results = run(MODEL + ending)
    assert impacts(results) == pytest.approx([expected])
    assert any("bounds are ignored" in note for note in results.notes) == (expected == FREE)


def test_only_a_path_has_a_projection_and_it_follows_the_parameters(run):
    results = run(f"{MODEL}stoch_simul;\n{PATH}(lmmcp);", compare={"size": [-1, -0.12]})
    assert set(results["projection"]["step"]) == {2} and results["projection"]["period"].max() == 4
    assert impacts(results) == pytest.approx([BOUND, -0.1])


def test_a_path_is_drawn_until_it_rests_and_has_no_empty_charts():
    figures = policylab.figures(policylab.run(FILES / "hybrid.mod"))
    assert list(figures) == ["projection"]
    assert 20 <= figures["projection"].axes[0].get_xlim()[1] < 40  # of 200 periods


def test_a_scenario_or_a_call_replaces_only_the_keys_that_it_gives(run, tmp_path):
    tables = {"projection": {"initial": {"y": -1}}, "bounds": {"i": {"min": -1}}}
    assert impacts(run(f"{MODEL}{PATH}(lmmcp);", **tables)) == pytest.approx([-1.4])
    solved = policylab.solve(tmp_path / "model.mod")
    assert solved.project(3).paths["y"][0] == pytest.approx(BOUND)
    assert solved.project(3, shocks=[]).paths["y"][0] == 0


def test_a_planner_takes_over_the_path_and_its_bound(run):
    planner = {"instrument": "i", "replaces": 2, "loss": "y^2 + 0.001*i^2", "discount": 0.9}
    results = run(f"{MODEL}{PATH}(lmmcp);", planner=planner, compare={"policy": ["commitment", "rule"]})
    assert impacts(results) == pytest.approx([BOUND, BOUND])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (f"{MODEL}options_.solve_algo = mine();\n{PATH};", "cannot tell the value of options_.solve_algo"),
        (f"{MODEL}shocks; var e; periods 6; values 1; end; {PATH};", "period 6, but the path has 5"),
        (f"{MODEL}shocks; var e; periods 601; values 1; end; simul(periods=700);", "the limit is 600"),
        (f"{MODEL}histval; y(1) = 1; end; {PATH};", "periods 0, -1"),
        (f"{MODEL}histval; y(0) = 1; end; endval; e = 1; end; {PATH};", "cannot be used together"),
        (
            f"{MODEL}perfect_foresight_setup(periods=5);\noo_.endo_simul(1) = 2;\nperfect_foresight_solver;",
            "endo_simul",
        ),
        (f"{MODEL.replace('i = 2*y', '2*y = i')}{PATH}(lmmcp);", "rises with i"),
        (
            f"{MODEL.replace('(linear)', '').replace('2*y', 'exp(y) - 1')}{PATH};",
            "option linear_approximation",
        ),
        (f"{MODEL.replace('(linear)', '').replace('2*y', 'max(-1, 2*y)')}{PATH};", "as an mcp tag"),
        (f"{MODEL.replace('2*y', 'EXPECTATION(-1)(y)')}{PATH};", "EXPECTATION"),
        (f"{OPEN}steady; endval; e = 1; end; {PATH};", "promises of one steady state"),
        (f"{OPEN}steady_state_model; y = -2*i; end; {PATH};", "put steady or histval"),
    ],
)
def test_a_path_that_the_lab_cannot_follow(text, reason, run):
    with pytest.raises(InputError, match=rf"^model\.mod, line \d+: .*{reason}"):
        run(text)
