"""The law of the overnight rate's noise, from the gap between that rate and the policy rate.

The persistent spread is left out of the gap: at the paper's scale it is a thousandth of a basis point.
"""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.curves.renne.spread import Noise
from policylab.errors import InputError
from policylab.estimation.estimate import Convergence, Progress
from policylab.estimation.inference import infer
from policylab.estimation.optimiser import maximise_from
from policylab.estimation.parameters import Parameter, Values

NAMES = tuple(one.name for one in fields(Noise))
FEWEST_DATES = 30
# The density has a pole at w, so the likelihood is that of each gap's basis point, which is bounded.
_HALF_BIN = 0.005
_OUTLIER = 1e-6  # the chance given to a gap that is over a point from w, which the law excludes


@dataclass(frozen=True, eq=False)
class NoiseFit:
    law: Noise
    table: pd.DataFrame
    convergence: Convergence
    warnings: tuple[str, ...]


def noise_law(values: Values, suffix: str) -> Noise:
    return Noise(*(values[name + suffix] for name in NAMES))


def fit_noise(gaps: Array, suffix: str, fixed: Values, progress: Progress) -> NoiseFit:
    """Maximum likelihood. `suffix` ends the names of this period's parameters."""
    if len(gaps) < FEWEST_DATES:
        raise InputError(
            f"Too few dates: {len(gaps)} have an overnight rate{' after the break' if suffix else ''}, where "
            f"at least {FEWEST_DATES} are needed. Check its file, or move break_date."
        )
    distinct, index = np.unique(gaps.round(2), return_inverse=True)

    def terms(values: Values) -> Array:
        law = noise_law(values, suffix)
        chances = _distribution(law, distinct + _HALF_BIN) - _distribution(law, distinct - _HALF_BIN)
        return np.log(np.maximum(chances, 0) + _OUTLIER)[index]

    parameters = _parameters(suffix)
    centres = np.unique(
        [*np.quantile(gaps, [0.15, 0.5, 0.85]).round(2), distinct[np.bincount(index).argmax()]]
    )
    optimum = maximise_from(
        [{f"w{suffix}": centre} for centre in centres],
        terms,
        parameters,
        fixed={one.name: fixed[one.name] for one in parameters if one.name in fixed},
        progress=progress,
        stage="Fitting the overnight noise",
    )
    inference, law = infer(terms, optimum), noise_law(optimum.values, suffix)
    warnings = inference.warnings
    if beyond := int((np.abs(gaps - law.w) > 1).sum()):
        warnings += (
            f"{beyond} overnight rates lie beyond the noise's range of w ± 1, and count as outliers.",
        )
    return NoiseFit(law, inference.table, optimum.convergence, warnings)


def _distribution(law: Noise, points: Array) -> Array:
    from scipy.special import betainc

    above = betainc(law.alpha_p, law.beta_p, np.clip(points - law.w, 0, 1))
    below = betainc(law.alpha_n, law.beta_n, np.clip(law.w - points, 0, 1))
    return law.p * above + (1 - law.p) * (1 - below)


def _parameters(suffix: str) -> list[Parameter]:
    period = " from the break on" if suffix else ""
    shapes = [
        Parameter(f"{name}{suffix}", start, 0.01, 1000, log=True, meaning=f"noise{period}: shape {side} w")
        for name, start, side in zip(
            NAMES[2:], (1, 8, 1, 8), ("above", "above", "below", "below"), strict=True
        )
    ]
    return [
        Parameter(f"w{suffix}", 0.0, -8, 8, 0.2, meaning=f"noise{period}: centre, percent"),
        Parameter(f"p{suffix}", 0.5, 0.001, 0.999, 0.5, meaning=f"noise{period}: chance of being above w"),
        *shapes,
    ]
