"""A fit's tables. The estimators and readers are imported only when there is a fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from policylab.report.contents import Chart, Feature, Table, Term
from policylab.results.results import Results
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, TableSpec
from policylab.studies.study import Study

if TYPE_CHECKING:
    from policylab.kinds.fit import Fit

# Each table, and the one model that has it if not all do.
_MODELS = {
    **dict.fromkeys(("errors", "parameters", "states", "yields"), ""),
    **dict.fromkeys(("meetings", "forecasts", "policy_rules", "rule_targets"), "piazzesi"),
    **dict.fromkeys(("term_premiums", "cycles"), "renne"),
}


class FitStudy(Study[Any, "Fit", Results]):
    kind = "fit"
    tables = tuple(TableSpec(name, needs=model, even_if_empty=True) for name, model in _MODELS.items())

    def __init__(self, plan: Plan[Any]) -> None:
        self._model = plan.scenario.model

    def offers(self, table: str) -> bool:
        return _MODELS[table] in ("", self._model)

    def tabulate(self, solved: "Fit", rows: CaseRows) -> None:
        estimate, comparison, truth = solved
        parameters = estimate.parameters.copy()
        if truth is not None:
            parameters.insert(3, "true_value", parameters["parameter"].map(dict(truth)).astype(float))
        tables = {
            "errors": comparison.errors(),
            "parameters": parameters,
            "states": estimate.states.rename_axis("date").reset_index(),
            "yields": comparison.yields(),
            **estimate.tables,
        }
        rows.tables = {name: _with_text_dates(table) for name, table in tables.items()}

    @staticmethod
    def findings(run: Results) -> Iterator[str]:
        from policylab.studies.fitting.summary import findings

        return findings(run)

    @staticmethod
    def terms(run: Results) -> Iterator[Term]:
        from policylab.studies.fitting.summary import terms

        return terms(run)

    @staticmethod
    def methods(run: Results) -> Iterator[str]:
        from policylab.studies.fitting.summary import methods

        return methods(run)

    @staticmethod
    def summaries(run: Results) -> Iterator[Table]:
        from policylab.studies.fitting.summary import summaries

        return summaries(run)

    @staticmethod
    def features(run: Results) -> Iterator[Feature]:
        return map(Feature, ("errors", "yields", "states"))

    @staticmethod
    def charts(run: Results) -> Iterator[Chart]:
        from policylab.studies.fitting.charts import charts

        return charts(run)


def _with_text_dates(table: pd.DataFrame) -> pd.DataFrame:
    """So that a table is the same before and after it is saved."""
    dated = [name for name, kind in table.dtypes.items() if kind.kind == "M"]
    return table.assign(**{name: table[name].dt.strftime("%Y-%m-%d") for name in dated})
