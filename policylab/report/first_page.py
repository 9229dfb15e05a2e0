"""Which charts fit under the briefing's words, so that the first page is one sheet of A4."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from policylab.report.contents import Chart, Contents, Feature

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Inches, as report.css prints them. A column is as wide as a phone, so one drawing serves both.
COLUMN, SHEET, HEADINGS = 3.5, 10.55, 0.95
LINE, SMALL_LINE = 0.17, 0.135
LETTERS = 112  # to a line, in a wide font
SHORTEST_CHART = 2.4
SHRINKING = 0.86  # the least at which a chart's text is still easy to read
MOST_SQUEEZED = 1.55
MOST_CHARTS, MOST_TRIED = 3, 10
EXCERPT = "An excerpt. The appendix has the whole chart."
Draw = Callable[[Chart], "Figure"]


class Placed(NamedTuple):
    feature: Feature
    chart: Chart
    figure: "Figure"
    height: float  # of the image in print

    @property
    def is_wide(self) -> bool:
        return bool(self.figure.get_figwidth() > COLUMN)

    @property
    def serves_as_file(self) -> bool:
        """Rows of text lose nothing in one column, so they are drawn only once."""
        return self.feature.is_rigid and not (self.feature.excerpt or self.chart.size)

    @property
    def caption(self) -> str:
        return EXCERPT if self.feature.excerpt else self.chart.caption

    @property
    def caption_height(self) -> float:
        return 0.15 + SMALL_LINE * _lines(self.caption, 1.1 if self.is_wide else 0.55)


def first_page_charts(contents: Contents, charts: list[Chart], draw: Draw) -> list[list[Placed]]:
    """Fill two columns, perhaps under a chart across the page. One too tall gives way to the next."""
    room = max(SHORTEST_CHART + 0.4, SHEET - _words_height(contents))
    across: list[Placed] = []
    columns: list[list[Placed]] = [[], []]
    refused = []

    def left(column: list[Placed]) -> float:
        return room - sum(one.height + one.caption_height for one in (*across, *column))

    def is_wanted(feature: Feature) -> bool:
        placed = [one.feature.chart for column in (across, *columns) for one in column]
        has_room = len(placed) < (2 if feature.is_spare else MOST_CHARTS)
        return has_room and feature.chart not in placed and max(map(left, columns)) > SHORTEST_CHART

    for feature, chart in islice(_offered(contents, charts, is_wanted), MOST_TRIED):
        column = max(columns, key=left)
        one = _fitted(feature, chart, draw, left(column), may_squeeze=not (column or feature.is_rigid))
        if one.height >= SHRINKING * one.figure.get_figheight():
            column.append(one)
            continue
        refused.append(one)
        if not (across or any(columns) or feature.excerpt):
            figure = draw(replace(chart, size=()))
            wide = Placed(feature, chart, figure, figure.get_figheight())
            across += [wide] * bool(left([wide]) > SHORTEST_CHART + 0.3)
    if refused and not (across or any(columns)):
        return [[min(refused, key=lambda one: one.figure.get_figheight())]]
    return [column for column in (across, *columns) if column]


def _fitted(feature: Feature, chart: Chart, draw: Draw, room: float, *, may_squeeze: bool) -> Placed:
    """Lower panels keep the text at its size, which shrinking the image does not."""
    one = Placed(feature, chart, draw(replace(chart, size=(COLUMN,))), 0.0)
    room -= one.caption_height
    if may_squeeze and room < one.figure.get_figheight() < MOST_SQUEEZED * room:
        one = one._replace(figure=draw(replace(chart, size=(COLUMN, room))))
    return one._replace(height=min(room, one.figure.get_figheight()))


def _offered(
    contents: Contents, charts: list[Chart], is_wanted: Callable[[Feature], bool]
) -> Iterator[tuple[Feature, Chart]]:
    """What the studies feature or, without any, the first charts. Only what is still wanted is looked for."""
    covered = set()
    for feature, find in contents.features():
        whole = [chart for chart in charts if fnmatchcase(chart.name, feature.chart)]
        covered |= {chart.name for chart in whole}
        if whole and is_wanted(feature):
            candidates = find() if feature.excerpt else whole
            if chart := next((one for one in candidates if fnmatchcase(one.name, feature.chart)), None):
                yield feature, chart
    for chart in charts if not covered else ():
        if is_wanted(feature := Feature(chart.name, is_spare=True)):
            yield feature, chart


def _words_height(contents: Contents) -> float:
    briefing, description = contents.briefing, contents.results.record["scenario"].get("description") or ""
    lead, *findings = briefing.findings or [""]
    terms = [_lines(f"{name}: {meaning}", 0.48) for name, meaning in briefing.terms]
    paragraphs = [description, *findings, *(f"Why. {one}" for one in briefing.reasons)]
    return (
        HEADINGS
        + 0.28 * _lines(contents.results.title, 0.52)
        + 0.21 * _lines(lead, 0.8)
        + LINE * (sum(terms) + max(terms, default=0)) / 2
        + sum(0.03 + LINE * _lines(text, 0.97) for text in paragraphs)
        + LINE * briefing.is_cut
        + SMALL_LINE * _lines(" ".join(["Method.", *briefing.methods]), 1.1)
    )


def _lines(text: str, width: float) -> int:
    """The width is the share of an ordinary line's letters that fit."""
    return math.ceil(len(text) / (width * LETTERS))
