import numpy as np
import pandas as pd
import pytest

from policylab.errors import InputError, NoSolutionError
from policylab.estimation import nelson_siegel
from policylab.estimation.inference import infer
from policylab.estimation.optimiser import maximise, maximise_from
from policylab.estimation.parameters import Parameter

DRAWS = np.random.default_rng(0).normal(2, 3, 2000)
MEAN, SIZE = Parameter("mean", 0.0), Parameter("size", 1.0, 1e-3, 100, log=True)


def normal(values, draws=DRAWS):
    return -np.log(values["size"]) - (draws - values["mean"]) ** 2 / (2 * values["size"] ** 2)


@pytest.mark.parametrize("robust", [True, False])
def test_a_normal_sample_gives_the_textbook_estimates(robust):
    optimum = maximise(normal, [MEAN, SIZE])
    table = infer(normal, optimum, robust=robust).table
    assert optimum.convergence.converged
    assert list(table["value"]) == pytest.approx([DRAWS.mean(), DRAWS.std()], abs=2e-3)
    assert list(table["standard_error"]) == pytest.approx(3 / np.sqrt([2000, 4000]), rel=0.06)


def test_robust_errors_allow_for_persistence():
    from scipy.signal import lfilter

    def terms(values):
        return normal(values, lfilter([1], [1, -0.8], DRAWS - 2))

    error = infer(terms, maximise(terms, [MEAN, SIZE])).table["standard_error"][0]
    assert error == pytest.approx(3 / (1 - 0.8) / np.sqrt(2000), rel=0.25)


def test_a_sum_is_known_but_its_parts_are_not():
    def terms(values):
        return normal(values | {"mean": values["mean"] + values["twin"]})

    inference = infer(terms, maximise(terms, [MEAN, Parameter("twin", 1.0), SIZE]))
    assert list(inference.table["status"]) == ["not identified", "not identified", "estimated"]
    assert list(inference.table["standard_error"].isna()) == [True, True, False]
    assert inference.table["standard_error"][2] == pytest.approx(3 / np.sqrt(4000), rel=0.06)
    assert "do not identify mean, twin" in inference.warnings[0]


def test_a_bound_a_constraint_and_a_fixed_value_agree():
    bounded = maximise(normal, [Parameter("mean", 4.0, low=3), SIZE])
    constrained = maximise(normal, [MEAN, SIZE], constraints=lambda values: [values["mean"] - 3])
    fixed = maximise(normal, [MEAN, SIZE], fixed={"mean": 3.0})
    for optimum in (bounded, constrained, fixed):
        assert optimum.values == pytest.approx(
            {"mean": 3, "size": np.sqrt(((DRAWS - 3) ** 2).mean())}, abs=2e-3
        )
    assert list(infer(normal, bounded).table["status"]) == ["at bound", "estimated"]
    assert list(infer(normal, fixed).table["status"]) == ["fixed", "estimated"]


def test_a_search_cut_short_says_so_and_reports_its_progress():
    calls = []
    status = maximise(
        normal, [MEAN, SIZE], max_iterations=2, progress=lambda *at: calls.append(at)
    ).convergence
    assert not status.converged and "limit of 2 iterations" in status.message
    assert calls[-1][1:] == (2, 2)


def test_the_higher_of_two_peaks_is_kept():
    def terms(values):
        return np.full(50, -((values["mean"] ** 2 - 1) ** 2) + 0.1 * values["mean"])

    optimum = maximise_from([{"mean": -1.1}, {"mean": 1.1}], terms, [Parameter("mean", 0.0, scale=0.1)])
    assert optimum.values["mean"] > 1 and optimum.heights[0] < optimum.heights[1]


def test_a_start_without_a_likelihood_is_refused_with_its_cause():
    def refusing(values):
        raise InputError("size is too small")

    with pytest.raises(InputError, match="too small"):
        maximise(refusing, [SIZE])
    with pytest.raises(NoSolutionError, match="not finite"):
        maximise(lambda values: np.array([np.nan]), [SIZE])


def test_nelson_siegel_finds_its_own_curves_despite_gaps():
    years = np.array([0.25, 0.5, 1, 2, 5, 10])
    slope = (1 - np.exp(-0.7 * years)) / (0.7 * years)
    curves = np.random.default_rng(0).normal(size=(20, 3)) @ [np.ones(6), slope, slope - np.exp(-0.7 * years)]
    yields = pd.DataFrame(curves.copy(), columns=years)
    yields.iloc[3, 2] = yields.iloc[5, :3] = np.nan
    assert nelson_siegel.best_decay(yields) == pytest.approx(0.7, abs=1e-4)
    fitted = nelson_siegel.fitted_curves(yields, 0.7).to_numpy()
    assert fitted[3] == pytest.approx(curves[3]) and np.isnan(fitted[5]).all()
    assert nelson_siegel.best_decay(yields.iloc[:, :3]) is None
