"""A planner's problem in the steady state: the slope of the loss, and the first-order conditions."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from policylab.arrays import Array
from policylab.models.nonlinear.conditions import SMALL_LEVEL, Condition, Conditions, Trial
from policylab.models.nonlinear.graph import Graph, Node
from policylab.models.nonlinear.tape import Tape
from policylab.models.nonlinear.traced import TracedModel
from policylab.models.scalars import Scalar

# A slope is zero if a change of this share in the variables would undo it.
FLAT = 1e-7
ROUNDING = 1e-13


def second_derivatives(graph: Graph, result: Node) -> dict[tuple[Node, Node], Node]:
    return {
        (one, other): curvature
        for one, slope in graph.dated_gradient(result).items()
        for other, curvature in graph.dated_gradient(slope).items()
    }


class PlannerConditions:
    """The Lagrangian is the discounted sum of loss + m'f, where f is an equation's right less its left."""

    def __init__(self, model: TracedModel, loss: Condition) -> None:
        self._model, self._loss, graph = model, loss, model.graph
        names = [f"(multiplier {number})" for number in range(len(model.equations))]
        self.columns = {name: column for column, name in enumerate([*model.columns, *names])}
        graph.where = loss.where
        self.constraints = graph.combined(
            "add",
            [
                graph.apply("mul", graph.unknown(name, None), equation.residual)
                for name, equation in zip(names, model.equations, strict=True)
            ],
        )
        slopes = {
            leaf: slope
            for leaf, slope in graph.dated_gradient(loss.residual).items()
            if graph.unknowns[leaf].name in model.columns
        }
        rows = {leaf: row for row, leaf in enumerate(slopes)}
        curvatures = {
            (rows[one], model.columns.get(graph.unknowns[other].name, -1), other): curvature
            for (one, other), curvature in second_derivatives(graph, loss.residual).items()
            if one in rows
        }
        self._sloping = [graph.unknowns[leaf].name for leaf in slopes]
        self._rows, self._columns, _ = np.array(list(curvatures), dtype=np.intp).reshape(-1, 3).T
        self._shape = Tape(
            graph, [loss.residual, *slopes.values(), *curvatures.values()], model.columns, model.inputs
        )

    def slopes_in(self, levels: Array, inputs: Array) -> str:
        """Name a variable in which the loss has a slope; none if it is flat at these levels."""
        count, results = len(self._sloping), self._shape.checked(levels, inputs)[1:]
        sizes = np.maximum(np.abs(np.append(levels, 0.0)), SMALL_LEVEL)[self._columns]
        room = FLAT * np.bincount(self._rows, np.abs(results[count:]) * sizes, count)
        steep = np.flatnonzero(np.abs(results[:count]) > room)
        return self._sloping[steep[0]] if steep.size else ""

    def is_defined(self, levels: Array, inputs: Array) -> bool:
        return bool(np.isfinite(self._shape(levels, inputs)).all())

    @cached_property
    def conditions(self) -> Conditions:
        """The equations, and then the slope of the Lagrangian in each variable, over all its dates."""
        model, graph = self._model, self._model.graph
        terms = defaultdict(list)
        for part in (self._loss.residual, self.constraints):
            for leaf, slope in graph.dated_gradient(part).items():
                name, shift = graph.unknowns[leaf]
                terms[name].append(graph.apply("mul", slope, self.discounting(shift or 0)))
        optimal = [
            Condition(
                graph.combined("add", terms[name]), self._loss.where, f"the planner's condition for {name}"
            )
            for name in model.columns
        ]
        return Conditions(graph, [*model.equations, *model.pins, *optimal], self.columns, model.inputs)

    def discounting(self, shift: int) -> Node:
        """What a term's weight is multiplied by, when the term is moved back by so many periods."""
        graph = self._model.graph
        return graph.apply("pow", graph.one, self._model.discount, graph.input(Scalar(-float(shift))))

    def with_multipliers(self, levels: Array, inputs: Array) -> Trial:
        """Add the multipliers that come nearest to meeting the conditions, which are linear in them."""
        count, point = len(levels), np.append(levels, np.zeros(len(self._model.equations)))
        trial = self.conditions.at(point, inputs)
        slopes, residuals = trial.slopes[-count:, count:], trial.residuals[-count:]
        if np.isfinite(slopes.sum() + residuals.sum()):
            sizes = np.abs(slopes).max(axis=0, initial=1e-100)
            effects = np.linalg.lstsq(slopes / sizes, -residuals, rcond=1e-12)[0]
            # An equation that does not bind must add no terms to the loss, on any processor.
            effects[np.abs(effects) < ROUNDING * np.abs(effects).max(initial=0.0)] = 0.0
            point[count:] = effects / sizes
        return self.conditions.at(point, inputs)
