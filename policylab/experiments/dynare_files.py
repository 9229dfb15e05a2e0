"""A scenario's cases as Dynare files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from policylab.economy.export import as_dynare_file, export_obstacle
from policylab.errors import InputError
from policylab.experiments.batch import with_inherited
from policylab.experiments.plan import make_plan
from policylab.experiments.pricer_schema import is_pricer_scenario
from policylab.experiments.results import describe_case
from policylab.experiments.scenario_files import open_scenario

MAX_FILES = 500
LONGEST_NAME = 39  # Dynare adds suffixes to it, within MATLAB's limit of 63


class DynareFiles(NamedTuple):
    texts: dict[str, str]
    skipped: list[str]  # the cases for which Dynare has no form


def dynare_files(scenario: str | Path, overrides: Mapping[str, Any]) -> DynareFiles:
    """Return each file's text by its name, which Dynare can run: a letter, then letters, digits and `_`."""
    document = open_scenario(scenario)
    if is_pricer_scenario(document, overrides):
        raise InputError(f"{scenario} is a pricer's scenario, and only an economy can be written for Dynare.")
    plan = make_plan(document, overrides)
    if len(plan.grid) > MAX_FILES:
        raise InputError(f"The scenario has {len(plan.grid):,} cases; at most {MAX_FILES} are exported.")
    texts, obstacles = {}, {}
    for number, point in enumerate(plan.included(plan.grid), start=1):
        if obstacle := export_obstacle(plan.case(point)):
            obstacles[describe_case(point.keys)] = obstacle
            continue
        words = (str(point.keys[key]) for key in ("regime", "procedure", "policy"))
        name = re.sub(r"[^A-Za-z0-9]+", "_", f"case{number}_{'_'.join(words)}")[:LONGEST_NAME]
        case = plan.case(
            point._replace(settings=with_inherited(plan.subjects[point.model or 0], point.settings))
        )
        texts[f"{name}.mod"] = as_dynare_file(case, f"{plan.title}: {describe_case(point.keys)}")
    if not texts:
        raise InputError(next(iter(obstacles.values())))
    return DynareFiles(texts, [f"{case}: {obstacle}" for case, obstacle in obstacles.items()])
