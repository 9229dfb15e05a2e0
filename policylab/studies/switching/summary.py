"""How often each regime comes, who does best overall, and whether changing the procedure pays."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from policylab.economy.chain import OVERALL
from policylab.report.contents import Table
from policylab.report.words import listed, number, percent
from policylab.studies.shared.arrangement import TIE, Arrangement
from policylab.studies.shared.reading_tables import MOST_CASES, beside, spread
from policylab.studies.shared.wording import MOST_SENTENCES, opening


def overall_ranking(run: Arrangement) -> pd.DataFrame | None:
    ranking = run.table("ranking") if run.overall and not run.sampled else None
    return (
        None
        if ranking is None or OVERALL not in set(ranking["regime"])
        else ranking[ranking["regime"] == OVERALL]
    )


def findings(run: Arrangement) -> Iterator[str]:
    if (ranking := overall_ranking(run)) is not None:
        for group in run.groups(ranking[ranking["complete"].astype(bool)], run.facets)[:MOST_SENTENCES]:
            words = _worst_costs(run, group.rows) if run.axes else _costs(run, group.rows)
            yield opening(run, group.keys, f"the overall loss is {words}.")
        if run.series == "procedure" and not run.axes:
            yield from _gain_from_changing(run, ranking)
    if (regimes := run.of_cases("regimes")) is not None and not run.axes:
        rows = regimes.drop_duplicates(["regime", "share", "mean_duration"])
        if (
            rows["regime"].is_unique
            and len(rows) <= 4
            and np.isfinite(rows[["share", "mean_duration"]]).all(axis=None)
        ):
            parts = [
                f"{row.regime} {percent(100 * row.share)} of the time, for {number(row.mean_duration)} "
                f"{run.periods.lower()} on average"
                for row in rows.itertuples()
            ]
            yield f"The economy is in {'; and in '.join(parts)}."


def _costs(run: Arrangement, rows: pd.DataFrame) -> str:
    best, *others = rows.sort_values("loss", kind="stable").to_dict("records")
    if not np.isfinite(best["loss"]):
        return f"infinite with every {run.series}"
    gaps = [f"{_excess(row['excess_percent'])} with {row[run.series]}" for row in others]
    ties = f"; a gap within {TIE:g}% is a tie" * any(row["excess_percent"] <= TIE for row in others)
    return f"lowest with {best[run.series]}, and {listed(gaps)}{ties}"


def _excess(excess: float) -> str:
    if not np.isfinite(excess):
        return "higher beyond measure"
    return f"{percent(excess)} higher" if excess else "the same"


def _worst_costs(run: Arrangement, rows: pd.DataFrame) -> str:
    costs = [f"{percent(line.rows['excess_percent'].max())} with {line.label}" for line in run.lines(rows)]
    return f"above the lowest by at most {listed(costs)}, over the values compared"


def _gain_from_changing(run: Arrangement, ranking: pd.DataFrame) -> Iterator[str]:
    for group in run.groups(ranking)[:MOST_SENTENCES]:
        losses = group.rows.set_index("procedure")["loss"]
        changing = losses[[name not in run.about["procedures"] for name in losses.index]]
        if len(changing) and np.isfinite(losses).all():
            best = changing.idxmin()
            gaps = {
                name: 100 * (losses[best] / losses[name] - 1)
                for name in dict.fromkeys(best.split("/"))
                if losses.get(name)
            }
            parts = [
                f"{percent(abs(gap))} {'below' if gap < 0 else 'above'} that of {name} throughout"
                for name, gap in gaps.items()
            ]
            if parts:
                yield opening(
                    run,
                    group.keys,
                    f"changing the procedure with the regime ({best}) gives an overall loss {listed(parts)}.",
                )


def methods(run: Arrangement) -> Iterator[str]:
    if run.overall:
        yield "The regimes follow a Markov chain: everyone sees today's, and allows for later switches."


def summaries(run: Arrangement) -> Iterator[Table]:
    if (ranking := overall_ranking(run)) is not None and run.others() and not run.is_sweep:
        groups = run.groups(ranking)[:MOST_CASES]
        labels = pd.DataFrame([group.keys for group in groups])
        costs = spread(groups, str(run.series), "excess_percent", run.values[str(run.series)])
        title = "Overall loss above the lowest, %"
        yield Table(
            "overall-cost",
            title,
            beside(labels, costs),
            labels.shape[1],
            decimals=dict.fromkeys(costs, 2),
            in_console=True,
        )
    if (regimes := run.ends("regimes")) is not None:
        chains = [name for name in run.varied if name.startswith("switching.")]
        rows = regimes.drop_duplicates([*chains, "regime"])
        values = pd.DataFrame(
            {"Share, %": 100 * rows["share"], f"Mean duration, {run.periods.lower()}": rows["mean_duration"]}
        )
        yield Table(
            "regimes",
            "The regimes",
            beside(rows[[*chains, "regime"]], values),
            len(chains) + 1,
            decimals=dict.fromkeys(values, 1),
        )
