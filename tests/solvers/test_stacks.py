"""A case in a stack gets what it would get alone: the same numbers, iterations, notes and failures."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from random_models import random_economy

import policylab as pl
from policylab.economy import stacked
from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.economy.stacked import solve_together
from policylab.running import runner
from policylab.solvers.linalg import solve, solve_or_smallest

BUILT_IN = {"lambda_i": (0.1, 2), "rho_eps": (0, 0.95), "c": (0.05, 0.4), "delta": (0.9, 0.999)}
BUILT_IN |= {"a_pi": (0.6, 0.95), "sigma_eps": (0.01, 1), "corr_eps": (0, 0.8), "phi_pi": (1.2, 3)}
TEXTBOOK = {"calvo": (0.5, 0.9), "beta": (0.95, 0.999), "y_star": (-1, 1), "rho_u": (0, 0.9)}


def draws(ranges, count, seed=0):
    generator = np.random.default_rng(seed)
    return [{name: float(generator.uniform(*ends)) for name, ends in ranges.items()} for _ in range(count)]


def assert_alike(together, alone, tolerance=1e-9):
    def close(one, other):
        size = np.abs(np.nan_to_num(other, posinf=0.0)).max(initial=0.0)
        assert_allclose(one, other, rtol=tolerance, atol=tolerance * size)

    assert together.notes == alone.notes and together.states == alone.states
    assert together.case.calibration.parameters == alone.case.calibration.parameters
    assert together.has_means == alone.has_means
    close(together.solution.outputs, alone.solution.outputs)
    close(together.solution.transitions, alone.solution.transitions)
    close(together.matrices.problem.stages[0].loss, alone.matrices.problem.stages[0].loss)
    close(together.std**2, alone.std**2)
    close(together.means, alone.means)
    close(list(together.losses().values()), list(alone.losses().values()))
    close(together.responses(6, 1), alone.responses(6, 1))


@pytest.mark.parametrize(
    ("model", "ranges", "settings"),
    [
        *(
            ("gerlach-kristen-rudolf", BUILT_IN, {"procedure": "3MR", "policy": policy, **more})
            for policy in ("commitment", "discretion")
            for more in ({}, {"method": "fixed-point"}, {"meetings_per_year": 6}, {"is_rate": "average"})
        ),
        ("gerlach-kristen-rudolf", BUILT_IN, {"procedure": "1MR", "policy": "rule"}),
        *(("new-keynesian", TEXTBOOK, {"policy": policy}) for policy in ("commitment", "discretion", "rule")),
    ],
)
def test_a_stack_gives_each_case_its_own_solution(model, ranges, settings):
    case, changes = make_case(pl.load_model(model), settings | draws(ranges, 1, 9)[0]), draws(ranges, 8)
    together = dict(solve_together(case, changes))
    assert len(together) >= 6
    for place, solved in together.items():
        alone = solve_case(case.changed(changes[place]))
        assert_alike(solved, alone)
        assert_allclose(solved.variance_shares(), alone.variance_shares(), atol=1e-7)
        # Rounding may move a stop by one round of checks.
        assert abs(solved.solution.iterations - alone.solution.iterations) <= 6
        assert solved.solution.largest_root == pytest.approx(alone.solution.largest_root)


def test_iterations_are_counted_for_each_case():
    case = make_case(pl.load_model(), {"policy": "discretion"})
    changes = [{"a_pi": value, "b_y": value} for value in (0.95, 0.9, 0.6, 0.5)]
    counts = [solved.solution.iterations for _, solved in solve_together(case, changes)]
    assert len(counts) == 4 and counts[0] + 6 < counts[-1]


def test_random_models_keep_no_case_that_would_fail_alone():
    """The draws cross into explosive, indeterminate and unbounded problems."""
    kept = left = 0
    for seed in range(24):
        economy = random_economy(seed)
        text = economy.text().replace("+ u0", "+ lag*x0(-1) + lead*x0(+1) + u0", 1)
        text = text.replace("loss = ", "loss = weight*x0^2 + ")
        model = pl.parse_model(f"parameter lag = 0.1\nparameter lead = 0.1\nparameter weight = 1\n{text}")
        changes = draws({"lag": (-0.6, 0.6), "lead": (-0.6, 0.6), "weight": (-0.3, 1)}, 4, seed)
        for policy in ("commitment", "discretion", *["rule"] * bool(economy.rules)):
            case = make_case(model, {"policy": policy})
            together = dict(solve_together(case, changes))
            kept, left = kept + len(together), left + len(changes) - len(together)
            for place, solved in together.items():
                assert_alike(solved, solve_case(case.changed(changes[place])), 1e-6)
    assert kept > 60 and left > 30


def test_a_singular_system_in_a_stack_is_treated_as_it_would_be_alone():
    generator = np.random.default_rng(0)
    matrices, right = generator.normal(size=(3, 4, 4)), generator.normal(size=(3, 4, 2))
    matrices[1, 3], right[1, 3] = matrices[1, :3].mean(axis=0), right[1, :3].mean(axis=0)
    assert_allclose(solve_or_smallest(matrices, right), np.linalg.pinv(matrices, 1e-12) @ right, atol=1e-9)
    matrices[1] = 0.0
    solved = solve(matrices, right)
    assert np.isnan(solved[1]).all()
    assert_allclose(matrices[::2] @ solved[::2], right[::2], atol=1e-9)


ROUGH = {
    "parameters": {"procedure": "1MR"},
    "compare": {
        "policy": ["commitment", "discretion", "rule"],
        "lambda_y": [0, 1, 2],
        "phi_pi": [0.5, 1.5],  # the first is indeterminate
        "delta": [0.99, 1],
        "b_r": [1e-6, 0.5],  # the first is badly scaled
    },
}
TABLES = ["volatility", "losses", "ranking", "rules"]


def test_a_run_is_the_same_with_stacks_and_without(monkeypatch):
    stacks, original = [], stacked._solve_stack
    monkeypatch.setattr(
        stacked, "_solve_stack", lambda *given: stacks.append([*original(*given)]) or stacks[-1]
    )
    monkeypatch.setattr(runner, "FEWEST_BATCHES", 1)
    together = pl.run(ROUGH, only=TABLES)
    assert sum(map(len, stacks)) > 12 and together.failures
    monkeypatch.setattr(stacked, "LARGEST", 0)
    alone = pl.run(ROUGH, only=TABLES)
    assert together.failures == alone.failures and together.record["notes"] == alone.record["notes"]
    for name in TABLES:
        pd.testing.assert_frame_equal(together[name], alone[name], rtol=1e-7, atol=1e-9)


def test_bad_values_fail_their_own_cases_with_their_own_causes():
    text = """
        parameter a = 1
        parameter b = 1
        parameter root = sqrt(a - b)
        parameter rho = a*b/4 in [0, 1)
        variable x
        shock e: std = root, persistence = rho
        equation x = 0.5*x(+1) + e
    """
    case = make_case(pl.parse_model(text.replace("\n        ", "\n")), {})
    changes = [{"a": a, "b": b} for a, b in [(2, 1), (1, 2), (3, 2), (3, 1), (1e300, 1e-301), (np.nan, 1)]]
    together = dict(solve_together(case, changes))
    assert list(together) == [0, 3]
    for place, solved in together.items():
        a, b = changes[place].values()
        assert solved.std[0] == pytest.approx(np.sqrt((a - b) / (1 - (a * b / 4) ** 2)) / (1 - a * b / 8))


def test_the_order_and_the_neighbours_change_nothing():
    case, changes = make_case(pl.load_model(), {"policy": "discretion"}), draws(BUILT_IN, 12)
    forward = dict(solve_together(case, changes))
    backward = dict(solve_together(case, changes[:3:-1]))
    assert len(backward) == 8
    for place, solved in backward.items():
        assert_alike(solved, forward[11 - place], 1e-11)
