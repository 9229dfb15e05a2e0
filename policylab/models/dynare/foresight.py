"""Deterministic paths: what histval, endval, dated shocks and bounds ask of a perfect-foresight solver."""

from collections.abc import Iterator
from typing import NamedTuple

from policylab.models import syntax
from policylab.models.dynare.expressions import parse_expression, parse_rest
from policylab.models.dynare.levels import Levels
from policylab.models.dynare.places import Place
from policylab.models.dynare.scanner import Command
from policylab.models.dynare.shocks import Dated, Shocks
from policylab.models.dynare.structure import Structure
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Cell, Lookup, Values
from policylab.models.syntax import Expression, Number, Product, Reference, Sum
from policylab.models.terms import MAX_SHIFT

# They choose how Dynare computes the path.
_HARMLESS = """periods maxit tolf tolx noprint print stack_solve_algo robust_lin_solve solve_algo no_homotopy
    markowitz minimal_solving_periods lmmcp linear_approximation"""
_COMPLEMENTARITY_SOLVERS = (10, 11)
MAX_PERIODS = 600  # as in any projection


class _Setup(NamedTuple):
    periods: int
    before: Lookup | None  # the levels before the first period; none where they are the steady state
    history: dict[tuple[str, int], Cell] | None
    means: dict[str, Cell]
    dated: tuple[Dated, ...]
    keeps_promises: bool


class Foresight:
    def __init__(
        self,
        structure: Structure,
        values: Values,
        levels: Levels,
        shocks: Shocks,
        options: dict[str, float | None],
    ) -> None:
        self._structure, self._values, self._levels, self._shocks = structure, values, levels, shocks
        self._before: Lookup | None = None
        self._history: dict[tuple[str, int], Cell] | None = None
        self._constraints: list[tuple[Tokens, Place]] = []
        self._periods, self._options = 0, options  # MATLAB may set those too
        self._left_rest = False  # whether endval came after a steady state
        self._setup: _Setup | None = None

    @property
    def is_linearised(self) -> bool:
        return bool(self._options.get("linear_approximation"))

    @property
    def has_history(self) -> bool:
        return self._history is not None

    def read(self, command: Command) -> None:
        keyword, tokens = command.keyword, command.tokens
        if keyword == "endval":
            self._before, self._left_rest = self._levels.frozen(), self._levels.has_settled
            self._levels.read(command)
        elif keyword == "histval":
            tokens.options()
            self._history = dict(map(self._past_value, command.body))
        elif keyword == "ramsey_constraints":
            self._constraints = [(Tokens(one.all, one.place), one.place) for one in command.body]
        elif keyword == "periods":
            tokens.accept("=")
            self._periods = tokens.whole_number()
        else:
            self.read_options(tokens)
            self.set_up(command.place)

    def read_options(self, tokens: Tokens) -> None:
        options = tokens.options()
        tokens.finish()
        for name, value in options.items():
            if name not in _HARMLESS.split():
                raise value.place.error(f"the option {name} is not supported.")
            if name in ("solve_algo", "stack_solve_algo"):
                self._options[name] = value.whole_number()
            elif name in ("lmmcp", "linear_approximation"):
                self._options["lmmcp.status" if name == "lmmcp" else name] = 1
            elif name == "periods":
                self._periods = value.whole_number()

    def set_up(self, place: Place) -> None:
        """As in Dynare, the path takes the start and the shocks that are in force here."""
        if not self._periods:
            raise place.error("the number of periods is not given.")
        if self._history is not None and self._before:
            raise place.error("histval and endval cannot be used together.")
        levels = self._levels
        is_planned = bool(self._structure.free_variables)
        if is_planned and self._left_rest:
            raise place.error(
                "the lab cannot start a planner with the promises of one steady state and end in another."
            )
        is_at_rest = is_planned and levels.is_settled
        before = self._before or (None if is_at_rest else levels.frozen())
        means = {name: cell for name, cell in levels.given.items() if self._structure.kind(name) == "varexo"}
        # Dynare's multipliers are variables, so they start where the others do.
        keeps_promises = is_planned and levels.has_settled and self._history is None and not self._before
        dated = tuple(self._shocks.dated)
        self._setup = _Setup(self._periods, before, self._history, means, dated, keeps_promises)

    def means(self, place: Place) -> dict[str, Cell]:
        if self._setup is None:
            raise place.error("perfect_foresight_solver needs perfect_foresight_setup before it.")
        return self._setup.means

    def statements(self, place: Place, notes: list[str]) -> list[syntax.Statement]:
        assert self._setup
        periods, where = self._setup.periods, str(place)
        notes.append(
            f"{place}: the path is the table projection, whose period 0 is Dynare's period 1. It runs on for "
            f"ever, where Dynare imposes the terminal values after {periods} periods."
        )
        if periods > MAX_PERIODS:
            notes.append(f"{place}: the first {MAX_PERIODS} periods are shown.")
        if self._setup.keeps_promises:
            notes.append(f"{place}: as in Dynare, the planner starts with the promises of its steady state.")
        bounds = list(self._bounds())
        if bounds and not self._keeps_bounds(place):
            notes.append(f"{place}: without the option lmmcp the bounds are ignored, as in Dynare.")
            bounds = []
        tagged = next((one for one in self._structure.equations if one.bound), None)
        if bounds and tagged and self._structure.free_variables:
            raise tagged.place.error(
                "under a planner, write a bound in ramsey_constraints, and not as an mcp tag."
            )
        horizon = syntax.Horizon(periods, self._setup.keeps_promises, where=where)
        return [horizon, *self._start(where), *self._announced(), *bounds]

    def _keeps_bounds(self, place: Place) -> bool:
        options = self._options
        if options.get("lmmcp.status"):
            return True
        if unknown := [name for name, value in options.items() if value is None]:
            raise place.error(
                f"the lab cannot tell the value of options_.{unknown[0]}. Give the option lmmcp."
            )
        return options.get("stack_solve_algo") == 7 and options.get("solve_algo") in _COMPLEMENTARITY_SOLVERS

    def _past_value(self, tokens: Tokens) -> tuple[tuple[str, int], Cell]:
        name = tokens.name()
        if self._structure.kind(name) != "varexo":
            self._structure.require(name, "var", tokens.place)
        tokens.expect("(")
        period = parse_expression(tokens)
        if not (isinstance(period, Number) and period.value.is_integer() and -MAX_SHIFT < period.value <= 0):
            raise tokens.place.error("histval takes the periods 0, -1 and so on.")
        tokens.expect(")")
        tokens.expect("=")
        return (name, int(period.value) - 1), self._values.compute(name, parse_rest(tokens), tokens.place)

    def _from_mean(self, name: str, level: Expression) -> Expression:
        """The lab's shocks have no mean."""
        assert self._setup
        return Sum((level,), (self._setup.means[name].reference,)) if name in self._setup.means else level

    def _start(self, where: str) -> Iterator[syntax.Statement]:
        """What histval leaves out is zero."""
        assert self._setup
        before, history = self._setup.before, self._setup.history
        for name in (*self._structure.names("var"), *self._structure.names("varexo")):
            if history is not None:
                yield syntax.Initial(Reference(name), self._from_mean(name, Number(0.0)), where=where)
            elif before and (cell := before(name)):
                yield syntax.Initial(Reference(name), self._from_mean(name, cell.reference), where=where)
        for (name, lag), cell in (history or {}).items():
            target = Reference(name, shift=Number(lag))
            yield syntax.Initial(target, self._from_mean(name, cell.reference), where=str(cell.place))

    def _announced(self) -> Iterator[syntax.Statement]:
        """A later value for a period replaces an earlier one."""
        assert self._setup
        periods, _, _, means, dated, _ = self._setup
        levels: dict[tuple[str, int], tuple[Expression, Place]] = {}
        for name, period, cell, is_factor in dated:
            if period > periods:
                raise cell.place.error(f"{name} has a value in period {period}, but the path has {periods}.")
            if period > MAX_PERIODS:
                raise cell.place.error(f"{name} has a value in period {period}; the limit is {MAX_PERIODS}.")
            mean = means[name].reference if name in means else Number(0.0)
            before = levels.get((name, period), (mean,))[0]
            levels[name, period] = (
                Product((cell.reference, before)) if is_factor else cell.reference,
                cell.place,
            )
        for (name, period), (level, place) in levels.items():
            yield syntax.Announced(
                Reference(name), period - 1, self._from_mean(name, level), where=str(place)
            )

    def _bounds(self) -> Iterator[syntax.Statement]:
        tagged = [
            (Tokens.of(one.bound, one.place), one.place) for one in self._structure.equations if one.bound
        ]
        for given, place in (*tagged, *self._constraints):
            tokens = Tokens(given.all, place)
            name = self._structure.require(tokens.name(), "var", place)
            if not (side := tokens.accept(">", ">=", "<", "<=")):
                raise tokens.unexpected("'>' or '<'")
            cell = self._values.compute(f"the bound on {name}", parse_rest(tokens), place)
            yield syntax.Bound(
                Reference(name), "min" if ">" in side else "max", cell.reference, where=str(place)
            )
