"""The one case under which history is read for all the others."""

from collections.abc import Mapping
from typing import Any

from policylab.errors import InputError, choose
from policylab.kinds.economy import Economy
from policylab.kinds.variations import is_variation
from policylab.running.grid import Grid, Point, as_shown
from policylab.running.overrides import without

Keys = Mapping[str, Any]


class Actual:
    """It is counterfactual.actual or else the first case. In a sweep, each draw has its own."""

    def __init__(self, kind: Economy, grid: Grid, given: Mapping[str, Any] | None) -> None:
        sample = kind.scenario.sample
        self._sampled = {"draw", *sample.ranges} if sample else set()
        self._draws = kind.draws(sample) if sample else None
        self._first = next(filter(grid.includes, grid), grid[0])
        try:
            self.point = self._first if given is None else _named(kind, self._first, dict(given))
        except InputError as error:
            raise InputError(f"In counterfactual.actual: {error}") from None
        regime = kind.scenario.regimes.get(self.point.keys["regime"], {})
        # What the case sets for itself, which no draw or estimate may replace.
        self.own = {*(kind.scenario.compare if given is None else given)}
        self.own |= set() if sample and sample.posterior is None else set(regime)

    def at(self, keys: Keys) -> Point:
        """At the same draw as the case with these keys."""
        if self._draws is None:
            return self.point
        drawn = self._draws[keys["draw"] - 1]
        settings = without(drawn.settings, self.own)
        return Point(
            {**self.point.keys, **settings, "draw": keys["draw"]}, {**self.point.settings, **settings}
        )

    def is_first(self, keys: Keys) -> bool:
        """Whether this case is the first of its draw, and so writes the actual one's rows."""
        return without(keys, self._sampled) == without(self._first.keys, self._sampled)


def _named(kind: Economy, first: Point, given: dict[str, Any]) -> Point:
    """What it leaves out is as in [parameters] and the model, whatever is compared."""
    regimes, starts = kind.scenario.regimes or {"base": {}}, kind.starts()
    regime = choose("regime", given.pop("regime", next(iter(regimes))), regimes)
    step = int(choose("step", str(given.pop("step", 1)), map(str, range(1, len(starts) + 1))))
    if varied := [name for name in given if is_variation(name) or name in ("bounds", "levels")]:
        raise InputError(
            f"{varied[0]} cannot be set here: history is read without bounds, in the scenario's levels."
        )
    start, cleaned = starts[step - 1], {name: kind.clean(name, value) for name, value in given.items()}
    point = Point(
        {**first.keys, **start.keys, "regime": regime}, {**start.settings, **regimes[regime], **cleaned}
    )
    calibration = Economy.checked_case(kind, point).calibration
    values = {**calibration.parameters, **calibration.system.options, **point.settings}
    values.setdefault("meetings_per_year", calibration.system.source.periods_per_year)
    keys = {name: as_shown([values.get(name, point.keys[name])])[0] for name in first.keys}
    return Point(keys, point.settings)
