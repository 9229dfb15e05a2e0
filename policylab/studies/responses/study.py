"""Impulse responses."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from policylab.checks import whole_number
from policylab.economy.case import Case
from policylab.economy.solved import MAX_RESPONSE_PERIODS, RESPONSE_PERIODS, Solved
from policylab.errors import InputError, unknown_name
from policylab.kinds.economy import Economy
from policylab.kinds.subjects import is_script
from policylab.report.contents import Chart, Feature
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec, tidy
from policylab.sections import Section, Whole
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.excerpts import excerpt, telling_setting
from policylab.studies.shared.reasons import find_reasons
from policylab.studies.study import EconomyStudy, has_meetings, without_shocks


class ResponsesSection(Section):
    key = "responses"
    periods: Whole = Field(default=RESPONSE_PERIODS, ge=1, le=MAX_RESPONSE_PERIODS)
    shock_month: Whole = Field(default=1, ge=1, le=12)
    shocks: list[str] | None = None
    orthogonalised: bool | None = None


class Responses(EconomyStudy):
    sections = (ResponsesSection,)
    tables = (TableSpec("irf", "shock variable period response shock_month", is_long=True),)

    def __init__(self, plan: Plan[Case]) -> None:
        assert isinstance(plan.kind, Economy)
        self._economy, self._section = plan.kind, plan.section(ResponsesSection)
        self._is_periodic = has_meetings(plan)
        year = min(case.calibration.system.source.periods_per_year or 1 for case in plan.cases)
        self._month = whole_number(
            "responses.shock_month", (self._section or ResponsesSection()).shock_month, 1, year
        )
        section, systems = (
            self._section or ResponsesSection(),
            [case.calibration.system for case in plan.cases],
        )
        self._shocks, self._is_orthogonalised = section.shocks or [], bool(section.orthogonalised)
        known = dict.fromkeys(name for system in systems for name in system.shocks)
        if unknown := [name for name in self._shocks if name not in known]:
            raise unknown_name("shock in responses.shocks", unknown[0], known)
        self._is_correlated = any(
            case.calibration.value(one)
            for case in plan.cases
            for one in case.calibration.system.correlations.values()
        )
        if self._is_orthogonalised and self._is_correlated and "term_structure" in plan.sections:
            raise InputError("responses.orthogonalised cannot be combined with [term_structure].")

    def why_empty(self, plan: Plan[Case]) -> dict[str, str]:
        return without_shocks(plan, "irf")

    def remarks(self) -> Remarks:
        is_inert = self._month > 1 and not self._is_periodic
        note = "responses.shock_month has no effect: without fewer meetings_per_year, every month is alike."
        notes = [note] * is_inert
        if self._is_correlated and not self._is_orthogonalised and is_script(self._economy.scenario.model):
            notes.append(
                "Shocks are correlated. Each response is to one innovation alone, where Dynare would "
                "also move those declared after it; --set responses.orthogonalised=true does so. Moments are "
                "not affected."
            )
        about = {"orthogonalised": True} if self._is_orthogonalised and self._is_correlated else {}
        return Remarks(about, notes)

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        if not solved.has_rules:
            return
        subject = self._economy.subject(rows.keys)
        periods = subject.response_periods or RESPONSE_PERIODS
        if self._section and "periods" in self._section.model_fields_set:
            periods = self._section.periods
        respond = solved.orthogonalised_responses if self._is_orthogonalised else solved.responses
        shocks, responses = solved.shocks, respond(periods, self._month)
        if chosen := self._shocks or subject.response_shocks:
            shocks = tuple(name for name in shocks if name in chosen)
            responses = responses[[solved.shocks.index(name) for name in shocks]]
        labels = {"shock": shocks, "variable": solved.variables, "period": range(periods)}
        columns = rows.tables["irf"] = tidy(labels, response=responses)
        if self._is_periodic:
            columns["shock_month"] = np.full(len(columns["response"]), self._month)

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        """The shock that explains the lead or, failing one, the shock that moves the first goal most."""
        if (table := run.ends("irf")) is None:
            return
        keys, variables, rows = telling_setting(run), run.main_variables(2), table
        if reason := next(iter(find_reasons(run)), None):
            keys, rows = reason.keys, table[table["shock"].isin(reason.shocks)]
            for name, value in (*keys.items(), (run.series, list(reason.variances)[1])):  # the nearest rival
                rows = rows[rows[name] == value]
            variables = list(dict.fromkeys([reason.goal, *run.about["instruments"][:1], *variables]))[:2]
        else:
            keys |= {axis: table[axis].iloc[0] for axis in run.axes}
        if len(rows := rows[rows["variable"] == variables[0]]):
            shock = (rows["response"] ** 2).groupby(rows["shock"], sort=False).sum().idxmax()
            yield excerpt(run, "responses*", keys, is_spare=not reason, variables=variables, shocks=[shock])

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.responses.charts import charts

        return charts(run)
