"""The steps of a Renne fit: the overnight noise, the likelihood's maximum, and what follows from it."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.curves.renne.chain import PHASES
from policylab.curves.renne.spread import NOISES
from policylab.errors import InputError
from policylab.estimation.estimate import Estimate, Progress
from policylab.estimation.inference import Inference, infer
from policylab.estimation.optimiser import Optimum, iteration_limit, maximise, maximise_from
from policylab.estimation.parameters import Values
from policylab.estimation.renne import tables
from policylab.estimation.renne.hamilton import kim_smoother
from policylab.estimation.renne.likelihood import Inversion, Likelihood, after_break, make_renne, spread_size
from policylab.estimation.renne.noise import FEWEST_DATES, NoiseFit, fit_noise
from policylab.estimation.renne.parameters import NOISE_NAMES, parameters, read_settings, starts
from policylab.estimation.sample import FitSample

_ECB_BREAK = "2008-10-08"  # full allotment, after which the overnight rate fell below the policy rate
_MOVES_NAMED = 5
_SKETCH_DATES = 400


def fit(sample: FitSample, settings: Mapping[str, Any], progress: Progress) -> Estimate:
    options, fixed = read_settings(settings)
    options["break_date"] = _break_date(options["break_date"], sample)
    _refuse_idle(fixed, options, sample)
    noises = _fit_noises(sample, options, fixed, progress)
    means = {f"spread{suffix}": one.law.yield_part() for suffix, one in noises.items()}
    likelihood = Likelihood(sample, options)
    fixed = means | {name: value for name, value in fixed.items() if name not in NOISE_NAMES}
    optimum = _search(likelihood, fixed, iteration_limit(settings, 400), progress)
    values = optimum.values
    inference = infer(likelihood, optimum, gradient=likelihood.gradient, progress=progress)
    found = likelihood.invert(values)
    chances = kim_smoother(found.filtered, found.steps).chances
    states = _states(likelihood, values, found, chances)
    draws = inference.draw(options["draws"], np.random.default_rng(options["seed"]))
    searches = [optimum.convergence, *(one.convergence for one in noises.values())]
    return Estimate(
        model="renne",
        method="maximum likelihood, with the spread inverted and the phase filtered",
        parameters=_parameter_table(inference, values, options, noises),
        pricer_parameters=_pricer_parameters(likelihood, values, noises),
        last_state=_last_state(likelihood, found, chances),
        states=states,
        fitted=_fitted(sample, found, chances),
        convergence=next((one for one in searches if not one.converged), searches[0]),
        log_likelihood=optimum.log_likelihood,
        options=options,
        warnings=(
            *inference.warnings,
            *(warning for one in noises.values() for warning in one.warnings),
            *_warnings(likelihood, optimum, states),
        ),
        notes=tuple(_notes(likelihood)),
        diagnostics={"log_likelihood_by_start": list(optimum.heights)},
        tables={
            "term_premiums": tables.term_premiums(likelihood, values, found, chances, draws, progress),
            "cycles": tables.cycles(sample.daily_rate, states),
        },
    )


def evaluate(estimate: Estimate, sample: FitSample) -> pd.DataFrame:
    found = Likelihood(sample, estimate.options).invert(estimate.values)
    return _fitted(sample, found, np.exp(found.filtered.log_chances))


def _search(likelihood: Likelihood, fixed: Values, limit: int, progress: Progress) -> Optimum:
    sample, options = likelihood.sample, likelihood.options
    sought, (first, *others) = parameters(options, fixed), starts(options, _short_spreads(sample, options))
    how: dict[str, Any] = {"fixed": fixed, "max_iterations": limit, "progress": progress}
    if len(sample.dates) > 3 * _SKETCH_DATES:
        # Between sparse dates s is freer, so the phases do not lock into the first pattern that they find.
        sketch = Likelihood(sample.sketch(_SKETCH_DATES), options)
        rough = maximise(
            sketch, sought, start=first, gradient=sketch.gradient, tolerance=0.5, stage="Exploring", **how
        )
        first = rough.values
    return maximise_from(
        [first, *others], likelihood, sought, gradient=likelihood.gradient, tolerance=0.05, **how
    )


def _break_date(given: str | None, sample: FitSample) -> str:
    """The user's, or the paper's for the ECB where the sample has enough dates on both sides."""
    day = given or (_ECB_BREAK if sample.schedule.name == "ECB" else "none")
    after = after_break(sample.dates, {"break_date": day})
    if day == "none" or min(after.sum(), (~after).sum()) >= FEWEST_DATES:
        return day
    if given:
        raise InputError(f"break_date = {day} needs at least {FEWEST_DATES} of the fit's dates on each side.")
    return "none"


def _short_spreads(sample: FitSample, options: Mapping[str, Any]) -> Values:
    """The usual gap of the shortest yield to the policy rate, before the break and from it on."""
    gaps = sample.yields.bfill(axis=1).iloc[:, 0] - sample.policy_rate
    medians = gaps.groupby(after_break(sample.dates, options)).median()
    return dict(zip(("spread", "spread_after"), medians, strict=False))


def _refuse_idle(fixed: Values, options: Mapping[str, Any], sample: FitSample) -> None:
    if options["noise"] != "estimated" and sample.overnight is not None:
        raise InputError(f"noise = {options['noise']!r} leaves nothing to estimate from an overnight rate.")
    for name in fixed:
        if name.endswith("_after") and options["break_date"] == "none":
            raise InputError(f"{name} has no effect without a break_date.")
        if name in NOISE_NAMES and sample.overnight is None:
            raise InputError(f"{name} has no effect without --overnight. The constant in yields is spread.")
        if name.startswith("spread") and sample.overnight is not None:
            raise InputError(f"{name} cannot be fixed when there is an overnight rate, which sets it.")


def _fit_noises(
    sample: FitSample, options: Mapping[str, Any], fixed: Values, progress: Progress
) -> dict[str, NoiseFit]:
    """The noise in each period, by the suffix of its parameters' names."""
    if sample.overnight is None:
        return {}
    gaps = (sample.overnight.reindex(sample.dates) - sample.policy_rate).dropna()
    after = after_break(gaps.index, options)
    periods = {"": gaps[~after]} | ({} if options["break_date"] == "none" else {"_after": gaps[after]})
    return {suffix: fit_noise(part.to_numpy(), suffix, fixed, progress) for suffix, part in periods.items()}


def _fitted(sample: FitSample, found: Inversion, chances: Array) -> pd.DataFrame:
    return pd.DataFrame(np.einsum("tmp,tp->tm", found.yields, chances), sample.dates, sample.yields.columns)


def _states(likelihood: Likelihood, values: Values, found: Inversion, chances: Array) -> pd.DataFrame:
    sample, s = likelihood.sample, (found.s * chances).sum(axis=1)
    slope = make_renne(values, likelihood.options).spread_loadings([1])["s"].item()
    filtered = np.exp(found.filtered.log_chances)
    columns = {
        "rate": likelihood.path.rates,
        "phase": np.array(PHASES)[chances.argmax(axis=1)],
        **dict(zip(tables.PHASE_COLUMNS, chances.T, strict=True)),
        **{f"filtered_{name}": one for name, one in zip(tables.PHASE_COLUMNS, filtered.T, strict=True)},
        "s": s,
        "s_in_one_year_yield": slope * s,
    }
    return pd.DataFrame(columns, sample.dates)


def _last_state(likelihood: Likelihood, found: Inversion, chances: Array) -> dict[str, Any]:
    phase = int(chances[-1].argmax())
    return {"rate": float(likelihood.path.rates[-1]), "phase": PHASES[phase], "s": float(found.s[-1, phase])}


def _pricer_parameters(
    likelihood: Likelihood, values: Values, noises: Mapping[str, NoiseFit]
) -> dict[str, Any]:
    """The noise is the last date's, shifted so that its mean is all of that date's constant."""
    has_break = likelihood.options["break_date"] != "none"
    pricer = make_renne(values, likelihood.options).parameters()
    constant, name = float(likelihood.constants(values)[-1]), likelihood.options["noise"]
    if name == "none" and not constant:
        return pricer
    name = name if name in NOISES else "after-2008" if has_break else "before-2008"
    law = noises["_after" if has_break else ""].law if noises else NOISES[name]
    law = replace(law, w=law.w + constant - law.yield_part())
    return pricer | {"noise": name, **asdict(law)}


def _parameter_table(
    inference: Inference, values: Values, options: Mapping[str, Any], noises: Mapping[str, NoiseFit]
) -> pd.DataFrame:
    table = inference.table.copy()
    if noises:
        table.loc[table["parameter"].str.startswith("spread"), "status"] = "derived"
    if "sigma_s" not in values:
        drawn = [make_renne(one, options).sigma_s for one in inference.draw(400, np.random.default_rng(0))]
        error = np.subtract(*np.quantile(drawn, [0.8413, 0.1587])) / 2
        size = make_renne(values, options).sigma_s
        table.loc[len(table)] = ("sigma_s", size, error or np.nan, "derived", "daily volatility of s")
    return pd.concat([table, *(one.table for one in noises.values())], ignore_index=True)


def _warnings(likelihood: Likelihood, optimum: Optimum, states: pd.DataFrame) -> list[str]:
    warnings = []
    if (gap := np.ptp(optimum.heights)) > 1:
        warnings.append(
            f"The likelihood has several peaks: {len(optimum.heights)} starts ended up to {gap:.0f} apart in "
            "logs. The highest is kept, and the standard errors describe it alone. --set starts=N tries more."
        )
    assumed = spread_size(make_renne(optimum.values, likelihood.options))
    seen = 100 * float(np.sqrt((states["s_in_one_year_yield"] ** 2).mean()))
    if seen > 2 * assumed:
        warnings.append(
            f"The inverted spread adds {seen:.0f} bp to the one-year yield (root mean square), although its "
            f"law allows {assumed:.1f} bp. The phases explain less of the yields than the model assumes."
        )
    return warnings


def _notes(likelihood: Likelihood) -> list[str]:
    sample, path, notes = likelihood.sample, likelihood.path, []
    if len(moves := path.excluded_moves()):
        named = ", ".join(f"{size:+.2f} on {day:%Y-%m-%d}" for day, size in moves[:_MOVES_NAMED].items())
        more = f" and {len(moves) - _MOVES_NAMED} more" if len(moves) > _MOVES_NAMED else ""
        notes.append(
            "The model gives no chance to a move off the calendar or above 0.50. Such a move counts only as "
            f"a sign of the phase on its day: {named}{more}."
        )
    if count := int(np.count_nonzero(path.remainder)):
        notes.append(
            f"On {count:,} dates the policy rate is off the grid 0, 0.25, ..., 10, by up to "
            f"{np.abs(path.remainder).max():g}. It takes the nearest point, and the rest shifts every yield."
        )
    if (day := likelihood.options["break_date"]) != "none":
        notes.append(f"The constant in yields changes on {day} (--set break_date=none keeps one).")
    if sample.overnight is None and likelihood.options["noise"] == "estimated":
        notes.append(
            "Without an overnight rate only the noise's mean is estimated. Its shape is the paper's."
        )
    return notes
