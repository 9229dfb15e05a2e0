"""Shade runs of periods: those at a bound, or those in a regime."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from policylab.report.style import HATCHES, MUTED
from policylab.studies.shared.arrangement import Arrangement

SHADE: dict[str, Any] = {"facecolor": MUTED, "alpha": 0.16, "linewidth": 0}


def spells(periods: pd.Series) -> list[tuple[float, int]]:
    """Where each run of periods begins on the axis, and its length."""
    known = np.unique(periods)
    return [
        (run[0] - 0.5, len(run))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
        if len(run)
    ]


def shade(panel: Axes, periods: pd.Series, **style: Any) -> Patch:
    for start, length in spells(periods):
        panel.axvspan(start, start + length, **SHADE | style)
    return Patch(**SHADE | style)


def shade_regimes(run: Arrangement, panel: Axes, rows: pd.DataFrame) -> dict[str, Any]:
    """The first regime is left clear. Return the legend's keys."""
    keys, hatches = {}, [one for one in HATCHES if one]
    for place, name in enumerate(run.values["regime"][1:] if "in_regime" in rows else ()):
        if len(periods := rows.loc[rows["in_regime"] == name, "period"]):
            keys[f"In {run.value_label('regime', name)}"] = shade(
                panel, periods, hatch=hatches[(place - 1) % len(hatches)] if place else None
            )
    return keys
