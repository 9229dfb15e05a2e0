"""Build a pricer from its name and a loose mapping, such as a scenario's table."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from policylab.checks import known_entries
from policylab.curves.dillen import Dillen
from policylab.curves.piazzesi import Piazzesi
from policylab.curves.pricer import Pricer
from policylab.curves.realdon import Realdon
from policylab.curves.renne import Renne
from policylab.errors import choose

_PRICERS: dict[str, type[Pricer]] = {
    "dillen": Dillen,
    "realdon": Realdon,
    "piazzesi": Piazzesi,
    "renne": Renne,
}
MODELS = tuple(_PRICERS)


def make_pricer(model: str, parameters: Mapping[str, Any] | None = None) -> Pricer:
    """The pricer called `model`, with these parameters and options. The rest keep the paper's values."""
    kind = _PRICERS[choose("model", model.replace("é", "e") if isinstance(model, str) else model, MODELS)]
    return kind(
        **known_entries(f"{kind.model} parameter", parameters, [entry.name for entry in fields(kind)])
    )
