"""A scenario's cases as Dynare files."""

import re
from typing import NamedTuple

from policylab.economy.case import Case
from policylab.economy.export import as_dynare_file, export_obstacle
from policylab.errors import InputError
from policylab.results.results import describe_case
from policylab.running.plan import Plan

MAX_FILES = 500
LONGEST_NAME = 39  # Dynare adds suffixes to it, within MATLAB's limit of 63


class DynareFiles(NamedTuple):
    texts: dict[str, str]
    skipped: list[str]  # the cases and tables for which Dynare has no form


def dynare_files(plan: Plan[Case]) -> DynareFiles:
    """Return each file's text by its name, which Dynare can run: a letter, then letters, digits and `_`."""
    if len(plan.grid) > MAX_FILES:
        raise InputError(f"The scenario has {len(plan.grid):,} cases; at most {MAX_FILES} are exported.")
    texts, obstacles = {}, {}
    for number, point in enumerate(filter(plan.grid.includes, plan.grid), start=1):
        if obstacle := export_obstacle(plan.kind.checked_case(point)):
            obstacles[describe_case(point.keys)] = obstacle
            continue
        words = (str(point.keys[key]) for key in ("regime", "procedure", "policy"))
        name = re.sub(r"[^A-Za-z0-9]+", "_", f"case{number}_{'_'.join(words)}")[:LONGEST_NAME]
        texts[f"{name}.mod"] = as_dynare_file(
            plan.kind.case(point), f"{plan.kind.title}: {describe_case(point.keys)}"
        )
    if not texts:
        raise InputError(next(iter(obstacles.values())))
    varied = {name.partition(".")[0] for case in plan.cases for name in case.variations}
    for table in sorted({"bounds", "projection"} & {*plan.sections, *varied}):
        obstacles[f"[{table}]"] = "The files hold only the model and its policy."
    for table in ("data", "estimate", "counterfactual", "two_step"):
        if table in plan.sections or getattr(plan.scenario, table, None):
            obstacles[f"[{table}]"] = "The files hold the model at the scenario's own values, and no data."
    return DynareFiles(texts, [f"{case}: {obstacle}" for case, obstacle in obstacles.items()])
