"""The meeting schedules of the Fed, the ECB, the Bank of England and the SNB, by name."""

import datetime as dt
from dataclasses import dataclass
from functools import cache

from policylab.calendars.decision_days import BOE, ECB, FED, SNB
from policylab.calendars.schedules import Meeting, Schedule
from policylab.errors import choose


@dataclass(frozen=True)
class _Bank:
    name: str
    table: str
    per_year: int
    lags: dict[str, int]  # days from decision to effect, for meetings from each date on
    source: str


_THESIS = "Alper Yildirim's lists (yildirimalper/yildirim-masters-thesis) to March 2024"
_SECONDARY = "Provisional dates are those on which at least two public lists agree."
_BANKS = {
    "fed": _Bank(
        "Fed",
        FED,
        8,
        {"2017-01-01": 1},
        "Federal Reserve Board, through Marek Jarociński's list (marekjarocinski/jkshocks_update_fed, "
        "CC BY 4.0) to September 2024 and vtasca/central-bank-statements to October 2025. Provisional dates "
        "are from cme-fedwatch 0.2.1 (MIT). 3 March 2020 is marked unscheduled, unlike in the first list.",
    ),
    "ecb": _Bank(
        "ECB",
        ECB,
        8,
        {"1999-01-01": 1, "2005-12-01": 5, "2006-01-01": 6}
        | {"2006-06-08": 7, "2006-06-09": 6, "2007-06-06": 7, "2007-06-07": 6},
        f"European Central Bank, through {_THESIS} and Marek Jarociński's "
        f"(marekjarocinski/jkshocks_update_ecb, CC BY 4.0) to October 2025. {_SECONDARY} 17 September 2001 "
        "is model-labelled as unscheduled. A meeting of early February 1999 is probably missing.",
    ),
    "boe": _Bank(
        "Bank of England",
        BOE,
        8,
        {},
        f"Bank of England, through {_THESIS}. {_SECONDARY} 18 September 2001 and 11 March 2020 are "
        "model-labelled as unscheduled.",
    ),
    "snb": _Bank(
        "SNB",
        SNB,
        4,
        {},
        f"Swiss National Bank, through {_THESIS} and vtasca/central-bank-statements. {_SECONDARY} The "
        "unscheduled announcements are model-labelled and may be incomplete.",
    ),
}
BANKS = tuple(_BANKS)
_OTHER_NAMES = {
    "fomc": "fed",
    "federal reserve": "fed",
    "european central bank": "ecb",
    "bank of england": "boe",
    "swiss national bank": "snb",
}


def bank_schedule(bank: str) -> Schedule:
    """The decision days of "fed", "ecb", "boe" or "snb". `.on(date)` makes them a calendar."""
    name = choose("bank", bank, [*BANKS, *_OTHER_NAMES])
    return _schedule(_OTHER_NAMES.get(name, name))


@cache
def _schedule(key: str) -> Schedule:
    bank = _BANKS[key]
    meetings = []
    for line in bank.table.strip().splitlines():
        for entry in line.split()[1:]:
            date = dt.date(int(line[:4]), int(entry[:2]), int(entry[2:4]))
            lags = [days for since, days in bank.lags.items() if since <= date.isoformat()]
            effective = date + dt.timedelta(lags[-1] if lags else 0)
            meetings.append(Meeting(date, effective, scheduled="u" not in entry, provisional="?" in entry))
    return Schedule(bank.name, tuple(meetings), bank.per_year, bank.source, has_earlier_meetings=True)
