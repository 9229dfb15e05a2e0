"""What the run path asks of each kind of scenario."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from policylab.errors import InputError, PolicyLabError
from policylab.running.documents import Document
from policylab.running.grid import Draws, Grid, Point
from policylab.running.overrides import Vocabulary
from policylab.running.scenario import MAX_CASES, Sample, Scenario
from policylab.running.workshop import Workshop

AnyCase = TypeVar("AnyCase")
AnySolved = TypeVar("AnySolved")


class Outcome(NamedTuple):
    """A solved case, with what `Kind.solve` would have given for it."""

    case: Any
    solved: Any
    notes: Sequence[str]
    diagnostics: dict[str, Any]


class Kind(ABC, Generic[AnyCase, AnySolved]):
    """An instance makes and solves the cases of one scenario. It is sent to the workers."""

    name: ClassVar[str]
    schema: ClassVar[type[Scenario]] = Scenario
    max_cases: ClassVar[int] = MAX_CASES
    sweep: ClassVar[int] = 500  # with more cases, long tables are written only if they are asked for
    check_all: ClassVar[int] = 2000  # with more cases, a bad combination is a failed case, not bad input
    case_errors: ClassVar[tuple[type[Exception], ...]] = (PolicyLabError,)  # these fail a case, not the run

    def __init__(self, document: Document, scenario: Any) -> None:
        """Load what the scenario names. A kind may complete the scenario, and add notes."""
        self.scenario, self.title = scenario, scenario.title or document.name
        self.notes: list[str] = []

    @staticmethod
    def is_file_key(name: str) -> bool:
        """Whether `--set` means a key of the file by this name, and not a setting of the cases."""
        return "." in name or name in ("title", "description", "model", "exclude")

    @staticmethod
    def vocabulary(document: Document, scenario: Any) -> Vocabulary:
        return Vocabulary()

    def clean(self, name: str, value: Any) -> Any:
        """Return a setting's value in its standard form, or say what is wrong with it."""
        return value

    def starts(self) -> list[Point]:
        """The slowest axis of the grid."""
        return [Point({}, {})]

    def draws(self, sample: Sample) -> Sequence[Point]:
        if sample.posterior is not None:
            raise InputError("sample.posterior is for an economy. Give sample.ranges.")
        return Draws(sample)

    def axes(
        self, draws: list[Sequence[Point]], compared: list[Sequence[Point]], is_ranked: bool
    ) -> list[Sequence[Point]]:
        """The axes after the starts, from the slowest."""
        regimes = [
            Point({"regime": name}, own) for name, own in (self.scenario.regimes or {"base": {}}).items()
        ]
        is_posterior = self.scenario.sample and self.scenario.sample.posterior is not None
        return [*draws, regimes, *compared] if is_posterior else [regimes, *draws, *compared]

    def key_columns(self) -> list[str]:
        """The tables' first columns. Other compared names follow."""
        return ["regime"] * bool(self.scenario.regimes)

    def order(self, compared: Mapping[str, Sequence[Point]]) -> tuple[list[str], str | None]:
        """The compared names from the slowest, and the last of them if its cases are rivals."""
        return list(compared), None

    def settle(self, grid: Grid) -> None:
        """Check what depends on the cases as a whole."""

    def prepare(self, workshop: Workshop) -> None:
        """Do long work that the cases rest on. All input has been checked by now."""

    @abstractmethod
    def case(self, point: Point) -> AnyCase:
        """Raise `InputError` for settings that cannot be used."""

    def checked_case(self, point: Point) -> AnyCase:
        """The case, after any further check that solving it would make."""
        return self.case(point)

    @abstractmethod
    def solve(self, case: AnyCase, notes: list[str]) -> tuple[AnySolved, dict[str, Any]]:
        """Return what the studies work on, and plain values for `add_case`."""

    def solve_together(self, points: Sequence[Point]) -> Iterator[tuple[int, Outcome]]:
        """Yield, by their places and in any order, the cases that can be solved more quickly together."""
        return iter(())

    def is_quick(self, cases: Sequence[AnyCase]) -> bool:
        """Whether such cases take well under a millisecond each, so that batches may be large."""
        return False

    def describe(self, record: dict[str, Any], cases: Sequence[tuple[Point, AnyCase]]) -> None:
        """Add to a new record, from the cases that were checked."""

    def condensed(self, diagnostics: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """As few of a sweep's diagnostics as leave the same record."""
        return diagnostics

    def add_case(self, record: dict[str, Any], diagnostics: dict[str, Any]) -> None:
        """Take a solved case into the record."""
