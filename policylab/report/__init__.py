"""Results as charts, sentences and summary tables."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from policylab.errors import InputError, choose
from policylab.experiments.results import Results
from policylab.report import contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["figures"]


def figures(results: Results, *, only: str | Sequence[str] | None = None) -> dict[str, "Figure"]:
    """Draw the charts of some results, by name. `only` names the ones to draw, and skips the rest."""
    if not isinstance(results, Results):
        raise InputError(f"Charts are drawn from the results of run or load_results, not {results!r:.80}.")
    charts = {chart.name: chart for chart in contents.charts(results)}
    wanted = charts if only is None else [only] if isinstance(only, str) else only
    names = [choose("figure", name, charts) for name in wanted]
    return {name: charts[name].draw() for name in names}
