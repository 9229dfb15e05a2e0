"""The replication as plain text."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from policylab.replication.operating_procedures import PRINTED_TOLERANCE, PROCEDURES, TABLES
from policylab.results.results import Results

WIDTH = 100


def summary(results: Results) -> str:
    return "\n".join(textwrap.fill(line, WIDTH, subsequent_indent="  ") for line in _totals(results))


def as_text(results: Results) -> str:
    """Every item, and then the summary."""
    parts = (
        _coefficients(results["coefficients"]),
        _conclusions(results["conclusions"]),
        _term_structure(results["term_structure"]),
        (_heading("In all"), summary(results)),
    )
    return "\n".join(line for part in parts for line in part)


def _heading(text: str) -> str:
    return f"\n{text}\n{'=' * len(text)}"


def _wrapped(text: str, lead: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=f"{lead:<15}", subsequent_indent=" " * 15)


def _verdict(holds: bool) -> str:
    return "holds" if holds else "DOES NOT HOLD"


def _coefficients(table: pd.DataFrame) -> Iterator[str]:
    yield _heading("Gerlach-Kristen and Rudolf (2010): reaction functions")
    yield f"Ours are by the paper's fixed-point method. * marks a gap above {PRINTED_TOLERANCE}."
    for (number, policy), rows in table.groupby(["table", "policy"]):
        yield f"\nTable {number} ({TABLES[number]}), {policy}"
        yield " " * 10 + "".join(f"{f'{name} printed':>14}{'ours':>8} " for name in PROCEDURES)
        for state, cells in rows.groupby("state", sort=False):
            pairs = (
                f"{cell.printed:14.3f}{round(cell.ours, 3) + 0:8.3f}{' ' if cell.holds else '*'}"
                for cell in cells.set_index("procedure").loc[list(PROCEDURES)].itertuples()
            )
            yield f"{state:<10}{''.join(pairs)}"


def _conclusions(table: pd.DataFrame) -> Iterator[str]:
    yield _heading("Gerlach-Kristen and Rudolf (2010): conclusions of the text")
    yield f"Figures are for {' / '.join(PROCEDURES)}. Macroeconomic volatility is judged on the yardstick."
    for row in table.itertuples():
        other = f" With the exact method it {_verdict(row.holds_if_exact).lower()}."
        text = f"Section {row.section}. {row.conclusion}{other * (row.holds != row.holds_if_exact)}"
        yield "\n" + _wrapped(text, _verdict(row.holds))
        yield from (_wrapped(f"- {line}") for line in row.evidence.split("; "))


def _term_structure(table: pd.DataFrame) -> Iterator[str]:
    for paper, rows in table.groupby("paper", sort=False):
        yield _heading(paper)
        for row in rows.itertuples():
            figures = [
                f"{name} {value:.6g}" for name, value in (("printed", row.printed), ("ours", row.ours))
            ]
            known = ", ".join(figure for figure in figures if not figure.endswith("nan"))
            verdict = "not testable" if pd.isna(row.ours) else _verdict(row.holds)
            verdict = "date chosen" if row.holds and row.date_chosen else verdict
            yield _wrapped(f"{row.item}{f': {known}' if known else ''}. {row.note}".strip(), verdict)


def _totals(results: Results) -> Iterator[str]:
    yield "Gerlach-Kristen and Rudolf (2010)"
    for policy, rows in results["coefficients"].groupby("policy"):
        counts = rows.groupby("table")["holds"].agg(["sum", "size"]).itertuples()
        listed = ", ".join(f"Table {number}: {held} of {size}" for number, held, size in counts)
        yield f"- Coefficients that match under {policy}. {listed}."
    held = results["conclusions"]["holds"]
    yield f"- Conclusions of the text: {held.sum()} hold and {(~held).sum()} do not."
    checks = results["term_structure"]
    verdicts = {
        "reproduce": checks["holds"] & ~checks["date_chosen"],
        "with a chosen date": checks["holds"] & checks["date_chosen"],
        "do not": ~checks["holds"] & checks["ours"].notna(),
        "not testable": checks["ours"].isna(),
    }
    counted = pd.DataFrame(verdicts).groupby(checks["paper"], sort=False).sum()
    counted.loc["All four"] = counted.sum()
    yield ""
    yield f"{'Term-structure items':<22}" + "   ".join(verdicts)
    for paper, numbers in counted.iterrows():
        yield f"{paper:<22}" + "   ".join(f"{numbers[name]:>{len(name)}}" for name in verdicts)
    yield "A chosen date is a meeting date that was searched for or fitted, so those items prove less."
