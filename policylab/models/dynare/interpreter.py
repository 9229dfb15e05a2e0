"""Carry out a script's commands in order."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from policylab.errors import InputError
from policylab.models.dynare import keywords
from policylab.models.dynare.arithmetic import names_in
from policylab.models.dynare.expressions import parse_rest
from policylab.models.dynare.matlab import Bystander
from policylab.models.dynare.options import Options
from policylab.models.dynare.places import LocatedError, Place
from policylab.models.dynare.planner import Planner, Step
from policylab.models.dynare.scanner import Command, Matlab
from policylab.models.dynare.shocks import Shocks
from policylab.models.dynare.structure import Structure, read_assignment
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Cell, Values
from policylab.models.syntax import Number

MAX_STEPS = 200


class Interpreter:
    def __init__(self, path: Path, structure: Structure, fixed: Mapping[str, float]) -> None:
        self._structure = structure
        self._values = values = Values(fixed)
        self._options = Options()
        self._shocks = Shocks(structure, values)
        self.matlab = Bystander(structure, values, self._options, path.parent)
        self.notes = self.matlab.notes
        self._planner = Planner(path.name, structure, values, self.notes)
        self._initial: dict[str, Cell] = {}
        self._steps: list[Step] = []
        for name, (kind, _, place) in structure.declared.items():
            if kind != "parameters":
                fault = f"the variable {name} is used outside the model block, where it has no value."
                values.variables[name] = values.unknown(name, place, fault)
            elif setting := values.setting(name, place):
                values.assign(setting)

    def run(self, statements: Sequence[Command | Matlab], end: Place) -> tuple[Step, ...]:
        commands = [one for one in statements if isinstance(one, Command)]
        # Dynare compiles the objective with the model, so it may come after the command that uses it.
        self._planner.read_objectives([one for one in commands if one.keyword == "planner_objective"])
        for statement in statements:
            # A helper that the user sets belongs to every step, even those before the file first sets it.
            if isinstance(statement, Matlab):
                self._values.setting(statement.text.partition("=")[0].strip(), statement.place)
        for statement in statements:
            if self.matlab.has_returned:
                break
            try:
                self.matlab.read(statement) if isinstance(statement, Matlab) else self._carry_out(statement)
            except LocatedError:
                raise
            except InputError as error:
                raise statement.place.error(error) from None
            except RecursionError:
                raise statement.place.error("the statement is nested too deeply.") from None
        ramsey = next((one for one in commands if one.keyword == "ramsey_model"), None)
        if not self._steps and ramsey and not self.matlab.has_returned:
            self.notes.append(
                f"{ramsey.place}: no stoch_simul follows ramsey_model; the lab solves at the file's end."
            )
            self._solve(ramsey._replace(tokens=Tokens([], ramsey.place)))
        if not self._steps:
            raise end.error(
                f"the file has no solve command. Add one of {', '.join(sorted(keywords.SOLVES))}."
            )
        return tuple(self._steps)

    def _carry_out(self, command: Command) -> None:
        keyword, tokens, place = command.keyword, command.tokens, command.place
        if keyword == "=":
            ((name, written, _),) = read_assignment(tokens)
            self._values.assign(self.matlab.guarded(self._values.compute(name, written, place)))
        elif keyword in keywords.SOLVES:
            self._solve(command)
        elif keyword in keywords.STEADY:
            tokens.options()
            tokens.finish()
            self._steady_state(place)
        elif keyword in keywords.UNSETTLING:
            self.matlab.unsettle(place, f"{keyword} {keywords.UNSETTLING[keyword]}")
            self._skip(command)
        elif keyword in keywords.SKIPPED_COMMANDS or keyword in keywords.SKIPPED_BLOCKS:
            self._skip(command)
        elif keyword != "planner_objective":
            if self.matlab.controls:
                self.matlab.unsettle(place, f"{keyword} stands inside a MATLAB if or loop")
            self._set_up(command)

    def _set_up(self, command: Command) -> None:
        if command.keyword == "shocks":
            self._shocks.read(command)
        elif command.keyword == "initval":
            self._read_initial(command)
        elif command.keyword == "ramsey_model":
            self._planner.choose(command, self._read_options(command.tokens))
            command.tokens.finish()
        else:
            self._planner.rules.read(command)

    def _skip(self, command: Command) -> None:
        for token in command.tokens.all[1:]:
            if token.text.lower() in keywords.SOLVES or (
                token.place != command.place and token.text == "shocks"
            ):
                raise command.place.error(f"a ';' is missing after {command.keyword}.")
        if not command.keyword.startswith(("write_latex", "resid", "model_", "collect_")):
            self.notes.append(f"{command.place}: {command.keyword} is skipped; it does not affect the cases.")

    def _read_options(self, tokens: Tokens) -> dict[str, Tokens]:
        options = tokens.options()
        self._options.read(options)
        return options

    def _read_initial(self, command: Command) -> None:
        command.tokens.options()
        command.tokens.finish()
        initial: dict[str, Cell] = {}
        for tokens in command.body:
            name = tokens.name()
            if self._structure.kind(name) != "varexo":
                self._structure.require(name, "var", tokens.place)
            tokens.expect("=")
            written = parse_rest(tokens)
            known = {one: self._level(one, initial, tokens.place) for one in names_in(written)}
            initial[name] = self._values.compute(name, written, tokens.place, known.get)
        self._initial = {
            name: cell for name, cell in initial.items() if cell.formula != Number(0.0) or cell.fault
        }

    def _level(self, name: str, levels: Mapping[str, Cell], place: Place) -> Cell | None:
        """Return a name's value where variables stand for their levels, which are zero until they are set."""
        if name in levels:
            return levels[name]
        if name in self._values.variables:
            return self._values.cell(name, Number(0.0), place)
        return self._values.in_dynare(name)

    def _steady_state(self, place: Place) -> dict[str, Cell]:
        """Run the steady_state_model block. Return the means of shocks and the guesses for variables."""
        structure, values = self._structure, self._values
        values.spend(structure.size + len(self._initial))
        levels = {name: cell for name, cell in self._initial.items() if structure.kind(name) == "varexo"}
        # A value that the block reads before setting it would depend on how often Dynare has run the block.
        for name, _, where in structure.steady_state:
            if structure.kind(name) != "varexo" and name not in values.fixed:
                levels[name] = values.unknown(
                    name, where, f"steady_state_model uses {name} before it sets it."
                )
        for name, written, where in structure.steady_state:
            known = {
                one: values.variables[one]
                if structure.kind(one) == "var" and one not in levels
                else self._level(one, levels, where)
                for one in names_in(written)
            }
            levels[name] = values.compute(name, written, where, known.get)
            if structure.kind(name) == "parameters":
                levels[name] = values.parameters[name] = values.unless_fixed(levels[name])
        guesses = {
            name: cell for name, cell in levels.items() if structure.kind(name) == "var" and not cell.fault
        }
        usable = {
            name: cell
            for name, cell in self._initial.items()
            if not cell.fault or structure.kind(name) == "varexo"
        }
        return usable | guesses

    def _solve(self, command: Command) -> None:
        place = command.place
        if self.matlab.controls:
            raise place.error(
                f"{command.keyword} stands inside a MATLAB if or loop ({self.matlab.controls[-1]}), which "
                "the lab does not run. Use @#if or @#for, or sweep the parameter in a scenario."
            )
        if self.matlab.hazard:
            raise self.matlab.hazard
        if len(self._steps) >= MAX_STEPS:
            raise place.error(f"a file may have at most {MAX_STEPS} solve commands.")
        options = self._read_options(command.tokens)
        for name in command.tokens.names():
            self._structure.require(name, "var", place)
        self.notes += self._options.check()
        if command.keyword == "osr":
            self._planner.rules.start(place, len(self._steps) + 1)
        elif command.keyword in ("ramsey_policy", "discretionary_policy"):
            self._planner.choose(command, options)
        levels = self._steady_state(place)
        self._steps.append(
            self._planner.step(
                command, len(self._steps) + 1, levels, self._shocks.statements(), self._options.irf_periods
            )
        )
        if self._shocks.are_silent:
            self.notes.append(f"{place}: no shock has a variance here, so nothing moves.")
        if self._shocks.are_correlated:
            self.notes.append(
                "Shocks are correlated. Each response is to one innovation alone, where Dynare would also "
                "move those declared after it, by a Cholesky factor. Moments are not affected."
            )
