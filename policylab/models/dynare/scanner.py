"""Cut a file into Dynare's statements and MATLAB's, by the rule that Dynare uses.

A statement that starts with a keyword or a parameter is Dynare's, and runs to its semicolon. Anything else is
MATLAB to the end of the line.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import accumulate
from typing import NamedTuple

from policylab.models.dynare.keywords import BLOCKS, KEYWORDS, REFUSED
from policylab.models.dynare.places import Line, Place
from policylab.models.dynare.tokens import TOKEN, Token, Tokens

MAX_TOKENS = 200_000
MAX_STATEMENTS = 20_000

OPENERS = ("if", "for", "parfor", "while", "switch", "try", "do", "function", "unwind_protect")
CLOSERS = ("end", "until", "end_try_catch", "end_unwind_protect", *(f"end{word}" for word in OPENERS))

_WORD = re.compile(r"[A-Za-z_]\w*")
_SIDE_PIECE = re.compile(r"""(?<![\w)\]}.'])'[^']*'|"[^"]*"|[=<>~!]=|\+\+$|--$|[][(){}=]""")
_GAP = re.compile(r"(?:[\s;\x1a]+|(?://|%)[^\n]*|/\*(?s:.*?)\*/)*+")
_START = re.compile(r"[ \t]*([A-Za-z_]\w*+)(\s*=(?!=)|\.|\s*\(\s*(?:M_|var_list_)\s*[,)])?")
_VERBATIM_END = re.compile(r"\bend\s*;", re.IGNORECASE)
_MATLAB_PIECE = re.compile(
    r"""(?P<blank>^[ \t]*[%\#]\{[ \t]*$(?s:.*?)(?:^[ \t]*[%\#]\}|\Z)|(?://|%|\#)[^\n]*
    |/\*(?s:.*?)(?:\*/|\Z)|\.\.\.[^\n]*\n?)
    |(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"|\w+|(?s:.)""",
    re.VERBOSE | re.MULTILINE,
)


class Command(NamedTuple):
    """A Dynare statement. An assignment to a parameter has the keyword "="; a block has a body."""

    keyword: str
    tokens: Tokens
    place: Place
    body: tuple[Tokens, ...] = ()

    def afresh(self) -> "Command":
        """A loop reads the same command again."""
        return self._replace(tokens=copy(self.tokens), body=tuple(map(copy, self.body)))


class Matlab(NamedTuple):
    text: str
    place: Place

    @property
    def word(self) -> str:
        return found[0] if (found := _WORD.match(self.text)) else ""


def sides(text: str) -> tuple[str, str]:
    """Split a MATLAB assignment at its last '='. Anything else has two empty sides."""
    depth, start, end = 0, 0, len(text)
    for found in _SIDE_PIECE.finditer(text):
        depth += (found[0] in ("(", "[", "{")) - (found[0] in (")", "]", "}"))
        if found[0] in ("=", "++", "--") and (not depth or text.startswith(("for(", "for ("))):
            start, end = found.span()
    return text[:start].strip(), text[end:].strip()


class Scanner:
    def __init__(self, lines: Sequence[Line]) -> None:
        self._text = "\n".join(line.text for line in lines)
        self._starts = list(accumulate((len(line.text) + 1 for line in lines), initial=0))
        self._places = [line.place for line in lines]
        self._position = 0
        self._tokens = 0
        self.parameters: set[str] = set()  # the reader adds to these as they are declared

    def __iter__(self) -> Iterator[Command | Matlab]:
        for count, statement in enumerate(self._statements()):
            if count >= MAX_STATEMENTS:
                raise statement.place.error(f"a file may have at most {MAX_STATEMENTS:,} statements.")
            yield statement

    def as_matlab(self) -> Iterator[Matlab]:
        """The statements of a file that is all MATLAB."""
        return self._matlab(len(self._text), is_verbatim=True)

    def _statements(self) -> Iterator[Command | Matlab]:
        while self._skip_gap():
            place, start = self._place(), _START.match(self._text, self._position)
            if keyword := self._keyword():
                if keyword in REFUSED:
                    raise place.error(f"{keyword} is not supported: {REFUSED[keyword]}.")
                tokens = self._statement()
                tokens.take()
                if keyword == "verbatim":
                    yield from self._verbatim()
                else:
                    yield Command(
                        keyword, tokens, place, self._body(keyword, place) if keyword in BLOCKS else ()
                    )
            elif start and start[1] in self.parameters and (start[2] or "").endswith("="):
                yield Command("=", self._statement(), place)
            elif start and start[1] == "Sigma_e" and (start[2] or "").endswith("="):
                # Its rows end in semicolons, so it is cut out as MATLAB is.
                text = next(self._matlab(len(self._text), is_verbatim=False)).text
                yield Command("Sigma_e", Tokens([Token("string", text, place)], place), place)
            else:
                yield from self._matlab(len(self._text), is_verbatim=False)

    def _place(self) -> Place:
        return self._places[min(bisect_right(self._starts, self._position), len(self._places)) - 1]

    def _skip_gap(self) -> bool:
        gap = _GAP.match(self._text, self._position)
        self._position = gap.end() if gap else self._position
        if self._text.startswith("/*", self._position):
            raise self._place().error("the comment that starts with /* is never closed.")
        return self._position < len(self._text)

    def _keyword(self) -> str:
        """Return the keyword that comes next, unless it is used as MATLAB would use it."""
        start = _START.match(self._text, self._position)
        return start[1].lower() if start and start[1].lower() in KEYWORDS and not start[2] else ""

    def _statement(self) -> Tokens:
        place, tokens = self._place(), list[Token]()
        for found in TOKEN.finditer(self._text, self._position):
            if found.lastgroup == "blank":
                continue
            if found[0] == ";":
                self._position = found.end()
                return Tokens(tokens, place)
            self._position, self._tokens = found.start(), self._tokens + 1
            if found[0] == "/*":
                raise self._place().error("the comment that starts with /* is never closed.")
            if self._tokens > MAX_TOKENS:
                raise self._place().error(f"a file may have at most {MAX_TOKENS:,} words and symbols.")
            tokens.append(Token(found.lastgroup or "", found[0], self._place()))
        raise place.error("the statement has no closing ';'.")

    def _body(self, keyword: str, place: Place) -> tuple[Tokens, ...]:
        body: list[Tokens] = []
        while self._skip_gap():
            statement = self._statement()
            if statement.accept("end"):
                statement.finish()
                return tuple(body)
            if statement.all and statement.all[-1].text.lower() == "end":
                raise statement.all[-2].place.error("a ';' is missing before 'end'.")
            body += [statement] if statement else []
        raise place.error(f"the {keyword} block has no 'end;'.")

    def _verbatim(self) -> Iterator[Matlab]:
        end = _VERBATIM_END.search(self._text, self._position)
        # As in Dynare, a block that is never closed runs to the end of the file.
        yield from self._matlab(end.start() if end else len(self._text), is_verbatim=True)
        self._position = end.end() if end else len(self._text)

    def _matlab(self, end: int, is_verbatim: bool) -> Iterator[Matlab]:
        """Yield the statements up to `end` or, outside a verbatim block, those of one line."""
        pieces: list[str] = []
        place, depth = self._place(), 0
        for found in _MATLAB_PIECE.finditer(self._text, self._position, end):
            piece = " " if found.lastgroup else found[0]
            if not pieces:
                self._position = found.start()
                place = self._place()
            self._position = found.end()
            depth = max(depth + (piece in ("(", "[", "{")) - (piece in (")", "]", "}")), 0)
            if piece == "\n" and depth and not is_verbatim and self._keyword():
                raise place.error("a bracket in this MATLAB statement is never closed.")
            if piece in (";", ",", "\n") and not depth:
                if pieces:
                    yield Matlab("".join(pieces).strip(), place)
                pieces = []
                if not is_verbatim and (piece == "\n" or self._keyword()):
                    return
            elif pieces or not piece.isspace():
                pieces.append(piece)
        if pieces:
            yield Matlab("".join(pieces).strip(), place)
