"""The reach of the frontiers, in a sentence."""

from collections.abc import Iterator

import numpy as np

from policylab.report.words import listed
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.labels import parameter_words
from policylab.studies.shared.titles import subject
from policylab.studies.shared.wording import span


def findings(run: Arrangement) -> Iterator[str]:
    table, design = run.of_cases("frontier"), run.about["frontier"]
    if table is None:
        return
    finite = table[np.isfinite(table["std"])]
    reach = {name: finite.loc[finite["variable"] == name, "std"] for name in (design["x"], design["y"])}
    parts = [f"{span(std)} for {subject(run, name)}" for name, std in reach.items() if len(std)]
    if parts:
        yield (
            f"Along the frontiers, as {parameter_words(run, design['weight'])} runs from "
            f"{table['weight'].min():g} to {table['weight'].max():g}, the standard deviation spans "
            f"{listed(parts)}."
        )
