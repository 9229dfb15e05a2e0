"""What a worker needs to know about a run, apart from its cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from policylab.checks import whole_number
from policylab.economy.case import Case
from policylab.errors import InputError, choose
from policylab.experiments.extras import FrontierDesign, determinacy_axes, frontier_design
from policylab.experiments.plan import Plan
from policylab.experiments.results import describe_case
from policylab.experiments.schema import Scenario
from policylab.experiments.subjects import Subject

if TYPE_CHECKING:
    from policylab.experiments.term_structure import CurveJob

# A run with more cases than this is a sweep: it leaves out the long tables unless they are asked for.
SWEEP = 500
MAX_CASES_FOR_LONG_TABLES = 20_000
LONG_TABLES = ("irf", "correlations", "variance_shares")
TABLES = ("rules", "volatility", "means", "losses", "ranking", *LONG_TABLES)
CURVE_TABLES = {
    **dict.fromkeys(("curve_irf", "curve_volatility", "curve_means"), "a [term_structure] table"),
    **dict.fromkeys(("history", "history_curve", "history_steps"), "a [term_structure.history] table"),
}
LEFT_OUT_OF_SWEEPS = (*LONG_TABLES, *CURVE_TABLES)
# Tables that exist only with a section of the scenario, or with a policy.
OPTIONAL_TABLES = {
    "optimal_rule": 'policy = "optimal-rule"',
    "frontier": "a [frontier] table",
    "determinacy": "a [determinacy] table",
    "equilibria": "a [discretion] table",
    **CURVE_TABLES,
}
COLUMNS = (
    *("step", "draw", "state", "coefficient", "month", "variable", "std", "simulated_std", "mean", "shock"),
    *(
        "period",
        "response",
        "shock_month",
        "criterion",
        "loss",
        "rank",
        "excess_percent",
        "complete",
        "other",
    ),
    *("correlation", "share", "parameter", "value", "weight", "x_value", "y_value", "outcome", "equilibrium"),
)
CURVE_COLUMNS = (
    *("maturity_months", "riskless", "market", "measure", "riskless_from_economy", "market_from_economy"),
    *("time", "desired", "enacted", "next_meeting", "cut", "hold", "rise"),
)


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    subjects: tuple[Subject, ...]
    tables: tuple[str, ...]
    rivals: int  # consecutive cases that are ranked against each other
    ranking_criterion: str | None
    is_periodic: bool
    has_one_instrument: bool
    frontier: FrontierDesign | None
    determinacy: dict[str, tuple[float, ...]] | None
    curves: "CurveJob | None" = None  # only if some table needs it


def make_job(plan: Plan, only: Sequence[str]) -> tuple[Job, list[str]]:
    """Check the cases and choose the tables; also return notes on what is left out."""
    scenario = plan.scenario
    for name in scenario.varied:
        if name in COLUMNS or (scenario.term_structure and name in CURVE_COLUMNS):
            raise InputError(
                f"A parameter called {name!r} cannot be varied: a table has a column of that name."
            )
    cases = []
    for point in plan.representative_points():
        try:
            cases.append(plan.case(point))
            cases[-1].matrices()
        except InputError as error:
            if not cases or len(plan.grid) == 1:
                raise
            raise InputError(f"{error} (In the case {describe_case(point.keys)}.)") from None
    systems = {case.calibration.system for case in cases}
    policies = {case.policy for case in cases}
    if scenario.responses:
        year = min(system.source.periods_per_year or 1 for system in systems)
        whole_number("responses.shock_month", scenario.responses.shock_month, 1, year)
    if scenario.determinacy is not None and "rule" not in policies:
        raise InputError('[determinacy] maps a simple rule, so some case needs policy = "rule".')
    if scenario.discretion and "discretion" not in policies:
        raise InputError('[discretion] looks for other equilibria, so some case needs policy = "discretion".')

    present = {
        "optimal_rule": "optimal-rule" in policies,
        "frontier": scenario.frontier is not None,
        "determinacy": scenario.determinacy is not None,
        "equilibria": scenario.discretion is not None,
    }
    curves = _curve_job(plan, cases)
    for name in CURVE_TABLES:
        present[name] = curves is not None and (curves.history is not None or name.startswith("curve"))
    tables, notes = _choose_tables(only, present, len(plan.grid))
    curves = curves if any(name in CURVE_TABLES for name in tables) else None
    notes += curves.notes if curves else ()
    has = {kind: all(kind in system.objectives for system in systems) for kind in ("loss", "yardstick")}
    criterion = None
    if plan.ranked_by == "procedure":
        criterion = "yardstick" if has["yardstick"] else None
        notes += [] if criterion else ["The procedures are not ranked: the model has no common yardstick."]
    elif plan.ranked_by == "policy" and has["loss"]:
        criterion = "unconditional" if any(system.discount is None for system in systems) else "discounted"
    if only and (empty := {n: c for n, c in _without_rows(cases, criterion).items() if n in tables}):
        causes = [f"The table {name!r} has no rows: {cause}." for name, cause in empty.items()]
        if len(empty) == len(tables):
            raise InputError(" ".join(causes))
        notes += causes
    job = Job(
        scenario=scenario,
        subjects=plan.subjects,
        tables=tables,
        rivals=len(plan.grid.axes[-1]) if criterion else 1,
        ranking_criterion=criterion,
        is_periodic=any(not all(case.meets) for case in cases),
        has_one_instrument=all(len(system.instruments) == 1 for system in systems),
        frontier=None if scenario.frontier is None else frontier_design(scenario.frontier, cases[0]),
        determinacy=None
        if scenario.determinacy is None
        else determinacy_axes(scenario.determinacy, cases[0]),
        curves=curves,
    )
    return job, notes


def _without_rows(cases: Sequence[Case], criterion: str | None) -> dict[str, str]:
    """The tables that these cases leave empty, with the reasons."""
    systems = {case.calibration.system for case in cases}
    causes = {}
    if criterion is None:
        causes["ranking"] = (
            "it needs several procedures and a yardstick, or else several policies and a loss, in [compare]"
        )
    if not any(system.objectives for system in systems):
        causes["losses"] = "the model has no loss"
    if not any(system.shocks for system in systems):
        causes |= dict.fromkeys(LONG_TABLES, "the model has no shocks")
    one_of_each = {(case.calibration.system, case.follows_rule): case for case in cases}
    if all(case.matrices().problem.constant is None for case in one_of_each.values()):
        causes["means"] = "the model has no constant and no target, so every mean is zero"
    return causes


def _curve_job(plan: Plan, cases: Sequence[Case]) -> "CurveJob | None":
    if plan.scenario.term_structure is None:
        if plan.scenario.calendar is not None:
            raise InputError(
                "[calendar] is the pricer's, so it needs a [term_structure] table. "
                "The economy's own meetings are set by meetings_per_year."
            )
        return None
    from policylab.experiments.term_structure import make_curve_job

    return make_curve_job(plan.scenario, plan.folder, cases)


def _choose_tables(
    only: Sequence[str], present: dict[str, bool], cases: int
) -> tuple[tuple[str, ...], list[str]]:
    if only:
        known = (*TABLES, *OPTIONAL_TABLES)
        chosen = tuple(dict.fromkeys(choose("table", name.removesuffix(".csv"), known) for name in only))
        for name in chosen:
            if not present.get(name, True):
                raise InputError(f"The table {name!r} needs {OPTIONAL_TABLES[name]} in the scenario.")
            if name in LEFT_OUT_OF_SWEEPS and cases > MAX_CASES_FOR_LONG_TABLES:
                raise InputError(f"The table {name!r} is limited to {MAX_CASES_FOR_LONG_TABLES:,} cases.")
        return chosen, []
    available = [name for name in (*TABLES, *OPTIONAL_TABLES) if present.get(name, True)]
    if cases <= SWEEP:
        return tuple(available), []
    skipped = [name for name in available if name in LEFT_OUT_OF_SWEEPS]
    note = f"Above {SWEEP} cases, these tables are written only if --only names them: {', '.join(skipped)}."
    return tuple(name for name in available if name not in skipped), [note]
