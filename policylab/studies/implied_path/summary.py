"""An implied path in sentences and short tables."""

import datetime as dt
from collections.abc import Iterator

import pandas as pd

from policylab.market.probabilities import two_nearest_steps
from policylab.report.contents import Caution, Table, Term
from policylab.report.words import counted, listed
from policylab.results.results import Results

MOST_MEETINGS = 12
_LEAST_SHOWN = 0.0005
_LOOSE_BP = 5


def spelled(day: str) -> str:
    date = dt.date.fromisoformat(day)
    return f"{date.day} {date:%b %Y}"


def assumption(results: Results) -> str:
    return (
        "Each meeting's expected move is split between the two nearest steps of "
        f"{results.record['step_bp']:g} bp, meetings are independent, and the quotes hold no risk premium."
    )


def level(results: Results) -> tuple[str, str]:
    """The column in which levels are shown, and its name."""
    if results.record["target"] is None:
        return "rate", "overnight rate"
    return "target", "policy rate"


def destination(results: Results) -> str:
    """Where the path ends up, as a clause."""
    (column, name), last = level(results), results["path"].iloc[-1]
    change = 100 * (last["rate"] - results.record["rate"])
    way = f"{'rising' if change > 0 else 'falling'} by {abs(change):.0f} bp to" if round(change) else "at"
    about = "" if last["identified"] else "about "
    day = spelled(last["meeting"])
    when = f"by {day.partition(' ')[2]}" if last["status"] == "assumed" else f"after the meeting of {day}"
    return f"the {name} {way} {about}{last[column]:z.2f}% {when}"


def next_decision(results: Results) -> tuple[pd.Series, list[tuple[str, float]]] | None:
    """The next meeting that has yet to decide, and its outcomes from the likeliest."""
    path, step = results["path"], results.record["step_bp"]
    pending = path[path["status"] != "decided"]
    if pending.empty:
        return None
    row = pending.iloc[0].copy()
    row["identified"] = path["identified"].loc[: row.name].all()
    split = sorted(two_nearest_steps(row["change_bp"] / step).items(), key=lambda one: -round(one[1], 9))
    return row, [(_outcome(steps * step), chance) for steps, chance in split if chance >= _LEAST_SHOWN]


def _outcome(change_bp: float) -> str:
    return f"a {'rise' if change_bp > 0 else 'cut'} of {abs(change_bp):g} bp" if change_bp else "no change"


def findings(results: Results) -> Iterator[str]:
    path, errors = results["path"], results["errors"]
    yield f"The market prices {destination(results)}."
    if decision := next_decision(results):
        row, outcomes = decision
        odds = " or ".join(f"{outcome} ({100 * chance:.1f}%)" for outcome, chance in outcomes)
        if row["identified"]:
            yield f"The next meeting, on {spelled(row['meeting'])}, brings {odds}."
        else:
            yield f"The quotes do not fix the move at the next meeting, on {spelled(row['meeting'])}."
    if len(smoothed := path.loc[~path["identified"], "meeting"]):
        yield Caution(
            f"Not identified: the rate after {len(smoothed)} of {counted(len(path), 'meeting')} "
            f"({listed(smoothed, 4)}). There the path takes the smallest moves that fit the quotes."
        )
    if len(loose := path[path["standard_error_bp"] > _LOOSE_BP]):
        yield Caution(
            f"The quotes fix the rate only loosely after {listed(loose['meeting'], 4)}: its standard error "
            f"reaches {loose['standard_error_bp'].max():.0f} bp."
        )
    worst = errors.loc[errors["error_bp"].abs().idxmax()]
    if abs(worst["error_bp"]) < 0.005:
        yield f"The path reprices {counted(len(errors), 'quote')} to within 0.005 bp."
    else:
        yield (
            f"The largest repricing error among {counted(len(errors), 'quote')} is "
            f"{abs(worst['error_bp']):.2f} bp, for {worst['instrument']}."
        )


def level_grid(results: Results) -> pd.DataFrame:
    """Probabilities in percent, with a row for each of the first meetings and a column for each level."""
    table, column = results["probabilities"], level(results)[0]
    table = table[table["meeting"].isin(results["path"]["meeting"][:MOST_MEETINGS])]
    grid = 100 * table.assign(level=table[column].round(6)).pivot(
        index="meeting", columns="level", values="probability"
    )
    return grid.loc[:, grid.max() >= 0.5].fillna(0.0)


def level_labels(levels: pd.Index) -> list[str]:
    decimals = 2 if all(abs(one - round(one, 2)) < 1e-6 for one in levels) else 3
    return [f"{one:z.{decimals}f}" for one in levels]


def terms(results: Results) -> Iterator[Term]:
    record = results.record
    quotes = counted(len(results["errors"]), "quote")
    yield Term("the market", f"{quotes} on {record['market']['name']}, of {spelled(record['date'])}")
    yield Term(
        "today", f"the overnight rate is {record['rate']:g}%; a basis point (bp) is 0.01 percentage points"
    )


def methods(results: Results) -> Iterator[str]:
    yield "The rate changes only after meetings, by the steps that best reprice the quotes."
    yield assumption(results)


def summaries(results: Results) -> Iterator[Table]:
    path, errors, record = results["path"], results["errors"], results.record
    columns = {"rate": "overnight, %", "target": "policy rate, %", "change_bp": "move, bp"}
    frame = path[["meeting", "effective", *filter(path.__contains__, columns)]].rename(columns=columns)
    frame["total, bp"] = 100 * (path["rate"] - record["rate"])
    frame["s.e., bp"] = path["standard_error_bp"]
    remarks = path["status"].where(path["status"].isin(["decided", "assumed"]), "")
    remarks = remarks.where(path["identified"], "not identified")
    yield Table(
        "path",
        f"The expected rate after each meeting, from {record['rate']:g}% overnight today",
        frame.assign(remark=remarks) if remarks.any() else frame,
        labels=2,
        decimals={"move, bp": 1, "total, bp": 1, "s.e., bp": 1},
        in_console=True,
    )
    grid = level_grid(results)
    grid.columns = level_labels(grid.columns)
    firm = results["probabilities"].groupby("meeting")["identified"].all()
    grid.index = pd.Index([day + " *" * (not firm[day]) for day in grid.index], name="meeting")
    yield Table(
        "probabilities",
        f"Probabilities of each level of the {level(results)[1]}, %",
        grid.reset_index(),
        note=assumption(results)
        + " * Rests on a meeting that is not identified." * (not firm[:MOST_MEETINGS].all()),
        decimals=dict.fromkeys(grid.columns, 1),
    )
    yield Table(
        "errors",
        "The quotes, repriced on the path",
        errors[["instrument", "start", "end", "quote", "fitted", "error_bp"]].rename(
            columns={"error_bp": "error, bp"}
        ),
        note="An error is the path's rate less the quoted rate, which for a future is 100 less its price.",
        decimals={"quote": 4, "fitted": 4, "error, bp": 2},
    )
