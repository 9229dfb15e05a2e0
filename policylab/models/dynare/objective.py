"""Restate a loss so that Dynare's planner_objective can carry it, by giving parts of it their own variables.

It takes no leads, lags or shocks. Under discretion it also takes no target and no linear term, and it
silently drops a product of an instrument and another variable.
"""

from collections.abc import Collection

from policylab.models.dynare.flat import FlatEquation, FlatModel
from policylab.models.syntax import (
    Expression,
    Number,
    Power,
    Product,
    Reference,
    Sum,
    children,
    names_in,
    rebuilt,
)


class Restatement:
    def __init__(self, model: FlatModel, instruments: Collection[str], *, discretion: bool) -> None:
        self._model, self._instruments, self._discretion = model, instruments, discretion
        self.added: dict[Expression, str] = {}

    def quadratic(self, term: Expression) -> Expression:
        degree = self._model.degree
        if not degree(term):
            return term
        if degree(term) == 1:
            linear = self._linear(term)
            return Product((self._variable(Number(1.0)), linear)) if self._discretion else linear
        if isinstance(term, Reference):
            return self.quadratic(self._model.locals[term.name])
        if isinstance(term, Sum):
            return rebuilt(term, self.quadratic)
        if isinstance(term, Power) and isinstance(term.base, Reference) and self._is_current(term.base):
            return term
        return rebuilt(term, lambda part: self._linear(part) if degree(part) == 1 else self.quadratic(part))

    def _linear(self, form: Expression) -> Expression:
        has_instrument = any(name in self._instruments for name in names_in(form))
        is_trapped = self._discretion and (has_instrument or self._has_constant(form))
        return self._variable(form) if is_trapped or not self._is_current(form) else form

    def _is_current(self, form: Expression) -> bool:
        if isinstance(form, Reference):
            return (
                form.shift is None
                and form.name not in self._model.shocks
                and form.name not in self._model.locals
            )
        return all(map(self._is_current, children(form)))

    def _has_constant(self, form: Expression) -> bool:
        return any(
            self._has_constant(part) if self._model.degree(part) else isinstance(form, Sum)
            for part in children(form)
        )

    def _variable(self, form: Expression) -> Reference:
        if form not in self.added:
            stem = "one" if form == Number(1.0) else f"goal{len(self.added) + 1}"
            name = self.added[form] = self._model.names.fresh(stem)
            self._model.variables.append(name)
            self._model.equations.append(FlatEquation(Reference(name), form))
        return Reference(self.added[form])
