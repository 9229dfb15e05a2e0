"""The objective and the solve command of an exported file."""

import math
from collections.abc import Iterator

from policylab.models.dynare.arithmetic import evaluate
from policylab.models.dynare.flat import FlatModel
from policylab.models.dynare.objective import Restatement
from policylab.models.dynare.preview import Preview
from policylab.models.dynare.spelling import number, written
from policylab.models.syntax import Number

OUTPUT = "order=1, irf=37, nograph"


def solve_commands(model: FlatModel, preview: Preview) -> list[str]:
    if preview.policy == "rule":
        return list(_rule(model, preview))
    if preview.policy == "commitment":
        return list(_ramsey(model, preview))
    if preview.looks_forward or not preview.is_indifferent_today:
        return list(_discretion(model, preview))
    reason = "// Dynare's discretion fails if instruments act with a lag. Here Ramsey policy is the same."
    return [reason, *_ramsey(model, preview)]


def _rule(model: FlatModel, preview: Preview) -> Iterator[str]:
    source, options = preview.calibration.system.source, OUTPUT
    if (steady := preview.calibration.steady_state) is not None:
        logged = preview.calibration.system.variables if source.in_logs else []
        levels = model.levels(preview.means | steady | {name: math.exp(steady[name]) for name in logged})
        yield from (
            "// The lab's steady state, at these parameter values. At others it starts the search.",
            "initval;",
        )
        yield from (f"  {name} = {number(levels[name])};" for name in model.variables)
        yield from ("end;", "")
        options += ", loglinear" * source.in_logs
    options += f", qz_criterium={source.stable_below}" * bool(source.stable_below)
    yield f"stoch_simul({options});"


def _ramsey(model: FlatModel, preview: Preview) -> Iterator[str]:
    instruments = [model.names.spelt[name] for name in preview.calibration.system.instruments]
    restatement = Restatement(model, instruments, discretion=False)
    loss = written(restatement.quadratic(model.objectives["loss"]))
    reason = "Dynare's search for the planner's steady state needs a good start, so it gets the lab's."
    yield from _levels(model, preview, restatement, "initval", reason)
    yield f"planner_objective {loss};"
    discount, output = _discount(model), OUTPUT
    if preview.calibration.discount in (None, 1) and preview.has_unit_root:
        yield "// Dynare needs a slight discount to tell a unit root from its multiplier's."
        discount, output = f"{discount} - 1e-8", f"{output}, qz_criterium=1.000000005"
    named = f"instruments=({', '.join(instruments)}), " * bool(instruments)
    yield f"ramsey_model({named}planner_discount={discount});"
    yield f"stoch_simul({output});"


def _discretion(model: FlatModel, preview: Preview) -> Iterator[str]:
    chosen = preview.calibration.system.instruments or preview.likely_instruments()
    instruments = [model.names.spelt[name] for name in chosen]
    restatement = Restatement(model, instruments, discretion=True)
    loss = written(restatement.quadratic(model.objectives["loss"]))
    reason = "Dynare cannot find a steady state under discretion, so here is the lab's, at these values."
    yield from _levels(model, preview, restatement, "steady_state_model", reason)
    if preview.is_indifferent_today:
        yield "// Dynare needs the instruments to matter at once, so they get a negligible weight."
        loss += "".join(f" + {1e-10 * preview.loss_scale:.1g}*{name}^2" for name in instruments)
    yield f"planner_objective {loss};"
    yield (
        f"discretionary_policy(instruments=({', '.join(instruments)}), planner_discount={_discount(model)}, "
        f"discretionary_tol=1e-10, maxit=20000, {OUTPUT});"
    )


def _levels(
    model: FlatModel, preview: Preview, restatement: Restatement, block: str, reason: str
) -> Iterator[str]:
    levels = model.levels(preview.means)
    for form, name in restatement.added.items():
        levels[name] = evaluate(form, levels.__getitem__)
    if any(levels[name] for name in model.variables):
        yield from (f"// {reason}", f"{block};")
        yield from (f"  {name} = {number(levels[name])};" for name in model.variables)
        yield from ("end;", "")


def _discount(model: FlatModel) -> str:
    return written(model.objectives.get("discount", Number(1.0)))
