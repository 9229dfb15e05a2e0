"""Sentences on which procedure or policy has the lowest loss."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from policylab.report.words import counted, listed, percent, share
from policylab.studies.ranking.contests import Tally, front_runners, rivals, tallies
from policylab.studies.shared.arrangement import MEETINGS, TIE, Arrangement, Group
from policylab.studies.shared.labels import loss_words
from policylab.studies.shared.wording import MOST_SENTENCES, opening, within


def verdicts(run: Arrangement) -> Iterator[str]:
    if (ranking := run.table("ranking")) is not None:
        yield from _over_sweep(run, ranking) if run.is_sweep else _over_settings(run, ranking)


def loss_meaning(run: Arrangement, criterion: str) -> str:
    over = "discounted from the steady state" if "discounted" in criterion else "on average in the long run"
    ties = f", and a gap within {TIE:g}% is a tie" * ("ranking" in run.results)
    return f"{loss_words(run, criterion)}, {over}; lower is better{ties}"


def _over_settings(run: Arrangement, ranking: pd.DataFrame) -> Iterator[str]:
    settings = run.groups(ranking)
    if run.cases == len(rivals(run)):
        yield opening(run, {}, _verdict(run, settings[0].rows))
        return
    yield _headline(run, settings) + _largest_lead(run, settings)
    panels = run.groups(ranking, run.facets)
    for panel in panels[:MOST_SENTENCES]:
        if len(run.axes) == 1:
            yield opening(run, panel.keys, _along_axis(run, panel.rows, run.axes[0]))
        elif not run.axes:
            yield opening(run, panel.keys, _verdict(run, panel.rows))


def _headline(run: Arrangement, settings: list[Group]) -> str:
    kind, total = run.series, run.cases // len(rivals(run))
    leaders = [front_runners(run, one.rows) for one in settings if one.rows["complete"].all()]
    leaders = [names for names in leaders if names]
    if not leaders:
        return f"No setting was solved for every {kind} with a finite loss, so none is ranked in full."
    where = f"all {total} settings" if total > 2 else "both settings"
    if len(leaders) < total:
        where = f"every setting that can be ranked in full ({len(leaders)} of {total})"
    always = [name for name in rivals(run) if all(name in names for names in leaders)]
    if len(always) == len(rivals(run)):
        return f"The choice of {kind} hardly matters: {listed(always)} tie in {where}."
    if always:
        alone = all(len(names) == 1 for names in leaders)
        verb = "has the lowest loss" if alone else "has the lowest loss, or ties for it,"
        verb = verb if len(always) == 1 else "tie for the lowest loss"
        return opening(run, {}, f"{listed(always)} {verb} in {where}.")
    wins = [f"{name} wins {count}" for name in rivals(run) if (count := leaders.count([name]))]
    ties = sum(len(names) > 1 for names in leaders)
    parts = [*wins, *[f"{ties} {'is a tie' if ties == 1 else 'are ties'}"] * bool(ties)]
    return f"No {kind} is best in {where}: {listed(parts)}."


def _largest_lead(run: Arrangement, settings: list[Group]) -> str:
    """Where the choice matters most, if there is a setting that one rival wins outright."""
    leads: list[tuple[Any, ...]] = []
    for setting in settings:
        rows = setting.rows.sort_values("loss", kind="stable")
        if (
            len(rows) > 1
            and rows["complete"].all()
            and TIE < (lead := rows["excess_percent"].iloc[1]) < np.inf
        ):
            leads.append((lead, *rows[run.series].iloc[:2], within(run, setting.keys)))
    if not leads or run.axes:
        return ""
    lead, best, second, where = max(leads)
    return (
        f" The clearest win is {best}'s {where}: the next best, {second}, has a loss {percent(lead)} higher."
    )


def _verdict(run: Arrangement, rows: pd.DataFrame) -> str:
    leaders = front_runners(run, rows)
    missing = [name for name in rivals(run) if name not in set(rows[run.series])]
    caveat = f" No solution was found for {listed(missing)}." if missing else ""
    if not leaders:
        return f"every loss is infinite, so there is no ranking.{caveat}"
    if len(rows) == 1:
        return f"only {leaders[0]} was solved, so there is no ranking."
    ordered = rows.sort_values("loss", kind="stable")
    excess = dict(zip(ordered[run.series], ordered["excess_percent"], strict=True))
    if len(leaders) == 1:
        first = f"{leaders[0]} has the lowest loss"
    else:
        spread = max(excess[name] for name in leaders)
        first = f"{listed(leaders)} tie" + (f", {percent(spread)} apart" if spread else " exactly")
    others = [
        f"{percent(value)} higher with {name}" if np.isfinite(value) else f"higher beyond measure with {name}"
        for name, value in excess.items()
        if name not in leaders
    ]
    rest = f"; {'it' if len(leaders) == 1 else 'the loss'} is {listed(others)}" if others else ""
    return f"{first}{rest}.{caveat}"


def _along_axis(run: Arrangement, rows: pd.DataFrame, axis: str) -> str:
    """Name the leaders over each stretch of the axis on which they stay the same."""
    stretches: list[tuple[str, list[float]]] = []
    points = {group.keys[axis]: group.rows for group in run.groups(rows, [axis])}
    for value in sorted(run.values[axis]):
        is_complete = value in points and points[value]["complete"].all()
        leaders = front_runners(run, points[value]) if is_complete else []
        outcome = (
            f"{listed(leaders)} {'tie' if leaders[1:] else 'wins'}" if leaders else "there is no ranking"
        )
        if not stretches or stretches[-1][0] != outcome:
            stretches.append((outcome, []))
        stretches[-1][1].append(value)
    if len(stretches) == 1:
        return f"{stretches[0][0]} throughout, at {_stretch(axis, stretches[0][1])}."
    if len(stretches) > 4:
        return f"the lead changes {len(stretches) - 1} times as {axis} varies."
    parts = [f"{outcome} at {_stretch(axis, values)}" for outcome, values in stretches]
    return "; ".join(parts) + "."


def _stretch(axis: str, values: list[float]) -> str:
    span = f"{values[0]:g}" + (f" to {values[-1]:g}" if values[1:] else "")
    return f"{span} meetings a year" if axis == MEETINGS else f"{axis} = {span}"


def _over_sweep(run: Arrangement, ranking: pd.DataFrame) -> Iterator[str]:
    panels = tallies(run, ranking)
    total = run.cases // len(rivals(run))
    wins = {name: sum(panel.wins[name] for panel in panels) for name in rivals(run)}
    pooled = Tally("", {}, ranking[:0], wins, sum(panel.ties for panel in panels), total)
    yield f"Over {counted(total, 'comparison')}, {_shares(pooled, run)}."
    for panel in panels[:MOST_SENTENCES] if run.facets else ():
        leads = panel.contests.loc[panel.contests["won by"] >= 0, "lead %"]
        median = leads.median() if len(leads) else np.nan
        margin = f" The median winning margin is {percent(median)}." if np.isfinite(median) else ""
        yield opening(run, panel.keys, f"{_shares(panel, run)}.{margin}")


def _shares(tally: Tally, run: Arrangement) -> str:
    ordered = sorted(tally.wins.items(), key=lambda item: -item[1])
    parts = [f"{name} wins {share(count, tally.total)}" for name, count in ordered if count]
    text = listed(parts) or f"no {run.series} wins outright"
    if tally.ties:
        text += f"; {share(tally.ties, tally.total)} are ties"
    if tally.undecided:
        text += (
            f"; {share(tally.undecided, tally.total)} are undecided, for want of a solution or a finite loss"
        )
    return text
