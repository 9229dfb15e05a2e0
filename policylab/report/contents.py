"""What a report is made of, and how it is gathered from the studies that contribute to it."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

import pandas as pd

from policylab.errors import choose
from policylab.report.choices import for_charts
from policylab.results.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIRST_PAGE_FINDINGS = 780  # characters


@dataclass(frozen=True)
class Chart:
    """A chart that is not drawn yet. The caption is plain text.

    Charts with the same `form` differ only in what `refill` replaces, so when files are written, one figure
    serves them all in turn.
    """

    name: str
    caption: str
    draw: Callable[[], "Figure"]
    form: Hashable = None
    refill: Callable[["Figure"], "Figure"] | None = None
    size: tuple[float, ...] = ()  # the user's width, and perhaps height, in inches


@dataclass(frozen=True, eq=False)
class Table:
    """A table short enough to read. Its first `labels` columns name the rows; all text is plain.

    Numbers get three decimals, or as `decimals` says for their column. The terminal shows only the tables
    marked `in_console`.
    """

    name: str
    title: str
    frame: pd.DataFrame
    labels: int = 1
    note: str = ""
    decimals: Mapping[str, int] = field(default_factory=dict)
    in_console: bool = False


class Term(NamedTuple):
    """A name that the findings use, and what it stands for."""

    name: str
    meaning: str


class Feature(NamedTuple):
    """A study's offer for the first page. Of those with the same `chart`, the first that fits is taken."""

    chart: str  # a name, in which * stands for any text
    excerpt: Results | None = None  # less than the whole results, to draw it from
    is_spare: bool = False  # taken only while the page has fewer than two
    is_rigid: bool = False  # its rows are lines of text, so its panels cannot be lowered


class Caution(str):
    """A finding that the first page never leaves out."""


@dataclass(frozen=True)
class Briefing:
    """The words of the first page. Findings that it has no room for are `further`."""

    findings: list[str]
    further: list[str]
    is_cut: bool  # whether some of those are of a study that the page has begun
    terms: list[Term]
    reasons: list[str]
    methods: list[str]


Named = TypeVar("Named", Chart, Table)
View = TypeVar("View")


class Contributor(Generic[View]):
    """Each method gives whatever the tables at hand allow, the most important first.

    They see nothing but the tables and the record, so they work on saved results too. `charts` imports its
    module when it is called, so that a run without charts needs no matplotlib.
    """

    leads: ClassVar[bool] = False  # after its findings, the terminal shows only one more
    stands_alone: ClassVar[bool] = False  # studies that do not lead answer another question than its own

    @staticmethod
    def view(results: Results) -> Any:
        """What the other methods are given."""
        return results

    @classmethod
    def caveat(cls, run: View, /) -> str:
        """A few words that every finding, table and chart of the study must carry."""
        return ""

    @staticmethod
    def files(results: Results, /) -> Mapping[str, str]:
        """Texts by file name, which are written beside the tables even without a report."""
        return {}

    @staticmethod
    def findings(run: View, /) -> Iterable[str]:
        return ()

    @staticmethod
    def terms(run: View, /) -> Iterable[Term]:
        return ()

    @staticmethod
    def reasons(run: View, /) -> Iterable[str]:
        """Why a finding holds, where the numbers show it."""
        return ()

    @staticmethod
    def methods(run: View, /) -> Iterable[str]:
        return ()

    @staticmethod
    def features(run: View, /) -> Iterable[Feature]:
        return ()

    @staticmethod
    def labelled(run: View, table: Table, /) -> Table:
        """One of its summaries, with words for the names that all of them share."""
        return table

    @staticmethod
    def summaries(run: View, /) -> Iterable[Table]:
        return ()

    @staticmethod
    def charts(run: View, /) -> Iterable[Chart]:
        return ()


class Contents:
    def __init__(self, results: Results, contributors: Sequence[type[Contributor[Any]]]) -> None:
        self.results = results
        views = {make: make(results) for make in dict.fromkeys(one.view for one in contributors)}
        self._parts = [(one, views[one.view]) for one in contributors]

    @cached_property
    def _findings(self) -> list[tuple[type[Contributor[Any]], str]]:
        return [
            (one, type(sentence)(_joined(sentence, one.caveat(view))))
            for one, view in self._parts
            for sentence in one.findings(view)
        ]

    def findings(self) -> list[str]:
        return [*(sentence for _, sentence in self._findings), *self._on_the_cases()]

    def _on_the_cases(self) -> Iterator[str]:
        record, tables = self.results.record, ", ".join(self.results.tables)
        cases, solved = (record["diagnostics"].get(key, 0) for key in ("cases", "solved"))
        if tables and not self._findings:
            yield f"Solved {solved:,} case{'s' * (solved != 1)}, with these tables: {tables}."
        if failed := cases - solved:
            was = "was" if failed == 1 else "were"
            excluded = f" or {was} left out" if record["scenario"].get("exclude") else ""
            yield f"Of {cases:,} case{'s' * (cases != 1)}, {failed:,} {was} not solved{excluded}."

    def headlines(self) -> list[str]:
        """The findings that the terminal shows. A run is about its leading studies; the report has all."""
        return [*(sentence for _, sentence in self._headlines), *self._on_the_cases()]

    @property
    def _headlines(self) -> list[tuple[type[Contributor[Any]], str]]:
        leading = [part for part in self._findings if part[0].leads]
        others = [part for part in self._findings if not part[0].leads]
        return leading + others[: None if not leading else int(not leading[0][0].stands_alone)]

    @cached_property
    def _on_topic(self) -> list[tuple[type[Contributor[Any]], Any]]:
        is_narrow = any(one.stands_alone for one, _ in self._headlines[:1])
        return [(one, view) for one, view in self._parts if one.leads or not is_narrow]

    @cached_property
    def briefing(self) -> Briefing:
        shown = _fitting(self._headlines)
        parts, begun = self._on_topic, {one for one, text in self._findings if text in shown}
        return Briefing(
            findings=[*shown, *self._on_the_cases()],
            further=[sentence for _, sentence in self._findings if sentence not in shown],
            is_cut=any(one in begun and text not in shown for one, text in self._findings),
            terms=list(dict.fromkeys(term for one, view in parts for term in one.terms(view))),
            reasons=[_joined(text, one.caveat(view)) for one, view in parts for text in one.reasons(view)],
            methods=[text for one, view in parts for text in one.methods(view)],
        )

    def features(self) -> list[tuple[Feature, Callable[[], list[Chart]]]]:
        """The offers for the first page, each with a way to list its study's charts of the excerpt."""
        offers = [(feature, one) for one, view in self._on_topic for feature in one.features(view)]
        return [
            (feature, Contents(feature.excerpt or self.results, [one]).charts)
            for feature, one in sorted(offers, key=lambda offer: offer[0].is_spare)
        ]

    def tables(self) -> list[Table]:
        tables = (
            replace(one.labelled(view, table), note=_joined(table.note, one.caveat(view)))
            for one, view in self._parts
            for table in one.summaries(view)
            if len(table.frame)
        )
        return _with_file_names(tables)

    def charts(self) -> list[Chart]:
        """As the scenario's [charts] chooses them. `files.figure_of` draws one."""
        choices, results = for_charts(self.results)
        parts = [(one, view if results is self.results else one.view(results)) for one, view in self._parts]
        charts = (_with_caveat(chart, one.caveat(view)) for one, view in parts for chart in one.charts(view))
        named = {chart.name: replace(chart, size=choices.inches) for chart in _with_file_names(charts)}
        wanted = named if choices.only is None else [choose("figure", name, named) for name in choices.only]
        return [named[name] for name in dict.fromkeys(wanted)]


def _fitting(findings: Sequence[tuple[type[Contributor[Any]], str]]) -> list[str]:
    """Every caution, and the first finding of each study that has a place; then more, while they fit."""
    firsts: dict[type[Contributor[Any]], str] = {}
    for one, text in findings:
        if not isinstance(text, Caution):
            firsts.setdefault(one, text)
    kept: set[str] = {text for _, text in findings if isinstance(text, Caution)}
    kept |= set(list(firsts.values())[: None if any(one.leads for one in firsts) else 1])
    for one, text in findings:
        # A study that has no place yet gets one only for all that it has to say, as a part may mislead.
        added = {text} if firsts.get(one) in kept else {own for study, own in findings if study is one}
        if sum(map(len, kept | added)) > FIRST_PAGE_FINDINGS:
            break
        kept |= added
    return [text for _, text in findings if text in kept]


def _joined(text: str, caveat: str) -> str:
    return f"{text} {caveat}".strip() if caveat else text


def _with_caveat(chart: Chart, caveat: str) -> Chart:
    def draw() -> "Figure":
        figure = chart.draw()
        subtitle, mark = figure.texts[1], caveat.replace("$", r"\$")
        subtitle.set_text(f"{subtitle.get_text()}\n{mark}".strip())
        return figure

    return Chart(chart.name, _joined(chart.caption, caveat), draw) if caveat else chart


def _with_file_names(items: Iterable[Named]) -> list[Named]:
    """Names may hold users' text. Make each one distinct, and safe as a file name on any system."""
    named: dict[str, Named] = {}
    for item in items:
        name = stem = re.sub(r"[^a-z0-9_]+", "-", item.name.lower())[:80].strip("-")
        copies = 1
        while name in named:
            copies += 1
            name = f"{stem}-{copies}"
        named[name] = replace(item, name=name)
    return list(named.values())
