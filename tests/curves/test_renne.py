"""Reference values are from a separate implementation of the paper's equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import hyp1f1

from policylab.calendars.meetings import listed_calendar
from policylab.curves import Renne, bank_schedule, even_calendar
from policylab.curves.views import curves_by_phase

PHASES = ["tightening", "status quo", "easing"]
RATES = np.arange(41) / 4


def monthly(first):
    return even_calendar(12, first=first / 365)


def daily_recursion(chain, life, shares):
    """One 123 by 123 matrix for each day, as in the paper. `shares` maps meeting days to 1 or a half."""
    matrices = {share: chain.matrix(meeting=share > 0, share=share) for share in (0, 0.5, 1)}
    values = discount = 1 / (1 + RATES.repeat(3) / 36000)
    for day in range(life - 1, 0, -1):
        values = discount * (matrices[shares.get(day, 0)] @ values)
    return (-36500 * np.log(values) / life).reshape(41, 3)


def test_one_year_yields():
    table = curves_by_phase(Renne(), 1, {"rate": 2}, monthly(15))
    assert list(table.phase) == PHASES
    assert_allclose(table["yield"], [2.68497, 2.23628, 1.86192], atol=5e-6, rtol=0)


@pytest.mark.parametrize(
    ("rate", "first", "expected"),
    [
        (2, 21, [[16.7, 28.8, 41.5, 49.4, 47.1], [16.2, 26.2, 34.4, 39.3, 39.5]]),
        (3.5, 17, [[19.6, 34.9, 54.3, 67.3, 62.9], [19.8, 33.9, 48.9, 56.1, 51.1]]),
        (2.5, 11, [[22.4, 35.4, 49.6, 57.9, 53.2], [22.8, 34.3, 44.8, 50.3, 48.5]]),
    ],
)
def test_gaps_between_phases(rate, first, expected):
    yields = Renne().zero([0.25, 0.5, 1, 2, 4], {"rate": rate, "phase": PHASES}, monthly(first))
    # The reference seems to be rounded twice: our 26.146 and 44.747 stand there as 26.2 and 44.8.
    assert_allclose(-100 * np.diff(yields, axis=0), expected, atol=0.055)


def test_uncertainty_by_phase():
    table = Renne(measure="physical").rate_uncertainty(91 / 365, monthly(15))
    risk = 100 * table.pivot(index="rate", columns="phase", values="std")[PHASES]
    assert_allclose(
        risk.loc[[1, 3, 5]], [[23.0, 22.1, 33.7], [27.5, 26.3, 34.3], [30.9, 28.8, 31.8]], atol=0.05
    )
    assert list(risk.index[(risk.easing > risk.tightening) & (risk.index < 9)]) == list(RATES[2:22])


def test_term_premiums():
    premiums = 100 * Renne().term_premium([1, 4], {"rate": [[1], [2], [4]], "phase": PHASES}, monthly(15))
    assert_allclose(premiums[..., 0], [[38, 9, 19], [42, 17, 10], [34, 17, -20]], atol=0.5)
    assert_allclose(premiums[..., 1], [[107, 69, 72], [122, 92, 80], [88, 66, 29]], atol=0.5)


def test_the_spread_and_the_noise():
    assert Renne().spread_loadings(1).s[0] == pytest.approx(13502.8, abs=0.05)
    for period, mean, std in (("before-2008", 0.0465, 0.161), ("after-2008", -0.4760, 0.259)):
        law, x = Renne(noise=period).noise_law(), 1 / 36500
        assert law.w + law.moment(1) == pytest.approx(mean, abs=5e-5)
        assert np.sqrt(law.moment(2) - law.moment(1) ** 2) == pytest.approx(std, abs=5e-4)
        transform = law.p * hyp1f1(law.alpha_p, law.alpha_p + law.beta_p, -x)
        transform += (1 - law.p) * hyp1f1(law.alpha_n, law.alpha_n + law.beta_n, x)
        added = Renne(noise=period).zero(1) - Renne(noise="none").zero(1)
        assert added == pytest.approx(law.w - np.log(transform) / x, abs=1e-8)  # 36500 times scipy's error


def test_the_chain_respects_its_bounds():
    chain = Renne().chain()
    matrix = chain.matrix(meeting=True).reshape(41, 3, 41, 3)
    assert_allclose(matrix.sum(axis=(2, 3)), 1)
    assert matrix.min() == 0
    assert not matrix[:, 0, :, 2].any() and not matrix[:, 2, :, 0].any()
    assert matrix[1, 2, 0, 2] == pytest.approx(chain.phases[1, 2, 2] * chain.cut[1])
    at_floor = Renne().meeting_probabilities({"rate": 0, "phase": "easing"}, meetings=1)
    assert at_floor.cut[0] == 0


def test_jumping_between_meetings_equals_the_daily_recursion():
    days, lives = [0, 1, 2, 30, 31, 200], np.array([1, 2, 3, 30, 31, 32, 201, 400])
    table = Renne().regime_yields(lives / 365, listed_calendar(np.divide(days, 365), then_per_year=0))
    for column, life in enumerate(lives):
        assert_allclose(
            table[:, column], daily_recursion(Renne().chain(), life, dict.fromkeys(days, 1)), atol=1e-9
        )


def test_many_dates_with_fortnightly_meetings_halved():
    schedule, rates = bank_schedule("ecb"), [4.75, 3.75, 3.75, 3.25, 0.0]
    dates = np.array(["2001-01-10", "2001-10-24", "2001-10-25", "2001-11-08", "2016-04-01"], "datetime64[D]")
    table = Renne().regime_yields([10 / 365, 1], schedule.on(dates), rates=rates)
    for row, date, rate in zip(table, dates.tolist(), rates, strict=True):
        shares = {(m.date - date).days: 0.5 if str(m.date) < "2001-11" else 1 for m in schedule.scheduled}
        expected = [daily_recursion(Renne().chain(), life, shares)[int(4 * rate)] for life in (10, 365)]
        assert_allclose(row, expected, atol=1e-9)
    assert "halved" in Renne().notes(1, None, schedule.on("2001-01-10"))[0]
    assert not Renne().notes(1, None, bank_schedule("fed").on("2001-01-10"))


def test_forwards_are_the_daily_rates_that_average_to_the_yield():
    curve = Renne().curve(np.arange(1, 101) / 365, {"phase": "Easing", "s": 1e-6}, monthly(15))
    assert_allclose(np.cumsum(curve.forward) / np.arange(1, 101), curve.zero, atol=1e-10)
    assert np.abs(np.diff(curve.forward[:30])).argmax() + 1 == 15


def test_a_meeting_time_is_the_day_in_which_it_falls():
    assert list(listed_calendar([0.0411, 0.08219, 45.6 / 365], then_per_year=0).days(1).meetings) == [
        15,
        30,
        45,
    ]
    assert list(monthly(15).days(1).meetings) == [15 + 365 * j // 12 for j in range(12)]


def test_a_meeting_today_is_already_decided():
    curve = Renne().curve(1, None, listed_calendar([0, 0.1, 0.2], then_per_year=12))
    assert curve.zero[0] == pytest.approx(
        Renne().zero(1, None, listed_calendar([0.1, 0.2], then_per_year=12))
    )
    assert "already holds" in curve.notes[-1]
