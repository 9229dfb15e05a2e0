"""The policy that is in force, and the step that a solve command makes of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.dynare.assembly import assemble, cells_behind, needs_steady_state, system_of
from policylab.models.dynare.balance import check_balance
from policylab.models.dynare.equations import Translation
from policylab.models.dynare.expressions import parse_rest
from policylab.models.dynare.keywords import PATH_SOLVES
from policylab.models.dynare.levels import Rest
from policylab.models.dynare.options import Options
from policylab.models.dynare.places import LocatedError, Place, all_of
from policylab.models.dynare.scanner import Command
from policylab.models.dynare.signs import as_loss
from policylab.models.dynare.simple_rules import SimpleRules
from policylab.models.dynare.structure import DISCOUNT, Structure, Written
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Values
from policylab.models.model import Model
from policylab.models.nonlinear.approximation import Approximation
from policylab.models.nonlinear.steady_state import NoSteadyStateError
from policylab.models.scalars import Scalar
from policylab.models.syntax import Number, Product, Source, Statement, Sum
from policylab.models.system import System


@dataclass(frozen=True)
class Step:
    """One solve command: the model as it stands there, and the policy to solve it under.

    After an `osr`, the parameters named in `inherited` take their values from the solved step whose number,
    counted from 1, is `inherits_optimised`. The last three fields are the command's options of those names.
    """

    model: Model
    policy: str
    command: str
    line: int
    irf_periods: int | None
    inherits_optimised: int | None = None
    inherited: tuple[str, ...] = ()
    irf_shocks: tuple[str, ...] = ()
    hp_filter: float | None = None
    bandpass_filter: tuple[float, float] | None = None


class Planner:
    def __init__(self, name: str, structure: Structure, values: Values, notes: list[str]) -> None:
        self._name, self._structure, self._values, self._notes = name, structure, values, notes
        self.rules = SimpleRules(structure, values, notes)
        self._policy = "rule"
        self._objective: Written | None = None
        self._instruments: list[str] = []
        self._has_optimised = False
        self.is_nonlinear = False  # the latest step's model
        self.may_linearise_paths = False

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
        self, command: Command, number: int, rest: Rest, given: list[Statement], options: Options
    ) -> Step:
        """`given` are the shocks, and any path."""
        place, structure, values = command.place, self._structure, self._values
        policy = "optimal-rule" if command.keyword == "osr" else self._policy
        is_planned, in_logs = policy in ("commitment", "discretion"), bool(options.value("loglinear"))
        instruments = self._checked_instruments(command, is_planned)
        check_balance(structure, values, rest.means)
        translation = Translation(structure, values, rest.means, values.parameters)
        statements = translation.equations()
        statements += (
            self._plan(translation, place) if is_planned else self._rule(translation, command, in_logs)
        )
        if translation.expectations and command.keyword in PATH_SOLVES:
            raise translation.expectations[0].error("EXPECTATION is not supported in a deterministic path.")
        statements += translation.expectations
        cells = cells_behind([*given, *statements], values)
        if in_logs or needs_steady_state(statements, cells):
            statements += rest.statements()
            cells += cells_behind(rest.statements(), values)
        inherited = self.rules.inherited(number, cells, place)
        source = assemble(self._name, structure, values, [*given, *statements], cells, instruments)
        source = replace(source, in_logs=in_logs, stable_below=options.stable_below)
        model = self._compiled(source, command, rest)
        values.spend(2 * system_of(model).work + 10 * len(source.statements))
        if self._objective and (is_planned or (policy == "optimal-rule" and not self.rules.weights)):
            model = as_loss(model, policy, self._objective.place, self._notes)
        if any(one.only == "static" for one in structure.equations) and not self.is_nonlinear:
            self._notes.append(
                "Equations tagged [static] set only steady_state(); means come from the dynamic ones."
            )
        periods, *shown = options.display
        return Step(model, policy, command.keyword, place.line, periods, *inherited, *shown)  # type: ignore[arg-type]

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
        return syntax.Objective("loss", translation.translate(written, place, "objective"), where=str(place))

    def _rule(self, translation: Translation, command: Command, in_logs: bool) -> list[Statement]:
        is_osr = command.keyword == "osr"
        self._has_optimised |= is_osr
        statements = self.rules.coefficients(command.place) if is_osr else []
        if self._has_optimised and self.rules.weights:
            terms = [
                Product((weight.reference, translation.translate(square.value, square.place, "objective")))
                for weight, square in self.rules.variances(in_logs)
            ]
            return [*statements, syntax.Objective("loss", Sum(tuple(terms)), where=str(command.place))]
        if is_osr and self._objective is None:
            raise command.place.error("osr needs an optim_weights block before it.")
        return [*statements, self._planner_loss(translation)] if is_osr else []

    def _compiled(self, source: Source, command: Command, rest: Rest) -> Model:
        try:
            model = Model(source)
            system = system_of(model)
            self.is_nonlinear = system.is_nonlinear
            if approximation := system.approximation:
                self._check_linearity(approximation, command)
                # Where the user has set a value, the file's steady state need no longer hold.
                if not self._values.fixed and (fault := approximation.stated_fault()):
                    raise LocatedError(fault)
            _check_bounds(system, system.program.run({}))
        except NoSteadyStateError as error:
            raise all_of([error, *(cell.place.error(cell.fault) for cell in rest.unknown)]) from None
        except InputError as error:
            raise (LocatedError(error) if ", line " in str(error) else command.place.error(error)) from None
        return model

    def _check_linearity(self, approximation: Approximation, command: Command) -> None:
        where = approximation.first_nonlinear_equation
        if where and self._structure.is_declared_linear:
            raise LocatedError(
                f"{where}: this is nonlinear, but the block is model(linear). Mend it, or remove that option "
                "to have the model expanded round its steady state."
            )
        if self.is_nonlinear and command.keyword in PATH_SOLVES and not self.may_linearise_paths:
            raise command.place.error(
                f"{command.keyword} gives the exact path of a nonlinear model "
                f"({where or 'see its objective'}), which the lab cannot. "
                + (
                    "Write a bound as an mcp tag, in place of max or min."
                    if where in approximation.kinks
                    else "For a first-order path, give it the option linear_approximation."
                )
            )


def _check_bounds(system: System, values: Sequence[float]) -> None:
    """A tagged equation sets its variable or, like a multiplier's `xi = 0`, does not contain it."""
    for bound in (one for one, _ in system.path if isinstance(one, syntax.Bound)):
        name, equations = bound.target.name, [one for one in system.equations if one.where == bound.where]
        slopes = [
            sum(
                Scalar(size, term.slots).value(values)
                for term, size in one.form.items()
                if term[:2] == (name, 0)
            )
            for one in equations
        ]
        if len(equations) > 1:
            raise bound.error("an equation with an mcp tag must stand on a line of its own.")
        if sum(slopes) > 0:
            raise bound.error(
                f"write this mcp tag's equation so that its left side less its right rises with {name}."
            )
