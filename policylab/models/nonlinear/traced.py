"""A whole model in one graph: what must hold in its steady state, and what is to be expanded there."""

from collections.abc import Sequence

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.forms import Expander
from policylab.models.nonlinear.conditions import Condition
from policylab.models.nonlinear.graph import Node
from policylab.models.nonlinear.tracing import Tracer
from policylab.models.scalars import Scalar
from policylab.models.terms import Indices

Unrolled = Sequence[tuple[syntax.Statement, Indices]]


class TracedModel:
    def __init__(
        self, expander: Expander, unrolled: Unrolled, variables: Sequence[str], in_logs: bool
    ) -> None:
        self._expander, self.tracer = expander, Tracer(expander)
        self.graph = graph = self.tracer.graph
        self.logged = {  # each with its place
            expander.name(one.target, indices): one.where
            for one, indices in unrolled
            if in_logs and isinstance(one, syntax.Variable)
        }
        self.equations: list[Condition] = []
        self.rules: list[Condition] = []
        self.pins: list[Condition] = []  # these hold in the steady state only
        self.definitions: dict[str, Node] = {}
        self.loss: Condition | None = None
        self.discount = graph.one
        self.guesses: dict[str, tuple[Scalar, syntax.Steady]] = {}
        for statement, indices in unrolled:
            with expander.located(statement):
                self._read(statement, indices)
        self.has_instruments = len(variables) > len(self.equations)
        self.columns = {name: column for column, name in enumerate([*variables, *self._defined_states()])}
        self.defined_states = len(self.columns) - len(variables)  # the last columns, and the last equations
        self.inputs = {
            node: index for index, node in enumerate(one for one in graph.inputs if graph.inputs[one].slots)
        }
        graph.written = len(graph.operations)

    @property
    def dynamics(self) -> list[Node]:
        return [*(one.residual for one in (*self.equations, *self.rules)), *self.definitions.values()]

    @property
    def is_linear_quadratic(self) -> bool:
        """If so, the steady state is wanted only as a value, by `steady_state()`."""
        degrees = self.graph.degrees
        is_quadratic = self.loss is None or degrees[self.loss.residual] <= 2
        return is_quadratic and not self.logged and all(degrees[node] <= 1 for node in self.dynamics)

    def _read(self, statement: syntax.Statement, indices: Indices) -> None:
        expander, trace, where = self._expander, self.tracer.trace, statement.where
        match statement:
            case syntax.Local(name) if not expander.is_constant_local(name):
                # Taken in order, a long chain of them needs no deep recursion.
                self.tracer.named(name)
            case syntax.Definition(target):
                name = expander.name(target, indices)
                if name in expander.switched:
                    raise InputError(
                        f"procedures that switch cannot each define {name} in a nonlinear model."
                    )
                self.definitions[name] = self.tracer.named(name)
            case syntax.Equation(left, right, name):
                group, word = (self.rules, "rule") if statement.is_rule else (self.equations, "equation")
                name = "_".join([name, *map(str, indices.values())]) if name else str(len(group) + 1)
                group.append(
                    Condition(trace(syntax.Sum((right,), (left,)), indices), where, f"{word} {name}")
                )
            case syntax.StaticEquation(left, right):
                residual = trace(syntax.Sum((right,), (left,)), indices)
                self.pins.append(Condition(residual, where, "a static equation"))
            case syntax.Objective("loss", value):
                self.loss = Condition(trace(value, indices), where)
            case syntax.Objective("discount", value):
                self.discount = self.graph.input(expander.scalar(value, indices))
            case syntax.Objective(value=value):
                trace(value, indices)  # for any steady_state() in it
            case syntax.Steady(target, value):
                name = expander.name(target, indices)
                if name in self.guesses:
                    raise InputError(f"the steady state of {name} is given twice.")
                self.guesses[name] = expander.level(name, value, indices), statement

    def _defined_states(self) -> list[str]:
        """A definition whose lag matters to the steady state joins the unknowns, with an equation."""
        graph, names = self.graph, list[str]()
        roots = [
            one.residual for one in (*self.equations, *self.rules, *self.pins, *filter(None, [self.loss]))
        ]
        roots += [
            *self.tracer.steady_states,
            *(one for one in self.definitions.values() if graph.degrees[one] > 1),
        ]
        while roots and self.definitions:
            used = dict.fromkeys(
                graph.unknowns[one].name for one in graph.behind(roots) if one in graph.unknowns
            )
            fresh = [name for name in used if name in self.definitions and name not in names]
            names += fresh
            roots = [self.definitions[name] for name in fresh]
        for name in names:
            residual = graph.apply("sub", self.definitions[name], graph.unknown(name, 0))
            where = self._expander.definitions[name][0].where
            self.equations.append(Condition(residual, where, f"the definition of {name}"))
        return names
