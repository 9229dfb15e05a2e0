"""The functions behind `policylab.run`, `save`, `figures`, `solve` and `frontier`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from policylab.checks import whole_number
from policylab.economy.case import make_case
from policylab.economy.equilibrium import Equilibrium
from policylab.economy.policies import solve_case
from policylab.errors import InputError, choose
from policylab.kinds.subjects import is_script, load_subjects
from policylab.models.model import DEFAULT_MODEL, Model, load_model, shipped_models
from policylab.results.folder import holds_results, publish, staging_area
from policylab.results.results import Results
from policylab.results.storage import load_results, write_tables
from policylab.running.documents import DEFAULT_SCENARIO, Document, open_scenario, plain
from policylab.running.job import make_job
from policylab.running.kind import Kind
from policylab.running.runner import Progress, Runner
from policylab.studies.catalogue import contents_of, kind_of, plan_of, studies_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    jobs, set = min(whole_number("jobs", jobs, 1, MAX_JOBS), os.cpu_count() or 1), checked_settings(set)
    if progress and not callable(progress):
        raise InputError(f"progress is a function of (done, total), not {progress!r:.80}.")
    only = [only] if isinstance(only, str) else [] if only is None else list(map(str, only))
    document = open_scenario(scenario)
    return run_document(
        kind_of(document, set), document, set, only, out, jobs=jobs, scheduler=scheduler, progress=progress
    )


def checked_settings(given: object) -> Mapping[str, Any]:
    settings = given or {}
    if not isinstance(settings, Mapping) or not all(isinstance(name, str) for name in settings):
        raise InputError(f'set is a dictionary such as {{"lambda_i": 0.2}}, not {given!r:.80}.')
    return settings


def run_document(
    kind: type[Kind[Any, Any]],
    document: Document,
    overrides: Mapping[str, Any],
    only: Sequence[str] = (),
    out: str | Path | None = None,
    **how: Any,
) -> Results:
    """The one path of every kind of scenario. `how` is for the `Runner`."""
    plan = plan_of(kind, document, overrides)
    runner = Runner(plan, *make_job(plan, studies_of(kind.name), only), **how)
    if out is None:
        return runner.run()
    # A folder that cannot take the results is refused now, not after a long run.
    planned = [f"{name}.csv" for name in runner.table_names] + ["report.html"] * (not only)
    with staging_area(Path(out), planned) as staging:
        checkpoint = runner.checkpoint(Path(out))
        results = runner.run_into(staging, checkpoint) if checkpoint else runner.run()
        _publish(results, staging, Path(out), tables_are_staged=bool(checkpoint), report=not only)
        if checkpoint:
            checkpoint.remove()
    return load_results(out) if checkpoint and results.tables else results


def figures(results: Results, *, only: str | Sequence[str] | None = None) -> dict[str, "Figure"]:
    """Draw the charts of some results, by name. `only` names the ones to draw, and skips the rest."""
    if not isinstance(results, Results):
        raise InputError(f"Charts are drawn from the results of run or load_results, not {results!r:.80}.")
    charts = {chart.name: chart for chart in contents_of(results).charts()}
    wanted = charts if only is None else [only] if isinstance(only, str) else only
    names = [choose("figure", name, charts) for name in wanted]
    return {name: charts[name].draw() for name in names}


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
        subjects, _ = load_subjects(str(model), Path(), settings)
        if len(subjects) != 1:
            raise InputError(
                f"{model} has {len(subjects)} solve commands, not one. Use run, which takes them all."
            )
        model, settings = subjects[0].model, {"policy": subjects[0].policy, **settings}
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


def _publish(results: Results, staging: Path, out: Path, *, tables_are_staged: bool, report: bool) -> None:
    if not results.tables and holds_results(out):
        return  # a run that solved nothing must not cost the user their earlier results
    tables = results.record["tables"] if tables_are_staged else write_tables(results.tables, staging)
    if report and results.tables:
        from policylab.report.files import write_report

        write_report(contents_of(results), staging)
    publish(staging, out, {**results.record, "tables": tables})
