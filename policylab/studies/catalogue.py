"""The list of studies, and the kind of scenario that a document is."""

from collections.abc import Mapping
from typing import Any

from policylab.errors import InputError
from policylab.kinds.economy import Economy, about_model
from policylab.kinds.several import SeveralModels, refuse_tables
from policylab.kinds.switching import SwitchingKind
from policylab.report.choices import ChartChoices
from policylab.report.contents import Contents
from policylab.results.results import Results
from policylab.running.documents import Document
from policylab.running.kind import Kind
from policylab.running.plan import Plan, make_plan
from policylab.studies.across_models.study import AcrossModels
from policylab.studies.calibration.study import Calibration
from policylab.studies.counterfactual.study import Counterfactuals
from policylab.studies.coupled_curve.study import CoupledCurve
from policylab.studies.equilibria.study import Equilibria
from policylab.studies.estimates.study import Estimates
from policylab.studies.filtering.study import Filtering
from policylab.studies.fitting.study import FitStudy
from policylab.studies.frontier.study import Frontier
from policylab.studies.implied_path.study import ImpliedPathStudy
from policylab.studies.overview.study import Overview
from policylab.studies.pricing.study import PricerStudy
from policylab.studies.projection.study import Projections
from policylab.studies.ranking.study import Ranking
from policylab.studies.reaction_functions.study import ReactionFunctions
from policylab.studies.responses.study import Responses
from policylab.studies.shared.each_model import for_each_model
from policylab.studies.simple_rules.study import SimpleRules
from policylab.studies.study import Study
from policylab.studies.switching.study import Switching
from policylab.studies.time_at_bound.study import TimeAtBound
from policylab.studies.two_step.study import TwoStep
from policylab.studies.variance_shares.study import VarianceShares
from policylab.studies.volatility.study import Volatility

StudyType = type[Study[Any, Any, Any]]
# In the order of the report.
STUDIES: list[StudyType] = [
    Overview,
    Estimates,
    Counterfactuals,
    TwoStep,
    Switching,
    TimeAtBound,
    Projections,
    Filtering,
    CoupledCurve,
    AcrossModels,
    Frontier,
    Ranking,
    Volatility,
    ReactionFunctions,
    SimpleRules,
    Equilibria,
    Responses,
    VarianceShares,
    Calibration,
    PricerStudy,
    FitStudy,
    ImpliedPathStudy,
]
OF_EACH_MODEL = (ReactionFunctions, Responses, VarianceShares, Calibration)
# Spelled out, so that an economy's run need not import the filter or the pricers.
DATA_TABLES = ("data", "estimate", "counterfactual", "two_step")
PRICERS = ("dillen", "realdon", "piazzesi", "renne")


def studies_of(kind: object) -> list[StudyType]:
    return [study for study in STUDIES if study.kind == kind]


def kind_of(document: Document, overrides: Mapping[str, Any]) -> type[Kind[Any, Any]]:
    """A pricer's scenario names one or, should the name be misspelt, has tables that only a pricer takes."""
    starts = ("fitted", "implied")
    tables = {**document.tables, **{key: overrides[key] for key in ("model", *starts) if key in overrides}}
    name = str(tables.get("model", "")).lower().replace("é", "e")
    if name not in PRICERS and not any(key in tables for key in ("state", "curve", *starts)):
        present = {key for key in tables if tables[key] is not None}
        present |= {key.partition(".")[0] for key in overrides if "." in key}
        if "models" in present:
            refuse_tables(present)
            return SeveralModels
        if present & set(DATA_TABLES):
            from policylab.kinds.observed.kind import Observed

            return Observed
        return SwitchingKind if "switching" in present else Economy
    from policylab.kinds.pricer import Pricing

    return Pricing


def plan_of(kind: type[Kind[Any, Any]], document: Document, overrides: Mapping[str, Any]) -> Plan[Any]:
    sections = [section for study in studies_of(kind.name) for section in study.sections]
    plan = make_plan(document, overrides, kind, [*sections, ChartChoices])
    if choices := plan.section(ChartChoices):
        tables = plan.scenario.as_table() | {key: one.as_table() for key, one in plan.sections.items()}
        choices.check(kind.name, tables, _names(plan))
    return plan


def _names(plan: Plan[Any]) -> dict[str, Any]:
    """The names that an economy's record will have, before anything is solved."""
    if not isinstance(plan.kind, Economy):
        return {}
    cases = {id(case.calibration.system): case for case in plan.cases}.values()
    models = [about_model(case, plan.kind.defined) for case in cases]
    keys = ("variables", "shocks", "parameters", "procedures")
    names = {key: list(dict.fromkeys(name for one in models for name in one[key])) for key in keys}
    if isinstance(plan.kind, SeveralModels):
        return names | {"variables": plan.kind.defined}
    return names | {"variables": models[0]["variables"]}


def files_of(results: Results) -> dict[str, str]:
    studies = studies_of(results.record.get("kind"))
    return {name: text for study in studies for name, text in study.files(results).items()}


def contents_of(results: Results) -> Contents:
    kind = results.record.get("kind")
    if not studies_of(kind):
        raise InputError(f"This version of policylab cannot report on results of the kind {kind!r}.")
    if "models" not in results.record["scenario"]:
        return Contents(results, studies_of(kind))
    parts = [for_each_model(one, results) if one in OF_EACH_MODEL else [one] for one in studies_of(kind)]
    return Contents(results, [one for part in parts for one in part])
