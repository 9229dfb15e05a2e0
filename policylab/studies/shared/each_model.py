"""With [models], what belongs to one model alone, such as its shocks and its states, is shown for each."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from policylab.report.contents import Chart, Contributor, Table
from policylab.results.results import Results
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.unbounded import Cut

MOST_MODELS = 6


def for_each_model(study: type[Contributor[Any]], results: Results) -> list[type[Contributor[Any]]]:
    return [_for_model(study, name) for name in list(results.record["about"]["models"])[:MOST_MODELS]]


def _for_model(study: type[Contributor[Any]], name: str) -> type[Contributor[Any]]:
    class ForModel(Contributor[Arrangement]):
        @staticmethod
        def view(results: Results) -> Arrangement:
            return Arrangement(_of_model(results, name))

        labelled = staticmethod(study.labelled)

        @classmethod
        def caveat(cls, run: Arrangement) -> str:
            return f"Model: {name}."

        @staticmethod
        def summaries(run: Arrangement) -> Iterator[Table]:
            return (
                replace(one, name=f"{name}-{one.name}", title=f"{one.title} ({name})")
                for one in study.summaries(run)
            )

        @staticmethod
        def charts(run: Arrangement) -> Iterator[Chart]:
            return (replace(one, name=f"{name}-{one.name}") for one in study.charts(run))

    return ForModel


def _of_model(results: Results, name: str) -> Results:
    record, scenario = results.record, results.record["scenario"]
    own = dict(record["about"]["models"][name])
    changes = {
        "calibrations": own.pop("calibrations"),
        "about": record["about"]
        | {key: own[key] for key in ("model", "periods_per_year", "shocks", "parameters", "instruments")}
        | {"equations": own.get("equations", {}), "own_variables": own["variables"]},
        "scenario": scenario | {"models": {name: scenario["models"][name]}},
        "diagnostics": record["diagnostics"]
        | {"cases": record["diagnostics"]["cases"] // len(scenario["models"])},
    }
    return Results(Cut(results.tables, {"model": name}), {**record, **changes})
