"""The explorer's controls: what each is called, what it sets and how far it goes."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Slider:
    name: str
    label: str
    low: float
    high: float
    step: float
    start: float | None = None  # unless the model has a value of its own

    def label_of(self, value: float) -> str:
        return f"{value:g}".replace("-", "−")


@dataclass(frozen=True, eq=False)
class Switch:
    """A choice among values, by their labels. The first is the default."""

    name: str
    label: str
    choices: dict[str, Any]

    def label_of(self, value: Any) -> str:
        return next(label for label, one in self.choices.items() if one == value)


PREMIUMS = (
    Slider("sigma_eps", "Size of premium shocks", 0, 1.5, 0.01),
    Slider("rho_eps", "Premiums' persistence", 0, 0.99, 0.01),
)
GROUPS = {
    "The bank's loss": (
        Slider("lambda_pi", "Weight on inflation", 0, 3, 0.05),
        Slider("lambda_y", "Weight on the output gap", 0, 3, 0.05),
        Slider("lambda_i", "Weight on moving the target", 0, 3, 0.05),
        Slider("lambda_yc", "Weight on the yield curve", 0, 3, 0.05),
        Slider("lambda_repo", "Weight on moving the repo", 0, 3, 0.05),
        Slider("delta", "Discount factor", 0.9, 1, 0.001),
    ),
    "The economy": (
        Slider("a_pi", "Forward share of inflation", 0, 1, 0.05),
        Slider("a_y", "Slope of the Phillips curve", 0, 1, 0.01),
        Slider("b_y", "Forward share of demand", 0, 1, 0.05),
        Slider("b_r", "Demand on the real rate", 0, 1.5, 0.05),
        Slider("c", "Premiums on the output gap", 0, 1, 0.05),
    ),
    "The shocks": (
        Slider("sigma_pi", "Size of inflation shocks", 0, 0.5, 0.01),
        Slider("rho_pi", "Persistence of inflation shocks", 0, 0.99, 0.01),
        Slider("sigma_y", "Size of demand shocks", 0, 0.5, 0.01),
        Slider("rho_y", "Persistence of demand shocks", 0, 0.99, 0.01),
        Slider("corr_eps", "Correlation of premiums", 0, 1, 0.05),
    ),
    "The yield curve": (
        Slider("beta", "Speed of closing the gap", 20, 400, 10, 160),
        Slider("theta", "Mean premium", 0, 1, 0.05),
    ),
}
SWITCHES = (
    Switch(
        "policy",
        "Policy",
        {
            "Commitment": "commitment",
            "Discretion": "discretion",
            "Loose commitment": "loose-commitment",
            "Taylor rule": "rule",
        },
    ),
    Switch("bounds", "Floor on the repo rate", {"No floor": False, "A floor": True}),
    Switch("switching", "Regimes", {"One, for ever": False, "Calm and turmoil switch": True}),
    Switch("method", "Method", {"Exact": "exact", "Fixed point (the paper's)": "fixed-point"}),
    Switch("is_rate", "IS curve", {"One-month rate": "one-month", "Average rate": "average"}),
    Switch(
        "meetings_per_year", "Meetings a year", {"12": 12, "8": [1, 3, 5, 6, 7, 9, 11, 12], "6": 6, "4": 4}
    ),
)
# These mean nothing unless a switch has this value, so they are neither shown nor saved otherwise.
OF_SWITCH = {
    ("policy", "loose-commitment"): (Slider("redraw_probability", "Chance of a new plan", 0, 1, 0.01, 0.1),),
    ("policy", "rule"): (
        Slider("phi_pi", "Response to inflation", 0, 5, 0.05),
        Slider("phi_y", "Response to the output gap", 0, 5, 0.05),
        Slider("phi_i", "Inertia", 0, 0.95, 0.05),
    ),
    ("bounds", True): (Slider("min", "Floor, in points from the mean", -6, -0.25, 0.25, -2),),
    ("switching", True): (
        Slider("calm", "Months that calm lasts, on average", 4, 240, 2, 100),
        Slider("turmoil", "Months that turmoil lasts, on average", 1, 60, 1, 10),
    ),
}
# Where a projection starts and, if regimes switch, its one crisis.
OUTLOOK = (
    Slider("size", "Size of the shock", -4, 4, 0.1, 3),
    Slider("pi", "Last month's inflation", -3, 3, 0.25, 0),
    Slider("y", "Last month's output gap", -3, 3, 0.25, 0),
)
EPISODE = (
    Slider("from", "Month in which turmoil starts", 0, 12, 1, 6),
    Slider("months", "Months that it lasts", 1, 24, 1, 12),
)
SHOCK = Switch(
    "shock",
    "Shock",
    {"1-month premium": "eps1", "3-month premium": "eps3", "Inflation": "u_pi", "Demand": "u_y"},
)

ALWAYS = (*PREMIUMS, *(one for group in GROUPS.values() for one in group))
AT_THE_SIDE = tuple(one for group in (*GROUPS.values(), *OF_SWITCH.values()) for one in group)
OF_VIEWS = (SHOCK, *OUTLOOK, *EPISODE)
SLIDERS = (*PREMIUMS, *AT_THE_SIDE, *OUTLOOK, *EPISODE)
