"""The levels of variables and shocks outside the model: Dynare's oo_.steady_state, as a script changes it."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Literal, NamedTuple

from policylab.models import syntax
from policylab.models.dynare.expressions import parse_rest
from policylab.models.dynare.places import Place
from policylab.models.dynare.scanner import Command
from policylab.models.dynare.steady_file import SteadyFile
from policylab.models.dynare.structure import Structure
from policylab.models.dynare.values import Cell, Values
from policylab.models.syntax import Number, Reference


class Rest(NamedTuple):
    """What a command knows of the steady state before any search."""

    means: Mapping[str, Cell]  # of the shocks
    guesses: Mapping[str, Cell]
    stated: frozenset[str] = frozenset()  # the guesses that steady_state_model claims to be exact
    held: frozenset[str] = frozenset()  # the instruments from which it set parameters
    unknown: tuple[Cell, ...] = ()  # guesses that could not be worked out
    is_checked: bool = True

    def statements(self) -> list[syntax.Statement]:
        stated: Literal["stated", "unchecked"] = "stated" if self.is_checked else "unchecked"
        return [
            syntax.Steady(
                Reference(name),
                cell.reference,
                "held" if name in self.held else stated if name in self.stated else "guess",
                where=str(cell.place),
            )
            for name, cell in self.guesses.items()
        ]


class Levels:
    def __init__(self, structure: Structure, values: Values, file: SteadyFile | None) -> None:
        self._structure, self._values, self.file = structure, values, file
        self.given: dict[str, Cell] = {}  # by initval and endval
        self._found: Callable[[str], Cell] | None = (
            None  # the steady state of the latest command that found one
        )
        self._since: dict[str, Cell] = {}  # what has been given since then
        self.is_checked = True  # until steady(nocheck)
        values.variable = self.level

    @property
    def has_settled(self) -> bool:
        return self._found is not None

    @property
    def is_settled(self) -> bool:
        return self._found is not None and not self._since

    def level(self, name: str) -> Cell | None:
        """What a variable or shock stands for in a calibration. It is zero until it is set."""
        kind = self._structure.kind(name)
        if not kind.startswith("var"):
            return None
        if kind == "var" and self._found and name not in self._since:
            return self._found(name)
        return self.given.get(name) or self._values.cell(
            f"{name}'s level", Number(0.0), self._structure.declared[name].place
        )

    def frozen(self) -> Callable[[str], Cell | None]:
        """The levels as they are now, whatever comes later."""
        frozen = copy(self)
        frozen.given, frozen._since = dict(self.given), dict(self._since)
        return frozen.level

    def read(self, command: Command) -> None:
        """An initval or endval block changes only what it names."""
        command.tokens.options()
        command.tokens.finish()
        for tokens in command.body:
            name = tokens.name()
            if self._structure.kind(name) != "varexo":
                self._structure.require(name, "var", tokens.place)
            tokens.expect("=")
            self.given[name] = self._since[name] = self._values.compute(
                name, parse_rest(tokens), tokens.place
            )

    def settle(self, rest: Rest, search: Callable[[str], Cell]) -> None:
        """From here on, variables stand for the steady state."""
        self._found, self._since = (
            lambda name: rest.guesses[name] if name in rest.stated else search(name),
            {},
        )

    def rest(self) -> Rest:
        """Run steady_state_model, which may set parameters."""
        structure, values = self._structure, self._values
        values.spend(structure.size + len(self.given))
        block, parameters, read = self._block()
        values.parameters |= parameters
        means = {
            name: cell
            for name, cell in self.given.items()
            if structure.kind(name) == "varexo" and (cell.fault or cell.formula != Number(0.0))
        }
        offered = {name: cell for name, cell in (self.given | block).items() if structure.kind(name) == "var"}
        guesses = {name: cell for name, cell in (self.given | _usable(block)).items() if name in offered}
        guesses = _usable(guesses | self._from_file() | read)
        unknown = tuple(cell for cell in offered.values() if cell.fault)
        is_whole = not any(cell.fault for name, cell in block.items() if name in offered)
        behind = set(values.needed(cell.reference for cell in parameters.values())) if read else set()
        held = frozenset(name for name, cell in read.items() if cell in behind and name not in block)
        return Rest(
            means,
            guesses,
            frozenset(block.keys() & guesses.keys() if is_whole else ()),
            held,
            unknown,
            self.is_checked,
        )

    def may_have_run(self, place: Place) -> None:
        """Something that the lab skips may have found the steady state, and so have set parameters."""
        values = self._values
        values.spend(self._structure.size)
        for name, cell in self._block()[1].items():
            if name not in values.parameters or values.parameters[name].value != cell.value:
                fault = (
                    f"this may have run steady_state_model, which changes {name}, and a later line uses it."
                )
                values.parameters[name] = values.unknown(name, place, fault)

    def _block(self) -> tuple[dict[str, Cell], dict[str, Cell], dict[str, Cell]]:
        """Return all that the block sets, the parameters among it, and the planner's levels that it reads."""
        structure, values = self._structure, self._values
        own: dict[str, Cell] = {}
        read: dict[str, Cell] = {}
        later = {name for name, _, _ in structure.steady_state if name not in values.fixed}

        def lookup(name: str) -> Cell | None:
            if name in own:
                return own[name]
            if structure.kind(name) == "var" and structure.free_variables:
                return read.setdefault(name, self.given.get(name) or values.cell(name, Number(0.0), where))
            # What the block reads before setting it would depend on how often Dynare has run the block.
            if structure.kind(name) == "var" or (name in later and structure.kind(name) != "varexo"):
                return values.unknown(name, where, f"steady_state_model uses {name} before it sets it.")
            return values.in_dynare(name)

        for name, written, where in structure.steady_state:
            cell = values.compute(name, written, where, lookup)
            own[name] = values.unless_fixed(cell) if structure.kind(name) == "parameters" else cell
        parameters = {name: cell for name, cell in own.items() if structure.kind(name) == "parameters"}
        if self.file and (names := [name for name in self.file.parameters if name not in values.fixed]):
            fault = (
                "Dynare would run this file, which may set "
                f"{', '.join(names[:12])}{', ...' * (len(names) > 12)}. Move its formulas into a "
                "steady_state_model block, or give their results with --set."
            )
            parameters |= {
                name: values.unknown(name, self.file.parameters[names[0]], fault) for name in names
            }
        return own, parameters, {name: cell for name, cell in read.items() if name not in own}

    def _from_file(self) -> dict[str, Cell]:
        own: dict[str, Cell] = {}
        for name, written, place in self.file.formulas if self.file else ():
            own[name] = self._values.compute(name, written, place, (self._values.parameters | own).get)
        return _usable({name: cell for name, cell in own.items() if self._structure.kind(name) == "var"})


def _usable(cells: Mapping[str, Cell]) -> dict[str, Cell]:
    return {name: cell for name, cell in cells.items() if not cell.fault}
