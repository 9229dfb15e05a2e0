"""Which charts fit under the briefing's words, so that the first page is one sheet of A4."""

import math
from collections.abc import Callable, Iterator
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
MOST_CHARTS, MOST_TRIED = 3, 8
EXCERPT = "An excerpt. The appendix has the whole chart."


class Placed(NamedTuple):
    feature: Feature
    chart: Chart
    figure: "Figure"
    height: float  # of the image in print

    @property
    def caption(self) -> str:
        return EXCERPT if self.feature.excerpt else self.chart.caption

    @property
    def caption_height(self) -> float:
        return 0.15 + SMALL_LINE * _lines(self.caption, 0.6)


def first_page_charts(
    contents: Contents, charts: list[Chart], draw: Callable[[Chart, float], "Figure"]
) -> list[list[Placed]]:
    """Fill two columns. A chart that is too tall gives way to the next, and is shrunk if none is left."""
    room = max(SHORTEST_CHART + 0.4, SHEET - _words_height(contents))
    columns: list[list[Placed]] = [[], []]
    too_tall = []

    def left(column: list[Placed]) -> float:
        return room - sum(one.height + one.caption_height for one in column)

    def is_wanted(feature: Feature) -> bool:
        placed = [one.feature.chart for column in columns for one in column]
        has_room = len(placed) < MOST_CHARTS and max(map(left, columns)) > SHORTEST_CHART
        return has_room and feature.chart not in placed and not (feature.is_spare and all(columns))

    for feature, chart in islice(_offered(contents, charts, is_wanted), MOST_TRIED):
        figure, column = draw(chart, COLUMN), max(columns, key=left)
        one = Placed(feature, chart, figure, figure.get_figheight())
        fitted = one._replace(height=min(one.height, left(column) - one.caption_height))
        if fitted.height >= SHRINKING * one.height:
            column.append(fitted)
        elif not column:
            too_tall.append(fitted)
    for one in sorted(too_tall, key=lambda one: one.figure.get_figheight()):
        if not all(columns) and is_wanted(one.feature):
            max(columns, key=left).append(one)
    return [column for column in columns if column]


def _offered(
    contents: Contents, charts: list[Chart], is_wanted: Callable[[Feature], bool]
) -> Iterator[tuple[Feature, Chart]]:
    """What the studies feature, and then any other chart. Only what is still wanted is looked for."""
    covered = set()
    for feature, find in contents.features():
        whole = [chart for chart in charts if fnmatchcase(chart.name, feature.chart)]
        covered |= {chart.name for chart in whole}
        if whole and is_wanted(feature):
            found = (chart for chart in find() if fnmatchcase(chart.name, feature.chart))
            if chart := next(found, None) if feature.excerpt else whole[0]:
                yield feature, chart
    for chart in charts:
        if chart.name not in covered and is_wanted(feature := Feature(chart.name, is_spare=True)):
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
        + SMALL_LINE * _lines(" ".join(["Method.", *briefing.methods]), 1.1)
    )


def _lines(text: str, width: float) -> int:
    """The width is the share of an ordinary line's letters that fit."""
    return math.ceil(len(text) / (width * LETTERS))
