"""Assemble the model that one solve command sees."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.dynare.places import all_of
from policylab.models.dynare.structure import Structure
from policylab.models.dynare.values import Cell, Values
from policylab.models.layout import MAX_UNKNOWNS
from policylab.models.model import Model
from policylab.models.scalars import Scalar
from policylab.models.syntax import Expression, Reference, Source, Statement, children
from policylab.models.system import RESERVED, System
from policylab.models.terms import CONSTANT, Linear


def cells_behind(statements: Sequence[Statement], values: Values) -> list[Cell]:
    """List the cells that the statements need, or refuse those that have no value."""
    cells = values.needed(part for statement in statements for part in expressions_of(statement))
    if faults := [cell.place.error(cell.fault) for cell in cells if cell.fault]:
        raise all_of(faults)
    return cells


def needs_steady_state(statements: Sequence[Statement], cells: Sequence[Cell]) -> bool:
    """Whether an equation is not linear, the objective not quadratic, or steady_state() is used."""
    degrees = {cell.key: 0 for cell in cells}

    def degree(expression: Expression) -> int:
        parts = [degree(part) for part in children(expression)]
        match expression:
            case Reference(name):
                return degrees.get(name, 1)
            case syntax.Sum():
                return max(parts, default=0)
            case syntax.Product(factors) if not any(parts[len(factors) :]):
                return min(sum(parts), 3)
            case syntax.Power(_, syntax.Number(1 | 2 as power)):
                return min(parts[0] * int(power), 3)
        return 3 * any(parts)

    for cell in cells:
        if cell.value is None:
            degrees[cell.key] = degree(cell.formula)
    return any(
        degree(part) > 1 + isinstance(statement, syntax.Objective)
        for statement in statements
        for part in expressions_of(statement)
    )


def assemble(
    name: str,
    structure: Structure,
    values: Values,
    statements: Sequence[Statement],
    cells: Sequence[Cell],
    instruments: Sequence[str],
) -> Source:
    """Put the declarations before the statements. Of their `cells`, those in force become the parameters."""
    guards = [cell.reference for cell in values.guards]
    used = {*cells, *values.needed(guards)}
    helpers = {key: cell for key, cell in values.workspace.items() if cell in used and key.isidentifier()}
    named = {
        key: cell
        for key, cell in {**values.settings, **helpers, **values.parameters}.items()
        if not cell.fault and key not in RESERVED and structure.kind(key) in ("parameters", "")
    }
    variables = [
        syntax.Variable(Reference(key), key in instruments, where=str(one.place), label=one.label)
        for key, one in structure.declared.items()
        if one.kind == "var"
    ]
    shocks = [statement for statement in statements if isinstance(statement, syntax.Shock)]
    forecasts = [statement for statement in statements if isinstance(statement, syntax.Definition)]
    others = [one for one in statements if not isinstance(one, syntax.Shock | syntax.Definition)]
    bound: list[Statement] = []
    for cell in sorted(
        used.union(values.needed(one.reference for one in named.values())), key=lambda one: one.serial
    ):
        formula, where = cell.formula, str(cell.place)
        if named.get(cell.name) is cell:
            label = structure.declared[cell.name].label if cell.name in structure.declared else ""
            bound.append(syntax.Parameter(cell.name, formula, where=where, label=label))
            formula = Reference(cell.name)
        bound.append(syntax.Local(cell.key, formula, where=where))
    return Source(name, (*variables, *shocks, *forecasts, *bound, *others), from_dynare=True)


def negated(source: Source) -> Source:
    statements = [
        replace(one, value=syntax.Sum((), (one.value,)))
        if isinstance(one, syntax.Objective) and one.kind == "loss"
        else one
        for one in source.statements
    ]
    return replace(source, statements=tuple(statements))


def system_of(model: Model) -> System:
    return model._compile({}).system


def curvature(system: System) -> tuple[list[tuple[str, int]], Array]:
    """Return the dated variables in the loss, and its symmetric matrix of weights on them."""
    numbers = system.program.run({})
    squares = system.objectives["loss"]
    terms = {term[:2] for one in squares for term in (*one.left, *one.right) if term.name != CONSTANT}
    if len(terms) > MAX_UNKNOWNS:
        raise InputError(f"the objective may have at most {MAX_UNKNOWNS} variables, counting leads and lags.")
    index = {term: position for position, term in enumerate(sorted(terms))}

    def side(form: Linear) -> tuple[list[int], Array]:
        sizes: dict[int, float] = defaultdict(float)
        for term, number in form.items():
            if term.name != CONSTANT:
                sizes[index[term[:2]]] += Scalar(number, term.slots).value(numbers)
        return list(sizes), np.array(list(sizes.values()))

    weights = np.zeros((len(index), len(index)))
    with np.errstate(all="ignore"):
        for square in squares:
            (rows, left), (columns, right) = side(square.left), side(square.right)
            weights[np.ix_(rows, columns)] += square.weight.value(numbers) * np.outer(left, right)
        return list(index), (weights + weights.T) / 2


def expressions_of(statement: Statement) -> Iterator[Expression]:
    return (part for part in vars(statement).values() if isinstance(part, Expression))
