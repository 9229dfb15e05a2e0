import numpy as np
import pytest

from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.models.dynare import read_script


def _solve_script(script, settings=None):
    solved = []
    for step in script.steps:
        chosen = solved[step.inherits_optimised - 1].case.calibration.parameters if step.inherited else {}
        inherited = {name: chosen[name] for name in step.inherited}
        solved.append(
            solve_case(make_case(step.model, {**(settings or {}), **inherited, "policy": step.policy}))
        )
    return solved


def _largest_gap(solved, figures, variables=None, shocks=None):
    """Compare a solution with Dynare's figures. The mappings give Dynare's names where they differ."""
    rows = [
        figures["variables"].index((variables or {}).get(name, name))
        for name in solved.variables
        if not name.startswith("expectation_")
    ]
    std, mean = (np.array(figures[key], dtype=float)[rows] for key in ("std", "mean"))
    # Dynare gives no moments for a variable that loads on a unit root, even one that no shock reaches.
    finite = np.isfinite(std)
    gaps = [
        (solved.std[: len(rows)] - std)[finite],
        (solved.moments.mean[: len(rows)] - mean)[finite],
    ]
    for shock, responses in zip(solved.shocks, solved.responses(8, 1), strict=True):
        name = (shocks or {}).get(shock, shock)
        gaps.append(
            responses[: len(rows)] - np.array(figures["irf"].get(name) or figures["irf"][f"e_{name}"])[rows]
        )
    return max(np.abs(gap).max() for gap in gaps)


@pytest.fixture
def solve_script():
    return _solve_script


@pytest.fixture
def largest_gap():
    return _largest_gap


@pytest.fixture
def read(tmp_path):
    """Read text as the file model.mod."""

    def read_text(text, **overrides):
        (tmp_path / "model.mod").write_text(text, encoding="utf-8")
        return read_script(tmp_path / "model.mod", overrides)

    return read_text
