"""The settings of one case: the policy, the method, and the model's own options and parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from policylab.checks import finite_number, is_whole
from policylab.economy.regimes import Regimes
from policylab.errors import InputError, choose, unknown_name
from policylab.models.calibration import Calibration, Matrices
from policylab.models.model import Model, calibrate, clean_setting, setting_names

POLICIES = ("commitment", "discretion", "rule", "optimal-rule", "loose-commitment")
RULES = ("rule", "optimal-rule")
METHODS = ("exact", "fixed-point")
POLICY_SETTINGS = ("policy", "method", "meetings_per_year", "redraw_probability")

Setting = str | float | int | tuple[int, ...]


class Search(NamedTuple):
    """For the equilibria of discretion."""

    starts: int
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that fixes one solution, checked."""

    model: Model
    calibration: Calibration
    policy: str
    method: str
    meets: tuple[bool, ...]  # for each period of the shortest cycle, whether the target may change
    redraw_probability: float
    search: Search | None = None
    foreseen: bool = False  # whether shocks may be announced, so that their leads cannot be worked out
    # What a regime or a comparison sets in the scenario's other tables, such as bounds.i.min.
    variations: Mapping[str, Any] = field(default_factory=dict)
    regimes: Regimes | None = None  # if they switch
    regime: int | None = None  # the one that this case looks at, or none for all together

    @property
    def follows_rule(self) -> bool:
        return self.policy in RULES

    @property
    def is_game(self) -> bool:
        """Whether later policymakers choose afresh, so that there may be several equilibria."""
        return self.policy == "discretion" or (
            self.policy == "loose-commitment" and self.redraw_probability > 0
        )

    def changed(self, parameters: Mapping[str, float]) -> "Case":
        if self.regimes is None:
            return replace(self, calibration=self.calibration.replace(parameters))
        regimes = self.regimes.changed(parameters)
        return replace(self, calibration=regimes.calibrations[self.regime or 0], regimes=regimes)

    def matrices(self) -> Matrices:
        _check_steady_state(self)
        if self.regimes:
            return self.regimes.matrices[self.regime or 0]
        return self.calibration.matrices(
            fixed_point=self.method == "fixed-point",
            rule=self.follows_rule,
            meets=self.meets,
            foreseen=self.foreseen,
        )


def clean(model: Model, name: str, value: object) -> Setting:
    """Return one setting's value in its standard form, or say what is wrong with it."""
    if name == "policy":
        return choose("policy", value, POLICIES)
    if name == "method":
        return choose("method", value, METHODS)
    if name == "meetings_per_year":
        return _clean_meetings(value)
    if name == "redraw_probability":
        probability = finite_number(name, value)
        if not 0 <= probability <= 1:
            raise InputError(f"redraw_probability must be from 0 to 1, not {probability:g}.")
        return probability
    if name not in setting_names(model):
        if name == "procedure":
            raise InputError(f"{model.name} defines no procedures, so procedure cannot be set.")
        raise unknown_name("parameter", name, (*setting_names(model), *POLICY_SETTINGS))
    return clean_setting(model, name, value)


def make_case(
    model: Model, settings: Mapping[str, object], search: Search | None = None, *, is_passing: bool = False
) -> Case:
    cleaned: dict[str, Any] = {name: clean(model, name, value) for name, value in settings.items()}
    own = {name: cleaned.pop(name) for name in POLICY_SETTINGS if name in cleaned}
    is_planned = own.get("policy") not in RULES
    calibration = calibrate(model, cleaned, is_passing=is_passing, is_planned=is_planned)
    policy = own.get("policy") or default_policy(calibration)
    if policy == "loose-commitment" and "redraw_probability" not in own:
        raise InputError("Loose commitment needs redraw_probability: the chance each period of a new plan.")
    case = Case(
        model=model,
        calibration=calibration,
        policy=policy,
        method=own.get("method", "exact"),
        meets=_meeting_pattern(calibration, own["meetings_per_year"])
        if "meetings_per_year" in own
        else (True,),
        redraw_probability=own.get("redraw_probability", 0.0),
        search=search,
    )
    _check_combination(case)
    _check_steady_state(case)
    return case


def default_policy(calibration: Calibration) -> str:
    system = calibration.system
    can_choose = len(system.variables) > len(system.equations)
    return "commitment" if can_choose and ("loss" in system.objectives or not system.rules) else "rule"


def _check_combination(case: Case) -> None:
    system, policy = case.calibration.system, case.policy
    name, can_choose = system.source.name, len(system.variables) > len(system.equations)
    if policy != "rule" and "loss" not in system.objectives:
        raise InputError(f"The policy {policy!r} needs a loss, and {name} has none.")
    if case.follows_rule and can_choose and not system.rules:
        raise InputError(f"The policy {policy!r} needs a rule for each instrument, and {name} has none.")
    if not case.follows_rule and not can_choose:
        raise InputError(f"The policy {policy!r} needs an instrument, and {name} has none.")
    if policy == "optimal-rule" and not system.optimised:
        raise InputError(f"The policy 'optimal-rule' needs coefficients to optimise, and {name} marks none.")
    if policy not in ("commitment", "discretion"):
        if case.method != "exact":
            raise InputError(f"The fixed-point method is for commitment and discretion, not for {policy!r}.")
        if not all(case.meets):
            raise InputError(f"meetings_per_year is for commitment and discretion, not for {policy!r}.")
    if case.method != "exact" and not all(case.meets):
        raise InputError(
            'meetings_per_year needs method = "exact": the fixed-point method has no form for a '
            "cycle of months."
        )


def _check_steady_state(case: Case) -> None:
    """Where a nonlinear model's loss has a slope, only the timeless plan is known to first order."""
    if case.calibration.system.approximation is None or not (name := case.calibration.verdict.slopes_in):
        return
    slope = f"the loss of {case.calibration.system.source.name} has a slope in {name} at the steady state"
    if case.is_game or case.method != "exact":
        what = f"The policy {case.policy!r}" if case.is_game else "The fixed-point method"
        raise InputError(
            f"{what} cannot be solved to first order: {slope}, which would then depend on the unknown rule. "
            'Use policy = "commitment" by the exact method, or a loss whose targets are the steady state.'
        )
    if case.policy == "optimal-rule" and not case.calibration.has_loss:
        raise InputError(
            f"Rules cannot be ranked to first order: {slope}, which is not the planner's. Give the rule the "
            "planner's steady state, or use a quadratic loss."
        )


def _clean_meetings(value: object) -> int | tuple[int, ...]:
    def is_month(number: object) -> bool:
        return is_whole(number) and number in range(1, 13)

    if isinstance(value, list | tuple) and value and all(map(is_month, value)):
        return tuple(sorted({int(month) for month in value}))
    if is_month(value):
        return int(value)  # type: ignore[call-overload]
    raise InputError(
        f"meetings_per_year must be a count such as 12, 6 or 4, or a list of months from 1 to 12, "
        f"not {value!r:.80}."
    )


def _meeting_pattern(calibration: Calibration, meetings: int | tuple[int, ...]) -> tuple[bool, ...]:
    system = calibration.system
    year = system.source.periods_per_year
    if year is None or system.hold is None:
        raise InputError(
            f"meetings_per_year needs 'period' and 'hold' statements, to say what stands still and for how "
            f"long; {system.source.name} lacks one."
        )
    if isinstance(meetings, int):
        if year % meetings:
            raise InputError(
                f"meetings_per_year = {meetings} does not divide the model's {year} periods a year. "
                "List the meeting months instead, such as [1, 3, 5, 6, 7, 9, 11, 12]."
            )
        meetings = tuple(range(1, year + 1, year // meetings))
    if meetings[-1] > year:
        raise InputError(f"meetings_per_year lists period {meetings[-1]}, but the model's year has {year}.")
    pattern = [period in meetings for period in range(1, year + 1)]
    repeats = math.gcd(
        *(shift for shift in range(1, year + 1) if pattern[shift:] + pattern[:shift] == pattern)
    )
    return tuple(pattern[:repeats])
