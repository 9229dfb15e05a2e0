"""The linear-quadratic problem that every solver takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.solvers.stacks import ALONE, Each, Places, Stack


class Sizes(NamedTuple):
    """Lengths of the four parts of the vector z = (w, s, g, u).

    w: exogenous states, each an AR(1) process. s: endogenous states. g: expectations that the
    policymaker takes as given. u: what is decided in the period, instruments and private choices alike.
    The state is X = (w, s).
    """

    exogenous: int
    endogenous: int
    given: int
    decisions: int

    @property
    def states(self) -> int:
        return self.exogenous + self.endogenous

    @property
    def total(self) -> int:
        return sum(self)


@dataclass(frozen=True)
class Stage:
    """One period of a cycle: minimise z'Wz subject to s(+1) = T z and G z + H E u(+1) = 0.

    The forward-looking constraints come first, and H has rows for those alone.
    """

    transition: Array  # T
    loss: Array  # W, symmetric
    current: Array  # G
    expected: Array  # H

    def of(self, places: Places) -> "Stage":
        return Stage(self.transition[places], self.loss[places], self.current[places], self.expected[places])


class Readout(NamedTuple):
    """What is reported: `now` @ z, and `ahead` @ the expectations of the `forecast` entries of z.

    Few entries appear with a lead. The columns of `ahead` run through them for one lead after another.
    """

    now: Array
    ahead: Array
    forecast: NDArray[np.intp]

    @classmethod
    def of_leads(cls, by_lead: Array) -> "Readout":
        forecast = np.flatnonzero(by_lead[1:].any(axis=(0, 1)))
        return cls(by_lead[0], np.hstack([by_lead[0, :, :0], *by_lead[1:, :, forecast]]), forecast)

    @property
    def leads(self) -> int:
        return self.ahead.shape[-1] // max(len(self.forecast), 1)

    def in_units(self, units: Array) -> "Readout":
        return Readout(
            self.now * units, self.ahead * np.tile(units[self.forecast], self.leads), self.forecast
        )


@dataclass(frozen=True)
class Chain:
    """A Markov law for the next stage, and what each stage has in place of the problem's own arrays.

    The exogenous states take the persistence and the impact of the stage that they arrive in.
    """

    probabilities: Array  # from the row's stage to the column's
    persistence: Array
    impact: Array
    correlation: Array
    outputs: Array


@dataclass(frozen=True)
class Problem:
    """Stages that follow each other in a cycle or, with a `chain`, at random. An ordinary problem has one.

    Shocks e have unit variance: w(+1) = persistence * w + impact @ e(+1).
    """

    sizes: Sizes
    stages: tuple[Stage, ...]
    discount: Each
    persistence: Array
    impact: Array
    correlation: Array
    given: Array  # g = sum over k of given[k] @ E u(+k+1)
    readout: Readout
    exogenous_names: tuple[str, ...]
    decision_names: tuple[str, ...]
    instruments: tuple[str, ...]
    constant: int | None = None  # the exogenous state that is always one
    chain: Chain | None = None
    stack: Stack = ALONE

    @cached_property
    def outputs(self) -> Array:
        """The readout in full: what is reported is the sum over k of outputs[k] @ E z(+k)."""
        (now, ahead, forecast), leads = self.readout, self.readout.leads
        by_lead = np.zeros((1 + leads, *now.shape))
        by_lead[0] = now
        by_lead[1:, ..., forecast] = np.moveaxis(ahead.reshape(*now.shape[:-1], leads, len(forecast)), -2, 0)
        return by_lead

    def of(self, places: Places) -> "Problem":
        """Some cases of a stack."""
        stages = {id(stage): stage.of(places) for stage in self.stages}
        stack, (now, ahead, forecast) = self.stack.of(places), self.readout
        return replace(
            self,
            stages=tuple(stages[id(stage)] for stage in self.stages),
            discount=stack.plain(self.discount[places]),
            persistence=self.persistence[places],
            impact=self.impact[places],
            correlation=self.correlation[places],
            given=self.given[:, places],
            readout=Readout(now[places], ahead[places], forecast),
            stack=stack,
        )

    def tomorrows(self, by_stage: Sequence[Array]) -> Sequence[Array]:
        """What each stage expects of something that depends on the next one."""
        if self.chain is None:
            return [*by_stage[1:], by_stage[0]]
        return list(np.tensordot(self.chain.probabilities, by_stage, 1))

    @property
    def is_convex(self) -> bool:
        """Whether the period loss is, so that any plan that meets the first-order conditions is a minimum."""
        for stage in self.stages if self.chain else self.stages[:1]:
            loss = stage.loss[self.sizes.exogenous :, self.sizes.exogenous :]
            size = np.sqrt(np.abs(loss.diagonal()))
            size[size == 0] = 1.0
            if not np.linalg.eigvalsh(loss / size / size[:, None]).min(initial=0.0) > -1e-11:
                return False
        return True

    @property
    def freest_stage(self) -> Stage:
        """Every stage starts with this one's constraints."""
        return min(self.stages, key=lambda stage: len(stage.current))

    def ahead(self, stage: Stage) -> Array:
        """H, with a row for every constraint and a column for all of z."""
        ahead = np.zeros_like(stage.current)
        ahead[: len(stage.expected), self.sizes.total - self.sizes.decisions :] = stage.expected
        return ahead

    def with_shocks_as_states(self) -> "Problem":
        """The same z, with the exogenous states among the endogenous ones: for a law that may change."""
        sizes = self.sizes
        fading = np.eye(sizes.exogenous, sizes.total) * self.persistence[:, None]
        return replace(
            self,
            sizes=sizes._replace(exogenous=0, endogenous=sizes.states),
            stages=tuple(replace(one, transition=np.vstack([fading, one.transition])) for one in self.stages),
            persistence=np.zeros(0),
        )
