"""Parse and evaluate the macro processor's expressions, within a budget of work."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from policylab.errors import InputError, unknown_name
from policylab.models.dynare import macro_values as values
from policylab.models.dynare.macro_values import Value

MAX_NESTING = 50
MAX_LENGTH = 100_000
MAX_WORK = 500_000

_TOKEN = re.compile(
    r'\s+|//.*|("[^"]*"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?|[A-Za-z_]\w*|[=!<>]=|&&|\|\||.)'
)
_LEVELS = ("||", "&&", "== !=", "< > <= >=", "in", ":", "|", "&", "+ -", "* /", "", "^")
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_UNARY = _LEVELS.index("")


class Node(NamedTuple):
    kind: str
    parts: tuple[Any, ...]


class Loop(NamedTuple):
    names: list[str]
    items: Node
    condition: Node | None


class MacroParser:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"a macro expression may have at most {MAX_LENGTH:,} characters.")
        self._tokens = [token for token in _TOKEN.findall(text) if token][::-1]
        self._depth = 0

    def peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def accept(self, token: str) -> bool:
        found = self.peek().lower() == token
        if found:
            self._tokens.pop()
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self._unexpected(repr(token))

    def finish(self) -> None:
        if self._tokens:
            raise self._unexpected("its end")

    def name(self) -> str:
        if not self.peek().isidentifier():
            raise self._unexpected("a name")
        return self._tokens.pop()

    def names(self) -> list[str]:
        """Read the rest of a bracketed list of names."""
        names = [self.name()]
        while self.accept(","):
            names.append(self.name())
        self.expect(")")
        return names

    def loop(self) -> Loop:
        names = self.names() if self.accept("(") else [self.name()]
        self.expect("in")
        return Loop(names, self.expression(), self.expression() if self.accept("when") else None)

    def expression(self, least: int = 0) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"a macro expression may be nested at most {MAX_NESTING} deep.")
        left = self._operand()
        while (level := _PRECEDENCE.get(self.peek(), -1)) >= least:
            symbol = self._tokens.pop()
            right = self.expression(level + 1)
            if symbol == ":" and self.accept(":"):
                left = Node("range", (left, right, self.expression(level + 1)))
            elif symbol == ":":
                left = Node("range", (left, Node("value", (1.0,)), right))
            else:
                left = Node(symbol, (left, right))
        self._depth -= 1
        return left

    def _operand(self) -> Node:
        for symbol in "-+!":
            if self.accept(symbol):
                return Node("unary", (symbol, self.expression(_UNARY)))
        node = self._atom()
        while self.accept("["):
            node = Node("index", (node, self._list("]")))
        return node

    def _atom(self) -> Node:
        token = self.peek()
        if self.accept("("):
            if self.peek() in values.CASTS and self._tokens[-2:-1] == [")"]:
                return Node("cast", (self.names()[0], self.expression(_UNARY)))
            items = self._list(")")
            return items[0] if len(items) == 1 else Node("tuple", items)
        if self.accept("["):
            return self._array()
        if re.match(r'\.?[0-9]|".*"', token):
            self._tokens.pop()
            return Node("value", (token[1:-1] if token[0] == '"' else float(re.sub("[dD]", "e", token)),))
        if self.accept("true") or self.accept("false"):
            return Node("value", (token.lower() == "true",))
        name = self.name()
        if not self.accept("("):
            return Node("name", (name,))
        return (
            Node("defined", (self.names()[0],))
            if name == "defined"
            else Node("call", (name, self._list(")")))
        )

    def _array(self) -> Node:
        if self.accept("]"):
            return Node("array", ())
        first = self.expression()
        if self.accept("for"):
            node = Node("comprehension", (first, self.loop()))
        elif first.kind == "in" and self.accept("when"):
            target, items = first.parts
            targets = target.parts if target.kind == "tuple" else (target,)
            if any(one.kind != "name" for one in targets):
                raise InputError("only names may stand before 'in' here.")
            node = Node(
                "comprehension", (target, Loop([one.parts[0] for one in targets], items, self.expression()))
            )
        elif self.accept(","):
            return Node("array", (first, *self._list("]")))
        else:
            node = Node("array", (first,))
        self.expect("]")
        return node

    def _list(self, closing: str) -> tuple[Node, ...]:
        items = []
        while not self.accept(closing):
            items.append(self.expression())
            if self.peek() != closing:
                self.expect(",")
        return tuple(items)

    def _unexpected(self, wanted: str) -> InputError:
        found = repr(self.peek()[:40]) if self._tokens else "nothing more"
        return InputError(f"the macro expression needs {wanted}, but has {found}.")


def parse_macro(text: str) -> Node:
    parser = MacroParser(text)
    node = parser.expression()
    parser.finish()
    return node


class Macros:
    """The variables and functions defined so far."""

    def __init__(self) -> None:
        self.variables: dict[str, Value] = {}
        self.functions: dict[str, tuple[list[str], Node]] = {}
        self._work = 0

    def spend(self, amount: int) -> None:
        self._work += amount
        if self._work > MAX_WORK:
            raise InputError(f"the macros take more than the limit of {MAX_WORK:,} steps to expand.")

    def is_defined(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def evaluate(self, node: Node) -> Value:
        try:
            value = self._evaluate(node)
        except InputError:
            raise
        except (TypeError, ValueError, ArithmeticError):
            raise InputError("a macro operation is undefined for these values.") from None
        self.spend(1 + values.weight(value) // 4)
        return value

    def rounds(self, loop: Loop) -> Iterator[None]:
        """Bind the loop's names to each item in turn."""
        items = self.evaluate(loop.items)
        if not isinstance(items, list):
            raise InputError("a macro loop needs an array or a range.")
        for item in items:
            self.spend(1)
            if len(loop.names) > 1 and not (isinstance(item, tuple) and len(item) == len(loop.names)):
                raise InputError(f"each item of this macro loop must be a tuple of {len(loop.names)}.")
            self.variables.update(zip(loop.names, item if len(loop.names) > 1 else [item], strict=True))
            if loop.condition is None or values.truth(self.evaluate(loop.condition)):
                yield

    def _evaluate(self, node: Node) -> Value:
        parts, evaluate = node.parts, self.evaluate
        match node.kind:
            case "value":
                return parts[0]
            case "name":
                if parts[0] not in self.variables:
                    raise unknown_name("macro variable", parts[0], self.variables)
                return self.variables[parts[0]]
            case "defined":
                return self.is_defined(parts[0])
            case "tuple":
                return tuple(map(evaluate, parts))
            case "array":
                return list(map(evaluate, parts))
            case "comprehension":
                return [evaluate(parts[0]) for _ in self.rounds(parts[1])]
            case "range":
                return values.span(*map(evaluate, parts))
            case "index":
                # Reading one item of a long array is little work, so the array is not weighed.
                return values.select(self._evaluate(parts[0]), list(map(evaluate, parts[1])))
            case "cast":
                return values.CASTS[parts[0]](evaluate(parts[1]))
            case "unary":
                operand = values.number(evaluate(parts[1]))
                return {"-": -operand, "+": operand, "!": not operand}[parts[0]]
            case "&&":
                return all(values.truth(evaluate(part)) for part in parts)
            case "||":
                return any(values.truth(evaluate(part)) for part in parts)
            case "call":
                return self._call(parts[0], list(map(evaluate, parts[1])))
        return values.OPERATORS[node.kind](*map(evaluate, parts))

    def _call(self, name: str, arguments: list[Value]) -> Value:
        if name not in self.functions:
            if name not in values.FUNCTIONS:
                raise unknown_name("macro function", name, [*self.functions, *values.FUNCTIONS])
            return values.FUNCTIONS[name](*arguments)
        names, body = self.functions[name]
        outer = self.variables
        self.spend(len(outer) // 50)
        self.variables = {**outer, **dict(zip(names, arguments, strict=True))}
        try:
            return self.evaluate(body)
        finally:
            self.variables = outer
