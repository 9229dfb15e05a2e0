"""The function behind `policylab.fit`. It stands apart, so that a run need not import the estimators."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from policylab.api.runs import checked_settings, run_document
from policylab.checks import require
from policylab.curves import Schedule
from policylab.estimation.estimate import Progress, silent
from policylab.estimation.estimators import model_name
from policylab.estimation.frames import Source
from policylab.estimation.sources import Reading, read_period
from policylab.kinds.fit import Fitting, Request
from policylab.results.results import Results
from policylab.running.documents import Document


def fit(
    model: str,
    *,
    yields: Source | None = None,
    policy_rate: Source | None = None,
    calendar: str | Path | Schedule | None = None,
    start: object = None,
    end: object = None,
    test_to: object = None,
    set: Mapping[str, Any] | None = None,
    overnight: Source | None = None,
    macro: Source | None = None,
    reading: Reading | None = None,
    example: bool = False,
    progress: Progress | None = None,
    out: str | Path | None = None,
) -> Results:
    """Fit "dillen", "realdon", "piazzesi" or "renne" to yields and a policy rate, in files or in pandas.

    `calendar` is a bank's name, a file or a schedule. The fit runs from `start` to `end`, and is then tested
    up to `test_to`. `set` gives options and fixes parameters. With `example`, the lab simulates the data.
    `progress(stage, done, most)` is called as the fit goes, and `out` is a folder to save into. Bad input
    raises `InputError`. A search that does not converge is listed in the results' `failures`, beside the
    tables of where it stopped.
    """
    require(reading is None or isinstance(reading, Reading), "reading is a policylab.Reading", reading)
    require(not progress or callable(progress), "progress is a function of (stage, done, most)", progress)
    tables = {"model": model_name(model)}
    request = Request(
        required={"yields": yields, "policy_rate": policy_rate, "calendar": calendar},
        extras={"overnight": overnight, "macro": macro},
        period=read_period(start, end, test_to),
        reading=reading or Reading(),
        example=example,
        progress=progress or silent,
    )
    return run_document(
        Fitting, Document("fit", Path(), tables, given=request), checked_settings(set), out=out
    )
