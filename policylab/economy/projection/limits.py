"""Bounds and announced paths, checked against a case and put in the solvers' terms."""

import math
from collections.abc import Mapping, Sequence

from policylab.checks import is_whole
from policylab.economy.case import Case
from policylab.economy.projection.levels import Levels
from policylab.economy.projection.request import MAX_PATH, Bound
from policylab.economy.solved import Solved
from policylab.errors import InputError, NoSolutionError, unknown_name
from policylab.models import syntax
from policylab.models.forms import CONSTANT
from policylab.models.layout import Layout, lag_name
from policylab.models.system import Constraint, System
from policylab.solvers.projection.foresight import Conduct
from policylab.solvers.projection.horizon import Limit


def conduct_of(case: Case, what: str) -> Conduct:
    """Refuse a case that `what` cannot be worked out for."""
    if case.method != "exact":
        raise InputError(
            f'{what} needs method = "exact": the fixed-point method has no form for announcements or bounds.'
        )
    if case.policy == "loose-commitment":
        raise InputError(f"{what} is for commitment, discretion and rules, not for loose commitment.")
    return "rule" if case.follows_rule else "discretion" if case.policy == "discretion" else "commitment"


def make_limits(
    case: Case,
    layout: Layout,
    levels: Levels,
    bounds: Mapping[str, Bound],
    paths: Mapping[str, Sequence[float]],
    notes: list[str],
) -> list[Limit]:
    system = case.calibration.system
    bounds = {_instrument(name, "bounds", system, layout): one for name, one in bounds.items()}
    paths = {_instrument(name, "projection.path", system, layout): one for name, one in paths.items()}
    limits = []
    for name in dict.fromkeys([*bounds, *paths]):
        bound, path, offset = bounds.get(name, Bound()), paths.get(name, ()), levels.offset(name)
        low, high = (
            (-math.inf if bound.min is None else bound.min),
            (math.inf if bound.max is None else bound.max),
        )
        _check(name, low, high, path, levels.level(name))
        if path or math.isfinite(low) or math.isfinite(high):
            own = tuple(value - offset for value in path)
            limit = Limit(name, layout.decisions.index(name), low - offset, high - offset, own)
            if case.follows_rule:
                rule = _rule_for(name, bound, system, notes)
                is_oriented = _is_tagged(rule, name, system) and not _has_today(rule, name)
                limit = limit._replace(rule_row=layout.row_of(rule), is_oriented=is_oriented)
            limits.append(limit)
    rows = [limit.rule_row for limit in limits if limit.rule_row is not None]
    if len(set(rows)) < len(rows):
        raise InputError(
            "Two instruments with bounds or paths share one rule. Give each its own equation in [bounds]."
        )
    return limits


def _instrument(name: str, where: str, system: System, layout: Layout) -> str:
    """A model that names no instrument, as a Dynare file may not, can bound any of its variables."""
    known = system.instruments or [one for one in system.variables if one in layout.decisions]
    if name not in (*system.reported, *system.shocks):
        raise unknown_name(f"instrument in {where}", name, known)
    if system.without_aliases(name) not in known:
        raise InputError(
            f"{where} is for instruments, and {name} is not one. Choose from: {', '.join(known[:30])}."
        )
    return system.without_aliases(name)


def _check(name: str, low: float, high: float, path: Sequence[float], steady: float) -> None:
    for word, bound, room in (("minimum", low, steady - low), ("maximum", high, high - steady)):
        if room <= 1e-12 * abs(steady):
            advice = " If the bound is a level, give the steady state's in [levels]." * (steady == 0)
            raise InputError(
                f"The steady state {'breaks' if room < 0 else 'lies on'} the bound on {name}: it is "
                f"{steady:g}, and the {word} is {bound:g}.{advice}"
            )
    if len(path) > MAX_PATH:
        raise InputError(f"projection.path.{name} has {len(path)} periods; the limit is {MAX_PATH}.")
    for period, value in enumerate(path):
        if not low <= value <= high:
            broken = f"below its minimum {low:g}" if value < low else f"above its maximum {high:g}"
            raise InputError(
                f"projection.path.{name} is outside its bound: {value:g} in period {period} is {broken}."
            )


def _rule_for(name: str, bound: Bound, system: System, notes: list[str]) -> Constraint:
    """The equation that gives way while the instrument is held."""
    equations = system.rules or system.equations
    if bound.equation is not None:
        by_name = {one.name: one for one in equations}
        if is_whole(bound.equation) and 1 <= bound.equation <= len(equations):
            chosen = equations[int(bound.equation) - 1]
        elif not (chosen := by_name.get(str(bound.equation))):  # type: ignore[assignment]
            raise unknown_name(f"equation in bounds.{name}", bound.equation, by_name)
        if not (_has_today(chosen, name) or system.rules or _is_tagged(chosen, name, system)):
            raise InputError(
                f"bounds.{name}.equation is not a rule for {name}: {chosen.where} has no {name}."
            )
        return chosen
    found = [one for one in equations if one.sets == name]
    if system.rules:
        found = found or [one for one in equations if _has_today(one, name)] or equations
    # An equation with nothing alone on its left might be the rule just as well.
    if len(found) != 1 or (
        not system.rules and any(not one.sets and _has_today(one, name) for one in equations)
    ):
        raise InputError(
            f"It is not clear which equation is the rule for {name}, and so gives way when {name} is held. "
            f"Give its name or its number from 1 in [bounds], as in {name} = {{ equation = 3 }}."
        )
    if not system.rules:
        terms = dict.fromkeys(
            lag_name(term.name, term.shift) for term in found[0].form if term.name != CONSTANT
        )
        drivers = ", ".join([one for one in terms if one != name][:8])
        notes.append(
            f"The rule for {name} is taken to be the equation at {found[0].where}, which sets it from "
            f"{drivers}. It gives way when {name} is held; bounds.{name}.equation names another."
        )
    return found[0]


def _is_tagged(equation: Constraint, name: str, system: System) -> bool:
    """Whether a Dynare file pairs the equation with a bound on this variable."""
    bounds = (one for one, _ in system.path if isinstance(one, syntax.Bound))
    return any((one.where, one.target.name) == (equation.where, name) for one in bounds)


def _has_today(equation: Constraint, name: str) -> bool:
    return any((term.name, term.shift) == (name, 0) for term in equation.form)


def require_mean_within(solved: Solved, limits: Sequence[Limit], levels: Levels) -> None:
    """A policy's own long run can differ from the steady state, as with an inflation bias."""
    for limit in limits if solved.matrices.problem.constant is not None else ():
        mean = solved.means[solved.variables.index(limit.name)]
        if mean <= limit.low or mean >= limit.high:
            raise NoSolutionError(
                f"Under this policy the steady state breaks the bound on {limit.name}: its long-run mean is "
                f"{mean + levels.offset(limit.name):g}."
            )
