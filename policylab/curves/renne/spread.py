"""The two parts of Renne's overnight rate beside the policy rate: the persistent spread and the noise."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from policylab.arrays import Array
from policylab.calendars.meetings import Days

PERCENT_DAYS = 36500


@dataclass(frozen=True)
class Spread:
    """s = s1 + s2 in percent, where each day s1 becomes rho1 s1 + beta s2, and s2 rho2 s2 + sigma e."""

    rho1: float
    rho2: float
    beta: float
    sigma: float

    def sums(self, lives: Days) -> tuple[Array, Array]:
        """From (s1, s2) = (0, s), the spread adds (a + b s) / days to a yield. Return a and b."""
        longest = int(lives.max())
        on_first = np.concatenate([[0.0], np.cumsum(self.rho1 ** np.arange(longest))])
        inflow, rho = (1 + self.beta * on_first[:-1]).tolist(), self.rho2
        on_second = np.array(list(accumulate(inflow, lambda total, new: new + rho * total, initial=0.0)))
        convexity = np.concatenate([[0.0], np.cumsum((on_second[:-1] * self.sigma) ** 2)])
        return -convexity[lives] / (2 * PERCENT_DAYS), on_second[lives]


@dataclass(frozen=True)
class Noise:
    """Each day, in percent: w + Beta(alpha_p, beta_p) with probability p, else w - Beta(alpha_n, beta_n)."""

    w: float
    p: float
    alpha_p: float
    beta_p: float
    alpha_n: float
    beta_n: float

    def moment(self, order: int) -> float:
        """A moment of the noise less w."""
        steps = np.arange(order)
        above = np.prod((self.alpha_p + steps) / (self.alpha_p + self.beta_p + steps))
        below = np.prod(-(self.alpha_n + steps) / (self.alpha_n + self.beta_n + steps))
        return float(self.p * above + (1 - self.p) * below)

    def yield_part(self) -> float:
        """-36500 ln E exp(-noise / 36500). The fourth term of the series is below rounding error."""
        x = -1 / PERCENT_DAYS
        series = x * self.moment(1) + x**2 * self.moment(2) / 2 + x**3 * self.moment(3) / 6
        return self.w - PERCENT_DAYS * float(np.log1p(series))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        above = rng.random(count) < self.p
        values = np.empty(count)
        values[above] = rng.beta(self.alpha_p, self.beta_p, above.sum())
        values[~above] = -rng.beta(self.alpha_n, self.beta_n, count - above.sum())
        return self.w + values


NOISES = {
    "before-2008": Noise(0.040, 0.571, 0.760, 8.192, 0.178, 1.643),
    "after-2008": Noise(-0.650, 0.814, 0.450, 1.474, 0.858, 8.875),
}
