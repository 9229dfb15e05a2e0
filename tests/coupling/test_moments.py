"""Volatilities, histories and probabilities, against closed forms and simulation of the joint process."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from policylab.coupling import couple
from policylab.coupling.clock import Span
from policylab.coupling.histories import draw_histories, next_meeting_chances

TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}
EIGHT = {"per_year": 8, "first": 0.05}


def measures(curves):
    return curves.volatilities().set_index(["measure", "maturity_months"])


@pytest.mark.parametrize(
    "settings",
    [
        {"policy": "commitment"},
        {"policy": "discretion", "meetings_per_year": 4},
        {"policy": "loose-commitment", "redraw_probability": 0.3},
    ],
)
def test_without_friction_the_economys_part_is_the_volatility_of_its_market_rates(solved, settings):
    economy = solved(procedure="3MR", **settings, **TURMOIL)
    table = measures(couple(economy, parameters={"beta": 400}, maturities_months=[1, 3, 12]))
    assert_allclose(
        table.market_from_economy["level"], economy.volatilities()[["i1", "i3", "i12"]], rtol=1e-8
    )


def test_in_a_still_economy_the_steps_alone_move_the_rate(solved):
    """The variance v solves v = w^2 v + d^2 (2 lambda0 + beta sqrt(2 v / pi))."""
    economy = solved(sigma_pi=0, sigma_y=0, sigma_eps=0)
    table = measures(couple(economy, maturities_months=[0], calendar={"per_year": 4, "first": 0.1})).riskless
    std = np.roots([1 - 0.9**2, -(0.0025**2) * 40 * np.sqrt(2 / np.pi), -0.4 * 0.0025**2]).max()
    at_meetings = 100 * std * np.sqrt(2 * (1 - 0.9))
    assert_allclose(table.to_numpy(), [100 * std, at_meetings / np.sqrt(3), at_meetings, 0], atol=1e-9)


@pytest.mark.parametrize(
    ("pricer", "parameters", "settings", "calendar"),
    [
        ("dillen", {"beta": 160}, {}, EIGHT),
        ("dillen", {"beta": 300}, {"meetings_per_year": 4, "policy": "discretion"}, None),
        ("dillen", {"beta": 160}, {"policy": "loose-commitment", "redraw_probability": 0.3}, EIGHT),
        ("piazzesi", {"kappa_v": 2, "lambda_x": 40_000}, {}, {"per_year": 4, "first": 0}),
    ],
)
def test_volatilities_agree_with_simulation(solved, pricer, parameters, settings, calendar):
    """Sampling error is about 1%, and taking the gap for Gaussian costs less than that."""
    economy = solved(procedure="3MR", **settings)
    curves = couple(economy, pricer, parameters=parameters, maturities_months=[3, 24], calendar=calendar)
    tables = curves._tables
    clock, yields = tables._curves(85)
    states = draw_histories(
        tables.economy, tables.design.enactment, clock, periods=85, paths=2000, seed=1
    ).states
    months = np.arange(37, 85)
    meets = months % 3 == 0
    if calendar is EIGHT:
        meets = np.isin(months, np.ceil(12 * (0.05 + np.arange(60) / 8)))
    for name in ("riskless", "market"):
        levels = yields[name].where_defined(states[36:] @ yields[name].slopes[36:].swapaxes(1, 2))
        changes = np.diff(levels, axis=0)
        simulated = [
            np.sqrt((one**2).mean(axis=(0, 1))) for one in (levels, changes, changes[meets], changes[~meets])
        ]
        assert_allclose(curves.volatilities()[name], np.ravel(simulated), rtol=0.03)


def test_a_gap_that_is_far_from_gaussian_overstates_the_noise_a_little(solved):
    curves = couple(solved(sigma_pi=0.005, sigma_y=0.005), parameters={"beta": 400}, maturities_months=[0])
    tables = curves._tables
    drawn = draw_histories(
        tables.economy, tables.design.enactment, tables._curves(60)[0], periods=60, paths=2000, seed=1
    )
    assert 1 < curves.volatilities().riskless[0] / (100 * drawn.states[24:, :, 0].std()) < 1.1


@pytest.mark.parametrize("pricer", ["dillen", "piazzesi"])
def test_next_meeting_probabilities_are_borne_out(solved, pricer):
    tables = couple(solved(**TURMOIL), pricer, maturities_months=[1], calendar={"meetings": [0.2]})._tables
    economy, enactment, clock = tables.economy, tables.design.enactment, tables._curves(4)[0]
    states = draw_histories(economy, enactment, clock, periods=4, paths=20_000, seed=2).states
    moves = np.sign(np.round((states[3, :, 0] - states[2, :, 0]) / 0.0025))
    # All paths start alike, so the mean of the chances seen from month 1 is the frequency of each outcome.
    chances = np.array([next_meeting_chances(economy, enactment, clock, 1, one) for one in states[1, :600]])
    assert_allclose(chances[:, 0], 0.2)
    assert_allclose(chances[:, 1:].sum(axis=1), 1)
    # Piazzesi's moves between meetings add 0.03 to the month's cuts and rises together.
    frequencies = (moves[:, None] == (-1, 0, 1)).mean(axis=0)
    assert_allclose(chances[:, 1:].mean(axis=0), frequencies, atol=0.015 if pricer == "dillen" else 0.03)
    leaning = chances[:, 3] - chances[:, 1]
    assert 0.7 < np.polyfit(leaning, moves[:600], 1)[0] < 1.3


def test_piazzesis_chances_equal_the_frequencies_over_a_meeting_day(solved):
    enactment = couple(solved(), "piazzesi", parameters={"lambda_x": 60_000})._tables.design.enactment
    start, rng = np.array([0.05, 0.004, 0.0004]), np.random.default_rng(0)
    own = np.tile(start, (40_000, 1))
    for part in enactment.parts(Span(0, 1 / 365, True)):
        own = enactment.draw(own, np.full(len(own), 0.053), part, rng)
    frequencies = (np.sign(np.round(own[:, :1] - 0.05, 8)) == (-1, 0, 1)).mean(axis=0)
    assert_allclose(enactment.chances(start, 0.053, 0.0, 0.0), frequencies, atol=0.015)


def test_a_history_is_seeded_and_moves_by_whole_steps_at_meetings(solved):
    curves = couple(solved(**TURMOIL), parameters={"beta": 160}, maturities_months=[0, 3], calendar=EIGHT)
    tables = curves.history(48, seed=3)
    history, steps = tables["history"], tables["history_steps"]
    assert len(steps) > 10
    assert_allclose(steps.enacted % 0.25, 0)
    assert_allclose(8 * (steps.time[1:] - 0.05), np.round(8 * (steps.time[1:] - 0.05)), atol=1e-9)
    in_force = steps.enacted.to_numpy()[np.searchsorted(steps.time, history.time, side="right") - 1]
    assert_allclose(history.enacted, in_force)
    assert_allclose(tables["history_curve"].riskless[::2], history.enacted)
    pd.testing.assert_frame_equal(curves.history(24, seed=3)["history"], history[:24])
    assert not curves.history(48, seed=4)["history"].desired.equals(history.desired)


def test_procedures_meet_the_same_shocks(solved):
    one, other = (couple(solved(procedure=name, **TURMOIL)).history(60)["history"] for name in ("1MR", "3MR"))
    assert np.corrcoef(one.desired, other.desired)[0, 1] > 0.6


def test_by_default_the_repo_rate_is_enacted_only_when_the_economy_lets_it_move(solved):
    months = {}
    for procedure in ("RR", "3MR"):
        economy = solved(procedure=procedure, policy="discretion", meetings_per_year=4, **TURMOIL)
        steps = couple(economy, maturities_months=[1]).history(60)["history_steps"]
        months[procedure] = set(np.round(12 * steps.time) % 3)
    assert months == {"RR": {0}, "3MR": {0, 1, 2}}
