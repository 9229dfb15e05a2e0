"""The models of a scenario's [models]: each loaded, put in the common names, and given the common policy."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, Field

from policylab.errors import InputError, choose, unknown_name
from policylab.kinds.economy import EconomyScenario
from policylab.kinds.planner import Handover, Period, with_weights
from policylab.kinds.subjects import is_script, load_subjects
from policylab.models import syntax
from policylab.models.handover.common_names import in_common_names, require_common, retimed, shifts_in
from policylab.models.handover.expressions import checked_name, formula
from policylab.models.handover.mandate import DISCOUNT, Mandate, with_mandate, without_loss
from policylab.models.model import Model, clean_setting, setting_names
from policylab.models.parser import PERIODS_PER_YEAR, parse
from policylab.running.overrides import without
from policylab.sections import Section, Whole

MOST_MODELS = 50
EVERY_MODEL, NO_MODEL = "all", "none"  # where a rule was tuned, if not in one model
PERIOD_NAMES = {count: name for name, count in PERIODS_PER_YEAR.items()}
RULE_SHOCK = ("u_rule", "sigma_rule", "rho_rule")


class ModelSection(Handover):
    model: str
    step: Whole | None = Field(default=None, ge=1)
    names: dict[str, str] = Field(min_length=1)
    shocks: dict[str, str] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)
    weight: float = Field(default=1.0, gt=0)


class RobustSection(Section):
    losses: Annotated[
        str, AfterValidator(lambda typed: choose("kind of losses", typed, ("absolute", "relative")))
    ] = "absolute"


class ModelsScenario(EconomyScenario):
    model: str = ""
    models: dict[str, ModelSection] = Field(min_length=1, max_length=MOST_MODELS)
    period: Period | None = None  # in which the common leads, lags and discount are counted
    units: dict[str, str] = Field(default_factory=dict)
    robust: RobustSection = RobustSection()


@dataclass(frozen=True)
class Member:
    model: Model
    settings: Mapping[str, float]  # of its own parameters
    renamed: Mapping[str, str]  # those of its own names that the scenario uses for something else
    options: Collection[str]  # its own, which were fixed when it was loaded

    def own_parameter(self, name: str, common: Collection[str]) -> str:
        before = {new: old for old, new in self.renamed.items()}
        own = {before.get(one, one): one for one in setting_names(self.model) if one not in common}
        if name not in own:
            raise unknown_name("parameter", name, own)
        return own[name]


class _Loaded(NamedTuple):
    source: syntax.Source
    settings: dict[str, float]
    renamed: dict[str, str]
    options: Collection[str]
    notes: list[str]


def load_members(
    scenario: ModelsScenario, folder: Path
) -> tuple[dict[str, Member], frozenset[str], list[str]]:
    """Return the models by name, the settings that they share, and notes."""
    rule = scenario.rule
    mandate, common, shifts = _common_policy(scenario, _common_names(scenario))
    shocked = RULE_SHOCK if rule and rule.shock is not None else ()
    reserved = [*common, *shocked, DISCOUNT]
    loaded = {
        name: _in_common(section, _fixed_parameters(scenario, name), folder, reserved, f"models.{name}")
        for name, section in scenario.models.items()
    }
    lengths = _periods(scenario, {name: one.source for name, one in loaded.items()}, bool(mandate or shifts))

    members, notes = {}, []
    for name, (source, settings, renamed, options, read) in loaded.items():
        periods, table = lengths[name], f"models.{name}"
        try:
            handed = Model(_with_loss(source, mandate, periods))
            model, on_shocks = scenario.models[name].finished(handed, rule, table, periods)
            members[name] = Member(rule.shocked(model) if rule else model, settings, renamed, options)
        except InputError as error:
            raise InputError(f"In [{table}]: {error}") from None
        notes += [f"{name}: {note}" for note in (*read, *on_shocks, *_on_periods(source, periods, shifts))]
    common += [*shocked[1:], *[DISCOUNT] * bool(mandate)]
    return members, frozenset([*common, *["procedure"] * bool(mandate and "" not in mandate.losses)]), notes


def _common_policy(scenario: ModelsScenario, names: list[str]) -> tuple[Mandate | None, list[str], set[int]]:
    """Check the loss and the rule. Return the first, and the parameters, leads and lags of both."""
    rule, planner = scenario.rule, scenario.planner
    coefficients = list(rule.parameters if rule else ())
    mandate = with_weights(planner.mandate(), scenario, [*names, *coefficients]) if planner else None
    common = [*coefficients, *(mandate.parameters if mandate else ())]
    if twice := [name for name in common if (*names, *common).count(name) > 1]:
        raise InputError(f"The scenario gives the name {twice[0]} to two things.")
    if unknown := [name for name in (rule.optimise if rule else ()) if name not in coefficients]:
        raise InputError(f"rule.optimise: {unknown_name('coefficient', unknown[0], coefficients)}")
    text = "\n".join(f"rule {' '.join(one.split())}" for one in (rule.equations if rule else ()))
    rules = parse(text, "[rule]").statements if text else ()
    formulas = (tuple(mandate.losses.values()), mandate.yardstick, mandate.discount) if mandate else ()
    require_common(formulas, [*names, *common], "In [planner]")
    require_common(rules, [*names, *common], "In [rule]")
    return mandate, common, shifts_in((formulas, rules))


def _common_names(scenario: ModelsScenario) -> list[str]:
    """Check the tables against each other."""
    if scenario.model:
        raise InputError("A scenario has either model or [models], not both.")
    if planner := scenario.planner:
        for key in ("instrument", "replaces", "period", "rule_shocks", "define"):
            if getattr(planner, key) != type(planner).model_fields[key].get_default(
                call_default_factory=True
            ):
                place = "names" if key == "define" else key
                raise InputError(
                    f"With [models], each model has its own {place}, so planner.{key} has no use."
                )
        if planner.discount is None:
            raise InputError("planner.discount is missing. With [models], one discount holds in all of them.")
    if scenario.rule and not scenario.rule.equations:
        raise InputError("With [models], [rule] needs equations, in the common names.")
    names = list(dict.fromkeys(name for one in scenario.models.values() for name in one.names))
    for key, section in scenario.models.items():
        if not re.fullmatch(r"\w[\w -]{0,39}", key) or key in (EVERY_MODEL, NO_MODEL):
            raise InputError(
                f"In [models]: {key[:80]!r} cannot name a model. Use up to 40 letters, digits, spaces, '-' "
                f"and '_', other than {EVERY_MODEL!r} and {NO_MODEL!r}."
            )
        if missing := [name for name in names if name not in section.names]:
            raise InputError(f"models.{key}.names lacks {missing[0]}, which another model has.")
        for name in (*section.names, *section.shocks):
            checked_name(name, f"models.{key}")
    if unknown := [name for name in scenario.units if name not in names]:
        raise InputError(f"In [units]: {unknown_name('common name', unknown[0], names)}")
    return names


def _fixed_parameters(scenario: ModelsScenario, name: str) -> dict[str, Any]:
    """Those of its own table, and those that [parameters] or --set give by their dotted path."""
    path = f"models.{name}.parameters."
    dotted = {
        key.removeprefix(path): value for key, value in scenario.parameters.items() if key.startswith(path)
    }
    return scenario.models[name].parameters | dotted


def _in_common(
    section: ModelSection, parameters: Mapping[str, Any], folder: Path, reserved: Collection[str], table: str
) -> _Loaded:
    try:
        subjects, notes = load_subjects(section.model, folder, parameters)
        if (section.step is None and subjects[1:]) or (section.step or 1) > len(subjects):
            count = f"has {len(subjects)} solve command{'s' * bool(subjects[1:])}"
            raise InputError(
                f"{section.model} {count}: choose one by its number, as step."
                if is_script(section.model)
                else "step is for a Dynare file."
            )
        subject = subjects[(section.step or 1) - 1]
        if subject.inherits_from:
            raise InputError(
                "that step follows an osr, whose coefficients it would need. Choose an earlier one."
            )
        cleaned = {name: clean_setting(subject.model, name, value) for name, value in parameters.items()}
    except InputError as error:
        raise InputError(f"In [{table}]: {error}") from None
    source, taken = section.applied(subject.model, table)
    options = {name: value for name, value in cleaned.items() if isinstance(value, str)}
    names = {name: formula(text, f"{table}.names.{name}") for name, text in section.names.items()}
    system = Model(source)._compile(options).system
    source, renamed = in_common_names(system, names, section.shocks, reserved, table)
    Model(source)  # so that a fault in the names is reported at its own key
    if moved := [f"{old} is {new}" for old, new in renamed.items() if new not in section.shocks]:
        taken.append(
            f"The scenario uses some of this model's names, so in the tables its {', '.join(moved)}."
        )
    settings = {
        renamed.get(name, name): float(value) for name, value in without(cleaned, set(options)).items()
    }
    return _Loaded(source, settings, renamed, tuple(system.options), [*notes, *taken])


def _periods(
    scenario: ModelsScenario, sources: Mapping[str, syntax.Source], is_dated: bool
) -> dict[str, Fraction]:
    """How many of each model's periods make one of the scenario's."""
    own = {name: source.periods_per_year for name, source in sources.items()}
    stated = {one for one in (*own.values(), PERIODS_PER_YEAR.get(scenario.period or "")) if one}
    if stated and (unknown := [name for name, periods in own.items() if periods is None]):
        raise InputError(
            f'models.{unknown[0]}.period is missing: its file has none. Give "month", "quarter" or "year".'
        )
    if len(stated) > 1 and is_dated and not scenario.period:
        raise InputError(
            "The models' periods differ, so the scenario needs a period of its own, in which its lags and "
            'its discount are counted. Put a line such as period = "quarter" above the first table.'
        )
    common = PERIODS_PER_YEAR.get(scenario.period or "")
    return {
        name: Fraction(periods, common) if periods and common else Fraction(1)
        for name, periods in own.items()
    }


def _with_loss(source: syntax.Source, mandate: Mandate | None, periods: Fraction) -> syntax.Source:
    """The models' own losses could not be compared."""
    if mandate is None:
        return without_loss(source)
    losses = {name: retimed(loss, periods) for name, loss in mandate.losses.items()}
    mandate = replace(mandate, losses=losses, yardstick=retimed(mandate.yardstick, periods))
    return with_mandate(source, mandate, float(1 / periods))


def _on_periods(source: syntax.Source, periods: Fraction, shifts: set[int]) -> list[str]:
    if periods == 1 or not shifts:
        return []
    own, shift = (
        PERIOD_NAMES[source.periods_per_year or 1],
        min(shifts, key=lambda one: (one * periods % 1 == 0, abs(one))),
    )
    if (shift * periods).denominator == 1:
        return [
            f"Its period is a {own}, so the scenario's x({shift:+d}) is its x({int(shift * periods):+d})."
        ]
    return [
        f"Its period is a {own}, so it has no date for the scenario's x({shift:+d}), which is interpolated "
        f"between two {own}s. The rule and the loss are then only close to those of the other models."
    ]
