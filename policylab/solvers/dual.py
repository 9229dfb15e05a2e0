"""Commitment as a recursive saddle-point problem (Marcet and Marimon; Svensson and Williams)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from policylab.arrays import Array
from policylab.solvers.backward import NoMinimumError, with_unit_loss
from policylab.solvers.linalg import identity, symmetric_eigenvalues
from policylab.solvers.problem import Problem, Sizes, Stage
from policylab.solvers.solution import Solution, checked_solution
from policylab.solvers.stacks import Each, on_matrices


class Dual:
    """The problem with its forward-looking constraints moved into the loss.

    Their multipliers xi join the decisions, last period's join the endogenous states, and the loss gains

        2 xi' G z  +  2 xi(-1)' H u / discount.

    In a chain whose H differs by stage, the state is the promise H' xi, which holds the stage that made it.
    `undualised` rows stay constraints, which is right where their multipliers are zero.
    """

    def __init__(self, primal: Problem, undualised: Sequence[int] = ()) -> None:
        self.primal, self._undualised = primal, list(undualised)
        scaled, loss_size = with_unit_loss(primal)
        self.scale = 4 * loss_size  # turns its multipliers into those of 2 loss + xi'(constraint)
        old = primal.sizes
        self.rows = [row for row in range(primal.stages[0].expected.shape[-2]) if row not in undualised]
        ahead = [stage.expected.take(self.rows, axis=-2) for stage in scaled.stages]
        carries, effects = [identity(len(self.rows))] * len(ahead), ahead[-1:] + ahead[:-1]
        self.promised: list[int] | None = None  # the decisions that promises are on, if they take that form
        if primal.chain and any((one != ahead[0]).any() for one in ahead):
            self.promised = np.flatnonzero(np.any(ahead, axis=(0, 1))).tolist()
            carries, effects = (
                [one.T[self.promised] for one in ahead],
                [np.eye(old.decisions)[self.promised]] * len(ahead),
            )
        promises = self.promises = len(carries[0])
        sizes = Sizes(old.exogenous, old.endogenous + promises, old.given, old.decisions + len(self.rows))
        self.past = slice(old.states, sizes.states)
        self.new = slice(sizes.total - len(self.rows), sizes.total)
        self.decisions = slice(self.new.start - old.decisions, self.new.start)
        self.kept = np.arange(old.total)  # where the primal z lies in the dual z
        self.kept[old.states :] += promises

        given = np.zeros((*primal.given.shape[:-1], sizes.decisions))
        given[..., : old.decisions] = primal.given
        with np.errstate(over="ignore"):  # a discount near zero, which the later checks refuse
            stages = tuple(
                self._stage(*parts, sizes) for parts in zip(scaled.stages, effects, carries, strict=True)
            )
        self.problem = replace(primal, sizes=sizes, stages=stages, given=given)

    def _stage(self, stage: Stage, effect: Array, carry: Array, sizes: Sizes) -> Stage:
        zeros, old, forward = self.primal.stack.zeros, self.primal.sizes, stage.expected.shape[-2]
        current = self._widened(stage.current)
        loss = self._widened(self._widened(stage.loss).mT)
        loss[..., self.new, :] = dualised = current.take(self.rows, axis=-2)
        loss[..., self.new] = dualised.mT
        loss[..., self.past, self.decisions] = promised = effect / on_matrices(self.primal.discount)
        loss[..., self.decisions, self.past] = promised.mT
        transition = zeros(sizes.endogenous, sizes.total)
        transition[..., : old.endogenous, :] = self._widened(stage.transition)
        transition[..., old.endogenous :, self.new] = carry
        expected, constraints = zeros(len(self._undualised), sizes.decisions), current[..., forward:, :]
        if self._undualised:
            expected[:, : old.decisions] = stage.expected[self._undualised]
            constraints = np.vstack([current[self._undualised], constraints])
        return Stage(transition, loss, constraints, expected)

    def _widened(self, matrix: Array) -> Array:
        """With a column for all of the dual z."""
        wide, states = np.zeros((*matrix.shape[:-1], self.new.stop)), self.past.start
        wide[..., :states], wide[..., self.past.stop : self.new.start] = (
            matrix[..., :states],
            matrix[..., states:],
        )
        return wide

    def terminal_value(self) -> Array:
        """One that curves the right way keeps the last period's conditions regular."""
        curvatures = [0.5] * self.primal.sizes.endogenous + [-0.5] * self.promises
        return identity(len(curvatures)) * curvatures

    def require_minimum(self, value: Array) -> None:
        """Check the second-order condition over the whole plan, from the value of the endogenous states.

        The least loss of all plans is concave in past multipliers, being a minimum of terms linear in them.
        Where it is not, each period's conditions can hold at a saddle point.
        """
        if not self.promises:
            return
        curvatures = symmetric_eigenvalues(value[..., -self.promises :, -self.promises :]).T
        is_concave = curvatures[-1] <= 1e-9 * np.maximum(1.0, -curvatures[0])
        if not self.primal.stack.holds(is_concave) and not self.primal.is_convex:
            raise NoMinimumError

    def solution(
        self, rules: Sequence[Array], iterations: Each, residual: Each, redraw_probability: float = 0.0
    ) -> Solution:
        """Return the primal solution, with its multipliers scaled."""
        scale = on_matrices(self.scale)
        for rule in rules:
            rule[..., self.past] /= scale
        return checked_solution(
            self.primal,
            [rule.take(self.kept, axis=-2) for rule in rules],
            iterations=iterations,
            optimality_residual=residual,
            promise_rules=[(1 - redraw_probability) * scale * rule[..., self.new, :] for rule in rules],
            promise_unit=self.scale,
            redraw_probability=redraw_probability,
        )
