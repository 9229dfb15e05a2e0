"""A model under one choice of its options: loops unrolled, definitions substituted, names checked."""

import copy
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from policylab.errors import InputError, unknown_name
from policylab.models import syntax
from policylab.models.forms import Expander
from policylab.models.nonlinear.approximation import Approximation
from policylab.models.scalars import FUNCTIONS, Program, Scalar
from policylab.models.syntax import Source, Statement
from policylab.models.terms import OF, Indices, Linear, NonlinearError, Quadratic

MAX_NAMES = 2000
INDICATOR = "procedure is "  # starts the name of a parameter that is one under a procedure, and else zero
# These name a case's settings or a table's columns.
RESERVED = ("policy", "method", "regime", "procedure", "meetings_per_year", "redraw_probability")


class Caption(NamedTuple):
    label: str
    unit: str


class Shock(NamedTuple):
    std: Scalar
    persistence: Scalar
    where: str


class Constraint(NamedTuple):
    name: str
    form: Linear  # right side less left side
    where: str
    sets: str = ""  # the variable that stands alone on the left, if one does


class MarketRate(NamedTuple):
    name: str
    months: Scalar
    spread: Scalar


class System:
    """Everything about the model that does not depend on the parameters' values.

    A source that `switches` holds the definitions of several procedures at once. A nonlinear one is held to
    first order, with coefficients from its `approximation`.
    """

    def __init__(self, source: Source, options: Mapping[str, str]) -> None:
        self.source = source
        self.options = dict(options)
        try:
            self._build(needs_steady_state=source.in_logs)
        except NonlinearError:
            self._build(needs_steady_state=True)

    def _build(self, needs_steady_state: bool) -> None:
        self.program = Program(allows_infinity=self.source.from_dynare)
        self.approximation: Approximation | None = None
        self.variables: list[str] = []
        self.instruments: list[str] = []
        self.definitions: dict[str, Linear] = {}
        self.shocks: dict[str, Shock] = {}
        self.correlations: dict[tuple[str, str], Scalar] = {}
        self.equations: list[Constraint] = []
        self.rules: list[Constraint] = []
        self.objectives: dict[str, Quadratic] = {}  # "loss" and "yardstick"
        self.discount: Scalar | None = None
        self.optimised: dict[str, syntax.Interval] = {}
        self.hold: Linear | None = None  # the change in what stands still between meetings
        self.markets: list[MarketRate] = []
        self.captions: dict[str, Caption] = {}
        self.path: list[tuple[syntax.Initial | syntax.Announced | syntax.Bound, Scalar]] = []
        self.horizon: syntax.Horizon | None = None  # of the projection that `path` shapes
        self._expander = Expander(self.program)
        self._expander.keeps_leads = self.source.switches
        located = self._expander.located

        unrolled = []
        for statement in self.statements_in_force():
            with located(statement):
                for indices in self._expander.repeat(statement.loops, {}):
                    self._declare(statement, indices)
                    unrolled.append((statement, indices))
        if needs_steady_state:
            self.approximation = Approximation(self._expander, unrolled, self.variables, self.source.in_logs)
            self._expander.tangents = self.approximation
        # Definitions go early, so that a fault in one is reported at its own line.
        order = {syntax.Local: 0, syntax.Definition: 1}
        for statement, indices in sorted(unrolled, key=lambda pair: order.get(type(pair[0]), 2)):
            with located(statement):
                self._read(statement, indices)
        for name, meanings in self._expander.switched.items():
            if len(meanings) == sum(one.startswith(INDICATOR) for one in self.program.parameters):
                self.definitions[name] = self._expander.at(name, 0)
        self._check_completeness()

    @property
    def work(self) -> int:
        """How many terms it took to expand the model."""
        return self._expander.work

    @property
    def is_nonlinear(self) -> bool:
        return self.approximation is not None and self.approximation.is_nonlinear

    @property
    def reported(self) -> list[str]:
        return [*self.variables, *(name for name in self.definitions if OF not in name)]

    def meanings(self, name: str) -> dict[str, Scalar]:
        """Each procedure's own definition of a name, with what is one while that is in force."""
        return self._expander.switched.get(name, {})

    def without_aliases(self, name: str) -> str:
        return self._expander.without_aliases(name)

    def scalar(self, expression: syntax.Expression, indices: Indices) -> Scalar:
        """The value of a steady_state() in one of the statements."""
        return self._expander.scalar(expression, indices)

    def as_written(self, overrides: Mapping[str, float]) -> dict[str, dict[tuple[str, int], float]]:
        """Each definition's coefficients by name and lead, with the definitions in it left as they stand."""
        expander = Expander(copy.deepcopy(self.program))
        expander.variables = {*self._expander.variables, *self.definitions, *self._expander.switched}
        for statement in self.statements_in_force():
            if isinstance(statement, syntax.Local):
                expander.bind(statement)
        forms = {name: self.definitions[name] for name in self._expander.definitions}
        for name, (statement, indices) in () if self.source.in_logs else self._expander.definitions.items():
            with suppress(NonlinearError):
                forms[name] = expander.linear(statement.value, indices)
        values = expander.program.run(overrides)
        written: dict[str, dict[tuple[str, int], float]] = {name: defaultdict(float) for name in forms}
        for name, form in forms.items():
            for term, number in form.items():
                written[name][term.name, term.shift] += Scalar(number, term.slots).value(values)
        for name, meanings in self._expander.switched.items():
            written[name] = {(own, 0): indicator.value(values) for own, indicator in meanings.items()}
        return written

    def statements_in_force(self) -> list[Statement]:
        """A parameter that an option sets takes the place of the one that is always there."""
        statements: list[Statement] = []
        defaults: dict[str, int] = {}
        for statement in self.source.statements:
            option, choice = statement.condition or ("", "")
            if self.options.get(option, choice) != choice:
                continue
            if isinstance(statement, syntax.Parameter):
                if statement.condition and statement.name in defaults:
                    statements[defaults.pop(statement.name)] = statement
                    continue
                defaults[statement.name] = len(statements)
            statements.append(statement)
        return statements

    def _declare(self, statement: Statement, indices: Indices) -> None:
        expander = self._expander
        if isinstance(statement, syntax.Parameter):
            if statement.name in RESERVED:
                raise InputError(
                    f"{statement.name} is a setting of the lab, so no parameter can have that name."
                )
            value = expander.scalar(statement.value, indices)
            self._claim(statement.name, statement, indices)
            self.program.declare(statement.name, value, statement.bounds, statement.label, statement.where)
        elif isinstance(statement, syntax.Local):
            expander.bind(statement)
        elif isinstance(statement, syntax.Variable | syntax.Shock | syntax.Definition):
            name = self._own_name(statement, indices)
            self._claim(name, statement, indices)
            if OF in name:
                common, _, procedure = name.partition(OF)
                indicator = Scalar(1.0, (self.program.parameters[INDICATOR + procedure],))
                expander.switched.setdefault(common, {})[name] = indicator
                self.captions.setdefault(common, self.captions[name])
            if isinstance(statement, syntax.Definition):
                expander.definitions[name] = (statement, indices)
                return
            expander.variables.add(name)
            if isinstance(statement, syntax.Variable):
                self.variables.append(name)
                self.instruments += [name] * statement.is_instrument
            else:
                self.shocks[name] = Shock(Scalar(0.0), Scalar(0.0), statement.where)

    def _own_name(
        self, statement: syntax.Variable | syntax.Shock | syntax.Definition, indices: Indices
    ) -> str:
        name = self._expander.name(statement.target, indices)
        if self.source.switches and statement.condition and statement.condition[0] == "procedure":
            return f"{name}{OF}{statement.condition[1]}"
        return name

    def _claim(self, name: str, statement: Statement, indices: Indices) -> None:
        if name in self.captions or name in self.options:
            raise InputError(f"{name} is declared twice.")
        if name in FUNCTIONS and not self.source.from_dynare:
            raise InputError(f"{name} is the name of a function.")
        if len(self.captions) - len(self.program.parameters) >= MAX_NAMES:
            raise InputError(f"a model may have at most {MAX_NAMES} variables, shocks and definitions.")
        label = statement.label
        for index, value in indices.items():
            label = label.replace(f"{{{index}}}", str(value))
        self.captions[name] = Caption(label, statement.unit)

    def _read(self, statement: Statement, indices: Indices) -> None:
        expander = self._expander
        match statement:
            case syntax.Local() if self.approximation:
                expander.bind(statement)  # again, now that steady_state() has a value
            case syntax.Horizon():
                self.horizon = statement
            case syntax.Initial() | syntax.Announced() | syntax.Bound():
                self.path.append((statement, expander.scalar(statement.value, indices)))
            case syntax.Steady(target):
                self._known(target, indices, "variable")
            case syntax.Definition():
                name = self._own_name(statement, indices)
                self.definitions[name] = expander.at(name, 0)
            case syntax.Shock(target, std, persistence):
                scalars = expander.scalar(std, indices), expander.scalar(persistence, indices)
                self.shocks[expander.name(target, indices)] = Shock(*scalars, statement.where)
            case syntax.Correlation(first, second, value):
                one, other = sorted(self._known(shock, indices, "shock") for shock in (first, second))
                if one == other or (one, other) in self.correlations:
                    raise InputError(f"the correlation of {one} and {other} is already set.")
                self.correlations[one, other] = expander.scalar(value, indices)
            case syntax.Equation():
                self._read_equation(statement, indices)
            case syntax.Objective(kind, value):
                if kind in self.objectives or (kind == "discount" and self.discount):
                    raise InputError(f"the {kind} is given twice.")
                if kind == "discount":
                    self.discount = expander.scalar(value, indices)
                else:
                    self.objectives[kind] = self._quadratic(kind, value, indices)
            case syntax.Optimise(name, bounds):
                if name not in self.program.parameters:
                    raise unknown_name("parameter", name, self.program.parameters)
                self.optimised[name] = bounds
            case syntax.Hold(target):
                if self.hold is not None:
                    raise InputError("only one variable can be held between meetings.")
                name = self._known(target, indices, "variable")
                before = syntax.Reference(name, shift=syntax.Number(-1.0))
                self.hold = expander.linear(syntax.Sum((before,), (target,)), indices)
            case syntax.Market(target, months, spread):
                scalars = expander.scalar(months, indices), expander.scalar(spread, indices)
                self.markets.append(MarketRate(self._known(target, indices, "variable"), *scalars))

    def _quadratic(self, kind: str, value: syntax.Expression, indices: Indices) -> Quadratic:
        written = None
        try:
            written = self._expander.quadratic(value, indices)
        except NonlinearError as error:
            if self.approximation is None:
                raise
            if kind != "loss":
                raise InputError(f"{error} A {kind} is a quadratic: 'define' what it squares.") from None
        if self.approximation and kind == "loss":
            return self.approximation.loss(written)
        return written or []

    def _read_equation(self, statement: syntax.Equation, indices: Indices) -> None:
        form = self._expander.linear(syntax.Sum((statement.right,), (statement.left,)), indices)
        if not any(term.name in self.definitions or term.name in self.variables for term in form):
            raise InputError("the equation contains no variable.")
        group = self.rules if statement.is_rule else self.equations
        name = "_".join([statement.name, *map(str, indices.values())]) if statement.name else ""
        if name and any(name == other.name for other in group):
            raise InputError(f"two equations are called {name}.")
        if len(group) >= MAX_NAMES:
            raise InputError(f"a model may have at most {MAX_NAMES} equations.")
        left, sets = statement.left, ""
        if isinstance(left, syntax.Reference) and left.shift in (None, syntax.Number(0.0)):
            sets = self.without_aliases(self._expander.name(left, indices))
        group.append(Constraint(name or f"eq{len(group) + 1}", form, statement.where, sets))

    def _known(self, reference: syntax.Reference, indices: Indices, kind: str) -> str:
        name = self._expander.name(reference, indices)
        known = list(self.shocks) if kind == "shock" else [*self.reported, *self._expander.switched]
        if name not in known:
            raise unknown_name(kind, name, known)
        return name

    def _check_completeness(self) -> None:
        statements = self.source.statements
        where = f"{statements[-1].where} (the end)" if statements else f"{self.source.name}, line 1"
        free = len(self.variables) - len(self.equations)
        if not self.variables:
            raise InputError(f"{where}: the model declares no variable.")
        unnamed_instruments = self.source.from_dynare and not self.instruments and free > 0
        if free != len(self.instruments) and not unnamed_instruments:
            raise InputError(
                f"{where}: there must be one equation for each variable that is not an instrument, but there "
                f"are {len(self.equations)} for {len(self.variables) - len(self.instruments)}."
            )
        if self.rules and len(self.rules) != free:
            raise InputError(
                f"{self.rules[-1].where}: there must be one rule for each instrument, but there are "
                f"{len(self.rules)} for {free}."
            )
        if "loss" in self.objectives and self.discount is None and not self.source.from_dynare:
            raise InputError(f"{where}: the loss has no discount. Add a line such as 'discount = 0.99'.")
