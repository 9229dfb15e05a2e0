"""Each case's projection: its paths, losses and landmarks and, with a pricer, its meetings and curves."""

from collections.abc import Iterator

from policylab.economy.case import Case
from policylab.economy.projection.episode import SwitchingProjected
from policylab.economy.projection.fan import QUANTILES
from policylab.economy.projection.projected import Projected
from policylab.economy.solved import Solved
from policylab.economy.switching.view import RegimeView
from policylab.errors import InputError, PolicyLabError
from policylab.report.contents import Chart, Feature
from policylab.results.results import Results, describe_case
from policylab.running.plan import Plan
from policylab.running.work import CaseRows, Remarks, TableSpec
from policylab.studies.projection import tables
from policylab.studies.projection.requests import Requests
from policylab.studies.projection.section import ProjectionSection
from policylab.studies.projection.summary import findings, methods, summaries, terms
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.bounds import VariedTables, distinct_cases
from policylab.studies.shared.excerpts import excerpt, telling_setting, whole_or_part
from policylab.studies.study import BoundedStudy

FEATURES = ("fan", "start", "baseline", "episode", "market")  # each adds columns
MAX_FAN_WORK = 2 * 10**9  # draws times periods, over all cases
# With more cases, a note names no case and gives no numbers. These are found by a word of the full note.
MOST_NOTED_CASES = 60
GISTS = {
    "reversed": "the announced path has a reversed effect, which is the forward-guidance puzzle.",
    "implausibly": (
        "the announced path has an implausibly large effect, which is the forward-guidance puzzle."
    ),
    "spiral": "the bounds set off a spiral that is far beyond the reach of a linear model.",
    "fewest": "the projection has other equilibria. The one shown has the fewest bound periods.",
    "surviving": "some of the fan's draws have no equilibrium; lost_draws counts them.",
}
_NEEDS = "a [projection] table in the scenario"
_CURVE = "[projection] and [term_structure] in the scenario, without [switching]"


class Projections(BoundedStudy):
    sections = (ProjectionSection,)
    tables = (
        TableSpec(
            "projection",
            f"variable period value {' '.join(QUANTILES)} chance_at_bound lost_draws date baseline at_bound "
            "without_bounds in_regime market",
            _NEEDS,
            is_long=True,
        ),
        TableSpec("projection_losses", "criterion loss periods_at_bound loss_without_bounds", _NEEDS),
        TableSpec(
            "projection_summary",
            "variable initial steady_state trough trough_period peak peak_period floor ceiling lift_off",
            _NEEDS,
            is_long=True,
        ),
        TableSpec("projection_shocks", "shock period value", "a baseline in [projection]", is_long=True),
        TableSpec("projection_meetings", "period time date desired enacted change_bp", _CURVE, is_long=True),
        TableSpec("projection_curve", "period maturity_months riskless market date", _CURVE, is_long=True),
    )
    findings, summaries = staticmethod(findings), staticmethod(summaries)
    terms, methods = staticmethod(terms), staticmethod(methods)

    def __init__(self, plan: Plan[Case]) -> None:
        varied, cases = VariedTables(plan), list(distinct_cases(plan))
        self._requests, self._remarks = None, Remarks()
        if all(varied.table("projection", case) is None for case in cases):
            return
        self._has_own_paths = any(case.calibration.system.horizon for case in cases)
        self._tables = varied
        cases = list(filter(self._is_projected, cases))
        requests = self._requests = Requests(plan, varied)
        settings = requests.checked_settings(cases)
        outlooks = [setting.outlook for setting in settings]
        work = max(one.fan.draws * one.periods if one.fan else 0 for one in outlooks) * len(plan.grid)
        if work > MAX_FAN_WORK:
            raise InputError(f"The fans add up to more than the limit of {MAX_FAN_WORK:,} simulated periods.")

        self._features = {name for name in FEATURES for one in outlooks if getattr(one, name)}
        self._features |= {"bounds"} if varied.has_bounds else set()
        self._has_curves = requests.design is not None and not cases[0].regimes
        self._names_cases = len(plan.grid) <= MOST_NOTED_CASES
        keys = [point.keys for point, _ in plan.checked]
        self._varied = [name for name in keys[0] if any(one[name] != keys[0][name] for one in keys)]

        notes = [note for case in cases for note in requests.of(case).notes]
        notes += [note for setting in settings for note in setting.notes]
        if varied.has_bounds and any(case.policy == "optimal-rule" for case in cases):
            notes.append("An optimal rule's coefficients are chosen without regard to the bounds.")
        if requests.design and not self._has_curves:
            notes.append("With [switching], a projection has no tables of meetings or yield curves.")
        about = {"timeline": settings[0].timeline and list(settings[0].timeline)}
        seeds = next(({"fan": one.fan.seed} for one in outlooks if one.fan), {})
        self._remarks = Remarks({"projection": about}, list(dict.fromkeys(notes)), seeds)

    def offers(self, table: str) -> bool:
        if self._requests is None:
            return False
        if table == "projection_shocks":
            return "baseline" in self._features
        return self._has_curves or table not in ("projection_meetings", "projection_curve")

    def why_empty(self, plan: Plan[Case]) -> dict[str, str]:
        has_loss = any(case.calibration.system.objectives for case in plan.cases)
        return {} if has_loss else {"projection_losses": "the model has no loss"}

    def remarks(self) -> Remarks:
        return self._remarks

    def _is_projected(self, case: Case) -> bool:
        """A script's deterministic paths give its other solve commands none."""
        return not self._has_own_paths or self._tables.table("projection", case) is not None

    def tabulate(self, solved: Solved, rows: CaseRows) -> None:
        if not self._is_projected(solved.case):
            return
        try:
            notes = self._tabulate(solved, rows)
        except PolicyLabError as error:
            rows.failures.append(f"In the projection: {error}")
            return
        where = describe_case({name: rows.keys[name] for name in self._varied})
        if self._names_cases:
            rows.notes += [f"{where}: {note}" if where else note for note in notes]
        else:
            rows.notes += [
                f"In some cases: {gist}"
                for word, gist in GISTS.items()
                if any(word in note for note in notes)
            ]

    def _tabulate(self, solved: Solved, rows: CaseRows) -> list[str]:
        assert self._requests
        request, frame = self._requests.of(solved.case), self._requests.frame(solved.case)
        outlook, design = request.outlook, self._requests.design
        if "projection" not in self.wanted:
            outlook = outlook.model_copy(update={"fan": None})
        projected: Projected | SwitchingProjected
        if not isinstance(solved, RegimeView):
            projected = Projected(solved, outlook, frame)
        elif (solved.case.regime is None) == (outlook.episode is not None):
            projected = SwitchingProjected(solved, outlook, frame)
        else:
            return []  # an episode belongs to no one regime, and any other projection starts in one
        if "projection" in self.wanted:
            rows.tables["projection"] = tables.paths(projected, self._features, request.market)
        if "projection_losses" in self.wanted:
            rows.tables["projection_losses"] = tables.losses(projected, self._features)
        if "projection_summary" in self.wanted:
            rows.tables["projection_summary"] = tables.summary(projected)
        if isinstance(projected, SwitchingProjected):
            return []
        if "projection_shocks" in self.wanted:
            rows.tables["projection_shocks"] = tables.shocks(projected)
        if design and {"projection_meetings", "projection_curve"} & set(self.wanted):
            has_level = design.reading(solved.system).policy_rate in projected.setting.levels.given
            rows.tables |= tables.curves(projected, design, request.curve_periods, has_level, self._features)
        return projected.notes()

    @staticmethod
    def view(results: Results) -> Arrangement:
        run = Arrangement(results)
        return run.without("regime") if "episode" in run.scenario.get("projection", ()) else run

    @staticmethod
    def features(run: Arrangement) -> Iterator[Feature]:
        order = list(dict.fromkeys([*run.about["instruments"][:1], *run.main_variables(4)]))
        variables, others = order[:2], order[2:3]
        yield from whole_or_part(run, "projection-losses", "projection_losses")
        for chart in ("projection", "fan*"):
            yield from whole_or_part(run, chart, "projection", variables)
            if run.axes and "projection" in run.results:
                ends = {axis: run.values[axis][-1] for axis in run.axes}
                yield excerpt(run, chart, telling_setting(run) | ends, variables=variables)
        if others:
            yield from whole_or_part(run, "projection*", "projection", others, is_spare=True)

    @staticmethod
    def charts(run: Arrangement) -> Iterator[Chart]:
        from policylab.studies.projection.charts import charts

        return charts(run)
