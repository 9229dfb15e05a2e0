"""The tables that bring an economy to data, and what they cannot be combined with."""

from policylab.errors import InputError
from policylab.estimation.economy.request import Counterfactual, Data, Estimation, TwoStep
from policylab.kinds.economy import EconomyScenario


class ObservedScenario(EconomyScenario):
    data: Data | None = None
    estimate: Estimation | None = None
    counterfactual: Counterfactual | None = None
    two_step: TwoStep | None = None

    def checked_data(self) -> Data:
        if self.data is None:
            table = next(name for name in ("estimate", "counterfactual", "two_step") if getattr(self, name))
            raise InputError(f"[{table}] needs a [data] table.")
        if self.switching:
            raise InputError(
                "[data] cannot be combined with [switching]: the filter is for one regime. [two_step] finds "
                "regimes in a smoothed shock."
            )
        for table in ("estimate", "two_step") if self.sample else ():
            if getattr(self, table):
                raise InputError(
                    f"[{table}] cannot be combined with [sample]. Estimate first, and then give its folder "
                    "as sample.posterior."
                )
        return self.data
