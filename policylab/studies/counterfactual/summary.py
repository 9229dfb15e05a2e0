"""What would have been different, in sentences and a short table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from policylab.arrays import first_peak
from policylab.report.contents import Table, Term
from policylab.report.words import counted, listed, number, percent
from policylab.studies.shared.arrangement import TIE, Arrangement, Group, percent_change
from policylab.studies.shared.labels import loss_words
from policylab.studies.shared.observed import actual_case, marked, period_name, period_words
from policylab.studies.shared.wording import MOST_SENTENCES, first_note, opening

MOST_ROWS = 60
SAME = 1e-7


def findings(run: Arrangement) -> Iterator[str]:
    paths, losses = run.table("counterfactual"), _losses(run)
    start = f" from {period_words(run, paths['date'].iloc[0])}" if paths is not None else ""
    for group in run.groups(losses)[:MOST_SENTENCES] if losses is not None else ():
        lines = run.lines(group.rows)
        changes = [_change(line.label, line.rows) for line in lines]
        ranges = _on_draws(run, min(len(line.rows) for line in lines)) if run.sampled else ""
        yield opening(run, group.keys, f"the loss{start} would have been {listed(changes)}.{ranges}")
    if paths is not None and not run.sampled:
        yield from _largest_gaps(run, paths)


def headline(run: Arrangement, group: Group, start: str) -> str:
    """The case of this chart that would have done best, where one is clearly ahead."""
    plain = f"What would have happened from {period_words(run, start)}"
    if (losses := _losses(run)) is None or run.results.failures:
        return plain
    for name, value in group.keys.items():
        losses = losses[losses[name] == value]
    lines = run.lines(losses) if len(losses) else []
    ranked = sorted(lines, key=lambda line: line.rows["change"].median())
    changes = [line.rows["change"].median() for line in ranked]
    if not ranked or (changes[1:] and changes[1] - changes[0] <= TIE) or abs(changes[0]) <= TIE:
        return plain
    best = f"{percent(abs(changes[0]))} {'higher' if changes[0] > 0 else 'lower'}"
    return (
        f"From {period_words(run, start)}, the loss would have been "
        f"{'at best ' * bool(ranked[1:])}{best}{f', under {ranked[0].label}' * bool(ranked[0].label)}"
    )


def _losses(run: Arrangement) -> pd.DataFrame | None:
    """Only the yardstick is common to cases whose own losses may differ."""
    table = run.table("counterfactual_losses")
    if table is None:
        return None
    rows = table[table["criterion"] == "yardstick"]
    if rows.empty and not {*run.varied, *run.scenario["counterfactual"].get("actual", ())} - {
        "policy",
        *(name for name in run.varied if "." in name),
    }:
        rows = table
    rows = rows.assign(change=percent_change(rows["loss"], rows["actual"])).dropna(subset="change")
    return rows if len(rows) else None


def _on_draws(run: Arrangement, fewest: int) -> str:
    """Draws without a replay are seldom like the rest: bounds rule out the worst ones first."""
    if fewest >= (draws := run.scenario["sample"]["draws"]):
        return " The ranges hold 90% of the draws."
    return (
        f" These are of the draws that have a replay, as few as {fewest:,} of {draws:,}, so they may mislead."
        " The ranges hold 90% of those."
    )


def _change(label: str, rows: pd.DataFrame) -> str:
    change = rows["change"].median()
    text = (
        f"{percent(abs(change))} {'higher' if change > 0 else 'lower'}" if abs(change) > 1e-4 else "as it was"
    )
    if len(rows) > 1 and rows["change"].abs().max() > 1e-4:
        text += " ({:+.1f}% to {:+.1f}%)".format(*rows["change"].quantile([0.05, 0.95])).replace("-", "−")
    return text + f" under {label}" * bool(label)


def _largest_gaps(run: Arrangement, paths: pd.DataFrame) -> Iterator[str]:
    for case in run.groups(paths, run.varied)[:MOST_SENTENCES]:
        clauses, dates = [], case.rows["date"]
        for name in run.main_variables(3):
            rows = case.rows[case.rows["variable"] == name].dropna(subset="actual")
            gaps = rows["value"] - rows["actual"]
            if len(rows) and gaps.abs().max() > SAME * (1 + rows["actual"].abs().max()):
                at, unit = (
                    gaps.index[first_peak(gaps.abs().fillna(0).to_numpy()).item()],
                    " points" * run.unit(name).startswith("%"),
                )
                clauses.append(
                    f"{run.noun(name)} {number(abs(gaps[at]), 2)}{unit} "
                    f"{'higher' if gaps[at] > 0 else 'lower'} ({period_words(run, dates[at])})"
                )
        bound = dates[case.rows["at_bound"] != "no"].nunique() if "at_bound" in case.rows else 0
        held = f" A bound holds for {counted(bound, period_name(run))}." * bool(bound)
        if clauses:
            yield opening(run, case.keys, f"the largest gaps from history are: {listed(clauses)}.{held}")


def terms(run: Arrangement) -> Iterator[Term]:
    if (losses := _losses(run)) is not None:
        meaning = loss_words(run, losses["criterion"].iloc[0])
        yield Term("loss", f"{meaning}, on average over the replayed periods; lower is better")


def methods(run: Arrangement) -> Iterator[str]:
    if "counterfactual" in run.results or "counterfactual_losses" in run.results:
        without = [run.shock_label(name) for name in run.scenario["counterfactual"]["without"]]
        sample = "simulated sample" if run.about["data"]["simulated"] else "data"
        yield (
            f"The shocks that the model finds in the {sample}, under {actual_case(run)}, are replayed in "
            f"each case{f', without these: {listed(without)}' * bool(without)}."
        )


def summaries(run: Arrangement) -> Iterator[Table]:
    if (losses := _losses(run)) is None:
        return
    cases = run.groups(losses, run.varied)
    rows = [
        {
            **(case.keys or {"policy": case.rows["policy"].iloc[0]}),
            "Loss": case.rows["loss"].median(),
            "Actual": case.rows["actual"].median(),
            "Change, %": case.rows["change"].median(),
            "Periods at a bound": int(np.median(case.rows["periods_at_bound"])),
        }
        for case in cases[:MOST_ROWS]
    ]
    frame = pd.DataFrame(rows)
    yield Table(
        "counterfactual",
        marked(run, "The mean loss over the replayed periods"),
        frame if losses["periods_at_bound"].any() else frame.iloc[:, :-1],
        max(len(run.varied), 1),
        "Each is the median over the draws." * bool(run.sampled) + first_note(MOST_ROWS, len(cases), "cases"),
        {"Change, %": 1},
        in_console=True,
    )
