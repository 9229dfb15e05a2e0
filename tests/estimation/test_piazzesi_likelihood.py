"""The likelihood's parts against closed forms, and the whole against the pricer's own simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from policylab.calendars.meetings import DAY, listed_calendar
from policylab.curves import Piazzesi
from policylab.curves.moves import signed_intensities
from policylab.errors import NoSolutionError
from policylab.estimation.piazzesi import likelihood, moves, transitions
from policylab.estimation.piazzesi.example import example
from policylab.estimation.piazzesi.forecasts import meeting_forecasts
from policylab.estimation.piazzesi.history import History, Meetings, read_history
from policylab.estimation.piazzesi.states import Model, States, implied_states, make_model

PRICER = Piazzesi(measure="physical", lambda_bar=120, kappa_v=0.5, sigma_v=0.015, lambda_between=1e-9)
START = {"theta": 0.05, "s": 0.002, "v": 3e-4, "z": 0.5}


def test_without_feedback_the_move_is_a_difference_of_poisson_counts():
    pricer = Piazzesi(lambda_theta=0, lambda_bar=300)
    steps = np.array([-3.0, -1, 0, 1, 2, 4])
    found = moves.move_probability(pricer, np.full((6, 1), 150.0), steps)
    assert found[:, 0] == pytest.approx(stats.skellam.pmf(steps, 450 * DAY, 150 * DAY), rel=2e-4)


@pytest.mark.parametrize("negative", ["opposite", "zero"])
def test_with_feedback_it_follows_the_matrix_exponential(negative):
    pricer, steps = Piazzesi(negative_intensity=negative), np.arange(-12.0, 13)
    pulls = 400 + pricer.lambda_theta * pricer.jump * steps
    rises, cuts = signed_intensities(pricer.lambda_bar, pulls, negative=negative)
    generator = np.diag(rises[:-1], 1) + np.diag(cuts[1:], -1) - np.diag(rises + cuts)
    found = moves.step_probabilities(pricer, np.array(400.0), steps)
    assert found == pytest.approx(linalg.expm(generator * DAY)[12], abs=2e-6)


def test_absurd_intensities_are_refused():
    with pytest.raises(NoSolutionError, match="expected jumps"):
        moves.move_probability(Piazzesi(), np.array([[1e6]]), np.array([0.0]))


@pytest.mark.parametrize(("kappa_v", "sigma_v"), [(0.04, 0.0058), (0.01, 0.05), (2.0, 0.02), (1.0, 0.002)])
def test_the_variance_has_a_noncentral_chi_square_law(kappa_v, sigma_v):
    pricer, start, span = Piazzesi(kappa_v=kappa_v, sigma_v=sigma_v), 3e-4, 7 * DAY
    scale = sigma_v**2 * (1 - np.exp(-kappa_v * span)) / (4 * kappa_v)
    law = stats.ncx2(
        4 * kappa_v * pricer.v_bar / sigma_v**2, start * np.exp(-kappa_v * span) / scale, 0, scale
    )
    ends = law.mean() + law.std() * np.array([-2.0, 0, 3])
    found = transitions.variance_log_density(pricer, np.full(3, start), ends, np.full(3, span))
    assert found == pytest.approx(law.logpdf(ends), abs=1e-7)
    normal = transitions.variance_ahead(pricer, start, span)
    assert (normal.mean, normal.variance) == pytest.approx((law.mean(), law.var()), rel=1e-9, abs=0)


@pytest.fixture(scope="module")
def weeks():
    """Many independent meeting weeks from one state, as every other interval of one history."""
    count = 3000
    drawn = PRICER.simulate(7 * DAY, START, listed_calendar([3 * DAY], then_per_year=0), paths=count, seed=1)
    path = {
        name: np.column_stack([np.full(count, START[name]), drawn.states[name]]).ravel() for name in START
    }
    dates = pd.date_range("1900-01-01", periods=2 * count, freq="7D")
    meetings = Meetings(
        dates=dates[::2] + pd.Timedelta(days=4),
        interval=2 * np.arange(count),
        time=np.full(count, 3.5 * DAY),
        before=np.full(count, START["theta"]),
        move=drawn.moves[:, 0] / 100,
    )
    history = History(dates, None, None, path["theta"], None, meetings, pd.Series(index=dates[:0]))
    return history, States(**path, error=np.zeros(2 * count), log_jacobian=np.zeros(2 * count))


@pytest.mark.parametrize("name", ["lambda_bar", "lambda_z", "lambda_theta", "kappa_s", "kappa_z", "sigma_v"])
def test_scores_vanish_at_the_truth_and_nowhere_near_it(weeks, name):
    history, states = weeks
    draws = likelihood.common_draws(history, 4, 0)

    def t_ratio(share):
        pricers = (replace(PRICER, **{name: getattr(PRICER, name) * share * k}) for k in (1.0001, 1))
        high, low = (likelihood.simulated_terms(Model(one), history, states, draws)[::2] for one in pricers)
        return stats.ttest_1samp(high - low, 0).statistic

    assert abs(t_ratio(1)) < 3
    assert t_ratio({"kappa_z": 5, "lambda_theta": 3}.get(name, 2)) < -4


def test_forecasts_match_simulated_frequencies(weeks):
    history, states = weeks
    first = replace(history.meetings, **{name: values[:1] for name, values in vars(history.meetings).items()})
    row = meeting_forecasts(Model(PRICER), replace(history, meetings=first), states).iloc[0]
    calendar = listed_calendar([3 * DAY], then_per_year=0)
    drawn = PRICER.meeting_probabilities(START, calendar, meetings=1, paths=40_000).iloc[0]
    for outcome in ("rise", "hold", "cut"):
        assert row[f"{outcome}_probability"] == pytest.approx(drawn[outcome], abs=4 * drawn["standard_error"])
    assert row["expected_move"] == pytest.approx(drawn["expected_move"], abs=0.004)


@pytest.fixture(scope="module")
def known():
    drawn = example({"volatility": "stochastic"}, 0, years=3)
    return make_model(drawn.truth), drawn.sample, read_history(drawn.sample, np.array([0.5, 1, 2]))


def test_three_yields_give_the_states_that_price_the_others(known):
    model, sample, history = known
    states = implied_states(model, history)
    priced = model.pricer.zero(sample.maturities, states.named(), sample.calendar)
    assert priced == pytest.approx(sample.yields.to_numpy(), abs=1e-9)
    assert np.count_nonzero(history.meetings.move) > 3 >= len(history.unscheduled)


def test_the_jacobian_is_that_of_the_inversion(known):
    model, _, history = known
    base = implied_states(model, history)
    moved = [implied_states(model, replace(history, yields=history.yields + step)) for step in np.eye(3)]
    slopes = np.array([[one.s - base.s, one.v - base.v, one.z - base.z] for one in moved])
    assert np.linalg.slogdet(slopes.transpose(2, 0, 1))[1] == pytest.approx(-base.log_jacobian, abs=1e-8)


def test_a_date_that_needs_negative_variance_is_fitted_at_zero(known):
    model, _, history = known
    yields = history.yields.copy()
    yields[10, 2] -= 3
    bent = replace(history, yields=yields)
    exact, floored = implied_states(model, bent), implied_states(model, bent, floor=True)
    assert exact.v[10] < 0 == floored.v[10]
    assert np.delete(floored.z, 10) == pytest.approx(np.delete(exact.z, 10))
    loadings = model.pricer.loadings(history.anchors, history.calendar)
    misses = (yields - loadings.rates(floored.named()))[10]
    assert [misses @ loadings.on(name)[10] for name in "sz"] == pytest.approx([0, 0], abs=1e-8)
    terms = likelihood.quasi_terms(model, bent, exact)
    assert np.isfinite(terms).all() and terms.argmin() in (9, 10)


def test_the_simulated_likelihood_is_smooth_and_hardly_depends_on_the_draws(known):
    model, _, history = known
    states = implied_states(model, history)

    def total(lambda_bar=60.0, paths=64, seed=0):
        draws = likelihood.common_draws(history, paths, seed)
        pricer = replace(model.pricer, lambda_bar=lambda_bar)
        return likelihood.simulated_terms(Model(pricer), history, states, draws).sum()

    slopes = [(total(60 + step) - total(60 - step)) / (2 * step) for step in (1e-5, 1e-3, 0.1)]
    assert slopes == pytest.approx([slopes[0]] * 3, rel=1e-3)
    assert 0 < abs(total() - total(paths=1000, seed=1)) < 0.05
