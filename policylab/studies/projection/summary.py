"""A projection in words: the first move, the trough or peak, lift-off, and what the bound costs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from policylab.report.contents import Table, Term
from policylab.report.words import listed, number
from policylab.studies.projection.wording import amount, move, short, when
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.labels import loss_words
from policylab.studies.shared.leads import has_rivals, leads, whole_table
from policylab.studies.shared.reading_tables import SHORT_AXIS, beside, labelled_cases
from policylab.studies.shared.titles import subject
from policylab.studies.shared.wording import MOST_SENTENCES, opening

_CRITERIA = {"loss": "Bank's own loss", "yardstick": "Common loss"}


def findings(run: Arrangement) -> Iterator[str]:
    if found := comparable_losses(run):
        yield from leads(run, found[0], "along the projection")
    landmarks, paths = (run.ends(name) for name in ("projection_summary", "projection"))
    if landmarks is not None and paths is not None:
        for case in run.groups(landmarks, run.varied)[:MOST_SENTENCES]:
            yield opening(
                run,
                case.keys,
                _story(run, case, _rows_of(paths, case), _rows_of(run.table("projection_losses"), case)),
            )


def instruments(run: Arrangement, landmarks: pd.DataFrame) -> list[str]:
    """The model's own or, where it names none, the variables that have a bound."""
    bounded = landmarks.loc[landmarks[["floor", "ceiling"]].notna().any(axis=1), "variable"]
    return list(
        dict.fromkeys(
            [*run.about["instruments"], *bounded, *run.scenario.get("projection", {}).get("path", ())]
        )
    )


def _rows_of(table: pd.DataFrame | None, case: Group) -> Any:
    for name, value in case.keys.items() if table is not None else ():
        table = table[table[name] == value]  # type: ignore[index]
    return table


def _story(run: Arrangement, case: Group, paths: pd.DataFrame, losses: pd.DataFrame | None) -> str:
    rows = {row.variable: row for row in case.rows.itertuples()}
    moved = [name for name in instruments(run, case.rows) if name in rows][:2]
    sentences = [_policy(run, rows[name], paths[paths["variable"] == name]) for name in moved]
    others = [name for name in run.main_variables(4) if name not in moved][:2]
    extremes = [f"{subject(run, name)} {text}" for name in others if (text := _extreme(run, rows[name]))]
    sentences += [", and ".join(extremes)] * bool(extremes)
    if (
        losses is not None
        and "loss_without_bounds" in losses
        and len(losses)
        and losses["periods_at_bound"].iloc[0]
    ):
        criterion, loss, free = losses[["criterion", "loss", "loss_without_bounds"]].iloc[0]
        free = 0.0 if abs(free) < 1e-12 * abs(loss) else free
        verb = "raises" if loss > free else "lowers"
        sentences += [
            f"the bound {verb} the {_CRITERIA[criterion].lower()} from {number(free)} to {number(loss)}"
        ] * bool(abs(loss - free) > 1e-9 * abs(loss))
    averaged = "on average over later switches, " * bool(run.overall and "in_regime" not in paths)
    return averaged + "; ".join(sentences or ["the economy stays at its steady state"]) + "."


def _policy(run: Arrangement, row: Any, path: pd.DataFrame) -> str:
    name, values = row.variable, path["value"].to_numpy()
    changes = np.diff(values, prepend=row.initial)
    least = 0.005 if run.unit(name).startswith("%") else 1e-9 * (1e-3 + np.abs(values).max())
    bound = path[path["at_bound"] != "no"] if not np.isnan(row.lift_off) else path[:0]
    side, is_told = bound["at_bound"].iloc[0] if len(bound) else "bound", False
    if not (moves := np.flatnonzero(np.abs(changes) >= least)).size:
        parts = [f"stays near {amount(run, name, values[0])}"]
    else:
        at = moves[0]
        verb = "is cut" if changes[at] < 0 else "is raised"
        is_told = bool(len(bound) and bound["period"].iloc[0] == at)
        level = f"its {side} of " * is_told + amount(run, name, values[at])
        first = f"{verb} by {move(run, name, changes[at])} to {level} in {when(run, at)}"
        parts = [*["is held at first"] * bool(at), first]
    if not np.isnan(row.lift_off):
        if len(bound) and not is_told:
            value, period = bound[["value", "period"]].iloc[0]
            parts.append(f"is at its {side} of {amount(run, name, value)} from {when(run, period)}")
        parts.append(
            f"{'lifts off' if side == 'floor' else f'leaves its {side}'} in {when(run, row.lift_off)}"
        )
    elif moves.size and (extreme := _extreme(run, row, unless_in=moves[0])):
        parts.append(extreme)
    return f"{subject(run, name)} {listed(parts)}"


def _extreme(run: Arrangement, row: Any, unless_in: int = -1) -> str:
    """Whichever of the trough and the peak is further from the steady state."""
    is_trough = row.steady_state - row.trough > row.peak - row.steady_state
    value, period = (row.trough, row.trough_period) if is_trough else (row.peak, row.peak_period)
    if not abs(value - row.steady_state) > 1e-9 * (1 + abs(row.steady_state)) or period <= unless_in:
        return ""
    return (
        f"{'bottoms out' if is_trough else 'peaks'} at {amount(run, row.variable, value)} in "
        f"{when(run, period)}"
    )


def comparable_losses(run: Arrangement) -> tuple[pd.DataFrame, str] | None:
    """Procedures have losses of their own, so only the yardstick compares them."""
    losses = whole_table(run, "projection_losses")
    criterion = "yardstick" if run.series == "procedure" else "loss"
    if losses is None or criterion not in set(losses["criterion"]):
        return None
    losses = losses[losses["criterion"] == criterion]
    rivals = losses.groupby(
        [losses[name] for name in (*run.others(), *["draw"] * bool(run.sampled))] or np.zeros(len(losses))
    )["loss"]
    best, size = rivals.transform("min"), rivals.transform("max").abs()
    with np.errstate(all="ignore"):
        excess = (100 * (losses["loss"] - best) / best.abs()).mask(
            losses["loss"] - best <= 1e-12 * size.clip(1e-6, 1e12), 0.0
        )
    complete = rivals.transform("count") == len(run.values.get(str(run.series), [0]))
    return losses.assign(excess_percent=excess.fillna(0.0), complete=complete), criterion


def terms(run: Arrangement) -> Iterator[Term]:
    if has_rivals(run) and (found := comparable_losses(run)):
        meaning = f"{loss_words(run, found[1])}, discounted and summed from the start; lower is better"
        yield Term("loss along the projection", meaning)


def methods(run: Arrangement) -> Iterator[str]:
    if (paths := run.of_cases("projection")) is None:
        return
    held = ", with the bounds in force" * ("at_bound" in paths)
    yield f"The projection is the path from the given start, with no shocks but those stated{held}."
    if "q50" in paths:
        yield "Its fan is from simulated paths on which new shocks arrive in every later period."


def summaries(run: Arrangement) -> Iterator[Table]:
    if (paths := run.ends("projection", whole_up_to=SHORT_AXIS)) is not None:
        year, last = run.about["periods_per_year"] or 4, paths["period"].max()
        periods = sorted({one for one in (0, 1, year // 2, year, 2 * year) if one < last} | {last})[:5]
        paths = paths[paths["variable"].isin(run.main_variables(3))]
        cases, labels, cut = labelled_cases(run, paths, ["variable"])
        values = pd.DataFrame([case.rows.set_index("period")["value"].reindex(periods) for case in cases])
        values.columns = [short(run, period) for period in periods]
        frame, decimals = beside(labels, values), dict.fromkeys(values, 2)
        yield Table(
            "projection", "The projection", frame, labels.shape[1], cut.strip(), decimals, len(frame) <= 18
        )
    if (losses := run.of_cases("projection_losses")) is not None:
        cases, labels, cut = labelled_cases(run, losses, whole=True)
        rows = []
        for own in (case.rows.set_index("criterion") for case in cases):
            rows.append({_CRITERIA[name]: loss for name, loss in own["loss"].items()})
            if losses["periods_at_bound"].any():
                rows[-1] |= {
                    f"{_CRITERIA[name]} if unbound": one for name, one in own["loss_without_bounds"].items()
                }
                rows[-1][f"{run.periods} bound"] = own["periods_at_bound"].iloc[0]
        frame, note = (
            beside(labels, pd.DataFrame(rows).round(12)),
            f"Discounted sums from period 0, for ever.{cut}",
        )
        yield Table(
            "projection-losses", "Losses along the projection", frame, labels.shape[1], note, in_console=True
        )
