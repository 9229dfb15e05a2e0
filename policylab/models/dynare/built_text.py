"""What can be told of the text that MATLAB puts together for `eval`, from the parts that are spelt out."""

import re
from collections.abc import Mapping

GAP = "?"  # stands for a part that is worked out
LONGEST = 2000

_PIECE = re.compile(r"""(?<![\w)\]}.'])'((?:[^']|'')*+)'|"([^"]*)"|([A-Za-z_][\w.]*+)""")
_RUNS = re.compile(r"(eval|evalc|evalin|feval)\s*\(\s*(?:'(?:base|caller)'\s*,)?(.*)", re.DOTALL)
_FORMAT = re.compile(r"%[-+.\d]*[a-z]")
_JOINERS = ("sprintf", "strcat", "horzcat")


def outline(expression: str, texts: Mapping[str, str]) -> str:
    """The quoted parts in order, with gaps between. `texts` has the outlines of variables."""
    parts = [
        single or double or ("" if name in ("", *_JOINERS) else texts.get(name, GAP))
        for single, double, name in _PIECE.findall(expression)
    ]
    joined = _FORMAT.sub(GAP, "".join(parts))
    return joined if len(joined) <= LONGEST else GAP


def runs_unknown_code(statement: str, texts: Mapping[str, str]) -> bool:
    """Whether it runs text that is no assignment, and whose first word is not spelt out."""
    if not (found := _RUNS.match(statement)):
        return False
    is_named = found[1] == "feval" and not found[2].lstrip().startswith("[")
    text = outline(found[2].partition(",")[0] if is_named else found[2], texts)
    return "=" not in text and GAP in re.split(r"[\s(;]", text.lstrip(), maxsplit=1)[0]
