"""The words and symbols of a statement, and a cursor that reads them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from policylab.errors import InputError
from policylab.models.dynare.places import Place

TOKEN = re.compile(
    r"""(?P<blank>\s+|(?://|%)[^\n]*|/\*(?s:.*?)\*/|\.\.\.)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*(?:\.[A-Za-z_][A-Za-z0-9_]*)*)
    |(?P<string>'[^']*'|"[^"\n]*")
    |(?P<tex>\$[^$]*\$)
    |(?P<symbol>[=!~<>]=|/\*|\.[*/^]|.)""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str
    place: Place


class Tokens:
    """One statement, without its semicolon."""

    def __init__(self, tokens: Sequence[Token], place: Place) -> None:
        self.all = tokens
        self.place = tokens[0].place if tokens else place
        self._end = Token("end", "", tokens[-1].place if tokens else place)
        self._position = 0

    @classmethod
    def of(cls, text: str, place: Place) -> "Tokens":
        found = [Token(one.lastgroup or "", one[0], place) for one in TOKEN.finditer(text)]
        return cls([token for token in found if token.kind != "blank"], place)

    def __bool__(self) -> bool:
        return self._position < len(self.all)

    def peek(self, ahead: int = 0) -> Token:
        position = self._position + ahead
        return self.all[position] if position < len(self.all) else self._end

    def take(self) -> Token:
        token = self.peek()
        self._position += 1
        return token

    def accept(self, *texts: str) -> str:
        """Take the next token if it is one of `texts`, whatever its case."""
        text = self.peek().text.lower()
        if text not in texts:
            return ""
        self._position += 1
        return text

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(repr(text))

    def name(self) -> str:
        if self.peek().kind != "name":
            raise self.unexpected("a name")
        return self.take().text

    def whole_number(self) -> int:
        if not re.fullmatch("[0-9]{1,9}", self.peek().text):
            raise self.unexpected("a whole number")
        return int(self.take().text)

    def names(self) -> list[str]:
        """Read the rest as names, with or without commas."""
        names = []
        while self:
            if not self.accept(","):
                names.append(self.name())
        return names

    def finish(self) -> None:
        if self:
            raise self.peek().place.error(
                f"cannot read on from {self.peek().text[:40]!r}. Is an operator or an earlier ';' missing?"
            )

    def unexpected(self, wanted: str) -> InputError:
        found = f"found {self.peek().text[:40]!r}" if self else "the statement ends"
        return self.peek().place.error(f"expected {wanted}, but {found}.")

    def options(self, opening: str = "(", closing: str = ")") -> dict[str, "Tokens"]:
        """Read `(name, name = value, ...)` if it comes next. Names are put in lower case."""
        options: dict[str, Tokens] = {}
        if not self.accept(opening):
            return options
        while not self.accept(closing):
            place = self.peek().place
            name = self.name().lower()
            options[name] = Tokens(self._value(closing) if self.accept("=") else [], place)
            if self.peek().text != closing:
                self.expect(",")
        return options

    def _value(self, closing: str) -> list[Token]:
        value, depth = [], 0
        while depth or self.peek().text not in (",", closing):
            if not self:
                raise self.unexpected(repr(closing))
            value.append(self.take())
            depth += (value[-1].text in ("(", "[")) - (value[-1].text in (")", "]"))
        return value
