"""Models that are easily refused, or solved wrongly. Each file in cases/ says where its values come from."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import policylab as pl

CASES = Path(__file__).parent / "cases"
PHILLIPS = (
    "variable pi\ninstrument x\nshock u: std = 1\nequation pi = 0.99*pi(+1) + 0.1*x + u\ndiscount = 0.99\n"
)
ECONOMY = """
    parameter discount_factor = 0.99
    variable pi, x
    instrument i
    shock u: std = 1, persistence = 0.5
    equation pi = 0.99*pi(+1) + 0.1*x + u
    equation x = x(+1) - (i - pi(+1))
    discount = discount_factor
    period month
    hold i
"""
LOSS = "loss = pi^2 + 0.25*x^2 + 0.1*(i - i(-1))^2\n"


def case(name, **settings):
    return pl.solve(CASES / f"{name}.model", **settings)


def impact(equilibrium):
    return equilibrium.impulse_responses(equilibrium.shocks[0]).iloc[0]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"method": "fixed-point"},
        {"policy": "discretion"},
        {"policy": "loose-commitment", "redraw_probability": 0.05},
    ],
)
def test_a_saddle_point_is_not_called_optimal(settings):
    with pytest.raises(pl.NoSolutionError, match=r"no minimum.*cross terms"):
        case("saddle-called-optimal", **settings)


def test_a_rule_is_still_evaluated_on_a_loss_without_a_minimum():
    assert case("saddle-called-optimal", policy="rule").losses().unconditional == pytest.approx(1 - 280 - 400)
    text = (CASES / "saddle-called-optimal.model").read_text() + "optimise r"
    with pytest.raises(pl.NoSolutionError, match=r"no minimum.*as far as r"):
        pl.solve(pl.parse_model(text), policy="optimal-rule")


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_saddle_point_is_refused_in_any_units(unit):
    text = PHILLIPS.replace("0.1*x", "0.1*y") + f"define y = {unit}*x\nloss = pi^2 + 0.25*y^2 - 3*pi*y"
    with pytest.raises(pl.NoSolutionError, match="no minimum"):
        pl.solve(pl.parse_model(text))


def test_a_small_negative_weight_is_accepted_with_a_note():
    for policy, expected in {"commitment": -0.126832, "discretion": -0.111111}.items():
        solved = case("small-negative-weight", policy=policy)
        assert impact(solved).pi == pytest.approx(expected, abs=1e-6)
        assert solved.notes == ("The loss has a negative weight.",)


def test_a_negative_weight_is_refused_just_where_the_minimum_ends():
    model, edge = (
        pl.parse_model(PHILLIPS + "parameter w = 0\nloss = pi^2 + w*x^2"),
        -0.01 / (1 + 0.99**0.5) ** 2,
    )
    assert np.isfinite(pl.solve(model, w=0.999 * edge).volatilities()).all()
    for weight in (1.001 * edge, 2 * edge, -0.009, -1):
        with pytest.raises(pl.NoSolutionError, match=r"no minimum.*negative weight \(w = -"):
            pl.solve(model, w=weight)


def test_an_idle_long_rate():
    assert_allclose(
        case("idle-long-rate").volatilities()[["pi", "x", "R", "i"]],
        [1.547069, 1.745770, 0.025429, 0.410207],
        atol=1e-6,
    )
    with pytest.raises(pl.NoSolutionError, match=r"indeterminate.*pins down R"):
        case("idle-long-rate", a=1.2)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"discount_factor": 1},
        {"method": "fixed-point"},
        {"meetings_per_year": 4},
        {"policy": "discretion"},
        {"policy": "discretion", "discount_factor": 1},
        {"policy": "loose-commitment", "redraw_probability": 0.002},
    ],
)
def test_exchange_rates_under_exact_parity(settings):
    abroad = """
        variable q, e, p
        equation q = q(+1) - (i - pi(+1))
        equation p = p(-1) + pi
        equation e = e(-1) + q - q(-1) + pi
    """
    closed, open_ = (pl.solve(pl.parse_model(ECONOMY + LOSS + more), **settings) for more in ("", abroad))
    assert_allclose(open_.volatilities()[["pi", "x", "i"]], closed.volatilities(), rtol=1e-8)
    path = open_.impulse_responses("u", periods=300)
    real_rate = (path.i - path.pi.shift(-1)).dropna().to_numpy()
    assert_allclose(path.q[:50], -np.cumsum(real_rate[::-1])[::-1][:50], atol=1e-8)
    assert_allclose(path.e, path.q + path.p, atol=1e-8)
    assert np.isfinite(open_.volatilities().q)


def test_parity_says_how_the_level_was_chosen_or_that_it_has_none():
    parity = ECONOMY + "variable e\nequation e = e(+1) - i\n"
    assert "leave the level of e free" in pl.solve(pl.parse_model(parity + LOSS)).notes[0]
    with pytest.raises(pl.NoSolutionError, match="no finite value for e"):
        pl.solve(pl.parse_model(parity + "loss = (pi - 2)^2 + x^2"))
    with pytest.raises(pl.NoSolutionError, match="either backward or forward"):
        pl.solve(pl.parse_model(ECONOMY + LOSS + "variable e\nequation e = 0.5*e(+1) + 0.5*e(-1) - i"))


def test_a_stable_equilibrium_that_the_iteration_misses():
    with pytest.raises(
        pl.NoSolutionError, match=r"root of 1\.0101\. A stable equilibrium exists.*starts = 10"
    ):
        case("debt-discretion", policy="discretion")
    found = case("debt-discretion", policy="discretion", discretion={"starts": 10})
    assert found.volatilities().pi == pytest.approx(3.64447, abs=1e-5)
    path = found.impulse_responses("e", periods=3)
    assert_allclose(
        [path.pi / path.d, path.c / path.d], np.repeat([[3.030303], [22.727273]], 3, axis=1), atol=1e-6
    )
    assert path.d[1] / path.d[0] == pytest.approx(5 / 9)
    assert "iteration does not reach" in found.notes[0]


def test_an_equilibrium_that_repels_the_iteration_is_labelled():
    path = CASES / "persistent-shock-discretion.model"
    (failure,) = pl.run(path, set={"policy": "discretion"}).failures
    assert "A stable equilibrium exists" in failure.cause
    results = pl.run(path, set={"policy": "discretion", "discretion.starts": 1})
    assert_allclose(
        results["irf"].query("period == 0").response, [-2.389486, -2.604540, -0.890084], atol=1e-6
    )
    assert set(results["equilibria"].reached_by_iteration) == {"no"}
    assert "does not reach from any start" in results.notes[0]


def test_no_equilibrium_is_denied_unless_that_is_shown():
    # Debt that grows by less than the future is discounted is never worth paying down.
    text = (
        "variable d\ninstrument c\nshock e: std = 1\nloss = c^2\ndiscount = 0.9\nequation d = 1.01*d(-1) + e"
    )
    with pytest.raises(pl.NoSolutionError, match="One may still exist") as refusal:
        pl.solve(pl.parse_model(text + " - c"), policy="discretion")
    assert "There is no" not in str(refusal.value)
    with pytest.raises(pl.NoSolutionError, match=r"no stable solution: .* 1\.01, whatever the policy does"):
        pl.solve(pl.parse_model(text + " + 0.001*e(-1)"), policy="discretion")


def test_the_search_for_a_rule_starts_from_an_unstable_one():
    best = case("rule-search-misses", policy="optimal-rule")
    assert best.parameters == pytest.approx({"a": -1.5, "b": -1.5}, abs=1e-5)
    assert best.losses().unconditional == pytest.approx(2)


def test_the_search_finds_a_small_stable_region_far_from_the_start():
    text = """
        variable x[j] for j = 1..4
        instrument i[j] for j = 1..4
        shock e[j]: std = 1 for j = 1..4
        equation x[j] = (5 + j)*x[j](-1) + i[j](-1) + e[j] for j = 1..4
        loss = sum(x[j]^2, j = 1..4)
        discount = 0.99
    """
    text += "".join(f"parameter a{j} = 0\nrule i{j} = a{j}*x{j}\noptimise a{j}\n" for j in range(1, 5))
    best = pl.solve(pl.parse_model(text), policy="optimal-rule")
    assert list(best.parameters.values()) == pytest.approx([-6, -7, -8, -9], abs=1e-4)


def test_a_triple_unit_root():
    assert case("triple-unit-root").volatilities().to_dict() == pytest.approx(
        {"y": np.inf, "third": 0.75**-0.5}
    )


@pytest.mark.parametrize("roots", [[1] * 2, [1] * 4, [1] * 5, [-1] * 3, [1, 1, 1, 0.9], [1j, -1j] * 3])
@pytest.mark.parametrize("more", ["", "instrument i\nloss = (i - u)^2 + i^2\ndiscount = 0.99"])
def test_repeated_unit_roots_of_any_order(roots, more):
    polynomial = autoregression(roots)
    text = f"variable y\nshock u: std = 1, persistence = 0.5\nequation {polynomial} = u\n"
    text += f"define d = {polynomial}\n"
    std = pl.solve(pl.parse_model(text + more)).volatilities()
    assert (std.y, std.d) == (np.inf, pytest.approx(0.75**-0.5))


@pytest.mark.parametrize("roots", [[1.0005, 0.9995], [1.001, 1, 0.999], [1.01] * 3])
def test_close_roots_are_not_taken_for_a_repeated_unit_root(roots):
    polynomial = autoregression(roots)
    with pytest.raises(pl.NoSolutionError, match="no stable solution"):
        pl.solve(
            pl.parse_model(f"variable y\nshock u: std = 1, persistence = 0.5\nequation {polynomial} = u")
        )


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
def test_an_idle_repeated_root_leaves_the_losses_alone(policy):
    text = ECONOMY + "loss = (pi - 2)^2 + (x - 1)^2 + (i - i(-1))^2\n"
    sums = "variable y\nequation y = 4*y(-1) - 6*y(-2) + 4*y(-3) - y(-4) + pi"
    alone, beside = (pl.solve(pl.parse_model(text + more), policy=policy).losses() for more in ("", sums))
    assert_allclose(beside, alone, rtol=1e-7)


def autoregression(roots):
    return " + ".join(f"{value:.15g}*y(-{lag})" for lag, value in enumerate(np.poly(roots)))


@pytest.mark.parametrize(
    ("order", "root"), [(2, 0.99), (2, 0.999), (3, 0.95), (3, 0.97), (3, 0.99), (4, 0.9)]
)
def test_a_persistent_root_beside_a_repeated_unit_root(order, root):
    text = f"variable y\nshock u: std = 1\nequation {autoregression([1] * order + [root])} = u\n"
    text += f"define d = {autoregression([1] * order)}\ndefine less = {autoregression([1] * (order - 1))}"
    expected = {"y": np.inf, "d": (1 - root**2) ** -0.5, "less": np.inf}
    assert pl.solve(pl.parse_model(text)).volatilities().to_dict() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("roots", [[0.99] * 4, [0.999] * 3, [0.95] * 5])
def test_repeated_roots_close_to_one(roots):
    response = np.eye(1, 50_000)[0]
    for root in roots:
        response = lfilter([1], [1, -root], response)
    model = pl.parse_model(f"variable y\nshock u: std = 1\nequation {autoregression(roots)} = u")
    assert pl.solve(model).volatilities().y == pytest.approx(np.linalg.norm(response), rel=1e-5)


@pytest.mark.parametrize(("sums", "discount"), [(2, 0.9999), (3, 0.9999), (4, 0.999), (3, 1)])
def test_sums_of_sums_do_not_change_the_plan(sums, discount):
    levels = f"define p0 = pi\ndefine p[j] = p[j](-1) + p[j-1] for j = 1..{sums}"
    alone, beside = (
        pl.solve(pl.parse_model(ECONOMY + LOSS + more), discount_factor=discount) for more in ("", levels)
    )
    assert_allclose(beside.volatilities()[["pi", "x", "i"]], alone.volatilities(), rtol=1e-8)
    assert beside.volatilities()[f"p{sums}"] == np.inf


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
def test_a_later_equation_pins_down_what_parity_leaves_open(policy):
    def solved(more):
        return pl.solve(pl.parse_model(ECONOMY + LOSS + more), policy=policy)

    parity = solved("variable q\nequation q = q(+1) - i").volatilities()
    in_changes = solved("variable q, dq\nequation dq(+1) = i\nequation dq = q - q(-1)")
    assert_allclose(in_changes.volatilities()[parity.index], parity, rtol=1e-8)
    assets = solved("variable q, b\nequation q = q(+1) - i\nequation b = b(-1)/0.99 + 0.3*q - 0.1*x")
    assert assets.volatilities().pi == pytest.approx(parity.pi)
    assert np.ptp(assets.impulse_responses("u", periods=600).b[300:]) < 1e-6


def test_an_instrument_that_acts_through_an_average_is_solved_without_discounting():
    average = (
        "variable y\nequation x = x(+1) - ((y + y(+1) + y(+2))/3 - pi(+1) - 0.5)\nloss = pi^2 + 0.25*x^2"
    )
    found = pl.solve(
        pl.parse_model(PHILLIPS.replace("discount = 0.99", "discount = 1") + average), policy="discretion"
    )
    assert_allclose(found.volatilities()[["pi", "x", "y"]], np.array([2.5, 1, 3]) / 2.6)
    assert found.means().y == pytest.approx(0.5)


def test_a_followers_mean_does_not_jump_with_the_discount():
    text = ECONOMY + "variable q\nequation q = q(+1) - (i - pi(+1))\nloss = pi^2 + 0.25*(x - 1)^2"
    means = [
        pl.solve(pl.parse_model(text), policy="discretion", discount_factor=one).means().q
        for one in (0.9999, 1)
    ]
    assert means[0] == pytest.approx(means[1])
