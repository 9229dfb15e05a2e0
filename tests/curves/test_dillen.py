"""Reference values are from a separate implementation of the paper's corrected equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.stats import skellam

from policylab.calendars.meetings import listed_calendar
from policylab.curves import (
    Dillen,
    dillen_closed_form,
    even_calendar,
    nelson_siegel_case,
    nelson_siegel_factors,
)
from policylab.errors import InputError

STATE = {"r": 0.035, "x": 0.05}
CALENDAR = even_calendar(first=0.075)
YEARS = np.array([0, 0.05, 0.1, 0.33, 1, 2.6, 10, 30])


def test_figure_1():
    yields = Dillen().zero([0.25, 1, 5, 10], STATE, CALENDAR)
    assert_allclose(yields, [3.628110, 3.932074, 4.337415, 4.387491], atol=5e-7, rtol=0)
    years = np.arange(1, 1001) / 100
    forwards = Dillen().forward(years, STATE, CALENDAR)
    # Convexity tilts each step, so the top is a band, and the reference's 4.473 is one point of it.
    top = forwards[(years > 2.85) & (years < 3.15)]
    assert 4.471 < top.min() < 4.473 < top.max() < 4.476
    assert years[forwards.argmax()] == pytest.approx(3, abs=0.4)


def test_convexity():
    full = Dillen().curve([1, 2, 5, 10], STATE, CALENDAR)
    bare = dillen_closed_form(Dillen(), [1, 2, 5, 10], STATE, CALENDAR, convexity=False)
    assert_allclose(100 * (bare.zero - full.zero), [0.1, 0.6, 2.8, 4.7], atol=0.05)
    assert 100 * (bare.forward - full.forward)[-1] == pytest.approx(6.8, abs=0.05)
    one_meeting = dillen_closed_form(Dillen(), 0.175, STATE, CALENDAR, convexity=False).forward[0]
    assert (one_meeting - Dillen().forward(0.175, STATE, CALENDAR)) / 100 == pytest.approx(
        3.264e-7, abs=5e-11
    )


def test_calendar_effects():
    state = {"r": 0.025, "x": 0.045}
    assert Dillen().zero(1 / 12, state, even_calendar(first=1 / 365)) == pytest.approx(2.6934, abs=5e-5)
    after, before = (Dillen().forward(0.26, state, even_calendar(first=first)) for first in (0.125, 0))
    assert 100 * (after - before) == pytest.approx(-16.2, abs=0.05)


@pytest.mark.parametrize(
    "changes", [{}, {"beta": 400}, {"beta": 0}, {"beta": 600}, {"kappa": 0}, {"q0": 0.2, "q1": 3}]
)
@pytest.mark.parametrize("first", [0, 0.075])
def test_the_recursion_equals_the_closed_form(changes, first):
    model, calendar = Dillen(**changes), even_calendar(first=first)
    ours, closed = model.curve(YEARS, STATE, calendar), dillen_closed_form(model, YEARS, STATE, calendar)
    assert_allclose(ours.zero, closed.zero, atol=1e-10)
    assert_allclose(ours.forward, closed.forward, atol=1e-10)


def test_gamma_one_is_nelson_siegel_and_continuous_with_its_neighbours():
    case = nelson_siegel_case(Dillen(kappa=0.842884, sigma=0, lambda0=0))
    assert case.beta == pytest.approx(40, abs=1e-4)
    steps = np.searchsorted(CALENDAR.times(30), YEARS) / 8
    forwards = case.forward(YEARS, STATE, CALENDAR)
    assert_allclose(nelson_siegel_factors(case, STATE, CALENDAR).forward(steps), forwards, atol=1e-11)
    for nudge in (-1e-9, 0, 1e-9):
        near = Dillen(**{**case.parameters(), "kappa": case.kappa + nudge})
        assert_allclose(dillen_closed_form(near, YEARS, STATE, CALENDAR).forward, forwards, atol=1e-8)
    with pytest.raises(InputError, match=r"gamma = 1, not 1\.007165"):
        nelson_siegel_factors(Dillen())


def test_the_closed_form_refuses_what_it_does_not_cover():
    with pytest.raises(InputError, match="evenly spaced"):
        dillen_closed_form(Dillen(), 1, None, listed_calendar([0.1, 0.3]))
    with pytest.raises(InputError, match="no lag"):
        dillen_closed_form(Dillen(lag=0.01), 1)


def test_two_factors():
    model = Dillen(factors=2, kappa1=3, rho=0.5, sigma=0, sigma1=0, lambda0=0)
    forward = model.forward(1, {"r": 0.035, "x": 0.055, "x1": 0.005}, CALENDAR)
    assert forward == pytest.approx(4.29091, abs=5e-6)
    idle = Dillen(factors=2, sigma1=0).zero(YEARS, STATE, CALENDAR)
    assert_allclose(idle, Dillen().zero(YEARS, STATE, CALENDAR), atol=1e-12)


def test_equal_speeds_are_continuous_with_their_neighbours():
    state = {**STATE, "x1": 0.01}
    below, at, above = (Dillen(factors=2, kappa1=0.9 + step).zero(YEARS, state) for step in (-1e-6, 0, 1e-6))
    assert_allclose(at, (below + above) / 2, atol=1e-11)


def test_a_taylor_target_is_tracked_in_expectation():
    model = Dillen(target="taylor", beta=400, lambda0=0, sigma_pi=0, sigma_y=0)
    gaps = expm(-np.array([[0.5, -0.2], [0.2, 0.8]]) * 0.95) @ [0.01, -0.02]
    forward = model.forward(1, {"inflation_gap": 0.01, "output_gap": -0.02}, CALENDAR)
    assert forward == pytest.approx(4.5 + 100 * gaps @ [1.5, 0.5], abs=1e-12)


def test_a_price_of_risk_changes_the_speed_and_the_mean():
    kappa = 0.9 - 0.033 * 2
    shifted = Dillen(kappa=kappa, x_star=(0.9 * 0.045 + 0.033 * 0.3) / kappa).zero(YEARS, STATE)
    model = Dillen(q0=0.3, q1=2)
    assert_allclose(model.zero(YEARS, STATE), shifted, atol=1e-12)
    assert_allclose(model.term_premium(YEARS, STATE), shifted - Dillen().zero(YEARS, STATE), atol=1e-12)


def test_the_overnight_spread_adds_a_vasicek_yield():
    years = YEARS[1:]
    once, twice = (-np.expm1(-speed * years) / speed for speed in (2, 4))
    added = 0.001 + (0.003 * once - 0.02**2 * (years - 2 * once + twice) / 4 / 2) / years
    model = Dillen(kappa_delta=2, delta_star=0.001, sigma_delta=0.02)
    assert_allclose(model.zero(years, {**STATE, "delta": 0.004}) - Dillen().zero(years, STATE), 100 * added)


def test_the_lag_before_and_after_an_announcement():
    lag, years = 7 / 365, YEARS[1:]
    expected = np.exp(-0.035 * lag) * Dillen().discount(years - lag, STATE, CALENDAR)
    assert_allclose(Dillen(lag=lag).discount(years, STATE, CALENDAR), expected, rtol=1e-13)
    waiting = {"r": 0.0325, "x": 0.05, "announced": 0.0025, "effective_in": 3 / 365}
    prices = Dillen(lag=lag).discount(years, waiting, CALENDAR)
    assert_allclose(prices, expected * np.exp(0.0025 * 3 / 365), rtol=1e-13)
    assert_allclose(Dillen(lag=lag).forward(np.array([0, 2, 4]) / 365, waiting, CALENDAR), [3.25, 3.25, 3.5])


def test_a_pending_decision_has_skellam_probabilities():
    row = Dillen().meeting_probabilities(STATE, even_calendar(first=0), meetings=1, paths=10).iloc[0]
    law = skellam(0.2 + 40 * 0.015, 0.2)
    assert_allclose([row.cut, row.hold, row.rise], [law.cdf(-1), law.pmf(0), law.sf(0)], atol=1e-10)
    assert row.expected_move == pytest.approx(0.15)
    assert_allclose(
        Dillen(lambda0=0).decisions.chances(np.array([0, 0.025])), [[0, 1, 0], [0, 1 / np.e, 1 - 1 / np.e]]
    )
