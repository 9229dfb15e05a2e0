"""Notes on what a scenario with [data] sets in two places, and on which of them holds."""

from collections.abc import Iterator, Mapping

from policylab.estimation.economy.observations import NOISE
from policylab.kinds.estimated import Inheritance
from policylab.kinds.observed.actual import Keys
from policylab.kinds.observed.scenario import ObservedScenario
from policylab.results.results import describe_case


def on_levels(means: Mapping[str, float], stated: Mapping[str, float]) -> Iterator[str]:
    for name in filter(stated.__contains__, means):
        yield (
            f"{name} is demeaned, so its history is shown round its level in [levels], {stated[name]:g}, "
            f"and not round its mean, {means[name]:.4g}. data.observe.{name} demean = false subtracts that "
            "level instead."
        )


def on_priors(typed: ObservedScenario) -> Iterator[str]:
    """In a simulated sample, such a value is the truth."""
    assert typed.data
    priors = typed.estimate.priors if typed.estimate and not typed.data.simulate else ()
    if names := [name for name in priors if name in typed.parameters]:
        yield (
            f"A value given for {', '.join(names)} only starts a search, since there is a prior. To fix a "
            "parameter, take its prior out."
        )


def on_inheritance(
    typed: ObservedScenario, inheritance: Inheritance, actual: Keys, *, from_data: bool
) -> Iterator[str]:
    assert typed.data
    for name, one in typed.data.observe.items():
        if NOISE + name in inheritance.noises and one.noise is not None:
            yield f"data.observe.{name}.noise stands in place of the estimate."
    if typed.counterfactual and typed.counterfactual.actual is not None:
        return
    names = [name for name in ("procedure", "policy") if actual[name] != inheritance.case[name]]
    if names and (typed.counterfactual or typed.two_step or from_data):
        first, estimated = (
            describe_case({name: one[name] for name in names}) for one in (actual, inheritance.case)
        )
        yield (
            f"History is read under the first case, {first}, but the estimate was made under {estimated}. "
            "counterfactual.actual, or the order in [compare], changes that."
        )
