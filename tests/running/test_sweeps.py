import pandas as pd
import pytest

import policylab as pl

SWEEP = {
    "compare": {"procedure": ["RR", "1MR", "3MR"], "policy": ["commitment", "discretion"]},
    "sample": {"draws": 40, "seed": 2, "design": "random", "ranges": {"lambda_i": [0.1, 2], "c": [0, 0.4]}},
}
ONLY = ["volatility", "ranking"]


@pytest.fixture(scope="module")
def serial():
    return pl.run(SWEEP, only=ONLY)


def assert_same(results, serial):
    for name in ONLY:
        pd.testing.assert_frame_equal(results[name], serial[name], check_exact=True)


def test_a_draw_is_the_case_that_its_columns_describe(serial):
    row = serial["volatility"].iloc[-17]
    case = pl.solve(procedure=row.procedure, policy=row.policy, lambda_i=row.lambda_i, c=row.c)
    assert (row.draw, row["std"]) == (40, case.volatilities()[row.variable])


def test_sobol_draws_fill_their_range_evenly():
    sample = {"draws": 16, "ranges": {"lambda_i": [1, 17]}}
    assert sorted(pl.run({"sample": sample}, only="losses")["losses"].lambda_i.unique() // 1) == list(
        range(1, 17)
    )


def test_the_order_of_cases_does_not_matter(serial):
    reverse = {name: values[::-1] for name, values in SWEEP["compare"].items()}
    order = ["draw", "policy", "procedure", "variable"]
    tables = [
        results["volatility"].sort_values(order, ignore_index=True)
        for results in (serial, pl.run(SWEEP | {"compare": reverse}, only=ONLY))
    ]
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_workers_do_not_matter(serial, tmp_path):
    assert_same(pl.run(SWEEP, only=ONLY, jobs=2, out=tmp_path), serial)


def test_an_interrupted_sweep_resumes(serial, tmp_path):
    def interrupt(done, total):
        if done > total // 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pl.run(SWEEP, only=ONLY, out=tmp_path, progress=interrupt)
    other = pl.run(SWEEP, set={"a_y": 0.3}, only=ONLY, out=tmp_path)
    assert other.record["diagnostics"]["resumed"] == 0
    resumed = pl.run(SWEEP, only=ONLY, out=tmp_path)
    assert 120 < resumed.record["diagnostics"]["resumed"] < 240
    assert_same(resumed, serial)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ranking.csv", "run.json", "volatility.csv"]


def test_a_cluster_survives_a_stopped_worker(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    ) as cluster:
        stopped = []

        def stop_a_worker(done, total):
            if done > total // 4 and not stopped:
                stopped.append(cluster.workers[0].process.process)
                stopped[0].kill()

        results = pl.run(
            SWEEP, only=ONLY, out=tmp_path, scheduler=cluster.scheduler_address, progress=stop_a_worker
        )
        assert not stopped[0].is_alive()
    assert_same(results, serial)
