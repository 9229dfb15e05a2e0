"""A scenario's [models]: one rule or one loss in several models, each read through common names."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from policylab.economy.case import POLICIES, POLICY_SETTINGS, Case, clean, make_case
from policylab.economy.rules.family import JOINT_POLICIES, FamilyCase
from policylab.economy.solved import Solved
from policylab.errors import InputError, choose, unknown_name
from policylab.kinds.economy import NO_PROCEDURE, Economy, about_model
from policylab.kinds.members import RULE_SHOCK, Member, ModelsScenario, load_members
from policylab.kinds.planner import PlannerNames
from policylab.kinds.subjects import Subject
from policylab.models.model import setting_names
from policylab.running.documents import Document
from policylab.running.grid import Point
from policylab.running.overrides import Vocabulary
from policylab.running.scenario import Scenario

# These speak of one model's own shocks, instruments, states or data.
FOR_ONE_MODEL = (
    *("switching", "projection", "bounds", "levels", "term_structure", "calendar"),
    *("data", "estimate", "counterfactual", "two_step", "estimated"),
)
_OWN_PARAMETER = re.compile(r"models\.([^.]+)\.parameters\.([^.]+)")


def refuse_tables(names: Collection[str]) -> None:
    if found := [name for name in FOR_ONE_MODEL if name in names]:
        raise InputError(f"[models] cannot be combined with [{found[0]}], which is for one model at a time.")


class _ModelNames(PlannerNames):
    def is_table(self, name: str) -> bool:
        return super().is_table(name) or (name.partition(".")[0] == "models" and name.count(".") < 3)


class SeveralModels(Economy):
    schema = ModelsScenario
    scenario: ModelsScenario

    def load(self, document: Document, scenario: Any) -> tuple[list[Subject], list[str]]:
        self.members, self.common, notes = load_members(scenario, document.folder)
        return [Subject(one.model) for one in self.members.values()], notes

    @property
    def defined(self) -> list[str]:
        return list(next(iter(self.scenario.models.values())).names)

    def require_shared(self, names: Sequence[str], where: str) -> None:
        if own := [name for name in names if name not in (*self.defined, *self.common)]:
            raise InputError(
                f"In [{where}]: {own[0]} is not one of the common names or of the scenario's own parameters, "
                "so it does not mean the same in every model."
            )

    @staticmethod
    def is_file_key(name: str) -> bool:
        return (name == "period" or Economy.is_file_key(name)) and not _OWN_PARAMETER.fullmatch(name)

    @staticmethod
    def vocabulary(document: Document, scenario: Scenario) -> Vocabulary:
        return _ModelNames(scenario.regimes)

    def clean(self, name: str, value: Any) -> Any:
        refuse_tables([name.partition(".")[0]] * ("." in name))
        if name == "policy":
            return choose("policy", value, (*POLICIES, *JOINT_POLICIES))
        if name == "model":
            return choose("model", value, self.members)
        if own := _OWN_PARAMETER.fullmatch(name):
            if own[1] not in self.members:
                raise unknown_name("model", own[1], self.members)
            member = self.members[own[1]]
            if own[2] in member.options:
                if value != self.scenario.parameters.get(name):
                    raise InputError(f"{name} is an option, which cannot be varied. List the model twice.")
                return value
            return clean(member.model, member.own_parameter(own[2], self.common), value)
        if name in (*POLICY_SETTINGS, *self.common):
            return clean(self.subjects[0].model, name, value)
        for key, member in self.members.items():
            if name in setting_names(member.model):
                raise InputError(f"{name} is one model's own parameter. Set models.{key}.parameters.{name}.")
        raise unknown_name("parameter", name, (*sorted(self.common), *POLICY_SETTINGS))

    def starts(self) -> list[Point]:
        scenario, procedures = self.scenario, self.subjects[0].model.options.get("procedure")
        if any("model" in one for one in (scenario.parameters, scenario.compare, *scenario.regimes.values())):
            raise InputError(
                'Every model of [models] is run. To leave one out, use [[exclude]] model = "NAME".'
            )
        keys, first = ({}, {"procedure": procedures[0]}) if procedures else ({"procedure": NO_PROCEDURE}, {})
        policy = "commitment" if scenario.planner and not scenario.rule else "rule"
        # The models were loaded with their own.
        shared = {
            name: one for name, one in scenario.parameters.items() if not _OWN_PARAMETER.fullmatch(name)
        }
        settings = {**first, "policy": policy, "method": "exact", **shared}
        return [Point({**keys, "model": name}, settings) for name in self.members]

    def key_columns(self) -> list[str]:
        return [*super().key_columns(), "model"]

    def subject(self, keys: Mapping[str, Any]) -> Subject:
        return self.subjects[list(self.members).index(keys["model"])]

    def case(self, point: Point) -> Case:
        name, settings, rule = point.keys["model"], dict(point.settings), self.scenario.rule
        if aim := settings["policy"] * (settings["policy"] in JOINT_POLICIES):
            if not (rule and rule.optimise and self.scenario.planner):
                raise InputError(
                    f"The policy {aim!r} needs a loss in [planner], and equations and optimise in [rule]."
                )
            settings["policy"] = "optimal-rule"
        if not (self.scenario.planner or settings["policy"] == "rule"):
            raise InputError(f"With [models], the policy {settings['policy']!r} needs a loss in [planner].")
        case = self._case_of(name, self.members[name], settings)
        if not (rule and case.follows_rule):
            return case
        return FamilyCase(
            **vars(case),
            name=name,
            family={key: self._case_of(key, one, settings) for key, one in self.members.items()},
            weights=[one.weight for one in self.scenario.models.values()],
            common=self.common,
            aim=aim,
            is_relative=self.scenario.robust.losses == "relative",
        )

    def checked_case(self, point: Point) -> Case:
        (case := self.case(point)).matrices()
        return case

    def solve(self, case: Case, notes: list[str]) -> tuple[Solved, dict[str, Any]]:
        own: list[str] = []
        solved = super().solve(case, own)
        name = next(key for key, one in self.members.items() if one.model is case.model)
        aim = case.aim if isinstance(case, FamilyCase) else ""
        notes += [f"{aim if aim and 'optimal rule' in note else name}: {note}" for note in own]
        return solved

    def describe(self, record: dict[str, Any], cases: Sequence[tuple[Point, Case]]) -> None:
        super().describe(record, cases)
        scenario, about, models = self.scenario, record["about"], {}
        names = self.defined
        for name in self.members:
            if own := [(point, case) for point, case in cases if point.keys["model"] == name]:
                values = {point.keys["regime"]: case.calibration.parameters for point, case in own[::-1]}
                models[name] = about_model(own[0][1], names) | {
                    "calibrations": dict(reversed(values.items()))
                }
        periods = {one["periods_per_year"] for one in models.values()}
        shocks = [name for one in scenario.models.values() for name in one.shocks]
        shocks += [RULE_SHOCK[0]] * len(models) * bool(scenario.rule and scenario.rule.shock is not None)
        about |= {
            "model": ", ".join(self.members),
            "models": models,
            "periods_per_year": periods.pop() if len(periods) == 1 else None,
            "variables": {name: {"label": name, "unit": scenario.units.get(name, "")} for name in names},
            "parameters": {name: "" for name in about["parameters"] if name in self.common},
            "goals": [name for name in about["goals"] if name in names],
            "common_shocks": list(dict.fromkeys(name for name in shocks if shocks.count(name) > 1)),
            "instruments": [],
            "market_months": {},
        }
        record["calibrations"] = {
            regime: {name: value for name, value in values.items() if name in self.common}
            for regime, values in record["calibrations"].items()
        }

    def _case_of(self, name: str, member: Member, settings: Mapping[str, Any]) -> Case:
        own = dict(member.settings)
        for key, value in settings.items():
            if not (path := _OWN_PARAMETER.fullmatch(key)):
                own[key] = value
            elif path[1] == name:
                own[member.own_parameter(path[2], self.common)] = value
        try:
            return make_case(member.model, own, self.search)
        except InputError as error:
            raise InputError(f"In [models.{name}]: {error}") from None
