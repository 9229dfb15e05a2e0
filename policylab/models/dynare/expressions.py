"""Parse Dynare's arithmetic. `name(...)` stays a `Call` until the names are known."""

import re

from policylab.models.dynare.tokens import Tokens
from policylab.models.syntax import Call, Expression, Number, Power, Product, Reference, Sum

MAX_NESTING = 50


def parse_expression(tokens: Tokens, depth: int = 0) -> Expression:
    left = _sum(tokens, depth)
    if symbol := tokens.accept("<", ">", "<=", ">=", "==", "!=", "~="):
        return Call(symbol.replace("~", "!"), (left, _sum(tokens, depth)))
    return left


def parse_rest(tokens: Tokens) -> Expression:
    expression = parse_expression(tokens)
    tokens.finish()
    return expression


def parse_term(tokens: Tokens) -> Expression:
    """One of a list of values, each a signed number or a formula in brackets."""
    is_negative = _sign(tokens)
    return _negated(_atom(tokens, 0), is_negative)


def _sum(tokens: Tokens, depth: int) -> Expression:
    added, subtracted = [_product(tokens, depth)], list[Expression]()
    while symbol := tokens.accept("+", "-"):
        (added if symbol == "+" else subtracted).append(_product(tokens, depth))
    return Sum(tuple(added), tuple(subtracted)) if len(added) > 1 or subtracted else added[0]


def _product(tokens: Tokens, depth: int) -> Expression:
    factors, divisors = [_power(tokens, depth)], list[Expression]()
    while symbol := tokens.accept("*", "/", ".*", "./"):
        (factors if symbol.endswith("*") else divisors).append(_power(tokens, depth))
    return Product(tuple(factors), tuple(divisors)) if len(factors) > 1 or divisors else factors[0]


def _power(tokens: Tokens, depth: int) -> Expression:
    """-a^b is -(a^b). A chain of powers is refused: where Dynare takes one, it groups it unlike MATLAB."""
    is_negative = _sign(tokens)
    value = _atom(tokens, depth)
    if tokens.accept("^", ".^"):
        is_inverse = _sign(tokens)
        value = Power(value, _negated(_atom(tokens, depth), is_inverse))
        if tokens.accept("^", ".^"):
            raise tokens.peek().place.error("a^b^c is ambiguous. Add brackets.")
    return _negated(value, is_negative)


def _sign(tokens: Tokens) -> bool:
    is_negative = False
    while symbol := tokens.accept("+", "-"):
        is_negative ^= symbol == "-"
    return is_negative


def _negated(value: Expression, is_negative: bool) -> Expression:
    if not is_negative:
        return value
    return Number(-value.value) if isinstance(value, Number) else Sum((), (value,))


def _atom(tokens: Tokens, depth: int) -> Expression:
    token = tokens.peek()
    if depth > MAX_NESTING:
        raise token.place.error(f"brackets may be nested at most {MAX_NESTING} deep.")
    if token.kind == "number":
        return Number(float(re.sub("[dD]", "e", tokens.take().text)))
    if tokens.accept("("):
        inner = parse_expression(tokens, depth + 1)
        tokens.expect(")")
        return inner
    if token.kind != "name":
        raise tokens.unexpected("a number, a name or '('")
    tokens.take()
    if tokens.peek().text != "(":
        return Reference(token.text)
    arguments = _arguments(tokens, depth)
    if token.text.lower() == "expectation" and tokens.peek().text == "(":
        arguments += _arguments(tokens, depth)
    return Call(token.text, arguments)


def _arguments(tokens: Tokens, depth: int) -> tuple[Expression, ...]:
    tokens.expect("(")
    arguments: list[Expression] = []
    while not tokens.accept(")"):
        if arguments and not tokens.accept(","):
            raise tokens.unexpected("')'")
        is_text = tokens.peek().kind == "string"
        arguments.append(Reference(tokens.take().text) if is_text else parse_expression(tokens, depth + 1))
    return tuple(arguments)
