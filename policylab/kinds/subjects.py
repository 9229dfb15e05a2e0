"""The models that a scenario studies: one, or one for each solve command of a Dynare script."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import Field

from policylab.economy.case import POLICY_SETTINGS, Case, Search, make_case
from policylab.economy.filters import Filter
from policylab.economy.policies import solve_case
from policylab.economy.solved import MAX_RESPONSE_PERIODS
from policylab.models.model import Model, load_model, model_file, shipped_models, with_rule
from policylab.running.overrides import without
from policylab.running.scenario import Ends
from policylab.sections import Section

DYNARE_SUFFIXES = (".mod", ".dyn")


class Rule(Section):
    equations: list[str] = Field(default_factory=list)
    parameters: dict[str, float] = Field(default_factory=dict)
    optimise: dict[str, Ends] = Field(default_factory=dict)


@dataclass(frozen=True)
class Subject:
    model: Model
    policy: str | None = None  # what the script's command asks for
    response_periods: int | None = None
    # A script's later commands see the coefficients that an earlier `osr` found.
    inherits_from: "Subject | None" = None
    inherited: tuple[str, ...] = ()
    response_shocks: tuple[str, ...] = ()  # all, if it names none
    filter: Filter | None = None

    def case(self, settings: Mapping[str, Any], search: Search | None = None) -> Case:
        if earlier := self.inherits_from:
            optimised = solve_case(earlier.case({**settings, "policy": earlier.policy})).case.calibration
            settings = {**settings, **{name: optimised.parameters[name] for name in self.inherited}}
        return make_case(self.model, settings, search)


@lru_cache(maxsize=16)  # asked for every solve
def is_script(name: str | Path) -> bool:
    return Path(name).suffix.lower() in DYNARE_SUFFIXES


def load_subjects(
    model: Model | str, folder: Path, parameters: Mapping[str, Any], rule: Rule | None = None
) -> tuple[list[Subject], list[str]]:
    """Return the subjects, and notes on how the model file was read."""

    def ruled(model: Model) -> Model:
        if rule is None:
            return model
        bounds = {key: (low, high) for key, (low, high) in rule.optimise.items()}
        return with_rule(model, rule.equations, rule.parameters, bounds)

    if isinstance(model, Model):
        return [Subject(ruled(model))], []
    if not is_script(model_file(model)):
        is_path = Path(model).suffix or (model not in shipped_models() and os.path.isfile(folder / model))
        return [Subject(ruled(load_model(folder / model if is_path else model)))], []

    from policylab.models.dynare import read_script

    script = read_script(
        folder / model, without(parameters, {*POLICY_SETTINGS, *(rule.parameters if rule else ())})
    )
    subjects: list[Subject] = []
    notes = list(script.notes)
    for step in script.steps:
        earlier = subjects[step.inherits_optimised - 1] if step.inherits_optimised else None
        periods = step.irf_periods and min(step.irf_periods, MAX_RESPONSE_PERIODS)
        if periods != step.irf_periods:
            notes.append(f"The option irf={step.irf_periods} is cut to the limit of {periods} periods.")
        kept = (
            Filter(step.hp_filter, step.bandpass_filter) if step.hp_filter or step.bandpass_filter else None
        )
        subjects.append(
            Subject(ruled(step.model), step.policy, periods, earlier, step.inherited, step.irf_shocks, kept)
        )
    if script.refusal:
        # It is a case that fails, so that the run says so and still writes the earlier ones.
        reason = f"This command and any later ones cannot be run. {script.refusal}"
        subjects.append(
            Subject(Model(replace(subjects[-1].model._source, refusal=reason)), subjects[-1].policy)
        )
    return subjects, list(dict.fromkeys(notes))
