"""What holds for a whole file, wherever it stands: declarations, equations and the steady state."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from policylab.errors import unknown_name
from policylab.models.dynare.expressions import parse_expression, parse_rest
from policylab.models.dynare.keywords import DECLARATIONS, KEYWORDS, SOLVES
from policylab.models.dynare.places import Place
from policylab.models.dynare.scanner import Command
from policylab.models.dynare.tokens import Token, Tokens
from policylab.models.syntax import Expression, Number
from policylab.models.system import MAX_NAMES

DISCOUNT = "optimal_policy_discount_factor"  # a parameter that the commands of optimal policy declare
# The options that tie a declaration to a trend, each with whether it is in logarithms.
_TRENDING = {
    ("var", "deflator"): False,
    ("var", "log_deflator"): True,
    ("trend_var", "growth_factor"): False,
    ("log_trend_var", "log_growth_factor"): True,
}
_KINDS = {"varexo_det": "varexo", "log_trend_var": "trend_var"}
# An equation declares a name by a tag, or by a letter as in `k|e`.
_TAGS = {"endogenous": "var", "exogenous": "varexo", "parameter": "parameters"}
_LETTERS = {"e": "var", "x": "varexo", "p": "parameters"}


class Declared(NamedTuple):
    kind: str  # "var", "varexo", "parameters" or "trend_var"
    label: str
    place: Place


class Trending(NamedTuple):
    """A variable's deflator, or a trend's growth factor."""

    value: Expression
    in_logs: bool


class Written(NamedTuple):
    """An expression, and the name that it is given."""

    name: str
    value: Expression
    place: Place


class WrittenEquation(NamedTuple):
    name: str
    left: Expression
    right: Expression
    place: Place
    only: str  # "static", "dynamic" or ""
    bound: str = ""  # its mcp tag


@dataclass
class Structure:
    declared: dict[str, Declared] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    equations: list[WrittenEquation] = field(default_factory=list)
    locals: dict[str, Written] = field(default_factory=dict)
    steady_state: list[Written] = field(default_factory=list)
    size: int = 0  # in tokens
    is_declared_linear: bool = False
    deterministic: set[str] = field(default_factory=set)  # the shocks of varexo_det
    trending: dict[str, Trending] = field(default_factory=dict)
    external: set[str] = field(default_factory=set)  # functions

    @property
    def shocks_with_variances(self) -> list[str]:
        return [name for name in self.names("varexo") if name not in self.deterministic]

    @property
    def free_variables(self) -> int:
        """How many the equations leave to a planner."""
        return len(self.names("var")) - sum(one.only != "static" for one in self.equations)

    def kind(self, name: str) -> str:
        return self.declared[name].kind if name in self.declared else ""

    def names(self, kind: str) -> list[str]:
        return [name for name, one in self.declared.items() if one.kind == kind]

    def require(self, name: str, kind: str, place: Place) -> str:
        if self.kind(name) != kind:
            word = {"var": "variable", "varexo": "shock", "parameters": "parameter"}[kind]
            raise place.error(unknown_name(word, name, self.names(kind)))
        return name

    def read(self, command: Command) -> bool:
        """Take in the command if it is structural, and say whether it was."""
        if command.keyword in ("planner_objective", "optim_weights"):
            self.size += _size(command)
        if command.keyword == "external_function":
            self.external.add(_text(command.afresh().tokens.options().get("name")))
        if command.keyword in DECLARATIONS:
            self._declare(command)
        elif command.keyword == "predetermined_variables":
            self.predetermined |= {
                self.require(name, "var", command.place) for name in command.tokens.names()
            }
        elif command.keyword in ("model", "model_options"):
            # The other options choose how Dynare computes, not what.
            self.is_declared_linear |= "linear" in command.tokens.options()
            command.tokens.finish()
            for statement in command.body:
                self._read_equation(statement)
        elif command.keyword == "steady_state_model":
            command.tokens.finish()
            for statement in command.body:
                self.steady_state += read_assignment(statement)
        else:
            return False
        self.size += _size(command)
        return True

    def _declare(self, command: Command) -> None:
        tokens, kind = command.tokens, _KINDS.get(command.keyword, command.keyword)
        trending = None
        for option, value in tokens.options().items():
            if trending or (command.keyword, option) not in _TRENDING:
                raise command.place.error(f"{command.keyword}({option}) is not supported.")
            trending = Trending(parse_rest(value), _TRENDING[command.keyword, option])
        if kind == "trend_var" and not trending:
            raise command.place.error(f"{command.keyword} needs its growth factor, in brackets.")
        while tokens:
            if tokens.accept(","):
                continue
            place, name = tokens.peek().place, tokens.name()
            if name in {*DECLARATIONS, *SOLVES, "model"} or (
                name in KEYWORDS and not tokens and place != command.place
            ):
                raise place.error(f"a ';' is missing before {name!r}.")
            if "." in name:
                raise place.error(f"the name {name[:80]!r} has a full stop in it.")
            if tokens.peek().kind == "tex":
                tokens.take()
            label = _text(tokens.options().get("long_name"))
            if command.keyword == "varexo_det":
                self.deterministic.add(name)
            if trending:
                self.trending[name] = trending
            self._add(name, Declared(kind, label, place))

    def _add(self, name: str, declared: Declared) -> None:
        if self.declared.setdefault(name, declared).kind != declared.kind:
            raise declared.place.error(f"{name} is already declared with {self.kind(name)}.")

    def _without_declarations(self, tokens: Tokens) -> Tokens:
        """Take in and take out each `|e`, `|x` and `|p`."""
        kept: list[Token] = []
        while tokens:
            kept.append(token := tokens.take())
            if token.kind == "name" and tokens.peek().text == "|" and tokens.peek(1).text in _LETTERS:
                tokens.take()
                self._add(token.text, Declared(_LETTERS[tokens.take().text], "", token.place))
        return Tokens(kept, tokens.place)

    def _read_equation(self, tokens: Tokens) -> None:
        tags: dict[str, Tokens] = {}
        while tokens.peek().text == "[":
            tags |= tokens.options("[", "]")
        for tag in ("bind", "relax"):
            if tag in tags:
                raise tokens.place.error(
                    f"the tag {tag} is for OccBin, which the lab does not have. For a bound, use an mcp tag "
                    "or [bounds]."
                )
        place = tokens.peek().place
        for tag, kind in _TAGS.items():
            if tag in tags:
                self._add(Tokens.of(_text(tags[tag]), place).name(), Declared(kind, "", place))
        tokens = self._without_declarations(tokens)
        if tokens.accept("#"):
            name = tokens.name()
            if name in self.declared or name in self.locals:
                raise place.error(f"{name} is declared twice.")
            tokens.expect("=")
            self.locals[name] = Written(name, parse_rest(tokens), place)
            return
        left = parse_expression(tokens)
        right = parse_expression(tokens) if tokens.accept("=") else Number(0.0)
        tokens.finish()
        if len(self.equations) >= MAX_NAMES:
            raise place.error(f"a model may have at most {MAX_NAMES} equations.")
        name = re.sub(r"\W+", "_", _text(tags.get("name")))[:60].strip("_")
        if re.fullmatch(r"eq\d+", name) or (name and any(name == other.name for other in self.equations)):
            name = ""
        only = next((tag for tag in ("static", "dynamic") if tag in tags), "")
        self.equations.append(WrittenEquation(name, left, right, place, only, _text(tags.get("mcp"))))


def read_assignment(tokens: Tokens) -> list[Written]:
    """Read `name = expression`, or `[one, other] = expression`, whose values no function of ours gives."""
    if not tokens.accept("["):
        name = tokens.name()
        tokens.expect("=")
        return [Written(name, parse_rest(tokens), tokens.place)]
    names = []
    while not tokens.accept("]"):
        names.append(tokens.name())
        tokens.accept(",")
    tokens.expect("=")
    value = parse_rest(tokens)
    return [Written(name, value, tokens.place) for name in names]


def _size(command: Command) -> int:
    return len(command.tokens.all) + sum(len(statement.all) for statement in command.body)


def _text(tokens: Tokens | None) -> str:
    return " ".join(tokens.peek().text.strip("'\"").split()) if tokens else ""
