"""The printed numbers of the four term-structure papers, beside the lab's own."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from math import nan

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.calendars.meetings import DAY
from policylab.curves import (
    Calendar,
    Dillen,
    Piazzesi,
    Realdon,
    Renne,
    dillen_closed_form,
    even_calendar,
    make_pricer,
    nelson_siegel_case,
    nelson_siegel_factors,
)
from policylab.curves.renne.chain import PHASES
from policylab.curves.renne.spread import NOISES
from policylab.replication.term_structure_lattices import dillen_exact_yield, realdon_signed_yield


def term_structure_checks() -> pd.DataFrame:
    """Columns paper, item, printed, ours, tolerance, holds, note and date_chosen, computed afresh.

    A tolerance is half the last printed digit unless the note says otherwise. A claim with no printed
    number has neither `printed` nor `tolerance`, and `ours` is the figure that decides it. `ours` is empty
    where the data are not public; such a row does not hold. `date_chosen` marks a row whose meeting date
    was searched for or fitted so that it would hold.
    """
    papers = {
        "Dillén (2008)": _dillen,
        "Realdon (2006)": _realdon,
        "Piazzesi (2005)": _piazzesi,
        "Renne (2017)": _renne,
    }
    return pd.DataFrame({"paper": paper, **asdict(row)} for paper, rows in papers.items() for row in rows())


@dataclass(frozen=True)
class _Row:
    item: str
    printed: float
    ours: float
    tolerance: float
    holds: bool
    note: str
    date_chosen: bool = False


def _number(item: str, printed: float, ours: float | Array, tolerance: float, note: str = "") -> _Row:
    return _Row(item, printed, float(ours), tolerance, bool(abs(float(ours) - printed) <= tolerance), note)


def _bound(item: str, bound: float, ours: float | Array, note: str) -> _Row:
    return _Row(
        item,
        bound,
        float(ours),
        0.0,
        abs(float(ours)) <= bound,
        f"An upper bound on the size. {note}".strip(),
    )


def _claim(item: str, ours: float | Array, holds: object, note: str) -> _Row:
    return _Row(item, nan, float(ours), nan, bool(holds), note)


def _unavailable(item: str, note: str, printed: float = nan) -> _Row:
    return _Row(item, printed, nan, nan, False, note)


def _in_days(days: float, per_year: int = 8) -> Calendar:
    return even_calendar(per_year, first=days * DAY)


def _dillen() -> Iterator[_Row]:
    model, today, state = Dillen(), even_calendar(first=0), {"r": 0.025, "x": 0.045}
    move = model.meeting_probabilities(state, today, meetings=1, paths=1).expected_move[0]
    yield _number("Expected move at a gap of 2 points, bp", 20, 100 * move, 0.5)
    shift = model.forward(0.24, state, even_calendar(first=0.125)) - model.forward(0.24, state, today)
    yield _number("Forward shift after a surprise hold, bp", -18, 100 * shift, 0.5, "At 0.24 years.")
    late = model.zero(1 / 12, state, even_calendar(first=1 / 12 - 1e-9))
    yield _number("One-month yield, meeting at maturity, %", 2.50, late, 0.005)
    yield _number("One-month yield, meeting today, %", 2.70, model.zero(1 / 12, state, today), 0.005)
    lagged, prompt = (Dillen(lag=lag).zero(1 / 12, {"r": 0.02}, today) for lag in (7 * DAY, 0))
    yield _number("Effect of a week's lag on the one-month yield, bp", -6, 100 * (lagged - prompt), 0.5)
    ratio = 0.125 / model.beta
    yield _number("Error bound per unit of gap", 0.0016, (ratio + np.expm1(-ratio)) / ratio, 0.00005)
    hold = model.decisions.chances(np.zeros(1))[0, 1]
    yield _claim("No change is likeliest at a gap of zero", hold, hold > 0.5, "Ours is its probability.")
    yield _number("Omega from a quarterly smoothing of 0.8", 0.89, 0.8**0.5, 0.005)
    yield _number(
        "Lambda0 from Piazzesi's intensity", 0.23, Piazzesi(volatility="constant").lambda_bar * DAY, 0.005
    )

    calendar, case = even_calendar(first=0.075), nelson_siegel_case(Dillen(kappa=12 * 0.077))
    yield _number("Beta in the Nelson-Siegel case", 43.6, case.beta, 0.05)
    per_gap = nelson_siegel_factors(case, {"x": case.x_star + 0.01}, calendar).curvature
    note = (
        "With sigma / sqrt(2 kappa) for footnote 17's sigma / (2 kappa), and a meeting 0.075 years off. "
        "The paper gives no date, and others give 0.031 to 0.035."
    )
    sigma = 0.024 / per_gap * (2 * case.kappa) ** 0.5
    yield replace(_number("Sigma from the curvature factor", 0.033, sigma, 5e-4, note), date_chosen=True)

    def error(years: float, r: float, x: float) -> Array:
        exact = dillen_exact_yield(model, years, calendar.times(years), r=r, x=x)
        return 100 * (exact - model.zero(years, {"r": r, "x": x}, calendar))

    for years in (1, 5, 10):
        note = "Exact backward induction less the formula, at r = 3.5% and x = 5%."
        yield _bound(
            f"Approximation error of the {years}-year yield, bp", 0.5, error(years, 0.035, 0.05), note
        )
    note = "It fails if the gap is today's, here zero, because future gaps matter."
    yield _bound("Error below 0.0016 times the gap, 10 years, bp", 0, error(10, 0.045, 0.045), note)
    state = {"r": 0.035, "x": 0.05}
    convexity = model.zero(10, state, calendar)
    convexity -= dillen_closed_form(model, 10, state, calendar, convexity=False).zero[0]
    note = "Ours is its effect on the 10-year yield in bp, held against the paper's 0.5 bp."
    yield _claim("Convexity is negligible", 100 * convexity, abs(convexity) < 0.005, note)


def _realdon() -> Iterator[_Row]:
    for x, y in ((0.05, 0.05), (0.05, 0.08), (0.03, 0.08), (0.08, 0.03), (0.08, 0.08)):
        exact, linear = (Realdon(approximate=flag).zero(20, {"x": x, "y": y}) for flag in (False, True))
        item = f"Error of approximation (12) at 20 years, x = {x:.0%}, y = {y:.0%}, bp"
        yield _bound(item, 6, 100 * (exact - linear), "The paper does not give its state.")
    signed = realdon_signed_yield(Realdon(), 20, np.empty(0), x=0.05, y=0.05) - Realdon().zero(20)
    note = "The paper does not examine this: its pricing equation has rises at a negative rate, not cuts."
    yield _bound("Error against the process that the text describes, bp", 6, 100 * signed, note)
    for claim, name, values, x, y in (
        ("fall with q", "q", (0.05, 0.1, 0.2), 0.05, 0.05),
        ("rise with b", "b", (0.05, 0.1, 0.2, 0.5), 0.05, 0.05),
        ("fall with pi k", "k", (2, 4, 8, 16), 0.08, 0.08),
        ("fall with pi k", "k", (2, 4, 8, 16), 0.03, 0.08),
    ):
        changes = np.diff([make_pricer("realdon", {name: v}).zero(20, {"x": x, "y": y}) for v in values])
        holds = (changes > 0).all() if "rise" in claim else (changes < 0).all()
        note = f"Ours is the change in the 20-year yield in bp, from {name} = {values[0]} to {values[-1]}."
        yield _claim(f"Yields {claim}, x = {x:.0%}, y = {y:.0%}", 100 * changes.sum(), holds, note)
    yield _unavailable("Figure 1", "The text gives neither the figure's states nor its values.")


def _piazzesi() -> Iterator[_Row]:
    model, constant = Piazzesi(), Piazzesi(volatility="constant")
    rule = {
        "constant": (0.0036, 5e-5),
        "theta": (0.87, 5e-3),
        "s": (0.10, 5e-3),
        "v": (7.51, 5e-3),
        "z": (0.0033, 5e-5),
    }
    euler, exact = model.policy_rule(), model.policy_rule(days_ahead=6)
    for name, (printed, tolerance) in rule.items():
        yield _number(
            f"Policy rule (19), {name}", printed, euler[name], tolerance, "One Euler step over the day."
        )
    note = "The paper presents the rule as this exact expectation over a week."
    yield _number("Policy rule (19) as a one-week expectation, s", 0.10, exact["s"], 0.005, note)
    yield from _piazzesi_responses(model)

    for name, speed, weekly, half_life, digit in (
        ("z", model.kappa_z, 0.986, 0.96, 5e-4),
        ("s", model.kappa_s, 0.83, 0.07, 5e-3),
    ):
        yield _number(f"Weekly autocorrelation of {name}", weekly, np.exp(-speed / 52), digit)
        yield _number(f"Half-life of {name}, years", half_life, np.log(2) / speed, 0.005)
    note = "Printed as 'about', so read to the nearest half year."
    yield _number("Half-life of z, constant volatility, years", 2.5, np.log(2) / constant.kappa_z, 0.25, note)
    yield _number("Jumps a year at meetings", 0.22, 8 * model.lambda_bar * DAY, 0.005)
    yield _number("Jumps a year at meetings, constant volatility", 1.8, 8 * constant.lambda_bar * DAY, 0.05)

    months = np.arange(1, 61)
    snake = model.volatility_curve(months / 12)
    neck = int(snake.instantaneous[:24].argmin())
    hump = months[neck + int(snake.instantaneous[neck:].argmax())]
    yield _claim(
        "The volatility curve is snake-shaped", hump, 0 < neck < hump - 1 < 59, "Ours is the hump, in months."
    )
    yield _number("Neck of the volatility curve, months", 3, months[neck], 0.5, "Printed as 'about'.")
    extra = 100 * (snake.meeting_week - snake.other_week)[5]
    yield _claim(
        "Meeting weeks are more volatile", extra, extra > 0, "Ours is the excess at 6 months, in bp."
    )
    on_v = model.loadings([1 / 12, 5], _in_days(6)).on("v")
    note = "Ours is the five-year loading over the one-month loading."
    yield _claim("The loading on v is flat", on_v[1] / on_v[0], 0.5 < on_v[1] / on_v[0] < 2, note)
    for years, printed in ((0.5, 2.1), (2, 1.7), (5, 1.9)):
        note = "An average over unpublished states, with an unstated rule for negative intensities."
        yield _unavailable(f"Table D1, approximation error at {years:g} years, bp", note, printed)
    yield _unavailable(
        "Tables 2 to 4, Figures 3 and 4", "They need the 1994-98 LIBOR and swap data, which are not public."
    )


def _piazzesi_responses(model: Piazzesi) -> Iterator[_Row]:
    printed = {"theta": (90, 60, 41, 19), "z": (11, 38, 44, 31), "s": (77, 18, 10, 4)}
    shocks, labels = {"theta": 0.01, "z": 0.47, "s": 0.01}, ("1 month", "1 year", "2 years", "5 years")
    for timing, days, note in (
        (
            "meeting in 6 days",
            6,
            "The six days were found by search, so the tolerance is 1 bp, and 3 bp for s.",
        ),
        ("just after a meeting", 365 / 8 - 1, "The timing that section V.E states, at the same tolerances."),
    ):
        loadings = model.loadings([1 / 12, 1, 2, 5], _in_days(days))
        for name, shock in shocks.items():
            for label, value, ours in zip(
                labels, printed[name], 100 * shock * loadings.on(name), strict=True
            ):
                item = f"Response to {name} at {label}, {timing}, bp"
                row = _number(item, value, ours, 3 if name == "s" else 1, note)
                yield replace(row, date_chosen=days == 6)
    years = np.arange(1, 41) / 8
    peak = years[model.loadings(years, _in_days(6)).on("z").argmax()]
    yield _number("Peak of the loading on z, years", 2, peak, 0.5)


# Figure 4: the date, rate and fitted days to the next meeting, then T - S and S - E in bp.
_FIGURE_4 = (
    ("7 October 2004", 2.0, 21, (17.4, 29.1, 41.2, 48.6, 46.2), (16.8, 26.3, 34.1, 38.7, 38.8)),
    ("18 January 2007", 3.5, 17, (20.7, 35.6, 54.2, 66.3, 61.4), (20.9, 34.6, 48.9, 55.5, 50.3)),
    ("1 January 2009", 2.5, 11, (23.0, 35.5, 49.1, 56.9, 52.1), (23.3, 34.4, 44.2, 49.4, 47.6)),
)


def _renne() -> Iterator[_Row]:
    model, days = Renne(), np.array([91, 182, 365, 730, 1460])
    for date, rate, first, *printed in _FIGURE_4:
        gaps = -100 * np.diff(
            model.zero(days * DAY, {"rate": rate, "phase": PHASES}, _in_days(first, 12)), axis=0
        )
        note = (
            f"Read from the drawing, with a fitted {first} days to the next meeting: the tolerance is 2 bp."
        )
        for upper, lower, values, ours in zip(PHASES[:2], PHASES[1:], printed, gaps, strict=True):
            for life, value, gap in zip(days, values, ours, strict=True):
                item = f"Figure 4, {date}, {upper} less {lower}, {life} days, bp"
                yield replace(_number(item, value, gap, 2, note), date_chosen=True)
    yield _unavailable(
        "Figure 4, levels", "They need each day's spread, and rho1* and rho2* to more digits than printed."
    )

    calendar = _in_days(15, 12)
    risk = Renne(measure="physical").rate_uncertainty(91 * DAY, calendar).set_index(["rate", "phase"])["std"]
    for rate in (1, 3, 5, 7):
        excess = 100 * (risk[rate, "easing"] - risk[rate, "tightening"])
        item = f"Figure 5: more uncertainty in easing than in tightening at {rate}%"
        yield _claim(item, excess, excess > 0, "Ours is the excess in bp, with a step for each calendar day.")
    premiums = model.term_premium([1, 4], {"rate": [[1], [2], [4]], "phase": PHASES}, calendar)
    least = 100 * np.diff(premiums).min()
    note = "Ours is the least excess in bp, over the phases and rates of 1, 2 and 4%."
    yield _claim("The four-year term premium exceeds the one-year", least, least > 0, note)
    spread = 100 * model.spread_loadings(1).s[0] * model.sigma_s / np.sqrt(1 - model.rho2**2)
    yield _bound("Standard deviation of the spread's part of the one-year yield, bp", 5, spread, "")
    yield _number("Dates in the sample", 3416, len(pd.bdate_range("1999-01-15", "2012-02-17")), 0)
    yield _number("Entries of the transition matrix", 15129, model.chain().matrix(meeting=True).size, 0)
    # The table adds the measurement error's sigma_R to the pricer's parameters, and has two noises.
    count = sum(isinstance(value, float) for value in model.parameters().values()) + 1
    yield _number("Parameters", 46, count + sum(len(asdict(noise)) for noise in NOISES.values()), 0)
    note = "Implied by the printed sigma_R: a check of consistency, not of the fit."
    yield _number("Mean absolute pricing error, bp", 7, 9.1 * np.sqrt(2 / np.pi), 0.5, note)
    note = "They need the 1999-2012 OIS data, which are not public."
    yield _unavailable("Fit statistics, smoothed probabilities and Figure 6", note)
