"""Responses and prices, against the economy itself and against second algorithms."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from policylab.coupling import couple
from policylab.coupling.histories import draw_histories
from policylab.curves import Piazzesi, make_calendar
from policylab.curves.dillen import paths as dillen_paths
from policylab.curves.dillen.recursion import Decisions
from policylab.curves.dynamics import Releases, Target
from policylab.curves.piazzesi import equations as piazzesi_equations
from policylab.curves.piazzesi import paths as piazzesi_paths

TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}
YEAR = list(range(1, 13))
AT_ONCE = {"beta": 400}


def cube(table, column):
    """Responses as (shock, period, maturity)."""
    return table[column].to_numpy().reshape(table.shock.nunique(), table.period.nunique(), -1)


def market_rates(equilibrium, periods, month=1):
    paths = [equilibrium.impulse_responses(one, periods=periods, month=month) for one in equilibrium.shocks]
    return np.array([path[[f"i{j}" for j in YEAR]] for path in paths])


@pytest.mark.parametrize("procedure", ["RR", "1MR", "3MR"])
@pytest.mark.parametrize(
    "settings",
    [
        {"policy": "commitment"},
        {"policy": "discretion", "is_rate": "average"},
        {"policy": "commitment", "method": "fixed-point"},
        {"policy": "rule"},
        {"policy": "loose-commitment", "redraw_probability": 0.2},
        {"policy": "discretion", "meetings_per_year": 4},
        {"policy": "commitment", "meetings_per_year": 6},
    ],
    ids=lambda settings: "-".join(map(str, settings.values())),
)
def test_a_meeting_at_each_release_gives_back_the_market_rates(solved, procedure, settings):
    economy = solved(procedure=procedure, **settings, **TURMOIL)
    curves = couple(economy, parameters=AT_ONCE, maturities_months=YEAR, month=2)
    assert_allclose(cube(curves.responses(), "market"), market_rates(economy, 37, 2), rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    "calendar",
    [
        {"per_year": 12, "first": 0},
        {"per_year": 12},
        {"meetings": [j / 12 for j in range(30)]},
        {"meetings": [j * (1 / 12) for j in range(7)]},
        {"meetings": [round(j / 12, 6) for j in range(25)]},
    ],
)
def test_every_way_to_ask_for_a_meeting_at_each_release(solved, calendar):
    economy = solved(procedure="3MR")
    curves = couple(economy, parameters=AT_ONCE, maturities_months=YEAR, calendar=calendar)
    assert_allclose(cube(curves.responses(), "market"), market_rates(economy, 37), rtol=0, atol=1e-10)


@pytest.mark.parametrize("first", [1 / 12, 0.0833])
def test_a_first_meeting_next_month_adds_none_today(solved, first):
    economy, calendar = solved(procedure="3MR"), {"per_year": 12, "first": first}
    curves = couple(economy, parameters=AT_ONCE, maturities_months=YEAR, calendar=calendar)
    responses = curves.responses()
    assert not responses.query("period == 0 and maturity_months == 1").riskless.any()
    later = cube(responses, "market")[:, 1:]
    assert_allclose(later, market_rates(economy, 37)[:, 1:], rtol=0, atol=1e-10)
    assert any("except that of time 0" in note for note in curves.notes)


@pytest.mark.parametrize(("pricer", "parameters"), [("dillen", {"beta": 0}), ("piazzesi", {"lambda_x": 0})])
def test_a_bank_that_ignores_the_economy_has_no_riskless_response(solved, pricer, parameters):
    curves = couple(solved(), pricer, parameters=parameters, maturities_months=[1, 24])
    assert not curves.responses().riskless.any()
    volatility = curves.volatilities().set_index("measure").riskless
    assert np.isinf(volatility["level"]).all() and np.isfinite(volatility["change"]).all()
    assert "does not follow the economy" in curves.notes[0]


def event_by_event(economy, meetings, now, maturity, d, beta, lambda0, x_star):
    """Dillén's log P = a - g r - b'X at the observation of month `now`, for a solution with any cycle."""
    solution, row = economy.solution, economy.variables.index("i")
    noise = solution.impact @ solution.correlation @ solution.impact.T
    start, end = now / 12, now / 12 + maturity
    events = [(round(month / 12, 9), 0, month / 12) for month in range(now + 1, int(12 * end) + 2)]
    events += [(round(time, 9), 1, time) for time in meetings if time > start + 1e-9]
    a, g, b, clock, w = 0.0, 0.0, np.zeros(len(noise)), end, 1 - beta * d
    for _, is_meeting, time in sorted((one for one in events if one[2] < end), reverse=True):
        g, clock, month = g + clock - time, time, int(12 * time + 1e-6)
        if is_meeting:
            a += 2 * lambda0 * (np.cosh(d * g) - 1) - (1 - w) * g * x_star
            b, g = b + (1 - w) * g * solution.outputs[month % solution.cycle, row] / 100, w * g
        else:
            a, b = a + b @ noise @ b / 2, solution.transitions[(month - 1) % solution.cycle].T @ b
    return a, g + clock - start, b


@pytest.mark.parametrize(
    ("calendar", "meetings_per_year"),
    [
        ({"per_year": 8, "first": 0.05}, 12),
        ({"per_year": 8, "first": 1 / 8}, 12),
        ({"meetings": [0, 0.1, 0.11, 0.25, 0.6]}, 12),
        ({"bank": "ecb", "date": "2024-06-06"}, 6),
    ],
)
def test_dillen_equals_the_recursion_taken_event_by_event(solved, calendar, meetings_per_year):
    economy = solved(procedure="1MR", meetings_per_year=meetings_per_year, **TURMOIL)
    parameters, months = {"d": 0.005, "beta": 70, "lambda0": 0.4, "x_star": 0.03}, [0.5, 3, 26]
    curves = couple(economy, parameters=parameters, maturities_months=months, calendar=calendar)
    solution, meetings = economy.solution, make_calendar(calendar).times(4)
    desired = solution.outputs[:, economy.variables.index("i")] / 100
    states = [solution.impact]
    for month in range(7):
        states.append(solution.transitions[month % solution.cycle] @ states[-1])
    responses = cube(curves.responses(periods=7), "riskless")
    for now in range(7):
        rate = np.zeros(len(economy.shocks))
        for time in meetings[meetings <= now / 12 + 1e-9]:
            month = int(12 * time + 1e-6)
            rate += 0.35 * (desired[month % solution.cycle] @ states[month] - rate)
        for place, years in enumerate(np.array(months) / 12):
            _, g, b = event_by_event(economy, meetings, now, years, **parameters)
            assert_allclose(responses[:, now, place], 100 * (g * rate + b @ states[now]) / years, atol=1e-10)


def test_the_mean_curve_holds_the_convexity_and_the_mean_premiums(solved):
    economy, calendar = solved(**TURMOIL), {"per_year": 8, "first": 0.05}
    means = couple(economy, maturities_months=[0, 4, 60], calendar=calendar).means()
    meetings = make_calendar(calendar).times(7)
    prices = [event_by_event(economy, meetings, now, 5, 0.0025, 40, 0.2, 0.045) for now in range(12)]
    assert_allclose(means.riskless[[0, 2]], [4.5, np.mean([20 * (g * 0.045 - a) for a, g, _ in prices])])
    assert means.riskless[2] < 4.499
    assert_allclose(means.market - means.riskless, [np.nan, 0.1 + np.sqrt(3) / 10, np.nan])


def releases(economy):
    solution = economy.solution
    dynamics = Releases(solution.transitions[0], solution.impact @ np.linalg.cholesky(solution.correlation))
    return dynamics, solution.outputs[0, economy.variables.index("i")] / 100


def first_draw(curves):
    """A history's first state, which no table shows whole, and its yields."""
    tables = curves._tables
    clock = tables.design.clock(tables.economy, 1)
    drawn = draw_histories(tables.economy, tables.design.enactment, clock, periods=1, paths=1, seed=4)
    state, rest = drawn.states[0, 0].copy(), tables.design.enactment.rest
    state[: len(rest)] += rest
    return state, curves.history(1, seed=4)["history_curve"]


def test_dillen_prices_agree_with_simulation(solved):
    """The recursion leaves out the noise that a gap adds to a move, which costs under 0.1 bp here."""
    economy, calendar, years = solved(**TURMOIL), {"per_year": 8, "first": 0.05}, np.array([0.25, 1, 3])
    curves = couple(economy, parameters={"beta": 160}, maturities_months=12 * years, calendar=calendar)
    (state, curve), (dynamics, weights) = first_draw(curves), releases(economy)
    meetings, target = make_calendar(calendar).times(3), Target(0.045, weights, dynamics)
    start = {"rate": state[0], "state": state[1:], "paths": 10_000, "rng": np.random.default_rng(0)}
    paths = dillen_paths.simulate(years, meetings, Decisions(0.0025, 160, 0.2), target, **start)
    assert np.abs(curve.riskless - 4.5).min() > 0.1
    assert (np.abs(paths.zero() - curve.riskless) < 3 * paths.standard_error() + 0.001).all()

    # Most of that sampling error is in the mean rate, which is known. Taking it out tests the convexity.
    rate, expected = state[0], state[0] * years
    for time in meetings:
        macro = np.linalg.matrix_power(dynamics.transition, int(12 * time)) @ state[1:]
        move = 0.4 * (0.045 + weights @ macro - rate)
        rate, expected = rate + move, expected + move * np.maximum(years - time, 0)
    convexity = paths.zero() + 100 * np.log(paths.discount).mean(axis=0) / years
    assert_allclose(curve.riskless - 100 * expected / years, convexity, rtol=0.05, atol=0.001)
    assert convexity[-1] < -0.01


def piazzesi_parts(economy):
    dynamics, weights = releases(economy)
    core = replace(Piazzesi().core(), lambda_v=0.0, pull_constant=9408.9 * 0.0522)
    return core, piazzesi_equations.ReleasedFactor(9408.9 * weights, dynamics)


@pytest.mark.parametrize("first", [0.05, 1 / 12 - 0.5 / 365], ids=["apart", "across a release"])
def test_piazzesi_equals_her_equations_with_the_whole_macro_state(solved, first):
    economy, calendar, years = solved(**TURMOIL), {"per_year": 8, "first": first}, np.array([0.1, 1, 4])
    state, curve = first_draw(couple(economy, "piazzesi", maturities_months=12 * years, calendar=calendar))
    terms = piazzesi_equations.log_price(years, make_calendar(calendar).grid(4), *piazzesi_parts(economy))
    assert_allclose(curve.riskless, -100 * np.r_[1, state] @ terms[:, 0] / years, rtol=0, atol=1e-6)


def test_piazzesi_prices_agree_with_simulation(solved):
    """Giving a negative intensity to the other side adds variance that the equations lack: under 0.2 bp."""
    economy, calendar = solved(**TURMOIL), {"per_year": 8, "first": 0.05}
    state, curve = first_draw(couple(economy, "piazzesi", maturities_months=[12], calendar=calendar))
    times, meetings = np.linspace(0, 1, 81), make_calendar(calendar).times(1)
    rng = np.random.default_rng(0)
    paths = piazzesi_paths.simulate(
        times, meetings, *piazzesi_parts(economy), state=state, paths=5000, rng=rng
    )
    allowed = 3 * paths.standard_error()[-1] + 0.002
    assert abs(paths.zero()[-1] - curve.riskless[0]) < allowed

    # The market rate discounts at the target alone, and the premium stands in for the spread.
    accrued = 100 * state[0] + paths.moves @ (1 - meetings - 0.5 / 365)
    between = paths.policy_rate[:, -1] - 100 * state[0] - paths.moves.sum(axis=1)
    bare = -100 * np.log(np.exp(-(accrued + between / 2) / 100).mean())
    solution, names = economy.solution, economy.variables
    powers = [np.linalg.matrix_power(solution.transitions[0], k) for k in range(1, 13)]
    output = solution.outputs[0, names.index("y")] @ np.mean(powers, axis=0) @ state[3:]
    premium = 0.1 + np.sqrt(11) / 10 - 0.25 * output + state[3 + economy.states.index("eps12")]
    assert abs(bare + premium - curve.market[0]) < allowed < abs(bare - curve.riskless[0]) / 3


def test_piazzesi_is_observed_after_a_meeting_day_that_starts_at_the_release(solved):
    economy = solved()
    responses = couple(economy, "piazzesi", maturities_months=[0]).responses(periods=1)
    closed = 1 - np.exp(-2 * 0.0025 * 9408.9 / 365)
    assert_allclose(responses.riskless[0], closed * economy.impulse_responses("u_pi")["i"][0])
