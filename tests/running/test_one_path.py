"""Economies and pricers share the rules of overrides, and the same workers and checkpoints."""

import pandas as pd
import pytest

import policylab as pl
from policylab.economy import optimal_rule

# For each kind: a scenario, a parameter with three values, a table, and its column of results.
KINDS = {
    "economy": ({"model": "new-keynesian"}, "lambda_y", (0.2, 0.5, 1), "volatility", "std"),
    "pricer": (
        {"model": "dillen", "state": {"x": 0.06}, "curve": {"maturities": [1, 5]}},
        "beta",
        (20, 40, 80),
        "curve",
        "yield",
    ),
}


@pytest.fixture(params=KINDS)
def kind(request):
    return KINDS[request.param]


def test_set_beats_compare_which_beats_a_regime_which_beats_the_file(kind):
    scenario, name, (low, middle, high), table, column = kind

    def values(tables, **settings):
        return pl.run(scenario | tables, set=settings, only=table)[table][column].tolist()

    def alone(value):
        return values({"parameters": {name: value}})

    layers = {"parameters": {name: low}, "regimes": {"one": {name: middle}}}
    assert values(layers) == alone(middle) != alone(low)
    layers["compare"] = {name: [high, float(high)]}
    assert values(layers) == alone(high)
    assert values(layers, **{name: low}) == alone(low)
    assert values(layers, **{name: [low, middle]}) == alone(low) + alone(middle)
    assert f"{name} is varied in every regime" in pl.run(scenario | layers, only=table).notes[0]


def test_samples_and_exclusions(kind):
    scenario, name, (low, middle, high), table, _ = kind
    sampled = scenario | {"sample": {"draws": 4, "ranges": {name: [low, high]}}}
    drawn = pl.run(sampled, only=table)[table]
    assert set(drawn["draw"]) == {1, 2, 3, 4} and drawn[name].between(low, high).all()
    assert "draw" not in pl.run(sampled, set={name: low}, only=table)[table]
    results = pl.run(scenario | {"exclude": [{name: middle}]}, set={name: [low, middle, high]}, only=table)
    assert set(results[table][name]) == {low, high} and results.notes[0].startswith("Left out")


def test_a_whole_number_may_be_typed_with_a_point(kind):
    scenario, *_ = kind
    results = pl.run(scenario, set={"simulation.draws": 2e2, "simulation.seed": 3.0}, jobs=1.0)
    assert results.record["scenario"]["simulation"]["draws"] == 200 and repr(results.record["seed"]) == "3"


def test_a_sweep_resumes_on_other_workers(kind, tmp_path):
    scenario, name, (low, _, high), table, _ = kind
    options = {"set": {name: {"from": low, "to": high, "steps": 112}}, "only": table}

    def interrupt(done, total):
        if done > 40:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pl.run(scenario, out=tmp_path, progress=interrupt, **options)
    resumed = pl.run(scenario, out=tmp_path, jobs=2, **options)
    assert resumed.record["diagnostics"]["resumed"] == 42
    pd.testing.assert_frame_equal(resumed[table], pl.run(scenario, **options)[table], check_exact=True)


def test_a_changed_calendar_file_starts_a_sweep_afresh(tmp_path):
    calendar = {"file": str(tmp_path / "dates.txt"), "date": "2024-01-15"}
    scenario = {
        "model": "dillen",
        "calendar": calendar,
        "compare": {"x": {"from": 0, "to": 0.1, "steps": 101}},
    }

    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    (tmp_path / "dates.txt").write_text("2024-01-31\n2024-03-20\n")
    with pytest.raises(KeyboardInterrupt):
        pl.run(scenario, only="curve", out=tmp_path / "out", progress=interrupt)
    (tmp_path / "dates.txt").write_text("2024-02-01\n2024-03-20\n")
    assert pl.run(scenario, only="curve", out=tmp_path / "out").record["diagnostics"]["resumed"] == 0


def test_a_table_that_runs_over_a_compared_name_is_written_once():
    results = pl.run("renne", only=["phases", "par"], jobs=2)
    assert results["par"]["phase"].nunique() == 3
    assert not results["phases"].duplicated(["phase", "maturity"]).any()


def test_later_steps_of_a_script_do_not_repeat_its_osr(tmp_path, monkeypatch):
    (tmp_path / "steps.mod").write_text(
        "var x i; varexo e; parameters a; a = 0.2; model(linear); x = 0.5*x(-1) - i(-1) + e; i = a*x; end;"
        "shocks; var e = 1; end; optim_weights; x 1; end; osr_params a; osr; stoch_simul; stoch_simul;"
    )
    searches, search = [], optimal_rule._search
    monkeypatch.setattr(optimal_rule, "_search", lambda case: searches.append(case) or search(case))
    std = pl.run(tmp_path / "steps.mod", only="volatility")["volatility"].query("variable == 'i'")["std"]
    assert std.tolist() == pytest.approx([0.5] * 3, rel=1e-5) and len(searches) == 1
