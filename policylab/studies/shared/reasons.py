"""Why the leader leads: the shocks whose part in the goals' variances makes up the gap in the loss."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from policylab.report.words import capitalised, listed, percent, uncapitalised
from policylab.results.results import Results
from policylab.studies.shared.arrangement import TIE, Arrangement, Group
from policylab.studies.shared.titles import subject
from policylab.studies.shared.wording import MOST_SENTENCES, opening, within

UNEXPLAINED = 0.1  # of a gap in the loss, which the goals' variances may leave to its other terms
MOST, NEARLY_ALL = 2 / 3, 0.9
KEPT_AWAY = 0.25  # of the variance that the same shocks cause under a rival


class Reason(NamedTuple):
    keys: dict[str, Any]
    leader: str
    shocks: list[str]
    goal: str
    variances: dict[str, float]  # that the shocks cause in the goal, with the leader first
    shares: dict[str, float]
    explained: float  # the least part of a rival's gap
    standing: tuple[bool, int, float]  # the clearest case is told


# The page, its chart and the terminal all ask.
_FOUND: WeakKeyDictionary[Results, list[Reason]] = WeakKeyDictionary()


def reasons(run: Arrangement) -> Iterator[str]:
    found = find_reasons(run)
    if not found:
        return
    best, *others = found
    _, *rivals = best.variances
    shocks, goal = _shock_words(run, best.shocks), subject(run, best.goal)
    own, least = best.variances[best.leader], min(best.variances[name] for name in rivals)
    if is_kept_away := bool(own <= KEPT_AWAY * least):
        claim = f"{best.leader} keeps {shocks} away from {goal}"
    else:
        claim = f"{shocks} move {goal} less with {best.leader}"
    if all(best.shares[name] > 1.2 * best.shares[best.leader] for name in rivals):
        behind = listed(f"{percent(100 * best.shares[name])} with {name}" for name in rivals)
        share = round(best.shares[best.leader], 12)
        mine = percent(100 * share) if share else "none"
        evidence = f"they cause {mine} of its variance{f' with {best.leader}' * (not is_kept_away)}"
        evidence += f", against {behind}"
    else:
        sizes = (f"{best.variances[name]:.3g} with {name}" for name in best.variances)
        evidence = f"the variance that they cause in it is {listed(sizes)}"
    sentence = opening(run, best.keys, f"{claim}: {evidence}.")
    sentence = sentence if best.keys or claim.startswith(best.leader) else capitalised(sentence)
    extent = "nearly all" if best.explained >= NEARLY_ALL else "most"
    extent = "the whole" if best.explained > 0.995 else extent
    alike = [one for one in others if (one.leader, one.shocks) == (best.leader, best.shocks)]
    also = ""
    if alike:
        where = f"in {len(alike)} other settings" if alike[1:] else within(run, alike[0].keys)
        also = f", and explain its lead {where} too"
    yield f"{sentence} These shocks account for {extent} of its lead over {listed(rivals)}{also}."


def find_reasons(run: Arrangement) -> list[Reason]:
    """One for each setting in which the numbers support one, from the clearest."""
    if run.results not in _FOUND:
        _FOUND[run.results] = _find(run)
    return _FOUND[run.results]


def _find(run: Arrangement) -> list[Reason]:
    ranking, shares, volatility = (run.ends(name) for name in ("ranking", "variance_shares", "volatility"))
    if ranking is None or shares is None or volatility is None or not run.series or not run.about["goals"]:
        return []
    keys = [*run.varied, "variable"]
    parts = shares[shares["variable"].isin(run.about["goals"])].merge(volatility[[*keys, "std"]], on=keys)
    parts["variance"] = parts["share"] * parts["std"] ** 2
    by_setting = {tuple(one.keys.values()): one.rows for one in run.groups(parts)}
    found = (
        _reason(run, setting, by_setting[tuple(setting.keys.values())], _weights(run, setting, volatility))
        for setting in run.groups(ranking)[: 3 * MOST_SENTENCES]
        if tuple(setting.keys.values()) in by_setting and (setting.rows["excess_percent"] > TIE).any()
    )
    return sorted(filter(None, found), key=lambda one: one.standing, reverse=True)


def _weights(run: Arrangement, setting: Group, volatility: pd.DataFrame) -> dict[str, float]:
    """The goals' weights in the loss. Results that lack them have them fitted, if the fit is exact."""
    for one in run.results.record["diagnostics"].get("by_case", ()):
        if "weights" in one and setting.keys.items() <= one["case"].items():
            return dict(one["weights"])
    goals = [name for name in run.about["goals"] if name in set(volatility["variable"])]
    wide = volatility.pivot(index=run.varied, columns="variable", values="std")[goals] ** 2
    rows = setting.rows[[*run.varied, "loss"]].join(wide, on=run.varied)
    variances, losses = rows[goals].to_numpy(), rows["loss"].to_numpy()
    if len(rows) <= len(goals) or not (np.isfinite(variances).all() and np.isfinite(losses).all()):
        return {}
    weights = np.linalg.lstsq(variances, losses)[0]
    is_exact = np.allclose(variances @ weights, losses, rtol=1e-9, atol=0)
    return dict(zip(goals, weights, strict=True)) if is_exact else {}


def _reason(
    run: Arrangement, setting: Group, parts: pd.DataFrame, weights: dict[str, float]
) -> Reason | None:
    rows = setting.rows.sort_values("loss", kind="stable")
    losses, excess = (
        dict(zip(rows[run.series], rows[name], strict=True)) for name in ("loss", "excess_percent")
    )
    leader, families = next(iter(losses)), run.shock_families(parts["shock"].unique())
    parts = parts[parts["variable"].isin([name for name, weight in weights.items() if weight])]
    if parts.empty or not np.isfinite(parts["variance"]).all() or not np.isfinite(losses[leader]):
        return None
    family_of = {shock: first for first, members in families.items() for shock in members}
    caused = parts.groupby([parts[run.series], parts["shock"].map(family_of), parts["variable"]], sort=False)
    caused_by = caused[["variance", "share"]].sum()
    table = caused_by["variance"].unstack(0).fillna(0.0)
    if leader not in table:
        return None
    weighed = table.mul([weights[goal] for _, goal in table.index], axis=0)
    cause, explained = None, {}
    for rival in (name for name in losses if excess[name] > TIE and name in table):
        gaps = (weighed[rival] - weighed[leader]) / (losses[rival] - losses[leader])
        by_family = gaps.groupby(level=0).sum()
        family = by_family.idxmax()
        place = cause or (family, gaps[family].idxmax())
        # Parts that are large and cancel explain nothing.
        is_clear = abs(gaps.sum() - 1) <= UNEXPLAINED and MOST <= by_family[place[0]] <= 1 + UNEXPLAINED
        if is_clear and gaps[place] >= 0.25 and table.at[place, leader] > -1e-9 * table.at[place, rival]:
            cause, explained[rival] = place, by_family[place[0]]
        elif cause is None:
            break  # a reason must hold against the nearest rival
    if cause is None:
        return None
    names, margin = [leader, *explained], sorted(excess.values())[1]
    is_overall = bool(run.overall and run.overall in setting.keys.items())
    return Reason(
        setting.keys,
        leader,
        families[cause[0]],
        cause[1],
        {name: max(0.0, table.at[cause, name]) for name in names},
        {name: max(0.0, caused_by["share"].get((name, *cause), 0.0)) for name in names},
        min(explained.values()),
        (is_overall and margin > TIE, len(explained), margin),
    )


def _shock_words(run: Arrangement, shocks: list[str]) -> str:
    """In the plural: "premium shocks" for the "1-month premium shock" and its like."""
    label = run.shock_label(shocks[0])
    if label == shocks[0]:
        return f"shocks to {label}"
    words = [word for word in label.split() if not (shocks[1:] and any(map(str.isdigit, word)))]
    label = uncapitalised(" ".join(words) or label)
    return (
        f"{label}s" if label.endswith("shock") else label if label.endswith("shocks") else f"{label} shocks"
    )
