"""Start a pricer from the results of `policylab fit`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from policylab.errors import InputError
from policylab.experiments.storage import RECORD_FILE, load_results


@dataclass(frozen=True)
class Fitted:
    model: str
    parameters: dict[str, Any]
    state: dict[str, Any]
    notes: tuple[str, ...]


def read_fitted(folder: Path, model: str | None) -> Fitted:
    """Read a fit's folder, which must be of this model if one is named."""
    folder = folder.parent if folder.name in (RECORD_FILE, "parameters.csv") else folder
    record = load_results(folder).record
    expected = {"model": str, "pricer_parameters": dict, "last_state": dict}
    if record.get("kind") != "fit" or not all(
        isinstance(record.get(key), kind) for key, kind in expected.items()
    ):
        raise InputError(
            f"fitted must be a folder that policylab fit wrote, and {folder} holds other results."
        )
    if model not in (None, record["model"]):
        raise InputError(f"{folder} holds a fit of {record['model']}, not of {model}.")
    doubts = [f"The fit in {folder} warns: {warning}" for warning in record.get("warnings", ())]
    return Fitted(record["model"], record["pricer_parameters"], record["last_state"], tuple(doubts))
