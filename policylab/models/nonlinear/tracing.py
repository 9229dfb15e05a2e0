"""Put a model's expressions into a graph, with definitions substituted and loops unrolled."""

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.forms import Expander
from policylab.models.nonlinear.graph import Graph, Node
from policylab.models.nonlinear.operations import COMPOSED, OPERATIONS
from policylab.models.scalars import Scalar
from policylab.models.syntax import STEADY_STATE, Expression, Reference, children
from policylab.models.terms import Indices, check_arguments, check_shift

Date = int | None  # by how many periods an expression is moved; none for its steady state


class Tracer:
    """What depends on parameters alone is left to the expander's program, and enters as an input."""

    def __init__(self, expander: Expander) -> None:
        self.graph, self._expander = Graph(), expander
        self.steady_states: dict[Node, None] = {}  # every steady_state(...) that was met
        # Fixed now, since a local with steady_state() in it becomes a constant to the expander later.
        self._constants = {*expander.program.parameters, *filter(expander.is_constant_local, expander.locals)}
        self._named: dict[tuple[str, Date], Node | None] = {}
        self._varying: dict[int, tuple[Expression, bool]] = {}

    def trace(self, expression: Expression, indices: Indices, date: Date = 0) -> Node:
        graph, expander = self.graph, self._expander
        expander.spend(1)
        graph.where = expander.where
        if not self._varies(expression):
            return graph.input(expander.scalar(expression, indices))
        if isinstance(expression, Reference):
            return self._reference(expression, indices, date)
        if isinstance(expression, syntax.Aggregate):
            loop = expander.repeat([expression.loop], indices)
            terms = [self.trace(expression.body, inner, date) for inner in loop]
            if expression.kind == "mean" and not terms:
                raise InputError("a mean runs over an empty range.")
            count = graph.input(Scalar(float(len(terms)) if expression.kind == "mean" else 1.0))
            return graph.apply("div", graph.combined("add", terms), count)
        if isinstance(expression, syntax.Call):
            check_arguments(expression)
            if expression.function == STEADY_STATE:
                node = self.trace(expression.arguments[0], indices, None)
                self.steady_states[node] = None
                return node
        return self._applied(expression, [self.trace(part, indices, date) for part in children(expression)])

    def named(self, name: str, date: Date = 0) -> Node:
        """A local or a definition, written out."""
        expander = self._expander
        if (name, date) not in self._named:
            self._named[name, date] = None
            statement, indices = expander.definitions.get(name) or (expander.locals[name], {})
            outer, expander.where = expander.where, statement.where
            self._named[name, date] = self.trace(statement.value, indices, date)
            expander.where = self.graph.where = outer
        node = self._named[name, date]
        if node is None:
            raise InputError(f"{name} is defined by itself. Make it a variable, with an equation.")
        return node

    def _applied(self, expression: Expression, operands: list[Node]) -> Node:
        graph = self.graph
        match expression:
            case syntax.Sum(first) | syntax.Product(first):
                direct, inverse = ("add", "sub") if isinstance(expression, syntax.Sum) else ("mul", "div")
                parts = operands[: len(first)], operands[len(first) :]
                return graph.apply(inverse, *(graph.combined(direct, part) for part in parts))
            case syntax.Call(name) | syntax.Apply(name):
                if (name, len(operands)) in COMPOSED:
                    return graph.formula(COMPOSED[name, len(operands)], operands)
                if name not in OPERATIONS:
                    raise InputError(f"{name} may be applied to parameters, but not to variables.")
                return graph.apply(name, *operands)
        return graph.apply("pow", graph.one, *operands)

    def _reference(self, reference: Reference, indices: Indices, date: Date) -> Node:
        expander = self._expander
        name = expander.name(reference, indices)
        if name in expander.locals:
            return self.named(name, date)
        if name in expander.switched:
            raise InputError(f"procedures that switch cannot each define {name} in a nonlinear model.")
        if name in indices or not (name in expander.variables or name in expander.definitions):
            return self.graph.input(expander.scalar(reference, indices))
        shift = expander.shift(reference, indices) + (date or 0)
        check_shift(name, shift)
        # As in the linear forms, a lagged definition is a state of its own.
        if name in expander.definitions and not (shift < 0 or (shift > 0 and expander.keeps_leads)):
            return self.named(name, None if date is None else shift)
        return self.graph.unknown(name, None if date is None else shift)

    def _varies(self, expression: Expression) -> bool:
        """Whether it may have a variable in it."""
        if isinstance(expression, Reference):
            return expression.index is not None or expression.name not in self._constants
        if id(expression) not in self._varying:
            varies = (
                isinstance(expression, syntax.Aggregate)
                or getattr(expression, "function", "") == STEADY_STATE
            )
            self._varying[id(expression)] = expression, varies or any(map(self._varies, children(expression)))
        return self._varying[id(expression)][1]
