"""Run the cases of a pricer's scenario. They take milliseconds, so they need no workers or checkpoints."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from policylab.errors import InputError, NoSolutionError, choose
from policylab.experiments.pricer_plan import PricerCase, make_pricer_plan
from policylab.experiments.pricer_tables import BUILDERS, NEEDS
from policylab.experiments.results import Results, new_record
from policylab.experiments.runner import Progress
from policylab.experiments.scenario_files import Document, plain

# With more cases than this, only the curve is written unless other tables are asked for.
SWEEP = 24
_SEEDED = ("probabilities", "volatility")


class PricerExperiment:
    """A checked scenario, ready to run."""

    def __init__(self, document: Document, overrides: Mapping[str, Any], only: Sequence[str]) -> None:
        self.plan = make_pricer_plan(document, overrides)
        self._asked = tuple(
            dict.fromkeys(choose("table", one.removesuffix(".csv"), BUILDERS) for one in only)
        )
        self._is_sweep = len(self.plan.cases) > SWEEP
        self.tables = self._asked or (("curve",) if self._is_sweep else tuple(BUILDERS))

    def run(self, progress: Progress) -> Results:
        cases, record = self.plan.cases, self._start_record()
        parts: dict[str, dict[tuple[Any, ...], pd.DataFrame]] = {name: {} for name in self.tables}
        with threadpool_limits(1, user_api="blas"):
            for done, case in enumerate(cases):
                progress(done, len(cases))
                record["notes"] += case.pricer.notes(self.plan.maturities.max(), case.state, case.calendar)
                record["diagnostics"]["solved"] += self._run_case(case, parts, record)
        progress(len(cases), len(cases))
        for name in self._asked:
            if not parts[name] and not record["failures"]:
                raise InputError(f"The table {name!r} needs {NEEDS[name]}.")
        record["notes"] = list(dict.fromkeys(record["notes"]))
        tables = {name: pd.concat(some.values(), ignore_index=True) for name, some in parts.items() if some}
        return Results(tables, record)

    def _run_case(
        self, case: PricerCase, parts: dict[str, dict[tuple[Any, ...], pd.DataFrame]], record: dict[str, Any]
    ) -> bool:
        """A table that the user did not ask for never costs them the curve."""
        for name in self.tables:
            is_needed = name == "curve" or name in (*self._asked, "simulation", "paths")
            try:
                table = BUILDERS[name](self.plan, case)
            except (InputError, NoSolutionError) as error:
                if not is_needed:
                    record["notes"].append(f"The table {name} is left out. {error}")
                    continue
                if isinstance(error, InputError):
                    raise
                record["failures"].append(
                    {"case": case.keys or {"model": self.plan.model}, "cause": str(error)}
                )
                return False
            if table is not None:
                # A table that runs over a compared name itself, as `phases` does, is the same for each value.
                keys = {key: value for key, value in case.keys.items() if key not in table}
                parts[name].setdefault(tuple(keys.values()), table.assign(**keys)[[*keys, *table]])
        return True

    def _start_record(self) -> dict[str, Any]:
        plan, scenario = self.plan, self.plan.scenario
        notes = list(plan.notes)
        if self._is_sweep and not self._asked:
            notes.append(
                f"Above {SWEEP} cases, tables other than the curve are written only if --only names them."
            )
        seeded = scenario.simulation or (scenario.probabilities if set(_SEEDED) & set(self.tables) else None)
        return new_record(
            "pricer",
            plan.title,
            plain(scenario.as_table()) | {"title": plan.title},
            model=plan.model,
            seed=seeded.seed if seeded else None,
            notes=notes,
            about={"key_columns": list(plan.cases[0].keys)},
            calibrations=[
                {"case": case.keys, "parameters": case.pricer.parameters(), "state": case.state}
                for case in plan.cases[:SWEEP]
            ],
            diagnostics={"cases": len(plan.cases), "solved": 0},
        )
