"""A scenario's [planner]: the model's own rule is taken out, and policy gets a loss and a discount."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from policylab.checks import finite_number, is_whole
from policylab.errors import InputError, choose
from policylab.kinds.subjects import Rule, Subject, load_subjects
from policylab.kinds.variations import DottedNames
from policylab.models import syntax
from policylab.models.handover.common_names import retimed
from policylab.models.handover.expressions import checked_name, formula, with_statements
from policylab.models.handover.instruments import freed
from policylab.models.handover.mandate import DISCOUNT, Mandate, with_mandate, with_named_weights
from policylab.models.handover.rule_shocks import rule_shocks, silenced
from policylab.models.model import Model, with_rule
from policylab.models.parser import PERIODS_PER_YEAR
from policylab.models.system import System
from policylab.running.overrides import without
from policylab.running.scenario import Scenario, listed_values
from policylab.sections import Section


def _listed(given: object) -> object:
    return given if isinstance(given, list) else [given]


def _equation(given: Any) -> int | str:
    if not (isinstance(given, str) or is_whole(given)):
        raise InputError(f"give an equation's number from 1, or its name in quotes, not {given!r:.80}.")
    return given if isinstance(given, str) else int(given)


def _losses(given: object) -> object:
    formulas = given.values() if isinstance(given, dict) else [given]
    if not (formulas and all(isinstance(one, str) for one in formulas)):
        raise InputError(f"give a formula in quotes, or a table of them by name, not {given!r:.80}.")
    if isinstance(given, dict) and not all(name.strip() and name.isprintable() for name in given):
        raise InputError("a loss's name must be one line of visible text.")
    return given


def _discount(given: object) -> object:
    if isinstance(given, list):
        raise InputError(f"give one value. To compare several, list them as {DISCOUNT}.")
    return given if given is None or isinstance(given, str) else finite_number("it", given)


Period = Annotated[str, AfterValidator(lambda typed: choose("period", typed, PERIODS_PER_YEAR))]


class Handover(Section):
    """What must be known of a model to take its rule out."""

    instrument: Annotated[list[str], BeforeValidator(_listed)] = Field(default_factory=list)
    replaces: Annotated[list[Annotated[Any, AfterValidator(_equation)]], BeforeValidator(_listed)] = Field(
        default_factory=list
    )
    period: Period | None = None
    rule_shocks: bool = True

    def applied(self, model: Model, table: str) -> tuple[syntax.Source, list[str]]:
        source, notes = freed(model._source, self.instrument, self.replaces, table)
        periods = PERIODS_PER_YEAR.get(self.period or "", source.periods_per_year)
        if source.periods_per_year not in (None, periods):
            raise InputError(f"In [{table}]: period is {self.period!r}, but {model.name} states another.")
        source = replace(source, periods_per_year=periods)
        free = [one for one in source.statements if isinstance(one, syntax.Variable) and one.is_instrument]
        if (
            self.replaces
            and len(free) == 1
            and not any(isinstance(one, syntax.Hold) for one in source.statements)
        ):
            source = with_statements(source, syntax.Hold(free[0].target, where=f"{table}.instrument"))
        return source, notes

    def finished(
        self, model: Model, rule: Rule | None, table: str, periods: Fraction = Fraction(1)
    ) -> tuple[Model, list[str]]:
        """With the scenario's rule, if any; and a note on the shocks that only the model's own rule had."""
        shocks = rule_shocks(system_of(model))
        if not self.rule_shocks:
            model = Model(silenced(model._source, shocks))
        if rule:
            bounds = {name: (low, high) for name, (low, high) in rule.optimise.items()}
            model = with_rule(model, rule.equations, rule.parameters, bounds)
        if rule and periods != 1:
            statements = [
                retimed(one, periods) if isinstance(one, syntax.Equation) and one.is_rule else one
                for one in model._source.statements
            ]
            model = Model(replace(model._source, statements=tuple(statements)))
        kept = [name for name in rule_shocks(system_of(model)) if name in shocks and self.rule_shocks]
        notes = []
        if kept:
            notes.append(
                f"{_only_in_rule(kept, model)} the economy under a rule and not under optimal policy, which "
                f"counts against the rule in a ranking. {table}.rule_shocks = false switches that off."
            )
        if gone := [name for name in shocks if name not in kept]:
            notes.append(f"{_only_in_rule(gone, model)} the economy under no policy here.")
        return model, notes


class PlannerSection(Handover):
    loss: Annotated[Any, AfterValidator(_losses)]
    discount: Annotated[Any, AfterValidator(_discount)] = None
    yardstick: str | None = None
    define: dict[str, str] = Field(default_factory=dict)
    parameters: dict[str, float] = Field(default_factory=dict)

    def mandate(self) -> Mandate:
        losses = self.loss if isinstance(self.loss, dict) else {"": self.loss}
        return Mandate(
            {name: formula(text, f"planner.loss.{name}".rstrip(".")) for name, text in losses.items()},
            None if self.discount is None else formula(self.discount, "planner.discount"),
            None if self.yardstick is None else formula(self.yardstick, "planner.yardstick"),
            {
                checked_name(name, "planner.define"): formula(text, f"planner.define.{name}")
                for name, text in self.define.items()
            },
            {checked_name(name, "planner.parameters"): value for name, value in self.parameters.items()},
        )


class PlannerNames(DottedNames):
    """The planner's discount and parameters may be compared by their paths in the file too."""

    def flat(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        flat: dict[str, Any] = {}
        for name, value in settings.items():
            if self.is_table(name) and isinstance(value, dict):
                flat |= self.flat({f"{name}.{key}": inner for key, inner in value.items()})
            else:
                plain = DISCOUNT if name == "planner.discount" else name.removeprefix("planner.parameters.")
                flat |= super().flat({plain: value})
        return flat

    def is_table(self, name: str) -> bool:
        return name in ("planner", "planner.parameters")


def planned_subjects(
    model: Model | str, folder: Path, scenario: Scenario, rule: Rule | None, planner: PlannerSection
) -> tuple[list[Subject], list[str]]:
    """As `load_subjects`, with each model handed to the planner."""
    mandate = planner.mandate()
    ours = {DISCOUNT, *mandate.parameters, *(rule.parameters if rule else ())}
    originals, notes = load_subjects(model, folder, without(scenario.parameters, ours))
    subjects: dict[int, Subject] = {}
    for original in originals:
        source, taken = planner.applied(original.model, "planner")
        own = system_of(original.model)
        given = {
            *scenario.parameters,
            *scenario.varied,
            *(name for one in scenario.regimes.values() for name in one),
        }
        if moving := [
            name for name in mandate.names if name in given and name in (*own.reported, *own.shocks)
        ]:
            raise InputError(
                f"{moving[0]} is a variable or shock of {source.name}. Give the weight another name."
            )
        notes += [*taken, *_checked_against(own, mandate, rule)]
        completed = with_weights(mandate, scenario, [*own.captions, *(rule.parameters if rule else ())])
        handed, on_shocks = planner.finished(Model(with_mandate(source, completed)), rule, "planner")
        notes += on_shocks
        earlier = original.inherits_from and subjects[id(original.inherits_from)]
        subjects[id(original)] = replace(original, model=handed, inherits_from=earlier)
    return list(subjects.values()), list(dict.fromkeys(notes))


def with_weights(mandate: Mandate, scenario: Scenario, known: Sequence[str]) -> Mandate:
    """A new name in the loss is a parameter if the scenario gives it a value in every case."""
    given: dict[str, Any] = {}
    regimes = list(scenario.regimes.values())
    for name in mandate.names:
        if name in (*known, *mandate.parameters, *mandate.definitions):
            continue
        if name in scenario.compare:
            given[name] = listed_values(scenario.compare[name], f"compare.{name}")[0]
        elif scenario.sample and name in scenario.sample.ranges:
            given[name] = scenario.sample.ranges[name][0]
        elif name in scenario.parameters:
            given[name] = scenario.parameters[name]
        elif any(name in own for own in regimes):
            if not all(name in own for own in regimes):
                raise InputError(f"Some regime gives no value to {name}. Give it one in [parameters].")
            given[name] = regimes[0][name]
    weights = {name: finite_number(name, _first(value)) for name, value in given.items()}
    return with_named_weights(replace(mandate, parameters={**mandate.parameters, **weights}), known)


def system_of(model: Model) -> System:
    return model._compile({}).system


def _checked_against(system: System, mandate: Mandate, rule: Rule | None) -> list[str]:
    """A weight that is also the model's own parameter would change the economy as it is varied."""
    name = system.source.name
    for key, names in (("parameters", mandate.parameters), ("define", mandate.definitions)):
        if taken := [one for one in names if one in system.captions]:
            raise InputError(f"planner.{key}: {name} has its own {taken[0]}. Choose another name.")
    if rule and (twice := [one for one in rule.parameters if one in mandate.parameters]):
        raise InputError(f"{twice[0]} is both in planner.parameters and in rule.parameters.")
    shared = [one for one in mandate.names if one in system.program.parameters]
    notes = [f"The planner's loss uses the model's own {', '.join(shared)}."] * bool(shared)
    if "loss" in system.objectives:
        notes.append(f"The planner's loss takes the place of the one in {name}.")
    return notes


def _first(value: Any) -> Any:
    """Where regimes switch, a value may be given for each."""
    return next(iter(value.values()), None) if isinstance(value, Mapping) else value


def _only_in_rule(shocks: Sequence[str], model: Model) -> str:
    if len(shocks) == 1:
        return f"The shock {shocks[0]} enters {model.name} only through its own rule, so it moves"
    return f"The shocks {', '.join(shocks)} enter {model.name} only through its own rule, so they move"
