"""Follow loose MATLAB just far enough to know that skipping the rest is safe.

Arithmetic on numbers and vectors, `load` and `set_param_value` are carried out. Whatever else a statement
might change becomes unknown, which is an error only if a later solve command depends on it.
"""

import re
from collections.abc import Callable
from pathlib import Path

from policylab.errors import InputError
from policylab.models.dynare import stored
from policylab.models.dynare.built_text import outline, runs_unknown_code
from policylab.models.dynare.companions import (
    RUNS_TEXT,
    SETS_PARAMETERS,
    WORD,
    WRITES_FILES,
    WRITES_MODEL,
    Companions,
)
from policylab.models.dynare.matlab_syntax import parse_matlab
from policylab.models.dynare.options import MATTERING, Options
from policylab.models.dynare.places import Place
from policylab.models.dynare.scanner import CLOSERS, OPENERS, Matlab, sides
from policylab.models.dynare.shocks import Shocks
from policylab.models.dynare.structure import DISCOUNT, Structure
from policylab.models.dynare.values import Cell, Values
from policylab.models.dynare.vectors import Matrix, Vectors, matrix
from policylab.models.dynare.workspace import Workspace
from policylab.models.syntax import Call, Number

_PATH = re.compile(r"\b[A-Za-z_]\w*+(?:\.[A-Za-z_]\w*+)*+")
_SET_PARAMETER = re.compile(r"""set_param_value\s*\(\s*['"](\w+)['"]\s*,(.*)\)""", re.DOTALL)
# Octave also assigns within an expression, as in `f(h = 3)` or `++h`.
_ASSIGNED_WITHIN = re.compile(r"[(,]\s*([A-Za-z_]\w*+)\s*[-+*/^]?=(?!=)|(?:\+\+|--)([A-Za-z_]\w*)")
_SOLVERS = re.compile(r"\b(stoch_simul|discretionary_policy|ramsey_policy|osr|resol)\s*\(")
_FINDS_STEADY_STATE = re.compile(
    r"\b(?:stoch_simul|\w+_policy|resol|steady_?|check|resid|evaluate_steady\w*)\b"
)
_DOES_NOTHING = frozenset(
    [
        "clc",
        "close",
        "clf",
        "figure",
        "drawnow",
        "tic",
        "toc",
        "pause",
        "more",
        "hold",
        "grid",
        "format",
        "warning",
        "skipline",
        "beep",
        "shg",
        "who",
        "whos",
        "return",
        "break",
        "continue",
        "else",
        "catch",
        "try",
        "otherwise",
        "do",
        "legend",
        "box",
        "subplot",
        "orient",
        "dbstop",
    ]
)
# Writing to these, or to a field of them, changes what a later command solves.
_DECISIVE = (
    *("M_.params", "M_.Sigma_e", "M_.Correlation_matrix", "M_.osr", "oo_.exo_steady_state", "optim_weights_"),
    *("options_.ramsey_policy", "options_.discretionary_policy", "options_.instruments", "options_.bandpass"),
    *("options_.ACES_solver", "options_.occbin", "options_.planner_discount", "oo_.exo_det_steady_state"),
)
# These are the start of a search for the steady state, and what a deterministic path is made of.
START = ("oo_.steady_state",)
PATH = (
    *START,
    "oo_.endo_simul",
    "oo_.exo_simul",
    "M_.det_shocks",
    "M_.endo_histval",
    "ys0_",
    "ex0_",
    "options_.periods",
    "M_.exo_histval",
)
# These say whether a path's bounds hold, and whether it is exact.
PATH_OPTIONS = ("lmmcp.status", "solve_algo", "stack_solve_algo", "linear_approximation")


class Bystander:
    def __init__(
        self, structure: Structure, values: Values, options: Options, shocks: Shocks, folder: Path
    ) -> None:
        self._structure, self._values, self._options, self._shocks = structure, values, options, shocks
        self.companions = Companions(folder)
        self.workspace = Workspace(values, self.companions)
        self.has_returned = False
        self.skipped: list[Place] = []
        self.notes: list[str] = []
        self.written: dict[str, Place] = {}  # where each of PATH was last written to
        self.path_options: dict[str, float | None] = {}  # those of PATH_OPTIONS that are set; None if unknown
        self.on_steady_state: Callable[[Place], None] = lambda place: None
        self._copies: dict[str, tuple[Cell, Options]] = {}  # of options_, by name
        self._saved: list[str] = []  # the skipped statements that write files
        self._has_model_text = False  # whether some text, if it were run, would write to the model
        self._texts: dict[str, str] = {}  # the outlines of the variables that were last set to text

    def read(self, statement: Matlab) -> None:
        text, place, word, controls = statement.text, statement.place, statement.word, self.workspace.controls
        if word in OPENERS:
            controls.append(place)
        elif word in CLOSERS:
            del controls[-1:]
        if solver := _SOLVERS.search(text):
            self.notes.append(f"{place}: {solver[1]} is called from MATLAB here, which makes no case.")
            if solver[1] == "osr":
                self.workspace.unsettle(place, "this MATLAB optimises parameters")
        if word == "return" and not controls:
            self.has_returned = True
            self.notes.append(f"{place}: the script ends at this 'return', as in Dynare.")
        elif word == "error" and not controls and not sides(text)[0]:
            raise place.error(f"the file stops here, with {text[:200]}.")
        elif setting := _SET_PARAMETER.fullmatch(text):
            self._set_parameter(setting[1], setting[2], place)
        elif not (self._load(text, place) or self._assign(text, place)):
            self.skipped.append(place)
            self.side_effects(word, text, place)

    def computed(self, name: str, text: str, place: Place) -> Cell:
        return self._worked_out(name, lambda vectors: vectors.value(parse_matlab(text)), text, place)

    def side_effects(self, word: str, text: str, place: Place) -> None:
        workspace, companions, words = self.workspace, self.companions, set(WORD.findall(text))
        if word in ("addpath", "cd"):
            companions.look_in(text)
            return
        reaches = [companions.reach(name) for name in words if companions.text(name) is not None]
        runs_text = word in RUNS_TEXT or bool(words & (RUNS_TEXT - {"load", "run", "source"}))
        target, value = sides(text)
        built, is_unknown = outline(value or text, self._texts), runs_unknown_code(text, self._texts)
        if target.isidentifier() and re.search("['\"]", value):
            self._texts[target] = built
        self._has_model_text |= bool(
            WRITES_MODEL.search(f"{text}\n{built}") or re.search(r"""['"]M_(?:\.params|['"])""", text)
        )
        is_hidden = word in ("run", "source") or (text == word and not companions.is_complete)
        is_known = reaches or word in (*_DOES_NOTHING, *CLOSERS) or word in self._values.workspace
        if (
            SETS_PARAMETERS.search(f"{text}\n{built}")
            or any(one.model for one in reaches)
            or (runs_text and self._has_model_text)
        ):
            workspace.unsettle(place, "this MATLAB may set parameters or shocks")
        elif word == "dynare" or (is_hidden and not is_known):
            workspace.unsettle(place, "this MATLAB runs a file that the lab cannot look at")
        elif is_unknown:
            workspace.unsettle(place, "this MATLAB runs text that is not spelt out, and may set parameters")
        if _FINDS_STEADY_STATE.search(text) or any(
            _FINDS_STEADY_STATE.search(companions.text(one) or "") for one in words
        ):
            self.on_steady_state(place)
        self._saved += [text] * bool(words & WRITES_FILES) + [""] * any(one.saves for one in reaches)
        if runs_text or any(one.everything or one.names & self._copies.keys() for one in reaches):
            self._copies.clear()
            workspace.forget_all(place)
        elif word in ("clear", "clearvars", "global"):
            is_listed = re.fullmatch(r"\w+(?:\s+(?!all\b)\w+)+", text)
            workspace.forget_among(words - {word} if is_listed else set(self._values.workspace), place)
        for reach in reaches:
            workspace.forget_among(reach.names, place)
        within = {one or other for one, other in _ASSIGNED_WITHIN.findall(text)}
        workspace.forget_among((within | {"ans"}) & self._values.workspace.keys(), place)

    def _worked_out(self, name: str, work: Callable[[Vectors], Matrix], text: str, place: Place) -> Cell:
        try:
            parse_matlab(text)
        except InputError:
            return self._values.unknown(name, place, f"{name} is set by MATLAB that the lab cannot run.")
        return self.workspace.guarded(self._values.worked_out(name, work, place, self._values.workspace.get))

    def _set_parameter(self, name: str, text: str, place: Place) -> None:
        if name != DISCOUNT and self._structure.kind(name) != "parameters":
            self.workspace.unsettle(
                place, f"set_param_value names {name[:80]!r}, which is not a declared parameter"
            )
        cell = self.computed(name, text, place)
        if cell.fault:
            self.side_effects("", text, place)
        self._values.assign(cell)

    def _assign(self, text: str, place: Place) -> bool:
        """Deal with an assignment, and say whether its value is known."""
        target, value = sides(text)
        if target.startswith("M_.Sigma_e") and self._set_covariance(target, value, place):
            return True
        if target == "options_" and self._restores_options(value):
            return False
        names = _PATH.findall(target)
        if (
            cell := self.computed(target, value, place)
            if _PATH.fullmatch(target)
            else self._part(target, value, place)
        ):
            self._write(cell)
            if value == "options_" and not self.workspace.controls:
                self._copies[target] = cell, self._options.saved()
            return (not cell.fault or cell.items is not None) and not target.startswith(
                ("options_", "M_", "oo_")
            )
        # Where one statement runs into another, as in `if a b = 1`, any of the names may be the one assigned.
        runs_on = "=" in target or (names and names[0] in (*OPENERS, "elseif", "case", "catch"))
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

    def _restores_options(self, name: str) -> bool:
        """Files often keep a copy of options_, and put it back."""
        if name not in self._copies or self.workspace.controls:
            return False
        cell, saved = self._copies[name]
        if self._values.workspace.get(name) is not cell:
            return False
        self._options.restore(saved)
        self.workspace.forget_among(["options_"], cell.place)
        return True

    def _part(self, target: str, value: str, place: Place) -> Cell | None:
        """A vector after `name(indices) = value`."""
        try:
            written = parse_matlab(target)
        except InputError:
            return None
        if not (isinstance(written, Call) and _PATH.fullmatch(name := written.function)):
            return None
        if name.startswith(("options_", "M_", "oo_")) or name in (*OPENERS, "elseif"):
            return None

        def changed(vectors: Vectors) -> Matrix:
            is_new = name not in self._values.workspace and self._values.shadow(name, False) is None
            table = matrix([]) if is_new else vectors.value(parse_matlab(name))
            return vectors.with_items(table, written.arguments, vectors.value(parse_matlab(value)))

        return self._worked_out(name, changed, value, place)

    def _set_covariance(self, target: str, value: str, place: Place) -> bool:
        """The whole of M_.Sigma_e, or one variance."""
        cell = self.computed("M_.Sigma_e", value, place)
        if target == "M_.Sigma_e":
            return (cell.items is not None or not cell.fault) and self._shocks.set_matrix(cell)
        found = re.fullmatch(r"M_\.Sigma_e\s*\(\s*(\d{1,4})\s*,\s*\1\s*\)", target)
        return bool(found and not cell.fault and self._shocks.set_variance(int(found[1]) - 1, cell))

    def _load(self, text: str, place: Place) -> bool:
        target, value = sides(text)
        if not re.match(r"load\b", value if target else text) or (target and not _PATH.fullmatch(target)):
            return False
        try:
            path, contents, is_text = stored.load(value if target else text, self.companions)
            if any(
                path.stem in one or not re.match(r"""\w+(?:\s+\w|\s*\(\s*['"])""", one) for one in self._saved
            ):
                raise InputError("skipped MATLAB may have written its file")
        except InputError as error:
            if target:
                return False
            if re.search(r"_results|\bM_\b", text):
                self.workspace.unsettle(place, "this MATLAB loads another run's model")
            self.skipped.append(place)
            self.workspace.forget_all(place, f"a load that the lab cannot follow as {error}")
            return True
        if target and not is_text:
            self._write(self._values.unknown(target, place, f"{target} is a structure without that field."))
        for name, numbers in contents.items():
            name = name if not target else target if is_text else f"{target}.{name}"
            if numbers is None:
                cell = self._values.unknown(
                    name, place, f"{name} in {path.name} is not a small array of numbers."
                )
            else:
                items = matrix([[Number(number) for number in row] for row in numbers.tolist()])
                cell = self._values.holding(name, items, place)
            self._write(self.workspace.guarded(cell), is_loaded=True)
        return True

    def _write(self, cell: Cell, is_loaded: bool = False) -> None:
        name, values = cell.name, self._values

        def touches(field: str) -> bool:
            return f"{field}.".startswith(f"{name}.") or name.startswith(f"{field}.")

        for option in PATH_OPTIONS:
            if touches(f"options_.{option}"):
                is_known = name == f"options_.{option}" and not cell.fault
                self.path_options[option] = cell.value if is_known else None
        repeats_ramsey = name == "options_.ramsey_policy" and cell.value and self._structure.free_variables
        if any(map(touches, _DECISIVE)) and not repeats_ramsey:
            self.workspace.unsettle(cell.place, f"this MATLAB writes to {name}")
        elif name.removeprefix("options_.") in MATTERING and name.startswith("options_."):
            self._options.assign(name.removeprefix("options_."), cell)
        self._copies.pop(name.partition(".")[0], None)
        self._texts.pop(name, None)
        self.written |= dict.fromkeys(filter(touches, PATH), cell.place)
        self.workspace.write(
            name, cell if self._structure.kind(name).startswith("var") else values.unless_fixed(cell)
        )
        is_parameter = self._structure.kind(name) == "parameters" and name in values.parameters
        if is_parameter and not self.workspace.controls:
            how = "load sets only MATLAB's variables" if is_loaded else "the line starts as MATLAB"
            self.notes.append(
                f"{cell.place}: {how}, so, as in Dynare, it leaves the parameter {name} as it was."
            )
