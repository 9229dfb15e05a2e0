"""Realdon's coefficients in log V = A + B x + C y + D s, for each timing of the target's changes."""

from itertools import pairwise

import numpy as np

from policylab.arrays import Array
from policylab.curves.numerics import (
    Dual,
    blocks_backward,
    decayed,
    decayed_product,
    decayed_squared,
    lift,
    linear_flow,
    span_edges,
)
from policylab.curves.pricer import no_finite_price
from policylab.curves.realdon.process import Process

Coefficients = tuple[Dual, Dual, Dual, Dual]
# Below this volatility the square-root factor is deterministic to rounding error.
NO_VOLATILITY = 1e-7
_EXPLODED = 1e12


def any_time(model: Process, maturities: Dual) -> Coefficients:
    """The target may change at any time, so the coefficients depend on maturity alone."""
    years, index = np.unique(maturities.real, return_inverse=True)
    is_linear = model.approximate and model.factor == "gaussian"
    values = (_closed_form if is_linear else _integrated)(model, years)[:, index]
    if np.iscomplexobj(maturities):
        values = values + 1j * maturities.imag * np.array(_derivatives(model, values))
    return values[0], values[1], values[2], values[3]


def _derivatives(model: Process, values: Array) -> list[Array]:
    _, on_x, on_y, on_s = values
    jump = model.k * (model.pi * on_x if model.approximate else np.expm1(model.pi * on_x))
    constant = (model.sigma * on_s) ** 2 / 2 + model.b * model.m * on_y
    variance = (model.q * on_y) ** 2 / 2
    if model.factor == "cir":
        return [constant, -1 - jump, variance - model.b * on_y + jump, -1 - model.a * on_s]
    constant = constant + variance + model._covariance * on_y * on_s
    return [constant, -1 - jump, jump - model.b * on_y, -1 - model.a * on_s - jump]


def _closed_form(model: Process, years: Array) -> Array:
    """The Gaussian case under approximation (12), as a matrix exponential so that speeds may be equal.

    (1, B, C, D) follows a linear equation, and A is the integral of a quadratic form in it.
    """
    n = model.pi * model.k
    drift = np.array([[0, 0, 0, 0], [-1, -n, 0, 0], [0, n, -model.b, 0], [-1, -n, 0, -model.a]], dtype=float)
    flow, moments = linear_flow(drift, np.diag([1.0, 0, 0, 0]), years)
    constant = model.b * model.m * moments[:, 0, 2] + model._covariance * moments[:, 2, 3]
    constant += (model.q**2 * moments[:, 2, 2] + model.sigma**2 * moments[:, 3, 3]) / 2
    return np.vstack([constant, flow[:, 1:, 0].T])


def _integrated(model: Process, years: Array) -> Array:
    from scipy.integrate import solve_ivp

    def derivatives(_: float, values: Array) -> list[Array]:
        if not np.abs(values).max() < _EXPLODED:
            raise no_finite_price(model.model, years[-1])
        return _derivatives(model, values)

    span = (0, max(years[-1], 1e-3))
    solved = solve_ivp(derivatives, span, np.zeros(4), "LSODA", years, rtol=1e-11, atol=1e-14)
    if not solved.success:
        raise no_finite_price(model.model, years[-1])
    # The solver's error is absolute, so the very shortest bonds take the first term of the series.
    return np.where(years < 1e-8, np.outer([0, -1, 0, -1], years), solved.y)


def at_meetings(model: Process, maturities: Dual, meetings: Array) -> Coefficients:
    """Go back from each maturity over a calendar's grid. Results are shaped (date, maturity)."""
    n, is_cir = model.pi * model.k, model.factor == "cir" and model.q > NO_VOLATILITY
    starts, ends = span_edges(meetings)
    lengths = (ends - starts)[..., None]
    bend = -(model.q**2) / 2 * decayed(model.b, lengths)
    constant, on_x, on_y = np.zeros((3, len(meetings), len(maturities)), maturities.dtype)
    for block in blocks_backward(maturities, meetings, 2):
        spans, columns = block.spans, block.columns
        history = np.concatenate([on_x[None, :, columns], -block.exposure])
        kept = np.full_like(history[0], 1 - n)
        for later, earlier in pairwise(history):
            earlier += kept * later
        crossed = n * history[:-1]
        on_x[:, columns] = history[-1]
        decay = np.exp(-model.b * lengths[spans])
        on_y[:, columns] = _carry_factor(on_y[:, columns], crossed, decay, bend[spans] if is_cir else None)
        if is_cir:
            logs = lift(np.log1p, lambda g: 1 / (1 + g), bend[spans] * crossed)
            constant[:, columns] -= 2 * model.b * model.m / model.q**2 * logs.sum(axis=0)
        else:
            remaining = maturities[columns] - ends[spans, :, None]
            constant[:, columns] += _gaussian_gain(model, crossed, lengths[spans], remaining)
    if model.sigma:
        constant += model.sigma**2 * decayed_squared(model.a, maturities) / 2
    return constant, on_x, on_y, -decayed(model.a, maturities)


def _carry_factor(on_y: Dual, crossed: Dual, decay: Array, bend: Array | None) -> Dual:
    """Carry C back through a block. `crossed` comes as each meeting's n B, and leaves as C just before it."""
    # Operands of one shape and type take numpy's fast path, which matters for arrays this small.
    decays = np.full_like(crossed, decay)
    if bend is None:
        for entering, factor in zip(crossed, decays, strict=True):
            entering += on_y
            on_y = entering * factor
        return on_y
    ones = np.ones_like(on_y)
    for entering, factor, curve in zip(crossed, decays, np.full_like(crossed, bend), strict=True):
        entering += on_y
        on_y = entering * factor / (ones + curve * entering)
    return on_y


def _gaussian_gain(model: Process, on_y: Dual, lengths: Array, remaining: Dual) -> Dual:
    """What A gains over spans that end `remaining` before maturity."""
    held = decayed(model.b, lengths)
    per_unit = model.b * model.m * held + model.q**2 / 2 * decayed(2 * model.b, lengths) * on_y
    if covariance := model._covariance:
        # The paper's form divides by a. This one is the same integral, and holds at a = 0.
        within = decayed_product(model.a, model.b, lengths)
        beyond = decayed(model.a, np.where(remaining.real > 0, remaining, 0))
        per_unit -= covariance * within + covariance * (held - model.a * within) * beyond
    return (per_unit * on_y).sum(axis=0)
