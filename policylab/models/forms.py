"""Turn expressions into linear and quadratic forms whose coefficients depend on the parameters."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from policylab.errors import InputError, unknown_name
from policylab.models import syntax
from policylab.models.scalars import FUNCTIONS, ONE, Program, Scalar
from policylab.models.syntax import STEADY_STATE, Expression, Reference
from policylab.models.terms import (
    CONSTANT,
    OF,
    UNIT,
    Form,
    Indices,
    Linear,
    NonlinearError,
    Quadratic,
    Square,
    Tangents,
    Term,
    check_arguments,
    check_shift,
)

MAX_WORK = 500_000


class Expander:
    """Expands expressions, substituting definitions. A lagged definition stays a state of its own."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.variables: set[str] = set()
        self.definitions: dict[str, tuple[syntax.Definition, Indices]] = {}
        self.where = ""
        # Where regimes switch, a lead of a definition is not yet known to have today's parameters.
        self.keeps_leads = False
        # A name that procedures define: each one's own name for it, and what is one while that is in force.
        self.switched: dict[str, dict[str, Scalar]] = {}
        self._procedure = ""  # the suffix of the definition that is being expanded
        self._expanded: dict[str, Linear | None] = {}
        self._locals: dict[str, Form] = {}
        self._levels: dict[str, Scalar] = {}  # steady states, as far as they have been given
        self._at_rest = False  # whether variables stand for those
        self.locals: dict[str, syntax.Local] = {}
        self.tangents: Tangents | None = None
        self.work = 0

    @contextmanager
    def located(self, statement: syntax.Statement) -> Iterator[None]:
        self.where = statement.where
        try:
            yield
        except InputError as error:
            raise type(error)(f"{statement.where}: {error}") from None
        except RecursionError:
            raise statement.error("the expression is nested too deeply.") from None

    def bind(self, local: syntax.Local) -> None:
        """One that is nonlinear makes whatever uses it so."""
        self.locals[local.name] = local
        if local.name not in self._locals:
            with suppress(NonlinearError):
                self._locals[local.name] = self._form(local.value, {})

    def is_constant_local(self, name: str) -> bool:
        return isinstance(self._locals.get(name), Scalar)

    def level(self, name: str, expression: Expression, indices: Indices) -> Scalar:
        """Take in a variable's steady state. In the expression, variables stand for those given before."""
        if name not in self.variables and name not in self.definitions:
            raise unknown_name("variable", name, sorted(self.variables))
        self._at_rest = True
        self._levels[name] = self.scalar(expression, indices)
        self._at_rest = False
        return self._levels[name]

    def linear(self, expression: Expression, indices: Indices) -> Linear:
        try:
            if self.tangents and self.tangents.in_logs:
                raise NonlinearError
            form = self._form(expression, indices)
            if isinstance(form, list):
                raise NonlinearError("this is nonlinear: it multiplies variables together.")
        except NonlinearError:
            if self.tangents is None:
                raise
            return self.tangents.linear(expression, indices)
        return self._as_linear(form)

    def weighted(self, terms: Iterable[tuple[Scalar, Linear]]) -> Linear:
        total: Linear = {}
        for weight, form in terms:
            self._accumulate(total, form, weight)
        return total

    def quadratic(self, expression: Expression, indices: Indices) -> Quadratic:
        if self.tangents and self.tangents.in_logs:
            raise NonlinearError("this is not quadratic in the logarithms that are reported.")
        return self._as_quadratic(self._form(expression, indices))

    def scalar(self, expression: Expression, indices: Indices) -> Scalar:
        form = self._form(expression, indices)
        if not isinstance(form, Scalar):
            raise InputError("only parameters and numbers may stand here, not variables.")
        return form

    def name(self, reference: Reference, indices: Indices) -> str:
        if reference.index is None:
            return reference.name
        return f"{reference.name}{self._integer(reference.index, indices, 'an index')}"

    def shift(self, reference: Reference, indices: Indices) -> int:
        return 0 if reference.shift is None else self._integer(reference.shift, indices, "a lead or lag")

    def repeat(self, loops: Sequence[syntax.Loop], indices: Indices) -> Iterator[Indices]:
        """Yield every combination of the loops' values; a later loop may use an earlier one's index."""
        if not loops:
            yield indices
            return
        first, last = (self._integer(end, indices, "a range") for end in (loops[0].first, loops[0].last))
        self.spend(max(last - first, 0))
        for value in range(first, last + 1):
            yield from self.repeat(loops[1:], {**indices, loops[0].name: value})

    def at(self, name: str, shift: int) -> Linear:
        """Return a variable or a definition at a lead or lag."""
        check_shift(name, shift)
        total: Linear = {}
        if name in self.switched:
            if (own := name + self._procedure) in self.switched[name]:
                return self.at(own, shift)
            for own, indicator in self.switched[name].items():
                self._accumulate(total, self.at(own, shift), indicator)
            return total
        if name not in self.definitions:
            return {Term(name, 0 if name == CONSTANT else shift): 1.0}
        if shift < 0 or (shift > 0 and self.keeps_leads):
            return {Term(self.without_aliases(name), shift): 1.0}
        for term, number in self._definition(name).items():
            moved = self.at(term.name, term.shift + shift) if shift else {term._replace(slots=()): 1.0}
            self._accumulate(total, moved, Scalar(number, term.slots))
        return total

    def _definition(self, name: str) -> Linear:
        if name not in self._expanded:
            self._expanded[name] = None
            statement, indices = self.definitions[name]
            outer, self._procedure = self._procedure, "".join(name.partition(OF)[1:])
            self._expanded[name] = self.linear(statement.value, indices)
            self._procedure = outer
        form = self._expanded[name]
        if form is None:
            raise InputError(f"{name} is defined by itself. Make it a variable, with an equation.")
        return form

    def without_aliases(self, name: str) -> str:
        """With `define target = i`, the state is i(-1) and not a copy of it."""
        for _ in range(len(self.definitions)):
            if name not in self.definitions:
                break
            statement, indices = self.definitions[name]
            if not isinstance(statement.value, Reference) or statement.value.shift is not None:
                break
            other = self.name(statement.value, indices)
            if other in self.switched:
                other += "".join(name.partition(OF)[1:])
            if other not in self.variables and other not in self.definitions:
                break
            name = other
        return name

    def _form(self, expression: Expression, indices: Indices) -> Form:
        self.spend(1)
        match expression:
            case syntax.Number(value):
                return self.program.apply(float, [Scalar(value)], self.where)
            case Reference():
                return self._reference(expression, indices)
            case syntax.Sum(added, subtracted):
                terms = [self._form(term, indices) for term in added]
                terms += [self._times(Scalar(-1.0), self._form(term, indices)) for term in subtracted]
                return self._add(terms)
            case syntax.Product(factors, divisors):
                product: Form = ONE
                for factor in factors:
                    product = self._times(product, self._form(factor, indices))
                for divisor in divisors:
                    below = self._parameters_only(divisor, indices, "it divides by a variable")
                    product = self._times(product, self.program.reciprocal(below, self.where))
                return product
            case syntax.Power(base, exponent):
                power = self._parameters_only(exponent, indices, "a variable is in an exponent")
                return self._power(self._form(base, indices), power)
            case syntax.Call(name, arguments):
                check_arguments(expression)
                if name == STEADY_STATE:
                    if self.tangents is None:
                        raise NonlinearError(
                            "steady_state() may stand only in equations, definitions and losses."
                        )
                    return self.tangents.steady_state(expression, indices)
                values = [
                    self._parameters_only(one, indices, f"it takes {name} of a variable") for one in arguments
                ]
                return self.program.apply(FUNCTIONS[name][0], values, self.where)
            case syntax.Apply(name, function, arguments):
                fault = f"it applies {name} to a variable"
                values = [self._parameters_only(one, indices, fault) for one in arguments]
                return self.program.apply(function, values, self.where)
            case syntax.Aggregate(kind, body, loop):
                terms = [self._form(body, inner) for inner in self.repeat([loop], indices)]
                if kind == "mean" and not terms:
                    raise InputError("a mean runs over an empty range.")
                return self._times(Scalar(1 / len(terms)) if kind == "mean" else ONE, self._add(terms))

    def _reference(self, reference: Reference, indices: Indices) -> Form:
        name = self.name(reference, indices)
        if name in self._locals:
            return self._locals[name]
        if name in self.locals:
            raise NonlinearError("this is nonlinear, through a local variable.")
        if name not in indices and (
            name in self.variables or name in self.definitions or name in self.switched
        ):
            if not self._at_rest:
                return self.at(name, self.shift(reference, indices))
            if name not in self._levels:
                raise InputError(f"the steady state of {name} is used before a 'steady' line gives it.")
            return self._levels[name]
        if name not in indices and name not in self.program.parameters:
            known = [*self.program.parameters, *sorted(self.variables), *self.definitions, *FUNCTIONS]
            raise unknown_name("name", name, known)
        if reference.shift is not None:
            raise InputError(f"{name} is not a variable, so it has no leads or lags. Is a '*' missing?")
        return Scalar(indices[name]) if name in indices else Scalar(1.0, (self.program.parameters[name],))

    def _integer(self, expression: Expression, indices: Indices, role: str) -> int:
        form = self._form(expression, indices)
        if not isinstance(form, Scalar) or form.slots or abs(form.number) > 1e9 or form.number % 1:
            raise InputError(f"{role} must be a whole number that depends on no parameter.")
        return int(form.number)

    def _parameters_only(self, expression: Expression, indices: Indices, fault: str) -> Scalar:
        form = self._form(expression, indices)
        if not isinstance(form, Scalar):
            raise NonlinearError(f"this is nonlinear: {fault}.")
        return form

    def _power(self, base: Form, exponent: Scalar) -> Form:
        if isinstance(base, Scalar):
            return self.program.apply(math.pow, (base, exponent), self.where)
        if exponent not in (ONE, Scalar(2.0)):
            raise NonlinearError("this is nonlinear: it raises a variable to a power other than 1 or 2.")
        return base if exponent == ONE else self._times(base, base)

    def _add(self, terms: Sequence[Form]) -> Form:
        scalars = [term for term in terms if isinstance(term, Scalar)]
        if len(scalars) == len(terms):
            return self.program.add(scalars, self.where)
        if any(isinstance(term, list) for term in terms):
            return [square for term in terms for square in self._as_quadratic(term)]
        total: Linear = {}
        for term in terms:
            assert not isinstance(term, list)
            self._accumulate(total, self._as_linear(term), ONE)
        return total

    def _times(self, left: Form, right: Form) -> Form:
        if isinstance(right, Scalar):
            left, right = right, left
        if isinstance(left, dict) and isinstance(right, dict):
            return [Square(ONE, left, right)]
        if not isinstance(left, Scalar):
            raise NonlinearError("this is nonlinear: it multiplies more than two variables together.")
        if isinstance(right, Scalar):
            self.spend(len(left.slots) + len(right.slots))
            return left.times(right)
        if isinstance(right, list):
            self.spend(len(right))
            return [square._replace(weight=square.weight.times(left)) for square in right]
        total: Linear = {}
        self._accumulate(total, right, left)
        return total

    def _as_linear(self, form: Scalar | Linear) -> Linear:
        if isinstance(form, dict):
            return form
        return {Term(CONSTANT, 0, form.slots): form.number} if form.number else {}

    def _as_quadratic(self, form: Form) -> Quadratic:
        return form if isinstance(form, list) else [Square(ONE, self._as_linear(form), UNIT)]

    def _accumulate(self, total: Linear, form: Linear, factor: Scalar) -> None:
        self.spend(len(form) * (1 + len(factor.slots)))
        for term, number in form.items():
            key = term._replace(slots=tuple(sorted(term.slots + factor.slots))) if factor.slots else term
            total[key] = total.get(key, 0.0) + number * factor.number
            if not total[key]:
                del total[key]

    def spend(self, amount: int) -> None:
        self.work += amount
        if self.work > MAX_WORK:
            raise InputError(f"the model is too large: it expands beyond the limit of {MAX_WORK:,} terms.")
