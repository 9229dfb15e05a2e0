"""A scenario's [term_structure] and [calendar]: checked against its cases, and run for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from policylab.coupling.design import IN_USE, SOURCES_OF_DEFAULTS, Design, make_design, pricer_name
from policylab.coupling.tables import Columns, CurveTables, check_size
from policylab.economy.case import Case
from policylab.economy.solved import Solved
from policylab.errors import InputError, NoSolutionError
from policylab.experiments.fitted import read_fitted
from policylab.experiments.schema import History, Responses, Scenario, TermStructure, listed_values

# With more maturities than this, responses are cut to a year or so: curve_irf.csv would take long to write.
MANY_MATURITIES = 40
FEW_PERIODS = 13


@dataclass(frozen=True)
class CurveJob:
    design: Design
    periods: int
    history: History | None
    shock_month: int
    is_periodic: bool
    about: dict[str, Any]
    notes: tuple[str, ...]


def make_curve_job(scenario: Scenario, folder: Path, cases: Sequence[Case]) -> CurveJob:
    section, responses = scenario.term_structure, scenario.responses or Responses()
    assert section is not None
    try:
        design = _design(section, scenario.calendar, folder)
        readings = [design.reading(case.calibration.system) for case in cases]
        periods, notes = section.periods or responses.periods, []
        if (
            not (section.periods or "periods" in responses.model_fields_set)
            and design.months[MANY_MATURITIES:]
        ):
            periods = FEW_PERIODS
            notes.append(
                f"With more than {MANY_MATURITIES} maturities, curve_irf has {periods} periods. "
                "[term_structure] periods asks for more."
            )
        longest = max(periods, section.history.periods if section.history else 0)
        check_size(longest, len(design.months))
        notes += design.calendar_notes(readings[0].periods_per_year, longest)
    except InputError as error:
        where = "[term_structure] or [calendar]" if scenario.calendar is not None else "[term_structure]"
        raise InputError(f"In {where}: {error}") from None
    about = {
        "pricer": design.pricer,
        "parameters": design.parameters,
        "periods_per_year": readings[0].periods_per_year,
        "policy_rate": readings[0].policy_rate,
        "rate_scale": readings[0].scale,
    }
    notes = [*design.notes, *(note for reading in readings for note in reading.notes), *notes]
    is_periodic = any(not all(case.meets) for case in cases)
    return CurveJob(
        design,
        periods,
        section.history,
        responses.shock_month,
        is_periodic,
        about,
        tuple(dict.fromkeys(notes)),
    )


def _design(section: TermStructure, calendar: dict[str, Any] | None, folder: Path) -> Design:
    pricer = None if section.pricer is None else pricer_name(section.pricer)
    parameters, notes = section.parameters, []
    if section.fitted is not None:
        fitted = read_fitted(folder / section.fitted, pricer)
        pricer, notes = pricer_name(fitted.model), list(fitted.notes)
        taken = [name for name in fitted.parameters if name in (*IN_USE[pricer], *SOURCES_OF_DEFAULTS)]
        parameters = {name: fitted.parameters[name] for name in taken} | parameters
        if kept := [name for name in taken if name not in section.parameters]:
            notes.append(f"From the fit in {section.fitted}, the coupled pricer takes {', '.join(kept)}.")
    months = section.maturities_months
    design = make_design(
        pricer or "dillen",
        parameters,
        maturities_months=listed_values(months, "maturities_months") if isinstance(months, dict) else months,
        calendar=calendar,
        period=section.period,
        policy_rate=section.policy_rate,
        rate_scale=section.rate_scale,
        folder=folder,
    )
    return replace(design, notes=(*notes, *design.notes))


def curve_tables(
    job: CurveJob, solved: Solved, wanted: Sequence[str], notes: list[str], failures: list[str]
) -> dict[str, Columns]:
    """The case's rows of the wanted tables. If the pricer fails, the economy's own tables still stand."""
    tables: dict[str, Columns] = {}
    try:
        builder = CurveTables(solved, job.design, job.shock_month, job.periods)
        if "curve_irf" in wanted:
            tables["curve_irf"] = responses = builder.responses(job.periods)
            if job.is_periodic:
                responses["shock_month"] = 0 * responses["period"] + job.shock_month
        if "curve_volatility" in wanted:
            tables["curve_volatility"] = builder.volatilities()
        if "curve_means" in wanted:
            tables["curve_means"] = builder.means()
        if job.history and any(name.startswith("history") for name in wanted):
            tables |= builder.history(job.history.periods, job.history.seed)
        notes += builder.notes()
    except (NoSolutionError, InputError) as error:
        failures.append(f"In the yield curve: {error}")
    return tables
