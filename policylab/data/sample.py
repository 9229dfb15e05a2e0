"""Cut yields and a policy rate to the dates that they share."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from policylab.data.policy_rate import PolicyRate, holes
from policylab.data.yields import YieldPanel
from policylab.errors import InputError


@dataclass(frozen=True)
class Sample:
    """A panel, and the policy rate on every calendar day from its first date to its last, with no hole.

    `notes` gathers those of both readers and of the cut.
    """

    panel: YieldPanel
    policy_rate: pd.Series
    notes: tuple[str, ...]


def common_sample(
    panel: YieldPanel,
    policy: PolicyRate,
    *,
    start: date | None = None,
    end: date | None = None,
    min_dates: int = 2,
) -> Sample:
    """Keep the dates from `start` to `end` that both cover. Too few, or a hole, is an InputError."""
    first, last = (None if day is None else pd.Timestamp(day) for day in (start, end))
    if first is not None and last is not None and first > last:
        raise InputError(f"The sample's start, {first:%Y-%m-%d}, is after its end, {last:%Y-%m-%d}.")
    asked = panel.yields.loc[first:last]
    if asked.empty:
        raise InputError(f"No yields fall within the dates asked for. They run {_span(panel.yields)}.")
    rate = policy.rate
    notes = [*(f"Yields: {note}" for note in panel.notes), *(f"Policy rate: {note}" for note in policy.notes)]
    if policy.open_ended and asked.index[-1] > rate.index[-1]:
        notes.append(
            f"The last policy rate, {rate.iloc[-1]:g} from {rate.index[-1]:%Y-%m-%d}, is assumed to hold "
            f"until {asked.index[-1]:%Y-%m-%d}. Check that the file lists every change up to then."
        )
        rate = rate.reindex(
            pd.date_range(rate.index[0], asked.index[-1], name="date", unit="s"), method="ffill"
        )
    yields = asked.loc[rate.index[0] : rate.index[-1]]
    if yields.empty:
        raise InputError(
            f"The yields ({_span(asked)}) and the policy rate ({_span(policy.rate)}) do not overlap."
        )
    if len(yields) < min_dates:
        raise InputError(
            f"Too few dates: {len(yields)} ({_span(yields)}), where at least {min_dates} are needed."
        )
    if empty := [label for label, count in zip(panel.labels, yields.count(), strict=True) if not count]:
        notes.append(f"Left out, having no value {_span(yields)}: {', '.join(empty)}.")
    if len(yields) < len(asked):
        notes.append(f"The sample runs {_span(yields)}: the policy rate does not cover the other yields.")
    for hole_start, hole_end in holes(rate):
        if hole_start <= yields.index[-1] and hole_end >= yields.index[0]:
            raise InputError(
                f"The policy rate has no value from {hole_start:%Y-%m-%d} to {hole_end:%Y-%m-%d}, within the "
                "sample. Add a file that covers these days, choose other dates, or give --fill-holes."
            )
    kept = [index for index, count in enumerate(yields.count()) if count]
    panel = replace(
        panel,
        yields=yields.iloc[:, kept],
        columns=tuple(panel.columns[index] for index in kept),
        quotes=tuple(panel.quotes[index] for index in kept),
    )
    return Sample(panel, rate.loc[yields.index[0] : yields.index[-1]], tuple(notes))


def _span(dated: pd.DataFrame | pd.Series) -> str:
    return f"from {dated.index[0]:%Y-%m-%d} to {dated.index[-1]:%Y-%m-%d}"
