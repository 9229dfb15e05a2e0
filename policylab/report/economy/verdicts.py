"""Sentences on which procedure or policy has the lowest loss."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from policylab.report.economy.contests import Tally, front_runners, rivals, tallies
from policylab.report.economy.study import MEETINGS, TIE, Group, Study, criterion_text
from policylab.report.style import POLICIES
from policylab.report.words import counted, listed, percent, share

MOST_SETTINGS = 8


def verdicts(study: Study) -> Iterator[str]:
    ranking = study.table("ranking")
    if ranking is None:
        return
    criterion, goals = ranking["criterion"].iloc[0], listed(map(study.noun, study.about["goals"]))
    weighs = f", which weighs {goals}" if criterion == "yardstick" and goals else ""
    basis = f"The loss is {criterion_text(criterion)}{weighs}; a gap within {TIE:g}% is a tie."
    sentences = _over_sweep(study, ranking) if study.is_sweep else _over_settings(study, ranking)
    yield f"{next(sentences)} {basis}"
    yield from sentences


def opening(study: Study, keys: dict[str, Any], sentence: str) -> str:
    """Lead a sentence with its setting. Users' names keep their case; only our own words are capitalised."""
    if keys:
        return f"{study.phrase(keys)}, {sentence}"
    ours = ("the ", "there ", "every ", "only ", "going ", "from ", *(f"{name} " for name in POLICIES))
    return sentence[0].upper() + sentence[1:] if sentence.startswith(ours) else sentence


def _over_settings(study: Study, ranking: pd.DataFrame) -> Iterator[str]:
    settings = study.groups(ranking)
    if study.cases == len(rivals(study)):
        yield opening(study, {}, _verdict(study, settings[0].rows))
        return
    yield _headline(study, settings)
    panels = study.groups(ranking, study.facets)
    for panel in panels[:MOST_SETTINGS]:
        if len(study.axes) == 1:
            yield opening(study, panel.keys, _along_axis(study, panel.rows, study.axes[0]))
        elif not study.axes:
            yield opening(study, panel.keys, _verdict(study, panel.rows))


def _headline(study: Study, settings: list[Group]) -> str:
    kind, total = study.series, study.cases // len(rivals(study))
    leaders = [front_runners(study, one.rows) for one in settings if one.rows["complete"].all()]
    leaders = [names for names in leaders if names]
    if not leaders:
        return f"No setting has a solution for every {kind} and a finite loss, so none is ranked in full."
    where = f"all {total} settings" if total > 2 else "both settings"
    if len(leaders) < total:
        where = f"every setting that can be ranked in full ({len(leaders)} of {total})"
    always = [name for name in rivals(study) if all(name in names for names in leaders)]
    if len(always) == len(rivals(study)):
        return f"The choice of {kind} hardly matters: {listed(always)} tie in {where}."
    if always:
        alone = all(len(names) == 1 for names in leaders)
        verb = "has the lowest loss" if alone else "has the lowest loss, or ties for it,"
        verb = verb if len(always) == 1 else "tie for the lowest loss"
        return opening(study, {}, f"{listed(always)} {verb} in {where}.")
    wins = [f"{name} wins {count}" for name in rivals(study) if (count := leaders.count([name]))]
    ties = sum(len(names) > 1 for names in leaders)
    parts = [*wins, *[f"{ties} {'is a tie' if ties == 1 else 'are ties'}"] * bool(ties)]
    return f"No {kind} is best in {where}: {listed(parts)}."


def _verdict(study: Study, rows: pd.DataFrame) -> str:
    leaders = front_runners(study, rows)
    missing = [name for name in rivals(study) if name not in set(rows[study.series])]
    caveat = f" There is no solution for {listed(missing)}." if missing else ""
    if not leaders:
        return f"every loss is infinite, so there is no ranking.{caveat}"
    if len(rows) == 1:
        return f"only {leaders[0]} has a solution, so there is no ranking."
    ordered = rows.sort_values("loss", kind="stable")
    excess = dict(zip(ordered[study.series], ordered["excess_percent"], strict=True))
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


def _along_axis(study: Study, rows: pd.DataFrame, axis: str) -> str:
    """Name the leaders over each stretch of the axis on which they stay the same."""
    stretches: list[tuple[str, list[float]]] = []
    points = {group.keys[axis]: group.rows for group in study.groups(rows, [axis])}
    for value in sorted(study.values[axis]):
        is_complete = value in points and points[value]["complete"].all()
        leaders = front_runners(study, points[value]) if is_complete else []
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


def _over_sweep(study: Study, ranking: pd.DataFrame) -> Iterator[str]:
    panels = tallies(study, ranking)
    total = study.cases // len(rivals(study))
    wins = {name: sum(panel.wins[name] for panel in panels) for name in rivals(study)}
    pooled = Tally("", {}, ranking[:0], wins, sum(panel.ties for panel in panels), total)
    yield f"Over {counted(total, 'comparison')}, {_shares(pooled, study)}."
    for panel in panels[:MOST_SETTINGS] if study.facets else ():
        leads = panel.contests.loc[panel.contests["outcome"] >= 0, "lead %"]
        median = leads.median() if len(leads) else np.nan
        margin = f" The median winning margin is {percent(median)}." if np.isfinite(median) else ""
        yield opening(study, panel.keys, f"{_shares(panel, study)}.{margin}")


def _shares(tally: Tally, study: Study) -> str:
    ordered = sorted(tally.wins.items(), key=lambda item: -item[1])
    parts = [f"{name} wins {share(count, tally.total)}" for name, count in ordered if count]
    text = listed(parts) or f"no {study.series} wins outright"
    if tally.ties:
        text += f"; {share(tally.ties, tally.total)} are ties"
    if tally.undecided:
        text += (
            f"; {share(tally.undecided, tally.total)} are undecided, for want of a solution or a finite loss"
        )
    return text
