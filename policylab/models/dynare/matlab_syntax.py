"""Parse MATLAB's arithmetic, with its vectors and ranges. Every operator becomes a `Call` of its symbol."""

import re

from policylab.errors import InputError
from policylab.models.dynare.expressions import MAX_NESTING
from policylab.models.syntax import Call, Expression, Number, Reference

LONGEST_FORMULA = 10_000
ROW, ROWS, EVERY = "[,]", "[;]", ":"

_TOKEN = re.compile(
    r"""(?P<gap>[ \t]*)(?:(?P<number>(?:\d+(?:\.(?![*/^'])\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?(?!\w))
    |(?P<name>[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*|(?<![\w)\]}.'])'[^']*')
    |(?P<symbol>[=~!<>]=|&&|\|\||\.[*/^']|[^ \t]))""",
    re.VERBOSE | re.ASCII,
)
# From the loosest to the tightest. A range takes two or three operands.
_LEVELS = (
    ("||",), ("&&",), ("|",), ("&",), ("<", ">", "<=", ">=", "==", "~=", "!="), (":",), ("+", "-"),
    ("*", "/", ".*", "./"),
)  # fmt: skip
_SAME_AS = {"~=": "!=", "||": "|", "&&": "&"}


def parse_matlab(text: str) -> Expression:
    if len(text) > LONGEST_FORMULA:
        raise InputError("the formula is too long.")
    parser = _Parser(text.strip())
    try:
        expression = parser.expression()
    except RecursionError:
        raise InputError("the formula is nested too deeply.") from None
    parser.expect("")
    return expression


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = list(_TOKEN.finditer(text))
        self._position = 0
        self._brackets = ["("]

    def expression(self, level: int = 0) -> Expression:
        if level == len(_LEVELS):
            return self._signed(is_exponent=False)
        left = self.expression(level + 1)
        while not self._starts_an_item() and (symbol := self._accept(*_LEVELS[level])):
            operands = [left, self.expression(level + 1)]
            if symbol == ":" and self._accept(":"):
                operands.append(self.expression(level + 1))
            left = Call(_SAME_AS.get(symbol, symbol), tuple(operands))
        return left

    def expect(self, text: str) -> None:
        if self._text() != text:
            raise InputError(f"cannot read on from {self._text()[:40]!r}.")
        self._position += 1

    def _text(self, ahead: int = 0) -> str:
        position = self._position + ahead
        return self._tokens[position][0].lstrip(" \t") if position < len(self._tokens) else ""

    def _follows_a_gap(self, ahead: int = 0) -> bool:
        return bool(self._text(ahead) and self._tokens[self._position + ahead]["gap"])

    def _accept(self, *texts: str) -> str:
        text = self._text() if self._text() in texts else ""
        self._position += bool(text)
        return text

    def _starts_an_item(self) -> bool:
        """In square brackets, `1 -2` and `a (2)` are two items each, while `1 - 2` is one."""
        if self._brackets[-1] != "[" or not self._follows_a_gap():
            return False
        return self._text() == "(" or (self._text() in ("+", "-") and not self._follows_a_gap(1))

    def _signed(self, is_exponent: bool) -> Expression:
        if symbol := self._accept("+", "-", "~", "!"):
            operand = self._signed(is_exponent)
            return operand if symbol == "+" else Call("-" if symbol == "-" else "==", (Number(0.0), operand))
        value = self._atom()
        while not is_exponent and (symbol := self._accept("^", ".^", "'", ".'")):
            value = Call("'", (value,)) if "'" in symbol else Call(symbol, (value, self._signed(True)))
        return value

    def _atom(self) -> Expression:
        text = self._text()
        kind = self._tokens[self._position].lastgroup if text else ""
        self._position += 1
        if kind == "number":
            return Number(float(re.sub("[dD]", "e", text)))
        if kind == "name":
            if self._starts_an_item() or not self._accept("("):
                return Reference(text)
            return Call(text, self._enclosed("("))
        if text == "[":
            return Call(ROWS, self._enclosed("["))
        if text == "(" and len(inner := self._enclosed("(")) == 1:
            return inner[0]
        raise InputError(f"cannot read on from {text[:40]!r}.")

    def _enclosed(self, bracket: str) -> tuple[Expression, ...]:
        self._brackets.append(bracket)
        if len(self._brackets) > MAX_NESTING:
            raise InputError(f"brackets may be nested at most {MAX_NESTING} deep.")
        parts = self._rows() if bracket == "[" else self._arguments()
        self._brackets.pop()
        return tuple(parts)

    def _arguments(self) -> list[Expression]:
        arguments: list[Expression] = []
        while not self._accept(")"):
            if arguments:
                self.expect(",")
            arguments.append(Reference(EVERY) if self._accept(":") else self.expression())
        return arguments

    def _rows(self) -> list[Expression]:
        rows: list[list[Expression]] = [[]]
        while not self._accept("]"):
            if self._accept(";", "\n"):
                rows.append([])
            elif not self._accept(","):
                rows[-1].append(self.expression())
        return [Call(ROW, tuple(row)) for row in rows if row]
