"""What every study is: work for the run path, and a part of the report."""

from typing import ClassVar

from policylab.checks import finite_number
from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.errors import unknown_name
from policylab.report.contents import Contributor, View
from policylab.results.results import Results
from policylab.running.kind import AnyCase, AnySolved
from policylab.running.plan import Plan
from policylab.running.scenario import listed_values
from policylab.running.work import Work
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.labels import with_labels
from policylab.studies.shared.unbounded import at_first_variations

MAX_STEPS = 200


class Study(Work[AnyCase, AnySolved], Contributor[View]):
    kind: ClassVar[str]  # the name of the kind of scenario that it applies to


class EconomyStudy(Study[Case, Solved, Arrangement]):
    kind = "economy"

    @staticmethod
    def view(results: Results) -> Arrangement:
        return Arrangement(at_first_variations(results))

    labelled = staticmethod(with_labels)

    @classmethod
    def caveat(cls, run: Arrangement) -> str:
        return "Exact figures ignore the bounds." * bool(run.about.get("has_bounds"))


class BoundedStudy(EconomyStudy):
    """One in whose tables the bounds hold."""

    leads = stands_alone = True

    @staticmethod
    def view(results: Results) -> Arrangement:
        return Arrangement(results)

    @classmethod
    def caveat(cls, run: Arrangement) -> str:
        return ""


def has_meetings(plan: Plan[Case]) -> bool:
    return any(not all(one.meets) for one in plan.cases)


def without_shocks(plan: Plan[Case], table: str) -> dict[str, str]:
    """The answer of `why_empty` for a table that needs shocks."""
    has_shocks = any(one.calibration.system.shocks for one in plan.cases)
    return {} if has_shocks else {table: "the model has no shocks"}


def parameter_values(case: Case, parameter: str, entry: object, where: str) -> tuple[float, ...]:
    """The checked values of a parameter along which a study solves each case again."""
    if parameter not in case.calibration.parameters:
        raise unknown_name("parameter", parameter, case.calibration.parameters)
    values = tuple(finite_number(where, value) for value in listed_values(entry, where, MAX_STEPS))
    for value in (min(values), max(values)):
        case.changed({parameter: value}).matrices()
    return values
