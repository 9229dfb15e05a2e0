"""A scenario's cases as Dynare files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from policylab.analysis.export import as_dynare_file
from policylab.errors import InputError
from policylab.experiments.batch import with_inherited
from policylab.experiments.plan import make_plan
from policylab.experiments.results import describe_case
from policylab.experiments.scenario_files import open_scenario

MAX_FILES = 500
LONGEST_NAME = 39  # Dynare adds suffixes to it, within MATLAB's limit of 63


def dynare_files(scenario: str | Path, overrides: Mapping[str, Any]) -> dict[str, str]:
    """Return each file's text by its name, which Dynare can run: a letter, then letters, digits and `_`."""
    plan = make_plan(open_scenario(scenario), overrides)
    if len(plan.grid) > MAX_FILES:
        raise InputError(f"The scenario has {len(plan.grid):,} cases; at most {MAX_FILES} are exported.")
    texts = {}
    for number, point in enumerate(plan.grid, start=1):
        words = (str(point.keys[key]) for key in ("regime", "procedure", "policy"))
        name = re.sub(r"[^A-Za-z0-9]+", "_", f"case{number}_{'_'.join(words)}")[:LONGEST_NAME]
        case = plan.case(
            point._replace(settings=with_inherited(plan.subjects[point.model or 0], point.settings))
        )
        texts[f"{name}.mod"] = as_dynare_file(case, f"{plan.title}: {describe_case(point.keys)}")
    return texts
