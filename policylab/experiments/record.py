"""The record of an economy's run: what was asked, what the names mean, and how well it was solved."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from policylab.economy.case import Case
from policylab.economy.goals import goal_weights
from policylab.errors import InputError
from policylab.experiments.job import SWEEP, Job
from policylab.experiments.plan import Plan
from policylab.experiments.results import new_record
from policylab.experiments.scenario_files import plain

MEASURES = ("residual", "equation_gap", "iterations", "largest_root")


def start_record(plan: Plan, job: Job, notes: Iterable[str]) -> dict[str, Any]:
    scenario = plan.scenario
    history = job.curves.history if job.curves else None
    seeded = scenario.simulation or scenario.sample or scenario.discretion or history
    regimes = {}
    for point in plan.first_in_each_regime():
        with suppress(InputError):  # in a large sweep, a bad combination is a failed case
            regimes[point.keys["regime"]] = plan.case(point)
    about = _about_model(next(iter(regimes.values()))) | {
        "key_columns": list(plan.grid.key_columns),
        "ranked_by": plan.ranked_by if job.ranking_criterion else None,
        "frontier": plain(asdict(job.frontier)) if job.frontier else None,
        "determinacy": list(job.determinacy or ()),
        "term_structure": job.curves.about if job.curves else None,
    }
    return new_record(
        "economy",
        _readable(plan.title),
        _readable(plain(scenario.as_table()) | {"title": plan.title}),
        seed=seeded.seed if seeded else None,
        notes=_readable([*plan.notes, *notes]),
        about=_readable(about),
        # Every parameter's value in the first case of each regime.
        calibrations={name: case.calibration.parameters for name, case in regimes.items()},
        diagnostics={
            "cases": len(plan.grid),
            "solved": 0,
            "worst": dict.fromkeys(MEASURES, 0),
            "by_case": [],
        },
    )


def add_batch(record: dict[str, Any], batch: Mapping[str, Any]) -> None:
    """Take in a batch's notes, failures and diagnostics. A sweep keeps only the worst diagnostics."""
    summary = record["diagnostics"]
    summary["solved"] += len(batch["diagnostics"])
    for measure in MEASURES:
        summary["worst"][measure] = max(
            [summary["worst"][measure], *(one[measure] for one in batch["diagnostics"])]
        )
    if summary["cases"] <= SWEEP:
        summary["by_case"] += batch["diagnostics"]
    record["failures"] += batch["failures"]
    record["notes"] += [note for note in batch["notes"] if note not in record["notes"]]


def _readable(value: Any) -> Any:
    """Under a C locale, a file's name or an argument arrives as raw bytes, which no report could hold."""
    if isinstance(value, dict):
        return {key: _readable(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_readable(inner) for inner in value]
    return (
        value.encode(errors="surrogateescape").decode(errors="replace") if isinstance(value, str) else value
    )


def _about_model(case: Case) -> dict[str, Any]:
    """What charts and reports need to know, so that they work from saved results alone."""
    system = case.calibration.system
    return {
        "model": case.model.title,
        "periods_per_year": system.source.periods_per_year,
        "variables": {name: system.captions[name]._asdict() for name in system.reported},
        "shocks": {name: system.captions[name].label for name in system.shocks},
        "parameters": {name: system.captions[name].label for name in system.program.parameters},
        "procedures": list(case.model.options.get("procedure", ())),
        "instruments": system.instruments,
        "goals": list(goal_weights(system)),
        "market_months": {rate.name: case.calibration.value(rate.months) for rate in system.markets},
    }
