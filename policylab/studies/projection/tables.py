"""One case's rows of the projection's tables."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from policylab.arrays import first_peak
from policylab.economy.projection.episode import SwitchingProjected
from policylab.economy.projection.fan import QUANTILES
from policylab.economy.projection.projected import Projected
from policylab.errors import NoSolutionError
from policylab.running.work import tidy

if TYPE_CHECKING:
    from policylab.coupling.design import Design

Columns = dict[str, Any]
SIDES = np.array(["no", "floor", "ceiling"], dtype=object)  # by FREE, FLOOR and CEILING


def paths(
    projected: Projected | SwitchingProjected, features: Collection[str], market: dict[str, list[float]]
) -> Columns:
    """`features` are those that any case of the run has, since all cases share the columns."""
    names, periods = projected.solved.variables, projected.periods
    rows = [names.index(limit.name) for limit in projected.limits]
    labels = {"variable": names, "period": range(periods)}
    extra: Columns = {}

    def blank() -> Any:
        return np.full((periods, len(names)), np.nan)

    if "fan" in features:
        spread = projected.spread
        for place, name in enumerate(QUANTILES):
            extra[name] = spread.quantiles[:, place] if spread else blank()
        if "bounds" in features:
            extra["chance_at_bound"], extra["lost_draws"] = blank(), blank()
            if spread:
                extra["chance_at_bound"][:, rows], extra["lost_draws"][:] = (
                    spread.at_bound,
                    spread.lost[:, None],
                )
    if "start" in features:
        extra["date"] = np.tile(dates(projected, range(periods))[:, None], len(names))
    if "episode" in features and isinstance(projected, SwitchingProjected):
        regimes = np.full(periods, "", dtype=object) if projected.given is None else projected.regimes
        extra["in_regime"] = np.tile(regimes[:, None], len(names))
    if "market" in features:
        extra["market"] = blank()
        for name, rates in market.items():
            extra["market"][: len(rates), names.index(name)] = rates[:periods]
    if "baseline" in features:
        extra["baseline"] = blank()
        for name, values in projected.setting.baseline().items():
            extra["baseline"][:, names.index(name)] = values
    if "bounds" in features and isinstance(projected, Projected):
        sides = np.zeros((periods, len(names)), int)
        sides[:, rows] = projected.sides[:periods]
        extra["at_bound"] = SIDES[sides]
        try:
            extra["without_bounds"] = projected.values_without_bounds
        except NoSolutionError:
            extra["without_bounds"] = blank()
    return tidy(labels, value=projected.values.T, **{name: values.T for name, values in extra.items()})


def losses(projected: Projected | SwitchingProjected, features: Collection[str]) -> Columns:
    own = projected.losses()
    columns = tidy(
        {"criterion": list(own)},
        loss=list(own.values()),
        periods_at_bound=np.full(len(own), projected.periods_at_bound),
    )
    if "bounds" in features and isinstance(projected, Projected):
        try:
            columns["loss_without_bounds"] = np.array(list(projected.without_bounds.losses().values()))
        except NoSolutionError:
            columns["loss_without_bounds"] = np.full(len(own), np.nan)
    return columns


def summary(projected: Projected | SwitchingProjected) -> Columns:
    """Troughs and peaks are of the periods shown. Lift-off may come later."""
    names, values, setting = projected.solved.variables, projected.values, projected.setting
    steady = [np.nan if name in setting.levels.adrift else setting.levels.level(name) for name in names]
    floor, ceiling, lift_off = np.full((3, len(names)), np.nan)
    for limit, sides in zip(projected.limits, projected.sides.T, strict=True):
        row = names.index(limit.name)
        floor[row], ceiling[row] = (
            setting.levels.as_typed(limit.name, end) if np.isfinite(end) else np.nan
            for end in (limit.low, limit.high)
        )
        lift_off[row] = np.flatnonzero(sides)[-1] + 1 if sides.any() else np.nan
    return tidy(
        {"variable": names},
        initial=[setting.before(name) + setting.levels.offset(name) for name in names],
        steady_state=steady,
        trough=values.min(axis=0),
        trough_period=first_peak(-values),
        peak=values.max(axis=0),
        peak_period=first_peak(values),
        floor=floor,
        ceiling=ceiling,
        lift_off=lift_off,
    )


def shocks(projected: Projected) -> Columns:
    """The exogenous processes along the path, which a baseline implies."""
    names = [name for name in projected.solved.matrices.layout.exogenous if not name.startswith("(")]
    values = projected.course.states[: projected.periods, : len(names)]
    moving = np.flatnonzero(values.any(axis=0))
    return tidy(
        {"shock": [names[one] for one in moving], "period": range(projected.periods)},
        value=values[:, moving].T,
    )


def curves(
    projected: Projected, design: "Design", periods: Sequence[int], has_level: bool, features: Collection[str]
) -> dict[str, Columns]:
    from policylab.coupling.projected import ProjectedCurve
    from policylab.coupling.tables import labels_of

    coupled = ProjectedCurve(projected, design, has_level)
    curve: Columns = labels_of(design, period=np.array(periods)) | {
        name: one.ravel() for name, one in coupled.curves(periods).items()
    }
    if "start" in features:
        curve["date"] = dates(projected, curve["period"].tolist())
    return {"projection_meetings": coupled.meetings(), "projection_curve": curve}


def dates(projected: Projected | SwitchingProjected, periods: Sequence[int]) -> Any:
    timeline = projected.setting.timeline
    return np.array(
        [timeline.date(period).isoformat() if timeline else "" for period in periods], dtype=object
    )
