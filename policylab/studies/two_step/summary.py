"""The two regimes in words."""

from collections.abc import Iterator

import numpy as np

from policylab.report.contents import Table
from policylab.report.words import listed, number
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.observed import in_a_sentence, marked, period_name, period_words
from policylab.studies.two_step.scenario_file import FILE

MOST_SPELLS = 3


def findings(run: Arrangement) -> Iterator[str]:
    if (table := run.table("two_step")) is None:
        return
    (_, calm), (_, turmoil) = table.iterrows()
    shock, unit = run.shock_label(run.scenario["two_step"]["shock"]), f"{period_name(run)}s"
    doubt = " The evidence for two regimes is weak: Schwarz's criterion prefers one." * bool(calm["gain"] < 0)
    yield (
        f"A two-step estimate finds innovations to the {in_a_sentence(shock)} of "
        f"{number(calm['std'], 2)} in calm and {number(turmoil['std'], 2)} in turmoil. Calm lasts "
        f"{number(calm['mean_duration'], 2)} {unit} on "
        f"average, and turmoil {number(turmoil['mean_duration'], 2)}.{doubt} {FILE} runs these regimes."
    )
    if (history := run.table("two_step_history")) is not None:
        places = np.flatnonzero(history["chance_of_turmoil"] > 0.5)
        spells = [one for one in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(one)]
        words = [
            " to ".join(dict.fromkeys(period_words(run, history["date"].iloc[at]) for at in one[[0, -1]]))
            for one in sorted(spells, key=len, reverse=True)[:MOST_SPELLS]
        ]
        if words:
            yield (
                f"Turmoil is the more likely regime in {len(places)} of {len(history)} {unit}, longest "
                f"in {listed(words)}."
            )


def summaries(run: Arrangement) -> Iterator[Table]:
    if (table := run.table("two_step")) is not None:
        names = {
            "in_regime": "Regime",
            "std": "Innovations",
            "std_error": "(error)",
            "persistence": "Persistence",
        }
        names |= {"persistence_error": "(its error)", "mean_duration": "Mean duration"}
        yield Table(
            "two-step",
            marked(run, "Calm and turmoil: a two-step estimate"),
            table[list(names)].rename(columns=names),
            note="The standard errors take the smoothed shock as observed, and so are too small.",
            decimals={"Mean duration": 1},
        )
