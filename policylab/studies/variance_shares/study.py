"""Each shock's share of each variance."""

from collections.abc import Iterator

from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.report.contents import Chart
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, TableSpec, tidy, where_defined
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.reasons import reasons
from policylab.studies.study import EconomyStudy, without_shocks


class VarianceShares(EconomyStudy):
    tables = (TableSpec("variance_shares", "variable shock share", is_long=True),)
    reasons = staticmethod(reasons)

    def why_empty(self, plan: Plan[Case]) -> dict[str, str]:
        return without_shocks(plan, "variance_shares")

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        if not solved.has_moments:
            return
        shares = solved.variance_shares()
        columns = tidy({"variable": solved.variables, "shock": solved.shocks}, share=shares.T)
        rows.tables["variance_shares"] = where_defined(columns, "share")

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.variance_shares.charts import charts

        return charts(run)
