"""The parameters of Realdon's process, which its equations and its simulation both read."""

from dataclasses import dataclass
from typing import ClassVar

from policylab.checks import Range
from policylab.curves.affine import AffinePricer
from policylab.curves.parameters import RATE, SPEED, STEP, VOLATILITY, number, option
from policylab.errors import InputError

_CORRELATION = Range(-1, 1, meaning="a correlation, which lies between -1 and 1")


@dataclass(frozen=True, kw_only=True)
class Process(AffinePricer):
    model: ClassVar[str] = "realdon"

    a: float = number(0.0, SPEED)
    sigma: float = number(0.0, VOLATILITY)
    rho: float = number(0.0, _CORRELATION, needs=("factor", "gaussian"))
    b: float = number(0.1, SPEED)
    m: float = number(0.08, RATE)
    q: float = number(0.05, VOLATILITY)
    k: float = number(4.0, Range(0, 1e6))
    pi: float = number(0.0025, STEP)
    factor: str = option("gaussian", "cir")
    timing: str = option("any-time", "meetings")
    approximate: bool = option(True, False, needs=("timing", "any-time"))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.factor == "cir" and self.m < 0:
            raise InputError(f"m = {self.m:g} cannot be negative with factor = 'cir'.")
        if self.timing == "meetings" and self.pi * self.k > 1:
            raise InputError(
                f"With k = {self.k:g} a gap of one step gives a move probability of {self.pi * self.k:g}, "
                "above 1. With timing = 'meetings', k is per meeting, not per year."
            )

    @property
    def _covariance(self) -> float:
        """Of the shocks to y and s. A CIR factor is independent of s."""
        return self.rho * self.q * self.sigma if self.factor == "gaussian" else 0.0
