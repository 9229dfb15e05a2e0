"""The functions behind `policylab.run`, `save`, `solve` and `frontier`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from policylab.checks import whole_number
from policylab.economy.case import make_case
from policylab.economy.equilibrium import Equilibrium
from policylab.economy.policies import solve_case
from policylab.errors import InputError
from policylab.experiments.folder import holds_results, publish, staging_area
from policylab.experiments.pricer_schema import is_pricer_scenario
from policylab.experiments.results import Results
from policylab.experiments.runner import Experiment, Progress
from policylab.experiments.scenario_files import DEFAULT_SCENARIO, Document, open_scenario, plain
from policylab.experiments.storage import load_results, write_tables
from policylab.experiments.subjects import is_script, single_subject
from policylab.models.model import DEFAULT_MODEL, Model, load_model, shipped_models

MAX_JOBS = 256


def run(
    scenario: str | Path | Mapping[str, Any] = DEFAULT_SCENARIO,
    *,
    set: Mapping[str, Any] | None = None,
    only: str | Sequence[str] | None = (),
    out: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a scenario: a shipped one's name, a TOML, model or Dynare file, or the TOML's tables.

    `set` overrides parameters in every case, `only` names the tables to compute, and `out` is a folder to
    save into, where a sweep also keeps its progress. `progress(done, total)` is called as cases finish.
    Bad input raises `InputError`. Cases without a solution are listed in the results' `failures`.
    """
    jobs = whole_number("jobs", jobs, 1, MAX_JOBS)
    set, progress = set or {}, progress or (lambda done, total: None)
    if not isinstance(set, Mapping) or not all(isinstance(name, str) for name in set):
        raise InputError(f'set is a dictionary such as {{"lambda_i": 0.2}}, not {set!r:.80}.')
    if not callable(progress):
        raise InputError(f"progress is a function of (done, total), not {progress!r:.80}.")
    only = [only] if isinstance(only, str) else [] if only is None else list(map(str, only))
    document = open_scenario(scenario)
    if is_pricer_scenario(document, set):
        return _run_pricer(document, set, only, out, progress)
    experiment = Experiment(document, set, only)
    how = (min(jobs, os.cpu_count() or 1), scheduler, progress)
    if out is None:
        return experiment.run(*how)
    with staging_area(Path(out), [f"{name}.csv" for name in experiment.job.tables]) as staging:
        checkpoint = experiment.checkpoint(Path(out))
        results = experiment.run_into(staging, checkpoint, *how) if checkpoint else experiment.run(*how)
        _publish(results, staging, Path(out), tables_are_staged=bool(checkpoint), report=not only)
        if checkpoint:
            checkpoint.remove()
    return load_results(out) if checkpoint and results.tables else results


def save(results: Results, out: str | Path, *, report: bool = True) -> None:
    """Write the tables and `run.json` and, with `report`, the charts and `report.html`.

    Earlier results in the folder are replaced all at once; other files there are left alone.
    """
    with staging_area(Path(out)) as staging:
        _publish(results, staging, Path(out), tables_are_staged=False, report=report)


def solve(model: Model | str | Path = DEFAULT_MODEL, /, **settings: Any) -> Equilibrium:
    """Solve one case, such as `solve(procedure="3MR", policy="discretion", rho_eps=0.9)`.

    Settings are the model's options and parameters, `policy`, `method`, `meetings_per_year` and
    `redraw_probability`. Raises `InputError` for bad input and `NoSolutionError` if there is no solution.
    """
    settings = plain(settings)
    if not isinstance(model, Model | str | Path):
        raise InputError(f"A model is a name, a path or a loaded model, not {model!r:.80}.")
    if not isinstance(model, Model) and model not in shipped_models() and is_script(model):
        subject = single_subject(model, settings)
        model, settings = subject.model, {"policy": subject.policy, **settings}
    return Equilibrium(
        solve_case(make_case(model if isinstance(model, Model) else load_model(model), settings))
    )


def frontier(
    model: Model | str | Path = DEFAULT_MODEL,
    *,
    weight: str | None = None,
    values: Sequence[float] | None = None,
    x: str | None = None,
    y: str | None = None,
    set: Mapping[str, Any] | None = None,
) -> Results:
    """Trace the volatility frontier of every procedure, under commitment and discretion.

    By default `x` and `y` are the model's first two goals, and the weight on `y` is varied.
    """
    section = {"weight": weight, "values": values, "x": x, "y": y}
    return run({"model": model, "compare": None, "frontier": section}, set=set, only="frontier")


def _run_pricer(
    document: Document, set: Mapping[str, Any], only: list[str], out: str | Path | None, progress: Progress
) -> Results:
    from policylab.experiments.pricer_run import PricerExperiment

    results = PricerExperiment(document, set, only).run(progress)
    if out is not None:
        save(results, out, report=not only)
    return results


def _publish(results: Results, staging: Path, out: Path, *, tables_are_staged: bool, report: bool) -> None:
    if not results.tables and holds_results(out):
        return  # a run that solved nothing must not cost the user their earlier results
    tables = results.record["tables"] if tables_are_staged else write_tables(results.tables, staging)
    if report and results.tables:
        from policylab.report.files import write_report

        write_report(results, staging)
    publish(staging, out, {**results.record, "tables": tables})
