"""Reference values are from a separate implementation of the paper's corrected equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from policylab.calendars.meetings import listed_calendar
from policylab.curves import Realdon, even_calendar
from policylab.errors import InputError, NoSolutionError

RICH = {"a": 0.7, "sigma": 0.01, "rho": 0.3, "b": 0.25, "m": 0.05, "q": 0.02, "k": 160}
STATE = {"x": 0.03, "y": 0.05, "s": 0.002}


def test_the_base_case():
    assert_allclose(
        Realdon().zero([1, 5, 10, 20]), [5.000486, 5.010650, 5.035093, 5.088780], atol=5.1e-7, rtol=0
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"approximate": False}, 5.088209),
        ({"timing": "meetings", "k": 0.5}, 5.088809),
        ({"factor": "cir"}, 5.120962),
        ({"factor": "cir", "approximate": False}, 5.119539),
        ({"factor": "cir", "timing": "meetings", "k": 0.5}, 5.121027),
    ],
)
def test_the_variants(options, expected):
    assert Realdon(**options).zero(20) == pytest.approx(expected, abs=5e-7)


def test_the_error_of_the_approximation():
    states = {"x": [0.05, 0.05, 0.03, 0.08, 0.08], "y": [0.05, 0.08, 0.08, 0.03, 0.08]}
    errors = Realdon(approximate=False).zero(20, states) - Realdon().zero(20, states)
    assert_allclose(100 * errors, [-0.06, -0.32, -0.59, 0.52, 0.09], atol=0.005)
    exact, linear = (Realdon(q=0.1, pi=0.005, approximate=flag).zero(20) for flag in (False, True))
    assert 100 * abs(exact - linear) == pytest.approx(1.8, abs=0.05)


@pytest.mark.parametrize(
    ("name", "values", "x", "y", "expected"),
    [
        ("q", (0.05, 0.1, 0.2), 0.05, 0.05, (5.0888, 4.9863, 4.5761)),
        ("b", (0.05, 0.1, 0.2, 0.5), 0.05, 0.05, (5.0220, 5.0888, 5.1599, 5.2273)),
        ("k", (2, 4, 8, 16), 0.08, 0.08, (7.9909, 7.9658, 7.8782, 7.6092)),
        ("k", (2, 4, 8, 16), 0.03, 0.08, (3.2328, 3.4341, 3.7572, 4.1675)),
    ],
)
def test_comparative_statics(name, values, x, y, expected):
    yields = [Realdon(**{name: value}).zero(20, {"x": x, "y": y}) for value in values]
    assert_allclose(yields, expected, atol=5e-5, rtol=0)


def test_the_corrected_closed_form():
    loadings = Realdon(**RICH).loadings(10)
    a, b, n = 0.7, 0.25, 0.4
    on_y = -1 / b + np.exp(-n * 10) / (b - n) - n * np.exp(-b * 10) / (b * (b - n))
    slopes = [np.expm1(-n * 10) / n, on_y, (np.exp(-a * 10) - np.exp(-n * 10)) / (a - n)]
    assert_allclose(-loadings.slopes[0] / 10, slopes, rtol=1e-12)
    assert -loadings.constant[0] / 10 == pytest.approx(-0.2065058627, abs=5e-11)


def test_the_corrected_meeting_coefficients():
    assert -Realdon(timing="meetings", k=20).loadings(1.125).on("x")[0] * 1.125 / 100 == pytest.approx(
        -0.924376, abs=5e-7
    )
    for a, expected in ((0.2, 1.0506e-3), (1, 1.757e-4)):
        constant = Realdon(timing="meetings", k=0, a=a, sigma=0.01).loadings(5).constant[0]
        assert -constant * 5 / 100 == pytest.approx(expected, rel=3e-4)


def test_frequent_meetings_tend_to_changes_at_any_time():
    shared, state = {"b": 0.25, "m": 0.05, "q": 0.02}, {"x": 0.03, "y": 0.05}
    limit = Realdon(k=160, **shared).zero(10, state)
    for per_year, gap, digit in ((8, -0.23, 0.01), (52, -0.035, 0.001), (365, -0.005, 0.001)):
        ours = Realdon(timing="meetings", k=160 / per_year, **shared).zero(10, state, even_calendar(per_year))
        assert 100 * (ours - limit) == pytest.approx(gap, abs=digit / 2)


@pytest.mark.parametrize("changes", [{}, {"a": 0}, {"a": 0, "b": 0}, {"factor": "cir", "rho": 0, "q": 0.2}])
def test_the_meeting_recursion_equals_numerical_integration(changes):
    model = Realdon(**{**RICH, "k": 20, "timing": "meetings", **changes})
    edges, n, cir = [0, 0.04, 0.3, 0.35, 1.2, 2.5], 0.05, model.factor == "cir"

    def slopes(_, c):
        variance = (model.q * c[2]) ** 2 / 2
        constant = model.rho * model.q * 0.01 * c[2] * c[3] + (0.01 * c[3]) ** 2 / 2 + model.b * 0.05 * c[2]
        return [constant + variance * (not cir), -1, variance * cir - model.b * c[2], -1 - model.a * c[3]]

    c = np.zeros(4)
    for span in np.diff(edges)[::-1]:
        c[1:3] += [-n * c[1], n * c[1]]
        c = solve_ivp(slopes, (0, span), c, "DOP853", rtol=1e-12, atol=1e-15).y[:, -1]
    ours = model.zero(2.5, STATE, listed_calendar(edges[1:-1], then_per_year=0))
    assert ours == pytest.approx(-100 * c @ [1, *STATE.values()] / 2.5, abs=1e-10)


@pytest.mark.parametrize("timing", ["any-time", "meetings"])
@pytest.mark.parametrize(
    ("name", "at"), [("a", 0), ("b", 0), ("k", 0), ("q", 0), ("a", 0.05), ("b", 0.05), ("a", 0.25)]
)
@pytest.mark.parametrize("factor", [{}, {"factor": "cir", "rho": 0}])
def test_singular_points_are_continuous(timing, name, at, factor):
    base = {**RICH, "k": 20, "timing": timing, **factor}
    exact, *near = (Realdon(**{**base, name: at + step}).curve([0.5, 10], STATE) for step in (0, 1e-10, 2e-7))
    for other, allowed in zip(near, (1e-7, 1e-4), strict=True):
        assert_allclose([other.zero, other.forward], [exact.zero, exact.forward], atol=allowed, rtol=0)


@pytest.mark.parametrize("options", [{}, {"factor": "cir"}, {"timing": "meetings", "k": 30}])
def test_the_factor_is_recovered_from_a_yield(options):
    model, states = Realdon(**options), {"x": 0.01, "y": np.array([0.0, 0.02, 0.04])}
    assert_allclose(model.implied_factor(2, model.zero(2, states), {"x": 0.01}), states["y"], atol=1e-11)


def test_a_yield_that_cannot_reveal_the_factor_is_refused():
    with pytest.raises(NoSolutionError, match="does not depend on y"):
        Realdon(timing="meetings").implied_factor(0.1, 5)
    with pytest.raises(NoSolutionError, match="not negative"):
        Realdon(factor="cir").implied_factor(2, 1.0)


@pytest.mark.parametrize(
    ("options", "idle"),
    [({"timing": "meetings"}, {"approximate": False}), ({"factor": "cir", "sigma": 0.01}, {"rho": 0.3})],
)
def test_a_setting_of_another_variant_is_noted_and_changes_nothing(options, idle):
    plain, given = Realdon(**options), Realdon(**options, **idle)
    assert given.zero(5) == plain.zero(5)
    assert given.simulate(1, paths=5).discount.tolist() == plain.simulate(1, paths=5).discount.tolist()
    assert f"{next(iter(idle))} has no effect" in given.curve(5).notes[-1]


def test_a_move_probability_a_little_above_one_is_priced_with_a_note():
    pricer, state = Realdon(timing="meetings", k=40, b=0.25, m=0.05, q=0.02), {"x": 0.02, "y": 0.06}
    curve = pricer.curve(2, state)
    assert "k |y - x| = 1.6 is outside [0, 1]" in curve.notes[-1]
    capped = pricer.simulate(2, state, paths=20_000).zero()
    assert 100 * (curve.zero - capped).item() == pytest.approx(37, abs=1.5)


def test_a_move_probability_far_above_one_is_refused():
    with pytest.raises(InputError, match=r"probability k \|y - x\| = 3.2"):
        Realdon(timing="meetings", k=80).zero(2, {"x": 0.02, "y": 0.06})
