"""Forward-looking variables that feed nothing back, such as a long rate or an exchange rate under parity.

The multiplier of such a variable's equation is always zero, but its root is explosive if the equation
discounts the future less than the policymaker does. So policy is found without these followers, which are
then solved forward, one block of equations at a time.

Where stability leaves a follower free, only a Markov equilibrium picks one of its paths. A plan may leave a
follower's level open, but not an instrument's.
"""

from dataclasses import replace
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policylab.arrays import Array
from policylab.errors import NoSolutionError
from policylab.solvers.backward import NotUniqueError
from policylab.solvers.linalg import solve
from policylab.solvers.problem import Problem, Stage
from policylab.solvers.qz import IndeterminateError, Pencil, stable_feedback
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.solution import over_cycle, transitions_under

Indices = NDArray[np.intp]
ROUNDING = 1e-13
MAX_DOUBLINGS = 26  # enough for any root that is not a unit root


class Block(NamedTuple):
    """Equations that are solved together, with as many decisions, and the lags of those that they use."""

    rows: Indices
    decisions: Indices  # columns of z, as are the states
    states: Indices

    def names(self, problem: Problem) -> list[str]:
        return [problem.decision_names[column - problem.sizes.total] for column in self.decisions]

    def forward_root(self, problem: Problem) -> float:
        """The modulus of the smallest root beyond those that its lags need."""
        return float(self.pencil(problem).moduli()[len(self.states)]) if self.decisions.size else np.inf

    def pencil(self, problem: Problem) -> Pencil:
        sizes, stage = problem.sizes, problem.stages[0]
        columns = np.r_[self.states, self.decisions]
        expected = problem.ahead(stage)[np.ix_(self.rows, self.decisions)]
        transition = stage.transition[np.ix_(self.states - sizes.exogenous, columns)]
        return Pencil.of(
            Stage(transition, stage.loss, stage.current[np.ix_(self.rows, columns)], expected), 0
        )


def muted(stage: Stage, blocks: list[Block]) -> Stage:
    """The stage with equations that hold the followers at zero, in place of their own."""
    current, expected = stage.current.copy(), stage.expected.copy()
    for rows, decisions, _ in blocks:
        current[rows], expected[rows[rows < len(expected)]] = 0.0, 0.0
        current[rows, decisions] = 1.0
    return replace(stage, current=current, expected=expected)


def joined(blocks: list[Block], problem: Problem) -> Block | None:
    """The blocks as one, unless one is indeterminate in its own right.

    A later equation can pin down what an earlier one leaves open: foreign assets that must not explode fix
    the level of an exchange rate, and the rate itself fixes the surprise in its change.
    """
    roots = [block.forward_root(problem) for block in blocks]
    if len(blocks) < 2 or any(UNIT_ROOT_TOLERANCE < root < 1 - UNIT_ROOT_TOLERANCE for root in roots):
        return None
    rows, decisions, states = map(np.concatenate, zip(*blocks, strict=True))
    # Lags that lie between two blocks belong to the whole.
    sizes, transition = problem.sizes, problem.stages[0].transition
    is_own = np.isin(np.arange(sizes.total), np.r_[decisions, states])
    for _ in range(sizes.endogenous):
        is_own[sizes.exogenous : sizes.states] |= transition[:, is_own].any(axis=1)
    return Block(rows, decisions, np.flatnonzero(is_own[: sizes.states]))


def solve_forward(
    block: Block, problem: Problem, rules: Array, promises: list[Array], is_markov: bool
) -> list[str]:
    """Fill in the block's rows of the rules, and return notes."""
    rows, decisions, states = block
    sizes, stage, pencil = problem.sizes, problem.stages[0], block.pencil(problem)
    own = block.names(problem)
    names = ", ".join(name for name in own if "(" not in name) or own[0]
    *_, backward, forward = np.r_[0.0, pencil.moduli()][: len(states) + 2]
    if forward < 1 - UNIT_ROOT_TOLERANCE and not is_markov:
        raise IndeterminateError(
            f"The solution is indeterminate: neither the loss nor stability pins down {names}, which "
            f"feeds nothing back and has a forward-looking root of {forward:.4g}."
        )
    if forward - backward < UNIT_ROOT_TOLERANCE:
        raise IndeterminateError(
            f"The solution is indeterminate: nothing depends on {names}, whose root of {forward:.4g} "
            "could look either backward or forward."
        )
    feedback = stable_feedback(pencil, min((backward + forward) / 2, backward + 1))
    rules[:, decisions] = 0.0
    rules[:, decisions[:, None], states] = feedback

    # The response F to the other states solves F = known + carried F(+1) M.
    current, ahead = stage.current[rows], problem.ahead(stage)[rows]
    through_lags = feedback @ stage.transition[np.ix_(states - sizes.exogenous, decisions)]
    effect = current[:, decisions] + ahead[:, decisions] @ through_lags
    moves = transitions_under(problem, list(rules), promises)
    errors = current @ rules + ahead @ np.roll(rules, -1, axis=0) @ moves
    errors[:, :, states] = 0.0
    # Summed against an idle level's repeated unit root, rounding error would never die out.
    for one in (errors, moves):
        one[np.abs(one) < ROUNDING * np.abs(one).max(axis=-1, keepdims=True, initial=0.0)] = 0.0
    loadings = _summed_forward(
        [-solve(effect, one) for one in errors], -solve(effect, ahead[:, decisions]), moves
    )
    if loadings is None:
        raise NoSolutionError(
            f"There is no finite value for {names}: it feeds nothing back, and sums expected future "
            "terms that do not die out. A mean other than zero, or a unit root, does that."
        )
    rules[:, decisions] += loadings
    note = f"The equations leave the level of {names} free. It is the sum of expected future terms."
    return [note] * bool(abs(forward - 1) < UNIT_ROOT_TOLERANCE)


def _summed_forward(known: list[Array], carried: Array, moves: Array) -> Array | None:
    """Solve F[t] = known[t] + carried F[t+1] moves[t] round the cycle, as the limit of a finite horizon."""

    def swept(loading: Array) -> Array:
        loadings = []
        for own, move in zip(known[::-1], moves[::-1], strict=True):
            loadings.append(loading := own + carried @ loading @ move)
        return np.array(loadings[::-1])

    first = swept(0 * known[0])[0]
    left, right = np.linalg.matrix_power(carried, len(known)), over_cycle(moves)
    total = _series(left, first, right)
    if total is None:  # terms that swing for ever have a sum in half steps
        halves = (np.eye(first.size) + np.kron(left, right.T)) / 2
        total = _series(halves, first.reshape(-1, 1) / 2, np.eye(1))
    return None if total is None else swept(total.reshape(first.shape))


def _series(left: Array, total: Array, right: Array) -> Array | None:
    """The sum over k of left^k total right^k, if its terms die out."""
    term = total
    for _ in range(MAX_DOUBLINGS):
        # Partial sums of a swing can cancel, so its next term is tested too.
        added, following = left @ total @ right, left @ term @ right
        total, left, right = total + added, left @ left, right @ right
        if (
            np.abs([added, following]).max(initial=0.0)
            <= 1e-9 * np.abs(total).max(initial=0.0) + 1e-14
            < np.inf
        ):
            return total
    return None


def find_followers(problem: Problem, is_markov: bool) -> list[Block]:
    """The idle blocks whose multipliers would not fade, and those that depend on them, in solving order."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    sizes, stage = problem.sizes, problem.freest_stage
    first = sizes.total - sizes.decisions
    uses = (stage.current != 0) | (problem.ahead(stage) != 0)
    in_core = np.zeros(sizes.total, bool)
    in_core[: sizes.exogenous] = in_core[sizes.states : first] = True
    in_core[first:] = problem.given.any(axis=(0, 1))
    for one in problem.stages:
        in_core |= one.loss.any(axis=0) | one.current[len(uses) :].any(axis=0)

    # Give as many equations as possible a decision of their own that the loss does not mention.
    free = first + np.flatnonzero(~in_core[first:])
    matched = maximum_bipartite_matching(csr_array(uses[:, free]), perm_type="column")
    row_of = np.full(sizes.total, -1)
    row_of[free[matched[matched >= 0]]] = np.flatnonzero(matched >= 0)
    depends = np.zeros((sizes.total, sizes.total), bool)
    depends[sizes.exogenous : sizes.states] = stage.transition != 0
    depends[row_of >= 0] = uses[row_of[row_of >= 0]]
    in_core |= uses[matched < 0].any(axis=0)
    while (reached := depends[in_core].any(axis=0) & ~in_core).any():
        in_core |= reached
    if (row_of[first:] < 0)[~in_core[first:]].any():
        return []  # some decision is free, so no policy is unique

    depends[in_core] = False
    _, labels = connected_components(csr_array(depends), connection="strong")
    earlier = {
        label: set(labels[depends[labels == label].any(axis=0)]) - {label} for label in labels[~in_core]
    }
    is_free: dict[int, bool] = {}  # for each follower, whether a unit root leaves its level open
    blocks = []
    for label in TopologicalSorter(earlier).static_order():
        members = np.flatnonzero((labels == label) & ~in_core)
        decisions = members[members >= first]
        block = Block(row_of[decisions], decisions, members[members < first])
        forward = block.forward_root(problem)
        leaders = [is_free[one] for one in earlier.get(label, ()) if one in is_free]
        # The multipliers have a root of 1 / (discount * forward).
        if leaders or forward * problem.discount < 1 + UNIT_ROOT_TOLERANCE:
            is_free[label] = any(leaders) or abs(forward - 1) < UNIT_ROOT_TOLERANCE
            if is_free[label] and not is_markov and set(block.names(problem)) & set(problem.instruments):
                raise NotUniqueError
            blocks += [block] * bool(decisions.size)
    return blocks
