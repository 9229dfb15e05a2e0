"""The shocks' sizes and correlations, as `shocks` blocks build them up."""

from typing import NamedTuple

from policylab.models import syntax
from policylab.models.dynare.expressions import parse_rest
from policylab.models.dynare.scanner import Command
from policylab.models.dynare.structure import Structure
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Cell, Values
from policylab.models.syntax import Apply, Call, Expression, Number, Product, Reference


class _Link(NamedTuple):
    """A covariance or, with the standard deviations in force when it was given, a correlation."""

    cell: Cell
    stds: tuple[Expression, ...] | None


def correlation(covariance: float, one_std: float, other_std: float) -> float:
    return covariance and covariance / (one_std * other_std)


class Shocks:
    def __init__(self, structure: Structure, values: Values) -> None:
        self._structure, self._values = structure, values
        self._stds: dict[str, Cell] = {}
        self._links: dict[tuple[str, ...], _Link] = {}

    def read(self, command: Command) -> None:
        options = command.tokens.options()
        command.tokens.finish()
        if others := sorted(options.keys() - {"overwrite"}):
            raise command.place.error(f"shocks({others[0]}) is not supported.")
        if options:
            self._stds, self._links = {}, {}
        links = []
        statements = iter(command.body)
        for tokens in statements:
            keyword = tokens.accept("var", "corr")
            if not keyword:
                raise tokens.unexpected("'var' or 'corr'")
            names = self._names(tokens, is_pair=keyword == "corr")
            if len(names) == 1:
                self._read_size(names[0], tokens, None if tokens else next(statements, tokens))
                continue
            tokens.expect("=")
            cell = self._values.compute(
                f"the link of {' and '.join(names)}", parse_rest(tokens), tokens.place
            )
            links += [(keyword, names, cell)] * all(self._structure.kind(name) == "varexo" for name in names)
        # Dynare sets a block's variances first, then its covariances, and its correlations last.
        for keyword, names, cell in sorted(links, key=lambda link: link[0] == "corr"):
            self._links[names] = _Link(cell, tuple(map(self._std, names)) if keyword == "corr" else None)

    def statements(self) -> list[syntax.Statement]:
        statements: list[syntax.Statement] = []
        for name in self._structure.names("varexo"):
            declared = self._structure.declared[name]
            place = self._stds[name].place if name in self._stds else declared.place
            statements.append(
                syntax.Shock(Reference(name), self._std(name), where=str(place), label=declared.label)
            )
        for names, link in self._links.items():
            cell = self._correlation(names, link)
            one, other = map(Reference, names)
            statements.append(syntax.Correlation(one, other, cell.reference, where=str(cell.place)))
        return statements

    @property
    def are_silent(self) -> bool:
        return not any(cell.value for cell in self._stds.values())

    @property
    def are_correlated(self) -> bool:
        return any(link.cell.value for link in self._links.values())

    def _names(self, tokens: Tokens, is_pair: bool) -> tuple[str, ...]:
        names = [tokens.name()]
        if tokens.accept(",") or is_pair:
            names.append(tokens.name())
        for name in names:
            # A variable here has a measurement error, which only estimation uses.
            if self._structure.kind(name) != "var":
                self._structure.require(name, "varexo", tokens.place)
        if len(set(names)) < len(names):
            raise tokens.place.error(f"{names[0]} is paired with itself.")
        return tuple(sorted(names))

    def _read_size(self, name: str, tokens: Tokens, following: Tokens | None) -> None:
        if following is not None and following.accept("periods"):
            raise following.place.error(
                "deterministic shocks are not supported: give a variance or a stderr."
            )
        source = tokens if following is None else following
        source.expect("=" if following is None else "stderr")
        cell = self._values.compute(f"the size of {name}", parse_rest(source), source.place)
        is_negative = (cell.value or 0) < 0
        if following is None and is_negative:
            raise source.place.error(f"the variance of {name} is negative.")
        if following is None or is_negative:
            function = "sqrt" if following is None else "abs"
            cell = self._values.cell(cell.name, Call(function, (cell.reference,)), source.place)
        if self._structure.kind(name) == "varexo":
            self._stds[name] = cell

    def _std(self, name: str) -> Expression:
        return self._stds[name].reference if name in self._stds else Number(0.0)

    def _correlation(self, names: tuple[str, ...], link: _Link) -> Cell:
        """Dynare stores the covariance, so a later change of variance changes the correlation."""
        stds, cell = tuple(map(self._std, names)), link.cell
        if link.stds != stds:
            covariance = Product((cell.reference, *(link.stds or ())))
            cell = self._values.cell(
                cell.name, Apply("correlation", correlation, (covariance, *stds)), cell.place
            )
        if not link.cell.fault and not abs(cell.value or 0) <= 1 + 1e-12:
            raise cell.place.error(f"the correlation of {' and '.join(names)} is not between -1 and 1.")
        return cell
