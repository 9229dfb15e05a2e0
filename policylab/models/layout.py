"""Place a system's terms in the solvers' matrices.

Lags become states. Under the exact method, an expectation that no equation can carry directly becomes a
variable with an equation of its own. Under the fixed-point method it becomes a given expectation.

The exact method chains either each variable's leads, or each sum of leads by Horner's rule. The second is
shorter when few sums span many variables, as with an average real rate.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from policylab.errors import InputError
from policylab.models.exogenous import Process
from policylab.models.scalars import ONE, Scalar
from policylab.models.system import Constraint, System
from policylab.models.template import Entry, Template
from policylab.models.terms import CONSTANT, Linear, Term
from policylab.solvers.problem import Sizes

MAX_UNKNOWNS = 3000
MAX_ENTRIES = 600_000_000

Key = tuple[str, int]  # a name at a lead or lag; a given expectation has an empty name and its number


class Variant(NamedTuple):
    """What changes the matrices' shape."""

    fixed_point: bool
    rule: bool
    periodic: bool
    weighted: tuple[bool, ...]  # which terms of the loss have a weight other than zero
    foreseen: bool = False  # whether more may be known of a coming shock than its persistence says
    by_variable: bool = False  # whether a sum of leads may not be chained, as its coefficients change


class _Row(NamedTuple):
    name: str
    current: list[tuple[Key, Scalar]]
    expected: list[tuple[Key, Scalar]]
    is_rule: bool = False


def lag_name(name: str, shift: int) -> str:
    return f"{name}({shift:+d})" if shift else name


def _sum_name(number: int) -> str:
    """The brackets keep it apart from any variable."""
    return f"(sum{number + 1})"


def _copy_name(name: str) -> str:
    """Only a decision has expectations, so a foreseen process or definition gets one that equals it."""
    return f"({name})"


def lags_of(system: System, forms: Iterable[Linear]) -> list[Key]:
    """List the lagged states that the forms need, in the order of declaration."""
    longest: dict[str, int] = {}
    pending, seen = list(forms), set()
    while pending:
        for term in pending.pop():
            if term.name in system.definitions and term.name not in seen:
                seen.add(term.name)
                pending.append(system.definitions[term.name])
            if term.shift < 0:
                longest[term.name] = max(longest.get(term.name, 0), -term.shift)
    names = [*system.variables, *system.definitions, *system.shocks]
    return [(name, -lag) for name in names for lag in range(1, longest.get(name, 0) + 1)]


class Layout:
    def __init__(
        self,
        system: System,
        processes: dict[str, Process],
        equations: list[Constraint],
        variant: Variant,
        *,
        by_sum: bool = False,
    ) -> None:
        self._system, self._variant, self._by_sum = system, variant, by_sum
        self._processes = {**processes, CONSTANT: Process(ONE, {}, "")}
        self._leads: dict[str, int] = {}  # the length of each chain
        self._sums: dict[frozenset[tuple[Term, float]], int] = {}  # each distinct sum of leads, numbered
        self._entries: list[Entry] = []
        self._copies: dict[str, None] = {}
        self.expects_shocks = False  # whether some term is a lead of a process

        goals = self._collect_goals()
        rules = system.rules if variant.rule else []
        hold = [system.hold] if variant.periodic and system.hold is not None else []
        reported = [system.definitions.get(name, {Term(name, 0): 1.0}) for name in system.reported]
        constraints = [constraint.form for constraint in [*equations, *rules]]
        forms = [*constraints, *hold, *goals, *reported]
        lags = self.lags = lags_of(system, forms)

        transition = [self._current(self._source_of(*lag)) for lag in lags]
        loss_goals = [self._current(goal) for goal in goals[: self._loss_goals]]
        held = [_Row("hold", self._current(form), []) for form in hold]
        rows = [self._row(equation) for equation in equations]
        rows += [self._row(rule)._replace(is_rule=True) for rule in rules]
        copies = self._copy_equations([*reported, *goals])
        rows += self._lead_equations() + copies
        rows = sorted(rows, key=lambda row: not row.expected) + held

        forms += [system.definitions[name] for name in self._copies if name in system.definitions]
        forms += [system.definitions[name] for name, _ in lags if name in system.definitions]
        used = {term.name for form in forms for term in form}
        self.exogenous = tuple(name for name in self._processes if name in used)
        decisions = [(name, 0) for name in system.variables if name not in processes]
        decisions += [(_copy_name(name), 0) for name in self._copies]
        decisions += [(name, lead) for name, last in self._leads.items() for lead in range(1, last + 1)]
        given = [("", number) for number in self._sums.values() if variant.fixed_point]
        keys = [*((name, 0) for name in self.exogenous), *lags, *given, *decisions]
        if len(keys) > MAX_UNKNOWNS:
            raise InputError(
                f"{system.source.name}: with its leads and lags the model has {len(keys)} unknowns; "
                f"the limit is {MAX_UNKNOWNS}."
            )
        self._columns = {key: column for column, key in enumerate(keys)}
        self.sizes = Sizes(len(self.exogenous), len(lags), len(given), len(decisions))
        self.states = (*self.exogenous, *(lag_name(*lag) for lag in lags))
        self.decisions = tuple(lag_name(*key) for key in decisions)
        self.promises = tuple(f"xi_{row.name}(-1)" for row in rows if row.expected)
        self._rows = {(row.name, row.is_rule): index for index, row in enumerate(rows)}
        self.rule_rows = [index for index, row in enumerate(rows) if row.is_rule]
        self.equations_have_constants = any(term.name == CONSTANT for form in constraints for term in form)

        self._place("transition", transition)
        self._place("goals", loss_goals)
        self._place("current", [row.current for row in rows])
        self._place("expected", [row.expected for row in rows], offset=len(keys) - len(decisions))
        shapes = {
            "transition": (len(lags), len(keys)),
            "goals": (self._loss_goals, len(keys)),
            "current": (len(rows), len(keys)),
            "expected": (len(self.promises), len(decisions)),
            "given": self._place_given(),
            **self._place_outputs([*reported, *goals]),
            **dict.fromkeys(system.objectives, (len(goals), len(goals))),
            **self._place_shocks(),
        }
        self.template = Template(shapes, self._entries)

    def row_of(self, constraint: Constraint) -> int:
        return self._rows[constraint.name, any(constraint is rule for rule in self._system.rules)]

    def _collect_goals(self) -> list[Linear]:
        """List the linear forms that the loss, and then the yardstick, multiply; record their weights."""
        positions: dict[frozenset[tuple[Term, float]], int] = {}
        self._loss_goals = 0
        for kind in sorted(self._system.objectives):
            for index, square in enumerate(self._system.objectives[kind]):
                if kind != "loss" or self._variant.weighted[index]:
                    left, right = (
                        positions.setdefault(frozenset(form.items()), len(positions))
                        for form in (square.left, square.right)
                    )
                    half = square.weight.times(Scalar(0.5))
                    self._entries += [(kind, (left, right), half), (kind, (right, left), half)]
            if kind == "loss":
                self._loss_goals = len(positions)
        return [dict(sorted(goal)) for goal in positions]

    def _source_of(self, name: str, shift: int) -> Linear:
        """Return what a lagged state will be next period."""
        if shift == -1 and name in self._system.definitions:
            return self._system.definitions[name]
        return {Term(name, shift + 1): 1.0}

    def _terms(self, form: Linear) -> Iterator[tuple[Key, Scalar]]:
        """Yield the terms, with expectations of exogenous processes worked out, unless they are foreseen."""
        for (name, shift, slots), number in form.items():
            coefficient = Scalar(number, slots)
            self.expects_shocks |= shift > 0 and name in self._processes
            while shift > 0 and name in self._processes and not self._variant.foreseen:
                coefficient, shift = coefficient.times(self._processes[name].persistence), shift - 1
            yield (name, shift), coefficient

    def _current(self, form: Linear) -> list[tuple[Key, Scalar]]:
        """Express a form in this period's unknowns."""
        terms = [(self._copied(*key), value) for key, value in self._terms(form)]
        leads = {Term(*key, value.slots): value.number for key, value in terms if key[1] > 0}
        if not leads:
            return terms
        number = self._sums.setdefault(frozenset(leads.items()), len(self._sums))
        known = [(key, value) for key, value in terms if key[1] <= 0]
        if self._variant.fixed_point:
            return [*known, (("", number), ONE)]
        for name, lead, _ in leads:
            chain = _sum_name(number) if self._by_sum else name
            self._leads[chain] = max(self._leads.get(chain, 0), lead)
        return [*known, ((_sum_name(number), 1), ONE)] if self._by_sum else terms

    def _copied(self, name: str, shift: int) -> Key:
        """A definition stands here only as a lag, or as an expectation that has not been worked out."""
        if not ((shift > 0 and name in self._processes) or (shift >= 0 and name in self._system.definitions)):
            return name, shift
        self._copies[name] = None
        return _copy_name(name), shift

    def _copy_equations(self, outputs: list[Linear]) -> list[_Row]:
        for term in (term for form in outputs for term in form if term.name in self._system.definitions):
            self._copied(term.name, term.shift)
        rows: dict[str, _Row] = {}
        while pending := [name for name in self._copies if name not in rows]:
            for name in pending:
                form = self._current(self._system.definitions.get(name, {Term(name, 0): 1.0}))
                rows[name] = _Row(_copy_name(name), [*form, ((_copy_name(name), 0), Scalar(-1.0))], [])
        return list(rows.values())

    @property
    def lead_slots(self) -> set[int]:
        """What the coefficients within sums of leads depend on."""
        return {slot for leads in self._sums for term, _ in leads for slot in term.slots}

    @property
    def is_shorter_by_sum(self) -> bool:
        return sum(max(term.shift for term, _ in leads) for leads in self._sums) < sum(self._leads.values())

    def _row(self, constraint: Constraint) -> _Row:
        def binds(term: Term) -> bool:
            if term.shift < 1 or term.name in self._processes:
                return False
            if self._variant.fixed_point:
                return term.shift == 1 and term.name not in self._system.instruments
            return True

        now = {term: number for term, number in constraint.form.items() if not binds(term)}
        ahead = {
            term._replace(shift=term.shift - 1): number
            for term, number in constraint.form.items()
            if binds(term)
        }
        return _Row(constraint.name, self._current(now), self._current(ahead))

    def _lead_equations(self) -> list[_Row]:
        """Each link of a chain is the expectation of its terms next period."""
        links: dict[Key, list[tuple[Key, Scalar]]] = {}
        for name, last in self._leads.items():
            for lead in range(1, last + 1):
                other = lead + 1 if self._by_sum else lead - 1
                links[name, lead] = [((name, other), ONE)] if other <= last else []
        for leads, number in self._sums.items() if self._by_sum else ():
            for (name, lead, slots), value in sorted(leads):
                links[_sum_name(number), lead].append(((name, 0), Scalar(value, slots)))
        return [
            _Row(f"{name.strip('()')}_lead{lead}", [((name, lead), Scalar(-1.0))], expected)
            for (name, lead), expected in links.items()
        ]

    def _place(self, array: str, rows: list[list[tuple[Key, Scalar]]], offset: int = 0) -> None:
        for index, row in enumerate(rows):
            self._entries += [(array, (index, self._columns[key] - offset), value) for key, value in row]

    def _place_given(self) -> tuple[int, ...]:
        first = self.sizes.total - self.sizes.decisions
        furthest = 0
        for leads, number in self._sums.items() if self.sizes.given else ():
            for (name, lead, slots), value in sorted(leads):
                position = (lead - 1, number, self._columns[name, 0] - first)
                self._entries.append(("given", position, Scalar(value, slots)))
                furthest = max(furthest, lead)
        return furthest, self.sizes.given, self.sizes.decisions

    def _place_outputs(self, forms: list[Linear]) -> dict[str, tuple[int, ...]]:
        leads = []
        for row, form in enumerate(forms):
            for (name, shift), value in self._terms(form):
                if shift > 0:
                    own = _copy_name(name) if name in self._system.definitions else name
                    leads.append((row, shift, self._columns[own, 0], value))
                else:
                    self._entries.append(("now", (row, self._columns[name, shift]), value))
        places = {column: place for place, column in enumerate(sorted({one[2] for one in leads}))}
        self.forecast = np.array(list(places), np.intp)
        self._entries += [
            ("ahead", (row, (lead - 1) * len(places) + places[column]), value)
            for row, lead, column, value in leads
        ]
        furthest = max((one[1] for one in leads), default=0)
        if (entries := (furthest + 1) * len(forms) * self.sizes.total) > MAX_ENTRIES:
            raise InputError(
                f"{self._system.source.name}: so large a model cannot look {furthest} periods ahead. Its "
                f"matrices would have {entries:,} entries; the limit is {MAX_ENTRIES:,}."
            )
        return {"now": (len(forms), self.sizes.total), "ahead": (len(forms), furthest * len(places))}

    def _place_shocks(self) -> dict[str, tuple[int, ...]]:
        shocks = {name: index for index, name in enumerate(self._system.shocks)}
        for row, name in enumerate(self.exogenous):
            process = self._processes[name]
            self._entries.append(("persistence", (row,), process.persistence))
            self._entries += [
                ("impact", (row, shocks[shock]), loading.times(self._system.shocks[shock].std))
                for shock, loading in process.loadings.items()
            ]
        self._entries += [("correlation", (index, index), ONE) for index in shocks.values()]
        for (one, other), value in self._system.correlations.items():
            self._entries.append(("correlation", (shocks[one], shocks[other]), value))
            self._entries.append(("correlation", (shocks[other], shocks[one]), value))
        return {
            "persistence": (len(self.exogenous),),
            "impact": (len(self.exogenous), len(shocks)),
            "correlation": (len(shocks), len(shocks)),
        }
