"""What the simulated samples share: one path of a pricer's true jump process, on a bank's calendar."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.curves import Pricer, Schedule, bank_schedule
from policylab.estimation.sample import FitSample, thinned


@dataclass(frozen=True, eq=False)
class History:
    """`states` has the pricer's state on the sample's dates, and `blank` is that sample with no yields."""

    states: dict[str, Array]
    blank: FitSample

    def sample(self, yields: Array, overnight: pd.Series | None = None) -> FitSample:
        blank = self.blank
        return FitSample(
            yields=pd.DataFrame(yields, index=blank.dates, columns=blank.yields.columns),
            daily_rate=blank.daily_rate,
            schedule=blank.schedule,
            frequency=blank.frequency,
            overnight=overnight,
            simulated=True,
        )


def draw_history(
    pricer: Pricer,
    state: Mapping[str, Any],
    *,
    bank: str,
    years: float,
    frequency: str,
    maturities: tuple[float, ...],
    seed: int,
    meeting_days: int = 0,
) -> History:
    """Simulate from the start of 2002. The state "short_rate" is the overnight rate in percent.

    Meetings that last `meeting_days` start that much earlier, so as to be decided on their own date.
    """
    schedule: Schedule = bank_schedule(bank)
    days = pd.date_range("2002-01-02", periods=round(365 * years), name="date", unit="s")
    calendar = schedule.on(days[meeting_days])
    path = pricer.simulate(np.arange(len(days)) / 365, state, calendar, paths=1, seed=seed)
    blank = pd.DataFrame(0.0, index=days[days.day_of_week < 5], columns=pd.Index(maturities, name="maturity"))
    blank = thinned(blank, frequency)
    kept = days.get_indexer(blank.index)
    states = {name: values[0, kept] for name, values in path.states.items()}
    rate = pd.Series(path.policy_rate[0].round(10), index=days)
    sample = FitSample(yields=blank, daily_rate=rate, schedule=schedule, frequency=frequency)
    return History(states | {"short_rate": path.short_rate[0, kept]}, sample.between(None, None))
