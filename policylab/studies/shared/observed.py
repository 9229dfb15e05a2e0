"""What the studies of a scenario with [data] share."""

import calendar
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from policylab.economy.case import Case
from policylab.economy.projection.timeline import PERIOD_NAMES, Timeline
from policylab.results.results import describe_case
from policylab.running.plan import Plan
from policylab.running.work import Columns
from policylab.studies.shared.arrangement import Arrangement, Group

if TYPE_CHECKING:
    from policylab.kinds.observed.kind import Observed

UNLIKE_ROOTS = (
    "The cases cannot be compared on the data: they have different numbers of unit roots, so their "
    "likelihoods are of different values. Observe growth rates in place of levels."
)


def observed_kind(plan: Plan[Case], table: str = "data") -> "Observed | None":
    """The scenario's kind, if it has this table."""
    kind: Any = plan.kind
    return kind if getattr(plan.scenario, table, None) else None


def under(keys: Mapping[str, Any], columns: Columns) -> Columns:
    """Rows of the actual case, which need not be one of those compared."""
    count = len(next(iter(columns.values())))
    named = {
        name: np.full(count, one, dtype=object if isinstance(one, str) else None)
        for name, one in keys.items()
    }
    return named | columns


def readings(run: Arrangement, table: pd.DataFrame | None) -> list[Group]:
    """A table's cases. With [counterfactual] there is one, the actual, and it needs no label."""
    if table is None or run.is_sweep:
        return []
    if "counterfactual" in run.scenario:
        return [Group("", {}, table)]
    idle = [name for name in run.varied if name.startswith(("bounds.", "projection."))]
    for name in idle:
        table = table[table[name] == table[name].iloc[0]]
    return run.groups(table, [name for name in run.varied if name not in idle])


def matching(table: pd.DataFrame, group: Group) -> pd.DataFrame:
    """Another table's rows for the same case."""
    for name in group.rows.columns.intersection(table.columns):
        if name in group.keys or name.startswith(("bounds.", "projection.")):
            table = table[table[name] == group.rows[name].iloc[0]]
    return table


def actual_case(run: Arrangement) -> str:
    keys = run.about["data"]["actual"]
    shown = [
        name for name in keys if name in ("procedure", "policy") or (name in run.varied and "." not in name)
    ]
    words = describe_case({name: keys[name] for name in shown if keys[name] != "default"})
    return words.replace(", rule", " with a rule", 1) if words.endswith(", rule") else words


def period_words(run: Arrangement, date: str) -> str:
    """Such as "August 2007" or "2007Q3"."""
    timeline, day = Timeline(*run.about["data"]["timeline"]), pd.Timestamp(date).date()
    return (
        f"{calendar.month_name[day.month]} {day.year}"
        if timeline.per_year == 12
        else timeline.label(timeline.period_of(day))
    )


def period_name(run: Arrangement) -> str:
    """The data may say how long a period is where the model does not."""
    return PERIOD_NAMES[Timeline(*run.about["data"]["timeline"]).per_year]


def sample_words(run: Arrangement) -> str:
    data = run.about["data"]
    timeline = Timeline(*data["timeline"])
    first, last = (period_words(run, timeline.date(one).isoformat()) for one in (0, data["periods"] - 1))
    return f"the {'simulated sample' if data['simulated'] else 'data'} from {first} to {last}"


def marked(run: Arrangement, title: str, label: str = "") -> str:
    """A chart's or a table's title, with its case, and with a mark if the data are made up."""
    marks = [*filter(None, [label]), *["simulated sample"] * run.about["data"]["simulated"]]
    return f"{title} ({'; '.join(marks)})" if marks else title


def in_a_sentence(label: str) -> str:
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def years(dates: Any) -> np.ndarray:
    days = pd.DatetimeIndex(dates)
    return np.asarray(days.year + (days.month - 1) / 12)
