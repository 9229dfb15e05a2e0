"""A system with values for its parameters: checked, and ready to give the solvers their matrices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import isfinite

import numpy as np

from policylab.arrays import Array
from policylab.errors import InputError
from policylab.models.exogenous import split_exogenous
from policylab.models.layout import Layout, Variant
from policylab.models.nonlinear.approximation import PLANNED
from policylab.models.nonlinear.steady_state import Verdict
from policylab.models.scalars import Scalar
from policylab.models.system import INDICATOR, System
from policylab.models.terms import CONSTANT
from policylab.solvers.linalg import symmetric_eigenvalues
from policylab.solvers.problem import Problem, Readout, Stage
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.stacks import ALONE, Each, Places, Stack


class Compiled:
    """A system and the layouts made for it so far."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.processes, self._equations = split_exogenous(system)
        self._layouts: dict[Variant, Layout] = {}

    def layout(self, variant: Variant) -> Layout:
        if variant not in self._layouts:
            parts = (self.system, self.processes, self._equations, variant)
            layout = Layout(*parts)
            self._layouts[variant] = (
                Layout(*parts, by_sum=True)
                if layout.is_shorter_by_sum and not variant.by_variable
                else layout
            )
        return self._layouts[variant]


@dataclass(frozen=True, eq=False)
class Matrices:
    """The outputs are the reported variables and then the goals, on which `weights` are quadratic forms."""

    problem: Problem
    layout: Layout
    weights: dict[str, Array]
    negative_weights: dict[str, str]  # a sentence for each objective that has one

    def of(self, places: Places) -> "Matrices":
        """Some cases of a stack."""
        weights = {kind: matrix[places] for kind, matrix in self.weights.items()}
        return Matrices(self.problem.of(places), self.layout, weights, self.negative_weights)


class Calibration:
    def __init__(
        self,
        compiled: Compiled,
        overrides: Mapping[str, Each],
        *,
        is_passing: bool = False,
        stack: Stack = ALONE,
    ) -> None:
        """A passing regime may have explosive shocks, since only the whole chain need be stable.

        In a `stack`, which must be of a linear model, an override may be an array over the cases.
        """
        self.stack = stack
        self._is_passing = is_passing or compiled.system.source.switches
        self.compiled = compiled
        self.system = compiled.system
        self.overrides = dict(overrides)
        self.values = self.system.program.run(overrides, stack)
        self.discount = None if self.system.discount is None else self.value(self.system.discount)
        self._check_signs()

    @property
    def parameters(self) -> dict[str, float]:
        """A Dynare file may have an infinite one, which is left out, as no record or table could hold it."""
        slots, values, hidden = self.system.program.parameters, self.values, (INDICATOR, PLANNED)
        return {
            name: values[slot]
            for name, slot in slots.items()
            if not name.startswith(hidden) and isfinite(values[slot])
        }

    @property
    def steady_state(self) -> dict[str, float] | None:
        """The levels round which a nonlinear model is expanded."""
        approximation = self.system.approximation
        return approximation.levels(self.values) if approximation and approximation.is_nonlinear else None

    @property
    def verdict(self) -> Verdict:
        """How the loss stands at that steady state, and notes on the search for it."""
        return self.system.approximation.verdict(self.values) if self.system.approximation else Verdict()

    @property
    def has_loss(self) -> bool:
        """One that is not a quadratic has a value only where it is flat, or where the planner rests."""
        if (approximation := self.system.approximation) is None:
            return True
        verdict = self.verdict
        return approximation.has_written_loss or verdict.is_distorted or not verdict.slopes_in

    def value(self, scalar: Scalar) -> float:
        return scalar.value(self.values)

    def without_aliases(self, name: str) -> str:
        """What a name stands for, under the procedure that is in force."""
        meanings = self.system.meanings(name)
        return self.system.without_aliases(next((own for own in meanings if self.value(meanings[own])), name))

    def replace(self, changes: Mapping[str, float]) -> "Calibration":
        return Calibration(self.compiled, {**self.overrides, **changes})

    def of(self, place: int) -> "Calibration":
        """One case of a stack, which has been checked with the others."""
        one, slots = object.__new__(Calibration), self.system.program.parameters
        one._is_passing, one.compiled, one.system, one.stack = (
            self._is_passing,
            self.compiled,
            self.system,
            ALONE,
        )
        one.values = self._by_case[:, place].tolist()
        one.overrides = {name: one.values[slots[name]] for name in self.overrides if name in slots}
        one.discount = None if self.system.discount is None else one.value(self.system.discount)
        return one

    @cached_property
    def _by_case(self) -> Array:
        table = np.empty((len(self.values), *self.stack.shape))
        for slot, value in enumerate(self.values):
            table[slot] = value
        return table

    def matrices(
        self,
        *,
        fixed_point: bool = False,
        rule: bool = False,
        meets: Sequence[bool] = (True,),
        foreseen: bool = False,
        others: Sequence["Calibration"] = (),
    ) -> Matrices:
        """Fill the matrices. `meets` says, for each period of the cycle, whether the target may change.

        `others` are the regimes that may come and go, which all need one layout.
        """
        if others and self.system.is_nonlinear:
            self._require_one_steady_state(others)
        squares = self.system.objectives.get("loss", ())
        stack = self.stack
        weighted = tuple(
            any(one.value(square.weight) for one in others)
            if others
            else stack.usually(square.weight.value(self.values) != 0)
            for square in squares
        )
        variant = Variant(fixed_point, rule, not all(meets), weighted, foreseen)
        layout = self.compiled.layout(variant)
        if others and any(
            one.values[slot] != others[0].values[slot] for slot in layout.lead_slots for one in others
        ):
            layout = self.compiled.layout(variant._replace(by_variable=True))
        try:
            arrays = layout.template.fill(self._by_case if stack.shape else self.values, stack)
        except OverflowError:
            raise InputError(
                f"{self.system.source.name}: a coefficient is too large to compute with."
            ) from None
        if self.system.correlations:
            self._check_correlation(arrays["correlation"])
        goals = arrays["goals"]
        weights = {kind: arrays[kind] for kind in self.system.objectives}
        count = goals.shape[-2]
        loss = goals.mT @ weights.get("loss", np.zeros((0, 0)))[..., :count, :count] @ goals
        if not self.has_loss:
            weights["loss"] = np.full_like(weights["loss"], np.nan)
        held = Stage(arrays["transition"], loss, arrays["current"], arrays["expected"])
        free = held if all(meets) else Stage(held.transition, loss, held.current[..., :-1, :], held.expected)
        problem = Problem(
            sizes=layout.sizes,
            stages=tuple(free if meeting else held for meeting in meets),
            discount=stack.plain(1.0 if self.discount is None else self.discount),
            persistence=arrays["persistence"],
            impact=arrays["impact"],
            correlation=arrays["correlation"],
            given=arrays["given"],
            readout=Readout(arrays["now"], arrays["ahead"], layout.forecast),
            exogenous_names=layout.exogenous,
            decision_names=layout.decisions,
            instruments=tuple(self.system.instruments),
            constant=layout.exogenous.index(CONSTANT) if CONSTANT in layout.exogenous else None,
            stack=stack,
        )
        return Matrices(problem, layout, weights, self._negative_weights(weights, problem))

    def _require_one_steady_state(self, others: Sequence["Calibration"]) -> None:
        own = self.steady_state or {}
        for other in others:
            for name, level in (other.steady_state or {}).items():
                if not np.isclose(level, own[name], 1e-8, 1e-10):
                    raise InputError(
                        "Regimes that switch in a nonlinear model must share its steady state, but that of "
                        f"{name} is {own[name]:.6g} in one and {level:.6g} in another."
                    )
            if other.verdict.is_distorted:
                raise InputError(
                    "[switching] cannot be combined with a nonlinear model whose loss has a slope at "
                    f"the steady state, as this one has in {other.verdict.slopes_in}."
                )

    def _blame(self, *scalars: Scalar) -> str:
        values = self.parameters
        names = sorted(
            {name for scalar in scalars for name in self.system.program.inputs(scalar)} & set(values)
        )
        return f" ({', '.join(f'{name} = {values[name]:.12g}' for name in names)})" if names else ""

    def _check_signs(self) -> None:
        system, holds, discount, values = self.system, self.stack.holds, self.discount, self.values
        if (
            system.discount is not None
            and discount is not None
            and not holds((discount > 0) & (discount <= 1))
        ):
            raise InputError(
                f"The discount must be above 0 and at most 1, not {self.discount:g}"
                f"{self._blame(system.discount)}."
            )
        for name, shock in system.shocks.items():
            if not holds(shock.std.value(values) >= 0):
                raise InputError(
                    f"{shock.where}: the standard deviation of {name} is negative{self._blame(shock.std)}."
                )
        for name, process in () if self._is_passing else self.compiled.processes.items():
            # A variable's root is judged as the solvers would judge it.
            kind, room = ("shock", 0.0) if name in system.shocks else ("variable", UNIT_ROOT_TOLERANCE)
            if not holds(abs(process.persistence.value(values)) <= 1 + room):
                raise InputError(
                    f"{process.where}: the {kind} {name} is explosive, with persistence "
                    f"{self.value(process.persistence):.12g}{self._blame(process.persistence)}."
                )

    def _check_correlation(self, correlation: Array) -> None:
        if self.stack.shape and (correlation == correlation[0]).all():
            correlation = correlation[0]
        if not self.stack.holds(_is_possible(correlation.tobytes(), correlation.shape)):
            raise InputError(
                f"The shocks' correlations are impossible{self._blame(*self.system.correlations.values())}: "
                "some combination of shocks would have a negative variance."
            )

    def _negative_weights(self, weights: dict[str, Array], problem: Problem) -> dict[str, str]:
        """Name each negative weight on a square, unless other terms make up for it."""
        sentences = {}
        for kind, matrix in weights.items():
            # Where the equations' curvature is part of the loss, negative weights are the rule.
            is_positive = self.stack.holds(matrix.diagonal(0, -2, -1).min(axis=-1, initial=0.0) >= 0)
            if is_positive or (kind == "loss" and self.verdict.slopes_in):
                continue
            goals = problem.outputs[:, -len(matrix) :]
            if problem.constant is not None:
                goals = np.delete(goals, problem.constant, axis=2)
            flat = goals.transpose(1, 0, 2).reshape(len(matrix), -1)
            flat = flat[:, flat.any(axis=0)]
            if np.linalg.eigvalsh(flat.T @ matrix @ flat).min(initial=0.0) < -1e-12 * np.abs(matrix).max():
                squares = self.system.objectives[kind]
                negative = [
                    one.weight for one in squares if one.left == one.right and self.value(one.weight) < 0
                ]
                sentences[kind] = f"The {kind} has a negative weight{self._blame(*negative)}."
        return sentences


@lru_cache(maxsize=16)
def _is_possible(correlation: bytes, shape: tuple[int, ...]) -> Each:
    return symmetric_eigenvalues(np.frombuffer(correlation).reshape(shape))[..., 0] > -1e-12
