"""A scenario about an economy: a model under procedures, policies and calibrations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from policylab.checks import finite_number
from policylab.economy.case import POLICY_SETTINGS, Case, Search, clean, default_policy, make_case
from policylab.economy.chain import SwitchingSection
from policylab.economy.goals import goal_weights
from policylab.economy.inert import inert_settings
from policylab.economy.policies import solve_case
from policylab.economy.solved import Solved
from policylab.economy.stacked import SMALLEST, solve_together, stack_size
from policylab.errors import InputError, PolicyLabError
from policylab.kinds.estimated import EstimateSource, PosteriorDraws, from_estimate
from policylab.kinds.planner import PlannerNames, PlannerSection, planned_subjects
from policylab.kinds.rule_shock import ShockedRule
from policylab.kinds.subjects import Subject, is_script, load_subjects
from policylab.kinds.variations import is_number, is_variation, split_variations
from policylab.models.model import DEFAULT_MODEL, Model, calibrate, in_words, parameter_names
from policylab.results.results import STANDARD_KEYS
from policylab.running.documents import Document
from policylab.running.grid import Point
from policylab.running.kind import Kind, Outcome
from policylab.running.overrides import Vocabulary
from policylab.running.scenario import Sample, Scenario
from policylab.sections import Section, Seed, Whole

NO_PROCEDURE = "default"
MEASURES = ("residual", "equation_gap", "iterations", "largest_root")


class DiscretionSection(Section):
    starts: Whole = Field(ge=1, le=1000)
    seed: Seed = 0

    def search(self) -> Search:
        return Search(self.starts, self.seed)


class EconomyScenario(Scenario):
    model: str = DEFAULT_MODEL
    estimated: EstimateSource | None = None
    rule: ShockedRule | None = None
    planner: PlannerSection | None = None
    discretion: DiscretionSection | None = None
    switching: SwitchingSection | None = None


class Economy(Kind[Case, Solved]):
    name = "economy"
    schema: ClassVar[type[EconomyScenario]] = EconomyScenario

    def __init__(self, document: Document, scenario: EconomyScenario) -> None:
        scenario, self.inheritance = from_estimate(scenario, document.folder)
        super().__init__(document, scenario)
        self.subjects, self.notes = self.load(document, scenario)
        if self.inheritance:
            self.inheritance.require_known(self.subjects[0].model)
            self.notes += self.inheritance.notes
        self.search = scenario.discretion.search() if scenario.discretion else None
        self._is_coupled = "term_structure" in document.tables
        if document.is_bare_model:
            self.title = scenario.title or self.subjects[0].model.title
            if not is_script(scenario.model):
                self.scenario = _comparing_everything(scenario, self.subjects[0].model)

    def load(self, document: Document, scenario: EconomyScenario) -> tuple[list[Subject], list[str]]:
        """The models as the scenario's tables leave them, and notes on that."""
        model, rule = document.given or scenario.model, scenario.rule
        parameters = split_variations(scenario.parameters)[0]
        if planner := scenario.planner:
            scenario = scenario.model_copy(update={"parameters": parameters})
            subjects, notes = planned_subjects(model, document.folder, scenario, rule, planner)
        else:
            subjects, notes = load_subjects(model, document.folder, parameters, rule)
        return [replace(one, model=rule.shocked(one.model)) for one in subjects] if rule else subjects, notes

    @property
    def defined(self) -> list[str]:
        """The names that the scenario itself gives to formulas in the model's variables."""
        return list(self.scenario.planner.define) if self.scenario.planner else []

    def require_shared(self, names: Sequence[str], where: str) -> None:
        """Refuse a variable or a parameter that does not mean the same in every case."""

    @staticmethod
    def is_file_key(name: str) -> bool:
        return name == "estimated" or (Kind.is_file_key(name) and not is_number(name))

    @staticmethod
    def vocabulary(document: Document, scenario: Scenario) -> Vocabulary:
        return PlannerNames(scenario.regimes)

    def clean(self, name: str, value: Any) -> Any:
        is_by_regime = isinstance(value, dict) and set(value) & set(self.scenario.regimes)
        if name.startswith("switching.") or (is_by_regime and not is_variation(name)):
            raise InputError(f"{name} can be given so only with [switching], which the scenario lacks.")
        if is_variation(name):
            return finite_number(name, value) if is_number(name) else value
        if name.startswith("planner."):
            raise InputError(
                f"{name} cannot be varied. To compare losses, give planner.loss a table of them."
            )
        try:
            return clean(self.subjects[0].model, name, value)
        except InputError as error:
            if self._is_coupled and str(error).startswith("Unknown parameter"):
                raise InputError(
                    f"{error} If it is the pricer's, set term_structure.parameters.{name}."
                ) from None
            raise

    def starts(self) -> list[Point]:
        procedures = self.subjects[0].model.options.get("procedure")
        keys, first = ({}, {"procedure": procedures[0]}) if procedures else ({"procedure": NO_PROCEDURE}, {})
        policies = [one.policy or default_policy(calibrate(one.model, {})) for one in self.subjects]
        policies = ["commitment"] * len(policies) if self.scenario.planner else policies
        return [
            Point(
                {**keys, "step": step},
                {**first, "policy": policy, "method": "exact", **self.scenario.parameters},
            )
            for step, policy in enumerate(policies, start=1)
        ]

    def draws(self, sample: Sample) -> Sequence[Point]:
        if self.inheritance and sample.posterior is not None:
            return PosteriorDraws(self.inheritance, sample)
        return super().draws(sample)

    def key_columns(self) -> list[str]:
        return [*STANDARD_KEYS, *["step"] * is_script(self.scenario.model)]

    def order(self, compared: Mapping[str, Sequence[Point]]) -> tuple[list[str], str | None]:
        ranked_by = next((name for name in ("procedure", "policy") if len(compared.get(name, ())) > 1), None)
        places = {"method": 1, "policy": 2, "procedure": 3, ranked_by: 4}
        return sorted(compared, key=lambda name: places.get(name, 0)), ranked_by

    def subject(self, keys: Mapping[str, Any]) -> Subject:
        return self.subjects[keys.get("step", 1) - 1 if self.subjects[1:] else 0]

    def case(self, point: Point) -> Case:
        settings, variations = split_variations(point.settings)
        return _varied(self.subject(point.keys).case(settings, self.search), variations)

    def checked_case(self, point: Point) -> Case:
        """Without the coefficients that it inherits, since finding those is solving."""
        settings, variations = split_variations(point.settings)
        case = _varied(make_case(self.subject(point.keys).model, settings, self.search), variations)
        case.matrices()
        return case

    def solve(self, case: Case, notes: list[str]) -> tuple[Solved, dict[str, Any]]:
        solved = solve_case(case)
        notes += solved.notes
        return solved, _diagnostics(solved)

    @property
    def _makes_plain_cases(self) -> bool:
        """Whether a case is just its settings. A kind that makes its own solves them one by one."""
        return type(self).case is Economy.case and not any(one.inherits_from for one in self.subjects)

    def is_quick(self, cases: Sequence[Case]) -> bool:
        kinds = {(one.calibration.system, one.policy, one.method, one.meets): one for one in cases}
        return self._makes_plain_cases and all(stack_size(one) >= 32 for one in kinds.values())

    def solve_together(self, points: Sequence[Point]) -> Iterator[tuple[int, Outcome]]:
        for alike in self._alike(points) if self._makes_plain_cases else ():
            places = list(alike)
            while len(places) >= SMALLEST:
                try:
                    first = self.checked_case(points[places[0]])
                except PolicyLabError:
                    del places[0]
                    continue
                for place, solved in solve_together(first, [alike[one] for one in places]):
                    yield places[place], Outcome(solved.case, solved, solved.notes, _diagnostics(solved))
                break

    def _alike(self, points: Sequence[Point]) -> Iterable[dict[int, dict[str, float]]]:
        """Groups of cases that differ only in parameters, with each one's values of those by its place."""
        own = [set(parameter_names(one.model)) - set(POLICY_SETTINGS) for one in self.subjects]
        groups: dict[object, dict[int, dict[str, float]]] = {}
        for place, (keys, settings) in enumerate(points):
            step = keys.get("step", 1) - 1 if own[1:] else 0
            # A weight of zero may change the matrices' shape.
            values = {name: value for name, value in settings.items() if name in own[step] and value}
            others = [None if name in values else value for name, value in settings.items()]
            groups.setdefault((step, *settings, repr(others)), {})[place] = values
        return groups.values()

    def describe(self, record: dict[str, Any], cases: Sequence[tuple[Point, Case]]) -> None:
        scenario, checked = self.scenario, [case for _, case in cases]
        given = [
            *scenario.parameters,
            *(name for own in scenario.regimes.values() for name in own),
            *scenario.varied,
        ]
        # A script's calibration may use a name in ways that leave no trace in the model.
        given = [name for name in given if name in POLICY_SETTINGS or not is_script(scenario.model)]
        record["notes"] += inert_settings(dict.fromkeys(given), checked)
        if scenario.rule and not any(case.follows_rule for case in checked):
            record["notes"].append('[rule] has no effect: it is for policy = "rule" or "optimal-rule".')
        elif (
            scenario.rule
            and scenario.rule.optimise
            and not any(case.policy == "optimal-rule" for case in checked)
        ):
            record["notes"].append('rule.optimise has no effect: it is for policy = "optimal-rule".')
        record["about"] |= about_model(checked[0], self.defined)
        if self.inheritance:
            record["about"]["from_estimate"] = self.inheritance.about
        record["diagnostics"] |= {"worst": dict.fromkeys(MEASURES, 0), "by_case": []}
        # Every parameter's value in the first case of each regime.
        firsts = {point.keys["regime"]: case for point, case in reversed(cases)}
        regimes = [name for name in self.scenario.regimes or ["base"] if name in firsts]
        record["calibrations"] = {name: firsts[name].calibration.parameters for name in regimes}

    def condensed(self, diagnostics: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [{name: max(one[name] for one in diagnostics) for name in MEASURES}]

    def add_case(self, record: dict[str, Any], diagnostics: dict[str, Any]) -> None:
        """A sweep keeps only the worst diagnostics."""
        summary = record["diagnostics"]
        summary["worst"] = {name: max(summary["worst"][name], diagnostics[name]) for name in MEASURES}
        if summary["cases"] <= self.sweep:
            summary["by_case"].append(diagnostics)


def _diagnostics(solved: Solved) -> dict[str, Any]:
    return {name: solved.measure(name) for name in MEASURES}


def _varied(case: Case, variations: dict[str, Any]) -> Case:
    return replace(case, variations=variations) if variations else case


def _comparing_everything(scenario: Scenario, model: Model) -> Scenario:
    """A model file on its own is run for each of its procedures, under commitment and discretion."""
    compare: dict[str, Any] = {}
    if "procedure" in model.options:
        compare["procedure"] = list(model.options["procedure"])
    if default_policy(calibrate(model, {})) == "commitment":
        compare["policy"] = ["commitment", "discretion"]
    unset = {name: values for name, values in compare.items() if name not in scenario.parameters}
    return scenario.model_copy(update={"compare": unset | scenario.compare})


def about_model(case: Case, defined: Sequence[str]) -> dict[str, Any]:
    """What charts and reports need to know, so that they work from saved results alone."""
    system = case.calibration.system
    return {
        "model": case.model.title,
        "periods_per_year": system.source.periods_per_year,
        "variables": {name: system.captions[name]._asdict() for name in system.reported},
        "shocks": {name: system.captions[name].label for name in system.shocks},
        "parameters": {name: system.captions[name].label for name in case.calibration.parameters},
        "procedures": list(case.model.options.get("procedure", ())),
        **in_words(case.model),
        "is_nonlinear": system.is_nonlinear,
        "instruments": system.instruments,
        "goals": list(goal_weights(system, defined)),
        "market_months": {rate.name: case.calibration.value(rate.months) for rate in system.markets},
    }
