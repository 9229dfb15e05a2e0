"""State a model in the names, and the unit of time, that several models share."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from math import floor
from typing import Any

from policylab.errors import InputError, unknown_name
from policylab.models import syntax
from policylab.models.forms import Expander, Indices
from policylab.models.handover.expressions import Part, references, renamed, rewritten, with_statements
from policylab.models.scalars import Program
from policylab.models.syntax import Expression, Number, Product, Reference, Source, Sum
from policylab.models.system import System

OWN = "own_"  # goes before a model's name that the scenario uses for something else


def in_common_names(
    system: System,
    names: Mapping[str, Expression],
    shocks: Mapping[str, str],
    reserved: Collection[str],
    table: str,
) -> tuple[Source, dict[str, str]]:
    """Return the source under the system's options, with `names` defined; and what was renamed to make room.

    `shocks` gives common names to the model's own, and `reserved` are the scenario's parameters.
    """
    for common, own in shocks.items():
        if own not in system.shocks:
            raise InputError(f"{table}.shocks.{common}: {unknown_name('shock', own, system.shocks)}")
    if len(set(shocks.values())) < len(shocks):
        raise InputError(f"{table}.shocks gives one shock two names.")
    same = {name for name, value in names.items() if value == Reference(name) and name in system.reported}
    new = {own: common for common, own in shocks.items()}
    for name in (*names, *shocks, *reserved):
        if name in system.captions and name not in same and name not in new:
            new[name] = OWN + name
            while new[name] in (*system.captions, *names, *reserved):
                new[name] += "_"
    statements = tuple(replace(one, condition=None) for one in system.statements_in_force())
    definitions = [
        syntax.Definition(Reference(name), renamed(value, new), where=f"{table}.names.{name}")
        for name, value in names.items()
        if name not in same
    ]
    source = replace(system.source, statements=renamed(statements, new), options=())
    return with_statements(source, *definitions), new


def require_common(part: object, known: Collection[str], where: str) -> None:
    """A model's own name might mean something else in each of them."""
    for one in references(_unrolled(part, {}, where)):
        if one.name not in known:
            raise InputError(
                f"{where}: {unknown_name('name', one.name, known)} With [models], only the common names and "
                "the scenario's own parameters can stand here."
            )


def shifts_in(part: object) -> set[int]:
    return {
        int(one.shift.value) for one in references(_unrolled(part, {}, "")) if isinstance(one.shift, Number)
    }


def retimed(part: Part, periods: Fraction) -> Part:
    """Restate leads and lags for a model that has so many `periods` in each of the scenario's.

    A date between two of the model's is read off the straight line between them, which keeps the mean lag.
    """

    def moved(one: Any) -> Any:
        if not (isinstance(one, Reference) and isinstance(one.shift, Number)):
            return rewritten(one, moved)
        before = floor(date := int(one.shift.value) * periods)
        if date == before:
            return replace(one, shift=Number(float(before)))
        shares = {before: 1 - (date - before), before + 1: date - before}
        return Sum(
            tuple(
                Product((Number(float(share)), replace(one, shift=Number(float(shift)))))
                for shift, share in shares.items()
            )
        )

    return part if periods == 1 else moved(_unrolled(part, {}, ""))


def _unrolled(part: Any, indices: Indices, where: str) -> Any:
    """Without sums over indices, so that every lead and lag is a number."""
    expander = Expander(Program())

    def plain(one: Any, indices: Indices) -> Any:
        if isinstance(one, syntax.Aggregate):
            terms = tuple(plain(one.body, inner) for inner in expander.repeat([one.loop], indices))
            return Product((Sum(terms),), (Number(float(len(terms))),)) if one.kind == "mean" else Sum(terms)
        if not isinstance(one, Reference):
            return rewritten(one, lambda inner: plain(inner, indices))
        if (name := expander.name(one, indices)) in indices:
            return Number(float(indices[name]))
        shift = one.shift and expander.scalar(one.shift, indices).number
        if shift and shift % 1:
            raise InputError("a lead or lag must be a whole number.")
        return Reference(name, shift=Number(float(shift)) if shift else None)

    try:
        return plain(part, indices)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
