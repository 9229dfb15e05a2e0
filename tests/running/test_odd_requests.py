"""Overrides, exclusions and output folders, in combinations that a first run does not meet."""

import json

import pandas as pd
import pytest

import policylab as pl
from policylab.kinds.dynare_files import dynare_files
from policylab.kinds.economy import Economy
from policylab.running.documents import open_scenario
from policylab.studies.catalogue import plan_of

NOISE = "variable x\nshock e: std = 2\nequation x = e\n"
SWEEP = {"model": "new-keynesian", "compare": {"lambda_y": {"from": 0.1, "to": 1, "steps": 104}}}


def test_a_set_model_is_found_from_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "noise.model").write_text(NOISE)
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/s.toml").write_text('title = "Any model"')
    for model in ("noise.model", pl.parse_model(NOISE)):
        results = pl.run("inner/s.toml", set={"model": model, "description": "Noise"})
        assert results["volatility"]["std"].tolist() == [2]
        assert results.record["scenario"]["description"] == "Noise"


def test_a_shipped_model_runs_by_name():
    assert pl.run("new-keynesian", only="ranking")["ranking"].policy.tolist() == ["commitment", "discretion"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set": {"model": "new-keynesian", "procedure": "1MR"}}, "defines no procedures"),
        ({"set": {".": 3}}, "no name"),
        ({"set": ["lambda_i=1"]}, "set is a dictionary"),
        ({"progress": True, "only": None}, "progress is a function"),
        ({"only": "ranking"}, "several procedures"),
        ({"only": "means"}, "every mean is zero"),
        ({"only": "losses", "set": {"model": pl.parse_model(NOISE)}}, "no loss"),
    ],
)
def test_a_request_that_means_nothing_is_refused(options, message):
    with pytest.raises(pl.InputError, match=message):
        pl.run({}, **options)


def test_an_empty_table_beside_a_full_one_is_a_note():
    results = pl.run({}, only=["ranking", "volatility"])
    assert list(results.tables) == ["volatility"] and "'ranking' has no rows" in results.notes[0]


@pytest.mark.parametrize("check_all", [0, 2000])
def test_an_impossible_first_case_can_be_excluded(monkeypatch, check_all):
    monkeypatch.setattr("policylab.kinds.economy.Economy.check_all", check_all)
    compare = {"policy": ["rule", "commitment"], "method": ["fixed-point", "exact"]}
    results = pl.run(
        {"compare": compare, "exclude": [{"policy": "rule", "method": "fixed-point"}]}, only="losses"
    )
    assert results.record["diagnostics"]["solved"] == 3 and not results.failures


def test_export_leaves_out_excluded_cases_and_lists_those_without_a_form():
    compare = {"procedure": ["RR", "1MR"], "method": ["fixed-point", "exact"]}
    texts, skipped = dynare_files(
        plan_of(Economy, open_scenario({"compare": compare, "exclude": [{"procedure": "RR"}]}), {})
    )
    assert list(texts) == ["case2_base_1MR_commitment.mod"]
    assert len(skipped) == 1 and "fixed-point" in skipped[0]


def test_a_damaged_batch_is_run_again(tmp_path):
    def interrupt(done, total):
        if done >= 18:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pl.run(SWEEP, only="losses", out=tmp_path, progress=interrupt)
    cut, altered, _ = sorted(tmp_path.glob(".policylab-sweep-*/*"))
    cut.write_text("{")
    altered.write_text(altered.read_text().replace("0.1", "0.2"))
    resumed = pl.run(SWEEP, only="losses", out=tmp_path)
    assert resumed.record["diagnostics"]["resumed"] == 6
    pd.testing.assert_frame_equal(resumed["losses"], pl.run(SWEEP, only="losses")["losses"])


def test_a_second_run_into_a_busy_folder_is_refused(tmp_path):
    pytest.importorskip("fcntl")

    def intrude(done, total):
        with pytest.raises(pl.InputError, match="Another run"):
            pl.run({}, only="rules", out=tmp_path)

    (tmp_path / ".policylab-staging-killed").mkdir()
    pl.run({}, only="losses", out=tmp_path, progress=intrude)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["losses.csv", "run.json"]


def test_a_title_in_undecoded_bytes_reaches_the_report(tmp_path):
    title = "Zürich".encode().decode("ascii", "surrogateescape")
    pl.run({"model": pl.parse_model(NOISE)}, set={"title": title}, out=tmp_path)
    assert json.loads((tmp_path / "run.json").read_bytes())["title"] == "Zürich"
    assert "Zürich" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_bare_model_keeps_its_comparisons_beside_others():
    results = pl.run(
        "backward-looking", set={"compare.lambda_i": [0.1, 0.2], "regimes.b.policy": "rule"}, only="ranking"
    )
    assert len(results["ranking"]) == 2 * 2 * 2 and results.title == "A backward-looking economy"
    assert "policy is varied in every regime" in results.notes[0]


def test_a_pricers_exclusion_may_be_typed_in_any_case():
    results = pl.run("dillen-calendars", set={"exclude": [{"bank": "FED"}]}, only="curve")
    assert set(results["curve"].bank) == {"ecb", "boe", "snb"}
