"""Each case reads the data for itself. With [counterfactual], the actual case reads them for all."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from policylab.economy.case import Case
from policylab.economy.policies import solve_case
from policylab.economy.projection.request import Frame
from policylab.economy.solved import Solved
from policylab.errors import InputError, NoSolutionError, PolicyLabError
from policylab.estimation.economy.estimate import Estimate
from policylab.estimation.economy.history import History, require_filterable
from policylab.estimation.economy.kalman import SingularError
from policylab.estimation.economy.means import require_reachable_means
from policylab.estimation.economy.observations import NOISE, Observations, period_named
from policylab.estimation.economy.posterior import Posterior, read_priors
from policylab.estimation.economy.reading import read_observations
from policylab.estimation.economy.replay import projection_start
from policylab.estimation.economy.simulated import blank_sample, simulated_sample
from policylab.kinds.economy import Economy
from policylab.kinds.estimated import MODEL_TABLES
from policylab.kinds.observed.actual import Actual, Keys
from policylab.kinds.observed.estimates import Estimates, identity
from policylab.kinds.observed.overruled import on_inheritance, on_levels, on_priors
from policylab.kinds.observed.scenario import ObservedScenario
from policylab.kinds.variations import split_variations
from policylab.models.model import calibrate, setting_names
from policylab.results.results import describe_case
from policylab.running.documents import Document
from policylab.running.grid import Grid, Point
from policylab.running.overrides import with_dotted_keys, without
from policylab.running.workshop import Workshop

MOST_CHECKED = 12  # cases, before the data are refused


class Observed(Economy):
    schema = ObservedScenario
    scenario: ObservedScenario

    def __init__(self, document: Document, scenario: ObservedScenario) -> None:
        self.data = scenario.checked_data()
        super().__init__(document, scenario)
        self.notes += on_priors(scenario)
        self._folder, self._has_file = document.folder, document.given is None
        self._tables = {key: document.tables.get(key) for key in ("levels", "projection")}
        system = calibrate(self.subjects[0].model, {}).system
        self.observations = (
            blank_sample(self.data, system)
            if self.data.simulate
            else read_observations(self.data, system, document.folder, self.notes)
        )
        self.estimates = Estimates(scenario.estimate) if scenario.estimate else None
        self.truth: dict[str, float] = {}  # of a simulated sample
        self._last: tuple[Point, History] | None = None
        self._is_prepared = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": None}

    def clean(self, name: str, value: Any) -> Any:
        variable = name.removeprefix(NOISE)
        if (
            variable != name
            and variable in self.data.observe
            and name not in setting_names(self.subjects[0].model)
        ):
            raise InputError(f"{name} is a name for priors only. Give data.observe.{variable}.noise instead.")
        return super().clean(name, value)

    def settle(self, grid: Grid) -> None:
        counterfactual = self.scenario.counterfactual
        self.actual = Actual(self, grid, counterfactual.actual if counterfactual else None)
        if self.data.simulate:
            self._simulate(self.actual.point)
        readers = [self.actual.point]
        if not counterfactual:
            readers = list({identity(one.keys): one for one in grid.representatives(self.check_all)}.values())
        for point in readers:
            require_filterable(case := super().checked_case(point))
            if self.estimates:
                self.estimates.add(point, self._posterior(point, case), self._own(point))
        self._check_data(readers[:MOST_CHECKED])
        actual = self.actual.point
        self.notes += on_levels(self.observations.means(), self._levels(actual.keys))
        if self.inheritance:
            from_data = (self._table("projection", actual.settings) or {}).get("initial") == "data"
            self.notes += on_inheritance(self.scenario, self.inheritance, actual.keys, from_data=from_data)

    def prepare(self, workshop: Workshop) -> None:
        if self.estimates:
            self.estimates.run(workshop)
        self._is_prepared = True

    def case(self, point: Point) -> Case:
        return self._with_data(self._at_estimate(point, self._own(point, is_actual=False)), point)

    def checked_case(self, point: Point) -> Case:
        return self._with_data(super().checked_case(point), point)

    def estimate_of(self, keys: Keys) -> Estimate | None:
        if self.estimates is None or not self._is_prepared:
            return None
        return self.estimates.of(self.actual.point.keys if self.scenario.counterfactual else keys)

    def actual_keys(self, keys: Keys) -> dict[str, Any]:
        """The actual case's name in a table, in which a compared parameter may have been estimated."""
        point, mode = self.actual.at(keys) if "draw" in keys else self.actual.point, {}
        with suppress(NoSolutionError):
            mode = found.mode if (found := self.estimate_of(point.keys)) else {}
        return {name: mode.get(name, one) for name, one in point.keys.items()}

    def history(self, solved: Solved, keys: Keys) -> History:
        found = self.estimate_of(keys)
        return History(
            solved, self._observations_in(keys).with_noise(found.mode if found else {}), self._levels(keys)
        )

    def actual_history(self, keys: Keys) -> History:
        point = self.actual.at(keys)
        if self._last is None or self._last[0] != point:
            try:
                self._last = point, self.history(solve_case(self._at_estimate(point, set())), point.keys)
            except PolicyLabError as error:
                raise NoSolutionError(f"History is read under {describe_case(point.keys)}. {error}") from None
        return self._last[1]

    def model_tables(self) -> dict[str, Any]:
        """What a scenario in another folder needs to have this one's model."""
        tables = {
            key: one
            for key, one in self.scenario.model_dump(by_alias=True, exclude_defaults=True).items()
            if key in MODEL_TABLES
        }
        tables["model"] = self.scenario.model
        if not self._has_file:
            del tables["model"]
        elif os.path.isfile(path := self._folder / tables["model"]):
            tables["model"] = os.path.abspath(path)
        return tables

    def describe(self, record: dict[str, Any], cases: Sequence[tuple[Point, Case]]) -> None:
        actual = self.actual.point
        is_apart = self.scenario.counterfactual and all(one != actual for one, _ in cases)
        # A setting that only the actual case uses does have an effect.
        super().describe(record, [*cases, *([(actual, self.checked_case(actual))] if is_apart else [])])
        record["about"]["model_tables"] = self.model_tables()
        record["about"]["data"] = {
            "timeline": list(self.observations.timeline),
            "periods": len(self.observations.values),
            "sources": {one.variable: one.source for one in self.observations.series},
            "simulated": bool(self.data.simulate),
            "actual": self.actual_keys(actual.keys),
        }
        if self.estimates:
            record["about"]["estimates"] = self.estimates.as_record()
            record["diagnostics"]["resumed_estimate"] = self.estimates.resumed
            for point, _ in reversed(cases):
                with suppress(PolicyLabError):
                    record["calibrations"][point.keys["regime"]] = self.case(point).calibration.parameters

    def _own(self, point: Point, *, is_actual: bool = True) -> set[str]:
        """The names that a case sets for itself."""
        if is_actual and self.scenario.counterfactual:
            return self.actual.own
        return {*self.scenario.regimes.get(point.keys["regime"], ()), *self.scenario.compare}

    def _at_estimate(self, point: Point, own: set[str]) -> Case:
        case, found = super().case(point), self.estimate_of(point.keys)
        values = without(found.mode, own) if found else {}
        return case.changed(
            {name: one for name, one in values.items() if name in case.calibration.parameters}
        )

    def _with_data(self, case: Case, point: Point) -> Case:
        """Demeaned series give the other tables their levels, and a projection may start from the data."""
        levels, variations = self.observations.means(), dict(case.variations)
        projection = self._table("projection", variations) or {}
        from_data = projection.get("initial") == "data"
        shares_history = self._is_prepared and (from_data or self.scenario.counterfactual)
        if levels and shares_history and case.matrices().problem.constant is not None:
            own = self.actual_history(point.keys).levels_for(case)
            levels = {name: own.level(name) for name in levels if name in own.steady}
        if from_data:
            timeline, periods = self.observations.timeline, len(self.observations.values)
            asked = projection.get("start")
            if asked is not None and period_named(timeline, str(asked)[:10], "projection.start") != periods:
                raise InputError(
                    f'With initial = "data" the projection starts in {timeline.label(periods)}, after the '
                    "last "
                    f"date, and not in {asked}. To start earlier, end the sample with data.to."
                )
            variations |= {"projection.start": timeline.label(periods), "projection.initial": {}}
            if self._is_prepared:
                variations["projection.initial"] = projection_start(self.actual_history(point.keys), case)
        implied = without(levels, set(self._levels(point.keys)))
        return replace(case, variations=variations | {f"levels.{name}": one for name, one in implied.items()})

    def _table(self, key: str, settings: Mapping[str, Any]) -> dict[str, Any] | None:
        own = {name: value for name, value in settings.items() if name.startswith(f"{key}.")}
        return with_dotted_keys({key: self._tables[key]}, own)[key]

    def _levels(self, keys: Keys) -> dict[str, float]:
        settings = {**self.scenario.parameters, **self.scenario.regimes.get(keys["regime"], {}), **keys}
        return dict(Frame.read(None, self._table("levels", settings)).levels)

    def _observations_in(self, keys: Keys) -> Observations:
        """An earlier estimate gives the measurement errors that [data] leaves open."""
        if self.inheritance is None:
            return self.observations
        own = {NOISE + name for name, one in self.data.observe.items() if one.noise is not None}
        return self.observations.with_noise(without(self.inheritance.noises_in(keys.get("draw")), own))

    def _posterior(self, point: Point, case: Case) -> Posterior:
        assert self.estimates
        settings = split_variations(point.settings)[0]
        if self.subject(point.keys).inherits_from:
            raise InputError("[estimate] cannot be used with a Dynare script whose commands follow an osr.")
        if case.policy == "optimal-rule":
            self.notes.append('Under "optimal-rule" every likelihood needs a search, so an estimate is slow.')
        observations = self._observations_in(point.keys)
        priors = read_priors(self.estimates.request.priors, case, observations)
        return Posterior(case.model, settings, self.search, observations, self._levels(point.keys), priors)

    def _simulate(self, point: Point) -> None:
        assert self.data.simulate
        given = {name: self.clean(name, one) for name, one in self.data.simulate.parameters.items()}
        require_filterable(case := super().case(Point(point.keys, {**point.settings, **given})))
        try:
            solved = solve_case(case)
        except NoSolutionError as error:
            raise InputError(
                f"The sample cannot be simulated under {describe_case(point.keys)}. {error}"
            ) from None
        self.observations = simulated_sample(
            solved, self.observations, self._levels(point.keys), self.data.simulate.seed
        )
        self.truth = {NOISE + one.variable: one.noise for one in self.observations.series}
        self.truth |= solved.case.calibration.parameters

    def _check_data(self, readers: Sequence[Point]) -> None:
        """Refuse data that no case can explain. If only some cannot, those fail on their own."""
        faults: list[PolicyLabError] = []
        for point in readers:
            try:
                if self.estimates:
                    posterior = self.estimates.posteriors[identity(point.keys)][1]
                    history, exempt = posterior.history(posterior.start), posterior.estimated_means()
                else:
                    history, exempt = self.history(solve_case(super().case(point)), point.keys), []
                self.notes += require_reachable_means(
                    history, self.observations.variables if self.data.simulate else exempt
                )
                return
            except (SingularError, InputError) as error:
                faults.append(error)
            except NoSolutionError:
                continue
        if faults:
            raise InputError(str(faults[0]))
