"""Follow MATLAB's `if` and `for` where their values are known. Any other is passed on as it stands."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from policylab.errors import InputError
from policylab.models.dynare.keywords import SOLVES
from policylab.models.dynare.matlab import Bystander
from policylab.models.dynare.scanner import CLOSERS, OPENERS, Command, Matlab, sides
from policylab.models.dynare.values import ITEM, Cell, Values

MAX_REPEATED = 10_000  # statements, over all the loops of a file
MAX_DEPTH = 50

_LOOP = re.compile(r"for\s*(?:\(\s*([A-Za-z]\w*)\s*=(.*)\)|([A-Za-z]\w*)\s*=(.*))", re.DOTALL)
_DECIDES = re.compile(r"\b(?:set_param_value|return|error|load|eval|run)\b|^\w+$")

Statement = Command | Matlab


class Flow:
    """Statements are yielded one by one, so that each condition sees what those before it did."""

    def __init__(self, statements: Sequence[Statement], matlab: Bystander, values: Values) -> None:
        self._statements = [part for statement in statements for part in _apart(statement)]
        self._matlab, self._values, self._room = matlab, values, MAX_REPEATED
        self._clauses = _clauses(self._statements)
        solves = [
            at
            for at, one in enumerate(self._statements)
            if isinstance(one, Command) and one.keyword in SOLVES
        ]
        self._last = max(solves, default=len(self._statements))

    def __iter__(self) -> Iterator[Statement]:
        return self._between(0, len(self._statements))

    def _between(self, position: int, end: int) -> Iterator[Statement]:
        while position < end:
            marks = self._clauses.get(position)
            is_followed = marks and position < self._last and not self._matlab.workspace.controls
            if marks and is_followed and self._word(position) in ("if", "for"):
                yield from self._branch(marks) if self._word(position) == "if" else self._loop(marks)
                position = marks[-1]
            else:
                yield self._statements[position]
            position += 1

    def _branch(self, marks: list[int]) -> Iterator[Statement]:
        matters = any(map(self._matters, range(marks[0], marks[-1])))
        for start, end in pairwise(marks):
            clause = self._clause(start)
            condition = "1" if clause.word == "else" else clause.text.removeprefix(clause.word)
            try:
                cell = self._matlab.computed(ITEM, f"({condition}) ~= 0", clause.place)
                is_taken = self._values.decided(cell, clause.place, is_guarded=matters)
            except InputError:
                yield clause._replace(text=f"if {condition}")
                yield from self._statements[start + 1 : marks[-1] + 1]
                return
            if is_taken:
                yield from self._between(start + 1, end)
                return

    def _loop(self, marks: list[int]) -> Iterator[Statement]:
        start, end, header = marks[0], marks[-1], self._clause(marks[0])
        found = _LOOP.fullmatch(header.text)
        leaves = any(self._word(at) in ("break", "continue") for at in range(start, end))
        turns = self._turns(found[2] or found[4] or "", header) if found and not leaves else None
        if found is None or turns is None or len(turns) * (end - start) > self._room:
            yield from self._statements[start : end + 1]
            return
        self._room -= len(turns) * (end - start)
        for turn in turns:
            self._matlab.workspace.write(found[1] or found[3], turn)
            yield from self._between(start + 1, end)

    def _turns(self, text: str, header: Matlab) -> list[Cell] | None:
        """A loop takes one column at a time."""
        cell = self._matlab.computed(ITEM, text, header.place)
        if cell.items is None:
            return None if cell.fault else [cell]
        if cell.items.shape[1] > self._room:
            return None
        return [self._values.holding(ITEM, column[:, None], header.place) for column in cell.items.T]

    def _matters(self, position: int) -> bool:
        """A branch that only prints may go either way in a sweep."""
        statement = self._statements[position]
        if isinstance(statement, Command):
            return True
        return statement.text != "else" and bool(sides(statement.text)[0] or _DECIDES.search(statement.text))

    def _clause(self, position: int) -> Matlab:
        statement = self._statements[position]
        assert isinstance(statement, Matlab)
        return statement

    def _word(self, position: int) -> str:
        statement = self._statements[position]
        return statement.word if isinstance(statement, Matlab) else ""


def _apart(statement: Statement) -> Iterator[Statement]:
    """`else x = 1` is two statements."""
    if isinstance(statement, Matlab) and (
        found := re.match(r"(?:(?:else|try|otherwise|do)\s+)+(?!=)", statement.text)
    ):
        yield from (statement._replace(text=word) for word in found[0].split()[:MAX_DEPTH])
        statement = statement._replace(text=statement.text[found.end() :])
    yield statement


def _clauses(statements: Sequence[Statement]) -> dict[int, list[int]]:
    """Where each construct opens, branches and closes; nothing, unless all of them pair off."""
    found: dict[int, list[int]] = {}
    pending: list[list[int]] = []
    for position, statement in enumerate(statements):
        word = statement.word if isinstance(statement, Matlab) else ""
        if word in OPENERS:
            pending.append([position])
        elif word in ("else", "elseif", *CLOSERS) and pending:
            pending[-1].append(position)
            if word in CLOSERS:
                marks = pending.pop()
                found[marks[0]] = marks
        if len(pending) > MAX_DEPTH:
            return {}
    return {} if pending else found
