"""Which steady state a model is expanded round: that of its rule, or the planner's."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.models.nonlinear.conditions import Conditions, Trial
from policylab.models.nonlinear.planner import FLAT, PlannerConditions
from policylab.models.nonlinear.search import Known, Outcome, Search, open_levels
from policylab.models.nonlinear.traced import TracedModel

# The residual beyond which a stated steady state is wrong, and not merely rounded.
STATED_TOLERANCE = 1e-5


class NoSteadyStateError(InputError):
    """The search failed."""


class Verdict(NamedTuple):
    """What there is to say about a steady state, apart from its levels."""

    notes: tuple[str, ...] = ()
    slopes_in: str = ""  # a variable in which the loss has a slope there
    is_distorted: bool = False  # whether it has one, and the planner would stay there all the same


class SteadyState:
    def __init__(self, model: TracedModel, own_numbers: Callable[[], tuple[Array, Array]]) -> None:
        """`own_numbers` gives the inputs and guesses at the model's own parameter values."""
        self._model, self._names, self._own_numbers = model, list(model.columns), own_numbers
        self._is_linear = model.is_linear_quadratic
        self._guessed = [model.columns[name] for name in model.guesses if name in model.columns]
        self._is_stated = any(statement.kind == "stated" for _, statement in model.guesses.values())
        self._is_unchecked = any(statement.kind == "unchecked" for _, statement in model.guesses.values())
        self._conditions = Conditions(
            model.graph, [*model.equations, *model.rules, *model.pins], model.columns, model.inputs
        )
        self.planner = PlannerConditions(model, model.loss) if model.loss else None

    def find(self, inputs: Array, guesses: Array, is_planned: bool) -> tuple[Array, Verdict]:
        """Return the levels, followed by the planner's multipliers if the steady state is distorted."""
        model, planner, start = self._model, self.planner, self._start(inputs, guesses)
        unsolved = self._unsolved(start, inputs)
        if unsolved:
            trial = self._conditions.at(start, inputs)
            outcome = Outcome(trial._replace(errors=np.zeros(len(trial.errors))))
        else:
            outcome = Search(self._conditions, inputs).run(start, lambda: self._known)
        is_open = model.has_instruments and not model.rules
        if self._is_linear:
            return self._as_values(outcome, start, inputs, is_open), Verdict()
        if planner and model.has_instruments and (is_planned or is_open):
            point, verdict = self._planned(planner, outcome, start, inputs)
        else:
            point, verdict = self._ruled(outcome, start, inputs)
        note = (
            "With nocheck the model is expanded round steady_state_model, although that does not solve "
            f"{', '.join(unsolved[:6])}. This is sound only for variables that trend and feed nothing back."
        )
        return point, verdict._replace(notes=(*verdict.notes, note)) if unsolved else verdict

    def stated_fault(self, inputs: Array, guesses: Array) -> str:
        """Say how a steady state that is stated, and not just guessed, fails the equations."""
        trial = self._conditions.at(self._start(inputs, guesses), inputs)
        if self._is_linear or not self._misses(trial):
            return ""
        undefined = self._conditions.tape.fault(trial.levels, inputs, "with its values")
        return (
            f"{self._first_stated}: steady_state_model does not solve the equations. The largest "
            f"residuals are {self._conditions.worst(trial)}. {undefined}"
        ).strip()

    @cached_property
    def _known(self) -> Known | None:
        """The model's own steady state, and not the latest, so that no case depends on those before it."""
        try:
            inputs, guesses = self._own_numbers()
        except InputError:
            return None
        outcome = Search(self._conditions, inputs).run(self._start(inputs, guesses))
        return Known(inputs, outcome) if outcome.is_found else None

    def _unsolved(self, start: Array, inputs: Array) -> list[str]:
        """The equations that fail at a point on which the model insists."""
        if (
            not self._is_unchecked
            or self._is_linear
            or (self._model.has_instruments and not self._model.rules)
        ):
            return []
        errors = self._conditions.at(start, inputs).errors
        return [one.name for one, error in zip(self._conditions.all, errors, strict=True) if error > FLAT]

    def _start(self, inputs: Array, guesses: Array) -> Array:
        """A definition starts at the value that the guesses give it."""
        start = np.zeros(len(self._names))
        start[self._guessed] = guesses
        if defined := self._model.defined_states:
            rows, columns = (
                slice(len(self._model.equations) - defined, len(self._model.equations)),
                slice(-defined, None),
            )
            with np.errstate(all="ignore"):
                return (
                    Search(self._conditions, inputs)
                    .newton(self._conditions.at(start, inputs), rows, columns)
                    .levels
                )
        return start

    def _ruled(self, outcome: Outcome, start: Array, inputs: Array) -> tuple[Array, Verdict]:
        """A loss with a slope is priced if the planner would rest where the rule does."""
        if not outcome.is_found:
            raise self._failure(self._conditions, outcome.trial, start, inputs)
        levels, notes, planner = outcome.trial.levels, self._notes(outcome, start, inputs), self.planner
        slopes_in = planner.slopes_in(levels, inputs) if planner else ""
        if planner and slopes_in and self._model.has_instruments:
            shared = planner.with_multipliers(levels, inputs)
            if shared.error <= FLAT:
                return shared.levels, Verdict(notes, slopes_in, True)
        return levels, Verdict(notes, slopes_in)

    def _planned(
        self, planner: PlannerConditions, feasible: Outcome, start: Array, inputs: Array
    ) -> tuple[Array, Verdict]:
        """Where the loss is flat no policy would move; elsewhere the planner's conditions decide."""
        levels, count = feasible.trial.levels if feasible.is_found else start, len(start)
        if feasible.is_found and planner.is_defined(levels, inputs) and not planner.slopes_in(levels, inputs):
            return levels, Verdict(self._notes(feasible, start, inputs) if self._model.rules else ())
        first = planner.with_multipliers(levels, inputs).levels
        outcome = Search(planner.conditions, inputs).run(first)
        if not outcome.is_found:
            if not feasible.is_found:
                raise self._failure(self._conditions, feasible.trial, start, inputs)
            raise self._failure(planner.conditions, outcome.trial, first, inputs, " for the planner")
        levels = outcome.trial.levels[:count]
        self._check_held(levels, start)
        notes = self._search_notes(outcome, first)
        if (
            feasible.is_found
            and self._model.rules
            and not np.allclose(levels, feasible.trial.levels, FLAT, 1e-9)
        ):
            moved = self._names[np.argmax(np.abs(levels - feasible.trial.levels) / (1 + np.abs(levels)))]
            notes += (
                f"Commitment has its own steady state, with another {moved} than under the rule, because the "
                "loss is not at its lowest in the rule's. If the loss is meant in deviations, write them as "
                "x - steady_state(x).",
            )
        slopes_in = planner.slopes_in(levels, inputs)
        return outcome.trial.levels if slopes_in else levels, Verdict(notes, slopes_in, bool(slopes_in))

    def _check_held(self, levels: Array, start: Array) -> None:
        for name, (_, statement) in self._model.guesses.items():
            column = self._model.columns.get(name, 0)
            if statement.kind == "held" and not np.isclose(levels[column], start[column], 1e-8, 1e-10):
                raise statement.error(
                    f"steady_state_model sets parameters from the instrument {name} = {start[column]:.10g}, "
                    f"but with them the planner chooses {levels[column]:.10g}. Put that in initval, "
                    "until the two agree."
                )

    def _as_values(self, outcome: Outcome, start: Array, inputs: Array, is_open: bool) -> Array:
        """A linear model needs only the levels that steady_state() names, and those must be settled."""
        graph, levels = self._model.graph, outcome.trial.levels
        stays = outcome.is_found and np.allclose(levels, start, 1e-9, 1e-9)
        if stays and not (is_open and self.planner and self.planner.slopes_in(levels, inputs)):
            return levels
        unsettled = {self._names[column] for column in open_levels(outcome.trial)}
        for node in graph.behind(self._model.tracer.steady_states):
            name = graph.unknowns[node].name if node in graph.unknowns else ""
            if name in unsettled or (name in self._model.columns and not outcome.is_found):
                worst = self._conditions.worst(outcome.trial)
                raise NoSteadyStateError(
                    f"{graph.places[node]}: the equations do not give the steady state of {name}: "
                    + (
                        "there are many, or it depends on the policy."
                        if outcome.is_found
                        else f"there is none. The largest residuals are {worst}."
                    )
                    + " Write its value in place of steady_state()."
                )
        if not outcome.is_found:
            raise self._failure(self._conditions, outcome.trial, start, inputs)
        return levels

    def _notes(self, outcome: Outcome, start: Array, inputs: Array) -> tuple[str, ...]:
        notes = self._search_notes(outcome, start)
        if (
            self._is_stated
            and outcome.trial.levels is not start
            and self._misses(self._conditions.at(start, inputs))
        ):
            notes += (
                f"{self._first_stated}: steady_state_model does not solve the equations of this case, so the "
                "steady state was searched for, from its values.",
            )
        return notes

    def _search_notes(self, outcome: Outcome, start: Array) -> tuple[str, ...]:
        count, notes = len(self._names), []
        has_moved = np.abs(outcome.trial.levels - start)[:count].max() > STATED_TOLERANCE
        if has_moved and not self._guessed:
            notes.append(
                "The steady state was found without starting values. There may be others: check the means."
            )
        elif outcome.is_from_elsewhere:
            notes.append(
                "No steady state was reached from the starting values, which are zero where none is "
                "given. This one was found from others, and there may be more: check the means."
            )
        if has_moved and (
            unsettled := [self._names[column] for column in open_levels(outcome.trial) if column < count]
        ):
            notes.append(
                "The equations leave the steady state of "
                f"{', '.join(unsettled[:6])}{', ...' * (len(unsettled) > 6)} open. The one used is "
                "near the starting values, and the results may depend on it."
            )
        return tuple(notes)

    def _misses(self, trial: Trial) -> bool:
        is_met = (np.abs(trial.residuals) <= STATED_TOLERANCE) | (trial.errors <= FLAT)
        return self._is_stated and not is_met.all()

    @cached_property
    def _first_stated(self) -> str:
        return next(
            statement.where for _, statement in self._model.guesses.values() if statement.kind == "stated"
        )

    def _failure(
        self, conditions: Conditions, best: Trial, start: Array, inputs: Array, whose: str = ""
    ) -> InputError:
        where = conditions.all[int(np.argmax(np.nan_to_num(np.abs(best.residuals), nan=np.inf)))].where
        hint = conditions.tape.fault(start, inputs, "at the starting values")
        if np.abs(best.residuals).max() < STATED_TOLERANCE:
            sizes = np.abs(best.levels[: len(self._names)])
            growth = sizes / (1 + np.abs(start[: len(sizes)]))
            column = np.argmax(growth if growth.max() > 3 else (sizes > 0) * (1e3 - np.log(sizes + 1e-300)))
            hint = (
                f"They fade only as {self._names[column]} runs off, to {best.levels[column]:.3g} and beyond."
            )
        return NoSteadyStateError(
            f"{where}: no steady state was found{whose}. At the best point, the largest residuals are "
            f"{conditions.worst(best)}. "
            f"{hint or 'There may be none, or the starting values may be far off.'}"
        )
