"""What the explorer's controls can set, and the scenario that a setting stands for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import tomli_w

from policylab.api import solve
from policylab.models.model import DEFAULT_MODEL
from policylab.report.style import PROCEDURES
from policylab.running.documents import DEFAULT_SCENARIO, open_scenario

Setting = Mapping[str, Any]  # the value of each control, by the name that a scenario gives it


@dataclass(frozen=True)
class Slider:
    name: str
    label: str
    low: float
    high: float
    step: float


PREMIUMS = (
    Slider("sigma_eps", "Size of premium shocks", 0, 1.5, 0.01),
    Slider("rho_eps", "Their persistence", 0, 0.99, 0.01),
)
GROUPS = {
    "The bank's weights": (
        Slider("lambda_pi", "Inflation", 0, 3, 0.05),
        Slider("lambda_y", "Output gap", 0, 3, 0.05),
        Slider("lambda_i", "Changes in the target", 0, 3, 0.05),
        Slider("lambda_yc", "Yield curve", 0, 3, 0.05),
        Slider("lambda_repo", "Changes in the repo rate", 0, 3, 0.05),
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
        Slider("sigma_pi", "Size, inflation", 0, 0.5, 0.01),
        Slider("rho_pi", "Persistence, inflation", 0, 0.99, 0.01),
        Slider("sigma_y", "Size, demand", 0, 0.5, 0.01),
        Slider("rho_y", "Persistence, demand", 0, 0.99, 0.01),
        Slider("corr_eps", "Correlation of premiums", 0, 1, 0.05),
    ),
    "The yield curve": (
        Slider("beta", "Speed of closing the gap", 20, 400, 10),
        Slider("theta", "Mean premium", 0, 1, 0.05),
    ),
}
# These mean nothing under another policy, so they are neither shown nor saved there.
OF_POLICY = {
    "loose-commitment": (Slider("redraw_probability", "Chance of a new plan", 0, 1, 0.01),),
    "rule": (
        Slider("phi_pi", "Response to inflation", 0, 5, 0.05),
        Slider("phi_y", "Response to the output gap", 0, 5, 0.05),
        Slider("phi_i", "Inertia", 0, 0.95, 0.05),
    ),
}
# A switch's label, and its values by their labels. The first is the default.
SWITCHES: dict[str, tuple[str, dict[str, Any]]] = {
    "policy": (
        "Policy",
        {
            "Commitment": "commitment",
            "Discretion": "discretion",
            "Loose commitment": "loose-commitment",
            "Taylor rule": "rule",
        },
    ),
    "method": ("Method", {"Exact": "exact", "Fixed point (the paper's)": "fixed-point"}),
    "is_rate": ("IS curve", {"One-month rate": "one-month", "Average rate": "average"}),
    "meetings_per_year": ("Meetings a year", {"12": 12, "8": [1, 3, 5, 6, 7, 9, 11, 12], "6": 6, "4": 4}),
}
# In months. Pricing thirty years would slow every redraw.
MATURITIES = (*range(1, 13), 18, 24, 36, 60, 84, 120)


@cache
def defaults() -> Setting:
    """The model's own values, which are those of calm times, and the pricer's speed in `curve-dillen`."""
    switches = {name: next(iter(choices.values())) for name, (_, choices) in SWITCHES.items()}
    pricer = open_scenario("curve-dillen").tables["term_structure"]["parameters"]
    return {**switches, **solve().parameters, "redraw_probability": 0.1, "beta": pricer["beta"]}


def preset(regime: str) -> Setting:
    """The premium sliders' places in "calm" or "turmoil"."""
    values = {**defaults(), **open_scenario(DEFAULT_SCENARIO).tables["regimes"][regime]}
    return {slider.name: values[slider.name] for slider in PREMIUMS}


def scenario(setting: Setting) -> dict[str, Any]:
    """The tables of a scenario that compares the three procedures at this setting."""
    values = {**defaults(), **setting}
    sliders = [*PREMIUMS, *(one for group in GROUPS.values() for one in group)]
    sliders += OF_POLICY.get(values["policy"], ())
    parameters = {name: values[name] for name in SWITCHES}
    # A browser's steps gather rounding error.
    parameters |= {one.name: round(float(values[one.name]), 10) for one in sliders}
    pricer = {"beta": parameters.pop("beta")}
    return {
        "title": "A setting from the explorer",
        "model": DEFAULT_MODEL,
        "parameters": parameters,
        "compare": {"procedure": list(PROCEDURES)},
        "term_structure": {"pricer": "dillen", "maturities_months": list(MATURITIES), "parameters": pricer},
    }


def scenario_file(setting: Setting) -> str:
    return f"# To repeat this setting: policylab run FILE\n{tomli_w.dumps(scenario(setting))}"
