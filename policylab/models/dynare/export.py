"""Write a calibrated model and its policy as a .mod file that Dynare solves to the same numbers."""

import textwrap
from collections.abc import Iterable, Iterator

from policylab.errors import InputError, choose
from policylab.models.calibration import Calibration
from policylab.models.dynare.arithmetic import evaluate
from policylab.models.dynare.commands import solve_commands
from policylab.models.dynare.flat import FlatEquation, FlatModel
from policylab.models.dynare.preview import SOLVERS, Preview
from policylab.models.dynare.spelling import plain, written
from policylab.models.linearised import linearised
from policylab.models.model import calibrate
from policylab.models.syntax import Number, Product, Reference, Sum

WIDTH = 110
EXPANDED = ("// The model is nonlinear. This is its linear-quadratic form, at these parameter values.",)


def to_mod(calibration: Calibration, policy: str, title: str = "") -> str:
    """Return the text of a .mod file. `policy` is "commitment", "discretion" or "rule"."""
    policy = choose("policy for Dynare", policy, SOLVERS)
    _check_policy(calibration, policy)
    is_expanded = calibration.system.is_nonlinear and policy != "rule"
    if is_expanded:
        calibration = calibrate(linearised(calibration), {})
    model = FlatModel(calibration, with_rules=policy == "rule")
    preview = Preview(calibration, policy)
    if preview.has_trend:
        if calibration.system.is_nonlinear:
            raise InputError("A variable of this nonlinear model has a trend, which Dynare cannot carry.")
        _detrend(model, model.levels(preview.means))
    # The commands come first: stating an objective may add variables and equations.
    commands = solve_commands(model, preview)
    _mention_every_shock(model)
    source = calibration.system.source
    sections = [
        [
            *_header(model, title or source.title or source.name, policy, preview.has_trend),
            *EXPANDED * is_expanded,
        ],
        _declarations(model),
        (f"{name} = {written(formula)};" for name, formula in model.parameters.items()),
        _model_block(model, calibration.system.is_nonlinear),
        _shocks_block(model),
        commands,
    ]
    return "\n\n".join(filter(None, ("\n".join(map(_wrapped, section)) for section in sections))) + "\n"


def _check_policy(calibration: Calibration, policy: str) -> None:
    system = calibration.system
    can_choose = len(system.variables) > len(system.equations)
    if policy == "rule" and can_choose and not system.rules:
        raise InputError(
            f"The policy 'rule' needs a rule for each instrument, and {system.source.name} has none."
        )
    if policy != "rule" and not (can_choose and "loss" in system.objectives):
        raise InputError(
            f"The policy {policy!r} needs an instrument and a loss; {system.source.name} lacks one."
        )


def _detrend(model: FlatModel, levels: dict[str, float]) -> None:
    """Dynare needs a steady state. Taking a trend out of a variable changes only the equations' constants."""
    for index, (left, right, name) in enumerate(model.equations):
        gap = evaluate(Sum((right,), (left,)), levels.__getitem__)
        if abs(gap) > 1e-10:
            model.equations[index] = FlatEquation(left, Sum((right,), (Number(round(gap, 13)),)), name)


def _mention_every_shock(model: FlatModel) -> None:
    """Dynare wants at least one shock, and every shock in some equation."""
    if not model.shocks:
        model.shocks[model.names.fresh("no_shock")] = Number(0.0)
    if idle := tuple(map(Reference, model.unused_shocks())):
        zero, last = model.names.fresh("no_effect"), model.equations[-1]
        model.parameters[zero] = Number(0.0)
        model.equations[-1] = last._replace(right=Sum((last.right, Product((Reference(zero), Sum(idle))))))


def _header(model: FlatModel, title: str, policy: str, has_trend: bool) -> Iterator[str]:
    yield f"// Written by policylab. Policy: {policy}."
    yield f"// {plain(title)}"
    if renamed := [f"{plain(name)} is {spelt}" for name, spelt in model.names.spelt.items() if name != spelt]:
        yield f"// Dynare does not accept some of the names, so {', '.join(renamed)}."
    if has_trend:
        yield "// A variable has a trend, which Dynare cannot carry. It stands here for its deviation from"
        yield "// that trend, at these parameter values: hence the number subtracted in its equation."
    if model.correlations:
        yield "// Dynare orthogonalises correlated shocks for its responses; the lab moves one innovation"
        yield "// alone. Remove the corr lines to get the lab's responses. Keep them for its volatilities."


def _declarations(model: FlatModel) -> Iterator[str]:
    groups: dict[str, Iterable[str]] = {
        "var": model.variables,
        "varexo": model.shocks,
        "parameters": model.parameters,
    }
    for keyword, names in groups.items():
        entries = [
            f"  {name} (long_name='{label}')"
            if (label := plain(model.labels.get(name, ""))[:200])
            else f"  {name}"
            for name in names
        ]
        if any("(" in entry for entry in entries):
            yield from (keyword, *entries[:-1], f"{entries[-1]};")
        elif entries:
            yield f"{keyword} {' '.join(names)};"


def _model_block(model: FlatModel, is_nonlinear: bool) -> Iterator[str]:
    yield "model;" if is_nonlinear else "model(linear);"
    yield from (f"  # {name} = {written(form)};" for name, form in model.locals.items())
    for left, right, name in model.equations:
        yield from [f"  [name='{plain(name)}']"] * bool(name)
        yield f"  {written(left)} = {written(right)};"
    yield "end;"


def _shocks_block(model: FlatModel) -> Iterator[str]:
    yield "shocks;"
    yield from (f"  var {name}; stderr {written(std)};" for name, std in model.shocks.items())
    yield from (f"  corr {one}, {other} = {written(value)};" for one, other, value in model.correlations)
    yield "end;"


def _wrapped(line: str) -> str:
    if "'" in line:
        return line
    indent = "// " if line.startswith("//") else "      "
    return textwrap.fill(
        line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
