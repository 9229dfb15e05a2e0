from dataclasses import asdict, replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from policylab.curves import Renne, bank_schedule, make_pricer
from policylab.curves.renne.chain import PHASES
from policylab.curves.renne.spread import NOISES
from policylab.estimation.estimate import silent
from policylab.estimation.renne import evaluate, example, fit
from policylab.estimation.renne.hamilton import hamilton_filter, kim_smoother
from policylab.estimation.renne.likelihood import PHYSICAL, STARRED, Likelihood
from policylab.estimation.renne.noise import fit_noise
from policylab.estimation.renne.policy_path import PolicyPath
from policylab.estimation.renne.regimes import RegimeYields
from policylab.estimation.renne.tables import PHASE_COLUMNS, cycles
from policylab.estimation.sample import FitSample

OPTIONS = {"halve_fortnightly": True, "break_date": "none"}


def history(rates, start, end, every=1):
    """A sample whose policy rate takes these values from these days on."""
    days = pd.date_range(start, end)
    rate = pd.Series(list(rates.values()), pd.to_datetime(list(rates))).reindex(days, method="ffill")
    yields = pd.DataFrame(3.0, days[::every], [0.02, 0.5, 2.0])
    return FitSample(yields=yields, daily_rate=rate, schedule=bank_schedule("ecb"), frequency="daily")


@pytest.fixture(scope="module")
def fitted():
    drawn = example({}, 1, years=2.5)
    return drawn, fit(drawn.sample, drawn.settings | {"draws": 40}, silent)


@pytest.mark.parametrize("count", [1, 2, 5, 6])
def test_filter_and_smoother_equal_the_sum_over_every_path(count):
    rng = np.random.default_rng(count)
    first, steps = rng.normal(size=3), 5 * rng.normal(size=(count, 3, 3))
    paths = np.array(list(product(range(3), repeat=count + 1)))
    weights = np.exp(first[paths[:, 0]] + steps[np.arange(count), paths[:, :-1], paths[:, 1:]].sum(axis=1))
    filtered = hamilton_filter(first, steps - 2000)  # far below what a float could hold unlogged
    assert filtered.terms.sum() + 2000 * count == pytest.approx(np.log(weights.sum()))
    expected = np.einsum("p,ptj->tj", weights / weights.sum(), paths[..., None] == np.arange(3))
    assert kim_smoother(filtered, steps).chances == pytest.approx(expected)


def test_the_walk_gives_the_pricers_yields_across_the_fortnightly_meetings():
    sample = history(
        {"2001-08-01": 4.5, "2001-08-30": 4.25, "2001-09-17": 3.75}, "2001-08-01", "2001-12-20", 3
    )
    pricer, rates = Renne(), sample.policy_rate
    expected = pricer.regime_yields(sample.maturities, sample.calendar, rates=rates)
    assert RegimeYields(sample, rates, pricer).walk(pricer.chain()).yields == pytest.approx(
        expected, abs=1e-9
    )


@pytest.mark.parametrize(("before", "after"), [(4.5, 4.25), (4.5, 4.5), (0.25, 0.0), (0.0, 0.0)])
def test_a_weeks_transition_is_the_product_of_the_daily_matrices(before, after):
    sample = history({"2001-08-27": before, "2001-08-30": after}, "2001-08-27", "2001-09-03", 7)
    chain = Renne(measure="physical").chain()
    quiet, power = chain.matrix(meeting=False), np.linalg.matrix_power
    week = (power(quiet, 2) @ chain.matrix(meeting=True, share=0.5) @ power(quiet, 4)).reshape(41, 3, 41, 3)
    found = np.exp(PolicyPath(sample, Renne()).log_transitions(chain))[0]
    assert found == pytest.approx(week[round(4 * before), :, round(4 * after)], abs=1e-14)


def test_excluded_moves_show_only_the_phase_and_odd_rates_take_the_nearest_point():
    rates = {"2008-10-01": 4.125, "2008-10-08": 3.625, "2008-12-04": -0.4}
    path = PolicyPath(history(rates, "2008-10-01", "2008-12-10"), Renne())
    assert list(path.excluded_moves()) == [-0.5, -3.5]
    assert (path.rates[[0, -1]].tolist(), path.remainder[[0, -1]].tolist()) == ([4, 0], [0.125, -0.4])
    chain = Renne(measure="physical").chain()
    assert np.exp(path.log_transitions(chain))[6] == pytest.approx(chain.phases[16] * [0, 0, 1])


def test_the_gradient_equals_differences():
    drawn = example({}, 1, years=1)
    yields = drawn.sample.yields.copy()
    yields.iloc[::4, 1:3] = np.nan
    likelihood = Likelihood(replace(drawn.sample, yields=yields), OPTIONS)
    values = dict(drawn.truth) | {"sigma_error": 0.5, "sigma_s": 1e-5}  # so that the phase is in doubt
    gradient = likelihood.gradient(values)
    for name in (*STARRED[::2], *PHYSICAL[1::3]):
        up, down = (likelihood(values | {name: values[name] + step}).sum() for step in (1e-5, -1e-5))
        assert gradient[name] == pytest.approx((up - down) / 2e-5, rel=1e-3, abs=1e-3), name


def test_known_parameters_are_recovered(fitted):
    drawn, estimate = fitted
    table = estimate.parameters.query("status == 'estimated'").set_index("parameter")
    distances = (table["value"] - table.index.map(drawn.truth)) / table["standard_error"]
    assert estimate.convergence.converged and len(table) >= 12 and distances.abs().max() < 3


def test_the_pricer_gives_the_last_curve_and_the_premiums(fitted):
    sample, estimate = fitted[0].sample, fitted[1]
    pricer = make_pricer("renne", estimate.pricer_parameters)

    def calendar(day):
        return sample.schedule.on(day, meeting_day="decided")

    curve = pricer.zero(sample.maturities, estimate.last_state, calendar(sample.dates[-1]))
    assert curve == pytest.approx(evaluate(estimate, sample).iloc[-1].to_numpy(), abs=1e-6)
    rows = estimate.tables["term_premiums"].iloc[100:105]
    known = estimate.states.loc[rows["date"].iloc[0]]
    state = {"rate": known["rate"], "phase": list(PHASES), "s": known["s"]}
    by_phase = pricer.term_premium(sample.maturities, state, calendar(known.name))
    assert rows["premium"].to_numpy() == pytest.approx(
        known[PHASE_COLUMNS].to_numpy(float) @ by_phase, abs=1e-6
    )
    assert (rows["lower"] < rows["premium"]).all() and (rows["premium"] < rows["upper"]).all()


def test_the_overnight_noise_is_recovered_from_rounded_rates():
    law = NOISES["after-2008"]
    found = fit_noise(law.draw(2000, np.random.default_rng(0)).round(2), "", {}, silent)
    distances = (found.table["value"] - list(asdict(law).values())) / found.table["standard_error"]
    assert found.convergence.converged and (distances.abs() < 3).all()


def test_cycles_end_at_a_reversal_or_after_a_quiet_year():
    rates = {"2000-01-01": 3, "2000-02-01": 3.25, "2000-03-01": 3.5, "2001-06-01": 4, "2001-07-01": 3.5}
    rate = history(rates, "2000-01-01", "2001-12-31").daily_rate
    table = cycles(rate, pd.DataFrame([[0.5, 0.3, 0.2]] * len(rate), rate.index, PHASE_COLUMNS))
    runs = table[table["spell"] != "pause"]
    assert runs[["spell", "moves", "change"]].to_numpy().tolist() == [
        ["rises", 2, 0.5],
        ["rises", 1, 0.5],
        ["cuts", 1, -0.5],
    ]
    assert table["dates"].sum() == len(rate)
