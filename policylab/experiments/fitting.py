"""`policylab.fit`: read the data, run a model's estimator, and gather the tables and the record."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from policylab.checks import MAX_SEED, whole_number
from policylab.curves import Schedule, make_pricer
from policylab.errors import InputError
from policylab.estimation.announcements import calendar_warnings
from policylab.estimation.estimate import Estimate, Estimator, Progress, silent
from policylab.estimation.estimators import estimator, model_name
from policylab.estimation.sample import FitSample
from policylab.experiments.fitting_frames import Source, as_files, source_names
from policylab.experiments.fitting_sample import (
    Period,
    Reading,
    Sources,
    fitted_part,
    read_period,
    read_sample,
)
from policylab.experiments.fitting_tables import Comparison, fit_tables
from policylab.experiments.results import Results, new_record
from policylab.experiments.scenario_files import plain

_SIMULATED = "The sample is simulated: these are not market data. parameters.csv has the true values."
_LARGE_ERROR_BP = 50


def fit(
    model: str,
    *,
    yields: Source | None = None,
    policy_rate: Source | None = None,
    calendar: str | Path | Schedule | None = None,
    start: object = None,
    end: object = None,
    test_to: object = None,
    set: Mapping[str, Any] | None = None,
    overnight: Source | None = None,
    macro: Source | None = None,
    reading: Reading | None = None,
    example: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Fit "dillen", "realdon", "piazzesi" or "renne" to yields and a policy rate, in files or in pandas.

    `calendar` is a bank's name, a file or a schedule. The fit runs from `start` to `end`, and is then tested
    up to `test_to`. `set` gives options and fixes parameters. With `example`, the lab simulates the data.
    `progress(stage, done, most)` is called as the fit goes. Bad input raises `InputError`. A search that
    does not converge is listed in the results' `failures`, beside the tables of where it stopped.
    """
    model, period = model_name(model), read_period(start, end, test_to)
    method = estimator(model)
    if not isinstance(set or {}, Mapping):
        raise InputError(f"set maps names to values, such as {{'factors': 2}}; {set!r:.80} does not.")
    settings = dict(plain(set or {}))
    given = {"yields": yields, "policy_rate": policy_rate, "calendar": calendar}
    extras = {"overnight": overnight, "macro": macro}
    scenario = _scenario(model, given | extras, period, settings, reading or Reading())
    title, truth = settings.pop("title", None), None
    if example:
        _refuse_data(given | extras, reading, settings)
        seed = whole_number("seed", settings.get("seed", 0), 0, MAX_SEED)
        drawn = method.example(settings, seed)
        whole = drawn.sample.between(period.start, period.test_end or period.end)
        truth, settings = drawn.truth, {**drawn.settings, **settings}
    else:
        _check_sources(model, method, given, extras)
        with as_files(given | extras) as files:
            sources = Sources(**files, reading=reading or Reading())
            whole = read_sample(sources, period, method, settings.pop("frequency", None))
    sample = fitted_part(whole, period, method)
    estimate = method.fit(sample, settings, progress or silent)
    comparison = Comparison(whole, estimate, method)
    record = _record(
        str(title or _title(method, sample)), scenario | {"example": example}, estimate, comparison
    )
    record["seed"] = settings.get("seed", 0 if example else None)
    return Results(fit_tables(estimate, comparison, truth), record)


def _refuse_data(files: Mapping[str, Any], reading: Reading | None, settings: Mapping[str, Any]) -> None:
    extra = [_flag(name) for name, value in files.items() if value is not None]
    extra += ["options for reading files"] * (reading not in (None, Reading()))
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
    horizon = float(whole.maturities.max())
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
            "test": _span(later) if len(later) else None,
        },
        diagnostics={
            **vars(status),
            "log_likelihood": estimate.log_likelihood,
            **comparison.means(),
            **estimate.diagnostics,
        },
        warnings=[*estimate.warnings, *_warnings(estimate, comparison)],
        notes=[
            *[_SIMULATED] * whole.simulated,
            *estimate.notes,
            *whole.notes,
            *whole.calendar.notes(horizon),
        ],
        failures=[] if status.converged else [{"case": {"model": estimate.model}, "cause": cause}],
    )


def _warnings(estimate: Estimate, comparison: Comparison) -> list[str]:
    warnings, sample = list(comparison.warnings), comparison.whole.between(None, estimate.fitted.index[-1])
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
