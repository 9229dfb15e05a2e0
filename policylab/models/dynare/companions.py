"""The user's own .m files, which are never run, but are read for what they might change."""

import os
import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from policylab.errors import InputError
from policylab.files.text import read_text
from policylab.models.dynare.built_text import runs_unknown_code

MAX_FILES = 200
MAX_FOLDERS = 200

WORD = re.compile(r"[A-Za-z_]\w*")
SETS_PARAMETERS = re.compile(
    r"\b(?:set_param_value|set_all_parameters|set_parameters|set_shocks_param|load_params_and_steady_state"
    r"|dynare_estimation)\b"
)
_FIELDS = (
    r"M_\.(?:params|Sigma_e|det_shocks)|oo_\.exo_steady_state|options_\.(?:loglinear|qz_criterium|\w*_filter)"
)
WRITES_MODEL = re.compile(
    rf"\b(?:{_FIELDS})\b(?:\s*\((?:[^()\n]|\([^\n]{{0,200}}?\)){{0,200}}\))?\s*[-+*/]?=(?!=)"
)
RUNS_TEXT = frozenset({"eval", "evalin", "evalc", "assignin", "load", "run", "source"})
WRITES_FILES = frozenset({"save", "dlmwrite", "csvwrite", "writematrix", "fopen", "copyfile", "movefile"})
_REPLACES_MODEL = re.compile(r"^[ \t]*M_\s*=(?!=)", re.MULTILINE)
_FUNCTION = re.compile(r"\A\s*function\b")
_COMMENT = re.compile(r"""(?<![\w)\]}.'])('[^'\n]*')|[%#].*""")


class Reach(NamedTuple):
    """What running some of these files might change."""

    model: bool = False
    everything: bool = False  # in the workspace
    names: frozenset[str] = frozenset()
    saves: bool = False  # whether it writes files


class Companions:
    def __init__(self, folder: Path) -> None:
        self.folder, self._folders = folder, [folder]
        self.is_complete = True  # whether MATLAB looks in no folder that the lab does not
        self._texts: dict[str, str | None] = {}
        self._reaches: dict[str, Reach] = {}

    def look_in(self, text: str) -> None:
        """Follow an `addpath` or a `cd`, as far as its folders are spelt out."""
        arguments = text.partition("path" if text.startswith("addpath") else "cd")[2]
        names = re.findall(r"""['"]([^'"]*)['"]""", arguments) if "(" in arguments else arguments.split()
        rest = re.sub(r"""['"][^'"]*['"]|genpath|[\s(),]""", "", arguments) if "(" in arguments else ""
        self.is_complete &= not rest
        for name in names:
            top = self.folder / name.strip("'\"").replace("\\", "/").replace("\0", "")
            self.is_complete &= os.path.isdir(top)
            below = islice(os.walk(top), MAX_FOLDERS) if "genpath" in text else ()
            self._folders = [*self._folders, top, *(Path(inner) for inner, _, _ in below)][:MAX_FOLDERS]
        self._texts, self._reaches = {}, {}

    def find(self, file_name: str) -> Path | None:
        return next(
            (folder / file_name for folder in self._folders if os.path.isfile(folder / file_name)), None
        )

    def text(self, name: str) -> str | None:
        """name.m without its comments, if there is such a file. One that cannot be read might do anything."""
        if name not in self._texts:
            try:
                path = self.find(f"{name}.m")
                self._texts[name] = _COMMENT.sub(r"\1", read_text(path)) if path else None
            except InputError:
                self._texts[name] = "set_param_value"
        return self._texts[name]

    def reach(self, name: str) -> Reach:
        """Of a file and of all that it calls. A function has a workspace of its own, but for its globals."""
        if name not in self._reaches:
            model, everything, saves, names = False, False, False, set[str]()
            pending, seen = [(name, True)], set()
            while pending:
                if (entry := pending.pop()) in seen or (text := self.text(entry[0])) is None:
                    continue
                seen.add(entry)
                words, is_shared = set(WORD.findall(text)), entry[1] and not _FUNCTION.match(text)
                shared = set(WORD.findall(" ".join(re.findall(r"\bglobal\b.*", text))))
                has_model = is_shared or bool(
                    {"M_", "oo_", "options_"} & shared or {"evalin", "assignin"} & words
                )
                model |= bool(SETS_PARAMETERS.search(text)) or len(seen) > MAX_FILES
                model |= has_model and bool(WRITES_MODEL.search(text) or _REPLACES_MODEL.search(text))
                model |= has_model and bool(re.search(r"(?:eval|assignin).*'(?:M_\.params|M_')", text))
                model |= has_model and any(runs_unknown_code(line.strip(), {}) for line in text.split("\n"))
                everything |= bool(words & (RUNS_TEXT | {"clear"} if is_shared else {"evalin", "assignin"}))
                saves |= bool(words & WRITES_FILES)
                names |= words if is_shared else shared
                pending += [(word, is_shared) for word in words] * (len(seen) <= MAX_FILES)
            self._reaches[name] = Reach(model, everything, frozenset(names), saves)
        return self._reaches[name]
