"""The functions behind `policylab.run`, `save`, `figures`, `solve` and `frontier`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from policylab.checks import file_name, names_of, plain, require, whole_number
from policylab.economy.case import POLICY_SETTINGS, make_case
from policylab.economy.equilibrium import Equilibrium
from policylab.economy.inert import inert_settings
from policylab.economy.policies import solve_case
from policylab.errors import InputError
from policylab.kinds.economy import DiscretionSection
from policylab.kinds.planner import PlannerSection, planned_subjects
from policylab.kinds.subjects import Subject, is_script, load_subjects
from policylab.models.model import DEFAULT_MODEL, Model, load_model, model_file
from policylab.report.choices import ChartChoices
from policylab.report.notebook import Figures
from policylab.results.folder import holds_results, publish, staging_area
from policylab.results.results import Results
from policylab.results.storage import load_results, write_tables
from policylab.running.documents import DEFAULT_SCENARIO, Document, open_scenario
from policylab.running.job import make_job
from policylab.running.kind import Kind
from policylab.running.runner import Runner
from policylab.running.scenario import Scenario
from policylab.running.workshop import Progress
from policylab.studies.catalogue import contents_of, files_of, kind_of, plan_of, studies_of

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
    require(not progress or callable(progress), "progress is a function of (done, total)", progress)
    require(scheduler is None or isinstance(scheduler, str), "scheduler is an address, as text", scheduler)
    only = names_of("only", only)
    document = open_scenario(scenario)
    return run_document(
        kind_of(document, set), document, set, only, out, jobs=jobs, scheduler=scheduler, progress=progress
    )


def checked_settings(given: Any) -> Mapping[str, Any]:
    settings = {} if given is None or (isinstance(given, list | tuple) and not given) else given
    is_table = isinstance(settings, Mapping) and all(isinstance(name, str) for name in settings)
    require(is_table, 'set is a dictionary such as {"lambda_i": 0.2}', given)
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
    out = None if out is None else file_name("out", out)
    plan = plan_of(kind, document, overrides)
    runner = Runner(plan, *make_job(plan, studies_of(kind.name), only), **how)
    if out is None:
        runner.prepare(None)
        return runner.run()
    # A folder that cannot take the results is refused now, not after a long run.
    planned = [f"{name}.csv" for name in runner.table_names] + ["report.html"] * (not only)
    with staging_area(Path(out), planned) as staging:
        workshop = runner.prepare(Path(out))
        checkpoint = runner.checkpoint(Path(out))
        results = runner.run_into(staging, checkpoint) if checkpoint else runner.run()
        _publish(results, staging, Path(out), tables_are_staged=bool(checkpoint), report=not only)
        for finished in filter(None, [checkpoint, *workshop.checkpoints]):
            finished.remove()
    return load_results(out) if checkpoint and results.tables else results


def figures(
    results: Results,
    *,
    only: str | Sequence[str] | None = None,
    variables: str | Sequence[str] | None = None,
    shocks: str | Sequence[str] | None = None,
    periods: int | None = None,
    size: float | Sequence[float] | None = None,
    labels: Mapping[str, str] | None = None,
) -> dict[str, "Figure"]:
    """Draw the charts of some results in the current matplotlib style, and return them by name.

    `only` names the charts to draw; `variables`, `shocks` and `periods` choose what they show. `size` is a
    width in inches, or a width and a height. `labels` gives your own words for the names of variables,
    shocks, parameters, procedures, regimes and policies. Each overrides the scenario's `[charts]`.
    """
    from policylab.report.files import figure_of

    require(isinstance(results, Results), "Charts are drawn from the results of run or load_results", results)
    names = {"only": only, "variables": variables, "shocks": shocks}
    given = {key: names_of(key, value) for key, value in names.items() if value is not None}
    chosen = ChartChoices.read(
        plain({**given, "periods": periods, "size": size, "labels": labels})
    ).as_table()
    scenario = results.record["scenario"]
    saved = scenario.get(ChartChoices.key, {})
    if labels:
        chosen["labels"] = saved.get("labels", {}) | chosen["labels"]
    record = {**results.record, "scenario": {**scenario, ChartChoices.key: saved | chosen}}
    return Figures(
        {one.name: figure_of(one) for one in contents_of(Results(results.tables, record)).charts()}
    )


def save(results: Results, out: str | Path, *, report: bool = True) -> None:
    """Write the tables and `run.json` and, with `report`, the charts and `report.html`.

    Earlier results in the folder are replaced all at once; other files there are left alone.
    """
    require(isinstance(results, Results), "save takes the results of run, fit or load_results", results)
    with staging_area(Path(file_name("out", out))) as staging:
        _publish(results, staging, Path(out), tables_are_staged=False, report=report)


def solve(model: Model | str | Path = DEFAULT_MODEL, /, **settings: Any) -> Equilibrium:
    """Solve one case, such as `solve(procedure="3MR", policy="discretion", rho_eps=0.9)`.

    Settings are the model's options and parameters, `policy`, `method`, `meetings_per_year` and
    `redraw_probability`; `discretion={"starts": 20}` and `planner={...}` are the scenario's tables of those
    names. Raises `InputError` for bad input and `NoSolutionError` if there is no solution.
    """
    settings, search = plain(settings), None
    if isinstance(settings.get("discretion"), dict):
        search = DiscretionSection.read(settings.pop("discretion"), "discretion").search()
    is_file = not isinstance(model, Model) and is_script(model_file(model))
    notes: list[str] = []
    if isinstance(settings.get("planner"), dict):
        planner = PlannerSection.read(settings.pop("planner"), "planner")
        named = model if isinstance(model, Model) else model_file(model)
        subjects, notes = planned_subjects(named, Path(), Scenario(parameters=settings), None, planner)
        settings = {"policy": "commitment", **settings}
    elif is_file:
        subjects, notes = load_subjects(str(model), Path(), settings)
        settings = {"policy": subjects[0].policy, **settings}
    else:
        subjects = [Subject(model if isinstance(model, Model) else load_model(model))]
    if len(subjects) != 1:
        raise InputError(
            f"{model} has {len(subjects)} solve commands, not one. Use run, which takes them all."
        )
    given = [name for name in settings if name in POLICY_SETTINGS or not is_file]
    case = make_case(subjects[0].model, settings, search)
    solved = solve_case(case)
    solved.notes += (*notes, *inert_settings([*given, *["discretion"] * bool(search)], [case]))
    return Equilibrium(solved)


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
    for name, text in files_of(results).items():
        (staging / name).write_text(text, encoding="utf-8")
    if report and results.tables:
        from policylab.report.files import write_report

        try:
            write_report(contents_of(results), staging)
        except InputError as error:
            # Only the tables tell which charts there are. A misspelt one must not cost the user the run.
            publish(staging, out, {**results.record, "tables": tables})
            raise InputError(f"In [charts]: {error} The tables are in {out}, without a report.") from None
    publish(staging, out, {**results.record, "tables": tables})
