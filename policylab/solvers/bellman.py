"""One backward step of the Bellman equation, on the endogenous states alone.

Tomorrow's value is s'Vs and tomorrow's decisions are u = F s. Today's choice then solves

    min  z'(W + discount T'VT)z   subject to   (G + H F T) z = 0,   with g = Phi s taken as given.

This is the discretionary problem. It is also commitment's saddle-point problem, whose forward-looking
constraints have moved into the loss. The exogenous states do not affect V, F or Phi; `loadings` adds them.
"""

from copy import copy

import numpy as np

from policylab.arrays import Array
from policylab.solvers.linalg import multiplier, solve_or_smallest
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.stacks import Places, on_matrices

SPARSE_FROM = 400  # conditions; a large model's equations each hold few of its variables


class Bellman:
    """A stage's first-order conditions over (s, g, u, multipliers). A guess stacks V, Phi and F."""

    def __init__(self, problem: Problem, stage: Stage) -> None:
        sizes = self.sizes = problem.sizes
        self.problem, self.given, zeros = problem, problem.given, problem.stack.zeros
        first, states, promises = sizes.exogenous, sizes.endogenous, stage.expected.shape[-2]
        self.known = states + sizes.given
        rows = self.rows = self.known + sizes.decisions
        width = rows + stage.current.shape[-2]

        self.conditions = zeros(width, width)
        self.conditions[..., :rows, :rows] = stage.loss[..., first:, first:]
        self.conditions[..., rows:, :rows] = stage.current[..., first:]
        self.conditions[..., :rows, rows:] = stage.current[..., first:].mT
        self.transition = zeros(states, width)
        self.transition[..., :rows] = stage.transition[..., first:]
        self.exogenous_conditions = np.concatenate(
            [stage.loss[..., first:, :first], stage.current[..., :first]], axis=-2
        )
        self.exogenous_transition = stage.transition[..., :first]

        # `future @ guess @ s(+1)` is what tomorrow adds to each of today's conditions.
        self.future = zeros(width, rows)
        self.future[..., :states] = on_matrices(problem.discount) * self.transition.mT
        self.future[..., rows : rows + promises, self.known :] = stage.expected
        self._half_future = self.future.copy()
        self._half_future[..., :states] /= 2
        self._for_steps = ["conditions", "transition", "_half_future"]
        self._times = multiplier(self.conditions)
        self._sparse = None
        if width >= SPARSE_FROM and not problem.stack.shape:
            from scipy.sparse import csr_array

            self._sparse = csr_array(self._half_future), csr_array(self.transition.T)
        if sizes.given:
            self._given_by_row = self.given.transpose(*range(1, self.given.ndim - 1), 0, -1).reshape(
                *problem.stack.shape, -1, sizes.decisions
            )
            self._closed_loop = problem.stack.eye(rows, states)
            self._decided_transition = self.transition[..., :rows].copy()
            self._for_steps += ["_given_by_row", "_closed_loop", "_decided_transition"]
            self._make_room_for_powers()

    def of(self, places: Places) -> "Bellman":
        """One that can take steps for some cases of a stack."""
        fewer = copy(self)
        vars(fewer).update({name: getattr(self, name)[places] for name in self._for_steps})
        if self.sizes.given:
            fewer._make_room_for_powers()
        return fewer

    def zero_guess(self) -> Array:
        return self.problem.stack.zeros(self.rows, self.sizes.endogenous)

    def conditions_given(self, tomorrow: Array) -> Array:
        if self._sparse:
            half_future, transposed_transition = self._sparse
            half = transposed_transition @ (half_future @ tomorrow).T
        else:
            half = self._times(self._times(self._half_future, tomorrow), self.transition)
        return self.conditions + half + half.mT

    def step(self, tomorrow: Array) -> Array:
        """Return today's V, Phi and F."""
        states, known, times = self.sizes.endogenous, self.known, self._times
        conditions = self.conditions_given(tomorrow)
        by_state = conditions[..., :known]
        if self.sizes.given:
            self._closed_loop[..., states:known, :] = tomorrow[..., states:known, :]
            basis = self._closed_loop[..., :known, :]
            by_state = times(by_state, basis)
            direct = times(basis.mT, by_state[..., :known, :])
        else:
            direct = by_state[..., :known, :]
        cross = by_state[..., known:, :]
        # In the last periods of a finite horizon an instrument may have no effect yet.
        choice = solve_or_smallest(conditions[..., known:, known:], -cross)
        today = np.empty(tomorrow.shape)
        today[..., :states, :] = direct + times(cross.mT, choice)
        today[..., known:, :] = decisions = choice[..., : self.sizes.decisions, :]
        if self.sizes.given:
            self._closed_loop[..., known:, :] = decisions
            today[..., states:known, :] = self._implied_expectations(decisions)
        return today

    def _make_room_for_powers(self) -> None:
        """A pile of M, M^2 and so on, which each product doubles. Its parts are cut only once."""
        cases, states = self.transition.shape[:-2], self.sizes.endogenous
        height, filled = len(self.given) * states, states
        pile = self._powers = np.empty((*cases, height, states))
        self._first_power, self._products = pile[..., :states, :], []
        self._by_power = (*cases, self.sizes.given, height)
        while filled < height:
            added = min(filled, height - filled)
            highest, new = pile[..., filled - states : filled, :], pile[..., filled : filled + added, :]
            self._products.append((pile[..., :added, :], highest, new))
            filled += added

    def _implied_expectations(self, decisions: Array) -> Array:
        """Return Phi, the sum over k of given[k] F M^(k+1), where M is the closed loop's transition."""
        times = self._times
        times(self._decided_transition, self._closed_loop, self._first_power)
        for product in self._products:
            times(*product)
        return times(times(self._given_by_row, decisions).reshape(self._by_power), self._powers)

    def forecasts(self, decisions: Array, transition: Array) -> Array:
        """Return, for each k, the response of g to a change in s that is expected k + 1 periods ahead."""
        responses = self.given @ decisions
        for lead in range(len(responses) - 2, -1, -1):
            responses[lead] += self._times(responses[lead + 1], transition)
        return responses
