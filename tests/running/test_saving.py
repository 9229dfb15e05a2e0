import json
import os
from pathlib import Path

import pandas as pd
import pytest

import policylab as pl

SCENARIO = {"regimes": {"=1+1": {}, "NA": {}, "2008": {}, '\'é, "x"': {}}, "responses": {"periods": 2}}
EARLIER_FORMATS = sorted((Path(__file__).parent / "saved").glob("format-*/*"))


def snapshot(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


@pytest.fixture
def earlier(tmp_path):
    pl.save(pl.run(SCENARIO), tmp_path, report=False)
    (tmp_path / "mine.csv").write_text("mine")
    return snapshot(tmp_path)


def test_saved_results_open_whole(tmp_path, earlier):
    results, loaded = pl.run(SCENARIO), pl.load_results(tmp_path)
    assert list(loaded.tables) == list(results.tables)
    for name in results.tables:
        pd.testing.assert_frame_equal(loaded[name], results[name], check_exact=True)
    assert b"\n'=1+1," in earlier["volatility.csv"]


@pytest.mark.parametrize("folder", EARLIER_FORMATS, ids=lambda folder: folder.name)
def test_files_of_each_released_format_open_and_repeat(folder):
    stored, fresh = pl.load_results(folder / "results"), pl.run(folder / "scenario.toml")
    for name, table in stored.tables.items():
        pd.testing.assert_frame_equal(fresh[name][list(table)], table, atol=1e-9)


def test_a_new_run_leaves_no_stale_table_and_keeps_other_files(tmp_path, earlier):
    pl.run({}, only="volatility", out=tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.csv", "run.json", "volatility.csv"]


@pytest.mark.parametrize("name", ["volatility.csv", "run.json"])
def test_a_users_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(pl.InputError, match="will not overwrite"):
        pl.run({}, only="volatility", out=tmp_path)
    assert snapshot(tmp_path) == {name: b"{}"}


def test_a_record_cannot_point_outside_its_folder(tmp_path):
    pl.run({}, only="losses", out=tmp_path / "out")
    (tmp_path / "mine").write_text("mine")
    record = json.loads((tmp_path / "out/run.json").read_text())
    record["files"] += ["../mine", str(tmp_path / "mine")]
    (tmp_path / "out/run.json").write_text(json.dumps(record))
    pl.run({}, only="losses", out=tmp_path / "out")
    assert (tmp_path / "mine").exists()


def test_failed_runs_leave_earlier_results_whole(tmp_path, earlier):
    with pytest.raises(pl.InputError):
        pl.run({}, set={"lambda_i": -1}, out=tmp_path)
    assert pl.run({}, set={"lambda_pi": 0}, out=tmp_path).failures
    assert snapshot(tmp_path) == earlier


@pytest.mark.parametrize("moves_before", [0, 3, 7, 8])
def test_an_interrupted_swap_is_undone(tmp_path, earlier, monkeypatch, moves_before):
    replace, calls = os.replace, iter(range(1000))

    def interrupted(source, target):
        replace(source, target)
        if next(calls) == moves_before:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        pl.run({}, only="volatility", out=tmp_path)
    assert snapshot(tmp_path) == earlier


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "out").write_text("")
    with pytest.raises(pl.InputError, match="it is a file"):
        pl.run({}, out=tmp_path / "out")
