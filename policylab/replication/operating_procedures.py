"""Gerlach-Kristen and Rudolf (2010): their Tables 1-4, and the conclusions of their text.

Conclusions are judged by the paper's own method and, to show whether the method matters, by the exact one.
"""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import pandas as pd

from policylab.api import solve
from policylab.economy.equilibrium import Equilibrium

PROCEDURES = ("RR", "1MR", "3MR")
POLICIES = ("commitment", "discretion")
TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}
SETTINGS: dict[str, dict[str, Any]] = {
    "calm": {},
    "turmoil": TURMOIL,
    "average calm": {"is_rate": "average"},
    "average turmoil": {"is_rate": "average", **TURMOIL},
    "yield curve": {"lambda_yc": 1},
}
TABLES = {1: "calm", 2: "turmoil", 3: "average calm", 4: "yield curve"}
PRINTED_TOLERANCE = 0.002
# Standard deviations within 5% count as the same; one procedure beats another only by more than 1%.
SAME, TIE = 1.05, 1.01
MEASURES = {
    "pi": "s.d. of inflation",
    "y": "s.d. of the output gap",
    "macro": "yardstick",
    "curve": "mean s.d. of the twelve rates",
}


def coefficients() -> pd.DataFrame:
    """The printed coefficients of Tables 1-4 beside the converged fixed point's."""
    with files(__package__).joinpath("printed_coefficients.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file)
    for (number, policy, procedure), rows in table.groupby(["table", "policy", "procedure"]):
        rule = _solved("fixed-point", TABLES[number], policy, procedure).reaction_function()["i"]
        table.loc[rows.index, "ours"] = rule[rows["state"]].to_numpy()
    return table.assign(holds=(table["ours"] - table["printed"]).abs() <= PRINTED_TOLERANCE)


def conclusions() -> pd.DataFrame:
    pairs = zip(_claims(_Economy("fixed-point")), _claims(_Economy("exact")), strict=True)
    return pd.DataFrame({**ours._asdict(), "holds_if_exact": exact.holds} for ours, exact in pairs)


class _Claim(NamedTuple):
    section: str
    conclusion: str
    holds: bool
    evidence: str


@cache
def _solved(method: str, setting: str, policy: str, procedure: str) -> Equilibrium:
    return solve(method=method, policy=policy, procedure=procedure, **SETTINGS[setting])


class _Economy(NamedTuple):
    """Each method returns a number for each procedure, under a name that says what it is."""

    method: str

    def of(self, measure: str, setting: str, policy: str) -> pd.Series:
        def value(case: Equilibrium) -> float:
            if measure == "curve":
                return float(case.volatilities()[[f"i{months}" for months in range(1, 13)]].mean())
            return float(case.losses()["yardstick"] if measure == "macro" else case.volatilities()[measure])

        name = f"{MEASURES.get(measure, f's.d. of {measure}')}, {setting}, {policy}"
        return self._each(value, setting, policy, name)

    def rule(self, state: str, setting: str, policy: str) -> pd.Series:
        """The state "target" is each procedure's own lagged target."""

        def value(case: Equilibrium) -> float:
            rule = case.reaction_function()["i"]
            return float(rule[["i(-1)", "i1(-1)", "i3(-1)"]].sum() if state == "target" else rule[state])

        name = f"coefficient on {'the lagged target' if state == 'target' else state}, {setting}, {policy}"
        return self._each(value, setting, policy, name)

    def peak(self, variable: str, shock: str) -> pd.Series:
        def value(case: Equilibrium) -> float:
            return 100 * float(case.impulse_responses(shock)[variable].abs().max())

        return self._each(value, "calm", "commitment", f"largest response of {variable} to {shock}, bp")

    def _each(self, value: Any, setting: str, policy: str, name: str) -> pd.Series:
        values = {one: value(_solved(self.method, setting, policy, one)) for one in PROCEDURES}
        return pd.Series(values, name=name)


def _claim(section: str, conclusion: str, holds: Any, *evidence: pd.Series) -> _Claim:
    listed = [f"{one.name}: {' / '.join(f'{round(value, 3) + 0:.3f}' for value in one)}" for one in evidence]
    return _Claim(section, conclusion, bool(holds), "; ".join(listed))


def _alike(*measures: pd.Series) -> bool:
    return all(values.max() < SAME * values.min() for values in measures)


def _beats(values: pd.Series, winner: str, *others: str) -> bool:
    return all(TIE * values[winner] < values[other] for other in others)


def _claims(economy: _Economy) -> Iterator[_Claim]:
    for part in (_calm, _turmoil, _average_rate, _yield_curve):
        yield from part(economy)


def _calm(economy: _Economy) -> Iterator[_Claim]:
    def both(measure: str) -> list[pd.Series]:
        return [economy.of(measure, "calm", policy) for policy in POLICIES]

    (pi, pi_later), (y, y_later), (macro, macro_later), (curve, curve_later) = map(both, MEASURES)
    text = "Under commitment the procedures give nearly the same volatilities."
    yield _claim("4.1", text, _alike(pi, y, curve), pi, y, curve)
    absorbed = [economy.rule("eps1", "calm", policy) for policy in POLICIES]
    holds = all(abs(one["1MR"] + 1) < 1e-6 and -1 < one["RR"] < 0 for one in absorbed)
    yield _claim("4.1", "1MR absorbs a one-month premium shock fully, and RR only in part.", holds, *absorbed)
    peaks = [economy.peak(variable, "eps1") for variable in ("pi", "y")]
    holds = all(one["RR"] > one["3MR"] > one["1MR"] for one in peaks)
    yield _claim("4.1", "That shock moves inflation and output most under RR, then 3MR.", holds, *peaks)
    peaks = [economy.peak(variable, "u_y") for variable in ("i", "pi", "y")]
    holds = peaks[0].idxmax() == peaks[1].idxmin() == "3MR"
    text = "After a demand shock 3MR raises the repo rate most, and inflation moves least."
    yield _claim("4.1", text, holds, *peaks[:2])
    yield _claim(
        "4.1", "The output gap then moves least under 3MR too.", peaks[2].idxmin() == "3MR", peaks[2]
    )
    shock, inertia = ([economy.rule(state, "calm", one) for one in POLICIES] for state in ("u_pi", "target"))
    holds = (shock[1] > shock[0]).all() and (inertia[1] < inertia[0]).all()
    yield _claim(
        "4.1", "Discretion reacts more to inflation shocks and smooths less.", holds, *shock, *inertia
    )
    holds = (macro_later > macro).all() and (pi_later > pi).all() and (y_later < y).all()
    text = "Discretion is more volatile overall, and steadies output at inflation's expense."
    yield _claim("4.1", text, holds, pi_later, y_later)
    holds = (curve_later > curve).all()
    yield _claim("4.1", "The yield curve is more volatile under discretion.", holds, curve, curve_later)
    for procedure in ("1MR", "3MR"):
        text = f"Under discretion {procedure} gives lower macroeconomic volatility than RR."
        yield _claim("4.1", text, _beats(macro_later, procedure, "RR"), macro_later, pi_later, y_later)
    short, long = (economy.of(rate, "calm", "discretion") for rate in ("i1", "i3"))
    text = "Under discretion volatility is comparatively low at the curve's short end."
    yield _claim("4.1", text, (short < long).all(), short, long)


def _turmoil(economy: _Economy) -> Iterator[_Claim]:
    before, after = (economy.rule("eps1", setting, "commitment") for setting in ("calm", "turmoil"))
    holds = after["RR"] < before["RR"] and after["3MR"] > before["3MR"]
    text = "In turmoil RR reacts more to the one-month premium, and 3MR less."
    yield _claim("4.2", text, holds, before, after)
    calm, macro = ([economy.of("macro", setting, one) for one in POLICIES] for setting in ("calm", "turmoil"))
    growth = macro[0] / calm[0]
    holds = growth["1MR"] < TIE < min(growth["RR"], growth["3MR"])
    text = "Under commitment turmoil raises macroeconomic volatility, except under 1MR."
    yield _claim("4.2", text, holds, calm[0], macro[0])
    yield _claim(
        "4.2", "Under commitment it is then largest under 3MR.", macro[0].idxmax() == "3MR", macro[0]
    )
    holds = all(_beats(one, "1MR", "RR", "3MR") for one in macro)
    yield _claim("4.2", "In turmoil 1MR is best under both policies.", holds, *macro)
    rates = [economy.of(rate, "turmoil", "commitment") for rate in ("i2", "i3", "i4")]
    holds = rates[1]["3MR"] < (rates[0]["3MR"] + rates[2]["3MR"]) / 2
    yield _claim("4.2", "Under commitment 3MR's volatility curve has a kink at three months.", holds, *rates)
    rise = macro[1] - calm[1]
    text = "Under discretion turmoil raises macroeconomic volatility more under RR than under 3MR."
    yield _claim("4.2", text, rise["RR"] > rise["3MR"] > 0, calm[1], macro[1])
    before, after = (economy.of("curve", setting, "discretion") for setting in ("calm", "turmoil"))
    text = "Under discretion turmoil raises the curve's volatility least under 3MR."
    yield _claim("4.2", text, (after > before).all() and (after - before).idxmin() == "3MR", before, after)
    holds = _beats(macro[1], "1MR", "RR") and _beats(macro[1], "3MR", "RR")
    yield _claim("5", "Under discretion in turmoil both market-rate procedures beat RR.", holds, macro[1])


def _average_rate(economy: _Economy) -> Iterator[_Claim]:
    one_month, average = (
        [economy.rule("target", setting, policy) for policy in POLICIES]
        for setting in ("calm", "average calm")
    )
    holds = all((more > less).all() for more, less in zip(average, one_month, strict=True))
    yield _claim("4.3", "With the average rate in the IS curve the target is smoothed more.", holds, *average)
    for policy in POLICIES:
        pairs = [[economy.of(goal, one, policy) for one in ("calm", "average calm")] for goal in ("pi", "y")]
        holds = all((new / old).between(1 / SAME, SAME).all() for old, new in pairs)
        text = f"In calm times, under {policy}, the IS curve hardly changes the volatilities."
        yield _claim("4.3", text, holds, *pairs[0], *pairs[1])
    pi, y = (economy.of(goal, "average turmoil", "commitment") for goal in ("pi", "y"))
    yield _claim("4.3", "In turmoil, under commitment, the procedures do equally well.", _alike(pi, y), pi, y)
    short, long = (economy.of(rate, "average turmoil", "commitment") for rate in ("i1", "i3"))
    holds = (short.idxmin(), long.idxmin()) == ("1MR", "3MR")
    yield _claim("4.3", "Each market-rate procedure steadies its own maturity.", holds, short, long)
    pi, y, macro, curve = (economy.of(measure, "average turmoil", "discretion") for measure in MEASURES)
    text = "In turmoil, under discretion, 3MR gives the lowest macroeconomic volatility."
    yield _claim("4.3", text, _beats(macro, "3MR", "RR", "1MR"), macro, pi, y)
    yield _claim("4.3", "It also gives the steadiest yield curve.", curve.idxmin() == "3MR", curve)
    one_month = economy.of("macro", "turmoil", "discretion")
    holds = macro.idxmin() != one_month.idxmin()
    yield _claim("5", "No procedure is best in all circumstances.", holds, one_month, macro)


def _yield_curve(economy: _Economy) -> Iterator[_Claim]:
    changes = [
        economy.rule(state, "yield curve", policy) - economy.rule(state, "calm", policy)
        for state in ("target", "eps1")
        for policy in POLICIES
    ]
    text = "With a yield-curve goal, 3MR smooths less and reacts more to the one-month premium."
    evidence = [economy.rule(state, "yield curve", "commitment") for state in ("target", "eps1")]
    yield _claim("4.4", text, all(change["3MR"] < 0 for change in changes), *evidence)
    for policy in POLICIES:
        for measure, what in (("macro", "macroeconomic volatility"), ("curve", "the curve's own volatility")):
            before, after = (economy.of(measure, setting, policy) for setting in ("calm", "yield curve"))
            text = f"Under {policy}, targeting the yield curve raises {what}."
            yield _claim("4.4", text, (after > before).all(), before, after)
    before, after = (economy.of("y", setting, "discretion") for setting in ("calm", "yield curve"))
    text = "Under discretion it does so by making the output gap more volatile."
    yield _claim("4.4", text, (after > before).all(), before, after)
