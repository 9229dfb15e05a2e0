"""The tables and keys of a scenario that runs a pricer on its own."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from policylab.experiments.scenario_files import Document
from policylab.experiments.schema import Seed
from policylab.experiments.sections import Section

# Spelled out, so that an economy's run need not import the pricers.
PRICERS = ("dillen", "realdon", "piazzesi", "renne")


class CurveSection(Section):
    maturities: Any = None
    coupons_per_year: int = Field(default=2, ge=1, le=12)


class Probabilities(Section):
    meetings: int = Field(default=8, ge=1, le=200)
    draws: int = Field(default=20_000, ge=100, le=1_000_000)
    seed: Seed = 0


class PricerSimulation(Section):
    draws: int = Field(default=10_000, ge=100, le=1_000_000)
    seed: Seed = 0
    paths: int = Field(default=5, ge=1, le=1000)
    years: float = Field(default=3.0, ge=0.01, le=30)


class PricerScenario(Section):
    title: str | None = None
    description: str | None = None
    model: str | None = None
    fitted: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    state: dict[str, Any] = Field(default_factory=dict)
    calendar: dict[str, Any] = Field(default_factory=dict)
    regimes: dict[str, dict[str, Any]] = Field(default_factory=dict)
    compare: dict[str, Any] = Field(default_factory=dict)
    curve: CurveSection = Field(default_factory=CurveSection)
    probabilities: Probabilities = Field(default_factory=Probabilities)
    simulation: PricerSimulation | None = None


def is_pricer_scenario(document: Document, overrides: Mapping[str, Any]) -> bool:
    """Whether it names a pricer or, should the name be misspelt, has tables that only a pricer takes."""
    tables = {**document.tables, **{key: overrides[key] for key in ("model", "fitted") if key in overrides}}
    name = str(tables.get("model", "")).lower().replace("é", "e")
    return name in PRICERS or any(key in tables for key in ("state", "curve", "fitted"))
