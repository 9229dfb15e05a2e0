"""Summary tables as LaTeX. They need the booktabs package and nothing else."""

import re
import unicodedata
from collections.abc import Iterable

from policylab.report.contents import Table
from policylab.report.words import (
    INFINITE,
    LONG_LABEL,
    cells,
    column_widths,
    panels,
    printable,
    with_subheadings,
)

PAGE_WIDTH = 100  # characters of small type, between margins of an inch
PAGE_ROWS = 36
_SPECIAL = {
    **{one: "\\" + one for one in "&%$#_{}"},
    # Bare brackets or a star after a line break would be read as the break's options.
    **{one: "{" + one + "}" for one in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_GREEK_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega")


def latex_table(table: Table) -> str:
    """Return a float for a paper. A wide table becomes stacked panels, and a long one several floats."""
    table, subheadings = with_subheadings(table)
    rows = list(enumerate(cells(table)))
    floats: list[list[str]] = [[]]
    used = 0
    for run in panels(table, PAGE_WIDTH):
        for first in range(0, len(rows), PAGE_ROWS):
            some = dict(rows[first : first + PAGE_ROWS])
            if floats[-1] and used + len(some) > PAGE_ROWS:
                floats.append([])
                used = 0
            floats[-1].append(_tabular(table, run, some, subheadings))
            used += len(some) + 3
    return "\n".join(_float(table, parts, is_first=place == 0) for place, parts in enumerate(floats))


def escape(text: object) -> str:
    escaped = "".join(_SPECIAL.get(one) or _greek(one) for one in printable(text))
    return re.sub("-(?=-)", "-{}", escaped)


def _greek(character: str) -> str:
    """pdfLaTeX stops at a Greek letter in text."""
    match = _GREEK.fullmatch(unicodedata.name(character, ""))
    if not match:
        return character
    name = match[2].lower().replace("lamda", "lambda")
    if match[1] == "SMALL":
        return "$o$" if name == "omicron" else f"$\\{name}$"
    return f"$\\{name.title()}$" if name.title() in _GREEK_CAPITALS else character


def _float(table: Table, tabulars: list[str], *, is_first: bool) -> str:
    caption = f"\\caption{{{escape(table.title)}{'' if is_first else ' (continued)'}}}"
    lines = [r"\begin{table}[htbp]", r"\centering\footnotesize\setlength{\tabcolsep}{4pt}", caption]
    lines += [f"\\label{{tab:{table.name}}}"] if is_first else []
    lines.append(r"\smallskip")
    lines.append("\n\\par\\medskip\n".join(tabulars))
    lines += (
        [f"\\par\\smallskip\\parbox{{0.9\\linewidth}}{{\\centering {escape(table.note)}}}"]
        if table.note
        else []
    )
    return "\n".join([*lines, r"\end{table}", ""])


def _tabular(table: Table, run: list[int], rows: dict[int, list[str]], subheadings: dict[int, str]) -> str:
    sides = ["l" if place < table.labels else "r" for place in run]
    headings = [_heading(str(table.frame.columns[at]), side) for at, side in zip(run, sides, strict=True)]
    widths = column_widths(table)
    if sum(widths[place] + 2 for place in run) > PAGE_WIDTH:
        sides = ["p{10em}" if widths[at] > LONG_LABEL else side for at, side in zip(run, sides, strict=True)]
    lines = [f"\\begin{{tabular}}{{{''.join(sides)}}}", r"\toprule"]
    lines += [" & ".join(headings) + r" \\", r"\midrule"]
    for index, row in rows.items():
        if subheadings and (index in subheadings or index == min(rows)):
            text = escape(subheadings[max(start for start in subheadings if start <= index)])
            lines += [r"\addlinespace"] * (index > min(rows))
            lines.append(f"\\multicolumn{{{len(run)}}}{{l}}{{\\itshape {text}}} \\\\")
        lines.append(" & ".join(_cell(row[place], place >= table.labels) for place in run) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _heading(text: str, side: str) -> str:
    words = [escape(word) for word in text.split()]
    if len(text) <= 8 or len(words) < 2:
        return escape(text)
    lines = [words[0]]
    for word in words[1:]:
        if len(lines[-1]) + len(word) < 10:
            lines[-1] += " " + word
        else:
            lines.append(word)
    return f"\\shortstack[{side}]{{" + r"\\".join(lines) + "}"


def _cell(text: str, is_value: bool) -> str:
    if is_value and text == INFINITE:
        return r"$\infty$"
    if is_value and (match := re.fullmatch(r"(-?[\d.]+)(?:e([-+]\d+))?", text)):
        return f"${match[1]}" + (f"\\times10^{{{int(match[2])}}}$" if match[2] else "$")
    return escape(text)


def latex_document(title: str, tables: Iterable[Table]) -> str:
    """Return a file that compiles on its own, and from which each table can be copied."""
    preamble = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage[T1]{fontenc}",
        r"\usepackage{booktabs}",
        r"\begin{document}",
        f"\\section*{{{escape(title)}}}",
    ]
    return "\n".join([*preamble, "", *map(latex_table, tables), r"\end{document}", ""])
