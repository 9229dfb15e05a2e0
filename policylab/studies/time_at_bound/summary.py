"""Who does best once the bounds hold, and how often they do, in sentences and short tables."""

from collections.abc import Iterator

import pandas as pd

from policylab.report.contents import Table, Term
from policylab.report.words import number, percent
from policylab.studies.shared.arrangement import TIE, Arrangement
from policylab.studies.shared.labels import loss_words
from policylab.studies.shared.leads import leads, whole_table
from policylab.studies.shared.reading_tables import beside, by_variable, labelled_cases
from policylab.studies.shared.wording import span

SIDES = {"min": "floor", "max": "ceiling"}


def findings(run: Arrangement) -> Iterator[str]:
    if (ranking := whole_table(run, "simulated_ranking")) is not None:
        yield from leads(run, ranking, "in the simulation with bounds")
    if (spells := run.table("time_at_bound")) is not None:
        for (name, side), rows in spells.dropna(subset="share").groupby(["variable", "side"], sort=False):
            start, lengths = (
                f"{'The ' * (run.noun(name) != name)}{run.noun(name)} is at its {SIDES[side]}",
                rows["mean_spell"].dropna(),
            )
            ends = dict.fromkeys(percent(100 * one) for one in rows["share"].agg(["min", "max"]))
            shares = "between " * (len(ends) > 1) + " and ".join(ends)
            if not rows["share"].any():
                yield f"{start} in no simulated period."
            else:
                spell = (
                    f", in spells of {span(lengths)} {run.periods.lower()} on average" if len(lengths) else ""
                )
                yield f"{start} {shares} of the time{spell}."


def terms(run: Arrangement) -> Iterator[Term]:
    if (ranking := whole_table(run, "simulated_ranking")) is not None:
        yield Term(
            "loss in the simulation",
            f"{loss_words(run, ranking['criterion'].iloc[0])}, on average; a lead counts from {TIE:g}% and "
            "two standard errors",
        )


def methods(run: Arrangement) -> Iterator[str]:
    if "time_at_bound" in run.results:
        yield "The long run with bounds is simulated, and every case meets the same shocks."


def summaries(run: Arrangement) -> Iterator[Table]:
    if (ranking := run.of_cases("simulated_ranking")) is not None:
        columns = {
            "loss": "Loss",
            "loss_error": "s.e.",
            "excess_percent": "Above the best, %",
            "excess_error": "Its s.e.",
        }
        note = "The mean in a simulation in which the bounds hold. Rivals meet the same shocks."
        yield _table(run, ranking, "simulated-ranking", "Simulated losses with the bounds", columns, note)
    if (spells := run.of_cases("time_at_bound")) is not None:
        spells = spells.assign(
            share=100 * spells["share"],
            at=spells["variable"].map(run.label) + " at " + spells["bound"].map(number),
        )
        columns = {
            "at": "Bound",
            "share": "Time there, %",
            "mean_spell": "Mean spell",
            "longest_spell": "Longest",
            "lost_draws": "Lost draws",
        }
        yield _table(
            run,
            spells,
            "time-at-bound",
            "Time at the bounds",
            columns,
            f"Spells are in {run.periods.lower()}.",
        )
    for name, column, title in (
        ("volatility", "simulated_std", "standard deviations"),
        ("means", "simulated_mean", "means"),
    ):
        table = run.of_cases(name) if run.about.get("has_bounds") else None
        if table is not None and column in table:
            cases, labels, cut = labelled_cases(run, table, whole=True)
            values = beside(labels, by_variable(run, cases, column, run.main_variables(5)))
            is_short = name == "volatility" and len(cases) <= 12
            title = f"Simulated {title} with the bounds"
            yield Table(f"simulated-{name}", title, values, labels.shape[1], cut.strip(), in_console=is_short)


def _table(
    run: Arrangement, table: pd.DataFrame, name: str, title: str, columns: dict[str, str], note: str
) -> Table:
    cases, labels, cut = labelled_cases(run, table, whole=True)
    labels = labels.loc[labels.index.repeat([len(case.rows) for case in cases])]
    values = pd.concat([case.rows for case in cases])[list(columns)].rename(columns=columns)
    decimals = {"Above the best, %": 1, "Its s.e.": 1, "Time there, %": 1, "Mean spell": 1, "Longest": 0}
    return Table(
        name,
        title,
        beside(labels, values),
        labels.shape[1],
        note + cut,
        decimals,
        in_console=len(labels) <= 12,
    )
