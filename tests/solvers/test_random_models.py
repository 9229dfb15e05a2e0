"""Seeded random economies against solvers that share nothing with the lab. A false refusal is a failure.

They have leads and lags to three, one or two instruments, cross terms, negative weights and idle variables.
An economy whose verdict is close to an edge is passed over, and few may be.
"""

from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
import stacked_time
from random_models import random_economy, unruly_economy

import policylab as pl

PERIODS = 20


def solve(economy, **settings):
    return pl.solve(pl.parse_model(economy.text()), **settings)


def assert_same_paths(case, economy, core):
    names, expected = economy.core + list(economy.idle), stacked_time.with_idle(economy, core)
    found = np.stack([case.impulse_responses(shock, periods=PERIODS)[names] for shock in case.shocks], axis=2)
    np.testing.assert_allclose(found, expected[:PERIODS], atol=1e-6 * np.abs(expected).max())
    # A level has a unit root, unless policy happens to bring it back.
    dies_out = np.abs(expected[-10:]).max(axis=(0, 2)) < 1e-7 * np.abs(expected).max()
    lasts = np.abs(expected[-10:]).max(axis=(0, 2)) > 1e-3 * np.abs(expected).max()
    std = case.volatilities()[names].to_numpy()
    np.testing.assert_allclose(
        std[dies_out], np.sqrt((expected**2).sum(axis=(0, 2)))[dies_out], rtol=1e-5, atol=1e-7
    )
    assert np.isinf(std[lasts]).all()


def has_faded(paths):
    return np.abs(paths[150:200]).max() < 1e-9 * np.abs(paths[:PERIODS]).max()


@pytest.mark.parametrize("first", [0, 60])
def test_commitment(first):
    verdicts = Counter()
    for economy in map(random_economy, range(first, first + 60)):
        curvature = stacked_time.least_curvature(economy)
        if curvature < -1e-4:
            verdicts["no minimum"] += 1
            with pytest.raises(pl.NoSolutionError, match="no minimum"):
                solve(economy)
        elif curvature > 1e-2 and has_faded(plan := stacked_time.optimal_plan(economy, 400)):
            verdicts["solved"] += 1
            assert_same_paths(solve(economy), economy, plan[:200])
    assert verdicts["solved"] >= 40 and verdicts["no minimum"] >= 2


def test_rules():
    verdicts = Counter()
    for economy in map(random_economy, range(80)):
        # Under a rule, as in Dynare, a forward-looking unit root is indeterminate.
        economy.idle = {} if {"parity", "hybrid"} & set(economy.idle) else economy.idle
        roots, needed = stacked_time.rule_roots(economy), 3 * len(economy.core)
        if np.abs(np.log(roots.clip(1e-9, 1e9))).min() < 0.01:
            continue
        if (stable := (roots < 1).sum()) != needed:
            verdict = "indeterminate" if stable > needed else "no stable solution"
            with pytest.raises(pl.NoSolutionError, match=verdict):
                solve(economy, policy="rule")
        elif not np.abs(stacked_time.under_rule(economy, 300)[:150]).max() < 1e9:
            continue  # the count is right, but an explosive part lies beside an indeterminate one
        else:
            verdict, case = "solved", solve(economy, policy="rule")
            if roots[needed - 1] < 0.97:
                assert_same_paths(case, economy, stacked_time.under_rule(economy, 3000)[:1000])
        verdicts[verdict] += 1
    assert min(verdicts.values()) >= 5 and verdicts.total() >= 65 and len(verdicts) == 3


def markov_rule(case, economy):
    states = [f"{name}(-{lag})" for lag in (1, 2, 3) for name in economy.core] + list(case.shocks)
    outputs = dict(zip(case.states, case.solution.outputs[0].T, strict=True))
    rows = [case.variables.index(name) for name in economy.core]
    return np.stack(
        [outputs[state][rows] if state in outputs else np.zeros(len(rows)) for state in states], axis=1
    )


def test_discretion():
    compared = 0
    for economy in map(random_economy, range(50)):
        game = stacked_time.MarkovGame(economy)
        if (expected := game.finite_horizon_limit()) is not None:
            compared += 1
            np.testing.assert_allclose(
                markov_rule(solve(economy, policy="discretion"), economy), expected, atol=1e-6
            )
    assert compared >= 35


@pytest.mark.parametrize("seed", [15, 205, 368, 660])
def test_what_a_direct_search_finds_is_an_equilibrium(seed):
    economy = unruly_economy(seed)
    with pytest.raises(pl.NoSolutionError, match="A stable equilibrium exists"):
        solve(economy, policy="discretion")
    found = solve(economy, policy="discretion", discretion={"starts": 10})
    assert stacked_time.MarkovGame(economy).is_stable_equilibrium(markov_rule(found, economy))


def test_an_erratic_iteration_does_not_come_to_lean_on_an_idle_level():
    economy = random_economy(134)
    assert list(economy.idle) == ["level"] and stacked_time.MarkovGame(economy).finite_horizon_limit() is None
    with suppress(pl.NoSolutionError):
        response = solve(economy, policy="discretion").reaction_function().loc["level(-1)"]
        np.testing.assert_allclose(response, 0, atol=1e-9)
