"""One case's rows of each table of a pricer's scenario. A builder gives None if it does not apply."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from policylab.curves import Dillen, Piazzesi, Realdon, Renne, calendar_effect
from policylab.curves.affine import AffinePricer
from policylab.curves.views import curves_by_phase, forward_steps
from policylab.experiments.pricer_plan import PricerCase, PricerPlan

STEPS_HORIZON = 2.0  # years; later steps are too small to see
CYCLE_MATURITIES = (1 / 12, 0.25, 1.0)
SNAKE_MATURITIES = np.array([1 / 30, 0.25, 0.5, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 24, 30, 36, 48, 60]) / 12
UNCERTAINTY_HORIZON = 0.25
PATH_POINTS = 750


def _curve(plan: PricerPlan, case: PricerCase) -> pd.DataFrame:
    return case.pricer.curve(plan.maturities, case.state, case.calendar).table()


def _par(plan: PricerPlan, case: PricerCase) -> pd.DataFrame:
    coupons = plan.scenario.curve.coupons_per_year
    par = case.pricer.par(plan.maturities, case.state, case.calendar, frequency=coupons)
    return pd.DataFrame({"maturity": plan.maturities, "par": par})


def _forward_steps(plan: PricerPlan, case: PricerCase) -> pd.DataFrame:
    horizon = float(np.clip(plan.maturities.max(), 0.25, STEPS_HORIZON))
    return forward_steps(case.pricer, horizon, case.state, case.calendar)


def _probabilities(plan: PricerPlan, case: PricerCase) -> pd.DataFrame:
    asked = plan.scenario.probabilities
    table = case.pricer.meeting_probabilities(
        case.state, case.calendar, meetings=asked.meetings, paths=asked.draws, seed=asked.seed
    )
    if "date" not in table:
        return table
    return table.assign(date=table["date"].astype(str)).rename(columns={"date": "meeting_date"})


def _loadings(plan: PricerPlan, case: PricerCase) -> pd.DataFrame | None:
    if not isinstance(case.pricer, AffinePricer):
        return None
    zero, forward = (
        case.pricer.loadings(plan.maturities, case.calendar, rate=rate)
        .table()
        .melt("maturity", var_name="state")
        for rate in ("zero", "forward")
    )
    return zero.rename(columns={"value": "yield"}).assign(forward=forward["value"])


def _calendar_effect(plan: PricerPlan, case: PricerCase) -> pd.DataFrame | None:
    if isinstance(case.pricer, Realdon) and case.pricer.timing == "any-time":
        return None
    per_year = max(case.per_year or len(case.calendar.times(2)) / 2, 1)
    table = calendar_effect(case.pricer, CYCLE_MATURITIES, case.state, per_year=per_year)
    # In Renne's model a meeting today is already past.
    return table[table["first"] > 0] if isinstance(case.pricer, Renne) else table


def _term_premium(plan: PricerPlan, case: PricerCase) -> pd.DataFrame | None:
    pricer = case.pricer
    if isinstance(pricer, Realdon) or (isinstance(pricer, Dillen) and not (pricer.q0 or pricer.q1)):
        return None
    premium = pricer.term_premium(plan.maturities, case.state, case.calendar)
    return pd.DataFrame({"maturity": plan.maturities, "term_premium": premium})


def _volatility(plan: PricerPlan, case: PricerCase) -> pd.DataFrame | None:
    if not isinstance(case.pricer, Piazzesi):
        return None
    asked = plan.scenario.probabilities
    return case.pricer.volatility_curve(SNAKE_MATURITIES, case.state, paths=asked.draws, seed=asked.seed)


def _phases(plan: PricerPlan, case: PricerCase) -> pd.DataFrame | None:
    if not isinstance(case.pricer, Renne):
        return None
    return curves_by_phase(case.pricer, plan.maturities, case.state, case.calendar)


def _uncertainty(plan: PricerPlan, case: PricerCase) -> pd.DataFrame | None:
    if not isinstance(case.pricer, Renne):
        return None
    return case.pricer.rate_uncertainty(UNCERTAINTY_HORIZON, case.calendar)


def _simulation(plan: PricerPlan, case: PricerCase) -> pd.DataFrame | None:
    if (asked := plan.scenario.simulation) is None:
        return None
    drawn = case.pricer.simulate(
        plan.maturities, case.state, case.calendar, paths=asked.draws, seed=asked.seed
    )
    columns = {"maturity": drawn.times, "yield": case.pricer.zero(drawn.times, case.state, case.calendar)}
    return pd.DataFrame(
        {**columns, "simulated_yield": drawn.zero(), "standard_error": drawn.standard_error()}
    )


def _paths(plan: PricerPlan, case: PricerCase) -> pd.DataFrame | None:
    if (asked := plan.scenario.simulation) is None:
        return None
    times = np.linspace(0, asked.years, PATH_POINTS + 1)
    drawn = case.pricer.simulate(times, case.state, case.calendar, paths=asked.paths, seed=asked.seed)
    columns = {"path": np.arange(1, asked.paths + 1).repeat(len(times)), "time": np.tile(times, asked.paths)}
    rates = {"policy_rate": drawn.policy_rate.round(10).ravel(), "short_rate": drawn.short_rate.ravel()}
    return pd.DataFrame(columns | rates)


BUILDERS: dict[str, Callable[[PricerPlan, PricerCase], pd.DataFrame | None]] = {
    "curve": _curve,
    "par": _par,
    "forward_steps": _forward_steps,
    "probabilities": _probabilities,
    "loadings": _loadings,
    "calendar_effect": _calendar_effect,
    "term_premium": _term_premium,
    "volatility": _volatility,
    "phases": _phases,
    "uncertainty": _uncertainty,
    "simulation": _simulation,
    "paths": _paths,
}
# What the tables that do not always apply need.
NEEDS = {
    "loadings": "dillen, realdon or piazzesi",
    "calendar_effect": 'timing = "meetings"',
    "term_premium": "piazzesi, renne, or dillen with a price of risk",
    "volatility": "piazzesi",
    "phases": "renne",
    "uncertainty": "renne",
    "simulation": "a [simulation] table",
    "paths": "a [simulation] table",
}
