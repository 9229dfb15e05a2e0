"""The shocks that reach an economy only through its rule, such as a monetary policy shock."""

from collections.abc import Collection
from dataclasses import replace

from policylab.models import syntax
from policylab.models.forms import CONSTANT, Linear
from policylab.models.syntax import Source
from policylab.models.system import System


def rule_shocks(system: System) -> list[str]:
    """Those that the rule responds to, directly or through processes, and that enter nothing else."""
    processes, others = _split(system)
    in_rules = _behind(_names(system, [one.form for one in system.rules]), processes)
    squares = [square for objective in system.objectives.values() for square in objective]
    goals = _names(system, [form for square in squares for form in (square.left, square.right)])
    elsewhere = _behind(goals.union(*others), processes)
    return [name for name in system.shocks if name in in_rules - elsewhere]


def silenced(source: Source, shocks: Collection[str]) -> Source:
    statements = [
        replace(one, std=syntax.Number(0.0))
        if isinstance(one, syntax.Shock) and one.target.index is None and one.target.name in shocks
        else one
        for one in source.statements
    ]
    return replace(source, statements=tuple(statements))


def _split(system: System) -> tuple[dict[str, set[str]], list[set[str]]]:
    """What drives each variable that only shocks move, and the names in every other equation."""
    others = [_names(system, [one.form]) for one in system.equations]
    processes: dict[str, set[str]] = {}
    outside = {CONSTANT, *system.shocks}
    while True:
        before, remaining = len(others), []
        for names in others:
            if len(own := names - outside) == 1 and not own & set(system.instruments):
                processes[next(iter(own))] = names
                outside |= own
            else:
                remaining.append(names)
        if len(others := remaining) == before:
            return processes, others


def _behind(names: set[str], processes: dict[str, set[str]]) -> set[str]:
    found, pending = set(), list(names)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += processes.get(name, ())
    return found


def _names(system: System, forms: list[Linear]) -> set[str]:
    """A lagged definition is a name of its own, so look behind it too."""
    definitions = {name: {term.name for term in form} for name, form in system.definitions.items()}
    return _behind({term.name for form in forms for term in form}, definitions) - set(definitions)
