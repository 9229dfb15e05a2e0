"""Integrals of exponentials that stay exact at zero and at equal speeds, and the walk over a calendar.

Forward rates are derivatives in maturity. The pricers get them exactly, with no second set of formulas,
by giving each maturity a tiny imaginary part (the complex-step method). So the functions here accept
complex times, and compare only their real parts.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.calendars.meetings import INSTANT
from policylab.errors import InputError

Dual = NDArray[Any]  # real, or complex with the derivative in maturity in its imaginary part
NUDGE = 1e-40
MAX_WORK = 100_000_000
_BLOCK_CELLS = 40_000
_SERIES_TERMS = 16


def lift(function: Callable[[Array], Array], derivative: Callable[[Array], Array], values: Dual) -> Dual:
    """Apply a real function to a complex step: faster than complex arithmetic, and no less exact."""
    if not np.iscomplexobj(values):
        return function(values)
    real = np.ascontiguousarray(values.real).reshape(values.shape)
    result = np.empty_like(values)
    result.real, result.imag = function(real), values.imag * derivative(real)
    return result


def decayed(speed: float, span: Any) -> Any:
    """The integral of exp(-speed u) over the span."""
    if abs(speed) < 1e-100:
        return span
    if not np.iscomplexobj(span):
        return np.expm1(-speed * span) / -speed
    return lift(lambda u: np.expm1(-speed * u) / -speed, lambda u: np.exp(-speed * u), span)


def decayed_squared(speed: float, span: Dual) -> Dual:
    """The integral of decayed(speed, u)^2 over the span."""

    def integral(u: Array) -> Array:
        x = speed * u
        series = u**3 * (1 / 3 - x * (1 / 4 - x * (7 / 60 - x * (1 / 24 - x * 31 / 2520))))
        if x.max() < 0.01:
            return series
        return np.where(x < 0.01, series, (u - 2 * decayed(speed, u) + decayed(2 * speed, u)) / speed**2)

    return lift(integral, lambda u: decayed(speed, u) ** 2, span)


def decayed_product(inner: float, outer: float, span: Array) -> Array:
    """The integral of exp(-outer u) decayed(inner, u) over the span."""
    series = span**2 / 2 - (inner + 2 * outer) * span**3 / 6
    series += (inner**2 + 3 * inner * outer + 3 * outer**2) * span**4 / 24
    small = (inner + outer) * span < 1e-4
    if small.all():
        return series
    exact = (decayed(outer, span) - np.exp(-outer * span) * decayed(inner, span)) / (inner + outer)
    return np.where(small, series, exact)


def linear_flow(drift: Array, noise: Array, spans: Array) -> tuple[Array, Array]:
    """For each span, exp(drift u) and the integral of exp(drift t) noise exp(drift t)' up to u.

    A series over a short step is doubled up to the span. Unlike a block exponential, this never
    forms exp(-drift u), which overflows for fast mean reversion.
    """
    if len(drift) == 1:
        speed, spans = -drift.item(), spans[:, None, None]
        return np.exp(-speed * spans), noise * decayed(2 * speed, spans)
    reach = 4 * np.abs(drift).sum() * spans.max(initial=0)
    doublings = math.ceil(math.log2(max(reach, 1)))
    powers, spreads = [np.eye(len(drift))], [np.zeros_like(noise), noise]
    for order in range(1, _SERIES_TERMS):
        powers.append(drift @ powers[-1] / order)
        half = drift @ spreads[-1]
        spreads.append((half + half.T) / (order + 1))
    steps = (spans[:, None] / 2**doublings) ** np.arange(_SERIES_TERMS + 1)
    flow, gathered = np.tensordot(steps[:, :-1], powers, 1), np.tensordot(steps, spreads, 1)
    for _ in range(doublings):
        gathered = gathered + flow @ gathered @ flow.swapaxes(1, 2)
        flow = flow @ flow
    return flow, gathered


@dataclass(frozen=True)
class Block:
    """Consecutive spans between meetings, latest first, for the maturities that reach them."""

    spans: NDArray[np.intp]
    columns: NDArray[np.intp]
    exposure: Dual  # (span, date, maturity): how much of the span lies before the maturity


def span_edges(meetings: Array) -> tuple[Array, Array]:
    """Starts and ends, shaped (span, date), of the spans that lead up to each meeting, then an empty one."""
    starts = np.vstack([np.zeros(len(meetings)), meetings.T])
    return starts, np.vstack([meetings.T, starts[-1]])


def blocks_backward(maturities: Dual, meetings: Array, width: int) -> Iterator[Block]:
    """Walk back over the calendar in blocks small enough for the cache, given `width` numbers per bond.

    A meeting at the very instant of maturity comes too late for that bond.
    """
    check_work(maturities, meetings)
    starts, ends = span_edges(meetings)
    opens, closes = starts + INSTANT, ends + INSTANT
    opens[0], closes[-1] = -1, np.inf
    size = min(max(_BLOCK_CELLS // (len(meetings) * len(maturities) * width), 1), 48)
    for stop in range(len(starts), 0, -size):
        spans = np.arange(stop - 1, max(stop - size, 0) - 1, -1)
        columns = np.flatnonzero(maturities.real > opens[spans[-1]].min())
        if not len(columns):
            continue
        reach, start = maturities[columns], starts[spans, :, None]
        exposure = np.where(reach.real > closes[spans, :, None], ends[spans, :, None], reach) - start
        exposure[reach.real <= opens[spans, :, None]] = 0
        yield Block(spans, columns, exposure)


def check_work(maturities: Dual, meetings: Array, limit: int = MAX_WORK) -> None:
    if len(maturities) * meetings.size > limit:
        raise InputError(
            f"{len(maturities):,} maturities times {meetings.size:,} meetings is more than the limit of "
            f"{limit:,}. Ask for fewer maturities or dates at a time."
        )
