"""Write a calibrated model and its policy as a .mod file that Dynare solves to the same numbers."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from policylab.errors import InputError, NoSolutionError, choose
from policylab.models.calibration import Calibration
from policylab.models.dynare.arithmetic import evaluate
from policylab.models.dynare.flat import FlatEquation, FlatModel
from policylab.models.dynare.objective import Restatement
from policylab.models.dynare.spelling import number, plain, written
from policylab.models.forms import CONSTANT
from policylab.models.scalars import Scalar
from policylab.models.syntax import Number, Product, Reference, Sum
from policylab.solvers.commitment import solve_commitment
from policylab.solvers.discretion import solve_discretion
from policylab.solvers.qz import solve_rule

WIDTH = 110
OUTPUT_OPTIONS = "order=1, irf=37, nograph"
_SOLVERS = {"commitment": solve_commitment, "discretion": solve_discretion, "rule": solve_rule}


class _LongRun(NamedTuple):
    means: dict[str, float]
    has_trend: bool = False


def to_mod(calibration: Calibration, policy: str, title: str = "") -> str:
    """Return the text of a .mod file. `policy` is "commitment", "discretion" or "rule"."""
    policy = choose("policy for Dynare", policy, _SOLVERS)
    _check_policy(calibration, policy)
    model = FlatModel(calibration, with_rules=policy == "rule")
    long_run = _long_run(calibration, policy)
    if long_run.has_trend:
        _drop_constants(model)
    means = {model.names.spelt[name]: mean for name, mean in long_run.means.items()}
    # The command comes first: stating its objective may add variables and equations.
    command = (
        [f"stoch_simul({OUTPUT_OPTIONS});"] if policy == "rule" else _plan(model, calibration, policy, means)
    )
    _mention_every_shock(model)
    source = calibration.system.source
    sections = [
        _header(model, title or source.title or source.name, policy, long_run.has_trend),
        _declarations(model),
        (f"{name} = {written(formula)};" for name, formula in model.parameters.items()),
        _model_block(model),
        _shocks_block(model),
        command,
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


def _long_run(calibration: Calibration, policy: str) -> _LongRun:
    """Return the means, if the model has constants and a solution. Dynare needs a steady state to exist."""
    matrices = calibration.matrices(rule=policy == "rule")
    if CONSTANT not in matrices.layout.exogenous:
        return _LongRun({})
    try:
        solution = _SOLVERS[policy](matrices.problem)
    except NoSolutionError:
        return _LongRun({})
    constant = matrices.layout.exogenous.index(CONSTANT)
    conditions = np.eye(len(solution.impact)) - solution.transitions[0]
    level = np.eye(len(conditions))[constant]
    conditions[constant] = level
    state = np.linalg.lstsq(conditions, level, rcond=1e-10)[0]
    if np.abs(conditions @ state - level).max() > 1e-8:
        return _LongRun({}, has_trend=True)
    means = (solution.outputs[0] @ state).round(13).tolist()
    return _LongRun(dict(zip(calibration.system.reported, means, strict=False)))


def _drop_constants(model: FlatModel) -> None:
    model.equations = [
        FlatEquation(model.without_constants(left), model.without_constants(right), name)
        for left, right, name in model.equations
    ]
    model.locals = {
        name: model.without_constants(one, model.degree(one)) for name, one in model.locals.items()
    }
    if "loss" in model.objectives:
        model.objectives["loss"] = model.without_constants(model.objectives["loss"], 2)


def _plan(model: FlatModel, calibration: Calibration, policy: str, means: dict[str, float]) -> list[str]:
    is_discretion = policy == "discretion"
    named = calibration.system.instruments or (_likely_instruments(calibration) if is_discretion else [])
    instruments = [model.names.spelt[name] for name in named]
    restatement = Restatement(model, instruments, discretion=is_discretion)
    objective = f"planner_objective {written(restatement.quadratic(model.objectives['loss']))};"
    options = f"instruments=({', '.join(instruments)}), " * bool(instruments)
    options += f"planner_discount={written(model.objectives.get('discount', Number(1.0)))}"
    if not is_discretion:
        return [objective, f"ramsey_model({options});", f"stoch_simul({OUTPUT_OPTIONS});"]
    levels = {**dict.fromkeys([*model.variables, *model.shocks], 0.0), **means, **model.values}
    for name, form in [*model.locals.items(), *((name, form) for form, name in restatement.added.items())]:
        levels[name] = evaluate(form, levels.__getitem__)
    steady_state = [
        "// Dynare cannot find a steady state under discretion, so here is the lab's, at these values.",
        "steady_state_model;",
        *(f"  {name} = {number(levels[name])};" for name in model.variables),
        "end;",
        "",
    ]
    return [
        *(steady_state if any(levels[name] for name in model.variables) else []),
        objective,
        f"discretionary_policy({options}, discretionary_tol=1e-10, maxit=20000, {OUTPUT_OPTIONS});",
    ]


def _likely_instruments(calibration: Calibration) -> list[str]:
    """Pick variables that leave the equations able to determine all the others within the period."""
    system = calibration.system
    slopes = np.zeros((len(system.equations), len(system.variables)))
    for row, equation in enumerate(system.equations):
        for term, size in equation.form.items():
            if term.name in system.variables and not term.shift:
                slopes[row, system.variables.index(term.name)] += calibration.value(Scalar(size, term.slots))
    order = qr(slopes, mode="r", pivoting=True)[1]
    return [system.variables[column] for column in sorted(order[len(slopes) :])]


def _mention_every_shock(model: FlatModel) -> None:
    """Dynare wants at least one shock, and every shock in some equation."""
    if not model.shocks:
        model.shocks[model.names.fresh("no_shock")] = Number(0.0)
    if idle := [Product((Number(0.0), Reference(name))) for name in model.unused_shocks()]:
        model.equations[-1] = model.equations[-1]._replace(right=Sum((model.equations[-1].right, *idle)))


def _header(model: FlatModel, title: str, policy: str, has_trend: bool) -> Iterator[str]:
    yield f"// Written by policylab. Policy: {policy}."
    yield f"// {plain(title)}"
    if renamed := [f"{plain(name)} is {spelt}" for name, spelt in model.names.spelt.items() if name != spelt]:
        yield f"// Dynare does not accept some of the names, so {', '.join(renamed)}."
    if has_trend:
        yield "// A variable has a trend, which Dynare cannot carry. Constants and targets are left out, so"
        yield "// each variable is a deviation from its mean or trend. Volatilities and responses stay."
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


def _model_block(model: FlatModel) -> Iterator[str]:
    yield "model(linear);"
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
