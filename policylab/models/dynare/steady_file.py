"""A NAME_steadystate.m file beside the model. It is not run: the lab searches, and asks what it might set."""

import re
from pathlib import Path

from policylab.errors import InputError
from policylab.files.text import read_text
from policylab.models.dynare.companions import RUNS_TEXT, SETS_PARAMETERS, WORD, Companions
from policylab.models.dynare.matlab_syntax import parse_matlab
from policylab.models.dynare.places import Line, Place
from policylab.models.dynare.scanner import Scanner, sides
from policylab.models.dynare.structure import Structure, Written

# The usual file copies every parameter into a variable of its name, copies them back, and lists the levels.
_COPYING = re.compile(
    r"""(?P<reads>eval)\(\[\w+,?'=(?:M_\.)?params\(',?(?:int|num)2str\(\w+\),?'\);?'\]\)
    |eval\(\['ys\(',?(?:int|num)2str\(\w+\),?'(?:,1)?\)=[^=]*\]\)
    |eval\(\['(?:M_\.)?params\(',?(?:int|num)2str\(\w+\),?'(?:,1)?\)=',?
        (?:deblank\()?M_\.param_names[{(]\w+(?:,:)?[})]\)?,?';?'\]\)
    |eval\(\[options_\.instruments\{\w+\},?'=ys\([^=]*\]\)
    |params=(?:M_\.params|(?:NaN|nan|zeros)\([\w.,()]+\))""",
    re.VERBOSE,
)


class SteadyFile:
    def __init__(self, path: Path, structure: Structure, companions: Companions) -> None:
        self.name = path.name
        self.parameters: dict[str, Place] = {}  # those that it may set, with where
        self.formulas: list[Written] = []  # its plain assignments, which serve only to start the search
        lines = [
            Line(text, Place(path.name, at)) for at, text in enumerate(read_text(path).split("\n"), start=1)
        ]
        declared, is_open_ended = structure.names("parameters"), False
        for statement in Scanner(lines).as_matlab():
            text, place = statement.text, statement.place
            copying = _COPYING.fullmatch("".join(text.split()))
            if copying and copying["reads"] and not is_open_ended:
                self.parameters.clear()  # what was set before only told MATLAB that these are no functions
            is_open_ended |= bool(copying)
            if copying or statement.word == "function":
                continue
            target, value = sides(text)
            words, assigned = set(WORD.findall(text)), WORD.findall(target)
            reaches = [
                companions.reach(word) for word in words - {path.stem} if companions.text(word) is not None
            ]
            targets = assigned if target.startswith("[") else assigned[:1]
            may_set_any = bool(
                words & RUNS_TEXT
                or SETS_PARAMETERS.search(text)
                or {"params", "M_"} & set(targets)
                or any(one.model or one.everything for one in reaches)
            )
            is_open_ended |= may_set_any
            changed = {*assigned, *(name for one in reaches for name in one.names)}
            for name in declared:
                if may_set_any or name in changed:
                    self.parameters.setdefault(name, place)
            if target.isidentifier():
                try:
                    self.formulas.append(Written(target, parse_matlab(value), place))
                except InputError:
                    continue
