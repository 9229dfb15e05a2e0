"""How a pricer declares its parameters and options, and the ranges that several pricers share."""

from dataclasses import field
from functools import partial
from typing import Any

from policylab.checks import ANY, Range, pick

SPEED = Range(0, 1000)
RATE = Range(percent_from=1)
VOLATILITY = Range(low=0, percent_from=1)
STEP = Range(low=0, percent_from=0.1)
PROBABILITY = Range(0, 1, meaning="a probability, which lies between 0 and 1")
MEASURES = ("risk-neutral", "physical")


def number(default: float | None, allowed: Range = ANY, *, needs: tuple[str, object] | None = None) -> Any:
    """Declare a pricer's parameter. `needs` is the option, and its value, under which it has an effect."""
    return field(default=default, metadata={"check": allowed.one, "needs": needs})


def option(*choices: object, needs: tuple[str, object] | None = None) -> Any:
    """Declare a pricer's option. The first choice is the default."""
    return field(default=choices[0], metadata={"check": partial(pick, choices=choices), "needs": needs})
