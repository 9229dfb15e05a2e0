import contextlib
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import policylab as pl


def command(*arguments):
    return [sys.executable, "-m", "policylab", *arguments]


@pytest.fixture
def cli(tmp_path):
    def run(*arguments, status=0):
        done = subprocess.run(command(*arguments), cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done.stdout + done.stderr

    return run


def test_help_imports_nothing_heavy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *command("--help")[1:]],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded and not loaded & {"numpy", "pandas", "pydantic", "matplotlib"}


def test_set_and_only(cli, tmp_path):
    cli(
        "run",
        "--only",
        "volatility",
        "--set",
        "procedure=[rr,3mr]",
        "--set",
        "lambda_i=.25",
        "--set=method=exact",
    )
    table = pd.read_csv(tmp_path / "results/volatility.csv")
    assert sorted(path.name for path in (tmp_path / "results").iterdir()) == ["run.json", "volatility.csv"]
    assert table.procedure.unique().tolist() == ["RR", "3MR"]
    assert table["std"][0] == pytest.approx(pl.solve(lambda_i=0.25).volatilities().pi)


def test_a_case_without_a_solution_gives_status_1(cli, tmp_path):
    output = cli("run", "--only=losses", "--set=method=exact", "--set=meetings_per_year=4", status=1)
    assert "No solution for calm, 3MR, commitment, exact: There is no stationary solution" in output
    assert len(pd.read_csv(tmp_path / "results/losses.csv").query("criterion == 'yardstick'")) == 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "operating-procedure"], "Did you mean 'operating-procedures'"),
        (["run", "--set", "lambda_i"], "NAME=VALUE"),
        (["run", "--only", "volatilty"], "Did you mean 'volatility'"),
        (["to-dynare", "operating-procedures"], "method=exact"),
    ],
)
def test_bad_input_gives_status_2(cli, tmp_path, arguments, message):
    assert message in cli(*arguments, status=2)
    assert not list(tmp_path.iterdir())


def test_new_files_run_and_are_not_overwritten(cli, tmp_path):
    cli("new", "plain")
    cli("new", "own", "--model")
    assert "exists already" in cli("new", "own", status=2)
    assert len(pl.run(tmp_path / "plain.toml")["ranking"]) == 12
    assert pl.run(tmp_path / "own.toml")["ranking"]["rank"].tolist() == [1, 2, 3]
    assert pl.run(tmp_path / "own.model")["ranking"].policy.tolist() == ["commitment", "discretion"]


def test_exported_cases_read_back(cli, tmp_path):
    cli("to-dynare", "two-methods", "--set", "method=exact", "--set", "procedure=3MR")
    std = pl.solve(tmp_path / "dynare/case2_calm_3MR_discretion.mod").volatilities()
    assert std.i3 == pytest.approx(pl.solve(procedure="3MR", policy="discretion").volatilities().i3)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_stopped_sweep_says_so_and_keeps_its_progress(tmp_path):
    arguments = command("run", "robustness-grid", "--only", "losses", "--out", str(tmp_path))
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not list(tmp_path.glob(".policylab-sweep-*/*.batch")):
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
        assert "Interrupted" in process.communicate()[1]
    assert process.returncode == 130
    assert [path.name[:16] for path in tmp_path.iterdir()] == [".policylab-sweep"]


def test_a_closed_pipe_is_not_a_failed_run(tmp_path):
    arguments = command("run", "new-keynesian", "--only", "losses")
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (tmp_path / "results/losses.csv").is_file()


@pytest.mark.skipif(sys.platform == "win32" or os.cpu_count() < 2, reason="needs POSIX signals and two cores")
def test_workers_end_with_a_killed_parent(tmp_path):
    arguments = command("run", "robustness", "--only", "losses", "--jobs", "2", "--out", str(tmp_path))
    with subprocess.Popen(arguments, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not list(tmp_path.glob(".policylab-sweep-*/*.batch")):
            time.sleep(0.02)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()

    def is_running(child):
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 60  # an idle worker would otherwise wait for five minutes, or for ever
    while (left := list(filter(is_running, children))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for child in left:
        child.kill()
    assert len(children) >= 2 and not left
