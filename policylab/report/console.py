"""The summary that a run prints. It is plain text, so nothing in a user's names can act as markup."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest

from policylab.report.contents import Contents, Table
from policylab.report.words import LONG_LABEL, cells, column_widths, panels, printable, with_subheadings

WIDTH = 80
MOST_ROWS = 30
MOST_NOTES = 12


def summary(contents: Contents) -> str:
    """The title, the findings in words, the main tables and the notes, in lines of at most 80 characters."""
    results = contents.results
    title = _wrap(results.title)
    blocks = [[*title, "=" * max(map(len, title), default=0)]]
    findings = contents.headlines()
    blocks += [_wrap(finding) for finding in findings[:1]]
    blocks.append([line for finding in findings[1:] for line in _wrap(finding, "- ")])
    briefing = contents.briefing
    blocks += [_wrap(f"Why: {reason}") for reason in briefing.reasons]
    blocks.append([line for name, meaning in briefing.terms for line in _wrap(f"{name}: {meaning}", hang=2)])
    blocks.append(_wrap(" ".join(briefing.methods)))
    blocks += [list(_table(table)) for table in contents.tables() if table.in_console]
    notes = list(results.notes[:MOST_NOTES])
    if hidden := len(results.notes[MOST_NOTES:]):
        notes.append(f"run.json has {hidden:,} more.")
    blocks.append([line for note in notes for line in _wrap(note, "Note: ")])
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _wrap(text: str, bullet: str = "", hang: int = 0) -> list[str]:
    indent = " " * (len(bullet) + hang)
    return textwrap.wrap(
        printable(text), WIDTH, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )


def _table(table: Table) -> Iterator[str]:
    table, subheadings = with_subheadings(table) if panels(table, WIDTH)[1:] else (table, {})
    rows = cells(table)
    headings = [printable(name) for name in table.frame.columns]
    yield from _wrap(table.title)
    for run in panels(table, WIDTH):
        widths = _widths(table, headings, run)
        wrapped = [textwrap.wrap(headings[place], width)[::-1] for place, width in widths.items()]
        for heading in reversed(list(zip_longest(*wrapped, fillvalue=""))):
            yield _line(list(heading), widths, table.labels)
        yield "  ".join("-" * width for width in widths.values())
        for place, row in enumerate(rows[:MOST_ROWS]):
            yield from _wrap(subheadings.get(place, ""))
            parts = [_label_lines(row[at], widths[at]) if at < table.labels else [row[at]] for at in run]
            for line in zip_longest(*parts, fillvalue=""):
                yield _line(list(line), widths, table.labels)
    if rows[MOST_ROWS:]:
        yield f"... and {len(rows) - MOST_ROWS:,} more rows."
    yield from _wrap(table.note)


def _label_lines(text: str, width: int) -> list[str]:
    """A long label takes up to three lines, and `_line` cuts the last."""
    lines = textwrap.wrap(text, width) or [""]
    return [*lines[:2], *filter(None, [" ".join(lines[2:])])]


def _widths(table: Table, headings: list[str], run: list[int]) -> dict[int, int]:
    """Give headings one line while there is room; where there is none, narrow the widest columns."""
    needed = column_widths(table)
    widths = {place: max(1, needed[place]) for place in run}
    room = WIDTH - 2 * (len(run) - 1)
    while sum(widths.values()) > room and max(widths.values()) > 1:
        widths[max(widths, key=widths.__getitem__)] -= 1
    for place in sorted(run, key=lambda one: len(headings[one])):
        wanted = min(len(headings[place]), LONG_LABEL) - widths[place]
        widths[place] += max(0, min(wanted, room - sum(widths.values())))
    return widths


def _line(texts: list[str], widths: dict[int, int], labels: int) -> str:
    parts = []
    for text, (place, width) in zip(texts, widths.items(), strict=True):
        fitted = text if len(text) <= width else text[: width - 1] + "~"
        parts.append(fitted.ljust(width) if place < labels else fitted.rjust(width))
    return "  ".join(parts).rstrip()
