"""Losses in sentences and short tables: who wins, and what fewer meetings cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from policylab.report.contents import Table, Term
from policylab.report.words import listed, percent
from policylab.studies.ranking.contests import front_runners, rivals, tallies
from policylab.studies.ranking.verdicts import loss_meaning, verdicts
from policylab.studies.shared.arrangement import MEETINGS, TIE, Arrangement
from policylab.studies.shared.reading_tables import MOST_PANELS, SHORT_AXIS, beside, labelled_cases, spread
from policylab.studies.shared.wording import MOST_SENTENCES, first_note, opening, paired

CRITERIA = {
    "unconditional": "Own loss, long run",
    "discounted": "Own loss, discounted",
    "yardstick": "Common loss, long run",
    "yardstick-discounted": "Common loss, discounted",
}


def findings(run: Arrangement) -> Iterator[str]:
    if not run.is_sweep:
        yield from _cost_of_meetings(run)
    yield from verdicts(run)


def terms(run: Arrangement) -> Iterator[Term]:
    if (ranking := run.table("ranking")) is not None:
        yield Term("loss", loss_meaning(run, ranking["criterion"].iloc[0]))
    elif not run.is_sweep and (found := _with_fewer_meetings(run)):
        yield Term("loss", loss_meaning(run, found[2]))


def summaries(run: Arrangement) -> Iterator[Table]:
    for build in [_wins] if run.is_sweep else [_cost_table, _ranking, _losses]:
        yield from build(run)


def _with_fewer_meetings(run: Arrangement) -> tuple[pd.DataFrame, int, str] | None:
    """The losses' changes from the most meetings, that number, and the criterion."""
    found = run.losses(keep=MEETINGS) if MEETINGS in run.axes else None
    if found is None:
        return None
    losses, criterion = found
    most = max(losses[MEETINGS])
    changes = paired(run, losses, "loss", MEETINGS, most)
    return changes[changes[MEETINGS] < most], most, criterion


def _cost_of_meetings(run: Arrangement) -> Iterator[str]:
    if (found := _with_fewer_meetings(run)) is None:
        return
    changes, most, _ = found
    fewer, rows = sorted(set(changes[MEETINGS])), changes.dropna(subset="change %")
    groups = run.groups(rows[rows[MEETINGS].isin(fewer[:1] + fewer[-1:])], run.others(MEETINGS))
    if groups[1:]:
        fewest = rows[MEETINGS].min()
        ends = dict.fromkeys(map(_signed, rows.loc[rows[MEETINGS] == fewest, "change %"].agg(["min", "max"])))
        change = f"between {' and '.join(ends)}, depending on the case" if len(ends) > 1 else "".join(ends)
        yield f"Going from {most} meetings a year to {fewest} changes the loss by {change}."
    for group in groups[:MOST_SENTENCES]:
        costs = {one.keys[MEETINGS]: _costs(run, one.rows) for one in run.groups(group.rows, [MEETINGS])}
        first, *rest = sorted(costs, reverse=True)
        sentence = f"going from {most} meetings a year to {first} changes the loss by {costs[first]}"
        yield opening(run, group.keys, sentence + "".join(f"; to {n}, by {costs[n]}" for n in rest) + ".")


def _costs(run: Arrangement, rows: pd.DataFrame) -> str:
    changes = {line.label: _signed(line.rows["change %"].iloc[0]) for line in run.lines(rows)}
    return listed(f"{change} with {name}" if name else change for name, change in changes.items())


def _signed(change: float) -> str:
    return ("" if abs(change) < 0.005 else "+" if change > 0 else "−") + percent(abs(change))


def _cost_table(run: Arrangement) -> Iterator[Table]:
    if (found := _with_fewer_meetings(run)) is None:
        return
    changes, most, criterion = found
    keys, rows = run.others(MEETINGS), []
    for group in run.groups(changes, [*keys, MEETINGS]):
        costs = {line.label or "change": line.rows["change %"].iloc[0] for line in run.lines(group.rows)}
        rows.append(group.keys | costs)
    frame = pd.DataFrame(rows)
    yield Table(
        "cost-of-meetings",
        f"Change in the loss from {most} meetings a year, %",
        frame,
        labels=len(keys) + 1,
        note=f"The loss is {loss_meaning(run, criterion).partition(';')[0]}.",
        decimals=dict.fromkeys(frame, 1),
        in_console=True,
    )


def _ranking(run: Arrangement) -> Iterator[Table]:
    table = run.ends("ranking", whole_up_to=SHORT_AXIS)
    if table is None:
        return
    verdicts = pd.Series("", index=table.index)
    for setting in run.groups(table):
        leaders = front_runners(run, setting.rows)
        word = "tie" if leaders[1:] else "best" if setting.rows["complete"].all() else "best solved"
        verdicts[setting.rows.index[setting.rows[run.series].isin(leaders)]] = word
    cases, labels, cut = labelled_cases(run, table)
    rows = table.loc[[case.rows.index[0] for case in cases]]
    values = {"Loss": rows["loss"], "Excess, %": rows["excess_percent"], "Rank": rows["rank"]}
    values["Verdict"] = verdicts[rows.index]
    yield Table(
        "ranking",
        "Ranking by loss",
        beside(labels, pd.DataFrame(values)),
        labels.shape[1],
        f"The loss is {loss_meaning(run, table['criterion'].iloc[0])}. The excess is over the lowest loss in "
        f"the same setting.{cut}",
        {"Excess, %": 2} | ({"Loss": 4} if rows["loss"].abs().max() >= 0.01 else {}),
        in_console="volatility" not in run.results,
    )


def _losses(run: Arrangement) -> Iterator[Table]:
    table = run.ends("losses", whole_up_to=SHORT_AXIS)
    if table is None:
        return
    criteria = list(table["criterion"].unique())
    cases, labels, cut = labelled_cases(run, table)
    values = spread(cases, "criterion", "loss", criteria).rename(columns=CRITERIA)
    note = "The long run is the unconditional mean. Discounted losses start from the steady state."
    if "procedure" in run.varied:
        note += (
            " Each procedure has its own loss, so only a common one, the model's yardstick, can rank them."
        )
    yield Table(
        "losses",
        "Losses under each criterion",
        beside(labels, values),
        labels.shape[1],
        note + cut,
        dict.fromkeys(values, 4) if table["loss"].abs().max() >= 0.01 else {},
        in_console=not {"ranking", "volatility"} & set(run.results.tables),
    )


def _wins(run: Arrangement) -> Iterator[Table]:
    ranking = run.table("ranking")
    if ranking is None:
        return
    panels, rows = tallies(run, ranking), []
    for panel, group in zip(panels[:MOST_PANELS], run.groups(ranking, run.facets), strict=False):
        decided = group.rows[group.rows["complete"].astype(bool)]
        for name in rivals(run):
            own = decided[decided[run.series] == name]
            excess = own.loc[np.isfinite(own["loss"]), "excess_percent"]
            ties = int((excess <= TIE).sum()) - panel.wins[name]
            counts = {"Wins": panel.wins[name], "Ties": ties, "Lowest": (excess == 0).sum()}
            rows.append(
                {**group.keys, str(run.series): name}
                | {heading: 100 * count / panel.total for heading, count in counts.items()}
                | {"Median excess": own["excess_percent"].median()}
                | {"Worst excess": own["excess_percent"].max()}
            )
    frame = pd.DataFrame(rows)
    yield Table(
        "ranking",
        f"How often each {run.series} has the lowest loss",
        frame,
        len(run.facets) + 1,
        f"Percent of {panels[0].total:,} calibrations: a win is by more than {TIE:g}%, a tie is within "
        "that of the best, and lowest is by any margin. The excess is percent above the lowest loss. "
        "A calibration at which a rival has no solution counts for nobody."
        + first_note(MOST_PANELS, len(panels), "settings"),
        dict.fromkeys(frame.columns, 1),
        in_console=True,
    )
