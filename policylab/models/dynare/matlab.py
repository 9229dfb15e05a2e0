"""Follow loose MATLAB just far enough to know that skipping it is safe.

Arithmetic assignments and `set_param_value` are carried out. Whatever else a statement might change becomes
unknown, which is an error only if a later solve command depends on it.
"""

import os
import re
from pathlib import Path

from policylab.errors import InputError
from policylab.files.text import read_text
from policylab.models.dynare.expressions import parse_rest
from policylab.models.dynare.options import MATTERING, Options
from policylab.models.dynare.places import LocatedError, Place
from policylab.models.dynare.scanner import Matlab
from policylab.models.dynare.structure import Structure
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Cell, Values

LONGEST_FORMULA = 10_000

_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "do", "function", "unwind_protect")
_CLOSERS = ("end", "until", "end_try_catch", "end_unwind_protect", *(f"end{word}" for word in _OPENERS))
_WORD = re.compile(r"[A-Za-z_]\w*")
_PATH = re.compile(r"\b[A-Za-z_]\w*+(?:\.[A-Za-z_]\w*+)*+")
_PIECE = re.compile(r"""(?<![\w)\]}.'])'[^']*'|"[^"]*"|[=<>~!]=|\+\+$|--$|[][(){}=]""")
_SET_PARAMETER = re.compile(r"""set_param_value\s*\(\s*['"](\w+)['"]\s*,(.*)\)""", re.DOTALL)
_SETS_PARAMETERS = re.compile(r"\b(?:set_param_value|set_all_parameters|set_parameters|set_shocks_param)\b")
_WRITES_MODEL = re.compile(r"\bM_\.(?:params|Sigma_e)\b[^=\n;]{0,200}=(?!=)")
_SOLVERS = re.compile(r"\b(stoch_simul|discretionary_policy|ramsey_policy|osr|resol)\s*\(")
_RUNS_TEXT = ("eval", "evalin", "evalc", "assignin", "load", "run", "source")
# Writing to these, or to a field of them, changes what a later command solves.
_DECISIVE = (
    *("M_.params", "M_.Sigma_e", "M_.Correlation_matrix", "M_.osr", "oo_.exo_steady_state", "Sigma_e"),
    *("options_.ramsey_policy", "options_.discretionary_policy", "options_.instruments", "options_.bandpass"),
    *("options_.ACES_solver", "options_.occbin", "options_.planner_discount", "optim_weights_"),
)


class Bystander:
    def __init__(self, structure: Structure, values: Values, options: Options, folder: Path) -> None:
        self._structure, self._values, self._options, self._folder = structure, values, options, folder
        self.controls: list[Place] = []  # the ifs and loops that are open
        self.hazard: LocatedError | None = None  # why no solve command can be answered from here on
        self.has_returned = False
        self.skipped: list[Place] = []
        self.notes: list[str] = []
        self._files: dict[str, str] = {}
        self._families: dict[str, set[str]] = {}  # each structure's fields, by their dotted names

    def unsettle(self, place: Place, what: str) -> None:
        self.hazard = self.hazard or place.error(
            f"{what}, so the lab cannot tell what a later solve command would use. "
            "Remove it, or move it to the end."
        )

    def guarded(self, cell: Cell) -> Cell:
        """Inside an if or a loop, an assignment may or may not happen."""
        if not self.controls:
            return cell
        fault = (
            f"{cell.name} is set inside a MATLAB if or loop, which the lab does not run. Use @#if or @#for."
        )
        return self._values.unknown(cell.name, cell.place, fault)

    def read(self, statement: Matlab) -> None:
        text, place = statement
        word = found[0] if (found := _WORD.match(text)) else ""
        if word in ("else", "try", "otherwise", "do") and text != word:
            self.read(Matlab(word, place))
            self.read(Matlab(re.sub(r"^(?:(?:else|otherwise)\s+)+|^\w+\s*", "", text, count=1), place))
            return
        if word in _OPENERS:
            self.controls.append(place)
        elif word in _CLOSERS:
            del self.controls[-1:]
        if solver := _SOLVERS.search(text):
            self.notes.append(f"{place}: {solver[1]} is called from MATLAB here, which makes no case.")
            if solver[1] == "osr":
                self.unsettle(place, "this MATLAB optimises parameters")
        if word == "return" and not self.controls:
            self.has_returned = True
            self.notes.append(f"{place}: the script ends at this 'return', as in Dynare.")
        elif setting := _SET_PARAMETER.fullmatch(text):
            self._set_parameter(setting[1], setting[2], place)
        elif not self._assign(text, place):
            self.skipped.append(place)
            self._side_effects(word, text, place)

    def _computed(self, name: str, text: str, place: Place) -> Cell:
        try:
            written = parse_rest(Tokens.of(text if len(text) <= LONGEST_FORMULA else "", place))
        except InputError:
            return self._values.unknown(name, place, f"{name} is set by MATLAB that the lab cannot run.")
        return self.guarded(self._values.compute(name, written, place, self._values.workspace.get))

    def _set_parameter(self, name: str, text: str, place: Place) -> None:
        if name != "optimal_policy_discount_factor" and self._structure.kind(name) != "parameters":
            self.unsettle(place, f"set_param_value names {name[:80]!r}, which is not a declared parameter")
        self._values.assign(self._computed(name, text, place))

    def _assign(self, text: str, place: Place) -> bool:
        """Deal with an assignment, and say whether its value is known."""
        target, value = _sides(text)
        if _PATH.fullmatch(target):
            cell = self._computed(target, value, place)
            self._write(cell)
            return not cell.fault and not target.startswith(("options_", "M_", "oo_"))
        names = _PATH.findall(target)
        # Where one statement runs into another, as in `if a b = 1`, any of the names may be the one assigned.
        runs_on = "=" in target or (names and names[0] in (*_OPENERS, "elseif", "case", "catch"))
        if not runs_on and not target.startswith("["):
            names = names[:1]
        elif _SOLVERS.match(value) or value.startswith("evaluate_"):
            # Dynare's own functions hand back its structures as they got them.
            names = [name for name in names if name not in ("M_", "oo_", "options_")]
        for name in names:
            self._write(
                self._values.unknown(name, place, f"{name} is set by MATLAB that the lab cannot run.")
            )
        return False

    def _write(self, cell: Cell) -> None:
        name, values = cell.name, self._values
        if any(f"{one}.".startswith(f"{name}.") or name.startswith(f"{one}.") for one in _DECISIVE):
            self.unsettle(cell.place, f"this MATLAB writes to {name}")
        elif name.removeprefix("options_.") in MATTERING and name.startswith("options_."):
            self._options.set(name.removeprefix("options_."), None if cell.fault else cell.value, cell.place)
        family = self._families.setdefault(name.partition(".")[0], set())
        values.spend(len(family))
        self._forget([one for one in family if one.startswith(f"{name}.")], cell.place)
        family.add(name)
        values.workspace[name] = (
            cell if self._structure.kind(name).startswith("var") else values.unless_fixed(cell)
        )
        if self._structure.kind(name) == "parameters" and name in values.parameters and not self.controls:
            self.notes.append(
                f"{cell.place}: the line starts as MATLAB, so, as in Dynare, it leaves the "
                f"parameter {name} as it was."
            )

    def _side_effects(self, word: str, text: str, place: Place) -> None:
        called = {name: self._file(name) for name in _WORD.findall(text)[:100]}
        runs_text = word in _RUNS_TEXT or "evalc" in called
        hidden = "\n".join([*called.values(), text if runs_text else ""])
        if _SETS_PARAMETERS.search(text + hidden) or _WRITES_MODEL.search(hidden):
            self.unsettle(place, "this MATLAB may set parameters or shocks")
        elif word == "load" and re.search(r"_results|\bM_\b", text):
            self.unsettle(place, "this MATLAB loads another run's model")
        is_script = called.get(word) and not re.search(r"^[ \t]*function\b", called[word], re.MULTILINE)
        if runs_text or is_script:
            self._forget(list(self._values.workspace), place)

    def _forget(self, names: list[str], place: Place) -> None:
        workspace = self._values.workspace
        self._values.spend(len(names))
        for name in names:
            if name in workspace and not workspace[name].fault:
                fault = f"this MATLAB, which the lab cannot run, may change {name}, and a later line uses it."
                workspace[name] = self._values.unless_fixed(self._values.unknown(name, place, fault))

    def _file(self, name: str) -> str:
        """Return what matters in the user's own name.m beside the .mod file: nothing, if there is none."""
        if name not in self._files:
            path = self._folder / f"{name}.m"
            text = re.sub("%.*", "", read_text(path)) if os.path.isfile(path) else ""
            signs = (_SETS_PARAMETERS, _WRITES_MODEL, re.compile(r"^[ \t]*function\b", re.MULTILINE), _WORD)
            self._files[name] = "\n".join(found[0] for sign in signs if (found := sign.search(text)))
        return self._files[name]


def _sides(text: str) -> tuple[str, str]:
    """Split an assignment at its last '='. Anything else has two empty sides."""
    depth, start, end = 0, 0, len(text)
    for found in _PIECE.finditer(text):
        depth += (found[0] in ("(", "[", "{")) - (found[0] in (")", "]", "}"))
        if found[0] in ("=", "++", "--") and (not depth or text.startswith(("for(", "for ("))):
            start, end = found.span()
    return text[:start].strip(), text[end:].strip()
