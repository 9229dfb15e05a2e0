"""Solve cases that differ only in their parameters' values together, in stacks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.economy.case import Case
from policylab.economy.policies import solution_under_policy, with_notes
from policylab.economy.solved import Solved
from policylab.errors import PolicyLabError
from policylab.models.calibration import Calibration, Matrices
from policylab.solvers.roots import UNIT_ROOT_TOLERANCE
from policylab.solvers.solution import RESIDUAL_TOLERANCE, Solution, solution_of
from policylab.solvers.stacks import NoneLeftError, Stack

SMALLEST, LARGEST = 4, 128  # cases in a stack; a larger one outgrows the processor's cache
ENTRIES = 4_000_000  # in a stack's main arrays

Shared = Callable[..., Any]  # from the name of a member of `Solved`, and its arguments, to the stack's answer


def stack_size(case: Case) -> int:
    """How many such cases to solve together, or zero if each needs work of its own."""
    system = case.calibration.system
    is_ordinary = case.policy in ("commitment", "discretion", "rule") and not case.regimes
    if not is_ordinary or system.approximation or system.source.refusal:
        return 0
    matrices = case.matrices()
    entries = matrices.layout.template.size + 16 * len(case.meets) * matrices.layout.sizes.total**2
    size = min(LARGEST, ENTRIES // entries)
    return size if size >= SMALLEST else 0


def solve_together(case: Case, changes: Sequence[Mapping[str, float]]) -> Iterator[tuple[int, Solved]]:
    """Yield the place and the solution of those variants of the case that take the ordinary route.

    All the changes name the same parameters. Each variant that is left out has to be solved alone.
    """
    if len(changes) < SMALLEST or not (size := stack_size(case)):
        return
    size = -(-len(changes) // -(-len(changes) // size))
    for first in range(0, len(changes), size):
        for place, solved in _solve_stack(case, changes[first : first + size]):
            yield first + place, solved


def _solve_stack(case: Case, changes: Sequence[Mapping[str, float]]) -> Iterator[tuple[int, Solved]]:
    stack, own = Stack(len(changes)), case.calibration
    columns = {name: np.array([one[name] for one in changes]) for name in changes[0]}
    try:
        with np.errstate(all="ignore"):  # cases that are set aside go on as nonsense
            for column in columns.values():
                stack.holds(np.isfinite(column))
            stacked = replace(
                case, calibration=Calibration(own.compiled, own.overrides | columns, stack=stack)
            )
            matrices = stacked.matrices()
            solution = solution_under_policy(stacked, matrices.problem)
    except (NoneLeftError, PolicyLabError):
        return
    has_shared_moments = stack.is_kept & (solution.largest_root <= 1 - UNIT_ROOT_TOLERANCE)
    has_shared_moments &= not matrices.layout.equations_have_constants  # each has a steady state to find
    if own.discount is not None and (matrices.problem.discount < 1).any():
        has_shared_moments &= matrices.problem.discount < 1
    sharing = np.flatnonzero(has_shared_moments)
    shared = _shared(case, matrices, solution, sharing)
    shares = {place: row for row, place in enumerate(sharing.tolist())}
    whole, fields = Solved(stacked, matrices, solution), vars(case).copy()
    notes: dict[bool, tuple[str, ...]] = {}  # without a unit root, they depend only on the equations' gap
    has_gap = (np.asarray(solution.equation_gap) > RESIDUAL_TOLERANCE).tolist()
    for place in np.flatnonzero(stack.is_kept).tolist():
        fields["calibration"] = stacked.calibration.of(place)
        one = type(case)(**fields)  # `replace` would take a tenth as long as solving it
        member = Member(one, whole, place, shared, shares.get(place))
        if place in shares and has_gap[place] in notes:
            member.notes = notes[has_gap[place]]
        else:
            try:
                with_notes(member, matrices)
            except PolicyLabError:
                continue
            if place in shares:
                notes[has_gap[place]] = member.notes
        yield place, member


def _shared(case: Case, matrices: Matrices, solution: Solution, places: Any) -> Shared:
    if len(places) < len(solution.impact):
        matrices, solution = matrices.of(places), solution_of(solution, places)
    whole = Solved(case, matrices, solution)

    @cache
    def answer(name: str, *arguments: str) -> Any:
        found = getattr(whole, name)
        return found(*arguments) if callable(found) else found

    return answer


class Member(Solved):
    """One case of a stack. Unless `share` is None, it is that row of the stack's moments."""

    def __init__(self, case: Case, whole: Solved, place: int, shared: Shared, share: int | None) -> None:
        self.case, self.system, self.notes, self.equilibria = case, whole.system, (), None
        self.variables, self.shocks, self.states = whole.variables, whole.shocks, whole.states
        self._whole, self._place, self._shared, self._share = whole, place, shared, share
        self._discounted = {}

    # Few of a sweep's tables ask for these two.
    @cached_property
    def matrices(self) -> Matrices:  # type: ignore[override]
        return self._whole.matrices.of(self._place)

    @cached_property
    def solution(self) -> Solution:  # type: ignore[override]
        return solution_of(self._whole.solution, self._place)

    def measure(self, name: str) -> float:
        return getattr(self._whole.solution, name).item(self._place)

    @property
    def has_means(self) -> bool:
        return super().has_means if self._share is None else self._shared("has_means")

    @property
    def std(self) -> Array:
        return super().std if self._share is None else self._shared("std")[self._share]

    def loss(self, criterion: str) -> float:
        return (
            super().loss(criterion)
            if self._share is None
            else self._shared("loss", criterion).item(self._share)
        )

    def variance_shares(self) -> Array:
        return (
            super().variance_shares() if self._share is None else self._shared("variance_shares")[self._share]
        )
