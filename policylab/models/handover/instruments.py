"""Turn a model's own policy equations into its simple rule, and the variables they set into instruments."""

import re
from collections.abc import Sequence
from dataclasses import replace

from policylab.errors import InputError, unknown_name
from policylab.models import syntax
from policylab.models.handover.expressions import references
from policylab.models.syntax import Equation, Reference, Source, Statement

MOST_LISTED = 5


def freed(
    source: Source, instruments: Sequence[str], replaces: Sequence[int | str], table: str
) -> tuple[Source, list[str]]:
    """Return the source with those equations as rules, and notes on which they were.

    Without `instruments`, each is the variable that stands alone on the left of a named equation.
    """
    try:
        return _freed(source, list(instruments), replaces)
    except InputError as error:
        raise InputError(f"In [{table}]: {error}") from None


def _freed(source: Source, instruments: list[str], replaces: Sequence[int | str]) -> tuple[Source, list[str]]:
    equations = _Equations(source)
    for name in instruments:
        if name not in equations.variables:
            raise unknown_name("variable", name, equations.variables)
    taken = [equations.find(one) for one in replaces]
    numbers = [number for group in taken for number in group]
    if len(set(numbers)) < len(numbers) or len(set(instruments)) < len(instruments):
        raise InputError("an instrument or an equation is listed twice.")
    # Nearly every equation has some variable on its left, so only the two together can show a miscount.
    if not instruments and (counted := [one for one in replaces if isinstance(one, int)]):
        raise InputError(
            f"instrument is missing. It is needed to check that {counted[0]} is the rule's number."
        )
    instruments = instruments or [equations.set_by(group[0]) for group in taken]
    named = [name for name, one in equations.variables.items() if one.is_instrument]
    # A Dynare file may have fewer equations than variables without saying which are instruments.
    unnamed = len(equations.variables) - len(equations.all) if source.from_dynare and not named else 0
    new = [name for name in instruments if name not in named]
    _check_count(equations, new, len(taken), unnamed, is_free=bool(named or unnamed))

    notes = [
        note
        for given, group in zip(replaces, taken, strict=True)
        for note in equations.check(group[0], instruments, is_by_name=isinstance(given, str))
    ]
    # Where some instrument has no rule, the others' rules can never be followed.
    has_rules = not (named or unnamed) or any(_is_rule(one) for one in source.statements)
    statements: list[Statement] = []
    number = 0
    for statement in source.statements:
        if isinstance(statement, syntax.Variable) and _plain_name(statement.target) in new:
            statement = replace(statement, is_instrument=True)
        elif isinstance(statement, Equation) and not statement.is_rule:
            number += 1
            if number in numbers and not has_rules:
                continue
            # The multipliers keep the numbers that their equations have in the file.
            name = statement.name or f"eq{number}" * source.from_dynare
            statement = replace(statement, name=name, is_rule=number in numbers)
        statements.append(statement)
    return replace(source, statements=tuple(statements)), notes


def _check_count(equations: "_Equations", new: list[str], taken: int, unnamed: int, is_free: bool) -> None:
    name = equations.source.name
    if new and not taken and not unnamed:
        raise InputError(
            f"replaces is missing: give the number or the name of the rule's equation in {name}."
            f"{equations.hint(new[0])}"
        )
    if not (new or taken or is_free):
        raise InputError(
            f"{name} has an equation for every variable. Give its instrument, and as replaces the number "
            "or the name of the rule's equation."
        )
    if taken and not new:
        raise InputError(
            f"{name} leaves its instrument free already, so there is no rule for replaces to name."
        )
    if new and len(new) != taken + unnamed:
        free = f", and {name} leaves {unnamed} free already" * bool(unnamed)
        raise InputError(
            f"each instrument needs one equation taken out, but instrument names {len(new)} and replaces "
            f"names {taken}{free}."
        )


class _Equations:
    """Numbered from 1, as they are written."""

    def __init__(self, source: Source) -> None:
        self.source, statements = source, source.statements
        own = [one for one in statements if isinstance(one, Equation) and not one.is_rule]
        self.all = dict(enumerate(own, start=1))
        self.variables = {
            one.target.name: one
            for one in statements
            if isinstance(one, syntax.Variable) and _plain_name(one.target)
        }
        self._shocks = {one.target.name for one in statements if isinstance(one, syntax.Shock)}
        self._formulas = {one.name: one.value for one in statements if isinstance(one, syntax.Local)}
        self._formulas |= {
            one.target.name: one.value for one in statements if isinstance(one, syntax.Definition)
        }

    def find(self, given: int | str) -> list[int]:
        """Under different options, several equations may have one name."""
        if isinstance(given, int):
            if given not in self.all:
                raise InputError(
                    f"replaces is {given}, but {self.source.name} has equations 1 to {len(self.all)}."
                )
            numbers = [given]
        else:
            # As the Dynare reader spells a tag.
            spelt = re.sub(r"\W+", "_", given.strip())[:60].strip("_")
            numbers = [number for number, one in self.all.items() if one.name and one.name == spelt]
        if not numbers:
            names = [one.name for one in self.all.values() if one.name]
            if not names or given.isdigit():  # type: ignore[union-attr]
                raise InputError(
                    f"no equation of {self.source.name} is named {given!r:.80}. "
                    "Give its number, without quotes."
                )
            raise unknown_name("equation", spelt, names)
        if self.all[numbers[0]].loops:
            raise InputError(f"{self._called(numbers[0])} stands for several. Write the rule on its own.")
        return numbers

    def set_by(self, number: int) -> str:
        if (name := _plain_name(self.all[number].left)) not in self.variables:
            raise InputError(
                f"no variable stands alone on the left of {self._called(number)}: give instrument."
            )
        return name

    def check(self, number: int, instruments: Sequence[str], *, is_by_name: bool) -> list[str]:
        """A miscounted number would take out a private equation, and give figures that look right."""
        uses, called = self._uses(number), self._called(number)
        present = [name for name in instruments if any(one.name == name for one in uses)]
        is_target = len(uses) == 1 and uses[0].name in self.variables  # such as pi = 0
        if not (present or is_by_name or is_target):
            raise InputError(
                f"{called} does not contain {' or '.join(instruments)}.{self.hint(instruments[0])} "
                "If it is a targeting rule, name one of its variables as the instrument."
            )
        left = " and ".join(present or instruments)
        note = f"The rule that is taken out is {called}, which leaves {left} to policy."
        if _plain_name(self.all[number].left) not in instruments and (
            others := self._setting(instruments[0])
        ):
            note += (
                f" Check that: it is {self._called(others[0])} that has {instruments[0]} alone on its left."
            )
        return [note]

    def hint(self, instrument: str) -> str:
        numbers, verb = self._setting(instrument), "stands alone on the left of"
        if not numbers:
            verb = "is in"
            numbers = [key for key in self.all if any(one.name == instrument for one in self._uses(key))]
        listed = "; ".join(map(self._called, numbers[:MOST_LISTED])) + "; ..." * bool(numbers[MOST_LISTED:])
        return f" {instrument} {verb} {listed}." * bool(numbers)

    def _setting(self, name: str) -> list[int]:
        return [number for number, one in self.all.items() if _plain_name(one.left) == name]

    def _uses(self, number: int) -> list[Reference]:
        """Of variables and shocks, also through local names and definitions."""
        pending, seen, uses = list(references(self.all[number])), set(), []
        while pending:
            if (one := pending.pop()).name in self.variables or one.name in self._shocks:
                uses.append(one)
            elif one.name in self._formulas and one.name not in seen:
                seen.add(one.name)
                pending += references(self._formulas[one.name])
        return uses

    def _called(self, number: int) -> str:
        equation = self.all[number]
        return f"equation {number} ({f'{equation.name}, ' * bool(equation.name)}{equation.where})"


def _plain_name(expression: syntax.Expression) -> str:
    is_plain = isinstance(expression, Reference) and expression == Reference(expression.name)
    return expression.name if is_plain and isinstance(expression, Reference) else ""


def _is_rule(statement: Statement) -> bool:
    return isinstance(statement, Equation) and statement.is_rule
