"""A case as a Dynare file."""

from policylab.economy.case import Case
from policylab.economy.policies import solve_case
from policylab.errors import InputError


def as_dynare_file(case: Case, title: str = "") -> str:
    """An optimal rule is written as a plain rule with the coefficients that were found."""
    from policylab.models.dynare import to_mod

    if obstacle := export_obstacle(case):
        raise InputError(obstacle)
    if case.policy == "optimal-rule":
        case = solve_case(case).case
    return to_mod(case.calibration, "rule" if case.follows_rule else case.policy, title)


def export_obstacle(case: Case) -> str | None:
    if refusal := case.calibration.system.source.refusal:
        return refusal
    if case.calibration.system.horizon:
        return "A deterministic path is not exported."
    if case.regimes:
        return "Dynare has no command for regimes that switch."
    if case.method != "exact":
        return "Dynare has no fixed-point method. Export with method=exact."
    if case.policy == "loose-commitment" or not all(case.meets):
        return "Dynare has no command for loose commitment or for meetings_per_year."
    return None
