"""An economy's tidy tables, cut and turned into tables to read."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from policylab.report.contents import Table
from policylab.report.economy.contests import front_runners, rivals, tallies
from policylab.report.economy.study import TIE, Group, Study, criterion_text
from policylab.report.words import listed

MOST_CASES = 60
SHORT_AXIS = 4
MOST_STATES = 40
MOST_PANELS = 12
MOST_PARAMETERS = 60


def of_cases(study: Study) -> Iterator[Table]:
    for build in (_ranking, _volatility, _means, _rules, _losses, _optimal_rule):
        yield from build(study)


def _ranking(study: Study) -> Iterator[Table]:
    table = study.ends("ranking", whole_up_to=SHORT_AXIS)
    if table is None:
        return
    verdicts = pd.Series("", index=table.index)
    for setting in study.groups(table):
        leaders = front_runners(study, setting.rows)
        word = "tie" if leaders[1:] else "best" if setting.rows["complete"].all() else "best solved"
        verdicts[setting.rows.index[setting.rows[study.series].isin(leaders)]] = word
    cases, labels, cut = _cases(study, table)
    rows = table.loc[[case.rows.index[0] for case in cases]]
    values = {"Loss": rows["loss"], "Excess, %": rows["excess_percent"], "Rank": rows["rank"]}
    values["Verdict"] = verdicts[rows.index]
    yield Table(
        "ranking",
        f"Ranking on {criterion_text(table['criterion'].iloc[0])}",
        _beside(labels, pd.DataFrame(values)),
        labels.shape[1],
        f"The excess is over the lowest loss in the same setting. Within {TIE:g}% is a tie.{cut}",
        {"Excess, %": 2} | ({"Loss": 4} if rows["loss"].abs().max() >= 0.01 else {}),
        in_console="volatility" not in study.results,
    )


def _volatility(study: Study) -> Iterator[Table]:
    table = study.ends("volatility", whole_up_to=SHORT_AXIS)
    if table is None:
        return
    variables = study.main_variables(5 if study.markets else 6)
    variables += [name for name in study.markets[-1:] if name not in variables and len(study.varied) < 4]
    cases, labels, cut = _cases(study, table)
    names = [f"{name}: {study.noun(name)} ({study.unit(name)})" for name in variables]
    yield Table(
        "volatility",
        "Unconditional standard deviations",
        _beside(labels, _spread(cases, "variable", "std", variables)),
        labels.shape[1],
        ("; ".join(names) + "." if any(study.label(one) != one for one in variables) else "") + cut,
        in_console=True,
    )


def _means(study: Study) -> Iterator[Table]:
    """Means are worth a table only where a target or a constant moves them from zero."""
    table, variables = study.ends("means", whole_up_to=SHORT_AXIS), study.main_variables(6)
    if table is not None and (table.loc[table["variable"].isin(variables), "mean"].abs() > 1e-10).any():
        cases, labels, cut = _cases(study, table)
        values = _spread(cases, "variable", "mean", variables).round(12)
        yield Table(
            "means", "Long-run means", _beside(labels, values), labels.shape[1], cut.strip(), in_console=True
        )


def _rules(study: Study) -> Iterator[Table]:
    table = study.ends("rules", whole_up_to=SHORT_AXIS)
    if table is None:
        return
    if "variable" in table and table["variable"].nunique() > 6:
        table = table[table["variable"].isin(study.main_variables(4))]
    sizes = table["coefficient"].abs().groupby(table["state"], sort=False).max()
    states = list(sizes.index[sizes > 1e-10 * sizes.max()])
    note = "States whose coefficients are all zero are left out."
    if states[MOST_STATES:]:
        note += f" These are the first {MOST_STATES} of {len(states)} states; rules.csv has them all."
    if any(state.startswith("xi_") for state in states):
        note += " States named xi are the multipliers that carry past promises."
    inner = [name for name in ("variable", "month") if name in table]
    if "month" in table and len(table.drop_duplicates([*study.varied, *inner])) > MOST_CASES:
        table, note = table[table["month"] == 1], f"{note} rules.csv has the other months of the year."
    cases, labels, cut = _cases(study, table, inner)
    subject = "each variable" if "variable" in table else study.noun(study.about["instruments"][0])
    yield Table(
        "reaction-functions",
        f"Reaction functions: {subject} as a function of the state",
        _beside(labels, _spread(cases, "state", "coefficient", states[:MOST_STATES], absent="")),
        labels.shape[1],
        note + cut,
        in_console=list(study.results.tables) == ["rules"],
    )


def _losses(study: Study) -> Iterator[Table]:
    table = study.ends("losses", whole_up_to=SHORT_AXIS)
    if table is None:
        return
    criteria = list(table["criterion"].unique())
    cases, labels, cut = _cases(study, table)
    note = " ".join(f"{name.capitalize()}: {criterion_text(name)}." for name in criteria)
    if "procedure" in study.varied:
        note += " Each procedure has its own loss, so only a common yardstick can rank them."
    yield Table(
        "losses",
        "Losses under each criterion",
        _beside(labels, _spread(cases, "criterion", "loss", criteria)),
        labels.shape[1],
        note + cut,
        dict.fromkeys(criteria, 4) if table["loss"].abs().max() >= 0.01 else {},
        in_console=not {"ranking", "volatility"} & set(study.results.tables),
    )


def _optimal_rule(study: Study) -> Iterator[Table]:
    table = study.ends("optimal_rule", whole_up_to=SHORT_AXIS)
    if table is not None:
        cases, labels, cut = _cases(study, table)
        values = _spread(cases, "parameter", "value", list(table["parameter"].unique()))
        title = "Coefficients of the best simple rule"
        yield Table("optimal-rule", title, _beside(labels, values), labels.shape[1], cut.strip())


def wins(study: Study) -> Iterator[Table]:
    ranking = study.table("ranking")
    if ranking is None:
        return
    panels, rows = tallies(study, ranking), []
    for panel, group in zip(panels[:MOST_PANELS], study.groups(ranking, study.facets), strict=False):
        decided = group.rows[group.rows["complete"].astype(bool)]
        for name in rivals(study):
            own = decided[decided[study.series] == name]
            excess = own.loc[np.isfinite(own["loss"]), "excess_percent"]
            ties = int((excess <= TIE).sum()) - panel.wins[name]
            counts = {"Wins": panel.wins[name], "Ties": ties, "Lowest": (excess == 0).sum()}
            rows.append(
                {**group.keys, str(study.series): name}
                | {heading: 100 * count / panel.total for heading, count in counts.items()}
                | {"Median excess": own["excess_percent"].median()}
                | {"Worst excess": own["excess_percent"].max()}
            )
    frame = pd.DataFrame(rows)
    yield Table(
        "ranking",
        f"How often each {study.series} is best, on {criterion_text(ranking['criterion'].iloc[0])}",
        frame,
        len(study.facets) + 1,
        f"Percent of {panels[0].total:,} calibrations: a win is by more than {TIE:g}%, a tie is within "
        "that of the best, and lowest is by any margin. The excess is percent above the lowest loss. "
        "A calibration at which a rival has no solution counts for nobody."
        + _first(MOST_PANELS, len(panels), "settings"),
        dict.fromkeys(frame.columns, 1),
        in_console=True,
    )


def volatility_ranges(study: Study) -> Iterator[Table]:
    table = study.table("volatility")
    if table is None:
        return
    keys = [*study.facets, *filter(None, [study.series])]
    variables, groups = study.main_variables(3), study.groups(table, keys)
    rows = [
        {**group.keys, "variable": name, **_quantiles(group.rows.loc[group.rows["variable"] == name, "std"])}
        for group in groups[:MOST_PANELS]
        for name in variables
    ]
    title = "Standard deviations over the sweep"
    note = _first(MOST_PANELS, len(groups), "settings").strip()
    yield Table("volatility", title, pd.DataFrame(rows), len(keys) + 1, note, in_console=True)


def _quantiles(values: pd.Series) -> dict[str, float]:
    levels = {"Lowest": 0, "5%": 0.05, "Median": 0.5, "95%": 0.95, "Highest": 1}
    return {name: values.quantile(level, interpolation="nearest") for name, level in levels.items()}


def calibration(study: Study) -> Iterator[Table]:
    regimes = dict(list(study.results.record.get("calibrations", {}).items())[:8])
    varied = {*study.varied, *study.sampled}
    names = list(next(iter(regimes.values()), ()))
    labels = pd.DataFrame({"Parameter": names, "Meaning": [study.about["parameters"].get(n) for n in names]})
    labels = labels.fillna("")
    if (labels["Meaning"].eq("") | labels["Meaning"].eq(labels["Parameter"])).all():
        labels = labels[["Parameter"]]
    values = {
        regime: ["varied" if name in varied else f"{own.get(name, np.nan):.6g}" for name in names]
        for regime, own in regimes.items()
    }
    note = " Values at the script's first step." if "step" in study.varied else ""
    yield Table(
        "calibration",
        f"Parameters: {study.about['model']}",
        _beside(labels, pd.DataFrame(values))[:MOST_PARAMETERS],
        labels.shape[1],
        (note + _first(MOST_PARAMETERS, len(names), "parameters")).strip(),
    )


def _cases(
    study: Study, table: pd.DataFrame, inner: Sequence[str] = ()
) -> tuple[list[Group], pd.DataFrame, str]:
    """Return a table's cases in reading order, the columns that name them, and a note on any left out."""
    keys = [*study.facets, *study.axes, *filter(None, [study.series])] or ["policy"]
    cases = study.groups(table, [*keys, *inner])
    note = _first(MOST_CASES, len(cases), "rows")
    if cut := [axis for axis in study.axes if len(study.values[axis]) > SHORT_AXIS]:
        note += f" Only the first and last value of {listed(cut)} are shown."
    return cases[:MOST_CASES], pd.DataFrame([case.keys for case in cases[:MOST_CASES]]), note


def _spread(
    cases: list[Group], names: str, values: str, wanted: Sequence[str], absent: object = np.nan
) -> pd.DataFrame:
    rows = [dict(zip(case.rows[names], case.rows[values], strict=True)) for case in cases]
    return pd.DataFrame([[row.get(name, absent) for name in wanted] for row in rows], columns=list(wanted))


def _beside(labels: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([labels.reset_index(drop=True), values.reset_index(drop=True)], axis=1)


def _first(most: int, count: int, things: str) -> str:
    return f" These are the first {most} of {count:,} {things}." if count > most else ""
