"""Which charts an economy's results get. Their number is bounded, whatever the scenario."""

from collections.abc import Iterator

from policylab.experiments.results import Results
from policylab.report.contents import Chart
from policylab.report.economy import against, bars, curves, maps, responses, side_by_side, sweeps
from policylab.report.economy.study import Study

OF_CASES = (
    curves.frontiers,
    bars.ranking,
    against.losses,
    against.volatility,
    bars.volatility,
    side_by_side.comparisons,
    curves.volatility_by_maturity,
    maps.determinacy,
    responses.grids,
    bars.variance_shares,
)
OF_SWEEPS = (sweeps.win_shares, maps.winners, sweeps.volatility_ranges)


def charts(results: Results) -> Iterator[Chart]:
    study = Study(results)
    for plan in OF_SWEEPS if study.is_sweep else OF_CASES:
        yield from plan(study)
    has_map = len(study.axes) > 1 and "ranking" in results
    if study.is_sweep and not (study.sampled or has_map) and study.volatility_rows <= sweeps.MOST_ROWS:
        yield from against.losses(study)
        yield from against.volatility(study)
