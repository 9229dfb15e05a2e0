"""Who leads among rivals whose losses the bounds affect, in words.

Rows have `loss`, `excess_percent`, `complete` and, if they come from a simulation, `excess_error`.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import pandas as pd

from policylab.report.words import listed, number, percent, share
from policylab.studies.shared.arrangement import TIE, Arrangement, Group
from policylab.studies.shared.wording import MOST_SENTENCES, opening

MOST_CASES_READ = 100_000
HUGE = 1e4  # percent: beside a loss of next to nothing, another is better told by its size


def has_rivals(run: Arrangement) -> bool:
    """Regimes are rivals too if they differ only in policy and in what the bank announces."""
    if run.series == "regime":
        names = {name for own in run.scenario["regimes"].values() for name in _dotted(own)}
        return bool(names) and all(name == "policy" or name.startswith("projection.path") for name in names)
    return run.series in ("procedure", "policy")


def _dotted(table: dict[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        yield from (f"{key}.{name}" for name in _dotted(value)) if isinstance(value, dict) else [key]


def leads(run: Arrangement, ranking: pd.DataFrame, setting: str) -> Iterator[str]:
    if not has_rivals(run):
        return
    if run.sampled or (not run.axes and len(run.groups(ranking)) > MOST_SENTENCES):
        yield opening(run, {}, f"{setting}, {_tally(run, ranking)}.")
        return
    along, groups = along_main_axis(run, ranking)
    for group in groups[:MOST_SENTENCES]:
        words = _along(run, group.rows, along) if along else _verdict(run, group.rows)
        yield opening(run, group.keys, f"{setting}, {words}.")


def whole_table(run: Arrangement, name: str) -> pd.DataFrame | None:
    """One with a row or two for each case, even in a sweep, unless that is huge."""
    return run.table(name) if run.cases <= MOST_CASES_READ else None


def along_main_axis(run: Arrangement, table: pd.DataFrame) -> tuple[str | None, list[Group]]:
    """The axis of a bound, or else the first; and the rows along it, at the ends of any other."""
    along = min(run.axes, key=lambda name: not name.startswith("bounds."), default=None)
    for axis in (one for one in run.axes if one != along):
        table = table[table[axis].isin([table[axis].min(), table[axis].max()])]
    return along, run.groups(table, run.others(str(along)))


def _tally(run: Arrangement, ranking: pd.DataFrame) -> str:
    total = len(ranking.drop_duplicates([*run.others(), *["draw"] * bool(run.sampled)]))
    close = ranking[_close(ranking) & ranking["complete"].astype(bool)]
    parts = listed(f"{line.label} in {share(len(line.rows), total)}" for line in run.lines(close))
    return f"of {total:,} settings, the loss is lowest, or ties for it, with {parts or 'none in full'}"


def _close(rows: pd.DataFrame) -> Any:
    """Within a tie of the best, or too near it for a simulation to tell."""
    return (rows["excess_percent"] <= TIE) | (rows["excess_percent"] <= 2 * rows.get("excess_error", 0))


def _lead(run: Arrangement, rows: pd.DataFrame) -> str:
    names = [line.label for line in run.lines(rows[_close(rows)])]
    if not rows["complete"].all():
        return f"not every {run.series} has a result"
    if len(names) == 1:
        return f"{names[0]} has the lowest loss"
    is_noisy = (rows.loc[_close(rows), "excess_percent"] > TIE).any()
    return f"{listed(names)} {'cannot be told apart' if is_noisy else 'tie'}"


def _verdict(run: Arrangement, rows: pd.DataFrame) -> str:
    behind = []
    for line in run.lines(rows[~_close(rows) & rows["complete"].astype(bool)]):
        row = line.rows.iloc[0]
        gap = f"{percent(row.excess_percent)} higher" if row.excess_percent < HUGE else f"{number(row.loss)}"
        error = f" (standard error {row.excess_error:.2g})" if "excess_error" in row else ""
        behind.append(f"{gap} with {line.label}{error}")
    is_nil = bool(behind) and rows["excess_percent"].nsmallest(2).iloc[-1] >= HUGE
    lead = _lead(run, rows) + f", {number(round(rows['loss'].min(), 12))}" * bool(is_nil)
    return lead + f"; the loss is {listed(behind)}" * bool(behind)


def _along(run: Arrangement, rows: pd.DataFrame, axis: str) -> str:
    parts = []
    for lead, members in groupby(rows.groupby(axis), key=lambda one: _lead(run, one[1])):
        settings = list(members)
        ends = [settings[0], settings[-1]][: len(settings)]
        where = " to ".join(f"{value:g}".replace("-", "−") for value, _ in ends)
        where = f"while it is {where}" if ends[1:] else f"when it is {where}"
        margins = [own["excess_percent"].nsmallest(2).iloc[-1] for _, own in ends]
        trend = ", falling to " if margins[0] > margins[-1] else ", rising to "
        is_measured = "lowest" in lead and bool(max(margins) < HUGE)
        parts.append(f"{lead} {where}" + f" (a lead of {trend.join(map(percent, margins))})" * is_measured)
    return f"as {run.axis_name(axis)} rises, {'; '.join(parts)}"
