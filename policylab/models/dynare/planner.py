"""The policy that is in force, and the step that a solve command makes of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.dynare.assembly import assemble, cells_behind, curvature, negated, system_of
from policylab.models.dynare.equations import Translation
from policylab.models.dynare.expressions import parse_rest
from policylab.models.dynare.places import LocatedError, Place
from policylab.models.dynare.scanner import Command
from policylab.models.dynare.simple_rules import SimpleRules
from policylab.models.dynare.structure import Structure, Written
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Cell, Values
from policylab.models.model import Model
from policylab.models.syntax import Number, Product, Source, Statement, Sum

DISCOUNT = "optimal_policy_discount_factor"


@dataclass(frozen=True)
class Step:
    """One solve command: the model as it stands there, and the policy to solve it under.

    After an `osr`, the parameters named in `inherited` take their values from the solved step whose number,
    counted from 1, is `inherits_optimised`.
    """

    model: Model
    policy: str
    command: str
    line: int
    irf_periods: int | None
    inherits_optimised: int | None = None
    inherited: tuple[str, ...] = ()


class Planner:
    def __init__(self, name: str, structure: Structure, values: Values, notes: list[str]) -> None:
        self._name, self._structure, self._values, self._notes = name, structure, values, notes
        self.rules = SimpleRules(structure, values, notes)
        self._policy = "rule"
        self._objective: Written | None = None
        self._instruments: list[str] = []
        self._has_optimised = False

    def read_objectives(self, commands: Sequence[Command]) -> None:
        if len(commands) > 1:
            raise commands[1].place.error(
                "a file can have only one planner_objective. Change its weights instead."
            )
        for command in commands:
            self._objective = Written("", parse_rest(command.tokens), command.place)

    def choose(self, command: Command, options: Mapping[str, Tokens]) -> None:
        """Take in a command that names a policy. A later stoch_simul keeps that policy."""
        place, values = command.place, self._values
        if self._objective is None:
            raise place.error(f"{command.keyword} needs a planner_objective.")
        self._policy = "discretion" if command.keyword == "discretionary_policy" else "commitment"
        if "instruments" in options:
            names = [token.text for token in options["instruments"].all if token.text not in ("(", ",", ")")]
            self._instruments = [self._structure.require(name, "var", place) for name in dict.fromkeys(names)]
        if "planner_discount" in options:
            values.assign(values.compute(DISCOUNT, parse_rest(options["planner_discount"]), place))
        elif self._policy == "discretion" or DISCOUNT not in values.parameters:
            # A second ramsey_policy keeps the discount, but discretionary_policy always resets it.
            values.assign(values.cell(DISCOUNT, Number(1.0), place))
            if DISCOUNT not in values.fixed:
                self._notes.append(
                    f"{place}: planner_discount is not given, so the discount is 1, as in Dynare."
                )

    def step(
        self,
        command: Command,
        number: int,
        levels: Mapping[str, Cell],
        shocks: list[Statement],
        irf: int | None,
    ) -> Step:
        place = command.place
        policy = "optimal-rule" if command.keyword == "osr" else self._policy
        is_planned = policy in ("commitment", "discretion")
        instruments = self._checked_instruments(command, is_planned)
        translation = Translation(
            self._structure, self._values, levels, self._objective if is_planned else None
        )
        statements = [*shocks, *translation.equations()]
        statements += self._plan(translation, place) if is_planned else self._rule(translation, command)
        statements += translation.expectations
        inherited = self.rules.inherited(number, cells_behind(statements, self._values), place)
        source = assemble(self._name, self._structure, self._values, statements, instruments)
        model = self._compiled(source, place)
        self._values.spend(2 * system_of(model).work + 10 * len(source.statements))
        if is_planned or (policy == "optimal-rule" and not self.rules.weights):
            model = self._as_loss(model, source, policy)
        if any(one.only == "static" for one in self._structure.equations):
            self._notes.append(
                "Equations tagged [static] set only steady_state(); means come from the dynamic ones."
            )
        return Step(model, policy, command.keyword, place.line, irf, *inherited)

    def _checked_instruments(self, command: Command, is_planned: bool) -> list[str]:
        variables = len(self._structure.names("var"))
        equations = sum(one.only != "static" for one in self._structure.equations)
        count = f"the model has {equations} equation{'s' * (equations != 1)} for {variables} variables"
        if not is_planned:
            if variables != equations:
                raise command.place.error(
                    f"{command.keyword} needs one equation for each variable, but {count}."
                )
            return []
        if variables <= equations:
            raise command.place.error(
                f"optimal policy needs one equation fewer for each instrument, but {count}."
            )
        if self._instruments and len(self._instruments) != variables - equations:
            raise command.place.error(f"{len(self._instruments)} instruments are named, but {count}.")
        return self._instruments

    def _plan(self, translation: Translation, place: Place) -> list[Statement]:
        discount = self._values.parameters[DISCOUNT]
        if not discount.fault and not 0 < (discount.value or 0) <= 1:
            raise discount.place.error(
                f"planner_discount must be above 0 and at most 1, not {discount.value:g}."
            )
        return [
            self._planner_loss(translation),
            syntax.Objective("discount", discount.reference, where=str(place)),
        ]

    def _planner_loss(self, translation: Translation) -> Statement:
        assert self._objective
        _, written, place = self._objective
        return syntax.Objective("loss", translation.translate(written, place), where=str(place))

    def _rule(self, translation: Translation, command: Command) -> list[Statement]:
        is_osr = command.keyword == "osr"
        self._has_optimised |= is_osr
        statements = self.rules.coefficients(command.place) if is_osr else []
        if self._has_optimised and self.rules.weights:
            terms = [
                Product((weight.reference, translation.translate(square.value, square.place)))
                for weight, square in self.rules.variances()
            ]
            return [*statements, syntax.Objective("loss", Sum(tuple(terms)), where=str(command.place))]
        if is_osr and self._objective is None:
            raise command.place.error("osr needs an optim_weights block before it.")
        return [*statements, self._planner_loss(translation)] if is_osr else []

    @staticmethod
    def _compiled(source: Source, place: Place) -> Model:
        try:
            model = Model(source)
            system_of(model).program.run({})
        except InputError as error:
            raise (LocatedError(error) if ", line " in str(error) else place.error(error)) from None
        return model

    def _as_loss(self, model: Model, source: Source, policy: str) -> Model:
        """Dynare solves first-order conditions, so its files give a loss or its negative alike."""
        assert self._objective
        place, system = self._objective.place, system_of(model)
        terms, weights = curvature(system)
        if not np.isfinite(weights).all():
            raise place.error("a weight in planner_objective is too large.")
        if not weights.any():
            raise place.error(
                "planner_objective must be quadratic in the variables, with a weight other than zero."
            )
        chosen = np.array([name in system.instruments and not shift for name, shift in terms])
        if policy == "discretion" and weights[chosen][:, ~chosen].any():
            self._notes.append(
                f"{place}: the objective multiplies an instrument by another variable. The lab keeps that "
                "term; Dynare 5 drops it under discretion."
            )
        roots = np.linalg.eigvalsh(weights / np.abs(weights).max())
        if roots[0] >= -1e-10:
            return model
        if roots[-1] <= 1e-10:
            self._notes.append(f"{place}: planner_objective is welfare, so the loss is its negative.")
            return Model(negated(source))
        if weights.diagonal().min() < 0:
            raise place.error(
                "planner_objective has squares of both signs, so it is neither a loss nor welfare."
            )
        return model
