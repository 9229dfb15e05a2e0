"""What a Renne fit shows beyond its yields: term premiums with bands, and the phases in each policy cycle."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.estimation.announcements import changes
from policylab.estimation.estimate import Progress
from policylab.estimation.parameters import Values
from policylab.estimation.renne.likelihood import PHYSICAL, Inversion, Likelihood, make_chain, make_renne
from policylab.estimation.renne.regimes import RegimeYields
from policylab.estimation.sample import thinned

PHASE_COLUMNS = ["tightening", "status_quo", "easing"]
_MOST_WEEKS = 260
_LONGEST_PAUSE = pd.Timedelta(days=365)


def term_premiums(
    likelihood: Likelihood,
    values: Values,
    found: Inversion,
    chances: Array,
    draws: Sequence[Values],
    progress: Progress,
) -> pd.DataFrame:
    """The fitted yield less the one under the physical measure, with a 95% band, in percentage points.

    The draws move only the second, since the data hold the fitted yield in place. Long samples give one
    date a month, and short ones one a week.
    """
    sample, pricer = likelihood.sample, make_renne(values, likelihood.options)
    weeks = thinned(sample.yields, "weekly")
    sparse = replace(sample, yields=weeks if len(weeks) <= _MOST_WEEKS else thinned(sample.yields, "monthly"))
    rows = sample.dates.get_indexer(sparse.dates)
    regimes = RegimeYields(sparse, likelihood.path.rates[rows], pricer)
    spread = replace(pricer, measure="physical").spread_loadings(sample.maturities)
    others = spread["constant"].to_numpy()[:, None] + spread["s"].to_numpy()[:, None] * found.s[rows, None, :]
    priced = found.yields[rows] - others - likelihood.constants(values)[rows, None, None]

    def premium(drawn: Values) -> Array:
        expected = regimes.walk(make_chain(drawn, PHYSICAL)).yields
        return np.einsum("tmp,tp->tm", priced - expected, chances[rows]).ravel()

    premiums = []
    for drawn in draws:
        premiums.append(premium(drawn))
        progress("Drawing term premiums", len(premiums), len(draws))
    lower, upper = np.quantile(premiums, [0.025, 0.975], axis=0) if premiums else (np.nan, np.nan)
    return pd.DataFrame(
        {
            "date": sparse.dates.repeat(len(sample.maturities)),
            "maturity": np.tile(sample.maturities, len(rows)),
            "premium": premium(values),
            "lower": lower,
            "upper": upper,
        }
    )


def cycles(rate: pd.Series, states: pd.DataFrame) -> pd.DataFrame:
    """The mean probability of each phase during each run of rises, each run of cuts, and the pauses between.

    A run goes from its first move to its last, and ends at a reversal or after a year without a move.
    """
    moves, day = changes(rate), pd.Timedelta(days=1)
    starts = (np.sign(moves).diff() != 0) | (moves.index.to_series().diff() > _LONGEST_PAUSE)
    spells, free_from = [], rate.index[0]
    for _, run in moves.groupby(starts.cumsum()):
        spells.append((free_from, run.index[0] - day, "pause", 0, 0.0))
        spells.append(
            (run.index[0], run.index[-1], "rises" if run.sum() > 0 else "cuts", len(run), run.sum())
        )
        free_from = run.index[-1] + day
    spells.append((free_from, rate.index[-1], "pause", 0, 0.0))
    rows = [
        (*spell, len(within), *within.mean())
        for spell in spells
        if len(within := states.loc[spell[0] : spell[1], PHASE_COLUMNS])
    ]
    return pd.DataFrame(rows, columns=["from", "to", "spell", "moves", "change", "dates", *PHASE_COLUMNS])
