"""Write names, users' text and expressions so that Dynare reads them as they were meant."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from policylab.models.dynare.arithmetic import COMPARISONS
from policylab.models.syntax import Apply, Call, Expression, Number, Power, Product, Reference, Sum

MAX_NAME_LENGTH = 60
# A parameter is also a MATLAB variable, so it must not hide a keyword or anything that Dynare's driver uses.
_MATLAB_WORDS = """break case catch classdef continue do else elseif end endfor endfunction endif endwhile
    for function global if otherwise parfor persistent return spmd switch try until while M_ oo_ options_
    var_list_ tic0 toc zeros eye disp save exist mkdir filesep isempty lastwarn dynsec2hms stoch_simul"""


class Names:
    """Gives each name a spelling that Dynare accepts: its own, wherever that is possible."""

    def __init__(self, parameters: Iterable[str], others: Iterable[str]) -> None:
        wanted = {name: _spelt(name, True) for name in parameters} | {
            name: _spelt(name, False) for name in others
        }
        self._taken = {name for name, spelt in wanted.items() if name == spelt}
        self.spelt = {name: name if name == spelt else self.fresh(spelt) for name, spelt in wanted.items()}

    def fresh(self, stem: str) -> str:
        name = stem = _spelt(stem, True)
        count = 1
        while name in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name)
        return name


def _spelt(name: str, is_parameter: bool) -> str:
    letters = "".join(map(_in_ascii, unicodedata.normalize("NFKD", name)))
    spelt = re.sub(r"\W+", "_", letters)[:MAX_NAME_LENGTH]
    if not spelt[:1].isalpha() or spelt.startswith(("AUX_", "MULT_")):
        spelt = f"x{spelt}"
    is_reserved = spelt.lower() in _reserved() or (is_parameter and spelt in _MATLAB_WORDS.split())
    return f"{spelt}_" if is_reserved else spelt


def _in_ascii(character: str) -> str:
    if character.isascii():
        return character
    description = unicodedata.name(character, "")
    if description.startswith("GREEK"):
        word = description.split()[-1].replace("LAMDA", "LAMBDA")
        return word.capitalize() if character.isupper() else word.lower()
    return "" if unicodedata.combining(character) else "_"


@cache
def _reserved() -> frozenset[str]:
    _, words = files("policylab.models.dynare").joinpath("reserved.txt").read_text("ascii").split("\n", 1)
    return frozenset(words.split())


def plain(text: str) -> str:
    """Return text that is inert in a comment or between quotes, even to the macro processor."""
    kept = "".join(character if character.isprintable() else " " for character in text)
    return " ".join(re.sub(r"[@\\]|--\+|\*/|/\*", " ", re.sub("['\"]", "’", kept)).split())


def number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0").replace("inf", "Inf")


def written(expression: Expression) -> str:
    match expression:
        case Number(value):
            return number(value)
        case Reference(name, _, Number(shift)):
            return f"{name}({int(shift):+d})"
        case Reference(name):
            return name
        case Sum(added, subtracted):
            terms = [
                *(f"+ {written(term)}" for term in added),
                *(f"- {_factor(term)}" for term in subtracted),
            ]
            return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms)) or "0"
        case Product(factors, divisors):
            return "/".join(["*".join(map(_factor, factors)), *(_factor(one, Product) for one in divisors)])
        case Power(base, exponent):
            return "^".join(_factor(part, Product, Power) for part in (base, exponent))
        case Apply(name, _, (left, right)) if name in COMPARISONS:
            return f"({written(left)} {name} {written(right)})"
        case Apply(name, _, arguments) | Call(name, arguments):
            return f"{name}({', '.join(map(written, arguments))})"
    raise TypeError(expression)


def _factor(expression: Expression, *looser: type) -> str:
    text = written(expression)
    return f"({text})" if isinstance(expression, (Sum, *looser)) or text.startswith("-") else text
