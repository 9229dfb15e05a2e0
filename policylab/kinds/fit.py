"""A fit as a scenario of one case: read the data, run a model's estimator, and record how it went."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from policylab.checks import MAX_SEED, plain, whole_number
from policylab.curves import make_pricer
from policylab.errors import InputError
from policylab.estimation.announcements import calendar_warnings
from policylab.estimation.comparison import Comparison
from policylab.estimation.estimate import Estimate, Estimator, Progress
from policylab.estimation.estimators import estimator
from policylab.estimation.frames import as_files, source_names
from policylab.estimation.plausibility import exact_fit_warnings, plausibility_warnings
from policylab.estimation.sample import FitSample
from policylab.estimation.sources import Period, Reading, Sources, fitted_part, read_sample
from policylab.results.results import new_record
from policylab.running.documents import Document
from policylab.running.grid import Point
from policylab.running.kind import Kind
from policylab.running.overrides import Vocabulary
from policylab.running.scenario import Scenario

_SIMULATED = "The sample is simulated: these are not market data. parameters.csv has the true values."
_LARGE_ERROR_BP = 50


@dataclass(frozen=True)
class Request:
    """What `policylab.fit` was given, apart from the model and the settings."""

    required: Mapping[str, Any]  # the yields, the policy rate and the calendar
    extras: Mapping[str, Any]
    period: Period
    reading: Reading
    example: bool
    progress: Progress


class Fit(NamedTuple):
    estimate: Estimate
    comparison: Comparison
    truth: Mapping[str, float] | None  # behind a simulated sample


class _Options(Vocabulary):
    def takes_list(self, name: str) -> bool:
        """A fit compares nothing, so each estimator judges a list for itself."""
        return True


class Fitting(Kind[dict[str, Any], Fit]):
    name = "fit"
    case_errors = ()

    def __init__(self, document: Document, scenario: Scenario) -> None:
        super().__init__(document, scenario)
        self._request: Request = document.given

    @staticmethod
    def is_file_key(name: str) -> bool:
        return name.startswith("charts.")

    @staticmethod
    def vocabulary(document: Document, scenario: Scenario) -> Vocabulary:
        return _Options()

    def case(self, point: Point) -> dict[str, Any]:
        return dict(self.scenario.parameters)

    def solve(self, case: dict[str, Any], notes: list[str]) -> tuple[Fit, dict[str, Any]]:
        model, request, settings = self.scenario.model, self._request, dict(case)
        method, period, files = estimator(model), request.period, {**request.required, **request.extras}
        scenario = _scenario(model, files, period, settings, request.reading) | {"example": request.example}
        title, truth = settings.pop("title", None), None
        if request.example:
            _refuse_data(files, request.reading, settings)
            drawn = method.example(settings, whole_number("seed", settings.get("seed", 0), 0, MAX_SEED))
            whole = drawn.sample.between(period.start, period.test_end or period.end)
            truth, settings = drawn.truth, {**drawn.settings, **settings}
        else:
            _check_sources(model, method, request.required, request.extras)
            with as_files(files) as paths:
                sources = Sources(**paths, reading=request.reading)
                whole = read_sample(sources, period, method, settings.pop("frequency", None))
        sample = fitted_part(whole, period, method)
        estimate = method.fit(sample, settings, request.progress)
        comparison = Comparison(whole, estimate, method)
        record = _record(str(title or _title(method, sample)), scenario, estimate, comparison)
        record["seed"] = settings.get("seed", 0 if request.example else None)
        return Fit(estimate, comparison, truth), {"record": record}

    def add_case(self, record: dict[str, Any], diagnostics: dict[str, Any]) -> None:
        """A fit has no keys or counts of cases, so its own record takes the place of the run's."""
        charts = {key: table for key, table in record["scenario"].items() if key == "charts"}
        record.clear()
        record.update(diagnostics["record"])
        record["scenario"] |= charts


def _refuse_data(files: Mapping[str, Any], reading: Reading, settings: Mapping[str, Any]) -> None:
    extra = [_flag(name) for name, value in files.items() if value is not None]
    extra += ["options for reading files"] * (reading != Reading())
    extra += ["frequency"] * ("frequency" in settings)
    if extra:
        raise InputError(f"--example simulates its own sample, and so takes no {extra[0]}.")


def _check_sources(
    model: str, method: Estimator, given: Mapping[str, Any], extras: Mapping[str, Any]
) -> None:
    if missing := [_flag(name) for name, value in given.items() if value is None]:
        raise InputError(f"A fit needs {', '.join(missing)}. To try one on simulated data, give --example.")
    for name, value in extras.items():
        if value is not None and name not in method.uses:
            raise InputError(f"A {model} fit does not use {_flag(name)}.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _title(method: Estimator, sample: FitSample) -> str:
    if sample.simulated:
        return f"{method.title}'s model, fitted to a simulated sample"
    return f"{method.title}'s model, fitted from {_iso(sample.dates[0])} to {_iso(sample.dates[-1])}"


def _scenario(
    model: str, sources: Mapping[str, Any], period: Period, settings: Mapping[str, Any], reading: Reading
) -> dict[str, Any]:
    """What was asked for, as plain values."""
    files = {name: source_names(name, source) for name, source in sources.items() if source is not None}
    days = {"from": period.start, "to": period.end, "test_to": period.test_end}
    choices = {**vars(reading), "options": None, **(vars(reading.options) if reading.options else {})}
    return {
        "model": model,
        **files,
        **{name: _iso(day) for name, day in days.items() if day is not None},
        "set": dict(settings),
        "reading": {name: value for name, value in plain(choices).items() if value},
    }


def _record(
    title: str, scenario: Mapping[str, Any], estimate: Estimate, comparison: Comparison
) -> dict[str, Any]:
    whole, status, dates = comparison.whole, estimate.convergence, estimate.fitted.index
    later = whole.dates[len(dates) :]
    cause = f"the fit did not converge. {status.message} The results show where it stopped."
    horizon, sample = float(whole.maturities.max()), whole.between(None, dates[-1])
    exact = exact_fit_warnings(estimate, sample)
    return new_record(
        "fit",
        title,
        scenario,
        model=estimate.model,
        method=estimate.method,
        options=dict(estimate.options),
        pricer_parameters=dict(estimate.pricer_parameters),
        last_state=dict(estimate.last_state),
        last_date=_iso(dates[-1]),
        sample={
            **_span(dates),
            "frequency": whole.frequency,
            "maturities": whole.maturities.tolist(),
            "calendar": whole.schedule.name,
            "simulated": whole.simulated,
            "policy_day_count": whole.policy_days and f"actual/{whole.policy_days}",
            "columns": [row._asdict() for row in whole.understood],
            "test": _span(later) if len(later) else None,
        },
        diagnostics={
            **vars(status),
            "log_likelihood": estimate.log_likelihood,
            **comparison.means(),
            **estimate.diagnostics,
        },
        caveats=[*exact, *whole.caveats],
        warnings=[*exact, *whole.warnings, *estimate.warnings, *_warnings(estimate, comparison, sample)],
        notes=[
            *[_SIMULATED] * whole.simulated,
            *estimate.notes,
            *whole.notes,
            *whole.calendar.notes(horizon),
        ],
        failures=[] if status.converged else [{"case": {"model": estimate.model}, "cause": cause}],
    )


def _warnings(estimate: Estimate, comparison: Comparison, sample: FitSample) -> list[str]:
    warnings = [*plausibility_warnings(estimate, sample), *comparison.warnings]
    if (error := comparison.means()["mean_absolute_bp"] or 0) > _LARGE_ERROR_BP:
        warnings.append(
            f"The model misses the yields by {error:.0f} bp on average. Check that the yields, the policy "
            "rate and the calendar belong together, and are in the same units."
        )
    warnings += calendar_warnings(sample)
    try:
        make_pricer(estimate.model, estimate.pricer_parameters).state(estimate.last_state)
    except InputError as error:
        warnings.append(f"A scenario cannot start from the last state, and must give its own: {error}")
    return warnings


def _span(dates: pd.DatetimeIndex) -> dict[str, Any]:
    return {"from": _iso(dates[0]), "to": _iso(dates[-1]), "dates": len(dates)}


def _iso(day: pd.Timestamp) -> str:
    return f"{day:%Y-%m-%d}"
