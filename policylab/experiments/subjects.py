"""The models that a scenario studies: one, or one for each solve command of a Dynare script."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from policylab.economy.case import POLICY_SETTINGS
from policylab.errors import InputError
from policylab.experiments.scenario_files import Document
from policylab.experiments.schema import Scenario
from policylab.models.model import Model, load_model, shipped_models, with_rule

DYNARE_SUFFIXES = (".mod", ".dyn")


@dataclass(frozen=True)
class Subject:
    model: Model
    policy: str | None = None  # what the script's command asks for
    response_periods: int | None = None
    # A script's later commands see the coefficients that an earlier `osr` found.
    inherits_from: "Subject | None" = None
    inherited: tuple[str, ...] = ()


def is_script(name: str | Path) -> bool:
    return Path(name).suffix.lower() in DYNARE_SUFFIXES


def load_subjects(document: Document, scenario: Scenario) -> tuple[list[Subject], list[str]]:
    """Return the subjects, and notes on how the model file was read."""
    name, rule = scenario.model, scenario.rule

    def ruled(model: Model) -> Model:
        if rule is None:
            return model
        bounds = {key: (low, high) for key, (low, high) in rule.optimise.items()}
        return with_rule(model, rule.equations, rule.parameters, bounds)

    if document.model is not None:
        return [Subject(ruled(document.model))], []
    if not is_script(name):
        is_path = Path(name).suffix or (name not in shipped_models() and (document.folder / name).is_file())
        return [Subject(ruled(load_model(document.folder / name if is_path else name)))], []

    from policylab.models.dynare import read_script

    own = (*POLICY_SETTINGS, *(rule.parameters if rule else ()))
    script = read_script(document.folder / name, _without(scenario.parameters, own))
    subjects: list[Subject] = []
    for step in script.steps:
        earlier = subjects[step.inherits_optimised - 1] if step.inherits_optimised else None
        subjects.append(Subject(ruled(step.model), step.policy, step.irf_periods, earlier, step.inherited))
    return subjects, list(script.notes)


def single_subject(path: str | Path, settings: Mapping[str, Any]) -> Subject:
    """Return a script's only case."""
    scenario = Scenario(model=str(path), parameters=dict(settings))
    subjects, _ = load_subjects(Document("", Path(), {}), scenario)
    if len(subjects) != 1:
        raise InputError(
            f"{path} has {len(subjects)} solve commands, not one. Use run, which takes them all."
        )
    return subjects[0]


def _without(settings: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name not in names}
