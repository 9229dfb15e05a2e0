"""Reference values are from a separate implementation of the paper's equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from policylab.calendars.meetings import listed_calendar
from policylab.curves import Piazzesi, bank_schedule, even_calendar
from policylab.curves.swaps import SwapRates
from policylab.errors import InputError, NoSolutionError

STATE = {"theta": 0.01, "s": 0.01, "v": 0.001, "z": -1.2}


def in_days(days):
    return even_calendar(first=days / 365)


def integrated_yield(m, maturity, meetings, state):
    """The equations as the paper writes them, by a general-purpose solver."""
    slopes = np.array([m.lambda_theta, m.lambda_s, m.lambda_v, m.lambda_z])

    def derivatives(_, c, meeting):
        push, risk = 2 * np.sinh(m.jump * c[1]) * meeting, 2 * (np.cosh(m.jump * c[1]) - 1)
        constant = m.kappa_v * m.v_bar * c[3] - m.q_z * c[4] + c[4] ** 2 / 2
        constant += (m.lambda_bar if meeting else 0.2) * risk - slopes @ [m.theta_bar, 0, m.v_bar, 0] * push
        variance = (
            -m.q_s * c[2]
            - (m.kappa_v + m.q_v * m.sigma_v**2) * c[3]
            + (c[2] ** 2 + (m.sigma_v * c[3]) ** 2) / 2
        )
        return [
            constant,
            *(np.array([-1, -1 - m.kappa_s * c[2], variance, -m.kappa_z * c[4]]) + slopes * push),
        ]

    edges = np.minimum([0, *np.column_stack([meetings, meetings + 1 / 365]).ravel(), maturity], maturity)
    c = np.zeros(5)
    for index, span in reversed(list(enumerate(np.diff(edges)))):
        if span > 0:
            c = solve_ivp(derivatives, (0, span), c, "DOP853", args=(index % 2,), rtol=1e-11, atol=1e-13).y[
                :, -1
            ]
    return -100 * c @ [1, *state.values()] / maturity


def test_yields_at_the_mean():
    for volatility, expected in (
        ("stochastic", [5.40666, 5.51601, 5.72786]),
        ("constant", [5.10595, 4.96721, 5.03437]),
    ):
        assert_allclose(
            Piazzesi(volatility=volatility).zero([0.5, 2, 5], None, in_days(20)), expected, atol=5e-6, rtol=0
        )


@pytest.mark.parametrize(
    ("model", "calendar", "maturity"),
    [
        (Piazzesi(), in_days(0), 0.5 / 365),
        (Piazzesi(), in_days(3), 30),
        (Piazzesi(), listed_calendar([0.01, 0.02, 0.9, 3.3], then_per_year=0), 7.3),
        (Piazzesi(volatility="constant"), even_calendar(4, first=0.1), 10),
        (Piazzesi(kappa_s=80, lambda_theta=-2e5, lambda_s=1e5, kappa_z=0), in_days(6), 2.02),
        (Piazzesi(sigma_v=0.3, q_v=0, kappa_v=2, jump=0.02, lambda_theta=-900), in_days(6), 5),
    ],
)
def test_the_stepping_agrees_with_a_general_solver(model, calendar, maturity):
    state = {**STATE, "v": STATE["v"] if model.volatility == "stochastic" else model.v_bar}
    meetings = calendar.times(maturity + 1)
    below, above = (integrated_yield(model, maturity + step, meetings, state) for step in (-1e-5, 1e-5))
    curve = model.curve(maturity, state, calendar)
    assert 100 * curve.zero[0] == pytest.approx(100 * (below + above) / 2, abs=0.001)
    forward = (above * (maturity + 1e-5) - below * (maturity - 1e-5)) / 2e-5
    assert 100 * curve.forward[0] == pytest.approx(100 * forward, abs=0.002)


@pytest.mark.parametrize(
    ("days", "name", "shock", "expected"),
    [
        (6, "theta", 0.01, [90.5, 59.6, 40.4, 18.4]),
        (6, "z", 0.47, [11.1, 38.3, 44.3, 31.5]),
        (6, "s", 0.01, [74.6, 17.3, 10.1, 4.3]),
        (0, "s", 0.01, [77.5, 18.7, 11.0, 4.7]),
        (44.625, "theta", 0.01, [100, 66.4, 45.0, 20.5]),
        (44.625, "z", 0.47, [0, 30.3, 38.8, 29.0]),
        (44.625, "s", 0.01, [68.5, 12.6, 6.9, 2.9]),
    ],
)
def test_loadings(days, name, shock, expected):
    loadings = Piazzesi().loadings([1 / 12, 1, 2, 5], in_days(days))
    assert_allclose(100 * shock * loadings.on(name), expected, atol=0.05)


def test_the_loading_on_the_variance():
    assert_allclose(
        Piazzesi().loadings([1 / 12, 1, 2, 5], in_days(6)).on("v") / 100, [7, 30, 43, 61], atol=0.5
    )


def test_the_policy_rule():
    half_digits = [5e-6, 5e-5, 5e-5, 5e-4, 5e-6]
    for days, expected in (
        (None, [0.00361, 0.8711, 0.0995, 7.511, 0.00325]),
        (6, [0.00339, 0.8791, 0.0785, 7.042, 0.00301]),
    ):
        rule = list(Piazzesi().policy_rule(days_ahead=days).values())
        assert (np.abs(np.subtract(rule, expected)) <= half_digits).all()


def test_the_volatility_snake():
    table = 100 * Piazzesi().volatility_curve([1 / 365, 1 / 12, 0.25, 0.5, 1, 2, 3, 4, 5])
    assert_allclose(table.instantaneous, [27.9, 20.0, 12.8, 10.5, 12.2, 14.4, 14.5, 13.9, 13.4], atol=0.05)
    # Both sides are simulations, each with a sampling error near 0.07 bp.
    assert_allclose(table.meeting_week[[3, 8]], [13.7, 13.6], atol=0.3)
    assert_allclose(table.other_week[[3, 8]], [10.1, 13.3], atol=0.3)


@pytest.mark.parametrize(
    ("volatility", "z", "expected"),
    [("stochastic", 0.47, [10.8, 16.0]), ("stochastic", -0.47, [-8.6, -9.4]), ("constant", 0.47, [0.7, 3.3])],
)
def test_dropping_negative_intensities_biases_the_formula(volatility, z, expected):
    model = Piazzesi(volatility=volatility, negative_intensity="zero")
    paths = model.simulate([0.5, 2], {"z": z}, in_days(20), paths=12_000)
    errors = 100 * (model.zero([0.5, 2], {"z": z}, in_days(20)) - paths.zero())
    assert (np.abs(errors - expected) < 300 * paths.standard_error() + 0.3).all()


def test_libor_and_swaps_are_par_rates_with_the_right_derivatives():
    model, years, values = Piazzesi(), [0.5, 2, 5], np.array(list(STATE.values()))
    swaps = SwapRates(model, years)
    assert_allclose(swaps.rates(values), model.par(years, STATE), rtol=1e-9)
    assert model.libor(0.5, STATE) == pytest.approx(200 * (1 / model.discount(0.5, STATE) - 1))
    differences = (swaps.rates(values + 1e-7 * np.eye(4)) - swaps.rates(values - 1e-7 * np.eye(4))) / 2e-7
    assert_allclose(swaps.jacobian(values), differences.T, rtol=1e-5)


@pytest.mark.parametrize(("volatility", "years"), [("stochastic", [0.5, 2, 5]), ("constant", [0.5, 5])])
def test_rates_on_many_dates_are_inverted_to_their_states(volatility, years):
    model, calendar = Piazzesi(volatility=volatility), bank_schedule("fed").on(["1994-02-04", "1996-05-02"])
    states = {"theta": [0.03, 0.0525], "s": [0.002, -0.001], "z": [0.9, -0.2]}
    states |= {"v": [0.0002, 0.0006]} if volatility == "stochastic" else {}
    implied = model.implied_state(model.par(years, states, calendar), states["theta"], calendar)
    for name, values in states.items():
        assert_allclose(implied[name], values, rtol=1e-6)


def test_rates_that_no_state_gives_are_refused():
    with pytest.raises(NoSolutionError, match="negative"):
        Piazzesi().implied_state([5.5, 5.5, 3.0], 0.0522)
    with pytest.raises(InputError, match="3 rates"):
        Piazzesi().implied_state([5.5, 5.5], 0.0522)


def test_an_exploding_variance_coefficient_is_reported():
    with pytest.raises(NoSolutionError, match="explode"):
        Piazzesi(sigma_v=0.5, q_v=0, q_s=200, lambda_v=0).zero(30)


def test_constant_volatility_says_that_it_ignores_v():
    model = Piazzesi(volatility="constant")
    curve = model.curve(2, {"v": 0.01})
    assert curve.zero[0] == pytest.approx(model.zero(2))
    assert "v has no effect" in curve.notes[0]
