"""The recursions with a vector state that changes at monthly releases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec
from scipy.linalg import expm

from policylab.curves import Piazzesi, even_calendar
from policylab.curves.dillen import paths as dillen_paths
from policylab.curves.dillen import recursion as dillen_recursion
from policylab.curves.dynamics import Releases, Target
from policylab.curves.moves import signed_intensities
from policylab.curves.numerics import linear_flow
from policylab.curves.piazzesi import equations as piazzesi_equations
from policylab.curves.piazzesi import paths as piazzesi_paths

ECONOMY = Releases(np.array([[0.9, 0.1], [-0.2, 0.7]]), np.array([[0.3, 0.0, 0.1], [0.1, 0.2, 0.0]]))
TARGET = Target(0.04, np.array([0.01, 0.005]), ECONOMY)
TODAY = np.array([1.0, -0.5])


@pytest.mark.parametrize(
    "calendar", [even_calendar(8, first=0.05), even_calendar(12, first=0), even_calendar(4)]
)
def test_dillen_equals_the_recursion_taken_event_by_event(calendar):
    decisions, maturity = dillen_recursion.Decisions(0.0025, 160, 0.2), 3.02
    events = [(round(time, 9), "meeting") for time in calendar.times(maturity)]
    events += [(round(month / 12, 9), "a release") for month in range(1, 37)]
    a, f, b, now = 0.0, 0.0, np.zeros(2), maturity
    for time, kind in sorted(events, reverse=True):
        f, now = f + now - time, time
        if kind == "meeting":
            a += 0.4 * (np.cosh(0.0025 * f) - 1) - 0.4 * f * 0.04
            b, f = b + 0.4 * f * TARGET.weights, 0.6 * f
        else:
            a, b = a + np.sum((b @ ECONOMY.impact) ** 2) / 2, ECONOMY.transition.T @ b
    price = dillen_recursion.log_price(np.array([maturity, 1]), calendar.grid(maturity), decisions, TARGET)
    assert_allclose([price.constant[0, 0], price.rate[0, 0], *price.state[0, 0]], [a, f + now, *b], atol=1e-8)


def test_dillen_with_releases_agrees_with_its_simulation():
    decisions, years, meetings = (
        dillen_recursion.Decisions(0.0025, 160, 0.2),
        np.array([0.5, 2]),
        even_calendar().grid(2),
    )
    price = dillen_recursion.log_price(years, meetings, decisions, TARGET)
    formula = -100 * (price.constant - 0.03 * price.rate - price.state @ TODAY)[0] / years
    rng = np.random.default_rng(0)
    paths = dillen_paths.simulate(
        years, meetings[0], decisions, TARGET, rate=0.03, state=TODAY, paths=20_000, rng=rng
    )
    assert (np.abs(paths.zero() - formula) < 3.5 * paths.standard_error()).all()


@pytest.mark.parametrize("first", [0.05, 1 / 12, 1 / 12 - 0.5 / 365], ids=["apart", "together", "within"])
def test_piazzesi_with_releases_agrees_with_its_simulation(first):
    core, years, meetings = Piazzesi().core(), np.array([0.25, 1]), even_calendar(12, first=first).grid(1)
    factor = piazzesi_equations.ReleasedFactor(-core.lambda_theta * 3 * TARGET.weights, ECONOMY)
    state = np.array([0.04, 0.002, 0.0004, *TODAY])
    formula = (
        -100 * np.r_[1, state] @ piazzesi_equations.log_price(years, meetings, core, factor)[:, 0] / years
    )
    rng = np.random.default_rng(0)
    paths = piazzesi_paths.simulate(years, meetings[0], core, factor, state=state, paths=10_000, rng=rng)
    assert (np.abs(paths.zero() - formula) < 3.5 * paths.standard_error()).all()


def test_a_negative_intensity_given_to_the_other_side_keeps_the_drift():
    pull = np.linspace(-30, 30, 13)
    rises, cuts = signed_intensities(10, pull)
    assert min(rises.min(), cuts.min()) == 0
    assert_allclose(rises - cuts, 2 * pull)


def test_the_linear_flow_equals_quadrature_even_when_stiff():
    drift, noise = np.array([[-300.0, 0], [2, -0.1]]), np.array([[1.0, 0.3], [0.3, 2]])
    flow, gathered = linear_flow(drift, noise, np.array([0, 5.0]))
    assert_allclose(flow, [np.eye(2), expm(5 * drift)], atol=1e-11)
    expected = quad_vec(
        lambda t: expm(drift * t) @ noise @ expm(drift * t).T, 0, 5, points=[0.01, 0.05, 0.2], epsrel=1e-12
    )[0]
    assert_allclose(gathered, [np.zeros((2, 2)), expected], rtol=1e-9)
