"""Read the equation language into a `Source`. Nothing in the text is ever executed."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from policylab.errors import InputError, choose, unknown_name
from policylab.models import syntax
from policylab.models.functions import FURTHER, applied, with_functions
from policylab.models.scalars import FUNCTIONS
from policylab.models.syntax import STEADY_STATE, Expression, Reference, Source, Statement

MAX_NESTING = 50
MAX_STATEMENTS = 5000
MAX_CHARACTERS = 300_000
PERIODS_PER_YEAR = {"month": 12, "quarter": 4, "year": 1}
KEYWORDS = (
    *("title", "period", "option", "require", "procedure", "when", "parameter", "variable", "instrument"),
    *("shock", "correlation", "define", "equation", "rule", "optimise", "optimize", "loss", "yardstick"),
    *("discount", "hold", "market", "steady"),
)


def parse(text: str, name: str) -> Source:
    """Parse a model file's text; `name` is how messages refer to it."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name}, line 1: a model may have at most {MAX_CHARACTERS:,} characters.")
    statements: list[Statement] = []
    options: dict[str, list[str]] = {}
    header: dict[str, Any] = {}
    described: list[tuple[Statement, str]] = []
    for number, line in _logical_lines(text, name):
        where = f"{name}, line {number}"
        try:
            kind, *parts = _parse_line(line)
        except UnexpectedInput as error:
            raise _syntax_error(error, line, name, number) from None
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        if kind == "header":
            header.update(parts[0])
        elif kind == "words":
            described.append((Statement(where=where, condition=parts[0]), parts[1]))
        elif kind == "option":
            if parts[0] in options:
                raise InputError(f"{where}: the option {parts[0]} is declared twice.")
            options[parts[0]] = parts[1]
        else:
            condition, parsed = parts
            if kind == "procedure" and condition[1] not in options.setdefault("procedure", []):
                options["procedure"].append(condition[1])
            statements += [replace(statement, where=where, condition=condition) for statement in parsed]
        if len(statements) > MAX_STATEMENTS:
            raise InputError(f"{where}: a model may have at most {MAX_STATEMENTS} statements.")
    for statement in (*statements, *(one for one, _ in described)):
        _check_condition(statement, options)
    header["descriptions"] = tuple((*one.condition, words) for one, words in described if one.condition)
    if FURTHER.keys() & set(re.findall(r"\w+", text)):
        statements = _with_functions(statements)
    return Source(name, tuple(statements), tuple((key, tuple(options[key])) for key in options), **header)


def _with_functions(statements: list[Statement]) -> list[Statement]:
    kinds = syntax.Variable | syntax.Shock | syntax.Definition
    declared = {one.target.name for one in statements if isinstance(one, kinds)}
    declared |= {one.name for one in statements if isinstance(one, syntax.Parameter)}
    changed = []
    for statement in statements:
        parts = {key: part for key, part in vars(statement).items() if isinstance(part, Expression)}
        try:
            fields: dict[str, Any] = {key: with_functions(part, declared) for key, part in parts.items()}
        except RecursionError:
            raise statement.error("the expression is nested too deeply.") from None
        changed.append(replace(statement, **fields))
    return changed


def _logical_lines(text: str, name: str) -> Iterator[tuple[int, str]]:
    """An indented line continues the statement above it, unless it starts with a keyword."""
    start, lines = 0, [""]
    for number, line in enumerate(text.split("\n"), start=1):
        code = line.partition("#")[0].split()
        if not code or (start and line[0].isspace() and code[0] not in KEYWORDS):
            lines.append(line)
            continue
        if start:
            yield start, "\n".join(lines)
        start, lines = number, [line]
    if not start:
        raise InputError(f"{name}, line 1: the model is empty.")
    yield start, "\n".join(lines)


def _parse_line(line: str) -> tuple[Any, ...]:
    first_word = re.match(r"\s*(\w*)", line)
    if first_word and first_word[1] not in KEYWORDS:
        hint = "Each statement starts with a keyword; indent a line that continues another."
        raise InputError(f"{unknown_name('keyword', first_word[1] or line.split()[0], KEYWORDS)} {hint}")
    depth = 0
    for bracket in re.findall(r"[][()]", re.sub(r'"[^"\n]*"|#.*', "", line)):
        depth += 1 if bracket in "([" else -1
        if depth > MAX_NESTING:
            raise InputError(f"brackets may be nested at most {MAX_NESTING} deep.")
    parsed: Any = _parser().parse(line)
    return ("statements", None, parsed) if isinstance(parsed, list) else parsed


def _syntax_error(error: UnexpectedInput, line: str, name: str, first_line: int) -> InputError:
    token = getattr(error, "token", None)
    where = f"{name}, line {first_line + max(error.line, 1) - 1}"
    if token is not None and token.type == "$END":
        return InputError(f"{where}: the statement ends too early. Is a bracket, '=' or term missing?")
    rest = line[error.pos_in_stream or 0 :].split("\n")[0].strip()
    return InputError(f"{where}: cannot read on from {rest[:40]!r}. Is an operator such as '*' missing?")


def _check_condition(statement: Statement, options: dict[str, list[str]]) -> None:
    if statement.condition:
        option, choice = statement.condition
        if option not in options:
            raise statement.error(unknown_name("option", option, options))
        if choice not in options[option]:
            raise statement.error(unknown_name(option, choice, options[option]))


@cache
def _parser() -> Lark:
    grammar = files("policylab.models").joinpath("language.lark").read_text(encoding="utf-8")
    return Lark(grammar, start="line", parser="lalr", transformer=_Builder())


def _settings(given: dict[str, Expression], required: str, optional: str) -> dict[str, Any]:
    for key in given:
        if key not in (required, optional):
            raise unknown_name("setting", key, (required, optional))
    if required not in given:
        raise InputError(f"'{required} = ...' is missing.")
    return given


@v_args(inline=True)
class _Builder(Transformer):  # type: ignore[type-arg]
    """One method for each rule of the grammar."""

    def title(self, text: Token) -> tuple[Any, ...]:
        return "header", {"title": text[1:-1]}

    def period(self, name: Token) -> tuple[Any, ...]:
        return "header", {"periods_per_year": PERIODS_PER_YEAR[choose("period", str(name), PERIODS_PER_YEAR)]}

    def require(self) -> tuple[Any, ...]:
        return "header", {"requires_stationarity": True}

    def option(self, name: Token, *choices: Token) -> tuple[Any, ...]:
        return "option", str(name), [str(choice) for choice in choices]

    def procedure(self, name: Token, statements: list[Statement]) -> tuple[Any, ...]:
        return "procedure", ("procedure", str(name)), statements

    def when(self, option: Token, choice: Token, statements: list[Statement]) -> tuple[Any, ...]:
        return "when", (str(option), str(choice)), statements

    def procedure_words(self, name: Token, text: Token) -> tuple[Any, ...]:
        return "words", ("procedure", str(name)), text[1:-1]

    def choice_words(self, option: Token, choice: Token, text: Token) -> tuple[Any, ...]:
        return "words", (str(option), str(choice)), text[1:-1]

    def statement(self, body: Any, label: Token | None, unit: Token | None, loops: Any) -> list[Statement]:
        extras = {"label": (label or '""')[1:-1], "unit": (unit or '""')[1:-1], "loops": loops or ()}
        return [replace(part, **extras) for part in (body if isinstance(body, list) else [body])]

    def parameter(self, name: Token, value: Expression, bounds: syntax.Interval | None) -> Statement:
        return syntax.Parameter(str(name), value, bounds)

    def variables(self, *targets: Reference) -> list[Statement]:
        return [syntax.Variable(target) for target in targets]

    def instruments(self, *targets: Reference) -> list[Statement]:
        return [syntax.Variable(target, is_instrument=True) for target in targets]

    def shock(self, target: Reference, settings: dict[str, Expression]) -> Statement:
        return syntax.Shock(target, **_settings(settings, "std", "persistence"))

    def market(self, target: Reference, settings: dict[str, Expression]) -> Statement:
        return syntax.Market(target, **_settings(settings, "months", "spread"))

    def correlation(self, first: Reference, second: Reference, value: Expression) -> Statement:
        return syntax.Correlation(first, second, value)

    def definition(self, target: Reference, value: Expression) -> Statement:
        return syntax.Definition(target, value)

    def equation(self, name: Token | None, left: Expression, right: Expression) -> Statement:
        return syntax.Equation(left, right, name=str(name or ""))

    def rule(self, left: Expression, right: Expression) -> Statement:
        return syntax.Equation(left, right, is_rule=True)

    def optimise(self, name: Token, bounds: syntax.Interval | None) -> Statement:
        return syntax.Optimise(str(name), bounds or syntax.Interval())

    def objective(self, kind: Token, value: Expression) -> Statement:
        return syntax.Objective(kind.value, value)

    def steady(self, target: Reference, value: Expression) -> Statement:
        return syntax.Steady(target, value)

    def hold(self, target: Reference) -> Statement:
        return syntax.Hold(target)

    def settings(self, *parts: Any) -> dict[str, Expression]:
        if len(set(parts[::2])) < len(parts) // 2:
            raise InputError("a setting is given twice.")
        return {str(key): value for key, value in zip(parts[::2], parts[1::2], strict=True)}

    def loops(self, *loops: syntax.Loop) -> tuple[syntax.Loop, ...]:
        return loops

    def loop(self, name: Token, first: Expression, last: Expression) -> syntax.Loop:
        return syntax.Loop(str(name), first, last)

    def target(self, name: Token, index: Expression | None) -> Reference:
        return Reference(str(name), index)

    def interval(self, opening: Token, low: Token, _: Token, high: Token, closing: Token) -> syntax.Interval:
        if not float(low) < float(high):
            raise InputError(f"the interval from {low} to {high} is empty.")
        return syntax.Interval(float(low), float(high), opening == "[", closing == "]")

    def sum(self, *parts: Any) -> Expression:
        return syntax.Sum(*_split(parts, "+"))

    def product(self, *parts: Any) -> Expression:
        return syntax.Product(*_split(parts, "*"))

    def negative(self, operand: Expression) -> Expression:
        return syntax.Sum((), (operand,))

    def power(self, base: Expression, exponent: Expression) -> Expression:
        return syntax.Power(base, exponent)

    def number(self, digits: Token) -> Expression:
        return syntax.Number(float(digits))

    def call(self, target: Reference, *arguments: Expression) -> Expression:
        if target.index is None and target.name in (*FUNCTIONS, STEADY_STATE):
            return syntax.Call(target.name, arguments)
        if len(arguments) > 1:
            if target.index is None and target.name in FURTHER:
                return applied(target.name, arguments)
            raise unknown_name("function", target.name, [*FUNCTIONS, *FURTHER])
        return replace(target, shift=arguments[0])

    def aggregate(self, target: Reference, body: Expression, loop: syntax.Loop) -> Expression:
        if target.name not in ("sum", "mean"):
            raise unknown_name("aggregate", target.name, ("sum", "mean"))
        return syntax.Aggregate("sum" if target.name == "sum" else "mean", body, loop)


def _split(parts: tuple[Any, ...], direct: str) -> tuple[tuple[Expression, ...], tuple[Expression, ...]]:
    """Sort `a op b op c` into the operands that follow `direct` and those that follow its inverse."""
    pairs = list(zip((direct, *parts[1::2]), parts[::2], strict=True))
    return (
        tuple(operand for operator, operand in pairs if operator == direct),
        tuple(operand for operator, operand in pairs if operator != direct),
    )
