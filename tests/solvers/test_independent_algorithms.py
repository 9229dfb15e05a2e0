"""The solvers against slow, direct methods that share no code with them."""

import numpy as np
import pytest

import policylab as pl

MODEL = """
variable pi, y
instrument i
shock u: std = 1, persistence = 0.7
equation pi = 0.6*pi(+1) + 0.35*pi(-1) + 0.2*y + u
equation y = y(+1) - 0.8*(i - pi(+2))
loss = pi^2 + 0.5*(y - 0.4*y(-2))^2 + 0.3*i^2 + 0.2*i*y + 0.1*i(-1)*pi
discount = 0.98
"""


def test_commitment_against_one_long_quadratic_programme():
    """Lags, long leads and cross terms with the instrument all count."""
    horizon = 300
    eye = np.eye(horizon)
    pi, y, i = np.eye(3 * horizon).reshape(3, horizon, -1)

    def at(series, shift):
        return np.eye(horizon, k=shift) @ series

    def discounted(left, right):
        product = left.T @ (0.98 ** np.arange(horizon) * eye) @ right
        return (product + product.T) / 2

    gap = y - 0.4 * at(y, -2)
    terms = [(1, pi, pi), (0.5, gap, gap), (0.3, i, i), (0.2, i, y), (0.1, at(i, -1), pi)]
    loss = sum(weight * discounted(left, right) for weight, left, right in terms)
    constraints = np.vstack(
        [pi - 0.6 * at(pi, 1) - 0.35 * at(pi, -1) - 0.2 * y, y - at(y, 1) + 0.8 * (i - at(pi, 2))]
    )
    system = np.block([[loss, constraints.T], [constraints, np.zeros((2 * horizon, 2 * horizon))]])
    shock = np.r_[np.zeros(3 * horizon), 0.7 ** np.arange(horizon), np.zeros(horizon)]
    path = np.linalg.solve(system, shock)[: 3 * horizon]

    case = pl.solve(pl.parse_model(MODEL))
    np.testing.assert_allclose(
        case.impulse_responses("u", periods=30).T, path.reshape(3, -1)[:, :30], atol=1e-8
    )
    assert case.losses().discounted == pytest.approx(0.98 * path @ loss @ path)


def test_discretion_with_a_cross_term_against_its_first_order_condition():
    text = """
        variable pi, y
        instrument i
        shock u: std = 1
        equation pi = 0.99*pi(+1) + 0.2*y + u
        equation y = y(+1) - 2*(i - pi(+1))
        loss = pi^2 + 0.5*y^2 + 0.1*i*y
        discount = 0.99
    """
    # With white noise y = -2i and pi = 1 - 0.4i, so the loss is (1 - 0.4i)^2 + 1.8 i^2.
    rule = pl.solve(pl.parse_model(text), policy="discretion").reaction_function()
    assert rule.i.u == pytest.approx(0.4 / (0.16 + 1.8))


@pytest.mark.parametrize("policy", ["commitment", "discretion"])
def test_two_instruments_against_quantecon(policy):
    from quantecon import LQ

    text = """
        variable a, b
        instrument p, q
        shock e: std = 1
        shock f: std = 1
        equation a = 1.1*a(-1) + 0.3*b(-1) + p(-1) + e
        equation b = -0.2*a(-1) + 0.9*b(-1) + 0.5*p(-1) - q(-1) + f
        loss = a^2 + 2*b^2 + 0.4*p^2 + 0.7*q^2 + 0.2*p*a
        discount = 0.95
    """
    regulator = LQ(
        Q=np.diag([0.4, 0.7]),
        R=np.diag([1.0, 2.0]),
        A=[[1.1, 0.3], [-0.2, 0.9]],
        B=[[1, 0], [0.5, -1]],
        N=[[0.1, 0], [0, 0]],
        beta=0.95,
    )
    rule = pl.solve(pl.parse_model(text), policy=policy).reaction_function()
    np.testing.assert_allclose(rule.loc[["e", "f"]].T, -regulator.stationary_values()[1], atol=1e-8)


def paper_fixed_point(maturity, c, weight, rho):
    """Appendix A.1 as printed: damped rounds, each with a Riccati iteration on the whole state."""
    states, discount = 9, 0.999  # pi(-1), y(-1), target(-1), u_pi, u_y, eps1, eps3, and two multipliers
    unit = np.eye(states + 5)
    pi, y, i = unit[states : states + 3]
    rule, transition, value = np.zeros((5, states)), np.zeros((states, states)), np.zeros((states, states))
    for _ in range(80):
        ahead = [rule @ np.linalg.matrix_power(transition, k) for k in range(1, maturity + 1)]
        given = sum(one[2] for one in ahead[:-1]) - c * sum(one[1] for one in ahead)
        target = (i + np.r_[given, np.zeros(5)]) / maturity + unit[5 if maturity == 1 else 6]
        motion = np.array(
            [pi, y, target, 0.9 * unit[3], 0.9 * unit[4], rho * unit[5], rho * unit[6], *unit[-2:]]
        )
        terms = np.zeros_like(unit)
        terms[-2] = 0.2 * unit[0] + 0.2 * y + unit[3] - pi
        terms[-1] = 0.2 * unit[1] - 0.5 * (i + unit[5]) + unit[4] - y
        terms[7:9] = np.array([0.8 * pi, 0.5 * pi + (0.8 + 0.5 * c) * y]) / discount
        change = target - unit[2]
        loss = np.outer(pi, pi) + np.outer(y, y) + weight * np.outer(change, change) + (terms + terms.T) / 2
        for _ in range(60):
            full = loss + discount * motion.T @ value @ motion
            new = -np.linalg.solve(full[states:, states:], full[states:, :states])
            value = full[:states, :states] + full[:states, states:] @ new
            value = (value + value.T) / 2
        rule = (rule + new) / 2
        transition = (transition + motion @ np.vstack([np.eye(states), new])) / 2
    return rule[2]


@pytest.mark.parametrize(
    ("maturity", "c", "weight", "rho"), [(1, 0.4, 1.5, 0.2), (3, 0.1, 0.2, 0.8), (3, 0.5, 1, 0)]
)
def test_fixed_point_against_the_papers_rounds(maturity, c, weight, rho):
    case = pl.solve(method="fixed-point", procedure=f"{maturity}MR", c=c, lambda_i=weight, rho_eps=rho)
    names = ["pi(-1)", "y(-1)", f"i{maturity}(-1)", "u_pi", "u_y", "eps1", "eps3", "xi_pc(-1)", "xi_is(-1)"]
    np.testing.assert_allclose(
        case.reaction_function().i[names], paper_fixed_point(maturity, c, weight, rho), atol=1e-7
    )
