"""A slow bank with a fast target gives nearly the same curves as a fast bank with a slow one.

If the rate r closes its gap to a target x at speed n, then r + c (x - r), closed at speed n / c, gives the
same expected path. It reverts at speed n if n / c is the speed of x. So the likelihood has twin peaks.
"""

from collections.abc import Sequence

import numpy as np

from policylab.estimation.optimiser import Optimum
from policylab.estimation.sample import FitSample

_NEAR_TIE = 3.0  # in logs of the likelihood


def meetings_a_year(sample: FitSample) -> float:
    first, last = sample.dates[0].date(), sample.dates[-1].date()
    count = sum(first <= meeting.date <= last for meeting in sample.schedule.scheduled)
    return max(count, 1) / sample.steps.sum()


def speed_of(share: float, per_year: float) -> float:
    """The speed of a bank that closes this share of its gap at each meeting."""
    return float(-per_year * np.log1p(-min(share, 0.99)))


def share_of(speed: float, per_year: float) -> float:
    return float(-np.expm1(-speed / per_year))


def tie_warnings(optimum: Optimum, speeds: Sequence[str]) -> list[str]:
    """Standard errors describe one peak, and would hide a rival with other speeds that fits as well."""
    for rival in optimum.rivals:
        lead = optimum.log_likelihood - rival.log_likelihood
        apart = not all(np.isclose(rival.values[name], optimum.values[name], rtol=0.2) for name in speeds)
        if apart and lead < _NEAR_TIE:
            values = ", ".join(f"{name} = {rival.values[name]:.3g}" for name in speeds)
            return [
                f"The data hardly tell these estimates from another peak, at {values}, which is only "
                f"{abs(lead):.1f} lower in log-likelihood. The standard errors ignore it. "
                "Fix one of these with --set NAME=VALUE to choose."
            ]
    return []


def merger_warnings(bank: float, factor: float) -> list[str]:
    """Where the speeds meet the twin peaks merge into a flat top, whose curvature says little."""
    if not np.isclose(bank, factor, rtol=0.2):
        return []
    return [
        f"The bank's speed, {bank:.2g} a year, is about that of the factor, {factor:.2g}. Raising either and "
        "lowering the other then changes the curves very little, and their standard errors may be too small."
    ]
