"""Read a scenario's formulas, and find or rewrite the names in statements."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from policylab.errors import InputError
from policylab.models import syntax
from policylab.models.parser import parse
from policylab.models.syntax import Expression, Reference, Source, Statement

Part = TypeVar("Part")
NAMED = (Reference, syntax.Parameter, syntax.Local, syntax.Optimise)


def formula(text: str | float, where: str) -> Expression:
    """A number, or an expression of the equation language."""
    if not isinstance(text, str):
        return syntax.Number(float(text))
    try:
        (statement,) = parse(f"loss = {' '.join(text.split())}", "").statements
    except InputError as error:
        raise InputError(f"{where}: {str(error).removeprefix(', line 1: ')}") from None
    assert isinstance(statement, syntax.Objective)
    if statement.loops or statement.label or statement.unit:
        raise InputError(f"{where}: give the formula alone, without a label, a unit or 'for'.")
    return statement.value


def checked_name(name: str, where: str) -> str:
    if not name.isidentifier():
        raise InputError(f"{where}: {name[:80]!r} is not a name. Use letters, digits and '_'.")
    return name


def references(part: object) -> Iterator[Reference]:
    """Every use of a name in a statement or an expression."""
    pending = [part]
    while pending:
        if isinstance(one := pending.pop(), Reference):
            yield one
        pending += reversed(list(_parts(one).values()))


def rewritten(part: Part, change: Callable[[Any], Any]) -> Part:
    """A statement or an expression, with `change` applied to each of its own parts."""
    changed = {key: change(inner) for key, inner in _parts(part).items()}
    if isinstance(part, tuple):
        return tuple(changed.values())  # type: ignore[return-value]
    return replace(part, **changed) if changed else part  # type: ignore[type-var]


def renamed(part: Part, names: Mapping[str, str]) -> Part:
    """A name with an index, such as i[j], is another name and stays."""
    new: Any = rewritten(part, lambda inner: renamed(inner, names))
    if isinstance(new, NAMED) and new.name in names and getattr(new, "index", None) is None:
        new = replace(new, name=names[new.name])
    return new  # type: ignore[no-any-return]


def with_statements(source: Source, *statements: Statement) -> Source:
    return replace(source, statements=(*source.statements, *statements))


def _parts(part: object) -> dict[Any, Any]:
    if type(part) is tuple:
        return dict(enumerate(part))
    if not is_dataclass(part) or type(part).__module__ != syntax.__name__:
        return {}
    return {one.name: getattr(part, one.name) for one in fields(part)}
