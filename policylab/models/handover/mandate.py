"""Give a model a planner's loss and discount in place of its own."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.handover.expressions import references
from policylab.models.syntax import (
    Expression,
    Interval,
    Number,
    Power,
    Product,
    Reference,
    Source,
    Statement,
    Sum,
)

DISCOUNT = "planner_discount"  # a parameter, so that it can be set and compared


@dataclass(frozen=True)
class Mandate:
    losses: Mapping[str, Expression]  # by procedure; a single loss has an empty name
    discount: Expression | None = None
    yardstick: Expression | None = None
    definitions: Mapping[str, Expression] = field(default_factory=dict)
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Those that its loss is written in."""
        formulas = (*self.losses.values(), self.yardstick, *self.definitions.values())
        return list(dict.fromkeys(one.name for one in references(formulas)))


def with_mandate(source: Source, mandate: Mandate, periods: float = 1.0) -> Source:
    """One period of the model is `periods` of those for which the discount is given."""
    statements = list(without_loss(source).statements)
    statements += [
        syntax.Parameter(name, Number(value), where="planner.parameters")
        for name, value in mandate.parameters.items()
    ]
    statements += _discount(source, mandate.discount, periods)
    statements += [
        syntax.Definition(Reference(name), value, where=f"planner.define.{name}")
        for name, value in mandate.definitions.items()
    ]
    for name, loss in mandate.losses.items():
        where = f"planner.loss.{name}".rstrip(".")
        statements.append(
            syntax.Objective("loss", loss, where=where, condition=("procedure", name) if name else None)
        )
    if mandate.yardstick:
        statements.append(syntax.Objective("yardstick", mandate.yardstick, where="planner.yardstick"))
    options = source.options
    if "" not in mandate.losses:
        if "procedure" in dict(options):
            raise InputError(f"In [planner]: {source.name} has procedures of its own, so give a single loss.")
        options = (*options, ("procedure", tuple(mandate.losses)))
    return replace(source, statements=tuple(statements), options=options)


def with_named_weights(mandate: Mandate, taken: Collection[str]) -> Mandate:
    """In a single loss, 0.3*gap^2 becomes weight_gap*gap^2, so that a sweep or a frontier can vary it."""
    if (loss := mandate.losses.get("")) is None:
        return mandate
    parameters, loss = dict(mandate.parameters), loss if isinstance(loss, Sum) else Sum((loss,))

    def named(term: Expression) -> Expression:
        match term if isinstance(term, Product) else Product((Number(1.0), term)):
            case Product((Number(weight), Power(Reference(goal, None, None), Number(2)) as square), ()):
                if (name := f"weight_{goal}") not in (*taken, *parameters, *mandate.names):
                    parameters[name] = weight
                    return Product((Reference(name), square))
        return term

    losses = {"": replace(loss, added=tuple(map(named, loss.added)))}
    return replace(mandate, losses=losses, parameters=parameters)


def without_loss(source: Source) -> Source:
    return replace(source, statements=tuple(one for one in source.statements if not _kind(one)))


def _discount(source: Source, discount: Expression | None, periods: float) -> list[Statement]:
    if discount is None:
        if own := [one for one in source.statements if _kind(one) == "discount"]:
            return own
        raise InputError(f"planner.discount is missing, and {source.name} has none of its own.")
    where, each_period = "planner.discount", Power(Reference(DISCOUNT), Number(periods))
    return [
        syntax.Parameter(DISCOUNT, discount, Interval(0, 1, includes_low=False), where=where),
        syntax.Objective("discount", Reference(DISCOUNT) if periods == 1 else each_period, where=where),
    ]


def _kind(statement: Statement) -> str:
    return statement.kind if isinstance(statement, syntax.Objective) else ""
