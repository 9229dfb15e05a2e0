"""Who wins each comparison in the ranking table. A near tie or a missing rival is never a win."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from policylab.studies.shared.arrangement import TIE, Arrangement, Group

# Outcomes are places in the list of rivals, or one of these.
TIED, UNDECIDED = -1, -2


@dataclass(frozen=True, eq=False)
class Tally:
    """The outcomes of a sweep within one panel's settings."""

    label: str
    keys: dict[str, Any]
    contests: pd.DataFrame
    wins: dict[str, int]
    ties: int
    total: int

    @property
    def undecided(self) -> int:
        """Counts also the calibrations that have no rows at all, since no rival was solved."""
        return self.total - self.ties - sum(self.wins.values())


def rivals(run: Arrangement) -> list[str]:
    return run.values[str(run.series)]


def contests(run: Arrangement, ranking: pd.DataFrame) -> pd.DataFrame:
    """One row for each setting: its keys, its outcome as `won by`, and the runner-up's excess as `lead %`."""
    keys = [*run.facets, *run.axes, *["draw"] * bool(run.sampled)]
    number = ranking.groupby(keys, sort=False).ngroup() if keys else pd.Series(0, index=ranking.index)
    ordered = ranking.assign(_number=number).sort_values(["_number", "loss"], kind="stable")
    place = ordered.groupby("_number").cumcount()
    best = ordered[place == 0].set_index("_number")
    lead = ordered[place == 1].set_index("_number")["excess_percent"].reindex(best.index)
    leader = best[run.series].map({name: index for index, name in enumerate(rivals(run))})
    decided = best["complete"].astype(bool) & np.isfinite(best["loss"])
    outcome = np.where(decided, np.where(lead <= TIE, TIED, leader), UNDECIDED)
    return best[[*keys, *run.sampled]].assign(**{"won by": outcome, "lead %": lead.where(decided)})


def tallies(run: Arrangement, ranking: pd.DataFrame) -> list[Tally]:
    sizes = [len(run.values[name]) for name in (*run.facets, str(run.series))]
    total = run.cases // math.prod(sizes)
    return [_tally(run, group, total) for group in run.groups(contests(run, ranking), run.facets)]


def _tally(run: Arrangement, group: Group, total: int) -> Tally:
    counts = group.rows["won by"].value_counts()
    wins = {name: int(counts.get(place, 0)) for place, name in enumerate(rivals(run))}
    return Tally(group.label, group.keys, group.rows, wins, int(counts.get(TIED, 0)), total)


def front_runners(run: Arrangement, rows: pd.DataFrame) -> list[str]:
    """The rivals within a tie of the lowest loss in one setting, in the scenario's order."""
    close = set(rows[(rows["excess_percent"] <= TIE) & np.isfinite(rows["loss"])][run.series])
    return [name for name in rivals(run) if name in close]
