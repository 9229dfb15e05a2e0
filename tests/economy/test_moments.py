import tracemalloc

import numpy as np
import pytest

import policylab as pl
from policylab.models.model import shipped_model_text

TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}


def textbook(extra):
    return pl.parse_model(shipped_model_text("new-keynesian") + extra)


def all_responses(case, month=1):
    return np.array([case.impulse_responses(shock, periods=400, month=month) for shock in case.shocks])


def test_moments_are_sums_of_responses():
    case = pl.solve(procedure="3MR", **TURMOIL)
    responses, correlation = all_responses(case), case.solution.correlation
    covariance = np.einsum("atv,ab,btw->vw", responses, correlation, responses, optimize=True)
    std = np.sqrt(covariance.diagonal())
    np.testing.assert_allclose(case.volatilities(), std)
    np.testing.assert_allclose(case.correlations(), covariance / np.outer(std, std), atol=1e-12)
    shares = np.einsum("atv,ab,btv->va", responses, correlation, responses) / std[:, None] ** 2
    np.testing.assert_allclose(case.variance_shares(), shares, atol=1e-12)
    assert case.losses().yardstick == pytest.approx((std[0] ** 2 + std[1] ** 2) / 2)


def test_periodic_losses_are_sums_of_responses():
    case = pl.solve(procedure="1MR", meetings_per_year=4, corr_eps=0, delta=0.97, **TURMOIL)
    by_month = []
    for month in (1, 2, 3):
        paths = all_responses(case, month)
        change = np.diff(paths[:, :, case.variables.index("target")], prepend=0)
        by_month.append((paths[:, :, 0] ** 2 + paths[:, :, 1] ** 2 + 0.5 * change**2).sum(axis=0) / 2)
    assert case.losses().unconditional == pytest.approx(np.sum(by_month) / 3)
    discounts = 0.97 ** np.arange(1500)
    total = sum(discounts[t] * discounts[:400] @ by_month[t % 3] for t in range(1, 1500))
    assert case.losses().discounted == pytest.approx(0.03 * total)


@pytest.mark.parametrize("beta", [0.99, 1.0])
@pytest.mark.parametrize("level", ["variable p\nequation p = p(-1) + pi", "define p = p(-1) + pi"])
def test_a_price_level_leaves_the_other_moments_alone(level, beta):
    for policy in ("discretion", "rule", "commitment"):
        case = pl.solve(textbook(level), policy=policy, beta=beta)
        plain = pl.solve("new-keynesian", policy=policy, beta=beta)
        np.testing.assert_allclose(case.volatilities().drop("p"), plain.volatilities(), rtol=1e-6)
        np.testing.assert_allclose(case.losses(), plain.losses(), rtol=1e-6)
        if policy == "commitment":  # it undoes every change in prices: p = -(weight / kappa) y
            assert case.volatilities().p == pytest.approx(
                0.25 / case.parameters["kappa"] * plain.volatilities().y
            )
        else:
            assert case.volatilities().p == np.inf
            assert case.notes[-1].endswith("no finite variance: p.")


def test_a_trend_and_a_double_unit_root_are_not_stationary():
    model = pl.parse_model(
        "variable x, t, a, b\nshock e: std = 1\nequation x = 1 + 0.5*x(-1) + e\nequation t = t(-1) + 0.1\n"
        "equation a = a(-1) + e\nequation b = b(-1) + a(-1)\ndefine change = a - a(-1)"
    )
    case = pl.solve(model)
    np.testing.assert_allclose(case.volatilities(), [np.sqrt(4 / 3), np.inf, np.inf, np.inf, 1])
    assert case.means().x == pytest.approx(2)


def test_constants_do_not_change_a_comparison_of_discounted_losses():
    text = shipped_model_text("new-keynesian").replace("pi(+1) - r_nat", "pi(+1) - r_nat - 1")
    levels = pl.parse_model(text.replace("rule i = ", "rule i = 1 + "))
    for policy in ("commitment", "discretion", "rule"):
        case = pl.solve(levels, policy=policy, lambda_i=0.5)
        np.testing.assert_allclose(
            case.losses(), pl.solve("new-keynesian", policy=policy, lambda_i=0.5).losses()
        )
        assert case.means().i == pytest.approx(1)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"policy": "discretion", "meetings_per_year": 4},
        {"policy": "loose-commitment", "redraw_probability": 0.2},
    ],
)
def test_simulation_agrees_within_its_errors(settings):
    case = pl.solve(**settings, **TURMOIL)
    simulated = case.simulated_volatilities(200_000, seed=3)
    assert (abs(simulated.simulated_std - case.volatilities()) < 4 * simulated.simulated_std_error).all()
    assert (simulated.simulated_std_error < 0.01 * case.volatilities()).all()


def test_standard_errors_allow_for_autocorrelation():
    case = pl.solve(pl.parse_model("variable x\nshock e: std = 1\nequation x = 0.9*x(-1) + e"))
    theory = case.volatilities().x * np.sqrt((1 + 0.81) / (1 - 0.81) / 2 / 400_000)
    assert case.simulated_volatilities(400_000).simulated_std_error.x == pytest.approx(theory, rel=0.08)


def test_simulation_is_seeded():
    case = pl.solve()
    assert case.simulate(50, seed=1).equals(case.simulate(50, seed=1))
    assert not case.simulate(50, seed=1).equals(case.simulate(50, seed=2))


def test_ten_million_draws_need_little_memory():
    case = pl.solve("new-keynesian")
    tracemalloc.start()
    simulated = case.simulated_volatilities(10_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    np.testing.assert_allclose(simulated.simulated_std, case.volatilities(), rtol=3e-3)
