"""A sample simulated from Renne's model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from policylab.curves import Renne
from policylab.curves.renne.chain import PHASES
from policylab.estimation.estimate import Example
from policylab.estimation.renne.likelihood import PHYSICAL, STARRED, make_renne, spread_size
from policylab.estimation.renne.parameters import read_settings
from policylab.estimation.simulated import draw_history

# Not the paper's values, from which a fit starts.
_CHANGES = {"a1_rise_star": 0.3, "a1_cut_star": 0.6, "a1_ts_star": 4.1, "a1_es_star": 3.5, "a1_st_star": 5.5}
_SPREAD = {"rho2": 0.9, "s_size_bp": 3.0, "sigma_error": 0.03, "spread": -0.1}
_CHAIN = (*STARRED, *PHYSICAL)


def example(settings: Mapping[str, Any], seed: int, *, years: float = 4) -> Example:
    """A few years see few rate levels and few moves, so the quick settings fix what those would tell."""
    options, fixed = read_settings({"break_date": "none", **settings})
    paper = Renne().parameters()
    truth = {name: paper[name] for name in (*_CHAIN, "rho1_star", "rho2_star")} | _CHANGES | _SPREAD | fixed
    pricer = make_renne(truth, options)
    history = draw_history(
        replace(pricer, measure="physical"),
        {"rate": 3.0},
        bank="ecb",
        years=years,
        frequency="daily",
        maturities=(0.5, 1, 2, 3, 4),
        seed=seed,
    )
    blank, states = history.blank, history.states
    state = {"rate": states["rate"], "phase": np.array(PHASES)[states["phase"].astype(int)], "s": states["s"]}
    yields = pricer.zero(blank.maturities, state, blank.calendar) + truth["spread"]
    # One combination of the yields has no error: the one from which s is inverted.
    slope = pricer.spread_loadings(blank.maturities)["s"].to_numpy()
    errors = np.random.default_rng([seed, 1]).normal(0, truth["sigma_error"], yields.shape)
    errors -= np.outer(errors @ slope, slope) / (slope @ slope)
    held = {name: truth[name] for name in (*_CHAIN, "rho1_star") if not name.startswith("a1_")}
    truth |= {"sigma_s": pricer.sigma_s, "s_size_bp": spread_size(pricer)}
    return Example(
        history.sample(yields + errors), truth, {"break_date": "none", "starts": 1, "draws": 100, **held}
    )
