"""Linear and quadratic forms for what is nonlinear, with coefficients that follow the parameters.

One step of the program finds the steady state and fills a slot for each derivative there. The forms are in
the variables' own units: a slope times the distance from the steady state.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.models.forms import Expander
from policylab.models.nonlinear.graph import Node
from policylab.models.nonlinear.planner import second_derivatives
from policylab.models.nonlinear.steady_state import SteadyState, Verdict
from policylab.models.nonlinear.tape import Tape
from policylab.models.nonlinear.traced import TracedModel, Unrolled
from policylab.models.scalars import ONE, Scalar
from policylab.models.syntax import Expression
from policylab.models.terms import UNIT, Indices, Linear, NonlinearError, Quadratic, Square

PLANNED = "policy is planned"  # a parameter that is one unless the case follows the rule

Products = list[tuple[Node, Node, Node, int]]  # a weight, two unknowns, and by how much both are moved back


class Approximation:
    def __init__(
        self, expander: Expander, unrolled: Unrolled, variables: Sequence[str], in_logs: bool
    ) -> None:
        self._expander, program = expander, expander.program
        self._model = model = TracedModel(expander, unrolled, variables, in_logs)
        self._graph = graph = model.graph
        self.is_nonlinear, self.in_logs = not model.is_linear_quadratic, in_logs
        self.has_written_loss = False  # whether the loss is a quadratic as it stands
        self._verdicts: list[Verdict] = []
        self._steady = SteadyState(model, self._own_numbers)
        self._slopes = {node: self._first_order(node) for node in model.dynamics}
        self._equations = {one.residual for one in model.equations}
        self._centres = {name: self._centre(name) for name in model.columns}
        first = [*self._centres.values(), *model.tracer.steady_states, *model.dynamics]
        first += [slope for slopes in self._slopes.values() for slope in slopes.values()]
        self._own, self._priced = self._second_order() if self.is_nonlinear else ([], [])
        second = [weight for weight, *_ in (*self._own, *self._priced)]
        second += [model.loss.residual] if model.loss and self.is_nonlinear else []
        self._first, self._second = self._computed(first), self._computed(second, but=first)
        self._tape = Tape(graph, self._first, model.columns, model.inputs)

        program.declare(PLANNED, Scalar(0.0), None, "", "")
        self._arguments = [graph.inputs[node] for node in model.inputs]
        self._arguments += [scalar for name, (scalar, _) in model.guesses.items() if name in model.columns]
        self._arguments.append(Scalar(1.0, (program.parameters[PLANNED],)))
        nodes = [*self._first, *self._second]
        self._verdict, self._distorted, *slots = program.apply_many(
            self._run, self._arguments, 2 + len(nodes)
        )
        self._scalars = graph.inputs | dict(zip(nodes, slots, strict=True))

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def linear(self, expression: Expression, indices: Indices) -> Linear:
        """The tangent at the steady state."""
        node = self._model.tracer.trace(expression, indices)
        if node not in self._slopes:
            raise NonlinearError("this must be linear.")
        terms = [(self._scalars[slope], self._distance(leaf)) for leaf, slope in self._slopes[node].items()]
        return self._expander.weighted(
            [*terms, *[(self._scalars[node], UNIT)] * (node not in self._equations)]
        )

    def steady_state(self, call: Expression, indices: Indices) -> Scalar:
        node = self._model.tracer.trace(call, indices)
        if node not in self._scalars:
            raise InputError("steady_state() may stand only in equations, definitions and losses.")
        return self._scalars[node]

    def loss(self, written: Quadratic | None) -> Quadratic:
        """The loss to second order, with the equations' curvature priced by the planner's multipliers."""
        assert self._model.loss
        self.has_written_loss = written is not None
        if not self.is_nonlinear:
            if written is None:
                raise InputError("write this loss as a sum of products of two linear terms.")
            return written
        if written is None:
            return self._squares([*self._own, *self._priced], ONE)
        is_flat = self._expander.program.add([ONE, self._distorted.times(Scalar(-1.0))], "")
        return [
            *(square._replace(weight=square.weight.times(is_flat)) for square in written),
            *self._squares([*self._own, *self._priced], self._distorted),
            Square(self._scalars[self._model.loss.residual].times(self._distorted), UNIT, UNIT),
        ]

    def levels(self, values: Sequence[float]) -> dict[str, float]:
        """The steady state of the variables, and of the definitions whose lags need one."""
        return {name: self._scalars[node].value(values) for name, node in self._centres.items()}

    def verdict(self, values: Sequence[float]) -> Verdict:
        return self._verdicts[int(self._verdict.value(values))]

    def stated_fault(self) -> str:
        """How a steady state that the model states fails, at its own parameter values."""
        return self._steady.stated_fault(*self._own_numbers())

    @property
    def first_nonlinear_equation(self) -> str:
        """Where the equations first stop being linear; empty if they never do."""
        return self._first_beyond(1, self._equations)

    @property
    def first_nonlinear_statement(self) -> str:
        """The same among rules and definitions too, or else where the loss stops being quadratic."""
        loss = [self._model.loss.residual] if self._model.loss else []
        return self._first_beyond(1, self._model.dynamics) or self._first_beyond(2, loss)

    @property
    def kinks(self) -> list[str]:
        return list(dict.fromkeys(self._graph.places[node] for node in self._tape.kinks))

    def _first_beyond(self, degree: int, results: Iterable[Node]) -> str:
        graph = self._graph
        return next((graph.places[one] for one in graph.behind(results) if graph.degrees[one] > degree), "")

    def _run(self, *numbers: float) -> list[float]:
        inputs, guesses = self._split(numbers)
        point, verdict = self._steady.find(inputs, guesses, bool(numbers[-1]))
        self._check_logs(point)
        first = self._tape.checked(point[: len(self._model.columns)], inputs)
        second = np.zeros(len(self._second))
        if self._second and (verdict.is_distorted or not self.has_written_loss):
            multipliers = np.zeros(len(self._model.columns) + len(self._model.equations) - len(point))
            second = self._second_tape.checked(np.append(point, multipliers), inputs)
        if verdict not in self._verdicts:
            self._verdicts.append(verdict)
        return [self._verdicts.index(verdict), float(verdict.is_distorted), *first.tolist(), *second.tolist()]

    def _check_logs(self, levels: Array) -> None:
        for name, where in self._model.logged.items():
            if not (level := levels[self._model.columns[name]]) > 0:
                raise InputError(
                    f"{where}: loglinear needs every steady state to be above zero, but that of {name} is "
                    f"{level + 0.0:.6g}."
                )

    def _split(self, numbers: Sequence[float]) -> tuple[Array, Array]:
        count = len(self._model.inputs)
        return np.array(numbers[:count]), np.array(numbers[count:-1])

    def _own_numbers(self) -> tuple[Array, Array]:
        values = self._expander.program.before(self._verdict.slots[0])
        return self._split([one.value(values) for one in self._arguments])

    @cached_property
    def _second_tape(self) -> Tape:
        assert self._steady.planner
        return Tape(self._graph, self._second, self._steady.planner.columns, self._model.inputs)

    def _computed(self, nodes: Iterable[Node], but: Iterable[Node] = ()) -> list[Node]:
        """Those that the program does not have already."""
        known = {*self._graph.inputs, *but}
        return [node for node in dict.fromkeys(nodes) if node not in known]

    def _centre(self, name: str) -> Node:
        level = self._graph.unknown(name, None)
        return self._graph.apply("log", level) if name in self._model.logged else level

    def _per_unit(self, derivative: Node, *leaves: Node) -> Node:
        """A derivative in the units that are reported, which may be logarithms."""
        graph = self._graph
        names = [name for leaf in leaves if (name := graph.unknowns[leaf].name) in self._model.logged]
        return graph.combined("mul", [derivative, *(graph.unknown(name, None) for name in names)])

    def _first_order(self, node: Node) -> dict[Node, Node]:
        return {leaf: self._per_unit(slope, leaf) for leaf, slope in self._graph.dated_gradient(node).items()}

    def _second_order(self) -> tuple[Products, Products]:
        """In the equations, a product of leads is an expectation of that product, so it is moved back."""
        graph, planner = self._graph, self._steady.planner
        if planner is None or self._model.loss is None:
            return [], []

        def products(result: Node, is_moved: bool) -> Products:
            terms = []
            for (one, other), curvature in second_derivatives(graph, result).items():
                if one <= other:
                    back = is_moved * max(0, *(graph.unknowns[leaf].shift or 0 for leaf in (one, other)))
                    share = graph.input(Scalar(0.5 if one == other else 1.0))
                    weight = graph.combined("mul", [curvature, share, planner.discounting(back)])
                    terms.append((self._per_unit(weight, one, other), one, other, back))
            return terms

        constraints = planner.constraints if self._model.has_instruments else graph.zero
        return products(self._model.loss.residual, False), products(constraints, True)

    def _squares(self, products: Products, factor: Scalar) -> Quadratic:
        return [
            Square(
                self._scalars[weight].times(factor), self._distance(one, back), self._distance(other, back)
            )
            for weight, one, other, back in products
        ]

    def _distance(self, leaf: Node, back: int = 0) -> Linear:
        name, shift = self._graph.unknowns[leaf]
        centre = (
            [(self._scalars[self._centres[name]].times(Scalar(-1.0)), UNIT)] if name in self._centres else []
        )
        return self._expander.weighted([(ONE, self._expander.at(name, (shift or 0) - back)), *centre])
