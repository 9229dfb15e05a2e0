"""The shocks' sizes and correlations, as `shocks` blocks build them up."""

import math
import re
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from policylab.models import syntax
from policylab.models.dynare.expressions import parse_rest, parse_term
from policylab.models.dynare.matlab_syntax import ROWS, parse_matlab
from policylab.models.dynare.places import Place
from policylab.models.dynare.scanner import Command
from policylab.models.dynare.structure import Structure
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Cell, Values
from policylab.models.dynare.vectors import matrix
from policylab.models.syntax import Apply, Call, Expression, Number, Product, Reference, children

MAX_DATED = 20_000


class _Link(NamedTuple):
    """A covariance or, with the standard deviations in force when it was given, a correlation."""

    cell: Cell
    stds: tuple[Expression, ...] | None


class Dated(NamedTuple):
    """A shock's value in one period, or the factor on its mean there."""

    name: str
    period: int
    cell: Cell
    is_factor: bool


def correlation(covariance: float, one_std: float, other_std: float) -> float:
    return covariance and covariance / (one_std * other_std)


class Shocks:
    def __init__(self, structure: Structure, values: Values) -> None:
        self._structure, self._values = structure, values
        self._stds: dict[str, Cell] = {}
        self._links: dict[tuple[str, ...], _Link] = {}
        self.dated: list[Dated] = []

    def read(self, command: Command) -> None:
        options = command.tokens.options()
        command.tokens.finish()
        if others := sorted(options.keys() - {"overwrite"}):
            raise command.place.error(f"shocks({others[0]}) is not supported.")
        if options:
            self._stds, self._links, self.dated = {}, {}, []
        links = []
        statements = iter(command.body)
        for tokens in statements:
            keyword = tokens.accept("var", "corr")
            if not keyword:
                raise tokens.unexpected("'var' or 'corr'")
            names = self._names(tokens, is_pair=keyword == "corr")
            if len(names) == 1:
                following = None if tokens else next(statements, tokens)
                if following is not None and following.accept("periods"):
                    self._read_dated(
                        names[0], following, next(statements, following), command.keyword == "mshocks"
                    )
                else:
                    self._read_size(names[0], tokens, following)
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

    def notes(self, place: Place) -> Iterator[str]:
        if not any(cell.value for cell in self._stds.values()):
            yield f"{place}: no shock has a variance here, so nothing moves."
        if self.dated:
            yield f"{place}: the shocks' values in given periods play no part in moments or responses."

    def read_triangle(self, text: str, place: Place) -> None:
        """`Sigma_e = [...]` gives the upper or the lower triangle of the covariance matrix."""
        written, count = parse_matlab(re.sub(r"\s+", " ", text)), len(self._structure.shocks_with_variances)
        is_matrix = isinstance(written, Call) and written.function == ROWS
        rows = [children(row) for row in children(written)] if is_matrix else []
        lengths, rising = list(map(len, rows)), list(range(1, count + 1))
        if lengths not in (rising, rising[::-1]):
            raise place.error(f"Sigma_e takes the upper or the lower triangle of a matrix with {count} rows.")
        self._set_all(
            {
                (at, row) if lengths == rising else (row, row + at): self._values.compute(
                    "Sigma_e", item, place
                )
                for row, items in enumerate(rows)
                for at, item in enumerate(items)
            }
        )

    def set_matrix(self, cell: Cell) -> bool:
        """Take a whole covariance matrix, and say whether it was one."""
        items = matrix([[cell.reference]]) if cell.items is None else cell.items
        if items.shape != (len(self._structure.shocks_with_variances),) * 2:
            return False
        cells = {at: self._values.cell(cell.name, item, cell.place) for at, item in np.ndenumerate(items)}
        if any(not math.isclose(one.value or 0, cells[at[::-1]].value or 0) for at, one in cells.items()):
            return False
        self._set_all(cells)
        return True

    def set_variance(self, index: int, cell: Cell) -> bool:
        names = self._structure.shocks_with_variances
        if 0 <= index < len(names):
            self._stds[names[index]] = self._root(names[index], cell)
        return 0 <= index < len(names)

    def _set_all(self, covariances: dict[tuple[int, ...], Cell]) -> None:
        """By row and column, from the upper triangle."""
        names = self._structure.shocks_with_variances
        self._stds = {name: self._root(name, covariances[at, at]) for at, name in enumerate(names)}
        self._links = {
            tuple(sorted((names[row], names[column]))): _Link(cell, None)
            for row, column in combinations(range(len(names)), 2)
            if (cell := covariances[row, column]).fault or cell.formula != Number(0.0)
        }

    def _root(self, name: str, variance: Cell) -> Cell:
        if (variance.value or 0) < 0:
            raise variance.place.error(f"the variance of {name} is negative.")
        return self._values.cell(f"the size of {name}", Call("sqrt", (variance.reference,)), variance.place)

    def _read_dated(self, name: str, periods: Tokens, values: Tokens, is_factor: bool) -> None:
        """Each period or range takes one value, or a vector with one for each of its periods."""
        self._structure.require(name, "varexo", periods.place)
        spans = []
        while periods:
            first = periods.whole_number()
            spans.append(range(first, 1 + (periods.whole_number() if periods.accept(":") else first)))
            periods.accept(",")
        if not all(span and span[0] for span in spans) or len(self.dated) + sum(map(len, spans)) > MAX_DATED:
            raise periods.place.error(
                f"periods count from 1 and run forwards, for at most {MAX_DATED:,} values."
            )
        values.expect("values")
        for span in spans:
            cell = self._values.compute(f"the value of {name}", parse_term(values), values.place)
            values.accept(",")
            cells = [cell] * len(span)
            if cell.items is not None and cell.items.size == len(span):
                cells = [
                    self._values.cell(cell.name, item, cell.place) for item in cell.items.ravel(order="F")
                ]
            self.dated += [
                Dated(name, period, one, is_factor) for period, one in zip(span, cells, strict=True)
            ]
        if values:
            raise values.place.error(f"{name} has more values than periods.")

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
        source = tokens if following is None else following
        source.expect("=" if following is None else "stderr")
        cell = self._values.compute(f"the size of {name}", parse_rest(source), source.place)
        if following is None:
            cell = self._root(name, cell)
        elif (cell.value or 0) < 0:
            cell = self._values.cell(cell.name, Call("abs", (cell.reference,)), source.place)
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
        is_known = not any(one.fault for one in (link.cell, *filter(None, map(self._stds.get, names))))
        if is_known and not abs(cell.value or 0) <= 1 + 1e-12:
            raise cell.place.error(f"the correlation of {' and '.join(names)} is not between -1 and 1.")
        return cell
