"""Start a pricer from the results of `policylab fit`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from policylab.calendars.banks import BANKS
from policylab.calendars.from_table import CALENDAR_KEYS, has_dates
from policylab.curves import bank_schedule
from policylab.errors import InputError
from policylab.results.storage import RECORD_FILE, load_results


@dataclass(frozen=True)
class Fitted:
    model: str
    parameters: dict[str, Any]
    state: dict[str, Any]
    date: str | None  # of the state
    bank: str | None  # whose calendar the fit used, if it is one that the lab knows
    notes: tuple[str, ...]

    def calendar(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Complete a [calendar] with the fit's bank and its last date, whose prices are closing ones."""
        table = dict(given)
        if self.bank and not any(key in table for key in (*CALENDAR_KEYS, "first")):
            table["bank"] = self.bank
        is_dated = "bank" in table or "file" in table or has_dates(table.get("meetings", []))
        if self.date and is_dated and "date" not in table:
            return {"date": self.date, "meeting_day": "decided", **table}
        return table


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
    if record.get("failures"):
        doubts.append(f"The fit in {folder} did not converge.")
    date, calendar = record.get("last_date"), record.get("sample", {}).get("calendar")
    bank = next((one for one in BANKS if date and bank_schedule(one).name == calendar), None)
    return Fitted(
        record["model"], record["pricer_parameters"], record["last_state"], date, bank, tuple(doubts)
    )
