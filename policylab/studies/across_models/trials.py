"""The table of rules tried in models, turned to be read: a row for each rule, a column for each model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from policylab.economy.rules.family import AVERAGE, WORST
from policylab.studies.shared.arrangement import Arrangement

GIVEN = "the given rule"
NAMES = {"rule": GIVEN, AVERAGE: "the best rule on average", WORST: "the best rule in the worst case"}
FAULTS = {"indeterminate": "indeterminate", "no stable solution": "explosive", "unique": "infinite"}


@dataclass(frozen=True, eq=False)
class Trials:
    """One setting's."""

    label: str
    keys: dict[str, Any]
    outcomes: pd.DataFrame
    losses: pd.DataFrame
    excess: pd.DataFrame

    @property
    def has_losses(self) -> bool:
        return bool(self.losses.notna().any(axis=None))

    @property
    def has_excess(self) -> bool:
        return bool(self.excess.notna().any(axis=None))

    def fault(self, rule: str, model: str) -> str:
        """Why there is no finite loss, if there is none."""
        outcome = self.outcomes.at[rule, model]
        if outcome == "unique" and not np.isinf(self.losses.at[rule, model]):
            return ""
        return FAULTS.get(outcome, "not run")


def best_for(model: str) -> str:
    return f"the best rule for {model}"


def trials(run: Arrangement) -> list[Trials]:
    table = run.ends("across_models")
    if table is None:
        return []
    names = [
        NAMES.get(policy) or best_for(model)
        for policy, model in zip(table.policy, table.tuned_in, strict=True)
    ]
    order = [GIVEN, *map(best_for, run.values["model"]), NAMES[AVERAGE], NAMES[WORST]]
    settings = []
    for group in run.groups(
        table.assign(_rule=names), [one for one in run.varied if one not in ("model", "policy")]
    ):
        rules = [name for name in order if name in set(group.rows["_rule"])]
        models = [name for name in run.values["model"] if name in set(group.rows["model"])]
        grids = (
            group.rows.pivot(index="_rule", columns="model", values=column).reindex(
                index=rules, columns=models
            )
            for column in ("outcome", "loss", "excess_percent")
        )
        settings.append(Trials(group.label, group.keys, *grids))
    return settings
