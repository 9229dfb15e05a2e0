"""What every pricer promises, and how each refuses bad input."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from policylab.calendars.meetings import listed_calendar
from policylab.curves import (
    Dillen,
    Piazzesi,
    Realdon,
    Renne,
    bank_schedule,
    calendar_effect,
    even_calendar,
    make_pricer,
)
from policylab.curves.factories import MODELS
from policylab.curves.views import forward_steps
from policylab.errors import InputError

SPREAD = {"a": 0.7, "sigma": 0.01, "b": 0.25, "m": 0.05}
REALDON = {"x": 0.03, "y": 0.04, "s": 0.002}
WAITING = {"r": 0.03, "x": 0.05, "delta": 0.004, "announced": 0.005, "effective_in": 0.01}
# Each pricer, a state, its short rate, and the formula's own error in bp at two years.
CASES = {
    "dillen": (Dillen(), {"r": 0.035, "x": 0.05}, 3.5, 0.1),
    "dillen-two": (Dillen(factors=2, q0=0.3), {"r": -0.005, "x": 0.01, "x1": -0.01}, -0.5, 0.1),
    "dillen-taylor": (Dillen(target="taylor"), {"r": 0.02, "inflation_gap": 0.02}, 2, 0.1),
    "dillen-frictions": (
        Dillen(lag=0.15, sigma_delta=0.02, kappa_delta=2, delta_star=0.001),
        WAITING,
        3.4,
        0.1,
    ),
    "realdon": (Realdon(k=160, q=0.02, rho=0.3, **SPREAD), REALDON, 3.2, 0.1),
    "realdon-exact": (Realdon(k=160, q=0.02, approximate=False, **SPREAD), REALDON, 3.2, 0.4),
    "realdon-cir": (Realdon(k=160, q=0.1, factor="cir", **SPREAD), REALDON, 3.2, 0.1),
    "realdon-meetings": (Realdon(k=10, q=0.02, rho=-0.5, timing="meetings", **SPREAD), REALDON, 3.2, 0.1),
    "realdon-cir-meetings": (
        Realdon(k=10, q=0.1, factor="cir", timing="meetings", **SPREAD),
        REALDON,
        3.2,
        0.1,
    ),
    "piazzesi": (Piazzesi(), {"theta": 0.04, "s": 0.003, "z": 0.47}, 4.3, 0.5),
    "piazzesi-constant": (Piazzesi(volatility="constant"), {"theta": 0.06, "z": -0.47}, 6, 0.5),
    "renne": (Renne(noise="none"), {"rate": 0.5, "phase": "easing", "s": 2e-6}, 0.5 * 365 / 360, 0),
    "renne-physical": (Renne(measure="physical", noise="after-2008"), {"rate": 4}, 4 * 365 / 360 - 0.476, 0),
}
CALENDAR = listed_calendar(np.array([11, 50, 85, 141, 190, 230]) / 365)
each_case = pytest.mark.parametrize(("pricer", "state", "short", "error"), CASES.values(), ids=CASES)
each_model = pytest.mark.parametrize(
    "pricer", [*map(make_pricer, MODELS), Realdon(timing="meetings", factor="cir")], ids=[*MODELS, "cir"]
)


@each_case
def test_the_formula_agrees_with_its_simulation(pricer, state, short, error):
    years = [0.2, 1, 2]
    paths = pricer.simulate(
        years, state, CALENDAR, paths=10_000 if pricer.model != "dillen" else 30_000, seed=1
    )
    gap = 100 * np.abs(paths.zero() - pricer.zero(years, state, CALENDAR))
    assert (gap < 350 * paths.standard_error() + error).all()
    assert 100 * paths.standard_error().max() < 1.5


@each_case
def test_meeting_probabilities_agree_with_counted_moves(pricer, state, short, error):
    table = pricer.meeting_probabilities(state, CALENDAR, meetings=3, paths=10_000)
    moves = pricer.simulate(0.3, state, CALENDAR, paths=10_000, seed=5).moves
    counted = np.column_stack([(moves < 0).mean(0), (moves == 0).mean(0), (moves > 0).mean(0)])
    assert_allclose(table[["cut", "hold", "rise"]], counted, atol=0.025)
    assert_allclose(table[["cut", "hold", "rise"]].sum(axis=1), 1)
    assert_allclose(table.expected_move, moves.mean(0), atol=0.015)
    assert_allclose(table.time, np.array([11, 50, 85]) / 365)


@each_case
@pytest.mark.parametrize("calendar", [CALENDAR, even_calendar(first=0)], ids=["later", "today"])
def test_maturity_zero_gives_the_short_rate(pricer, state, short, error, calendar):
    for method in (pricer.zero, pricer.forward, pricer.par):
        assert method([0, 3], state, calendar)[0] == pytest.approx(
            short, abs=3e-4 if pricer.model == "renne" else 1e-9
        )
        assert method(0, state, calendar) == pytest.approx(method([0, 3], state, calendar)[0], abs=1e-9)
    assert pricer.discount(0, state, calendar) == 1


@pytest.mark.parametrize("name", [name for name in CASES if "renne" not in name])
def test_forwards_are_the_slope_of_the_log_price(name):
    (pricer, state, *_), years = CASES[name], np.array([0.005, 11.5 / 365, 0.2, 1.7, 12])
    below, above = np.log(pricer.discount(np.r_[years - 1e-5, years + 1e-5], state, CALENDAR)).reshape(2, -1)
    assert_allclose(pricer.forward(years, state, CALENDAR), 100 * (below - above) / 2e-5, atol=2e-5, rtol=0)


@each_model
def test_a_par_bond_is_worth_one(pricer):
    for maturity, frequency, dates in ((2, 1, [1, 2]), (1.2, 2, [0.2, 0.7, 1.2]), (0.1, 2, [0.1])):
        prices = pricer.discount(dates)
        coupons = pricer.par([5, maturity], frequency=frequency)[1] / 100 * np.diff(dates, prepend=0)
        assert coupons @ prices + prices[-1] == pytest.approx(1, abs=1e-9)


@each_model
def test_states_and_maturities_are_vectorised_in_any_order(pricer):
    name = next(iter(pricer.state()))
    values = np.array([[1, 2, 3], [4, 5, 0]]) / (1 if name == "rate" else 100)
    years = [3, 0.5, 3, 0.01]
    for method in (pricer.zero, pricer.forward, pricer.par, pricer.discount):
        together = method(years, {name: values}, CALENDAR)
        assert together.shape == (2, 3, 4)
        assert_allclose(
            together[1, 0], [method(year, {name: values[1, 0]}, CALENDAR) for year in years], atol=1e-6
        )
    assert list(pricer.curve(years, {name: values}).table()) == ["state", "maturity", "yield", "forward"]


@each_model
@pytest.mark.parametrize("options", [{}, {"meeting_day": "decided", "moves_on": "effective"}])
def test_many_dates_at_once_equal_one_at_a_time(pricer, options):
    schedule, dates = (
        bank_schedule("ecb"),
        ["2024-06-06", "2000-03-01", "2024-06-07", "2027-11-30", "2030-01-01"],
    )
    name, years = next(iter(pricer.state())), [0.01, 0.25, 3]
    values = np.arange(1, 6) / (1 if name == "rate" else 100)
    together = pricer.curve(years, {name: values}, schedule.on(dates, **options))
    for row, date in enumerate(dates):
        alone = pricer.curve(years, {name: values[row]}, schedule.on(date, **options))
        assert_allclose([together.zero[row], together.forward[row]], [alone.zero, alone.forward], atol=1e-6)
    assert pricer.zero(years, None, schedule.on(dates)).shape == (5, 3)
    assert pricer.zero(years, {name: values[:2, None]}, schedule.on(dates)).shape == (2, 5, 3)


@each_model
def test_a_calendar_without_meetings_is_priced(pricer):
    none, distant = listed_calendar([]), listed_calendar([50])
    assert_allclose(pricer.zero([0, 2], None, none), pricer.zero([0, 2], None, distant))


@each_model
def test_simulations_are_seeded(pricer):
    first, again, other = (pricer.simulate([1, 0, 0.5], paths=400, seed=seed) for seed in (3, 3, 4))
    assert_array_equal(first.times.round(2), [0, 0.5, 1])
    assert_array_equal(first.short_rate, again.short_rate)
    assert (first.short_rate != other.short_rate).any()
    steps = np.diff(first.policy_rate) / 0.25
    assert_allclose(steps, steps.round(), atol=1e-9)


@each_model
def test_parameters_survive_a_round_trip(pricer):
    assert make_pricer(pricer.model, pricer.parameters()) == pricer


def test_a_meeting_at_maturity_is_left_out_and_forwards_step_after_it():
    state = {"r": 0.02, "x": 0.045}
    assert_allclose(Dillen().forward([0.125, 0.125 + 1e-8], state), [2, 2.25])
    steps = forward_steps(Dillen(), 0.5, state)
    jumps = steps.forward.diff().abs() > 0.01
    assert_allclose(steps.maturity[jumps], [0.125, 0.25, 0.375], atol=1e-7)
    effect = calendar_effect(Dillen(), 1 / 12, state, points=4)
    assert_allclose(effect["yield"], [2.25, 2.125, 2, 2], atol=1e-4)


def test_notes_name_idle_parameters_and_doubtful_units():
    assert Dillen().notes(10) == []
    assert "kappa1 has no effect unless factors = 2" in Dillen(kappa1=2).notes(1)[0]
    assert "50% a year" in Dillen().notes(1, {"r": 0.5})[0]
    assert "percentage points" in Renne().notes(1, {"s": 0.01})[0]


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        ("dilen", {}, "Did you mean 'dillen'"),
        ("dillen", {"kapa": 1}, "Did you mean 'kappa'"),
        ("dillen", {"x_star": 3.5}, r"x_star = 3\.5 looks like percent.*0\.035"),
        ("dillen", {"d": 0.25}, r"d = 0\.25 looks like percent"),
        ("dillen", {"beta": "40"}, "beta must be a number"),
        ("dillen", {"beta": True}, "beta must be a number"),
        ("dillen", {"beta": None}, "beta must be a number"),
        ("dillen", {"beta": [1, 2]}, "beta must be a number"),
        ("dillen", {"beta": 10**400}, "beta must be a finite"),
        ("dillen", {"sigma": float("nan")}, "sigma must be a finite"),
        ("dillen", {"sigma": -0.01}, "sigma = -0.01 cannot be negative"),
        ("dillen", {"beta": 900}, "overshoots"),
        ("dillen", {"factors": 3}, "factors must be 1 or 2"),
        ("dillen", {"factors": True}, "factors must be 1 or 2"),
        ("dillen", {"lag": 7}, "lag = 7 is not a time in years"),
        ("dillen", {"q1": 100}, "price of risk"),
        ("realdon", {"rho": 1.5}, "correlation"),
        ("realdon", {"approximate": "no"}, "approximate must be true or false"),
        ("realdon", {"timing": "meeting"}, "Did you mean 'meetings'"),
        ("piazzesi", {"volatility": "constant", "sigma_v": 0.01}, "sigma_v must be 0"),
        ("renne", {"k_rise": 1.2}, "k_rise = 1.2 is not a probability"),
        ("renne", {"p": -0.1}, "p = -0.1 is not a probability"),
        ("renne", {"noise": "none", "w": 0.1}, "w cannot be set"),
    ],
)
def test_bad_parameters_are_named(model, parameters, message):
    with pytest.raises(InputError, match=message):
        make_pricer(model, parameters)


@pytest.mark.parametrize(
    ("pricer", "maturities", "state", "message"),
    [
        (Dillen(), [1, -2], {}, "maturity = -2 cannot be negative"),
        (Dillen(), [np.nan], {}, "maturity must be a finite"),
        (Dillen(), 120, {}, "limit of 100 years"),
        (Dillen(), [], {}, "one maturity"),
        (Dillen(), ["1"], {}, "maturity must be a number"),
        (Dillen(), [1, True], {}, "maturity must be a number"),
        (Dillen(), np.ones(5001), {}, "limit of 5,000"),
        (Dillen(), 1, {"r": [0.01, 3.5]}, r"r = 3\.5 looks like percent"),
        (Dillen(), 1, {"x1": 0.01}, "Unknown dillen state 'x1'"),
        (Dillen(), 1, {"r": [0, 0], "x": [0, 0, 0]}, "shapes"),
        (Dillen(), 1, 0.03, "maps names"),
        (Realdon(factor="cir"), 1, {"y": -0.01}, "y = -0.01 cannot be negative"),
        (Piazzesi(), 1, {"v": -1e-4}, "v = -0.0001 is not a variance"),
        (Piazzesi(), 1, {"teta": 0.05}, "Did you mean 'theta'"),
        (Renne(), 1, {"rate": 2.1}, "rate = 2.1 is off the model's grid"),
        (Renne(), 1, {"rate": -0.25}, "rate = -0.25 is off"),
        (Renne(), 1, {"rate": 0.035}, r"Write 3\.5"),
        (Renne(), 1, {"phase": "tightning"}, "Did you mean 'tightening'"),
    ],
)
def test_bad_maturities_and_states_are_named(pricer, maturities, state, message):
    with pytest.raises(InputError, match=message):
        pricer.zero(maturities, state)


def test_too_much_work_is_refused_at_once():
    with pytest.raises(InputError, match="limit of 20,000"):
        Dillen().zero(100, None, even_calendar(365))
    with pytest.raises(InputError, match="too many"):
        Renne().simulate(100, paths=1_000_000)
