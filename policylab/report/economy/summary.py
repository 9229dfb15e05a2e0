"""An economy's findings and summary tables."""

from collections.abc import Iterator

from policylab.experiments.results import Results
from policylab.report.contents import Table
from policylab.report.economy import effects, summary_tables
from policylab.report.economy.study import Study
from policylab.report.economy.verdicts import verdicts
from policylab.report.words import counted

# A summary is printed after every run, so it reads no table much longer than this.
MOST_ROWS = 100_000


def findings(results: Results) -> list[str]:
    study = Study(results)
    sentences = list(verdicts(study))
    if not study.is_sweep:
        sentences += effects.frontier_findings(study)
        sentences += effects.effects(study)
        sentences += effects.optimal_rule_findings(study)
        sentences += effects.determinacy_findings(study)
    elif "ranking" not in results and study.volatility_rows <= MOST_ROWS:
        sentences += effects.levels(study)
    solved = results.record["diagnostics"]["solved"]
    if not sentences and results.tables:
        sentences.append(f"Solved {counted(solved, 'case')}, with these tables: {', '.join(results.tables)}.")
    if failed := study.cases - solved:
        verb = "has" if failed == 1 else "have"
        excluded = f" or {'is' if failed == 1 else 'are'} left out" if study.scenario.get("exclude") else ""
        sentences.append(f"Of {counted(study.cases, 'case')}, {failed:,} {verb} no solution{excluded}.")
    return sentences


def tables(results: Results) -> Iterator[Table]:
    study = Study(results)
    if not study.is_sweep:
        yield from summary_tables.of_cases(study)
    else:
        yield from summary_tables.wins(study)
        if "ranking" not in results and study.volatility_rows <= MOST_ROWS:
            yield from summary_tables.volatility_ranges(study)
    yield from summary_tables.calibration(study)
