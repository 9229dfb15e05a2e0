"""History's losses by another case's weights and targets, so that its replay is compared like with like."""

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.estimation.economy.history import History
from policylab.models.calibration import Calibration
from policylab.models.scalars import Scalar
from policylab.models.terms import CONSTANT, Linear


def actual_losses(history: History, case: Case, periods: range) -> dict[str, float]:
    """The mean of each of the actual case's objectives. A defined variable keeps the values that it had."""
    actual = history.solved.case.calibration
    system, own = actual.system, case.calibration.parameters
    changes = {name: own[name] for name, one in actual.parameters.items() if own.get(name, one) != one}
    weights = targets = actual
    if changes:
        slots = {slot for form in system.definitions.values() for term in form for slot in term.slots}
        defining = system.program.inputs(Scalar(1.0, tuple(slots)))
        kept = {name: one for name, one in actual.parameters.items() if name in defining}
        weights, targets = actual.replace(changes), actual.replace(changes | kept)
    losses = {}
    for kind, squares in system.objectives.items():
        losses[kind] = sum(
            weights.value(weight)
            * float(np.mean(_path(history, left, targets, periods) * _path(history, right, targets, periods)))
            for weight, left, right in squares
            if weights.value(weight)
        )
    if not actual.has_loss:
        losses["loss"] = np.nan
    # Round another steady state, the same quadratic is of other gaps.
    before, after = (list((one.steady_state or {}).values()) for one in (actual, weights))
    return losses if np.allclose(before, after, rtol=1e-9) else dict.fromkeys(losses, np.nan)


def _path(history: History, form: Linear, calibration: Calibration, periods: range) -> Array:
    total = np.zeros(len(periods))
    for (name, shift, slots), number in form.items():
        values = 1.0 if name == CONSTANT else history.shifted(name, shift, periods)
        total += calibration.value(Scalar(number, slots)) * values
    return total
