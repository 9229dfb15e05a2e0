"""Time the pricers against their targets: python benchmarks/pricers.py

Each figure is the least CPU time of several runs, on one BLAS thread. Nothing is cached between runs.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from policylab.curves import Dillen, Piazzesi, Pricer, Realdon, Renne, bank_schedule, even_calendar
from policylab.curves.dillen.recursion import log_price
from policylab.curves.dynamics import Releases, Target

MONTHS = np.arange(1, 121) / 12
SPREAD = {"a": 0.7, "sigma": 0.01}
# Each pricer, the state entry that varies, and its target in milliseconds.
CASES: dict[str, tuple[Pricer, str, float]] = {
    "Dillén": (Dillen(), "r", 2),
    "Dillén, two factors": (Dillen(factors=2), "r", 2),
    "Realdon, Gaussian, meetings": (Realdon(timing="meetings", rho=0.3, **SPREAD), "x", 2),
    "Realdon, CIR, meetings": (Realdon(timing="meetings", factor="cir", **SPREAD), "x", 2),
    "Realdon, Gaussian, closed form": (Realdon(**SPREAD), "x", 50),
    "Realdon, CIR, exact": (Realdon(factor="cir", approximate=False, **SPREAD), "x", 50),
    "Piazzesi, stochastic": (Piazzesi(), "theta", 50),
    "Piazzesi, constant": (Piazzesi(volatility="constant"), "theta", 50),
    "Renne": (Renne(), "rate", 50),
}


def milliseconds(work: Callable[[], object], budget: float = 0.25) -> float:
    """The least CPU time of the runs that fit in the budget, and of at least three."""
    runs: list[float] = []
    while len(runs) < 3 or sum(runs) < budget:
        start = time.process_time()
        work()
        runs.append(time.process_time() - start)
    return 1000 * min(runs)


def curves() -> pd.DataFrame:
    """120 monthly maturities on each paper's calendar, then with twice the maturities and meetings."""
    rows = {}
    for name, (pricer, entry, target) in CASES.items():
        calendar = even_calendar(pricer.meetings_per_year, first=0.05)
        busier = even_calendar(2 * pricer.meetings_per_year, first=0.03)
        rates = np.arange(1000) % 41 / 4
        states = {entry: rates if entry == "rate" else rates / 100}
        rows[name] = {
            "target": target,
            "yields": milliseconds(partial(pricer.zero, MONTHS, None, calendar)),
            "with forwards": milliseconds(partial(pricer.curve, MONTHS, None, calendar)),
            "1,000 states": milliseconds(partial(pricer.zero, MONTHS, states, calendar)),
            "4 times the size": milliseconds(partial(pricer.zero, np.arange(1, 241) / 24, None, busier)),
        }
    return pd.DataFrame(rows).T


def panels() -> pd.Series:
    """The loadings that an estimator needs at each trial, and those of a coupled economy."""
    weeks = bank_schedule("fed").on(pd.date_range("1994-01-06", "1998-12-31", freq="7D"))
    weekdays = bank_schedule("ecb").on(pd.bdate_range("1999-01-15", "2012-02-17"))
    years = [0.25, 0.5, 1, 2, 3, 5]
    rates = np.linspace(4, 1, weekdays.shape[0]) // 0.25 * 0.25
    economy = Target(0.04, np.full(30, 0.01), Releases(0.9 * np.eye(30), 0.1 * np.eye(30)))
    work = {
        "Dillén, two factors, 261 weeks": partial(Dillen(factors=2).loadings, years, weeks),
        "Realdon, meetings, 261 weeks": partial(Realdon(timing="meetings").loadings, years, weeks),
        "Piazzesi, ten coupon dates, 261 weeks": partial(Piazzesi().loadings, np.arange(1, 11) / 2, weeks),
        "Renne, 3,416 days": partial(
            Renne().regime_yields, [1 / 12, 0.25, 0.5, 1, 2, 4], weekdays, rates=rates
        ),
        "Dillén, 30 macro states, 30 years": partial(
            log_price, 3 * MONTHS, even_calendar().grid(30), Dillen().decisions, economy
        ),
    }
    return pd.Series({name: milliseconds(call) for name, call in work.items()})


def main() -> None:
    with threadpool_limits(1):
        print("Milliseconds for a curve of 120 monthly maturities")
        print(curves().round(2).to_string())
        print("\nMilliseconds for the loadings of many dates or states")
        print(panels().round(1).to_string())


if __name__ == "__main__":
    main()
