"""Start an economy from an estimate: from its mode or mean, or from each of its posterior's draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import AfterValidator, BeforeValidator

from policylab.errors import InputError, choose
from policylab.models.model import Model, setting_names
from policylab.results.results import Results, describe_case
from policylab.results.storage import load_kind
from policylab.running.grid import Draws, Point
from policylab.running.overrides import without
from policylab.running.scenario import Sample, Scenario
from policylab.sections import Section

AnyScenario = TypeVar("AnyScenario", bound=Scenario)
# These make the model what it was when it was estimated.
MODEL_TABLES = ("model", "rule", "planner")


class Estimated(Section):
    folder: str
    case: dict[str, Any] | None = None
    at: Annotated[str, AfterValidator(lambda typed: choose("point", typed, ("mode", "mean")))] = "mode"


EstimateSource = Annotated[
    Estimated, BeforeValidator(lambda given: {"folder": given} if isinstance(given, str) else given)
]


@dataclass(frozen=True, eq=False)
class Inheritance:
    names: list[str]  # of the model's parameters that were estimated
    noises: dict[str, float]
    draws: pd.DataFrame | None
    about: dict[str, Any]
    notes: list[str]
    case: Mapping[str, Any]  # the keys of the case that was estimated

    def require_known(self, model: Model) -> None:
        if unknown := [name for name in self.names if name not in setting_names(model)]:
            raise InputError(
                f"The estimate in {self.about['folder']} is of {self.about['model']}. {model.name} has no "
                f"{', '.join(unknown[:6])}."
            )

    def noises_in(self, draw: int | None) -> dict[str, float]:
        if self.draws is None or draw is None:
            return self.noises
        return {name: float(self.draws[name].iloc[draw - 1]) for name in self.noises}


def from_estimate(scenario: AnyScenario, folder: Path) -> tuple[AnyScenario, Inheritance | None]:
    """The scenario takes the estimate's model and settings, wherever it gives none of its own."""
    source, sample = getattr(scenario, "estimated", None), scenario.sample
    if sample and sample.posterior is not None:
        if source:
            raise InputError("A scenario starts from estimated or from sample.posterior, not from both.")
        source, key = Estimated(folder=sample.posterior, case=sample.case), "sample.posterior"
    elif source:
        sample, key = None, "estimated"
    else:
        return scenario, None
    results = _opened(folder / source.folder, key)
    about = results.record["about"]
    chosen = _chosen(about["estimates"], source, "sample.case" if sample else "estimated.case")
    values = chosen[source.at]
    if None in values.values():
        raise InputError(f"The estimate in {source.folder} has no mean. Start from its mode.")
    noises = {name: values[name] for name in chosen["noises"]}
    names, own = list(without(values, set(noises))), {*scenario.parameters, *scenario.compare}
    notes = []
    if kept := [name for name in names if name in scenario.parameters]:
        notes.append(f"The scenario's own value stands in place of the estimate for {', '.join(kept)}.")
    rule = getattr(scenario, "rule", None)
    if rule and rule.shock is not None and "sigma_rule" in set(names) - own:
        notes.append("The estimate of sigma_rule stands in place of rule.shock. [parameters] can set it.")
    update = {
        name: getattr(type(scenario).read({name: table}), name)
        for name, table in about["model_tables"].items()
        if name not in scenario.model_fields_set
    }
    inherited, draws = chosen["settings"] | without(values, set(noises)), None
    if sample:
        drawn, case = [name for name in names if name not in own], without(chosen["case"], set(names))
        draws, update["sample"] = _sampled(results, case, sample, drawn, scenario.regimes, notes)
        inherited = without(inherited, set(drawn))
    update["parameters"] = inherited | scenario.parameters
    described = {
        "folder": source.folder,
        "model": about["model"],
        "case": describe_case(chosen["case"]),
        "at": "draws" if sample else source.at,
        "converged": chosen["converged"],
        "simulated": about["data"]["simulated"],
    }
    return scenario.model_copy(update=update), Inheritance(
        names, noises, draws, described, notes, chosen["case"]
    )


def _opened(folder: Path, key: str) -> Results:
    try:
        results = load_kind(folder, "economy", key)
    except InputError as error:
        raise InputError(f"{key} must be a folder of results with an [estimate]. {error}") from None
    if not results.record["about"].get("estimates"):
        raise InputError(f"{key} must be a folder of results with an [estimate], and {folder} has none.")
    return results


def _chosen(estimates: Sequence[Mapping[str, Any]], source: Estimated, key: str) -> Mapping[str, Any]:
    wanted = source.case or {}
    found = [
        one
        for one in estimates
        if all(
            value == one["case"].get(name) or str(value).lower() == str(one["case"].get(name)).lower()
            for name, value in wanted.items()
        )
    ]
    if len(found) != 1:
        cases = [one["case"] for one in estimates]
        varied = [name for name in cases[0] if any(one[name] != cases[0][name] for one in cases)] or [
            "policy"
        ]
        example = ", ".join(f"{name} = {cases[0][name]!r}".replace("'", '"') for name in varied)
        raise InputError(
            f"{source.folder} holds estimates of: {'; '.join(map(describe_case, cases[:8]))}. Choose one, "
            f"as in {key} = {{ {example} }}."
        )
    return found[0]


def _sampled(
    results: Results,
    case: Mapping[str, Any],
    sample: Sample,
    names: list[str],
    regimes: Mapping[str, Mapping[str, Any]],
    notes: list[str],
) -> tuple[pd.DataFrame, Sample]:
    """The chosen draws, and the sample with their ranges. A given range keeps only the draws within it."""
    if "posterior" not in results:
        raise InputError(
            f"{sample.posterior} has no draws: its estimate was of the mode alone, or --only left them out."
        )
    if not names:
        raise InputError(
            "The scenario sets every estimated parameter itself, so sample.posterior varies none."
        )
    table = results["posterior"]
    for name, value in case.items():
        table = table[table[name] == value]
    total = len(table)
    for name in set(names) & set(sample.ranges):
        table = table[table[name].between(*sample.ranges[name])]
    if table.empty:
        raise InputError(f"None of the draws in {sample.posterior} lies within sample.ranges.")
    if len(table) < total:
        notes.append(f"sample.ranges keeps {len(table):,} of the posterior's {total:,} draws.")
    if len(table) < sample.draws and "draws" in sample.model_fields_set:
        notes.append(f"sample.draws is {sample.draws:,}, but the posterior has only {len(table):,}.")
    count, ranges = min(sample.draws, len(table)), {}
    # Evenly spaced draws are the least alike.
    start = np.random.default_rng(sample.seed).random()
    draws = table.iloc[((start + np.arange(count)) * len(table) / count).astype(int)]
    fixed = {
        name: [own[name] for own in regimes.values() if isinstance(own.get(name), int | float)]
        for name in names
    }
    for name in sorted(names, key=lambda name: bool(fixed[name])):
        low, high = min([table[name].min(), *fixed[name]]), max([table[name].max(), *fixed[name]])
        ranges[name] = [float(low), float(max(high, np.nextafter(low, np.inf)))]
    if held := [name for name in names if fixed[name]]:
        notes.append(f"Where a regime sets {', '.join(held)}, its value stands in place of the draw.")
    return draws, sample.model_copy(
        update={"draws": count, "ranges": ranges | without(sample.ranges, set(names))}
    )


class PosteriorDraws(Sequence[Point]):
    """With a uniform draw of each parameter that has a range and was not estimated."""

    def __init__(self, inheritance: Inheritance, sample: Sample) -> None:
        assert inheritance.draws is not None
        self._names = [name for name in sample.ranges if name in inheritance.names]
        self._values = inheritance.draws[self._names].to_numpy()
        others = without(sample.ranges, set(self._names))
        self._others = Draws(sample.model_copy(update={"ranges": others})) if others else None

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: Any) -> Any:
        settings = dict(zip(self._names, self._values[index].tolist(), strict=True))
        return Point({"draw": index + 1}, settings | (self._others[index].settings if self._others else {}))
