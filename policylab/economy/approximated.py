"""What a reader should know about the numbers of a nonlinear model."""

from collections.abc import Iterator

from policylab.economy.case import Case


def approximation_notes(case: Case) -> Iterator[str]:
    calibration, approximation = case.calibration, case.calibration.system.approximation
    if approximation is None or not approximation.is_nonlinear:
        return
    verdict = calibration.verdict
    units = "the variables' logarithms" if approximation.in_logs else "the variables' own units"
    yield f"The model is nonlinear. Results are first order, in {units}, and the means are its steady state."
    if not approximation.in_logs and not any(approximation.levels(calibration.values).values()):
        yield (
            f"{approximation.first_nonlinear_statement}: this makes the model nonlinear. Every variable is "
            "zero in the steady state, so a product of two drops out of an equation, and a product of three "
            "out of the loss."
        )
    yield from verdict.notes
    for where in approximation.kinks[:5]:
        yield (
            f"{where}: the branch that holds in the steady state is taken to hold always, so no bound binds."
        )
    if verdict.is_distorted:
        origin = "" if approximation.has_written_loss else ", from its value in the steady state"
        yield (
            "The loss has a slope at the planner's steady state, so it is taken to second order with the "
            f"equations' curvature{origin}. Commitment is timeless: its past promises start at their "
            "steady state."
        )
    elif verdict.slopes_in:
        slope = (
            f"The loss has a slope in {verdict.slopes_in} at the rule's steady state, which is not "
            "the planner's"
        )
        yield (
            f"{slope}. Its value leaves out the effect of risk on the means, which is as large as the "
            "variances."
            if calibration.has_loss
            else f"{slope}, so it has no value to this order."
        )
