"""What a scenario asks of each case's projection, with its files read once."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from policylab.checks import whole_number
from policylab.economy.case import Case
from policylab.economy.projection.forecast_file import with_file_read
from policylab.economy.projection.request import MAX_PERIODS, Frame, Outlook
from policylab.economy.projection.setting import Setting
from policylab.economy.projection.timeline import PERIOD_NAMES, Timeline, dated_period
from policylab.errors import InputError
from policylab.running.plan import Plan
from policylab.studies.projection.market import MarketPath
from policylab.studies.projection.section import ProjectionSection
from policylab.studies.shared.bounds import VariedTables
from policylab.studies.shared.term_structure import coupled_design

if TYPE_CHECKING:
    from policylab.coupling.design import Design


@dataclass(frozen=True)
class Request:
    outlook: Outlook
    curve_periods: tuple[int, ...]
    notes: tuple[str, ...]
    market: dict[str, list[float]]  # the policy rate's implied path, in its own unit


class Requests:
    def __init__(self, plan: Plan[Case], tables: VariedTables) -> None:
        self.tables, self._folder = tables, plan.folder
        self.design: Design | None = coupled_design(plan)
        self._read: dict[tuple[Any, ...], Request] = {}

    def frame(self, case: Case) -> Frame:
        return self.tables.frame(case)

    def of(self, case: Case) -> Request:
        table = self.tables.table("projection", case) or {}
        key = (repr(table), case.model.name)
        if key not in self._read:
            self._read[key] = self._request(ProjectionSection.read(table, "projection"), case)
        return self._read[key]

    def checked_settings(self, cases: Sequence[Case]) -> list[Setting]:
        settings = [Setting(case, self.of(case).outlook, self.frame(case)) for case in cases]
        if len({setting.timeline for setting in settings}) > 1:
            raise InputError("Every case's projection must have the same start.")
        # Explaining a baseline takes a while, and does not depend on the policy.
        for setting in {(one.system, id(one.outlook)): one for one in settings}.values():
            _ = setting.news
        for case, setting in zip(cases, settings, strict=True):
            for name in self.of(case).market:
                if name not in setting.levels.given and not setting.levels.level(name):
                    raise InputError(
                        f"The market's path is a level, so [levels] must give the steady state of {name}."
                    )
        return settings

    def _request(self, section: ProjectionSection, case: Case) -> Request:
        if isinstance(section.initial, str):
            raise InputError('projection.initial = "data" needs a [data] table.')
        system = case.calibration.system
        outlook, notes = with_file_read(section, system, self._folder)
        if section.curve_at is not None and self.design is None:
            raise InputError("projection.curve_at needs a [term_structure] table.")
        if self.design is None and section.market is None:
            return Request(outlook, (), tuple(notes), {})
        from policylab.coupling.economy import read_model

        timeline = (
            None
            if outlook.start is None
            else Timeline.starting(outlook.start, system.source.periods_per_year)
        )
        period = timeline and PERIOD_NAMES[timeline.per_year]
        reading = self.design.reading(system) if self.design else read_model(system, period, None, None)
        if timeline and timeline.per_year != reading.periods_per_year:
            raise InputError(f"projection.start = {outlook.start!r} contradicts term_structure.period.")
        path = section.market and MarketPath.read(self._folder / section.market.implied)
        for what, today in (("calendar's", self._valuation_date()), ("market path's", path and path.date)):
            if today:
                if timeline not in (None, timeline := Timeline.at(today, reading.periods_per_year)):
                    raise InputError(
                        f"The projection starts in {outlook.start}, but the {what} date is {today}."
                    )
                outlook = outlook.model_copy(update={"start": timeline.label(0)})
        market = {}
        if section.market and path and timeline:
            name, announced = reading.policy_rate, section.market.announced
            market[name] = [value / reading.scale for value in path.by_period(timeline)]
            outlook = _from_market(outlook, name, path.rates[0] / reading.scale, market[name], announced)
            notes += (
                []
                if self.design
                else [note.replace("The yield curve", "The market's path") for note in reading.notes]
            )
            if path.unidentified:
                notes.append(
                    "The market's path is partly smoothed: the quotes do not identify the rate from "
                    f"{path.unidentified[0]}."
                )
        return Request(
            outlook, _curve_periods(section, timeline, reading.periods_per_year), tuple(notes), market
        )

    def _valuation_date(self) -> dt.date | None:
        today = getattr(self.design and self.design.calendar, "today", None)
        return None if today is None else dt.date.fromordinal(int(today[0]))


def _from_market(outlook: Outlook, name: str, today: float, values: list[float], announced: int) -> Outlook:
    """The policy rate starts from today's, unless it is given."""
    if announced > len(values):
        raise InputError(
            f"projection.market.announced is {announced}, but the quotes cover {len(values)} whole periods."
        )
    if announced and outlook.path.get(name):
        raise InputError(f"{name} cannot have both projection.path and the market's path announced.")
    path = outlook.path | ({name: values[:announced]} if announced else {})
    return outlook.model_copy(update={"initial": {name: today} | outlook.initial, "path": path})


def _curve_periods(section: ProjectionSection, timeline: Timeline | None, per_year: int) -> tuple[int, ...]:
    if section.curve_at is None:
        return tuple(period for period in (0, per_year, 2 * per_year) if period < section.periods)
    whole_number("The length of projection.curve_at", len(section.curve_at), 1, MAX_PERIODS)
    return tuple(
        sorted(
            {dated_period(timeline, one, "projection.curve_at", section.periods) for one in section.curve_at}
        )
    )
