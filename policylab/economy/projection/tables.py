"""A projection as pandas tables, for use from Python."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from policylab.checks import plain
from policylab.economy.projection.fan import QUANTILES
from policylab.economy.projection.forecast_file import with_file_read
from policylab.economy.projection.projected import Projected
from policylab.economy.projection.request import Frame, Outlook
from policylab.economy.projection.stated import stated_table
from policylab.economy.solved import Solved
from policylab.errors import InputError, unknown_name


class Projection:
    """The economy from a given starting point. `Equilibrium.project` returns it."""

    def __init__(self, solved: Solved, outlook: dict[str, Any], bounds: Any, levels: Any) -> None:
        given = {key: value for key, value in outlook.items() if value is not None}
        table, bounds = stated_table("projection", solved.case, plain(given)), plain(bounds)
        if bounds is None or isinstance(bounds, dict):
            bounds = stated_table("bounds", solved.case, bounds)
        read, notes = with_file_read(Outlook.read(table, "projection"), solved.system, Path())
        self._projected = Projected(solved, read, Frame.read(bounds, plain(levels)))
        self._notes = (*notes, *self._projected.setting.notes, *self._projected.notes())

    def __repr__(self) -> str:
        case, projected = self._projected.solved.case, self._projected
        return (
            f"<Projection of {case.model.name}: {projected.periods} periods, "
            f"{projected.periods_at_bound} at a bound>"
        )

    def _repr_html_(self) -> str:
        return self.paths.to_html(max_rows=14, max_cols=12, border=0, float_format="{:.3f}".format)

    @property
    def paths(self) -> pd.DataFrame:
        """Periods, or with a start their dates, by variables."""
        return pd.DataFrame(self._projected.values, self._index(), list(self._projected.solved.variables))

    @property
    def losses(self) -> pd.Series:
        """The discounted sums of the loss and the yardstick, from period 0 for ever."""
        return pd.Series(self._projected.course.losses(), name="loss", dtype=float).rename_axis("criterion")

    @property
    def at_bound(self) -> pd.DataFrame:
        """Whether each instrument that has a bound or a path is at a bound."""
        projected = self._projected
        sides = projected.course.sides[: projected.periods]
        return pd.DataFrame(sides != 0, self._index(), [limit.name for limit in projected.limits])

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, other equilibria, lost draws, and warnings on an announced path."""
        return tuple(dict.fromkeys(self._notes))

    def quantiles(self, variable: str) -> pd.DataFrame:
        """One variable's fan."""
        spread, names = self._projected.spread, self._projected.solved.variables
        if spread is None:
            raise InputError('The projection has no fan. Ask for one with fan={"draws": 1000}.')
        if not isinstance(variable, str) or variable not in names:
            raise unknown_name("variable", variable, names)
        return pd.DataFrame(
            spread.quantiles[:, :, names.index(variable)], self._index(), list(QUANTILES), copy=True
        )

    def _index(self) -> pd.Index:
        timeline, periods = self._projected.setting.timeline, np.arange(self._projected.periods)
        if timeline is None:
            return pd.Index(periods, name="period")
        frequency = {12: "M", 4: "Q", 1: "Y"}[timeline.per_year]
        return pd.period_range(timeline.date(0), periods=len(periods), freq=frequency, name="date")
