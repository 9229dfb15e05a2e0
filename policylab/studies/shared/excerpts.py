"""Parts of an economy's charts that are small enough for the report's first page."""

from collections.abc import Iterator, Sequence
from typing import Any

from policylab.report.contents import Feature
from policylab.results.results import Results
from policylab.studies.shared.arrangement import TIE, Arrangement, Group
from policylab.studies.shared.unbounded import Cut


def excerpt(
    run: Arrangement, chart: str, keys: dict[str, Any], *, is_spare: bool = False, **chosen: Any
) -> Feature:
    """The chart of one setting, with these `variables` and `shocks` unless the user chose others."""
    own = {key: value for key, value in run.scenario.get("charts", {}).items() if key != "only"}
    scenario = run.scenario | {"charts": {key: value for key, value in chosen.items() if value} | own}
    tables = Cut(run.results.tables, keys)
    return Feature(chart, Results(tables, {**run.results.record, "scenario": scenario}), is_spare)


def whole_or_part(
    run: Arrangement, chart: str, table: str, variables: Sequence[str] = (), *, is_spare: bool = False
) -> Iterator[Feature]:
    """Ever less of a chart: every setting, and then the most telling one."""
    if table not in run.results:
        return
    yield (
        excerpt(run, chart, {}, is_spare=is_spare, variables=variables)
        if variables
        else Feature(chart, None, is_spare)
    )
    if keys := telling_setting(run) | {
        axis: run.values[axis][-1] for axis in run.axes[1:] if not run.is_sweep
    }:
        yield excerpt(run, chart, keys, is_spare=is_spare, variables=variables)


def telling_setting(run: Arrangement) -> dict[str, Any]:
    """The panel with the clearest winner, or else the first. Regimes that switch are taken overall."""
    ranking = run.of_cases("ranking")
    if ranking is not None and run.overall and run.overall[1] in set(ranking["regime"]):
        ranking = ranking[ranking["regime"] == run.overall[1]]
    if ranking is None:
        return {name: run.values[name][0] for name in run.facets}
    return max(run.groups(ranking, run.facets), key=_margins).keys


def _margins(panel: Group) -> tuple[float, float]:
    excess = panel.rows["excess_percent"].to_numpy()
    lead = excess[panel.rows["rank"] == 2].max(initial=0)
    return lead * (lead > TIE), excess.max()
