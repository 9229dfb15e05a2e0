"""Expand the macro directives of a .mod file. Every line that comes out remembers where it was written."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from policylab.errors import InputError, unknown_name
from policylab.files.text import read_text
from policylab.models.dynare.macro_expressions import MacroParser, Macros, Node, parse_macro
from policylab.models.dynare.macro_values import show, truth
from policylab.models.dynare.places import Line, LocatedError, Place

MAX_DEPTH = 50
MAX_INCLUDE_DEPTH = 16
MAX_INCLUDES = 500
MAX_CHARACTERS = 1_000_000

_DIRECTIVE = re.compile(r"[ \t]*@#[ \t]*([A-Za-z]*)(.*)")
_SUBSTITUTION = re.compile(r'@\{((?:"[^"]*"|[^}"])*+)(\}?)')
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SIMPLE = ("define", "include", "includepath", "echo", "echomacrovars", "error", "line")


class _Directive(NamedTuple):
    word: str
    argument: str
    place: Place


@dataclass
class _Branch:
    head: _Directive
    body: list["_Item"] = field(default_factory=list)


_Item = Line | _Directive | list[_Branch]


def expand(text: str, path: Path) -> list[Line]:
    """Return the lines of the file at `path`, whose content is `text`, with every directive carried out."""
    expansion = _Expansion(path)
    expansion.run([*_command_line(text, path.name), *_nest(text, path.name)], depth=0)
    return expansion.lines


def _command_line(text: str, name: str) -> Iterator[_Directive]:
    """A first line such as `// --+ options: -Dflag=1 -Iparts +--` holds options for Dynare itself."""
    first_line = text.lstrip().partition("\n")[0]
    if found := re.match(r"//\s*--\+\s*options:([^+]*)\+--", first_line):
        for letter, argument in re.findall(r"(?<![^\s,])-([DI])([^\s,]+)", found[1]):
            word, argument = ("define", argument) if letter == "D" else ("includepath", f'"{argument}"')
            yield _Directive(word, argument, Place(name, 1))


def _items(text: str, name: str) -> Iterator[Line | _Directive]:
    lines = enumerate(text.split("\n"), start=1)
    for number, line in lines:
        place = Place(name, number)
        if not (found := _DIRECTIVE.match(line)):
            yield Line(line, place)
            continue
        parts = [found[2].rstrip()]
        while parts[-1].endswith("\\\\"):
            parts[-1:] = [parts[-1][:-2], next(lines, (0, ""))[1].rstrip()]
        yield _Directive(found[1].lower(), " ".join(parts), place)


def _nest(text: str, name: str) -> list[_Item]:
    """Put the lines between a directive and its end inside it."""
    top: list[_Item] = []
    opened: list[list[_Branch]] = []
    for item in _items(text, name):
        body = opened[-1][-1].body if opened else top
        if isinstance(item, Line) or item.word in _SIMPLE:
            body.append(item)
        elif item.word in _CLOSERS:
            opened.append([_Branch(item)])
            body.append(opened[-1])
            if len(opened) > MAX_DEPTH:
                raise item.place.error(f"macro directives may be nested at most {MAX_DEPTH} deep.")
        elif item.word not in ("else", "elseif", "endif", "endfor"):
            raise item.place.error(unknown_name("macro directive", item.word, [*_SIMPLE, *_CLOSERS, "else"]))
        elif not opened or (_CLOSERS[opened[-1][0].head.word] == "endfor") != (item.word == "endfor"):
            raise item.place.error(
                f"@#{item.word} has no @#{'for' if item.word == 'endfor' else 'if'} to go with."
            )
        elif item.word.startswith("end"):
            opened.pop()
        elif opened[-1][-1].head.word == "else":
            raise item.place.error(f"@#{item.word} cannot follow @#else.")
        elif item.word == "else" and item.argument.split()[:1] == ["if"]:
            raise item.place.error("write @#elseif as one word.")
        else:
            opened[-1].append(_Branch(item))
    if opened:
        head = opened[-1][0].head
        raise head.place.error(f"@#{head.word} has no @#{_CLOSERS[head.word]}.")
    return top


@contextmanager
def _at(place: Place) -> Iterator[None]:
    try:
        yield
    except LocatedError:
        raise
    except InputError as error:
        raise place.error(error) from None
    except RecursionError:
        raise place.error("a macro is nested too deeply, or calls itself without end.") from None


class _Expansion:
    def __init__(self, path: Path) -> None:
        self.lines: list[Line] = []
        self._macros = Macros()
        self._files = [path]
        self._folders = [path.parent]
        self._parsed: dict[str, Node] = {}
        self._includes = 0
        self._characters = 0

    def run(self, items: Sequence[_Item], depth: int) -> None:
        for item in items:
            place = item[0].head.place if isinstance(item, list) else item.place
            with _at(place):
                self._macros.spend(1)
                if depth > MAX_DEPTH:
                    raise InputError(f"macro directives may be nested at most {MAX_DEPTH} deep.")
                if isinstance(item, Line):
                    self._count(len(item.text) + 1)
                    self.lines.append(Line(_SUBSTITUTION.sub(self._substitute, item.text), place))
                elif isinstance(item, _Directive):
                    self._directive(item, depth)
                elif item[0].head.word == "for":
                    self._loop(item[0], depth)
                else:
                    self.run(next((one.body for one in item if self._holds(one.head)), []), depth + 1)

    def _count(self, characters: int) -> None:
        self._characters += characters
        if self._characters > MAX_CHARACTERS:
            raise InputError(
                f"with its macros expanded, a file may have at most {MAX_CHARACTERS:,} characters."
            )

    def _parser(self, text: str) -> MacroParser:
        self._macros.spend(len(text) // 4)
        return MacroParser(text)

    def _value(self, text: str) -> object:
        if text not in self._parsed:
            self._macros.spend(len(text) // 4)
            self._parsed[text] = parse_macro(text)
        return self._macros.evaluate(self._parsed[text])

    def _substitute(self, found: re.Match[str]) -> str:
        if not found[2]:
            raise InputError("@{ has no closing brace.")
        text = show(self._value(found[1]))
        self._count(len(text))
        return text

    def _holds(self, head: _Directive) -> bool:
        with _at(head.place):
            if head.word in ("ifdef", "ifndef"):
                return self._macros.is_defined(self._parser(head.argument).name()) == (head.word == "ifdef")
            return head.word == "else" or truth(self._value(head.argument))

    def _loop(self, branch: _Branch, depth: int) -> None:
        parser = self._parser(branch.head.argument)
        loop = parser.loop()
        parser.finish()
        for _ in self._macros.rounds(loop):
            self.run(branch.body, depth + 1)

    def _directive(self, directive: _Directive, depth: int) -> None:
        if directive.word == "define":
            self._define(self._parser(directive.argument))
        elif directive.word == "error":
            raise InputError(
                f"the file stops itself with @#error: {show(self._value(directive.argument))[:200]}"
            )
        elif directive.word == "includepath":
            self._count_include()
            self._folders.append(self._folders[0] / show(self._value(directive.argument)))
        elif directive.word == "include":
            self._include(show(self._value(directive.argument)), depth)

    def _define(self, parser: MacroParser) -> None:
        name = parser.name()
        if parser.accept("("):
            arguments = parser.names()
            parser.expect("=")
            self._macros.functions[name] = (arguments, parser.expression())
        else:
            self._macros.variables[name] = (
                self._macros.evaluate(parser.expression()) if parser.accept("=") else 1.0
            )
        parser.accept(";")
        parser.finish()

    def _count_include(self) -> None:
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            raise InputError(f"a file may have at most {MAX_INCLUDES} includes.")

    def _include(self, name: str, depth: int) -> None:
        self._count_include()
        candidates = [folder / name.replace("\\", "/") for folder in (*self._folders, self._files[-1].parent)]
        path = next(filter(os.path.isfile, candidates), None)
        if path is None:
            raise InputError(f"there is no file {name[:200]!r} to include.")
        if len(self._files) > MAX_INCLUDE_DEPTH:
            reason = f" {path.name} includes itself." if path in self._files else ""
            raise InputError(f"includes may be nested at most {MAX_INCLUDE_DEPTH} deep.{reason}")
        text = read_text(path)
        self._macros.spend(len(text) // 20)
        self._files.append(path)
        self.run(_nest(text, name), depth + 1)
        self._files.pop()
