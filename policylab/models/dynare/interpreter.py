"""Carry out a script's commands in order."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from policylab.errors import InputError
from policylab.models.dynare import keywords
from policylab.models.dynare.flow import Flow
from policylab.models.dynare.foresight import Foresight
from policylab.models.dynare.levels import Levels, Rest
from policylab.models.dynare.matlab import START, Bystander
from policylab.models.dynare.options import Options
from policylab.models.dynare.places import LocatedError, Place, all_of
from policylab.models.dynare.planner import Planner, Step
from policylab.models.dynare.scanner import Command, Matlab, sides
from policylab.models.dynare.settled import Settled
from policylab.models.dynare.shocks import Shocks
from policylab.models.dynare.steady_file import SteadyFile
from policylab.models.dynare.structure import Structure, read_assignment
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Values

MAX_STEPS = 200


class Interpreter:
    def __init__(self, path: Path, structure: Structure, fixed: Mapping[str, float]) -> None:
        self._structure = structure
        self._values = values = Values(fixed)
        self._options = Options()
        self._shocks = Shocks(structure, values)
        self.matlab = Bystander(structure, values, self._options, self._shocks, path.parent)
        self._workspace, self.notes = self.matlab.workspace, self.matlab.notes
        companion = path.with_name(f"{path.stem}_steadystate.m")
        file = SteadyFile(companion, structure, self.matlab.companions) if os.path.isfile(companion) else None
        self._levels = Levels(structure, values, file)
        self.matlab.on_steady_state = self._levels.may_have_run
        self._foresight = Foresight(structure, values, self._levels, self._shocks, self.matlab.path_options)
        self._planner = Planner(path.name, structure, values, self.notes)
        self._steps: list[Step] = []
        self.refusal = ""  # why a later solve command cannot be run
        for name, (kind, _, place) in structure.declared.items():
            if kind == "parameters" and (setting := values.setting(name, place)):
                values.assign(setting)

    def run(self, statements: Sequence[Command | Matlab], end: Place) -> tuple[Step, ...]:
        commands = [one for one in statements if isinstance(one, Command)]
        # Dynare compiles the objective with the model, so it may come after the command that uses it.
        self._planner.read_objectives([one for one in commands if one.keyword == "planner_objective"])
        for statement in statements:
            # A helper that the user sets belongs to every step, even those before the file first sets it.
            if isinstance(statement, Matlab):
                self._values.setting(statement.text.partition("=")[0].strip(), statement.place)
        statement = statements[0] if statements else Matlab("", end)
        try:
            for statement in Flow(statements, self.matlab, self._values):
                self.matlab.read(statement) if isinstance(statement, Matlab) else self._carry_out(
                    statement.afresh()
                )
                if self.matlab.has_returned:
                    break
        except (InputError, RecursionError) as error:
            self._stop(error, statement, statements)
        ramsey = next((one for one in commands if one.keyword == "ramsey_model"), None)
        if not self._steps and ramsey and not self.matlab.has_returned:
            self.notes.append(
                f"{ramsey.place}: no stoch_simul follows ramsey_model; the lab solves at the file's end."
            )
            try:
                self._solve(ramsey._replace(tokens=Tokens([], ramsey.place)))
            except (InputError, RecursionError) as error:
                self._stop(error, ramsey, statements)
        if not self._steps:
            raise end.error(
                f"the file has no solve command. Add one of {', '.join(sorted(keywords.SOLVES))}."
            )
        return tuple(self._steps)

    def _stop(
        self, error: Exception, statement: Command | Matlab, statements: Sequence[Command | Matlab]
    ) -> None:
        """What has been solved stands. It is a failure only if a solve command is lost."""
        if not isinstance(error, LocatedError):
            is_deep = isinstance(error, RecursionError)
            error = statement.place.error("the statement is nested too deeply." if is_deep else error)
        if not self._steps:
            raise error from None
        start = next((at for at, one in enumerate(statements) if one is statement), 0)
        if any(isinstance(one, Command) and one.keyword in keywords.RUNS for one in statements[start:]):
            self.refusal = str(error)
        else:
            self.notes.append(f"{error} No solve command is lost by that.")

    def _carry_out(self, command: Command) -> None:
        keyword, tokens, place = command.keyword, command.tokens, command.place
        if keyword == "=":
            ((name, written, _),) = read_assignment(tokens)
            cell = self._values.compute(name, written, place)
            if cell.fault:
                self.matlab.side_effects("", " ".join(token.text for token in tokens.all[2:]), place)
            self._values.assign(self._workspace.guarded(cell))
        elif keyword in keywords.SOLVES:
            self._solve(command)
        elif keyword in keywords.UNSUPPORTED:
            raise place.error(f"{keyword} is not supported: {keywords.UNSUPPORTED[keyword]}.")
        elif keyword in keywords.STEADY:
            self._steady_state(command)
        elif keyword in keywords.UNSETTLING:
            self._workspace.unsettle(place, f"{keyword} {keywords.UNSETTLING[keyword]}")
            self._skip(command)
        elif keyword in keywords.SKIPPED_COMMANDS or keyword in keywords.SKIPPED_BLOCKS:
            self._skip(command)
        elif keyword != "planner_objective":
            if self._workspace.controls:
                self._workspace.unsettle(place, f"{keyword} stands inside a MATLAB if or loop")
            self._set_up(command)

    def _set_up(self, command: Command) -> None:
        if command.keyword in ("shocks", "mshocks"):
            self._shocks.read(command)
        elif command.keyword == "Sigma_e":
            self._shocks.read_triangle(sides(command.tokens.peek().text)[1], command.place)
        elif command.keyword == "initval":
            self._levels.read(command)
        elif command.keyword in keywords.PATH_SETTINGS:
            if command.keyword == "perfect_foresight_setup":
                self._before_path(command.place)
            self._foresight.read(command)
        elif command.keyword == "ramsey_model":
            self._planner.choose(command, self._read_options(command.tokens))
            command.tokens.finish()
        else:
            self._planner.rules.read(command)

    def _skip(self, command: Command) -> None:
        words = [token.text.lower() for token in command.tokens.all[1:]]
        for token in command.tokens.all[1:]:
            if token.text.lower() in keywords.SOLVES or (
                token.place != command.place and token.text == "shocks"
            ):
                raise command.place.error(f"a ';' is missing after {command.keyword}.")
        if "parameter_set" in words and "calibration" not in words:
            self._workspace.unsettle(command.place, f"{command.keyword} may put its parameter_set in force")
        if command.keyword in keywords.SOLVES_IN_PASSING:
            self._levels.may_have_run(command.place)
        if command.keyword in ("histval_file", "smoother2histval"):
            self.matlab.written["M_.endo_histval"] = command.place
        if not command.keyword.startswith(("write_latex", "model_", "collect_")):
            self.notes.append(f"{command.place}: {command.keyword} is skipped; it does not affect the cases.")

    def _read_options(self, tokens: Tokens) -> dict[str, Tokens]:
        options = tokens.options()
        self._options.read(options)
        return options

    def _steady_state(self, command: Command) -> None:
        tokens = command.tokens
        if command.keyword == "resid" and tokens.peek(1).kind == "number":
            tokens = Tokens(tokens.all[4:], tokens.place)
        self._levels.is_checked &= "nocheck" not in tokens.options()
        if tokens:
            raise command.place.error(f"a ';' is missing after {command.keyword}.")
        if self._workspace.controls:
            self._levels.may_have_run(command.place)
            return
        rest = self._levels.rest()
        if command.keyword != "resid":
            self._settle(rest, command.place)

    def _settle(self, rest: Rest, place: Place) -> None:
        self._levels.settle(rest, Settled(self._structure, self._values, rest, place))

    def _before_path(self, place: Place) -> None:
        """Setting up a path runs steady_state_model, and makes the paths afresh."""
        if self._structure.steady_state or self._levels.file:
            if self._structure.free_variables and not (
                self._levels.is_settled or self._foresight.has_history
            ):
                raise place.error("a planner's path needs a start: put steady or histval before this.")
            self._settle(self._levels.rest(), place)
        for name in ("oo_.endo_simul", "oo_.exo_simul"):
            self.matlab.written.pop(name, None)

    def _solve(self, command: Command) -> None:
        place, is_path = command.place, command.keyword in keywords.PATH_SOLVES
        if self._workspace.controls:
            raise place.error(
                f"{command.keyword} stands inside a MATLAB if or loop whose course the lab cannot tell "
                f"({self._workspace.controls[-1]}). Use @#if or @#for, or sweep the parameter in a scenario."
            )
        if len(self._steps) >= MAX_STEPS:
            raise place.error(f"a file may have at most {MAX_STEPS} solve commands.")
        obstacles: list[InputError] = [*filter(None, [self._workspace.hazard])]
        known_notes = len(self.notes)
        try:
            step = self._path(command, obstacles) if is_path else self._stochastic(command, obstacles)
        except InputError as error:
            obstacles.append(error if isinstance(error, LocatedError) else place.error(error))
        if obstacles:
            del self.notes[known_notes:]
            raise all_of(obstacles)
        self._steps.append(step)

    def _path(self, command: Command, obstacles: list[InputError]) -> Step:
        place, foresight = command.place, self._foresight
        foresight.read_options(command.tokens)
        if command.keyword == "simul":
            self._before_path(place)
            foresight.set_up(place)
        obstacles += [
            where.error(
                f"this changes {name}, from which the path is made, in a way that the lab cannot follow."
            )
            for name, where in self.matlab.written.items()
        ]
        rest = self._levels.rest()._replace(means=foresight.means(place))
        number, shocks = len(self._steps) + 1, self._shocks.statements()
        # The model alone comes first: if it is nonlinear, that is the obstacle, whatever its path.
        self._planner.may_linearise_paths = foresight.is_linearised
        self._planner.step(command, number, rest, shocks, Options())
        statements = [*shocks, *foresight.statements(place, self.notes)]
        return self._planner.step(command, number, rest, statements, Options())

    def _stochastic(self, command: Command, obstacles: list[InputError]) -> Step:
        place, structure, options = command.place, self._structure, self._options
        given = self._read_options(command.tokens)
        obstacles += options.obstacles()
        for name in command.tokens.names():
            if not (structure.free_variables and re.fullmatch(r"MULT_\d+", name)):
                structure.require(name, "var", place)
            else:
                self.notes.append(
                    f"{place}: {name} is not reported; the lab's multipliers are states, named xi_."
                )
        for name in options.irf_shocks:
            structure.require(name, "varexo", place)
        if command.keyword == "osr":
            self._planner.rules.start(place, len(self._steps) + 1)
            self.notes.append(
                f"{place}: the lab searches on where Dynare's osr may stop short, so the coefficients and "
                "the moments can differ from Dynare's. Compare the losses."
            )
        elif command.keyword in ("ramsey_policy", "discretionary_policy"):
            self._planner.choose(command, given)
        rest = self._levels.rest()
        step = self._planner.step(command, len(self._steps) + 1, rest, self._shocks.statements(), options)
        self._settle(rest, place)
        self.notes += options.notes(step.policy in ("commitment", "discretion"))
        if self._planner.is_nonlinear:
            self._note_nonlinear(command, rest, obstacles)
        self.notes += self._shocks.notes(place)
        if any(one.bound for one in structure.equations):
            self.notes.append(f"{place}: {command.keyword} ignores the mcp tags, as in Dynare.")
        return step

    def _note_nonlinear(self, command: Command, rest: Rest, obstacles: list[InputError]) -> None:
        if command.keyword == "stoch_simul" or self._options.value("order") > 1:
            self.notes += self._options.order_note(command.place)
        if (where := self.matlab.written.get(START[0])) and not rest.stated:
            obstacles.append(
                where.error("this MATLAB moves the start of the search for the steady state. Use initval.")
            )
        if file := self._levels.file:
            self.notes.append(
                f"{file.name} is not run. The lab searched for the steady state, which is the same if "
                "there is only one."
            )
        for cell in rest.unknown[:1]:
            self.notes.append(
                f"{cell.place}: {cell.fault} So the search for the steady state starts without that value."
            )
